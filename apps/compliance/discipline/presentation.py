from typing import Any

from django.db.models import Q
from django.utils.text import capfirst

from apps.compliance.discipline import limits, sanctions
from apps.compliance.discipline.actions.appealing import GROUNDS
from apps.compliance.discipline.models import (
    MATTERS,
    NEGOTIATORS,
    TRACKS,
    Complaint,
    DisciplinaryCase,
    EmergencySuspension,
)
from apps.disputes.proceedings.models import PANEL
from apps.disputes.proceedings.presentation import describe_proceeding
from apps.members.models import STAFF, Role
from apps.portal.describing import Collection, Fact, Filter, Related, Table, Viewer, describe

Case = DisciplinaryCase
_ALWAYS_SEE_THE_RECORD = (*Case.sides, Role.ARC)


def _record(case: Case, viewer: Viewer) -> Any:
    """A Panel learns nothing of it, not even that it is clean, until it has found a breach (E.4.8(k))."""
    if not (viewer.sees(_ALWAYS_SEE_THE_RECORD) or (case.record_disclosed and viewer.sees([PANEL]))):
        return ()
    earlier = Case.objects.filter(Q(state="binding", breach=True) | Q(state__in=("settled", "warned")))
    whose = {"individual_name__iexact": case.individual_name} if case.individual_name else {}
    return earlier.filter(member=case.member, **whose).exclude(pk=case.pk).select_related("member").order_by("pk")


def _sanctions(case: Case) -> str | None:
    return capfirst(sanctions.in_words(case.sanctions)) if case.sanctions else None


def _settlement(case: Case) -> str | None:
    offer = case.settlement
    return (
        f"{offer['stage'].capitalize()}: {sanctions.in_words(offer['sanctions'])}. {offer['terms']}" if offer else None
    )


describe(
    Case,
    Fact("member", get="member.code", listed=True),
    Fact("individual", get="individual_name", listed=True),
    Fact("matter", get=lambda case: MATTERS[case.matter], listed=True),
    Fact("offences", kind="integer"),
    Fact("track", get=lambda case: TRACKS.get(case.track), listed=True),
    Fact("complaint", kind="link", audience=(Role.COMPLIANCE,)),
    Fact("description", "Under investigation"),
    Fact("allegation"),
    Fact("facts_admitted", "Facts taken as admitted", lambda case: case.facts_admitted or None, "boolean"),
    Fact("breach", "Breach proved", kind="boolean"),
    Fact("sanctions", get=_sanctions),
    Fact("suspended_until", kind="date"),
    Fact("grounds", "Grounds of appeal", lambda case: [GROUNDS[each] for each in case.appeal_grounds], "list"),
    Fact("settlement", get=_settlement, audience=NEGOTIATORS),
    Fact("not_published_because"),
    Table(
        "record",
        "Disciplinary record",
        _record,
        [
            Fact("case", get="reference"),
            Fact("against", get="accused"),
            Fact("closed_at", "Concluded", kind="instant"),
            Fact("matter", get=lambda case: MATTERS[case.matter]),
            Fact("sanctions", get=_sanctions),
        ],
    ),
)
describe_proceeding(Case)
Collection(
    "disciplinary-cases",
    Case,
    "Disciplinary cases",
    "Proceedings",
    (Role.MEMBER, Role.COMPLIANCE, Role.SECRETARY, Role.ARC, Role.PANELLIST, Role.DIRECTOR),
    [Filter("member", "member__code", roles=Case.seen_by), Filter("matter", choices=MATTERS, roles=Case.seen_by)],
    "A case is private to those who take part in it. Others see only what the conduct committee publishes.",
    followed=True,
)

describe(
    Complaint,
    Fact("member", "About", "member.code", listed=True),
    Fact("complainant", get=lambda row: str(row.complainant.member or row.complainant.get_role_display()), listed=True),
    Fact("on_behalf_of", listed=True),
    Fact("particulars"),
    Fact("answer"),
    Related("disciplinary-cases", "complaint", audience=(Role.COMPLIANCE,)),
)
Collection(
    "complaints",
    Complaint,
    "Complaints",
    "Proceedings",
    (Role.MEMBER, *STAFF),
    [Filter("member", "member__code")],
    "Complaints about Members, and Members' reports of their own breaches.",
)


def _ends(suspension: EmergencySuspension) -> Any:
    lapse = suspension.deadline(limits.LAPSE.key)
    return suspension.closed_at or (lapse and lapse.due_at)


describe(
    EmergencySuspension,
    Fact("member", get="member.code", listed=True),
    Fact("individual", get=lambda row: row.individual_name or "All of its individuals", listed=True),
    Fact("began_at", "From", "opened_at", "instant", listed=True),
    Fact("ends_at", "Until", _ends, "instant", listed=True),
    Fact("reasons"),
)
Collection(
    "emergency-suspensions",
    EmergencySuspension,
    "Emergency suspensions",
    "Membership",
    EmergencySuspension.clerks,
    [Filter("member", "member__code")],
    "Up to seven working days, with a review in that time.",
)
