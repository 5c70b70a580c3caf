from apps.rulebook.families.gas_power.terms import GasPowerTerms
from tests.energy.courses import HOUSE, PAIR

TERMS = GasPowerTerms


def deliver(rehearse, terms):
    desk = rehearse(
        "2024-08-01T12:00",
        product=terms.id,
        period="2024-10-26" if terms.period == "day" else "2024-10",
        prices={"final": "81.00"},
        positions=PAIR,
        nominations=[{"member": "ALD"}, {"member": "BRK"}],
    )
    desk.at(desk.stage.period.timetable["buyer_confirmation_deadline"][:16])
    for member in ("ALD", "BRK"):
        desk.do(member, "confirm_delivery")
        if terms.commodity == "electricity":
            desk.do(member, "lodge_form")
        desk.do(HOUSE, "notify_quantity", member)
        desk.do(member, "accept_quantity")
        if terms.commodity == "electricity":
            desk.do(HOUSE, "submit_ecvn", member)
    desk.at("2024-10-28T09:00" if terms.period == "day" else "2024-11-04T09:00")
    for member in ("ALD", "BRK"):
        for step in ("record_delivery", "issue_invoice", "confirm_payment"):
            desk.do(HOUSE, step, member)
    return desk
