"""Nominations to the grid, and changes to them (T.7, S.5(d), X.8(c) to (f))."""

from datetime import date

from apps.deliveries.central.billing import HOUSE
from apps.deliveries.gas_power import limits
from apps.deliveries.gas_power.actions.confirming import RUNNING
from apps.deliveries.gas_power.limits import advance
from apps.deliveries.gas_power.models import AHEAD, GasPowerDelivery
from apps.deliveries.gas_power.spans import at_stage, chosen, in_words, mark, span_fields
from apps.deliveries.models import PARTIES, SELLER
from apps.rulebook import Refusal
from apps.workflow.acts import Act, london
from apps.workflow.declarations import action
from apps.workflow.fields import Reason, Text


def grid_reference() -> Text:
    return Text(default="", label="The grid's reference", max_length=100)


@action(
    GasPowerDelivery,
    "Report the nomination",
    rule="T.7",
    by=PARTIES,
    source=RUNNING,
    target=("delivering",),
    fields={**span_fields(limits.NOMINATION.next_days), "reference": grid_reference()},
    meets=limits.NOMINATION.limit,
    when=limits.NOMINATION.waiting,
    otherwise="No gas day is waiting for its nomination. For electricity, the clearing house's agent nominates.",
)
def nominate(
    delivery: GasPowerDelivery, act: Act, *, first_day: date | None, last_day: date | None, reference: str
) -> str | None:
    """Say that your grid user has nominated to National Grid, with the clearing house as its counterparty."""
    waiting = delivery.days_at("accepted")
    opening = {day: delivery.timetable(day).get("nomination_opens", act.at) for day in waiting}
    days = chosen(
        delivery, first_day, last_day, waiting, "T.7", [d for d in waiting if opening[d] <= act.at] or waiting
    )
    for day in days:
        if act.at < opening[day]:
            message = f"The nomination for {london(day)} cannot be made before {london(opening[day])}."
            raise Refusal.of_field("last_day", message, "T.7", code="too_early")
    mark(delivery, days, "nominated")
    kind = "disposing" if delivery.side == SELLER else "acquiring"
    act.say(f"{delivery.member} reported the {kind} nomination for delivery {in_words(days)}.")
    return advance(delivery, act)


@action(
    GasPowerDelivery,
    "Report the ECVN",
    rule="X.8(d)",
    by=HOUSE,
    source=RUNNING,
    target=("delivering",),
    fields={**span_fields(limits.ECVN.waiting), "reference": grid_reference()},
    meets=limits.ECVN.limit,
    when=limits.ECVN.waiting,
    otherwise="No electricity day is waiting for its ECVN.",
)
def submit_ecvn(
    delivery: GasPowerDelivery, act: Act, *, first_day: date | None, last_day: date | None, reference: str
) -> str | None:
    """Say that the appointed agent has notified the volumes. The download of half hours is the file that it needs."""
    days = chosen(delivery, first_day, last_day, delivery.days_at("accepted"), "X.8(d)")
    mark(delivery, days, "nominated")
    act.say(f"The agent submitted the ECVN for {sum(map(delivery.slots, days))} half hours {in_words(days)}.")
    return advance(delivery, act)


@action(
    GasPowerDelivery,
    "Direct a change to the nomination",
    rule="T.7(c)",
    by=HOUSE,
    source="delivering",
    fields={**span_fields(), "reason": Reason(label="The direction")},
    when=at_stage("nominated"),
    otherwise="No nomination is waiting for the grid's answer.",
    minor=True,
)
def direct_amendment(
    delivery: GasPowerDelivery, act: Act, *, first_day: date, last_day: date | None, reason: str
) -> None:
    """For a nomination that the grid has not accepted. It must then be made again."""
    days = chosen(delivery, first_day, last_day, delivery.days_at("nominated"), "T.7(c)")
    check = delivery.timetable(days[-1]).get("acceptance_check")
    if check and act.at < check:
        message = f"The grid has until {london(check)} to accept the nomination for {london(days[-1])}."
        raise Refusal.of_field("first_day", message, "T.7(c)", code="too_early")
    mark(delivery, days, "accepted")
    limits.keep(delivery, act)
    act.say(f"The nomination for delivery {in_words(days)} was not accepted, and must be made again: {reason}")


@action(
    GasPowerDelivery,
    "Consent to a change",
    rule="S.5(d)",
    by=HOUSE,
    source=RUNNING,
    target=("open",),
    fields={**span_fields(), "reason": Reason()},
    when=at_stage(*AHEAD[1:]),
    otherwise="No day that is still to be delivered has been confirmed.",
    minor=True,
)
def consent_to_change(
    delivery: GasPowerDelivery, act: Act, *, first_day: date, last_day: date | None, reason: str
) -> str | None:
    """The written consent to amend or withdraw. Those days start again from the member's confirmation."""
    days = chosen(delivery, first_day, last_day, delivery.days_at(*AHEAD[1:]), "S.5(d)")
    mark(delivery, days, "open", transferors=[])
    act.say(f"The clearing house consents to a change for delivery {in_words(days)}.")
    return advance(delivery, act)
