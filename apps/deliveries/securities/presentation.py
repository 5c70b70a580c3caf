from typing import Any

from apps.deliveries.models import SELLER
from apps.deliveries.securities import rules
from apps.deliveries.securities.models import SecuritiesDelivery
from apps.deliveries.securities.transfers import LEGS
from apps.members.models import STAFF
from apps.portal.describing import Download, Fact, Table, Viewer, describe
from apps.portal.pdf import Pdf


def _own(delivery: SecuritiesDelivery, viewer: Viewer) -> list[str]:
    return [party for party in delivery.sides if viewer.sees((party, *STAFF))]


def _instructions(delivery: SecuritiesDelivery, viewer: Viewer) -> list[dict[str, Any]]:
    return [
        {"party": party, **delivery.instructions[party]}
        for party in _own(delivery, viewer)
        if party in delivery.instructions
    ]


def _notice(delivery: SecuritiesDelivery, viewer: Viewer) -> bytes:
    pdf = Pdf(f"Delivery notice {delivery}", f"{delivery.period} · {delivery.cite(rules.INSTRUCTIONS)}")
    pdf.facts([("Security", delivery.security), ("ISIN", delivery.isin), *delivery.particulars()])
    for party in _own(delivery, viewer):
        paper = delivery.invoice_of(party)
        pdf.heading(f"To be submitted for the {party}, {delivery.account(party)}")
        pdf.facts(
            [
                ("Movement", f"{LEGS[party]}, against payment"),
                ("Settlement system", delivery.settlement_system),
                ("Quantity", delivery.counted(delivery.invoiced(party))),
                ("Consideration", delivery.sum_of(paper.amount) if paper and not paper.void else ""),
                ("Instructions by", delivery.times.instructions),
                ("Settles by", delivery.times.seller if party == SELLER else delivery.times.buyer),
            ]
        )
    return pdf.render()


def _progress(name: str, label: str) -> Fact:
    return Fact(name, label, lambda row: getattr(row, name) or None, "integer")


describe(
    SecuritiesDelivery,
    Fact("security"),
    Fact("isin", "ISIN"),
    Fact("settlement_system"),
    Fact("settlement_day", "Settles on", kind="date"),
    Fact("quantity", get=lambda row: row.counted(row.quantity) if row.unit != "lots" else None),
    _progress("delivered", "Transferred by the seller"),
    _progress("taken", "Taken by the buyer"),
    _progress("bought_in", "Bought in"),
    _progress("sold_out", "Sold out"),
    Fact("defaulter", "In default"),
    Table(
        "transfers",
        "Transfers that the depository has confirmed",
        lambda delivery, viewer: delivery.transfers,
        [
            Fact("number", "No.", kind="integer"),
            Fact("leg", display=lambda row, leg: LEGS[leg]),
            Fact("quantity", kind="integer"),
            Fact("amount", kind="money"),
            Fact("at", "Settled at", kind="instant"),
            Fact("reference"),
            Fact("reversed", kind="boolean"),
        ],
    ),
    Table(
        "instructions",
        "Instructions",
        _instructions,
        [
            Fact("party"),
            Fact("settlement_agent"),
            Fact("settlement_account"),
            Fact("nominee", "Transferor or transferee"),
        ],
    ),
    Download(
        "delivery-notice",
        "Delivery notice",
        _notice,
        when=lambda delivery: delivery.invoice_id or delivery.account_sale_id,
    ),
)
