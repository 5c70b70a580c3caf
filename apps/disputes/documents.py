"""The determination as a PDF, and the delivery's journal as evidence."""

from decimal import Decimal

from apps.deliveries.models import PARTIES
from apps.disputes import effects
from apps.disputes.models import Case
from apps.disputes.proceedings.bundle import chronology
from apps.portal import reading
from apps.portal.describing import Viewer
from apps.portal.formatting import words
from apps.portal.pdf import Pdf
from apps.workflow.models import Entry


def delivery_journal(case: Case, viewer: Viewer) -> list[Entry]:
    """What the reader sees on the delivery itself. A panel, which cannot open it, gets what both parties saw."""
    delivery = case.subject
    held = delivery.capacities(viewer.user) | delivery.with_audiences(["reader"])
    return reading.journal(delivery, Viewer(viewer.user, held))


def _decisions(pdf: Pdf, case: Case) -> None:
    for decision in case.decisions:
        pdf.heading(f"{decision['body']}, {words(decision['at'])}")
        seats = [s for s in case.docket.get("seats", ()) if s["panel"] == decision["body"] and not s.get("left")]
        share = Decimal(decision.get("withheld_to_buyer") or 0)
        pdf.facts(
            [
                ("Members", [f"{seat['name']}{' (chair)' * seat['chair']}" for seat in seats]),
                ("Under Rule", decision["rule"]),
                ("Decision", decision.get("outcome")),
                ("Finding", effects.finding_words(case, decision)),
                ("Duration", decision.get("working")),
                *(("Direction", effects.direction_words(case, each)) for each in decision["directions"]),
                ("Of the sum withheld", f"{share:,.2f} goes to the buyer." if share else ""),
            ]
        )
        pdf.paragraph(decision["text"])


def evidence(pdf: Pdf, case: Case, viewer: Viewer) -> None:
    _decisions(pdf, case)
    pdf.heading(f"Evidence: the journal of {case.matter}")
    chronology(pdf, delivery_journal(case, viewer))


def determination(case: Case, viewer: Viewer) -> bytes:
    matter, kind = case.matter, "Delivery" if case.delivery else "Position"
    pdf = Pdf(f"Determination in {case}", "Confidential to those in the case, save for what is published under I.20.")
    parties = [(side.capitalize(), case.name_of(side)) for side in PARTIES]
    pdf.facts([*parties, ("Contract", matter.period), (kind, f"{matter}, {matter.lots} lots")])
    pdf.heading("The matter")
    for failure in case.failures:
        if not failure.get("after_determination"):
            pdf.paragraph(f"{words(failure['at'])}: {failure['text']} ({failure['rule']})")
    _decisions(pdf, case)
    pdf.heading("Where the case stands")
    ends = case.deadline("appeal_ends")
    if case.state == "determined" and ends:
        until = "with no time limit" if ends.state == ends.State.WAIVED else f"until {words(ends.due_at)}"
        pdf.paragraph(f"A party or the Exchange may appeal {until} (I.19(a)), though never against invoicing back.")
    else:
        pdf.paragraph("It is final and binding." if case.closed else f"{case.state_label}.")
    return pdf.render()
