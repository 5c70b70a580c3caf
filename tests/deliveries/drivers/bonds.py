from datetime import date

from apps.rulebook.families.bonds.terms import BondTerms
from apps.rulebook.periods import add_months

TERMS = BondTerms
ISINS = {"GB": "GB000SAMPLE7", "DE": "DE000SAMPLE7", "IT": "IT000SAMPLE5", "ES": "ES000SAMPLE0", "CH": "CH000SAMPLE5"}


def deliver(rehearse, terms):
    isin, maturity = ISINS[terms.isin_prefix], add_months(date(2024, 3, 25), terms.maturity_months[0] + 1)
    desk = rehearse(
        "2024-02-20T12:00",
        product=terms.id,
        period="2024-03",
        prices={"final": "101.50"},
        positions=[{"member": "ALD", "lots": -5, "price": "101.00"}, {"member": "BRK", "lots": 5, "price": "102.00"}],
        bonds=[{"isin": isin, "coupon": "3", "maturity": maturity}],
    )
    desk.at(desk.stage.period.timetable["tender_deadline"][:16]).do("ALD", "tender", lots=5, isin=isin)
    desk.do("clearing-house", "allocate")
    for member in ("ALD", "BRK"):
        desk.do(member, "submit_instructions", "ALD/BRK")
    desk.at(desk.due()["confirm_transfer"]).do("clearing-house", "confirm_transfer", "ALD/BRK")
    return desk
