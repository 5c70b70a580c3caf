"""Every cash-settled future in the catalogue, from positions to paid, on observations of its own kind."""

from datetime import date
from decimal import Decimal

import pytest

from apps.contracts.models import TermsVersion
from apps.contracts.prices.recording import record_prices
from apps.contracts.reference import reference
from apps.positions.holdings import replace_positions
from apps.rulebook import Refusal, calculate
from apps.settlement import ledger
from apps.settlement.expiry.models import BrentPosition, FinalPrice
from apps.settlement.expiry.observations import observe
from apps.settlement.models import AccountTotal, Payment
from apps.workflow.acts import Act
from tests.cash.helpers import setting

SHARE = {"lot_size": 100, "currency": "EUR", "edsp_increment": "0.001", "reference_days": 0, "settlement_days": 1}
THIRD_FRIDAY = {"listed_day": {"rule": "QQQQQ.4(b)", "steps": [{"weekday": "friday", "nth": 3}], "hidden": True}}


def a_period(terms):
    for period in (
        ("2024-03-12",) if terms.period == "day" else ("2023-03",) if "eris" in terms.id else ("2024-03", "2023-03")
    ):
        try:
            return period, calculate("timetable", terms.id, period, reference=reference()).result
        except Refusal as refusal:
            assert refusal.code == "not_listed", terms.id
    raise AssertionError(f"{terms.id} lists none of these periods")


def by_hand(record):
    terms = record.period.terms
    if record.method == "swap_rates":
        tenors = [
            Decimal(n * terms.period_months) / 12
            for n in range(12 // terms.period_months, terms.years * 12 // terms.period_months + 1)
        ]
        rates = [{"years": years, "rate": "3"} for years in tenors]
        return {"swap_rates": rates, "deposit_rates": ["3"] * terms.deposit_rates or None}
    if record.method == "index_figures":
        return {"index_figures": ["3"] * terms.edsp.figures}
    return {"pai": "10", "historical_amounts": "500"}


@pytest.mark.process
def test_every_cash_settled_future_expires_with_nothing_outstanding(rehearse):
    desk = rehearse("2023-01-03T09:00", members=["ALD", "BRK"])
    setting(desk, "eris_tenor_years", "1")
    setting(desk, "nos_dates", "2024-02-20")
    futures = [t for t in reference().catalogue if t.kind == "future" and t.settlement in ("cash", "efp-or-cash")]
    for terms in [each for each in futures if each.model == "equities.share-future"]:
        details = SHARE | ({"timetable": THIRD_FRIDAY} if terms.period == "month" else {})
        desk.do("exchange", "add_terms", TermsVersion(), product=terms.id, terms=details, effective_from="2024-01-01")
    sides = [(desk.stage.member(code).account(), lots) for code, lots in (("ALD", 3), ("BRK", -3))]
    for terms in futures:
        period, dates = a_period(terms)
        start = dates["pricing_start"] if getattr(terms, "balmo", False) else None
        row = {"product": terms.id, "period": period, "price": Decimal("-7.5"), "start_date": start}
        replace_positions(Act.unattached(), [(account, row | {"lots": lots}) for account, lots in sides])

    desk.at("2024-05-01T09:00")
    for position in BrentPosition.objects.all():
        desk.do("clearing-house", "direct_cash_settlement", position)
    waiting = list(FinalPrice.loaded().filter(state="observing").exclude(gaps=[]))
    assert len(waiting) == len(futures) > 600
    wanted = {(row["series"], row["day"]) for record in waiting for row in observe(record).rows}
    figures = {"price": Decimal(3), "high": Decimal(4), "low": Decimal(2), "next_price": Decimal(3)}
    quotes = [{"series": series, "day": date.fromisoformat(day), **figures} for series, day in sorted(wanted)]
    record_prices(Act.unattached(), quotes, "Sample prices")
    desk.at("2024-05-01T09:00:01")
    for record in FinalPrice.loaded().filter(state="observing"):
        desk.do("exchange", f"enter_{record.method}", record, **by_hand(record))
    desk.at("2024-05-01T10:01")
    for record in FinalPrice.objects.filter(state="confirming"):
        desk.do("exchange", "confirm_price", record)

    assert not FinalPrice.objects.exclude(state="final").exists()
    longs = AccountTotal.objects.filter(account=sides[0][0]).select_related("settlement__period")
    assert len(longs) == len(futures)
    for total in longs:
        given = {"lots": 3, "contract_price": "-7.5", "final_price": total.settlement.price}
        assert total.amount == total.settlement.period.calculate("cash_settlement", given).result["amount"] != 0
    assert any(ledger.outstanding().values())
    for payment in Payment.objects.filter(closed_at=None):
        desk.do("clearing-house", "confirm_payment", payment)
    assert not any(ledger.outstanding().values())
