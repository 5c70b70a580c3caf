"""Every option in the catalogue goes through its expiry, and leaves nothing outstanding."""

from datetime import timedelta
from decimal import Decimal

import pytest

from apps.contracts.actions.periods import listed
from apps.contracts.models import TermsVersion
from apps.contracts.reference import reference
from apps.positions.holdings import replace_positions
from apps.positions.models import Position
from apps.rulebook import Refusal, calculate
from apps.settlement import ledger
from apps.settlement.expiry.models import FinalPrice
from apps.settlement.models import Payment
from apps.settlement.options import rules
from apps.settlement.options.events import SHARES_EXERCISED
from apps.settlement.options.models import OptionExpiry, OptionHolding, OptionResult
from apps.workflow import clock, events
from apps.workflow.acts import Act, Transaction
from apps.workflow.lateness import catch_up
from apps.workflow.models import Deadline

STRIKE, PRICE = Decimal(100), Decimal(110)
SHARE = {"lot_size": 100, "currency": "GBP", "settlement_days": 2, "tick": "0.01"}
MONTHS = ["2016-09", "2016-10", "2016-12", "2017-01", "2017-03"]


def a_period(terms):
    for period in ["2016-09-02"] if terms.period == "day" else MONTHS:
        try:
            calculate("timetable", terms.id, period, reference=reference())
        except Refusal as refusal:
            assert refusal.code == "not_listed", refusal.message
        else:
            return listed(Act.unattached(), terms.id, period)
    raise AssertionError(f"{terms.id} lists none of them")


def expire(desk, period, buyer, writer):
    """Each on a clock of its own, so that the futures which result stay as they are."""
    closes = rules.notices_close(period).at
    row = {"product": period.product, "period": period.period, "option_type": "call", "strike": STRIKE, "price": 1}
    row["start_date"] = period.day("pricing_start") if getattr(period.terms, "balmo", False) else None
    with clock.held_at(closes - timedelta(minutes=30)):
        replace_positions(Act.unattached(), [(buyer, {**row, "lots": 5}), (writer, {**row, "lots": -5})])
        expiry = OptionExpiry.objects.get(period=period)
        if not rules.is_automatic(period):
            desk.do("ALD", "exercise", expiry.holdings.get(account=buyer), option_type="call", strike=STRIKE, lots=5)
        elif period.terms.delivers == "future":
            desk.do("exchange", "enter_reference_price", expiry, price=PRICE)
    prices = list(FinalPrice.objects.filter(serves=period, closed_at=None))
    with clock.held_at(closes + timedelta(days=4)):
        for record in prices:
            desk.do("exchange", "override_price", record, price=PRICE)
    for record in [*prices, expiry]:
        work = Transaction()
        catch_up(work.hold(record), closes + timedelta(days=9), work)


@pytest.mark.process
def test_every_option_expires(rehearse, monkeypatch):
    shares = []
    monkeypatch.setitem(events._LISTENERS, SHARES_EXERCISED, [lambda event: shares.append(event.data["period"])])
    monkeypatch.setitem(events._LISTENERS, events.EVERY_EVENT, [])  # nobody need be told
    desk = rehearse("2015-12-01T09:00")
    for product in ("equity-flex-option-cash", "equity-flex-option-physical"):
        desk.do("exchange", "add_terms", TermsVersion(), product=product, terms=SHARE, effective_from="2016-01-01")
    buyer, writer = (desk.stage.member(code).account() for code in ("ALD", "BRK"))
    periods = [a_period(terms) for terms in reference().catalogue if terms.kind == "option"]
    assert len(periods) >= 136

    for period in periods:
        expire(desk, period, buyer, writer)
    for payment in Payment.objects.filter(closed_at=None):
        with clock.held_at(payment.due_at):
            desk.do("clearing-house", "confirm_payment", payment)

    assert list(OptionExpiry.objects.exclude(state="expired").values_list("period__product", "obstacle")) == []
    for expiry in OptionExpiry.loaded():
        results = OptionResult.objects.filter(holding__expiry=expiry).order_by("pk")
        assert [(each.outcome, each.lots) for each in results] == [("exercised", 5), ("assigned", 5)], expiry
        terms, futures = expiry.period.terms, Position.objects.filter(source=expiry.reference, account=buyer)
        if terms.delivers == "cash":
            cash = (PRICE - STRIKE) * (terms.point_value or terms.lot_size) * 5
            assert [each.amount for each in results] == [cash, -cash], expiry
        elif terms.delivers == "future":
            assert set(futures.values_list("period__product", "lots", "price")) == {(terms.underlying, 5, STRIKE)}
        else:
            assert expiry.period_id in shares
    kinds = [model().key["record_type_id"] for model in (OptionExpiry, OptionHolding, Payment)]
    assert not Deadline.objects.filter(record_type__in=kinds, state__in=Deadline.OUTSTANDING)
    assert OptionExpiry.objects.count() == len(periods) and not any(ledger.outstanding().values())
