"""Acceptance of warrants, or a claim: by arbitration for robusta and wheat, by inspection for cocoa (EEEE.23)."""

from decimal import Decimal
from typing import Any

from apps.deliveries.models import BUYER, PARTIES, SELLER
from apps.deliveries.softs import limits, pricing, stock
from apps.deliveries.softs.limits import CLEARING_HOUSE, ON_SITE
from apps.deliveries.softs.models import INSPECTOR, CocoaDelivery, TenderedUnit, WarrantDelivery
from apps.members.models import Provider, Role
from apps.rulebook import Refusal
from apps.rulebook.calendars import at
from apps.warehousing.models import WHEAT
from apps.workflow.acts import Act, london
from apps.workflow.declarations import SYSTEM, action
from apps.workflow.fields import Flag, Money, Pick, Prose, Reason, Text, Upload, only_where

ACCEPTANCE, REFERRAL = limits.ACCEPTANCE.rule, limits.REFERRAL.rule
_ForWheat = only_where(lambda delivery: delivery.commodity == WHEAT, Flag)


@action(
    WarrantDelivery, "Accept", rule=ACCEPTANCE, by=BUYER, source="delivered", target="accepted", meets=limits.ACCEPTANCE
)
def accept(delivery: WarrantDelivery, act: Act) -> None:
    """This closes the delivery now, and bars any claim. It happens anyway when the time for a claim ends."""
    owner = delivery.deadline(limits.OWNER.key)
    if owner and owner.outstanding:
        raise Refusal("not_open", "Record the new owner first.", "LLLL.8(g)")
    act.say(f"{delivery.buyer} has accepted the delivery.")


@action(WarrantDelivery, "Deemed accepted", rule=ACCEPTANCE, by=SYSTEM, source="delivered", target="accepted")
def deem_accepted(delivery: WarrantDelivery, act: Act) -> None:
    act.say("No claim was made in time, so the delivery is accepted and all claims are barred.")


def _claim_fields() -> dict[str, Any]:
    return {
        "warrants": stock.units_field(WarrantDelivery.tendered, default=list, help_text="By default, all of them."),
        "reason": Reason(label="In what respects it does not comply"),
    }


def _add_claim(delivery: WarrantDelivery, warrants: list[str], reason: str, reject: bool) -> list[TenderedUnit]:
    units = stock.named(delivery.tendered(), warrants)
    delivery.claims = [
        *delivery.claims,
        {"warrants": [unit.number for unit in units], "reason": reason, "reject": reject},
    ]
    return units


@action(
    WarrantDelivery,
    "Claim",
    rule=ACCEPTANCE,
    by=BUYER,
    source="delivered",
    target="claimed",
    fields={**_claim_fields(), "quality": _ForWheat(default=False, label="The claim is about quality or condition")},
    meets=limits.ACCEPTANCE,
    tell=CLEARING_HOUSE,
    minor=True,
)
def claim(delivery: WarrantDelivery, act: Act, *, warrants: list[str], reason: str, quality: bool) -> None:
    """Notice that you mean to go to arbitration. It lapses unless you then refer the dispute in time."""
    if quality and delivery.commodity == WHEAT:
        raise Refusal.of_field("quality", "That claim lies against the storekeeper, never the seller.", "KKKK.9")
    units = _add_claim(delivery, warrants, reason, False)
    act.open(limits.REFERRAL)
    act.say(f"{delivery.buyer} means to refer a dispute to arbitration, on {len(units)} of the warrants.")


@action(
    WarrantDelivery,
    "Record the referral to arbitration",
    rule=REFERRAL,
    by=BUYER,
    source="claimed",
    target="arbitration",
    fields={"reference": Text(sample="Sample reference", help_text="The arbitration's own reference.")},
    meets=limits.REFERRAL,
    when=lambda delivery: not isinstance(delivery, CocoaDelivery),
    otherwise="A claim on cocoa goes to inspection first.",
    tell=CLEARING_HOUSE,
)
def refer_to_arbitration(delivery: WarrantDelivery, act: Act, *, reference: str) -> None:
    """Title and payment stand. The arbitrators decide the claim."""
    delivery.arbitration = reference
    act.say(f"The dispute is referred to arbitration, as {reference}.")


@action(WarrantDelivery, "Deemed accepted", rule=REFERRAL, by=SYSTEM, source="claimed", target="accepted")
def drop_claim(delivery: WarrantDelivery, act: Act) -> None:
    act.say("The claim was not referred to arbitration in time, so the delivery is accepted.")


def _declare_cocoa_claim() -> None:
    @action(
        CocoaDelivery,
        "Claim",
        rule="EEEE.16(i)",
        by=BUYER,
        source=("delivered", "claimed", "inspecting"),
        target=("claimed",),
        fields={**_claim_fields(), "reject": Flag(default=False, label="I also claim to reject these units")},
        meets=limits.ACCEPTANCE,
        audience=ON_SITE,
        minor=True,
    )
    def claim(delivery: CocoaDelivery, act: Act, *, warrants: list[str], reason: str, reject: bool) -> str | None:
        """The units are then inspected. Those that you claim to reject are held until the ruling."""
        units = _add_claim(delivery, warrants, reason, reject)
        for unit in [each for each in units if reject and not each.rejected]:
            assert unit.warrant
            warrant = act.hold(unit.warrant)
            if (
                warrant.member != delivery.buyer
                or warrant.state != "immobilised"
                or warrant.order_id
                or warrant.nominee_id
            ):
                message = f"{warrant} must be yours, immobilised and free, so that it can go back."
                raise Refusal.of_field("warrants", message, "EEEE.23(c)(vii)", "not_held")
            act.do(warrant, "hold_for_claim")
            unit.rejected = True
            unit.save(update_fields=["rejected"])
        act.keep_open()
        act.say(f"{delivery.buyer} claims on {', '.join(map(str, units))}" + ", and claims to reject" * reject + ".")
        if delivery.claimed_on:
            return None
        delivery.claimed_on = act.today
        act.open(limits.INSPECTOR_NOTICE)
        return "claimed"


_declare_cocoa_claim()


@action(
    CocoaDelivery,
    "Say who inspects",
    rule="EEEE.23(c)(ii)",
    by=CLEARING_HOUSE,
    source="claimed",
    target="inspecting",
    fields={
        "inspector": Pick(
            lambda delivery: Provider.objects.filter(kind=Role.INSPECTOR, listed=True),
            "name",
            required=False,
            help_text="Leave it empty if the clearing house inspects.",
        )
    },
    meets=limits.INSPECTOR_NOTICE,
    audience=ON_SITE,
)
def appoint_inspector(delivery: CocoaDelivery, act: Act, *, inspector: Provider | None) -> None:
    delivery.inspector = inspector
    act.open(limits.REPORT, capacity=INSPECTOR if inspector else CLEARING_HOUSE)
    act.say(f"{inspector or 'The clearing house'} will inspect the units.")


@action(
    CocoaDelivery,
    "Report on the inspection",
    rule="EEEE.23(c)(iii)",
    by=(INSPECTOR, CLEARING_HOUSE),
    source="inspecting",
    target="reported",
    fields={"findings": Prose(sample="Sample findings."), "report": Upload(label="Inspection report")},
    meets=limits.REPORT,
    audience=ON_SITE,
)
def report_inspection(delivery: CocoaDelivery, act: Act, *, findings: str, report: Any) -> None:
    """The facts in the report bind both parties, save for fraud or manifest error."""
    claimed, right = (
        {number for each in delivery.claims for number in each["warrants"]},
        delivery.deadline("acceptance"),
    )
    if right and right.outstanding and act.at <= right.due_at and len(claimed) < delivery.units.count():
        message = (
            f"The buyer can claim on the other units until {london(right.due_at)}. Report on all claims after that."
        )
        raise Refusal("too_early", message, "EEEE.16(i)")
    delivery.reported_on = act.today
    act.cancel(limits.ACCEPTANCE)
    for party in PARTIES:
        act.open(limits.ARBITRATION, qualifier=party, capacity=party)
    act.open(limits.CLAIM_ENDS)
    if delivery.rejects:
        act.open(limits.RULING)
    act.say("The inspection is reported.")


def _after_the_claim(delivery: CocoaDelivery) -> str | None:
    """Where nothing is to go back, the delivery ends when arbitration is notified or barred."""
    ends = delivery.deadline(limits.CLAIM_ENDS.key)
    if delivery.state != "reported" or delivery.rejects:
        return None
    return "arbitration" if delivery.arbitration else None if ends and ends.outstanding else "accepted"


@action(
    CocoaDelivery,
    "Rule on the rejection",
    rule="EEEE.23(c)(iv)",
    by=CLEARING_HOUSE,
    source="reported",
    target=("rejected", "arbitration", "accepted"),
    fields={"upheld": Flag(default=False, label="The rejection is upheld"), "reason": Reason()},
    meets=limits.RULING,
    when=lambda delivery: delivery.rejects,
    otherwise="There is no claim to reject that awaits a ruling.",
)
def rule_on_rejection(delivery: CocoaDelivery, act: Act, *, upheld: bool, reason: str) -> str | None:
    """A breach so slight that rejection would be unreasonable is not enough."""
    delivery.ruled_on = act.today
    if not upheld:
        for unit in delivery.units.filter(rejected=True).select_related("warrant"):
            assert unit.warrant
            act.do(unit.warrant, "release", because="the rejection was not upheld")
        delivery.units.update(rejected=False)
        act.say("The rejection is not upheld.")
        return _after_the_claim(delivery)
    pricing.invoice_repayment(delivery, act)
    act.open(limits.REPAYMENT)
    assert delivery.repayment
    act.say(
        f"The rejection is upheld. The seller repays {delivery.repayment.currency} {delivery.repayment.amount:,.2f}."
    )
    return "rejected"


@action(
    CocoaDelivery,
    "Repay",
    rule="EEEE.23(c)(vii)",
    by=(SELLER, CLEARING_HOUSE),
    source="rejected",
    target="repaid",
    meets=limits.REPAYMENT,
)
def repay(delivery: CocoaDelivery, act: Act) -> None:
    """The seller's account is debited with the invoicing amount and the interest."""
    assert delivery.repayment
    act.do(delivery.repayment, "record_payment")
    act.open(limits.REFUND)
    act.say(f"{delivery.seller} has repaid {delivery.repayment.currency} {delivery.repayment.amount:,.2f}.")


@action(
    CocoaDelivery,
    "Repay the buyer",
    rule="EEEE.23(c)(vii)",
    by=CLEARING_HOUSE,
    source="repaid",
    target="returned",
    meets=limits.REFUND,
)
def refund_buyer(delivery: CocoaDelivery, act: Act) -> None:
    """The rejected warrants go back to the seller at the same moment."""
    if act.at < (opens := at(delivery.dates().day("repayment_deadline"), "12:00")):
        raise Refusal("too_early", f"The buyer is repaid from {london(opens)}.", "EEEE.23(c)(vii)")
    assert delivery.refund
    act.do(delivery.refund, "record_payment")
    for unit in delivery.units.filter(rejected=True).select_related("warrant"):
        assert unit.warrant
        act.do(unit.warrant, "pass_title", member=delivery.seller, under=f"the rejection in {delivery}")
    act.say(f"{delivery.buyer} is repaid, and the rejected warrants are {delivery.seller}'s again.")


_COSTS: dict[str, Any] = {"rule": limits.REIMBURSEMENT.rule, "source": ("rejected", "repaid", "returned")}


@action(
    CocoaDelivery,
    "Invoice your costs",
    by=BUYER,
    fields={"amount": Money(min_value=Decimal("0.01")), "invoice": Upload(label="Invoice, with supporting documents")},
    when=lambda delivery: not delivery.costs_owed,
    otherwise="Your last invoice is still to be paid.",
    **_COSTS,
)
def invoice_costs(delivery: CocoaDelivery, act: Act, *, amount: Decimal, invoice: Any) -> None:
    """Those of the inspection, and reasonable rent, fumigation and keeper's fees. The seller has five Business Days."""
    delivery.costs_owed = amount
    act.open(limits.REIMBURSEMENT)
    act.say(f"{delivery.buyer} invoices {delivery.period.terms.currency} {amount:,.2f} for the costs of the rejection.")


@action(
    CocoaDelivery,
    "Record the reimbursement",
    by=SELLER,
    fields={"reference": Text(sample="Sample transfer", label="Reference of the payment")},
    meets=limits.REIMBURSEMENT,
    when=lambda delivery: delivery.costs_owed,
    otherwise="The buyer has no unpaid invoice for its costs.",
    **_COSTS,
)
def reimburse_costs(delivery: CocoaDelivery, act: Act, *, reference: str) -> None:
    """You pay the buyer directly, and not through the clearing house."""
    act.say(f"{delivery.seller} has reimbursed {delivery.period.terms.currency} {delivery.costs_owed:,.2f}.")
    delivery.costs_owed = None


@action(
    CocoaDelivery,
    "Give notice of arbitration",
    rule="EEEE.23(c)(v)",
    by=PARTIES,
    source=("reported", "rejected", "repaid", "returned", "arbitration"),
    target=("arbitration",),
    fields={"reason": Reason(label="The loss, damage or costs claimed")},
    meets=limits.ARBITRATION,
    tell=CLEARING_HOUSE,
    minor=True,
)
def give_arbitration_notice(delivery: CocoaDelivery, act: Act, *, reason: str) -> str | None:
    """Within ten Business Days of the report. Without it, every claim of yours on these units is barred."""
    party = next(each for each in PARTIES if each in act.capacities)
    delivery.arbitration = ", ".join(
        sorted({*filter(None, delivery.arbitration.split(", ")), f"notice by the {party}"})
    )
    act.say(f"{delivery.name_of(party)} means to refer a claim to arbitration.")
    return _after_the_claim(delivery)


@action(CocoaDelivery, "Claims are barred", rule="EEEE.23(c)(v)", by=SYSTEM, source="reported", target=("accepted",))
def bar_claims(delivery: CocoaDelivery, act: Act) -> str | None:
    act.say("The time for a notice of arbitration has ended.")
    return _after_the_claim(delivery)
