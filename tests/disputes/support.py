"""A case between ALD (selling) and BRK on 20 lots of March 2024 gasoil at 820.00, at any stage."""

from io import BytesIO

from pypdf import PdfReader

from apps.disputes.models import Case
from apps.settlement import ledger
from tests.support.desk import GASOIL

ON = "ALD/BRK"
SCRIPT = GASOIL | {
    "settings": {"withheld_interest_rate": "5"},
    "committee": [
        {"name": "chairman", "chairman": True},
        *({"name": f"p{number}"} for number in range(1, 6)),
        {"name": "conflicted", "interests": ["ALD"]},
        {"name": "client", "interests": ["sample CUSTOMER"]},
        {"name": "slow", "confirms": False},
    ],
    "experts": [{"name": "Quillon"}],
    "people": [{"name": "secretary", "role": "secretary"}],
}
INVOICE_BACK = {"kind": "invoice_back", "price": "818.00"}
COSTS = {"kind": "costs", "against": "ALD", "amount": "4000.00"}
COURSE = [
    ("2024-03-19T11:00", "clearing-house", "report_non_performance", {"against": "ALD"}),
    ("2024-03-25T10:00", "exchange", "refer", {}),
    ("2024-03-25T11:00", "chairman", "convene_panel", {"members": ["p1", "p2", "p3"], "chair": "p1"}),
    ("2024-03-27T15:00", "p1", "determine", {"finding": "failed_to_perform", "directions": [INVOICE_BACK, COSTS]}),
    ("2024-04-12T16:00", "ALD", "appeal", {"against": "costs", "grounds": ["disproportionate"]}),
    ("2024-04-15T10:00", "chairman", "convene_appeals_panel", {"members": ["chairman", "p4", "p5"]}),
    ("2024-04-22T12:00", "chairman", "decide_appeal", {"decision": "dismissed"}),
]


def go(desk, last, first="report_non_performance", **changes):
    names = [action for _, _, action, _ in COURSE]
    for when, by, action, values in COURSE[names.index(first) : names.index(last) + 1]:
        desk.at(when).do(by, action, ON, **{**values, **changes.get(action, {})})
    return desk


def case():
    return Case.fetch(Case.objects.latest("pk").pk)


def stage(desk):
    return Case.objects.values_list("state", flat=True).latest("pk")


def due(desk):
    return {action: when[:16] for action, when in desk.report()["cases"][ON]["due"].items()}


def owed(desk):
    return f"{ledger.outstanding().get('USD', 0):.2f}"


def pdf_text(response):
    pages = PdfReader(BytesIO(b"".join(response.streaming_content))).pages
    return " ".join(" ".join(page.extract_text() for page in pages).split())
