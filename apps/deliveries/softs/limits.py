"""The time limits of the soft commodities, and what follows a miss. Each failure is a default in performance."""

from datetime import datetime
from functools import partial

from apps.contracts.reference import business_days
from apps.deliveries.missing_tenders import LaterTender
from apps.deliveries.models import BUYER, SELLER, DeliveryPosition
from apps.deliveries.softs import timing
from apps.deliveries.softs.models import (
    INSPECTOR,
    CocoaDelivery,
    CocoaMonth,
    CocoaPosition,
    DailyMonth,
    DailyPosition,
    SoftDelivery,
    SugarDelivery,
    SugarMonth,
    SugarPosition,
    WarrantDelivery,
    WarrantPosition,
)
from apps.deliveries.softs.timing import answering, fixed, own, that_day
from apps.deliveries.timing import next_business_day, same_day
from apps.members.models import STAFF, Role
from apps.rulebook.calendars import DAY, end_of, london_date
from apps.workflow.access import INSIDERS
from apps.workflow.declarations import Due, TimeLimit

CLEARING_HOUSE, EXCHANGE, HOLDER = Role.CLEARING_HOUSE, Role.EXCHANGE, "holder"
ON_SITE = (INSIDERS, INSPECTOR)
on_any, on_warrants, on_cocoa, on_sugar = (
    partial(TimeLimit, model) for model in (SoftDelivery, WarrantDelivery, CocoaDelivery, SugarDelivery)
)

# Months

_ALLOCATE = ("allocation", "Allocate the tenders")
COCOA_ALLOCATION = TimeLimit(CocoaMonth, *_ALLOCATE, "FFFF.5", CLEARING_HOUSE, fixed("allocation_deadline"))
DIRECTION = TimeLimit(
    CocoaMonth,
    "direction",
    "Direct the conversion of any unit that no buyer can take whole",
    "FFFF.4",
    CLEARING_HOUSE,
    fixed("conversion_direction_deadline"),
    "right",
)
SUGAR_ALLOCATION = TimeLimit(
    SugarMonth,
    "allocation",
    "Determine the port of any rejected tender, and allocate",
    "JJJJ.2",
    CLEARING_HOUSE,
    fixed("allocation_deadline"),
)
DAILY_ALLOCATION = TimeLimit(
    DailyMonth,
    "allocation",
    "Allocate the day's tenders",
    "HHHH.2, LLLL.2",
    CLEARING_HOUSE,
    timing.daily_allocation,
    kind="target",
)
WHEAT_EDSP = TimeLimit(
    DailyMonth, "edsp", "Enter the EDSP of the tender day", "LLLL.2", CLEARING_HOUSE, timing.wheat_edsp, kind="target"
)
PORT_REVIEW = TimeLimit(
    SugarMonth, "port_review", "Review the ports", "IIII.9(d)", CLEARING_HOUSE, fixed("port_review_deadline")
)

# Positions

NO_TENDER, NO_CONVERSION = "delivery_notice", "conversion"  # kinds of failure that go on to the deliveries


def _tender(model: type[DeliveryPosition], rule: str, key: str) -> TimeLimit:
    return TimeLimit(model, "tender", "Tender the whole short position", rule, HOLDER, fixed(key), failure=NO_TENDER)


def _last_close(position: DeliveryPosition) -> datetime:
    return timing.tender_closes(position.period, position.period.last_trading_day)


COCOA_TENDER = _tender(CocoaPosition, "FFFF.4", "tender_deadline")
DAILY_TENDER = _tender(DailyPosition, "HHHH.3, LLLL.5(d)", "last_tender_deadline")
SUGAR_TENDER = _tender(SugarPosition, "JJJJ.2", "tender_deadline")
LATER_WARRANTS, LATER_SUGAR = LaterTender(WarrantPosition, _last_close), LaterTender(SugarPosition, _last_close)
POSITION_NOTICE = TimeLimit(
    CocoaPosition,
    "position_notice",
    "Give the position notice",
    "FFFF.4",
    HOLDER,
    fixed("position_notice_deadline"),
    failure="position_notice",
)
NEW_POSITION_NOTICE = TimeLimit(
    CocoaPosition, "new_position_notice", "Replace the position notice", "EEEE.13(c)", HOLDER, kind="right"
)
CONVERSION_ANSWER = TimeLimit(
    CocoaPosition,
    "conversion_answer",
    "Answer the direction to convert",
    "FFFF.5",
    HOLDER,
    fixed("conversion_answer_deadline"),
    failure=NO_CONVERSION,
)
REVISION = TimeLimit(
    SugarPosition,
    "revision",
    "Revise the rejected tender, or its port is set for you",
    "IIII.9(e)",
    HOLDER,
    fixed("revised_tender_deadline"),
    "right",
)

# Any delivery

OBJECTION = on_any(
    "objection", "Object to the tender", "I.22", BUYER, next_business_day("10:00", "the allocation"), "right"
)
CONSENT = on_any(
    "consent",
    "Answer the proposed substitution",
    "EEEE.12(f), GGGG.12(c), IIII.10(a), LLLL.7, I.22",
    BUYER,
    next_business_day("12:00", "the proposal"),
    kind="target",
)
PAYMENT = on_any(
    "payment",
    "Pay the invoice",
    "EEEE.16(a), GGGG.14(a), JJJJ.2, LLLL.8(a)",
    BUYER,
    answering("payment_deadline"),
    failure="payment",
)
SALE = on_any(
    "sale",
    "Settle the account of the sale",
    "EEEE.16(h), GGGG.14(h), IIII.7(j), LLLL.8(c)",
    CLEARING_HOUSE,
    next_business_day("12:00", "the sale"),
    kind="target",
)

# Warrants

APPROVAL = on_warrants(
    "approval", "Approve the substitution", "EEEE.12(f), GGGG.12(c), I.22", CLEARING_HOUSE, same_day("17:00"), "target"
)
TAKE_UP = on_warrants("take_up", "Answer the early take-up", "LLLL.8(d)", CLEARING_HOUSE, same_day("18:00"), "target")
TRANSFER = on_warrants(
    "transfer",
    "Pay the seller, and pass title",
    "EEEE.16(f), GGGG.14(f), LLLL.2",
    CLEARING_HOUSE,
    that_day("seller_paid_from", "17:00"),
    kind="target",
)
OWNER = on_warrants("owner", "Record the new owner", "LLLL.8(g)", BUYER, fixed("owner_record_day"))
ACCEPTANCE = on_warrants(
    "acceptance",
    "Claim, or else accept",
    "EEEE.16(i), HHHH.6, LLLL.8(e)",
    BUYER,
    answering("acceptance_deadline"),
    kind="right",
    on_miss="deem_accepted",
)
REFERRAL = on_warrants(
    "referral",
    "Refer the claim to arbitration",
    "HHHH.6(b), LLLL.8(e)",
    BUYER,
    lambda delivery, cause: Due(
        end_of(business_days().add(london_date(delivery.deadline("acceptance").due_at), 1)),
        "The Business Day after the time for a claim ends.",
    ),
    kind="right",
    on_miss="drop_claim",
)

# Cocoa

CONVERSION = on_cocoa(
    "conversion",
    "Complete the conversion",
    "EEEE.14(d), EEEE.15(d)",
    SELLER,
    own("conversion_deadline"),
    failure=NO_CONVERSION,
)
DELAY = on_cocoa("delay", "Decide on the delay", "EEEE.15(f)", CLEARING_HOUSE, same_day("17:00"), kind="target")
FINAL_INVOICE = on_cocoa(
    "final_invoice",
    "Confirm the allocation, with final invoices",
    "EEEE.14(f), EEEE.15(h)",
    CLEARING_HOUSE,
    answering("final_invoice_deadline"),
)
INSPECTOR_NOTICE = on_cocoa(
    "inspector_notice", "Say who inspects", "EEEE.23(c)(ii)", CLEARING_HOUSE, fixed("inspector_notice_day")
)
REPORT = on_cocoa(
    "report", "Report on the inspection", "EEEE.23(c)(iii)", INSPECTOR, own("inspection_report_day"), audience=ON_SITE
)
RULING = on_cocoa("ruling", "Rule on the rejection", "EEEE.23(c)(iv)", CLEARING_HOUSE, fixed("rejection_ruling_day"))
ARBITRATION = on_cocoa(
    "arbitration",
    "Give notice of arbitration",
    "EEEE.23(c)(v)",
    BUYER,
    fixed("arbitration_notice_day"),
    kind="right",
    outlives_record=True,
)
CLAIM_ENDS = on_cocoa(
    "claim_ends",
    "Claims are barred",
    "EEEE.23(c)(v)",
    CLEARING_HOUSE,
    fixed("arbitration_notice_day"),
    kind="timer",
    on_miss="bar_claims",
)
REPAYMENT = on_cocoa(
    "repayment", "Repay, with interest", "EEEE.23(c)(vii)", SELLER, fixed("repayment_deadline"), failure="repayment"
)
REFUND = on_cocoa(
    "refund",
    "Repay the buyer, and return the warrants",
    "EEEE.23(c)(vii)",
    CLEARING_HOUSE,
    lambda delivery, cause: max(end_of(delivery.dates().day("repayment_deadline")), end_of(london_date(cause))),
    kind="target",
)
REIMBURSEMENT = on_cocoa(
    "reimbursement",
    "Reimburse the buyer's costs",
    "EEEE.23(c)(vii)(D)",
    SELLER,
    lambda delivery, cause: Due(
        end_of(business_days().add(london_date(cause), 5)), "Five Business Days after the buyer's invoice."
    ),
    failure="repayment",
    outlives_record=True,
)

# Sugar

EXCHANGE_OF_TENDERS = on_sugar(
    "exchange", "Exchange tenders with another buyer", "IIII.10(c)", BUYER, fixed("tender_exchange_deadline"), "right"
)
EXCHANGE_CONSENT = on_sugar(
    "exchange_consent", "Answer the exchange", "IIII.10(c)", CLEARING_HOUSE, same_day("17:00"), "target", audience=STAFF
)
NOMINATION = on_sugar(
    "nomination", "Nominate the shipment", "IIII.11(a)", BUYER, timing.last_nomination, failure="nomination"
)
STUFFING = on_sugar(
    "stuffing", "Name the place of stuffing", "XXXXXX.2", SELLER, fixed("stuffing_notice_deadline"), failure="stuffing"
)
SUPERVISOR = on_sugar("supervisor", "Appoint your supervisor", "JJJJ.3(d)(i)", SELLER, timing.supervisor, "target")
LOADING = on_sugar(
    "loading", "Load the sugar", "IIII.11(a)", SELLER, timing.loading, failure="loading", blames_owner=False
)
EVIDENCE = on_sugar(
    "evidence",
    "Give evidence of the force majeure",
    "IIII.15(b)(ix)",
    SELLER,
    lambda delivery, cause, party: Due(
        end_of(london_date(cause) + delivery.period.terms.force_majeure_evidence_days * DAY), "14 days from the notice."
    ),
    late_refused=True,
    on_miss="forfeit_force_majeure",
)
QUALITY = on_sugar(
    "quality",
    "Dispute the quality",
    "JJJJ.3(e)(v)",
    BUYER,
    lambda delivery, cause: Due(
        end_of(business_days().add(london_date(cause), 2)), "Two working days after the certificate."
    ),
    kind="right",
    outlives_record=True,
)
CHEMIST = on_sugar(
    "chemist",
    "Record the chemist's certificate",
    "JJJJ.3(e)(x)",
    CLEARING_HOUSE,
    lambda delivery, cause: end_of(business_days().add(london_date(cause), 10)),
    kind="target",
    outlives_record=True,
)
_OVERDUE = {"late_refused": True, "failure": "documents", "on_miss": "mark_overdue"}
DOCUMENT_NOTICE = on_sugar(
    "document_notice",
    "Give notice of the documents",
    "IIII.12(a)",
    SELLER,
    lambda delivery, cause: max(fixed("last_document_notice_deadline")(delivery, cause), Due(cause)),
    **_OVERDUE,  # type: ignore[arg-type]
)
NOTICE_AGAIN = on_sugar(
    "notice_again",
    "Give notice to present the documents again",
    "IIII.7(f)(ii)",
    SELLER,
    timing.notice_again,
    **_OVERDUE,  # type: ignore[arg-type]
)
DOCUMENTS = on_sugar(
    "documents", "Lodge the documents", "IIII.12(b)", SELLER, fixed("documents_deadline"), failure="documents"
)
REJECTION = on_sugar(
    "rejection",
    "Reject the documents, or else accept them",
    "IIII.7(d)",
    BUYER,
    answering("acceptance_deadline"),
    kind="right",
    on_miss="deem_documents_accepted",
)
RETURN = on_sugar(
    "return",
    "Return the rejected documents, or they count as accepted",
    "IIII.7(d)",
    BUYER,
    answering("document_return_deadline"),
    kind="right",
    on_miss="deem_documents_accepted",
)
RECEIPT = on_sugar(
    "receipt",
    "Record that the documents are back",
    "IIII.7(d)",
    CLEARING_HOUSE,
    answering("document_return_deadline"),
    kind="target",
    audience=STAFF,
)
PAY_SELLER = on_sugar(
    "pay_seller", "Pay the seller", "JJJJ.2", CLEARING_HOUSE, that_day("settlement_day", "17:00"), kind="target"
)
