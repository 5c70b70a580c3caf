from datetime import date
from decimal import Decimal

import pytest

from apps.contracts.models import ContractPeriod
from apps.contracts.notices.models import Notice
from apps.contracts.prices.recording import record_prices
from apps.contracts.reference import reference
from apps.deliveries.shares.models import CorporateAction, Share, ShareDelivery
from apps.positions.models import Position
from apps.rulebook import Period
from apps.rulebook.editions import context_for
from apps.settlement.models import Payment
from apps.settlement.options.models import OptionHolding
from apps.workflow.acts import Act
from tests.bonds.months import HOUSE, earned

CUM = "2024-03-06"
CALLS = "abc-option,2024-06,10,20,call,500"
OFFEROR = {"new_name": "Sample Offeror", "new_isin": "GB003SAMPLE1"}


def price(value, product="abc-option", period="2024-06", **series):
    return {"product": product, "period": period, "price": value, **series}


def call(value, strike="500"):
    return price(value, option_type="call", strike=strike)


def announce(desk, event, cum_day=CUM, **terms):
    desk.do("exchange", f"announce_{event}", "abc", cum_day=cum_day, **terms)
    return desk.at(f"{cum_day}T17:00")


def carry_out(desk, **closing):
    record = desk.do("exchange", "confirm_adjustment", "abc", **closing).record
    return desk.at(f"{record.cum_day}T19:00").do(HOUSE, "apply_adjustment", "abc").record


def lots(product, *periods):
    return [context_for(product, Period.parse(each), reference()).terms.lot_size for each in periods]


def holding():
    return list(Position.objects.filter(lots__gt=0).order_by("pk").values_list("lots", "price", "strike"))


def instructed():
    return {each.account.member.code: each.amount for each in Payment.objects.all()}


def exercise(desk, **notice):
    return desk.do(
        "ALD", "exercise", OptionHolding.objects.get(account__member__code="ALD"), option_type="call", **notice
    )


def test_a_rights_issue_adjusts_options_and_equalises_the_rounding(market):
    desk = announce(market(CALLS), "rights", offered=1, held=4, subscription_price="400")
    form = desk.browser("exchange").get(f"{CorporateAction.objects.get().get_absolute_url()}confirm_adjustment/")
    assert b'value="abc-option"' in form.content
    assert "cum_price" in desk.refused("exchange", "confirm_adjustment", "abc").fields
    assert (
        "abc-option 2024-06 500.00 call"
        in desk.refused("exchange", "confirm_adjustment", "abc", cum_price="520").message
    )
    record = carry_out(desk, cum_price="520", strike_step="1", prices=[call("40")])
    # E = 120 ÷ 5 = 24, so R = 496/520 = 0.95385. The lot is 1,048, and 1,048 × R is 0.3652 of a share short.
    assert holding() == [(10, 20, 477)]
    assert lots("abc-option", "2024-02", "2024-03", "2024-06", "2024-07") == [1000, 1048, 1048, 1000]
    assert instructed() == {"ALD": Decimal("1.46"), "BRK": Decimal("-1.46")}
    assert list(Notice.objects.order_by("pk").values_list("state", flat=True)) == ["superseded", "published"]
    seen = {by: desk.api(by).get(f"/api/v1/corporate-actions/{record.pk}/").json()["holdings"] for by in ("ALD", "OUT")}
    assert [row["account"] for row in seen["ALD"]] == ["ALD house"] and not seen["OUT"]
    assert desk.refused("exchange", "withdraw", record).code == "wrong_state"
    assert desk.refused("exchange", "withdraw", record.versions.first()).rule == "Policy 4.1"
    exercise(desk.at("2024-03-07T10:00"), strike="477", lots=10)
    desk.at("2024-03-08T07:00")
    assert ShareDelivery.objects.get().invoice.amount == Decimal("49989.60")  # 10,480 shares at 477p


def test_an_exercise_on_the_last_cum_day_keeps_the_old_lot(market):
    desk = announce(market(CALLS), "split", old_shares=1, new_shares=2)
    exercise(desk, strike="500", lots=4)
    desk.do("exchange", "confirm_adjustment", "abc", strike_step="1", prices=[call("40")])
    assert desk.refused(HOUSE, "apply_adjustment", "abc").code == "too_early"
    desk.at("2024-03-07T06:00").do(HOUSE, "apply_adjustment", "abc")
    assert holding() == [(6, 20, 250)] and instructed() == {}
    assert ShareDelivery.objects.get().value_of(4000) == 20000


def test_a_standing_notice_holds_up_the_adjustment(market):
    desk = announce(market(CALLS), "split", old_shares=1, new_shares=2)
    desk.do("exchange", "confirm_adjustment", "abc", strike_step="1", prices=[call("40")])
    exercise(desk.at("2024-03-07T09:00"), strike="500", lots=4)
    assert "yet to be carried out" in desk.refused(HOUSE, "apply_adjustment", "abc").message


def test_series_neither_merge_nor_are_adjusted_twice(market):
    desk = announce(market(CALLS, "abc-option,2024-06,3,200,call,250"), "split", old_shares=1, new_shares=2)
    prices = [call("40"), call("270", "250")]
    assert "finer" in desk.refused("exchange", "confirm_adjustment", "abc", strike_step="200", prices=prices).message
    carry_out(desk, strike_step="5", prices=prices)
    assert holding() == [(10, 20, 250), (3, 200, 125)]


def test_a_future_is_settled_on_its_old_lot_and_restruck_at_the_reference_price(market):
    desk = announce(market("abc-future,2024-03,5,500"), "split", old_shares=2, new_shares=3)
    record_prices(Act.unattached(), [price(Decimal(510), "abc-future", "2024-03", day=date(2024, 3, 6))], "A test")
    carry_out(desk)
    assert holding() == [(5, 340, None)] and lots("abc-future", "2024-03", "2024-04") == [1500, 1000]
    assert earned("ALD") == 5 * 100
    for day in (date(2024, 3, 5), date(2024, 3, 6)):  # any price of the contract sets off a look at the latest
        record_prices(Act.unattached(), [price(Decimal(510), "abc-future", "2024-03", day=day, delta=1)], "Again")
    assert earned("ALD") == 5 * 100
    desk.at("2024-03-15T17:00").do("exchange", "enter_final_price", ContractPeriod.objects.get(), price="342")
    assert earned("ALD") == 5 * 100 + 5 * 30


@pytest.mark.parametrize(("applied", "day", "figure"), [("06T19:00", 6, 510), ("07T19:00", 7, 340)])
def test_a_price_is_marked_on_the_terms_of_its_own_day(market, applied, day, figure):
    """The cum day's price comes after the adjustment, or the ex day's comes before it."""
    desk = announce(market("abc-future,2024-03,5,500"), "split", old_shares=2, new_shares=3)
    desk.do("exchange", "confirm_adjustment", "abc", prices=[price("510", "abc-future", "2024-03")])
    desk.at(f"2024-03-{applied}")
    row = price(Decimal(figure + 3), "abc-future", "2024-03", day=date(2024, 3, day))
    steps = [
        lambda: desk.do(HOUSE, "apply_adjustment", "abc"),
        lambda: record_prices(Act.unattached(), [row], "A test"),
    ]
    for step in steps if day == 6 else reversed(steps):
        step()
    # 10p on 1,000 shares, then from 340p on 1,500: to 513 × 2/3 = 342, or to 343.
    assert earned("ALD") == 5 * 100 + 5 * (30 if day == 6 else 45)


def test_a_second_action_builds_on_each_months_own_lot(market):
    desk = announce(
        market("abc-future,2024-04,5,500", "abc-flex-future,2024-04-10,1,500"), "split", old_shares=1, new_shares=2
    )
    prices = [price("500", "abc-future", "2024-04"), price("500", "abc-flex-future", "2024-04-10")]
    carry_out(desk, prices=prices)
    carry_out(announce(desk, "split", "2024-03-20", old_shares=1, new_shares=2), prices=prices)
    assert lots("abc-future", "2024-03", "2024-04", "2024-05") == [2000, 4000, 1000]  # March had expired
    assert lots("abc-flex-future", "2024-04-09", "2024-04-10", "2024-04-11") == [1000, 4000, 1000]


def test_an_ordinary_dividend_moves_only_the_price_of_dividend_adjusted_futures(market):
    desk = announce(market(CALLS, "abc-dividend-adjusted-cash,2024-06,2,500"), "dividend", ordinary_dividend="10")
    carry_out(desk, cum_price="500", prices=[price("505", "abc-dividend-adjusted-cash")])
    assert set(holding()) == {(10, 20, 500), (2, 495, None)}  # 505 × 0.98 = 494.9
    assert lots("abc-dividend-adjusted-cash", "2024-06") == lots("abc-option", "2024-06") == [1000]


def test_a_deliverable_demerger_makes_a_package(market):
    desk = market(CALLS)
    assert "new_isin" in desk.refused("exchange", "announce_demerger", "abc", cum_day=CUM, deliverable=True).fields
    carry_out(announce(desk, "demerger", deliverable=True, new_per_share="0.25", **OFFEROR))
    assert (
        desk.refused("exchange", "list_period", ContractPeriod(), product="abc-option", period="2024-09").rule
        == "Policy 5.2"
    )
    exercise(desk.at("2024-03-07T10:00"), strike="500", lots=2)
    desk.at("2024-03-08T07:00")
    assert ShareDelivery.objects.get().package_words == ["500 of Sample Offeror (GB003SAMPLE1)"]


def test_a_takeover_in_shares_passes_the_contracts_to_the_offeror(market):
    desk = announce(market(CALLS), "takeover", shares_per_share="2", **OFFEROR)
    closing = {"strike_step": "1", "prices": [call("40")], "shares_outstanding": 100}
    assert desk.refused("exchange", "confirm_adjustment", "abc", shares_accepted=50, **closing).code == "too_early"
    carry_out(desk, shares_accepted=51, **closing)
    assert (holding(), Share.objects.get().isin) == ([(10, 20, 250)], "GB003SAMPLE1")


def test_a_cash_bid_closes_everything_at_fair_value(market):
    desk = announce(market(CALLS, "abc-future,2024-06,5,500"), "takeover", cash_per_share="600")
    prices = [call("103.5"), price("598", "abc-future")]
    carry_out(desk, shares_accepted=90, shares_outstanding=100, prices=prices)
    assert holding() == [] and Share.objects.get().closed
    assert instructed() == {"ALD": 10350, "BRK": -10350} and earned("ALD") == 10350 + 5 * 980


def test_the_exchange_may_depart_from_the_policy_with_a_reason(market):
    desk = announce(market(CALLS), "rights", offered=1, held=4, subscription_price="400")
    assert "reason" in desk.refused("exchange", "confirm_adjustment", "abc", ratio="0.8").fields
    assert (
        desk.do("exchange", "confirm_adjustment", "abc", method="none", reason="Too small.").record.series[0]["method"]
        == "none"
    )
    carry_out(desk, ratio="0.8", reason="After a survey.", strike_step="1", prices=[call("40")])
    assert holding() == [(10, 20, 400)] and lots("abc-option", "2024-06") == [1250]


def test_until_it_is_applied_it_can_be_moved_or_withdrawn(market):
    desk = market(CALLS)
    assert "cum_day" in desk.refused("exchange", "announce_delisting", "abc", cum_day="2024-03-09").fields
    assert desk.refused(HOUSE, "announce_delisting", "abc", cum_day=CUM).code == "forbidden"
    announce(desk, "delisting").do("exchange", "confirm_adjustment", "abc", prices=[call("0")])
    desk.do("exchange", "change_day", "abc", cum_day="2024-03-08")
    assert desk.refused("exchange", "confirm_adjustment", "abc").code == "too_early"
    desk.do("exchange", "withdraw", CorporateAction.objects.get())
    assert holding() == [(10, 20, 500)] and "withdrawn" in Notice.objects.get(state="published").title
