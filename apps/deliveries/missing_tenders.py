"""A tender that misses its time: the Exchange may set a later one, after which the lots are matched (I.17(d))."""

from collections.abc import Callable
from datetime import datetime
from typing import Any

from apps.deliveries.models import DeliveryPosition
from apps.deliveries.timing import HOUR
from apps.members.models import STAFF, Role
from apps.rulebook import Refusal
from apps.workflow.acts import Act, london
from apps.workflow.declarations import TimeLimit, action
from apps.workflow.events import MISS_WITHDRAWN, MISSED, Event, on
from apps.workflow.fields import Flag, Instant

RULE = "I.17(d)"


class LaterTender:
    """Declares the Exchange's step and its two limits. The family's `tender` meets `later` as well as its own."""

    def __init__(self, model: type[DeliveryPosition], closes: Callable[[Any], datetime]) -> None:
        self.model = model
        self.setting = TimeLimit(
            model,
            "tender_time",
            "Agree or impose a time for a missing tender",
            RULE,
            Role.EXCHANGE,
            lambda position, cause: cause + HOUR,
            kind="target",
            audience=STAFF,
        )
        self.later = TimeLimit(
            model, "later_tender", "Tender by the time that the Exchange has set", RULE, "holder", late_refused=True
        )
        on(MISSED)(self._ask_the_exchange)
        on(MISS_WITHDRAWN)(self._ask_no_more)

        @action(
            model,
            "Set a later time for the tender",
            rule=RULE,
            by=Role.EXCHANGE,
            source="open",
            fields={
                "time": Instant(label="Tender by"),
                "agreed": Flag(default=False, label="The seller has agreed this time"),
            },
            meets=self.setting,
            when=lambda position: position.untendered_lots,
            otherwise="Nothing is left to tender.",
        )
        def set_tender_time(position: DeliveryPosition, act: Act, *, time: datetime, agreed: bool) -> None:
            """Consult the clearing house first. Lots untendered at that time are matched to a buyer, with a case."""
            if time <= (earliest := max(act.at, closes(position))):
                raise Refusal.of_field("time", f"The time must be after {london(earliest)}.", RULE)
            act.open(self.later, time)
            how = "agreed" if agreed else "imposed"
            act.say(f"The Exchange has {how} {london(time)} as the time for the missing tender.")

    def _is_about_the_tender(self, event: Event) -> bool:
        tender = event.record.deadline("tender") if isinstance(event.record, self.model) else None
        return bool(tender and tender.pk == event.data["deadline"])

    def _ask_the_exchange(self, event: Event) -> None:
        if self._is_about_the_tender(event) and not event.record.deadline(self.later.key):
            event.act.open(self.setting)

    def _ask_no_more(self, event: Event) -> None:
        if self._is_about_the_tender(event):
            event.act.cancel(self.setting)
