from datetime import date
from decimal import Decimal

import pytest

from apps.contracts.prices.recording import record_prices
from apps.contracts.reference import reference
from apps.deliveries.models import DeliveryPosition
from apps.members.models import Account
from apps.notifications.models import Notification
from apps.positions import holdings
from apps.positions.models import Position
from apps.rulebook.allocation.draws import draw_lots
from apps.rulebook.calendars import LONDON
from apps.settlement.expiry.models import FinalPrice
from apps.settlement.models import Payment
from apps.settlement.options import drawing, events
from apps.settlement.options.models import Assignment, Instruction, OptionExpiry, OptionHolding
from apps.workflow.acts import Act, london
from apps.workflow.events import _LISTENERS
from tests.imports.helpers import faults, load


def lots(member, count, strike, option_type="call", price="1", **more):
    return {"member": member, "lots": count, "strike": strike, "option_type": option_type, "price": price, **more}


def pair(strike, option_type="call", price="1", count=10):
    return [lots("ALD", count, strike, option_type, price), lots("BRK", -count, strike, option_type, price)]


def notice(count, strike="85", option_type="call", **more):
    return {"option_type": option_type, "strike": strike, "lots": count, **more}


def publish(product, period, day, price):
    row = {"product": product, "period": period, "day": date.fromisoformat(day), "price": Decimal(price)}
    record_prices(Act.unattached(), [row], "Sample")


def outcomes(desk, member="ALD"):
    return desk.report()["options"].get(member, {})


def payments():
    return [
        (str(p.account.member), f"{p.amount:f}", str(p.due_at.astimezone(LONDON)))
        for p in Payment.objects.order_by("pk")
    ]


@pytest.fixture
def option(rehearse):
    def start(at, product, period, positions, **script):
        return rehearse(at, product=product, period=period, positions=positions, members=["OUT"], **script)

    return start


@pytest.fixture
def brent(option):
    """June 2024 expires on 25 April: trading ceases at 19:30, and notices close at 20:30."""
    return lambda at="2024-04-25T19:45", positions=None, **script: option(
        at, "brent-option", "2024-06", positions or pair("85"), **{"prices": {"final": "89"}, **script}
    )


def test_only_what_is_in_the_money_exercises_itself(brent):
    desk = brent(positions=[*pair("88.5"), *pair("89"), *pair("89.5", "put", count=3)]).at("2024-04-25T21:00")
    assert outcomes(desk) == {"88.5 call": {"exercised": 10}, "89 call": {"lapsed": 10}, "89.5 put": {"exercised": 3}}
    assert desk.report()["futures"]["BRK"] == {"2024-06 at 88.5": -10, "2024-06 at 89.5": 3}


def test_a_notice_overrides_the_price_and_is_cautioned(brent):
    desk = brent(positions=pair("90"))
    assert "1.00 out of the money" in desk.do("ALD", "exercise", **notice(2, "90")).text
    assert outcomes(desk.at("2024-04-25T21:00")) == {"90 call": {"exercised": 2, "lapsed": 8}}


def test_a_notice_needs_lots_that_are_held_and_free(brent):
    desk = brent()
    desk.do("ALD", "abandon", **notice(7))
    assert desk.refused("ALD", "exercise", **notice(4)).code == "exceeds_position"
    assert desk.refused("ALD", "exercise", **notice(1, "86")).message.endswith("It holds: 85.00 call.")
    assert desk.refused("BRK", "exercise", **notice(1)).code == "not_open"
    desk.do("ALD", "withdraw_notice", notice=Instruction.objects.get().pk)
    assert outcomes(desk.at("2024-04-25T21:00")) == {"85 call": {"exercised": 10}}


def test_early_exercise_needs_a_trading_day_and_cannot_be_withdrawn_after_the_close(brent):
    desk = brent("2024-04-20T10:00")
    assert "Trading Day" in desk.refused("ALD", "exercise", **notice(1)).message
    desk.at("2024-04-22T17:00").do("ALD", "exercise", **notice(3))
    assert (
        desk.at("2024-04-22T17:01").refused("ALD", "withdraw_notice", notice=Instruction.objects.get().pk).code
        == "too_late"
    )
    desk.at("2024-04-22T17:16")
    assert sorted(desk.stage.period.positions.values_list("lots", flat=True)) == [-7, 7]


def test_staff_enter_a_notice_that_came_by_phone_until_assignment(brent):
    desk = brent().at("2024-04-25T20:40")
    by_phone = {"entered_for": {"party": "holder", "received_at": "2024-04-25T20:29", "reason": "By phone."}}
    assert desk.refused("ALD", "abandon", **notice(1)).code == "too_late"
    desk.do("clearing-house", "abandon", "ALD", **notice(1), **by_phone)
    assert outcomes(desk.at("2024-04-25T20:46")) == {"85 call": {"abandoned": 1, "exercised": 9}}
    assert desk.refused("clearing-house", "abandon", "ALD", **notice(1), **by_phone)


def test_the_expiry_waits_for_a_holder_whose_time_is_extended(brent):
    desk = brent()
    desk.do("exchange", "extend_deadline", "ALD", deadline="notices", until="2024-04-25T22:00")
    desk.at("2024-04-25T21:59").do("ALD", "abandon", **notice(10))
    assert outcomes(desk.at("2024-04-25T22:16")) == {"85 call": {"abandoned": 10}}


def test_the_expiry_waits_for_the_futures_settlement_price(brent):
    desk = brent(prices={}).at("2024-04-25T21:00")
    expiry = OptionExpiry.objects.get()
    assert expiry.state == "awaiting_price" and "brent 2024-06" in expiry.obstacle
    assert expiry.deadline("attend").outstanding
    publish("brent", "2024-06", "2024-04-25", "85.01")
    assert outcomes(desk.at("2024-04-25T21:01")) == {"85 call": {"exercised": 10}}
    record = load(desk, "member,product,period,option_type,strike,lots,price\nALD,B,2024-06,call,85,1,1\n")
    assert "options have expired" in faults(record)[2]


def test_a_fault_in_the_positions_holds_up_the_whole_expiry(option):
    positions = [*pair("60"), *pair("60.10")]  # strikes are multiples of 0.50 (EE.3)
    desk = option("2024-03-25T09:00", "eua-option", "2024-03", positions, prices={"final": "65"}).at("2024-03-28T09:00")
    assert desk.report()["expiry"] == "held_up" and not Assignment.objects.exists()
    desk.stage.setting("gas_emissions_strike_step", "0.10")
    desk.do("clearing-house", "try_again")
    assert desk.report()["futures"]["ALD"] == {"2024-12 at 60": 10, "2024-12 at 60.1": 10}


def test_exercised_gasoil_goes_on_to_delivery(option):
    desk = option("2024-03-01T09:00", "low-sulphur-gasoil-option", "2024-03", pair("800"), prices={"final": "820"})
    desk.at("2024-03-08T09:00")
    to_deliver = DeliveryPosition.objects.values_list("account__member__code", "side", "lots")
    assert set(to_deliver) == {("ALD", "long", 10), ("BRK", "short", 10)}


def test_a_quarter_of_coal_opens_each_month_on_their_mean_price(option):
    desk = option("2024-05-01T09:00", "coal-api2-quarter-option", "2024-07", [*pair("101"), *pair("102")])
    day = str(desk.stage.period.last_trading_day)
    desk.at(f"{day}T20:00")
    for month, price in (("07", "100"), ("08", "101"), ("09", "105")):
        publish("coal-api2", f"2024-{month}", day, price)
    futures = desk.at("2024-06-10T09:00").report()["futures"]
    assert futures["ALD"] == {f"2024-{month} at 101": 10 for month in ("07", "08", "09")}


def test_a_gas_notice_needs_five_lots_and_emissions_take_none(option):
    settings = {"settlement_time": "16:15"}
    desk = option("2024-08-27T16:30", "uk-natural-gas-option", "2024-09", pair("90"), settings=settings)
    assert desk.refused("ALD", "exercise", **notice(4, "90")).code == "too_few_lots"
    assert london(OptionHolding.objects.get(held_lots=10).deadline("notices").due_at).startswith("17:30")
    desk = option("2024-09-25T10:00", "eua-option", "2024-09", pair("60"))
    assert desk.refused("ALD", "exercise", **notice(5, "60")).code == "not_open"


GILT = ("long-gilt-option", "2024-06")  # expires on Thursday 23 May 2024


def test_a_rate_option_lapses_without_a_notice_after_two_warnings(option):
    desk = option("2024-05-22T18:00", *GILT, [*pair("95", price="0.80"), *pair("99", price="0.10")])
    publish("long-gilt", "2024-06", "2024-05-22", "96.50")
    desk.at("2024-05-28T09:00")
    warnings = Notification.objects.filter(subject__contains="will lapse")
    assert [each.user.username for each in warnings] == ["ald", "ald"]
    assert "10 lots of the 95.00 call, worth GBP 15,000.00" in warnings[0].text and "99.00" not in warnings[0].text
    assert outcomes(desk)["95 call"] == {"lapsed": 10}
    # The premium is due on the business day after expiry (FFFFF1.8).
    assert [(who, amount, due[:10]) for who, amount, due in payments()] == [
        ("ALD", "-9000.00", "2024-05-24"),
        ("BRK", "9000.00", "2024-05-24"),
    ]


def test_a_rate_notice_must_come_before_its_deadline(option):
    desk = option("2024-05-22T17:00", *GILT, pair("95"))
    assert desk.refused("ALD", "exercise", **notice(1, "95")).code == "too_late"
    assert desk.refused("ALD", "abandon", **notice(1, "95")).code == "not_open"


def test_the_clearing_house_may_exercise_rate_options_automatically(option):
    script = {"settings": {"rate_option_automatic_exercise": "yes"}, "prices": {"final": "96"}}
    desk = option("2024-05-23T09:00", *GILT, pair("95"), **script).at("2024-05-25T09:00")
    assert outcomes(desk) == {"95 call": {"exercised": 10}}
    assert not Notification.objects.filter(subject__contains="will lapse")


def test_premium_follows_the_oldest_lots_and_closed_lots_pay_their_difference(brent):
    positions = [lots("ALD", 2, "85"), lots("ALD", 5, "85", price="3"), lots("ALD", -1, "85", price="4")]
    desk = brent("2024-04-22T10:00", [*positions, lots("BRK", -6, "85", price="2")])
    desk.do("ALD", "exercise", **notice(3))
    desk.at("2024-04-25T21:00")
    # 2 × 1 + 1 × 3 on exercise; then 4 × 3 − 1 × 4.
    assert [amount for who, amount, _ in payments() if who == "ALD"] == ["-5000.00", "-8000.00"]


@pytest.mark.parametrize(
    ("product", "premium", "amount", "due"),
    [
        ("wti-option", "1.25", "-2500.00", "2024-04-02"),
        ("uk-natural-gas-option", "1.25", "-750.00", "2024-04-02"),  # 1,000 therms on 30 days, in pence
        ("ftse-100-option", "12.5", "-250.00", "2024-04-02 10:00"),
    ],
)
def test_a_traded_premium_is_due_on_the_next_day(rehearse, product, premium, amount, due):
    desk = rehearse("2024-03-28T10:00" if "ftse" in product else "2024-04-01T10:00", members=["ALD"])
    row = {"product": product, "period": "2024-06", **lots("ALD", 2, Decimal(80), price=Decimal(premium))}
    holdings.add_positions(Act.unattached(), [(desk.stage.member("ALD").account(), row)])
    assert [(paid, when[: len(due)]) for _, paid, when in payments()] == [(amount, due)]


def test_a_writer_can_replay_the_draw_but_sees_no_other_name(brent):
    desk = brent("2024-04-22T10:00", [lots("ALD", 100, "85"), lots("BRK", -30, "85"), lots("CED", -70, "85")])
    desk.do("ALD", "exercise", **notice(40))
    desk.at("2024-04-22T18:00")
    url = f"/api/v1/assignments/{Assignment.objects.get().pk}/"
    seen = desk.api("BRK").get(url).json()
    assert [(each["writer"], each["written"]) for each in seen["writers"]] == [("Another", 70), ("BRK house", 30)]
    assert draw_lots(seen["lots"], [70, 30], seen["seed"]) == [each["assigned"] for each in seen["writers"]]
    assert outcomes(desk, "BRK")["85 call"]["assigned"] == seen["writers"][1]["assigned"]
    assert seen["lots"] == 40 and seen["replays"] and "CED" not in str(seen)
    assert [desk.api(who).get(url).status_code for who in ("ALD", "OUT")] == [404, 404]
    Assignment.objects.update(lots=41)
    assert list(drawing.assignments()) == [f"{seen['reference']} does not replay"]
    Assignment.objects.update(lots=40)


def test_writers_may_be_chosen_pro_rata(brent):
    positions = [lots("ALD", 100, "85"), lots("BRK", -30, "85"), lots("CED", -70, "85")]
    desk = brent(positions=positions, settings={"option_assignment": "pro-rata"})
    desk.do("ALD", "abandon", **notice(60))
    desk.at("2024-04-25T21:00")
    assert [outcomes(desk, who)["85 call"]["assigned"] for who in ("BRK", "CED")] == [12, 28]


def test_customers_of_a_gross_account_are_kept_apart(brent):
    client = {"account": "client"}
    positions = [lots("ALD", n, "85", customer=name, **client) for n, name in ((4, "one"), (6, "two"), (-10, "three"))]
    desk = brent("2024-04-22T10:00", positions)
    assert "held for: one, two" in desk.refused("ALD", "exercise", **notice(1)).message
    desk.do("ALD", "exercise", **notice(5, customer="two"))
    desk.at("2024-04-22T18:00")
    futures = Position.objects.filter(period__product="brent").values_list("customer", "lots")
    assert set(futures) == {("two", 5), ("three", -5)}


def test_a_notice_cannot_act_on_lots_that_have_gone(brent):
    desk = brent(prices={"final": "80"})
    desk.do("ALD", "exercise", **notice(10))
    load(desk, "member,product,period,option_type,strike,lots,price\nALD,B,2024-06,C,85,6,1\nBRK,B,2024-06,C,85,-6,1\n")
    assert outcomes(desk.at("2024-04-25T21:00")) == {"85 call": {"exercised": 6}}
    assert Notification.objects.filter(text__contains="4 lots that were no longer held")


def test_writers_are_assigned_when_their_holders_are_not_loaded(brent):
    desk = brent(positions=[lots("BRK", -10, "85")]).at("2024-04-25T21:00")
    assert outcomes(desk, "BRK") == {"85 call": {"assigned": 10}}
    assert "held and written differ" in OptionExpiry.objects.get().journal.last().text


def test_a_swap_option_needs_a_whole_tick(option):
    tick = reference().catalogue.latest("ttt-brm-option").tick
    positions = [*pair("80"), *pair(str(82 - tick / 2))]
    desk = option("2024-07-29T09:00", "ttt-brm-option", "2024-09", positions, prices={"final": "82"})
    desk.at("2024-07-31T12:00")
    assert [each for series in outcomes(desk).values() for each in series] == ["exercised", "lapsed"]
    assert [(who, amount) for who, amount, _ in payments()] == [("ALD", "20000.00"), ("BRK", "-20000.00")]


def test_an_exercise_into_shares_tells_the_deliveries(option, monkeypatch):
    heard = []
    monkeypatch.setitem(_LISTENERS, events.SHARES_EXERCISED, [lambda e: heard.append(events.SharesExercised.of(e))])
    desk = option("2024-03-12T18:30", "equity-option", "2024-03", pair("420", "put"))
    desk.do("ALD", "exercise", **notice(3, "420", "put"))
    assert desk.at("2024-03-12T18:31").refused("ALD", "exercise", **notice(1, "420", "put")).code == "too_late"
    desk.at("2024-03-18T09:00")
    ald, brk = Account.objects.all()
    assert heard == [events.SharesExercised(desk.stage.period, date(2024, 3, 12), "put", 420, [(ald, 3)], [(brk, 3)])]


def test_a_holder_exercises_on_the_page(brent):
    desk = brent()
    browser, url = desk.browser("ALD"), OptionHolding.objects.get(held_lots=10).get_absolute_url()
    page = browser.get(url).text
    assert "4,000.00" in page and "N.5(c)" in page
    assert 'value="85.00"' in browser.get(f"{url}exercise/").text
    browser.post(f"{url}exercise/", notice(10))
    desk.at("2024-04-25T21:00")
    assert "Opens 10 long of brent 2024-06 at 85.00" in browser.get(url).text
    assert desk.browser("BRK").get(url).status_code == 404


def test_each_start_date_of_a_balance_of_month_option_has_its_own_price(option):
    positions = [{**row, "start_date": day} for day in ("2024-09-10", "2024-09-20") for row in pair("70")]
    desk = option("2024-09-27T09:00", "ttt-02l-option", "2024-09", positions).at("2024-10-01T09:00")
    for day, price in (("2024-09-10", "69"), ("2024-09-20", "71.5")):
        assert desk.report()["expiry"] == "awaiting_price"
        desk.do("exchange", "override_price", day, price=price)
    desk.at("2024-10-01T09:01")
    assert outcomes(desk) == {"70 call from 2024-09-10": {"lapsed": 10}, "70 call from 2024-09-20": {"exercised": 10}}
    assert [amount for _, amount, _ in payments()] == ["15000.00", "-15000.00"]


def test_a_registered_trade_owes_its_premium_and_a_cancellation_returns_it(rehearse):
    desk = rehearse("2024-04-02T10:00", members=["ALD", "BRK"])
    trade = "trade_id,action,day,buyer,seller,product,period,option_type,strike,lots,price\n"
    trade += "T1,{},2024-04-02,ALD,BRK,wti-option,2024-06,C,85,2,1.25\n"
    load(desk, trade.format("new"), "trades")
    assert sorted((who, amount) for who, amount, _ in payments()) == [("ALD", "-2500.00"), ("BRK", "2500.00")]
    load(desk, trade.format("cancel"), "trades")
    assert set(Payment.objects.values_list("state", flat=True)) == {"netted"}
    assert not OptionHolding.objects.filter(held_lots__gt=0)


@pytest.mark.parametrize("future", ["wti", "brent"])
def test_an_expiry_that_outlasts_its_future_is_settled_in_cash(option, future):
    desk = option("2024-04-22T09:00", f"{future}-option", "2024-06", pair("85", price="0"), by_hand=True)
    load(desk, f"member,product,period,lots,price\nALD,{future},2024-06,1,80\nOUT,{future},2024-06,-1,80\n")
    desk.at("2024-05-21T09:00").do("exchange", "override_price", FinalPrice.objects.get(), price="87.5")
    for paid in Payment.objects.all():
        desk.do("clearing-house", "confirm_payment", paid)
    assert Payment.objects.filter(state="paid").count() == {"wti": 2, "brent": 0}[future]
    desk.do("clearing-house", "enter_reference_price", price="86")
    assert outcomes(desk) == {"85 call": {"exercised": 10}} and not desk.report()["futures"]
    # (87.50 − 85) × 1,000 barrels × 10 lots
    assert [(who, amount, due[:10]) for who, amount, due in payments()[-2:]] == [
        ("ALD", "25000.00", "2024-05-22"),
        ("BRK", "-25000.00", "2024-05-22"),
    ]
