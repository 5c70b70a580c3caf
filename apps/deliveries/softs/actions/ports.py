"""Tenders of white sugar, and their gathering at Qualifying Ports (IIII.9)."""

from typing import Any

from apps.deliveries import tendering
from apps.deliveries.allocating import declare_allocation
from apps.deliveries.softs import limits
from apps.deliveries.softs.actions.tendering import CLERICAL
from apps.deliveries.softs.allocating import SugarBook, port_totals, qualifying_ports
from apps.deliveries.softs.fields import for_containers, in_containers
from apps.deliveries.softs.limits import CLEARING_HOUSE, HOLDER
from apps.deliveries.softs.models import SugarMonth, SugarParcel, SugarPosition, context_of
from apps.rulebook import Refusal
from apps.rulebook.register import Setting
from apps.workflow.acts import Act, london
from apps.workflow.declarations import SYSTEM, action
from apps.workflow.fields import Choice, Lots, Pick, Text, Whole


def _names(text: str) -> tuple[str, ...]:
    names = tuple(dict.fromkeys(" ".join(name.split()) for name in text.split(",")))
    if not all(0 < len(name) <= 80 for name in names):
        raise ValueError("must be names with commas between them, such as Antwerp, Santos")
    return names


PORTS = Setting("sugar_ports", "IIII.2(a), WWWWWW.2(a)", "The listed ports, with commas between them.", _names)


class Port(Choice):
    def __init__(self, **options: Any) -> None:
        super().__init__(
            lambda record: {name: name for name in context_of(record.period).setting(PORTS) or ()}, **options
        )

    def to_internal_value(self, data: Any) -> Any:
        context_of(self.record.period).require(PORTS)
        return super().to_internal_value(data)


def tender_fields(**origin: Any) -> dict[str, Any]:
    return {
        "port": Port(),
        "origin": Text(max_length=100, **(origin or {"sample": "Brazil"})),
        "stuffing_rate": for_containers(Whole, needed=not origin)(
            min_value=1, max_value=40, required=False, label="Stuffing Rate: whole tonnes in each container"
        ),
    }


def check_stuffing_rate(record: Any, rate: int | None) -> None:
    if in_containers(record) != bool(rate):
        message = "Containerised sugar needs its Stuffing Rate, and sugar by vessel has none."
        raise Refusal.of_field("stuffing_rate", message, "XXXXXX.2")


@action(
    SugarPosition,
    "Tender",
    rule="IIII.9(b)",
    by=HOLDER,
    source="open",
    target=("open", "tendered"),
    fields={"lots": Lots(suggest=lambda position: position.untendered_lots), **tender_fields()},
    meets=(limits.SUGAR_TENDER, limits.LATER_SUGAR.later),
    when=lambda position: position.is_short,
    otherwise="Only a short position can tender. This one is long.",
)
def tender(position: SugarPosition, act: Act, *, lots: int, port: str, origin: str, stuffing_rate: int | None) -> str:
    """One tender for each port. A port qualifies if all sellers together tender 80 lots there."""
    tendering.after_cessation(position, act, "JJJJ.2")
    tendering.within_position(position, lots, "IIII.9(b)")
    check_stuffing_rate(position, stuffing_rate)
    parcel = position.parcels.create(
        lots=lots, location=port, origin=origin, stuffing_rate=stuffing_rate, tendered_at=act.at
    )
    return tendering.count_tender(position, act, lots, parcel)


@action(
    SugarPosition,
    "Withdraw a tender",
    rule="IIII.9(c)",
    by=(HOLDER, CLEARING_HOUSE),
    target="open",
    fields=tendering.parcel_fields(),
    **tendering.BEFORE_ALLOCATION,
)
def withdraw_tender(position: SugarPosition, act: Act, *, parcel: SugarParcel, reason: str) -> None:
    """The seller can until tenders close. After that the clearing house can, for a clerical error."""
    tendering.withdraw_parcel(position, act, parcel, "IIII.9(c)", CLERICAL)
    position.rejected_lots -= parcel.lots * parcel.rejected


def _at_short_ports(month: SugarMonth, act: Act) -> dict[SugarPosition, list[SugarParcel]]:
    book, qualifying = SugarBook(month, act), qualifying_ports(month)
    found: dict[SugarPosition, list[SugarParcel]] = {}
    for position, parcel in book.sellers:
        if parcel and parcel.location not in qualifying:
            found.setdefault(position, []).append(parcel)
    return found


@action(
    SugarMonth,
    "Review the ports",
    rule="IIII.9(d)",
    by=CLEARING_HOUSE,
    source=("open", "proposed"),
    meets=limits.PORT_REVIEW,
)
def review_ports(month: SugarMonth, act: Act) -> None:
    """Rejects the tenders at ports with too few lots, and tells those sellers where the others are."""
    if act.at <= (closes := month.period.instant("tender_deadline")):
        raise Refusal("too_early", f"Tenders close at {london(closes)}.", "JJJJ.2")
    short, qualifying = _at_short_ports(month, act), qualifying_ports(month)
    others = ", ".join(f"{port} {lots}" for port, lots in sorted(port_totals(month).items()) if port not in qualifying)
    summary = f"Qualifying Ports: {', '.join(qualifying) or 'none'}. Lots at other ports: {others or 'none'}."
    for position, parcels in short.items():
        act.do(position, "reject_tender", parcels=parcels, summary=summary)
    act.say(summary)


@action(SugarPosition, "Rejected", rule="IIII.9(d)", by=SYSTEM)
def reject_tender(position: SugarPosition, act: Act, *, parcels: list[SugarParcel], summary: str) -> None:
    position.parcels.filter(pk__in=[each.pk for each in parcels]).update(rejected=True)
    position.rejected_lots = sum(position.parcels.filter(rejected=True).values_list("lots", flat=True))
    if act.at < position.period.instant("revised_tender_deadline"):
        act.open(limits.REVISION)
    act.say(f"Rejected, because the port does not qualify: {'; '.join(map(str, parcels))}. {summary}")


def _rejected(position: SugarPosition) -> Any:
    return position.parcels.filter(rejected=True, allocated=False)


def _first_rejected(position: SugarPosition) -> int | None:
    return next((each.pk for each in _rejected(position)), None)


@action(
    SugarPosition,
    "Revise a tender",
    rule="IIII.9(e)",
    by=HOLDER,
    fields={
        "parcel": Pick(_rejected, suggest=_first_rejected, sample=_first_rejected),
        **tender_fields(default="", help_text="Leave it empty if it stays the same."),
    },
    meets=limits.REVISION,
    when=lambda position: position.rejected_lots,
    otherwise="Only a tender that was rejected for its port can be revised.",
)
def revise_tender(
    position: SugarPosition, act: Act, *, parcel: SugarParcel, port: str, origin: str, stuffing_rate: int | None
) -> None:
    """Move it to a Qualifying Port, or to one that you and other sellers will bring up to 80 lots."""
    if not position.deadline(limits.REVISION.key):
        tendering.before_close(
            act, position.period.instant("revised_tender_deadline"), "JJJJ.2", "The port is set for you."
        )
    before = str(parcel)
    parcel.location, parcel.origin = port, origin or parcel.origin
    parcel.stuffing_rate = stuffing_rate or parcel.stuffing_rate
    check_stuffing_rate(position, parcel.stuffing_rate)
    parcel.save()
    act.keep_open()
    qualifies = port in qualifying_ports(SugarMonth.objects.get(period=position.period))
    act.say(
        f"The tender of {before} is now {parcel}. That port {'qualifies' if qualifies else 'does not yet qualify'}."
    )


@action(
    SugarMonth,
    "Determine the port",
    rule="IIII.9(f), IIII.9(g), IIII.9(h)",
    by=CLEARING_HOUSE,
    source=("open", "proposed"),
    fields={"port": Port(required=False, help_text="Needed only where the rules leave a choice.")},
)
def determine_port(month: SugarMonth, act: Act, *, port: str | None) -> None:
    """Tenders still at other ports move to a Qualifying Port or, if there is none, to the port with most lots."""
    if not (short := _at_short_ports(month, act)):
        raise Refusal("not_open", "Every tender is at a Qualifying Port.", "IIII.9(f)")
    rights = filter(None, (position.deadline(limits.REVISION.key) for position in short))
    ends = max([month.period.instant("revised_tender_deadline"), *(each.due_at for each in rights)])
    if act.at <= ends:
        raise Refusal("too_early", f"Sellers can revise their tenders until {london(ends)}.", "JJJJ.2")
    totals, qualifying = port_totals(month), qualifying_ports(month)
    open_to = qualifying or sorted(name for name, lots in totals.items() if lots == max(totals.values()))
    if (port := port or (open_to[0] if len(open_to) == 1 else None)) not in open_to:
        raise Refusal.of_field("port", f"Choose from: {', '.join(open_to)}.", "IIII.9(f), IIII.9(h)")
    month.port = month.port if qualifying else str(port)
    for position, parcels in short.items():
        act.do(position, "move_to_port", parcels=parcels, port=port)
    act.say(f"{sum(each.lots for parcels in short.values() for each in parcels)} lots are to be delivered at {port}.")


@action(SugarPosition, "Port determined", rule="IIII.9(f), IIII.9(g)", by=SYSTEM)
def move_to_port(position: SugarPosition, act: Act, *, parcels: list[SugarParcel], port: str) -> None:
    position.parcels.filter(pk__in=[each.pk for each in parcels]).update(location=port)
    position.parcels.update(rejected=False)
    position.rejected_lots = 0
    act.say(f"The clearing house has determined {port} as the port for: {'; '.join(map(str, parcels))}.")


declare_allocation(SugarMonth, SugarBook, limits.SUGAR_ALLOCATION)
