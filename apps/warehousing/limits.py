"""The time limits of the Grading and Warehousekeeping Procedures (GWP) and the Grainstorekeeper Procedures (GSK)."""

from collections.abc import Callable
from datetime import date, datetime
from functools import partial

from apps.contracts.reference import business_days
from apps.members.models import STAFF, Role
from apps.rulebook.calendars import DAY, at, end_of, london_date
from apps.rulebook.families.softs import cocoa, wheat
from apps.warehousing.models import (
    APPLICANT,
    COCOA,
    HOLDER,
    KEEPER,
    NOMINEE,
    PANEL,
    WHEAT,
    DepositoryOrder,
    Grading,
    Warrant,
)
from apps.warehousing.terms import terms_on
from apps.workflow.declarations import Due, TimeLimit

EXCHANGE, DEPOSITORY = Role.EXCHANGE, Role.CLEARING_HOUSE
on_warrant, on_grading = partial(TimeLimit, Warrant), partial(TimeLimit, Grading)


def _soon(days: int) -> Callable[..., datetime | Due]:
    """For work that the procedures give no time."""
    return lambda record, cause, qualifier="": at(business_days().add(london_date(cause), days), "17:00")


def _warning(warrant: Warrant, cause: datetime) -> datetime:
    assert warrant.valid_to
    return max(cause, at(cocoa.regrading_opens(warrant.valid_to), "09:00"))


def _void(warrant: Warrant, cause: datetime) -> Due:
    last = wheat.void_after(terms_on(WHEAT, warrant.issued_on), warrant.issued_on)
    return Due(end_of(last), "The end of the July after its creation.")


ACCEPTANCE = on_warrant("acceptance", "Accept or decline the nomination", "", NOMINEE, _soon(1), kind="target")
WARNING = on_warrant(
    "warning", "Regrading opens", "GWP E 1.10.2", EXCHANGE, _warning, kind="timer", on_miss="warn_of_lapse"
)
REGRADING = on_warrant(
    "regrading",
    "Have the unit graded again before its result lapses",
    "GWP E 1.10.2",
    HOLDER,
    lambda warrant, cause: Due(max(cause, end_of(warrant.valid_to)), "The last day of the Grading Result."),
    kind="right",
    on_miss="note_lapse",
)
FUMIGATION = on_warrant(
    "fumigation",
    "Give evidence of fumigation",
    "GWP D 2.8.2",
    HOLDER,
    lambda warrant, cause: Due(end_of(london_date(cause) + 21 * DAY), "21 days from the finding of live infestation."),
    kind="right",
    on_miss="require_new_sample",
)
REINSTATEMENT = on_warrant(
    "reinstatement", "Consider lifting the suspension", "GWP E 1.11.9", EXCHANGE, _soon(1), kind="target"
)
LOAD_OUT = on_warrant(
    "load_out",
    "Load the goods out",
    "GWP D 1.27, GSK 3.12",
    KEEPER,
    lambda warrant, cause: end_of(date.fromisoformat(warrant.load_out["day"])),
    kind="target",
)
CONVERSION = on_warrant("conversion", "Convert the unit", "EEEE.14(c), EEEE.15(c)", KEEPER, kind="target")
LIFE = on_warrant("life", "The E Warrant ends", "GSK 3.10.8", EXCHANGE, _void, kind="timer", on_miss="make_void")

ORDER = TimeLimit(
    DepositoryOrder,
    "order",
    "Complete the order",
    "GWP F 3.4.2",
    DEPOSITORY,
    lambda order, cause: at(business_days().roll(order.day), "17:00"),
    kind="target",
)


def first_sampling_day(notice: datetime) -> date:
    """A notice by 12:00 allows sampling on the next Business Day, and a later one on the second."""
    business = business_days()
    day = business.roll(london_date(notice))
    return business.add(day, 1 if notice <= at(day, "12:00") else 2)


def _sample_arrives(grading: Grading, cause: datetime) -> Due:
    assert grading.drawn_on
    days = 60 if grading.commodity == COCOA else 28
    return Due(end_of(grading.drawn_on + days * DAY), f"{days} days from the drawing of the sample.")


def _after_result(for_cocoa: int, for_robusta: int) -> Callable[..., datetime | Due]:
    def due(grading: Grading, cause: datetime) -> Due:
        assert grading.graded_on
        days = for_cocoa if grading.commodity == COCOA else for_robusta
        issued_on = date.fromisoformat(grading.result.get("corrected_on") or str(grading.graded_on))
        return Due(end_of(business_days().add(issued_on, days)), f"{days} Business Days after the result.")

    return due


SAMPLING = on_grading(
    "sampling",
    "Draw the sample",
    "GWP D 2.4.2, GWP D 3.4.3",
    KEEPER,
    lambda grading, cause: Due(end_of(first_sampling_day(cause)), "The first day that the notice allows."),
    kind="target",
)
SAMPLE = on_grading(
    "sample",
    "Get the sample to the grading room",
    "GWP D 2.7, GWP D 3.5.2",
    APPLICANT,
    _sample_arrives,
    late_refused=True,
    on_miss="drop_application",
    reversible=False,
)
RECEIPT = on_grading(
    "receipt", "Record the sample's arrival", "GWP E 1.11.4", EXCHANGE, _soon(5), kind="target", audience=STAFF
)
CONVENING = on_grading("convening", "Convene a panel", "GWP E 1.6.1", EXCHANGE, _soon(5), kind="target")
RESULT = on_grading("result", "Record the result", "GWP E 1.11.12", PANEL, _soon(1), kind="target", audience=STAFF)
APPEAL = on_grading(
    "appeal", "Appeal against the result", "GWP E 1.7.1", APPLICANT, _after_result(20, 5), "right", on_miss="make_final"
)
FFA_APPEAL = on_grading(
    "ffa_appeal",
    "Appeal on free fatty acids alone",
    "GWP E 1.7.1(e)",
    APPLICANT,
    _after_result(20, 0),
    "right",
    outlives_record=True,
)
APPEAL_SAMPLE = on_grading(
    "appeal_sample",
    "Return the sealed sample for the appeal",
    "GWP E 1.7.3",
    APPLICANT,
    _after_result(20, 10),
    late_refused=True,
    on_miss="drop_application",
    reversible=False,
)
