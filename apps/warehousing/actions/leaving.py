"""The end of a warrant: loading out, cancellation, and the close of an E Warrant's season."""

import secrets
from datetime import date, timedelta
from decimal import Decimal
from typing import Any

from apps.rulebook import Refusal
from apps.rulebook.calendars import DAY, at
from apps.rulebook.rounding import money
from apps.warehousing import limits
from apps.warehousing.actions.issuing import FREE, check_free, not_ahead, recorded_by, tonnes
from apps.warehousing.actions.keeping import end_open_matters
from apps.warehousing.limits import EXCHANGE
from apps.warehousing.models import HOLDER, KEEPER, WHEAT, EWarrant, PaperWarrant, Warehouse, Warrant
from apps.workflow.acts import Act, london
from apps.workflow.declarations import SYSTEM, action
from apps.workflow.fields import Day, Figure, Reason, Text

RULE = "GWP D 1.27, GSK 3.12"
NOTICE, RENT_DAYS = timedelta(hours=48), 60


@action(
    Warrant,
    "Ask for loading out",
    rule=RULE,
    by=HOLDER,
    source=("nominated", "withdrawn"),
    target="loading_out",
    fields={"day": Day(label="Day of loading")},
    when=lambda warrant: not warrant.nominee_id,
    otherwise="A nomination is waiting. Withdraw it first.",
    minor=True,
)
def request_load_out(warrant: Warrant, act: Act, *, day: date) -> None:
    """The keeper needs a paper warrant 48 hours ahead. For wheat, you get a code to pass to the owner."""
    check_free(warrant, act)
    warrant.load_out = {"day": str(day), "from": warrant.state}
    if warrant.commodity == WHEAT:
        if day < act.today:
            raise Refusal.of_field("day", "That day has passed.")
        warrant.load_out["code"] = secrets.token_hex(4).upper()
    elif at(day, "00:00") < act.at + NOTICE:
        raise Refusal.of_field("day", "The day must start at least 48 hours from now.", RULE)
    else:
        warrant.load_out["rent_stops"] = str(act.today + RENT_DAYS * DAY)
    act.open(limits.LOAD_OUT)
    act.say(f"The goods are to be loaded out on {london(day)}.")


@action(
    Warrant,
    "Call off the loading",
    rule=RULE,
    by=HOLDER,
    source="loading_out",
    target=("nominated", "withdrawn"),
    minor=True,
)
def cancel_load_out(warrant: Warrant, act: Act) -> str:
    state, warrant.load_out = str(warrant.load_out["from"]), {}
    act.cancel(limits.LOAD_OUT)
    act.say("The goods stay in store.")
    return state


_LOADED: dict[str, Any] = {
    "rule": RULE,
    "by": KEEPER,
    "source": "loading_out",
    "target": "cancelled",
    "meets": limits.LOAD_OUT,
}


@action(PaperWarrant, "Record the loading out", fields={"loaded_on": Day()}, **_LOADED)
def load_out(warrant: Warrant, act: Act, *, loaded_on: date) -> None:
    """Within one Business Day. The warrant is cancelled."""
    not_ahead(act, "loaded_on", loaded_on)
    act.say(f"The goods left on {london(loaded_on)}.{recorded_by(act, loaded_on, 1, '23:59:59')}")
    end_open_matters(warrant, act)


@action(
    EWarrant,
    "Record the withdrawal of the wheat",
    fields={
        "code": Text(
            max_length=20,
            default="",
            write_only=True,
            label="Authentication code",
            help_text="From the owner. There is none where no member is nominated.",
        ),
        "weight": tonnes("Delivered"),
        "price": Figure(
            required=False, min_value=Decimal(0), label="The day's settlement price, if the weight differs"
        ),
    },
    **_LOADED | {"source": ("loading_out", "issued")},
)
def withdraw_wheat(warrant: Warrant, act: Act, *, code: str, weight: Decimal, price: Decimal | None) -> None:
    """Make sure of the owner's identity first. You settle any difference in weight with the owner."""
    if not secrets.compare_digest(code.upper().encode(), warrant.load_out.get("code", "").encode()):
        raise Refusal.of_field("code", "That is not this E Warrant's code.", "GSK 3.12.2", "wrong_code")
    words = f"{weight:f} tonnes are delivered out."
    if excess := weight - warrant.gross_weight:
        if price is None:
            raise Refusal.of_field("price", "The weight differs, so give the day's settlement price.", "GSK 3.12.5")
        who = "The owner owes the storekeeper" if excess > 0 else "The storekeeper owes the owner"
        words += f" {who} GBP {money(abs(excess) * price):,.2f}: {abs(excess).normalize():f} t × {price:f}."
    act.say(words)
    end_open_matters(warrant, act)
    act.do(warrant.warehouse, "reduce_stock", tonnes=int(warrant.gross_weight))


@action(Warehouse, "Wheat delivered out", rule="GSK 3.12.3", by=SYSTEM, audience=(KEEPER, EXCHANGE))
def reduce_stock(place: Warehouse, act: Act, *, tonnes: int) -> None:
    place.stock, act.quiet = max(place.stock - tonnes, 0), True
    act.say(f"{tonnes} tonnes left the store, so {place.stock} remain.")


@action(
    Warrant,
    "Cancel the warrant",
    rule="GWP F 3.1, GSK 3.10.9",
    by=(KEEPER, EXCHANGE),
    source=(*FREE, "suspended"),
    target="cancelled",
    fields={"reason": Reason()},
    minor=True,
)
def cancel_warrant(warrant: Warrant, act: Act, *, reason: str) -> None:
    """For one issued in error, or goods that are lost. Once a member holds it, only the Exchange can."""
    if warrant.member and KEEPER in act.capacities:
        raise Refusal("forbidden", f"{warrant.member} holds it, so only the Exchange can cancel it.")
    act.say(f"{warrant} is cancelled.")
    end_open_matters(warrant, act)


@action(Warrant, "Void", rule="GSK 3.10.8", by=SYSTEM, source=(*FREE, "suspended"), target="cancelled")
def make_void(warrant: Warrant, act: Act) -> None:
    warrant.nominee, warrant.offer = None, {}
    act.say("Its season has ended, so the E Warrant is void. The storekeeper can create a new one.")
