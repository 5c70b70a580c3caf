"""The steps that a case shares with every other proceeding."""

from apps.disputes import effects
from apps.disputes.benches import APPEALS_PANEL, DELIVERY_PANEL
from apps.disputes.models import CHAIRMAN, Case
from apps.disputes.proceedings import experts, filings, hearings, panels, publication
from apps.members.models import Role


def _draft(case: Case) -> str:
    lines = [f"A {'delivery' if case.delivery else 'position'} of {case.matter.lots} lots of {case.matter.period}."]
    for decision in case.decisions:
        parts = [decision.get("outcome", ""), f"{found}." if (found := effects.finding_words(case, decision)) else ""]
        parts += [effects.direction_words(case, each) for each in decision["directions"]]
        lines.append(" ".join(filter(None, [f"{decision['body']}:", *parts])))
    return "\n".join(lines)


panels.declare(Case, DELIVERY_PANEL, APPEALS_PANEL, objection_rule="I.18(d)", replacement_rule="I.18(m)")
filings.declare(Case, "I.18(f)", further_filers=(Role.CLEARING_HOUSE, CHAIRMAN))
hearings.declare(Case, "I.18(f)")
experts.declare(Case, "I.18(h)")
publication.declare(
    Case,
    "I.20",
    by=Role.EXCHANGE,
    source="final",
    draft=_draft,
    when=lambda case: case.docket.get("seats"),
    otherwise="Only a panel's decision is published, and only once.",
)
