"""The time limits of Sections J1 and K1, and what follows a miss. Items are from the Schedule of Common Offences."""

from functools import partial

from apps.deliveries.gasoil import timing
from apps.deliveries.gasoil.models import (
    INSPECTOR,
    ON_SITE,
    SECOND_INSPECTOR,
    GasoilDelivery,
    GasoilMonth,
    GasoilPosition,
)
from apps.deliveries.missing_tenders import LaterTender
from apps.deliveries.models import BUYER, SELLER
from apps.deliveries.timing import next_business_day, same_day
from apps.members.models import STAFF, Role
from apps.rulebook.calendars import DAY, at, end_of
from apps.workflow.declarations import Due, TimeLimit

CLEARING_HOUSE, EXCHANGE = Role.CLEARING_HOUSE, Role.EXCHANGE
on_month, on_position, on_delivery = (
    partial(TimeLimit, model) for model in (GasoilMonth, GasoilPosition, GasoilDelivery)
)


def _tender_deadline(position: GasoilPosition, cause: object) -> Due:
    return Due(
        position.period.instant("tender_deadline"), "14:00 on the tender day, two Business Days before the 14th."
    )


QUOTATION = on_month(
    "quotation",
    "Enter the official quotation",
    "J1.11(a)(vii)",
    CLEARING_HOUSE,
    lambda month, cause: at(month.period.day("tender_day"), "18:00"),
    kind="target",
)
ALLOCATION = on_month(
    "allocation",
    "Allocate the tenders",
    "K1.4",
    CLEARING_HOUSE,
    lambda month, cause: Due(at(month.period.day("tender_day"), "16:00"), "As soon as possible after 14:00."),
    kind="target",
)

TENDER = on_position(
    "tender", "Tender the whole short position", "K1.2(b)", "holder", _tender_deadline, offences=("3.2",)
)
PREFERENCE = on_position("preference", "State a preference", "K1.3(b)", "holder", _tender_deadline, kind="right")
_MISSING = LaterTender(GasoilPosition, lambda position: position.period.instant("tender_deadline"))
TENDER_TIME, LATER_TENDER = _MISSING.setting, _MISSING.later

RANGE = on_delivery(
    "range", "Nominate a delivery range", "K1.5(b)", BUYER, timing.range_day("10:00"), offences=("3.3",)
)
EXCISE = on_delivery(
    "excise_certificate", "Give the excise certificate", "K1.5(b)", BUYER, timing.excise_certificate, offences=("3.4",)
)
RANGE_REPLY = on_delivery(
    "range_reply", "Accept or reject the range", "K1.5(c)", SELLER, timing.range_day("12:00"), offences=("3.5",)
)
SILENCE = on_delivery(
    "silence",
    "Silence becomes acceptance",
    "K1.5(c)",
    SELLER,
    timing.silence,
    kind="timer",
    on_miss="deem_range_accepted",
)
BERTH_EVIDENCE = on_delivery(
    "berth_evidence",
    "Give the installation's evidence for the rejection",
    "K1.5(c)",
    SELLER,
    timing.range_day("14:00"),
    late_refused=True,
    offences=("3.6",),
    on_miss="deem_range_accepted",
)
SECOND_RANGE = on_delivery(
    "second_range",
    "Agree another range, or nominate a second",
    "K1.5(d)",
    BUYER,
    timing.second_range,
    offences=("3.7",),
    failure="range",
)
INSTALLATION = on_delivery(
    "installation", "Nominate the installation", "K1.6", SELLER, timing.installation, offences=("3.8",)
)
DELIVERY_DAY = on_delivery(
    "delivery_day",
    "Nominate the delivery day and two inspectors",
    "K1.7(a)",
    BUYER,
    timing.last_nomination,
    offences=("3.9", "3.11"),
)
REJECTION = on_delivery(
    "rejection",
    "Reject the nomination",
    "K1.7(a)",
    SELLER,
    timing.nomination_day("16:30"),
    kind="right",
    offence_if_tried="3.10",
)
INSPECTOR_CHOICE = on_delivery(
    "inspector_choice",
    "Select the inspector",
    "K1.8(a)",
    SELLER,
    timing.nomination_day("16:30"),
    kind="right",
    on_miss="deem_first_inspector",
)
OBJECTION_REASONS = on_delivery(
    "objection_reasons",
    "Give the Exchange the reasons for objecting",
    "K1.8(a)",
    SELLER,
    timing.nomination_day("16:45"),
    offences=("3.12",),
)
APPOINTMENT = on_delivery(
    "appointment", "Appoint an inspector", "K1.8(a)", EXCHANGE, lambda delivery, cause: end_of(delivery.delivery_day)
)
LOADING = on_delivery(
    "loading",
    "Complete loading",
    "K1.7(a)",
    SELLER,
    timing.loading,
    failure="loading",
    blames_owner=False,
    audience=ON_SITE,
)
INSPECTION = on_delivery(
    "inspection", "Record the inspection", "J1.10", INSPECTOR, timing.loading, kind="target", audience=ON_SITE
)
SECOND_INSPECTION = on_delivery(
    "second_inspection",
    "Record the second inspection",
    "J1.10(f)",
    SECOND_INSPECTOR,
    next_business_day("17:00", "the request"),
    kind="target",
    outlives_record=True,
)
DOCUMENTS = on_delivery(
    "documents", "Lodge the documents", "K1.11(a)", SELLER, timing.documents, offences=("3.13",), failure="documents"
)
RELEASE = on_delivery("release", "Release the documents", "K1.11(d)", CLEARING_HOUSE, timing.release)
_PAYMENT_DUE = next_business_day("12:00", "the release of the documents")
PAYMENT = on_delivery("payment", "Pay the invoice", "K1.11(e)", BUYER, _PAYMENT_DUE, failure="payment")
RECEIPT = on_delivery(
    "receipt",
    "Confirm that the buyer's cash has arrived",
    "K1.11(e)",
    CLEARING_HOUSE,
    _PAYMENT_DUE,
    kind="target",
    audience=STAFF,
)
PAY_SELLER = on_delivery("pay_seller", "Pay the seller", "K1.11(h)", CLEARING_HOUSE, same_day("17:00"), kind="target")
CONSENT = on_delivery(
    "consent",
    "Answer the proposed substitution",
    "K1.2(d)",
    BUYER,
    next_business_day("12:00", "the proposal"),
    kind="target",
)
DEMURRAGE = on_delivery(
    "demurrage",
    "Claim demurrage",
    "J1.11(b)",
    BUYER,
    lambda delivery, cause: Due(end_of(delivery.completed_on + 90 * DAY), "90 days from the completion of delivery."),
    kind="right",
    outlives_record=True,
)
