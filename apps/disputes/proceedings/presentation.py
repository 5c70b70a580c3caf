from collections.abc import Callable
from functools import partial
from typing import Any

from apps.disputes.proceedings.bundle import bundle, filings_of
from apps.disputes.proceedings.hearings import hearing_at
from apps.disputes.proceedings.models import EXPERT, PUBLIC, SITTING_ROLES, Charge, Panellist, Proceeding
from apps.members.models import Role
from apps.portal.describing import Collection, Download, Fact, Filter, Panel, Table, Viewer, describe
from apps.portal.pdf import Pdf
from apps.warehousing.models import Grading
from apps.workflow.access import INSIDERS


def _standing(seat: dict[str, Any]) -> str:
    return seat.get("left") or ("Independence confirmed" if seat.get("confirmed_at") else "Yet to confirm independence")


def describe_proceeding(model: type[Proceeding], evidence: Callable[[Pdf, Any, Viewer], None] | None = None) -> None:
    """`evidence(pdf, record, viewer)` adds to the end of the bundle."""
    describe(
        model,
        Fact("hearing_at", "Hearing", hearing_at, "instant"),
        Fact("hearing_place", "Place of hearing", "docket.hearing.place"),
        Fact("published_at", "Published", kind="instant", audience=(PUBLIC,), listed=True),
        Fact("publication", "What was published", audience=(PUBLIC,), on_page=False),
        Panel("proceedings/publication.html", audience=(PUBLIC,), wide=True),
        Table(
            "seats",
            "Panel",
            lambda record, viewer: record.docket.get("seats", ()),
            [Fact("panel"), Fact("name"), Fact("chair", kind="boolean"), Fact("standing", get=_standing)],
        ),
        Table(
            "objections",
            "Objections",
            lambda record, viewer: record.docket.get("objections", ()),
            [Fact("by"), Fact("name", "To"), Fact("reason"), Fact("outcome", get=lambda o: o["outcome"] or "Waiting")],
        ),
        Table(
            "charges",
            "Fees and costs payable",
            lambda record, viewer: Charge.visible_to(viewer.user).filter(subject=record.reference).order_by("pk"),
            [
                Fact("charge", get=lambda charge: charge, kind="link"),
                Fact("member", get="member.code"),
                Fact("what"),
                Fact("currency"),
                Fact("amount", kind="money"),
                Fact("state", get="state_label"),
            ],
        ),
        Table(
            "filings",
            "Filings",
            filings_of,
            [
                Fact("number", "No.", kind="integer"),
                Fact("title"),
                Fact("by"),
                Fact("at", "When", kind="instant"),
                Fact("audience"),
                Fact("late", kind="boolean"),
                Fact("text"),
            ],
            on_page=False,
        ),
        Panel("proceedings/filings.html", filings_of, audience=(INSIDERS, EXPERT)),
        Download("bundle", "Bundle (PDF)", partial(bundle, evidence=evidence)),
    )


describe(
    Panellist,
    Fact("name", get=str, listed=True),
    Fact("serves_as", get=lambda row: row.user.get_role_display(), listed=True),
    Fact("is_chairman", "Chairman", kind="boolean", listed=True),
    Fact("is_lawyer", "Lawyer", kind="boolean"),
    Fact("interests", kind="list", listed=True),
)
Collection(
    "panellists",
    Panellist,
    "Panellists and interests",
    "Proceedings",
    (*SITTING_ROLES, Role.EXCHANGE, Role.SECRETARY),
    [Filter("role", "user__role", {role.value: role.label for role in SITTING_ROLES})],
    "Who may sit on a panel or advise one, and the interests that bar them.",
)

describe(
    Charge,
    Fact("member", get="member.code", listed=True, order="member__code"),
    Fact("subject", "Arose on", listed=True),
    Fact("what", listed=True),
    Fact("currency", listed=True),
    Fact("amount", kind="money", listed=True, order="amount"),
    Fact("received", kind="money"),
    Fact("rule"),
)
Collection(
    "charges",
    Charge,
    "Fees and costs",
    "Proceedings",
    (*Charge.clerks, Role.MEMBER),
    [Filter("member", "member__code"), Filter("subject")],
    "What members owe to the Exchange for grading, and in proceedings.",
)
describe(
    Grading,
    Table(
        "fees",
        "Fees",
        lambda grading, viewer: Charge.visible_to(viewer.user).filter(subject=grading.reference).order_by("pk"),
        [
            Fact("charge", get=lambda charge: charge, kind="link"),
            Fact("what"),
            Fact("currency"),
            Fact("amount", kind="money"),
            Fact("state", get="state_label"),
        ],
    ),
)
