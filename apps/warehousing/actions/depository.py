"""Lodging paper warrants with the depository, and withdrawing them (GWP F 3.4). The clearing house runs it."""

from datetime import date
from typing import Any

from apps.contracts.reference import business_days
from apps.members.models import Role, User
from apps.rulebook import Refusal
from apps.rulebook.allocation.book import counted
from apps.warehousing import limits
from apps.warehousing.limits import DEPOSITORY
from apps.warehousing.models import HOLDER, WHEAT, DepositoryOrder, Warrant
from apps.workflow.acts import Act, london
from apps.workflow.declarations import ANY, SYSTEM, action
from apps.workflow.fields import Day, PickOwn, Reason, Several

RULE, MOST_ON_A_FORM = "GWP F 3.4.2", 200
OUTSIDE = ("nominated", "withdrawn")


def _busy(user: object, warrant: Warrant) -> str | None:
    if warrant.order_id:
        return "it is on another order."
    return "a nomination is waiting." if warrant.nominee_id else None


def _fields(*states: str) -> dict[str, Any]:
    def rows(user: User | None) -> Any:
        own = Warrant.objects.filter(member=user.member_id, state__in=states) if user else Warrant.objects.none()
        return own.exclude(commodity=WHEAT).order_by("number")

    return {
        "warrants": Several(PickOwn(rows, "number", _busy), max_length=MOST_ON_A_FORM),
        "day": Day(required=False, help_text="By default the next Business Day, which is the earliest."),
    }


def _order(order: DepositoryOrder, act: Act, lodging: bool, warrants: list[Warrant], day: date | None) -> None:
    assert act.user and act.user.member
    business = business_days()
    earliest = business.add(act.today, 1)
    if day and (day < earliest or not business.is_open(day)):
        raise Refusal.of_field("day", f"Name a Business Day from {london(earliest)} on.", RULE)
    order.member, order.lodging, order.count, order.day = act.user.member, lodging, len(warrants), day or earliest
    act.open(limits.ORDER)
    order.warrants.set(warrants)
    for warrant in sorted(warrants, key=lambda each: each.pk):
        act.do(warrant, "put_on_order", order=order)
    many = counted(order.count, "warrant")
    act.say(f"{order.member} will {'lodge' if lodging else 'withdraw'} {many} on {london(order.day)}.")


@action(DepositoryOrder, "Lodge warrants", rule=RULE, by=Role.MEMBER, opens=True, fields=_fields(*OUTSIDE))
def lodge_warrants(order: DepositoryOrder, act: Act, *, warrants: list[Warrant], day: date | None) -> None:
    """Only a warrant that the depository has immobilised can be tendered. A form takes up to 200."""
    _order(order, act, True, warrants, day)


@action(DepositoryOrder, "Withdraw warrants", rule=RULE, by=Role.MEMBER, opens=True, fields=_fields("immobilised"))
def withdraw_warrants(order: DepositoryOrder, act: Act, *, warrants: list[Warrant], day: date | None) -> None:
    """To take the paper back, as you must before the goods are loaded out. A form takes up to 200."""
    _order(order, act, False, warrants, day)


def _end(order: DepositoryOrder, act: Act, done: bool) -> None:
    for warrant in Warrant.objects.filter(order=order).order_by("pk"):
        act.do(warrant, "take_off_order", to=("immobilised" if order.lodging else "withdrawn") if done else None)


@action(
    DepositoryOrder,
    "Complete the order",
    rule=RULE,
    by=DEPOSITORY,
    source=("requested", "packing"),
    target="completed",
    meets=limits.ORDER,
)
def complete_order(order: DepositoryOrder, act: Act) -> None:
    """The paper has been received and checked, or handed over."""
    if act.today < order.day:
        raise Refusal("too_early", f"The order is for {london(order.day)}.", RULE)
    _end(order, act, True)
    done = "immobilised" if order.lodging else "handed back"
    act.say(f"The depository has {done} {counted(order.count, 'warrant')}.")


@action(DepositoryOrder, "Start packing", rule=RULE, by=DEPOSITORY, source="requested", target="packing")
def start_packing(order: DepositoryOrder, act: Act) -> None:
    """From now on the member cannot cancel."""
    act.say("The depository is packing the order.")


@action(
    DepositoryOrder,
    "Cancel the order",
    rule=RULE,
    by=(HOLDER, DEPOSITORY),
    source="requested",
    target="cancelled",
    fields={"reason": Reason()},
    minor=True,
)
def cancel_order(order: DepositoryOrder, act: Act, *, reason: str) -> None:
    _end(order, act, False)
    act.say("The order is cancelled.")


@action(Warrant, "Put on an order", rule=RULE, by=SYSTEM, source=(*OUTSIDE, "immobilised"))
def put_on_order(warrant: Warrant, act: Act, *, order: DepositoryOrder) -> None:
    if _busy(None, warrant) or warrant.member != order.member or order.lodging != (warrant.state in OUTSIDE):
        raise Refusal("not_open", f"{warrant} has just changed. Look at it, and try again.", RULE)
    warrant.order, act.quiet = order, True
    act.say(f"It is to be {'lodged with' if order.lodging else 'withdrawn from'} the depository, on {order}.")


@action(Warrant, "Order ended", rule=RULE, by=SYSTEM, source=ANY, target=("immobilised", "withdrawn"))
def take_off_order(warrant: Warrant, act: Act, *, to: str | None) -> str | None:
    warrant.order, act.quiet = None, True
    act.say(f"It is {to}." if to else "The order to the depository is cancelled.")
    if to and warrant.state == "suspended":
        warrant.suspension = {**warrant.suspension, "from": to}
    return None if warrant.closed or warrant.state == "suspended" else to
