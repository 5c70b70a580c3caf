"""The bundle: a proceeding's whole file as a PDF, holding only what its reader may see."""

from collections.abc import Callable, Iterable
from typing import Any

from apps.disputes.proceedings.filings import AUDIENCES
from apps.disputes.proceedings.models import Proceeding
from apps.portal import reading
from apps.portal.describing import Fact, Viewer, shown
from apps.portal.formatting import words
from apps.portal.pdf import Pdf
from apps.workflow import clock
from apps.workflow.models import Entry


def filings_of(record: Proceeding, viewer: Viewer) -> list[dict[str, Any]]:
    """Numbered for this reader, so that no gap betrays a filing that they may not see."""
    entries = [entry for entry in reading.journal(record, viewer) if "filing" in entry.data]
    documents = reading.documents(record, viewer)
    labels = {**AUDIENCES, "expert": "Panel and expert"}

    def files(entry: Entry) -> list[Any]:
        same = [each for each in documents if (each.lodged_at, each.lodged_by) == (entry.at, entry.actor)]
        return [each for each in same if each.audience == entry.audience and _belongs(each.sha256, entry)]

    return [
        {
            "number": number,
            "title": entry.data["filing"],
            "by": entry.data.get("by", entry.actor),
            "at": entry.at,
            "late": entry.kind == "late",
            "audience": labels[entry.data.get("audience", "all")],
            "text": entry.data.get("body") or entry.data.get("text", ""),
            "documents": files(entry),
        }
        for number, entry in enumerate(entries, 1)
    ]


def _belongs(sha256: str, entry: Entry) -> bool:
    return entry.data.get("audience") == "expert" or sha256 in str(entry.data)


def chronology(pdf: Pdf, entries: Iterable[Entry]) -> None:
    def what(entry: Entry) -> str:
        reason = f"\nReason: {entry.data['reason']}" if entry.data.get("reason") else ""
        return f"{entry.text}{' (Late.)' * (entry.kind == 'late')}{reason}"

    pdf.table(("When", "Who", "What", "Rule"), [(e.at, e.actor, what(e), e.rule) for e in entries], (3, 2.4, 8, 1.8))


def bundle(record: Proceeding, viewer: Viewer, evidence: Callable[[Pdf, Any, Viewer], None] | None = None) -> bytes:
    subtitle = f"Confidential. Made for {viewer.user.acts_as} at {words(clock.now())}, from what they may see."
    pdf = Pdf(f"Bundle for {record}", subtitle)
    facts = [(f.heading, words(f.value(record), f.kind)) for f in shown(record, viewer, Fact) if f.on_page]
    pdf.facts([("Stage", record.state_label), *facts])
    if record.publication:
        pdf.heading("What was published")
        pdf.paragraph(record.publication)
    if due := reading.due(record, viewer):
        pdf.heading("What is due")
        pdf.table(
            ("When", "Who", "What", "Rule"), [(d.due_at, d.owner_name, d.label, d.rule) for d in due], (3, 3, 7, 2)
        )
    for table in reading.tables(record, viewer):
        if table.rows and table.name != "filings":
            pdf.heading(table.label)
            rows = [[words(value, fact.kind) for fact, value in cells] for _, cells in table.rows]
            widths = [
                min(max(len(fact.heading), *(len(row[i]) for row in rows)), 45) + 6
                for i, fact in enumerate(table.facts)
            ]
            pdf.table([fact.heading for fact in table.facts], rows, widths)
    pdf.heading("Chronology")
    chronology(pdf, reading.journal(record, viewer))
    for filing in filings_of(record, viewer):
        pdf.heading(f"Filing {filing['number']}: {filing['title']}")
        lodged = f"{filing['by']}, {words(filing['at'])}{' (late)' * filing['late']}"
        files = [each.name for each in filing["documents"]]
        pdf.facts([("Filed by", lodged), ("Audience", filing["audience"]), ("Attached", files)])
        pdf.paragraph(filing["text"])
    if documents := reading.documents(record, viewer):
        pdf.heading("Index of documents")
        lines = [(f"{each.name}\n{each.title}", each.lodged_by, each.lodged_at, each.sha256) for each in documents]
        pdf.table(("Document", "From", "When", "SHA-256"), lines, (4, 2, 3, 5))
    if evidence:
        evidence(pdf, record, viewer)
    return pdf.render()
