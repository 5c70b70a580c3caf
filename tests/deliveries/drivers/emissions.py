from apps.rulebook.families.emissions.terms import AuctionTerms, EmissionsFutureTerms
from tests.energy.courses import HOUSE, PAIR, Sale

TERMS = (EmissionsFutureTerms, AuctionTerms)


def deliver(rehearse, terms):
    if isinstance(terms, AuctionTerms):
        desk = Sale(rehearse, terms.id).won()
        desk.do("BRK", "confirm_delivery")
        for step in ("confirm_payment", "request_transfer", "record_credit"):
            desk.do(HOUSE, step, "BRK")
        return desk
    period = "2024-06-24" if terms.period == "day" else "2024-06"
    desk = rehearse("2024-06-24T18:00", product=terms.id, period=period, prices={"final": "81.00"}, positions=PAIR)
    desk.do("ALD", "confirm_delivery")
    desk.do("BRK", "confirm_delivery")
    desk.do("ALD", "request_transfer")
    desk.do(HOUSE, "record_credit", "ALD")
    desk.do(HOUSE, "request_transfers")
    desk.do(HOUSE, "record_credit", "BRK")
    for member in ("ALD", "BRK"):
        desk.do(HOUSE, "issue_invoice", member)
        desk.do(HOUSE, "confirm_payment", member)
    return desk
