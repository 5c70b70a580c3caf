"""Bond months: the script's `bonds` make the list of deliverables, and `prices` gives each day's EDSP."""

from collections.abc import Iterator
from datetime import date, timedelta
from functools import partial
from typing import Any

from apps.deliveries.bonds.models import Bond, DeliverableList, NoticeDay, is_gilt
from apps.members.models import User
from apps.rehearsals.script import Step
from apps.rehearsals.stage import Cue, Part
from apps.rulebook import Refusal
from apps.rulebook.calendars import at
from apps.rulebook.families import bonds
from apps.rulebook.families.bonds.terms import BondTerms
from apps.rulebook.values import Day, Number, to_date
from apps.workflow import clock
from apps.workflow.records import Record

_FIGURES = {"price_factor", "initial_accrued", "daily_accrued", "first_day", "last_day"}
MOMENT = timedelta(microseconds=1)


class SampleBond(bonds.Bond):
    isin: str
    name: str = ""
    listed: bool = True
    price_factor: Number | None = None
    initial_accrued: Number | None = None
    daily_accrued: Number | None = None
    first_day: Day | None = None
    last_day: Day | None = None


class Bonds(Part):
    keys = ("bonds",)

    def applies(self) -> bool:
        return isinstance(self.stage.terms, BondTerms)

    def set_up(self) -> None:
        for given in self.stage.read("bonds", SampleBond):
            if not Bond.objects.filter(isin=given.isin).exists():
                name = given.name or f"Sample {given.coupon}% {given.maturity.year}"
                details = given.model_dump(exclude={*_FIGURES, "listed"}) | {"name": name}
                self.stage.act("exchange", Bond(), "add_bond", **details)

    def cues(self) -> Iterator[Cue]:
        stage, period = self.stage, self.stage.period
        if any(given.listed for given in stage.read("bonds", SampleBond)):
            yield min(at(period.day("list_day"), "12:00"), stage.script.steps[0].at), self._publish
        if "final" in stage.script.prices:
            yield stage.ceases_at + MOMENT, self._enter_final_price
        for key in stage.script.prices.keys() - {"final"} if is_gilt(period) else ():
            try:
                day = to_date(key)
            except ValueError:
                raise Refusal.of_field(f"prices.{key}", "A price is named final, or by its notice day.") from None
            yield at(day, period.terms.notice_time) + MOMENT, partial(self._enter_edsp, day, key)

    def _listing(self) -> DeliverableList:
        return DeliverableList.objects.get(period=self.stage.period)

    def _publish(self) -> None:
        for given in self.stage.read("bonds", SampleBond):
            if given.listed:
                figures = given.model_dump(include=_FIGURES)
                self.stage.act("exchange", self._listing(), "list_bond", isin=given.isin, **figures)
        self.stage.act("exchange", self._listing(), "publish_list")

    def _enter_final_price(self) -> None:
        self.stage.act("exchange", self.stage.period, "enter_final_price", price=self.stage.final_price())

    def _enter_edsp(self, day: date, key: str) -> None:
        for record in self.stage.period.notice_days.filter(day=day, closing=False, edsp=None):
            self.stage.act("exchange", record, "enter_edsp", price=self.stage.price(key))

    def candidates(self, step: Step, user: User, values: dict[str, Any]) -> Iterator[Record]:
        """A notice day is named by its date. Unnamed, it is the earliest that is open, or else the latest."""
        days = NoticeDay.objects.filter(period=self.stage.period).order_by("day", "pk")
        if step.on:
            yield from (day for day in days if str(day.day) == step.on)
            return
        yield self._listing()
        yield from days.filter(state="open")
        yield from days.filter(day__lte=clock.today()).reverse()
