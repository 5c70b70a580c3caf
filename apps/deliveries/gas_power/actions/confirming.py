"""From the open position to the quantity accepted (T.3 to T.6, X.4 to X.8(b))."""

from datetime import date
from typing import Any

from apps.deliveries.central.billing import HOUSE
from apps.deliveries.gas_power import limits, nominating
from apps.deliveries.gas_power.limits import advance
from apps.deliveries.gas_power.models import GasPowerDelivery, Transferor
from apps.deliveries.gas_power.spans import at_stage, chosen, in_words, mark, span_fields
from apps.deliveries.models import PARTIES, SELLER
from apps.rulebook import Period, Refusal
from apps.rulebook.families.gas_power.delivery import delivery_days
from apps.rulebook.register import Reading
from apps.workflow.acts import Act, london
from apps.workflow.declarations import ANY, SYSTEM, action
from apps.workflow.fields import Lots, Pick, Reason, Several, Upload, group
from apps.workflow.lateness import excuse
from apps.workflow.models import Deadline

RUNNING = ("open", "confirmed", "delivering")
UNNOMINATED = ("open", "confirmed", "notified", "objected", "accepted")
SILENCE = Reading(
    "electricity-silence-accepts",
    "X.8(b)",
    "The rule does not say what follows from silence. As for gas, the volumes stand if no objection comes in time.",
)


@action(GasPowerDelivery, "Opened", rule="T.3", by=SYSTEM, opens=True)
def open_delivery(delivery: GasPowerDelivery, act: Act) -> None:
    days = delivery_days(delivery.period.terms, Period.parse(delivery.period.period), delivery.rules)
    delivery.first_day, delivery.last_day = days[0], days[-1]
    delivery.days = {day.isoformat(): {"stage": "open"} for day in days}
    limits.keep(delivery, act)
    way = "delivers {} lots to" if delivery.side == SELLER else "takes {} lots from"
    act.say(f"{delivery.account} {way.format(delivery.lots)} the clearing house {in_words(days)}.")


@action(GasPowerDelivery, "Restated", rule="T.3", by=SYSTEM, source=ANY, target=("open", "dropped"))
def restate(delivery: GasPowerDelivery, act: Act, *, lots: int) -> str | None:
    if delivery.days_at(*UNNOMINATED) != delivery.days_at():
        message = f"{delivery.account} has days of {delivery.period} nominated or delivered."
        raise Refusal("position_committed", f"{message} Its position cannot become {lots}.", delivery.cite("T.3"))
    if not lots:
        act.say("The position is no longer held, so there is nothing to deliver.")
        return "dropped"
    act.say(f"The position is now {lots} lots, not {delivery.lots}. Every day must be confirmed for that number.")
    delivery.lots, delivery.days = lots, {day: {"stage": "open"} for day in delivery.days}
    limits.keep(delivery, act)
    return "open"


def _transferors(delivery: GasPowerDelivery) -> Any:
    commodity = delivery.period.terms.commodity
    return Transferor.objects.filter(member=delivery.member, commodity=commodity, closed_at=None).order_by("name")


def _in_default(delivery: GasPowerDelivery, transferor: Transferor) -> str | None:
    return "it is in credit default (X.5(b))." if transferor.state == "credit_default" else None


def _only_transferor(delivery: GasPowerDelivery) -> str | None:
    names = list(_transferors(delivery).values_list("name", flat=True)[:2])
    return names[0] if len(names) == 1 else None


def _transferor_field(**kwargs: Any) -> Pick:
    label = "Transferor or transferee"
    return Pick(_transferors, "name", label=label, suggest=_only_transferor, sample=_only_transferor, **kwargs)


@action(
    GasPowerDelivery,
    "Confirm the delivery",
    rule="T.3",
    by=PARTIES,
    source=RUNNING,
    target=("confirmed",),
    fields={
        **span_fields(at_stage("open")),
        "transferors": Several(
            group(
                {
                    "transferor": _transferor_field(why_not=_in_default),
                    "lots": Lots(suggest=lambda delivery: delivery.lots, sample=lambda delivery: delivery.lots),
                },
                label="Grid user",
            ),
            label="Who delivers or takes for you",
            max_length=50,
            sample=lambda delivery: [{"transferor": _only_transferor(delivery), "lots": delivery.lots}],
            help_text="One for gas; for electricity, several may share the lots. Register each under Transferors.",
        ),
        "form": Upload(
            required=False,
            label="Transferor's or transferee's form",
            help_text="Now or later, unless it has a blanket form.",
        ),
    },
    meets=(limits.CONFIRMATION.limit, limits.FORM.limit),
    when=at_stage(*UNNOMINATED),
    otherwise="Every day has been nominated. A change now needs the clearing house's consent.",
    tell=HOUSE,
)
def confirm_delivery(
    delivery: GasPowerDelivery,
    act: Act,
    *,
    first_day: date | None,
    last_day: date | None,
    transferors: list[dict[str, Any]],
    form: Any,
) -> str | None:
    """One confirmation can cover the whole month. Until a day's time has passed, you can confirm it afresh."""
    days = chosen(delivery, first_day, last_day, delivery.days_at(*UNNOMINATED), "T.3", delivery.days_at("open"))
    _check_shares(delivery, transferors)
    if form:
        _check_single_forms(delivery)
    for day in days:
        due = limits.CONFIRMATION.time(delivery, day)
        if delivery.on(day)["stage"] not in ("open", "objected") and act.at > due:
            message = f"The time to confirm {london(day)} ended at {london(due)}. Ask the clearing house to consent."
            raise Refusal.of_field("first_day", message, "T.3", code="too_late")
        shares = [_share(delivery, day, each["transferor"], each["lots"], bool(form)) for each in transferors]
        mark(delivery, [day], "confirmed", transferors=shares)
    through = " and ".join(f"{each['lots']} lots through {each['transferor'].name}" for each in transferors)
    act.say(f"{delivery.member} confirmed {through} {in_words(days)}.")
    return advance(delivery, act)


def _share(delivery: GasPowerDelivery, day: date, transferor: Transferor, lots: int, form: bool) -> dict[str, Any]:
    form = form or nominating.has_blanket_form(delivery, transferor, day)
    return {"id": transferor.pk, "name": transferor.name, "lots": lots, "form": form}


def _check_shares(delivery: GasPowerDelivery, shares: list[dict[str, Any]]) -> None:
    if delivery.is_gas and len(shares) > 1:
        raise Refusal.of_field("transferors", f"A gas contract has one {delivery.agent} for each day.", "T.3")
    if len({each["transferor"].pk for each in shares}) < len(shares):
        raise Refusal.of_field("transferors", f"Name each {delivery.agent} only once.", "T.3")
    if (total := sum(each["lots"] for each in shares)) != delivery.lots:
        raise Refusal.of_field("transferors", f"These add up to {total} lots; the position is {delivery.lots}.", "T.3")


def _check_single_forms(delivery: GasPowerDelivery) -> None:
    if "transfer_form_deadline" not in delivery.period.timetable:
        message = f"This contract takes only a blanket form. Lodge it on the {delivery.agent}'s page."
        raise Refusal.of_field("form", message, "T.4, T.5")


def _take_form(delivery: GasPowerDelivery, day: date, transferor: Transferor | None) -> bool:
    row = delivery.on(day)
    shares = [
        each for each in row["transferors"] if not each["form"] and (not transferor or transferor.pk == each["id"])
    ]
    for each in shares:
        each["form"] = True
    # The notice rests on the forms, so one that went ahead of them is given again.
    if shares and row["stage"] == "notified":
        row["stage"] = "confirmed"
    return bool(shares)


@action(
    GasPowerDelivery,
    "Lodge the transferor's or transferee's form",
    rule="T.4, T.5",
    by=PARTIES,
    source=RUNNING,
    fields={
        **span_fields(limits.lacking_forms),
        "transferor": _transferor_field(required=False, help_text="By default, all whose form is missing."),
        "form": Upload(label="The signed form"),
    },
    meets=limits.FORM.limit,
    when=limits.lacking_forms,
    otherwise="No form is missing.",
    tell=HOUSE,
)
def lodge_form(
    delivery: GasPowerDelivery,
    act: Act,
    *,
    first_day: date | None,
    last_day: date | None,
    transferor: Transferor | None,
    form: Any,
) -> None:
    """The grid user's own word that it can and will perform. For gas, a blanket form on its page serves instead."""
    _check_single_forms(delivery)
    named = chosen(delivery, first_day, last_day, limits.lacking_forms(delivery), "T.4, T.5")
    if not (days := [day for day in named if _take_form(delivery, day, transferor)]):
        raise Refusal.of_field("transferor", "No form of that grid user is missing on those days.", "T.4, T.5")
    limits.keep(delivery, act)
    act.say(f"{delivery.member} lodged the {delivery.agent}'s form for delivery {in_words(days)}.")


@action(GasPowerDelivery, "Blanket form applied", rule="T.4, T.5", by=SYSTEM, meets=limits.FORM.limit)
def apply_blanket_form(delivery: GasPowerDelivery, act: Act, *, transferor: Transferor, days: list[date]) -> None:
    for day in days:
        _take_form(delivery, day, transferor)
    # A blanket form has until the calendar eve, which over a weekend is later than the single form's time.
    for deadline in act.meeting:
        if deadline.state == Deadline.State.MISSED and date.fromisoformat(deadline.qualifier) in days:
            earlier = [day for day in limits.lacking_forms(delivery) if day < days[0]]
            if not earlier:
                excuse(act, deadline, "a blanket form came in time")
    limits.keep(delivery, act)
    act.say(f"The blanket form of {transferor.name} covers delivery {in_words(days)}.")


@action(
    GasPowerDelivery,
    "Notify the quantity",
    rule="T.6",
    by=HOUSE,
    source=RUNNING,
    fields=span_fields(limits.NOTICE.waiting),
    meets=limits.NOTICE.limit,
    when=limits.NOTICE.waiting,
    otherwise="No confirmed day is waiting for its quantity.",
)
def notify_quantity(delivery: GasPowerDelivery, act: Act, *, first_day: date | None, last_day: date | None) -> None:
    """Tells the member what is to be nominated. After an objection, this gives the notice again."""
    days = chosen(delivery, first_day, last_day, limits.NOTICE.waiting(delivery), "T.6")
    mark(delivery, days, "notified")
    limits.keep(delivery, act)
    figures = dict.fromkeys(
        f"{nominating.figure(delivery, day, share['lots'])} through {share['name']}"
        for day in days
        for share in delivery.on(day)["transferors"]
    )
    summed = " The delivery's page sums it with the other contracts." * (len(nominating.alongside(delivery)) > 1)
    act.say(f"The quantity {in_words(days)} is {'; '.join(figures)}.{summed}")


_ANSWER: dict[str, Any] = {
    "rule": "T.6(a)",
    "by": PARTIES,
    "source": RUNNING,
    "meets": limits.OBJECTION.limit,
    "when": at_stage("notified"),
    "otherwise": "No notice of a quantity is waiting for an answer. One that was not answered in time is accepted.",
}


@action(GasPowerDelivery, "Accept the quantity", fields=span_fields(at_stage("notified")), **_ANSWER)
def accept_quantity(delivery: GasPowerDelivery, act: Act, *, first_day: date | None, last_day: date | None) -> None:
    """If you do nothing, each day's quantity is accepted when its time to object ends."""
    days = chosen(delivery, first_day, last_day, delivery.days_at("notified"), "T.6(a)")
    mark(delivery, days, "accepted")
    limits.keep(delivery, act)
    act.say(f"{delivery.member} accepted the quantity {in_words(days)}.")


@action(
    GasPowerDelivery,
    "Object to the quantity",
    fields={**span_fields(limits.OBJECTION.next_days), "reason": Reason(label="What differs")},
    tell=HOUSE,
    **_ANSWER,
)
def object_to_quantity(
    delivery: GasPowerDelivery, act: Act, *, first_day: date | None, last_day: date | None, reason: str
) -> None:
    """The clearing house then gives its notice again. If the mistake is in your confirmation, confirm afresh."""
    days = chosen(delivery, first_day, last_day, delivery.days_at("notified"), "T.6(a)")
    mark(delivery, days, "objected")
    limits.keep(delivery, act)
    act.say(f"{delivery.member} objected to the quantity {in_words(days)}.")


@action(GasPowerDelivery, "Quantity deemed accepted", rule="T.6(a)", by=SYSTEM)
def deem_accepted(delivery: GasPowerDelivery, act: Act, *, qualifier: str) -> None:
    step, lapsed = limits.OBJECTION, delivery.deadline(limits.OBJECTION.limit.key, qualifier)
    time = step.time(delivery, date.fromisoformat(qualifier))
    days = [day for day in delivery.days_at("notified") if step.time(delivery, day) == time]
    mark(delivery, days, "accepted")
    if lapsed:  # left lapsed, it would bar an objection for every later day too
        act.close(lapsed, Deadline.State.MET)
    limits.keep(delivery, act)
    act.say(f"No objection came, so the quantity {in_words(days or [date.fromisoformat(qualifier)])} is accepted.")
