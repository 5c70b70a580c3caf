"""Reporting an off-book trade. Each kind has a form of its own, and all go through `submit`."""

from typing import Any

from apps.contracts.reference import reference
from apps.members.models import Role
from apps.positions import strips
from apps.positions.trades import sides, windows
from apps.positions.trades.actions import trades
from apps.positions.trades.checks import RULES, Checks
from apps.positions.trades.fields import account_fields, contract_fields, member_field, set_contract
from apps.positions.trades.models import Leg, Trade
from apps.rulebook import Refusal
from apps.workflow import clock
from apps.workflow.acts import Act, london
from apps.workflow.declarations import action
from apps.workflow.fields import Choice, Day, Figure, Flag, Instant, Lots, Reason, Several, Text, group

_METHODS = {
    "basis": ["price_factor", "duration", "basis_point_value", "delta", "relative_value"],
    "asset_allocation": ["nominal_value", "basis_point_value"],
    "soft": ["quantity"],
}


def _leg_fields(**more: Any) -> dict[str, Any]:
    contract = contract_fields()
    head = {name: contract.pop(name) for name in ("product", "period")}
    return {**head, **more, "lots": Lots(), "price": Figure(), **contract}


def _hedge_method(facility: str, **kwargs: Any) -> Choice:
    help = "Any other method needs the Exchange's approval first."
    return Choice([*_METHODS[facility], "other"], label="Hedge ratio method", help_text=help, **kwargs)


def _other_leg(label: str, **kwargs: Any) -> Text:
    return Text(label=label, sample="Sample reference 1", **kwargs)


def _strip() -> Choice:
    return Choice(
        ["quarter", "season", "year"], required=False, rare=True, help_text="The period is then its first month."
    )


def _submits(kind: str, label: str, **own: Any) -> Any:
    cross = {
        "account": Text(required=False, max_length=40, label="Seller's account"),
        "customer": Text(required=False, max_length=80, label="Seller's customer"),
    }
    fields = {
        "buyer": member_field(),
        "seller": member_field(),
        **_leg_fields(),
        "agreed_at": Instant(sample=lambda record: clock.now(), help_text="When the terms were agreed, in London."),
        "agreed_by": Text(sample="Sample trader", help_text="Who agreed them for you (G.16(b))."),
        **account_fields(),
        "clearer": trades.clearer_field(),
        **own,
        "cross": group(
            cross,
            required=False,
            rare=True,
            write_only=True,
            label="If you are both buyer and seller",
            help_text="Your account above is then the buyer's, and no confirmation is needed (F.1.8).",
        ),
    }
    by = (Role.MEMBER,) if kind == "error_correction" else (Role.MEMBER, Role.EXCHANGE)
    return action(Trade, label, rule=RULES[kind], by=by, opens=True, target=trades.OUTCOMES, fields=fields)


def _legs(act: Act, kind: str, given: dict[str, Any]) -> list[Leg]:
    months = strips.parts(reference(), given["product"].lower(), given["period"], given.get("strip"))
    rows = [given | {"period": month, "side": "buy"} for month in months] + (given.get("further_legs") or [])
    if kind in ("efm", "asset_allocation"):
        rows.append(given["second_leg"] | {"side": "sell"})
    legs = []
    for row in rows:
        legs.append(Leg(lots=row["lots"] if row["side"] == "buy" else -row["lots"], price=row["price"]))
        set_contract(legs[-1], act, row)
    return legs


def _parties(record: Trade, act: Act, given: dict[str, Any]) -> None:
    assert act.user
    record.buyer, record.seller = given["buyer"], given["seller"]
    record.submitter = act.user.member or record.buyer  # the help desk enters it in the buyer's name (TP 17.3(d))
    if record.submitter not in (record.buyer, record.seller):
        raise Refusal.of_field("buyer", f"{record.submitter} must be the buyer or the seller.")
    if record.buyer != record.seller:
        record.confirmer = record.seller if record.submitter == record.buyer else record.buyer
        if any((given["cross"] or {}).values()) or given.get("seller_orders"):
            raise Refusal.of_field("cross", f"{record.confirmer} gives its own account and orders when it confirms.")
    elif sides.deals_only_for_itself(record.buyer) and record.kind != "error_correction":
        raise Refusal("own_business_only", f"{record.buyer} may deal only with another Member.", "F.7.1(c), TP 16.1")


def submit(record: Trade, act: Act, kind: str, given: dict[str, Any]) -> str:
    record.kind, record.agreed_at, record.agreed_by = kind, given["agreed_at"], given["agreed_by"]
    if record.agreed_at > act.at:
        raise Refusal.of_field("agreed_at", "The time of agreement cannot be in the future.", "G.16(b)")
    _parties(record, act, given)
    legs = _legs(act, kind, given)
    record.period, record.lots, record.price = legs[0].period, legs[0].lots, legs[0].price
    record.option_type, record.strike, record.start_date = legs[0].series
    record.other_leg, record.physical_date = given.get("other_leg") or "", given.get("physical_date")
    record.hedge_method = given.get("hedge_method") or ""

    checks = Checks(record, legs, act)
    checks.on_submission(given.get("flexible") or {})
    own = "buyer" if record.submitter == record.buyer else "seller"
    trades.take_side(checks, own, given["account"], given["customer"], given["clearer"])
    checks.orders(given.get("orders"))
    if not record.confirmer:
        cross = given["cross"] or {}
        trades.take_side(checks, "seller", cross.get("account") or "", cross.get("customer") or "", given["clearer"])
        checks.orders(given.get("seller_orders"), "seller_orders")
        if trades.place_of(record, "buyer", legs[0]) == trades.place_of(record, "seller", legs[0]):
            raise Refusal.of_field("cross", "The two sides must be for different accounts or customers.", "G.6A.1")

    act.save_new()
    for leg in legs:
        leg.trade = record
    Leg.objects.bulk_create(legs)
    if record.late:
        act.late = True
        text = f"{record} was agreed at {london(record.agreed_at)}, and not reported until {london(act.at)}."
        sides.report(act, record.submitter, text, windows.reporting_rule(record))
    terms = f"{record.buyer} buys {record.lots} lots of {record.contract} from {record.seller} at {record.price}"
    terms += f", with {len(legs) - 1} more {'leg' if len(legs) == 2 else 'legs'}." if legs[1:] else "."
    if not record.confirmer:
        return trades.advance(checks, terms)
    trades.ask_to_confirm(record, act, legs)
    act.say(f"{terms} No contract arises until {record.confirmer} confirms it.")
    return "submitted"


@_submits(
    "block",
    "Report a block",
    strip=_strip(),
    further_legs=Several(
        group(_leg_fields(side=Choice({"buy": "Buys", "sell": "Sells"}, label="The buyer")), label="Leg"),
        required=False,
        rare=True,
        max_length=60,
        help_text="Only for a spread or another strategy.",
    ),
    orders=trades.orders_field(),
    seller_orders=trades.orders_field("Orders on the seller's side, if you are both"),
    flexible=group(
        {
            "standard_product": Text(required=False, max_length=80),
            "style": Choice(["american", "european"], required=False),
            "standard_strikes": Several(Figure(label="Strike"), required=False),
        },
        required=False,
        rare=True,
        label="For a flexible contract",
        help_text="It must not repeat a standard one. Give the standard's strikes if it expires on the same day.",
    ),
)
def submit_block(record: Trade, act: Act, **given: Any) -> str:
    """Agreed in trading hours, at a fair price, and for the minimum or more. The market sees price and volume."""
    return submit(record, act, "block", given)


@_submits(
    "efp",
    "EFP",
    strip=_strip(),
    other_leg=_other_leg("Physical contract's reference", default=""),
    physical_date=Day(required=False, help_text="For a soft commodity: the date of the contract or price fixing."),
)
def submit_efp(record: Trade, act: Act, **given: Any) -> str:
    """An exchange of futures for a physical. The market sees the volume, but not the price."""
    return submit(record, act, "efp", given)


@_submits(
    "efs",
    "EFS",
    strip=_strip(),
    other_leg=_other_leg("Swap's reference", default=""),
    hedge_method=_hedge_method("soft", required=False),
)
def submit_efs(record: Trade, act: Act, **given: Any) -> str:
    """An exchange for a swap. The market sees the volume, but not the price."""
    return submit(record, act, "efs", given)


@_submits("efm", "EFM", second_leg=group(_leg_fields(), label="The related contract, which the buyer sells"))
def submit_efm(record: Trade, act: Act, **given: Any) -> str:
    """An exchange into a related contract. The first contract is the existing one, and both sides must reduce it."""
    return submit(record, act, "efm", given)


@_submits(
    "eoo",
    "EOO",
    other_leg=_other_leg("OTC option's reference", default=""),
    hedge_method=_hedge_method("soft", default="quantity"),
)
def submit_eoo(record: Trade, act: Act, **given: Any) -> str:
    """An exchange of a soft commodity option for an OTC option. Report it within 15 minutes of agreement."""
    return submit(record, act, "eoo", given)


@_submits(
    "basis",
    "Basis trade",
    other_leg=_other_leg("Cash leg's reference"),
    hedge_method=_hedge_method("basis", sample="duration"),
)
def submit_basis(record: Trade, act: Act, **given: Any) -> str:
    """It must be both reported and confirmed within 15 minutes of agreement."""
    return submit(record, act, "basis", given)


@_submits(
    "asset_allocation",
    "Asset allocation",
    second_leg=group(_leg_fields(), label="The second contract, which the buyer sells"),
    hedge_method=_hedge_method("asset_allocation", sample="nominal_value"),
)
def submit_asset_allocation(record: Trade, act: Act, **given: Any) -> str:
    """Report it within 15 minutes of agreement, and by the Business Day before either leg's last trading day."""
    return submit(record, act, "asset_allocation", given)


@_submits(
    "error_correction",
    "Error correction",
    error=Reason(label="What went wrong"),
    improvement_offered=Flag(default=False, label="Any better price has been offered to the client"),
)
def declare_error_correction(record: Trade, act: Act, **given: Any) -> str:
    """A trade, usually between you and a client, that puts an error right. The Exchange authorises it."""
    if not given["improvement_offered"]:
        raise Refusal.of_field("improvement_offered", "First offer the client any improvement in price.", "TP 8.5.2")
    record.waits_for.append(Role.EXCHANGE)
    return submit(record, act, "error_correction", given)
