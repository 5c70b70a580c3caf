from decimal import Decimal

import pytest

from apps.contracts.models import Closure, ContractPeriod
from apps.contracts.notices.models import Notice
from apps.notifications.models import Notification
from apps.settlement.expiry.models import ErrorReport, FinalPrice
from apps.settlement.models import Payment
from apps.workflow.models import Site
from tests.cash.helpers import ENERGY, contract, gained, instructed, payment, price, quote, setting, settle_at
from tests.imports.helpers import load
from tests.support.desk import london


def test_a_period_with_no_positions_costs_nothing(rehearse):
    rehearse("2024-03-20T09:00", product="msci-europe-energy", period="2024-03")
    assert ContractPeriod.objects.get().state == "ceased"
    assert not FinalPrice.objects.exists()
    assert not Notification.objects.exists()


def test_with_the_close_loaded_nobody_has_to_act(rehearse):
    desk = rehearse("2024-03-15T22:00", **ENERGY)
    quote(desk, "msci-europe-energy", "2024-03-15", price="168.1195")
    assert price().state == "observing"
    desk.at("2024-03-18T12:00")
    assert (price().published_at, price().closed_at) == (london("2024-03-18T09:00"), london("2024-03-18T09:30"))
    assert (price().price, payment("BRK").amount) == (Decimal("168.120"), -3120)
    assert Notification.objects.filter(
        user__username="ald", text__contains="Errors can be reported until 09:30"
    ).exists()
    assert not Notification.objects.filter(user__username="out").exists()
    quote(desk, "msci-europe-energy", "2024-03-15", price="170")
    assert desk.refused("exchange", "override_price", price="170").code == "wrong_state"
    assert (price().price, gained("ALD")) == (Decimal("168.120"), 3120)


def test_a_weighting_report_holds_the_price_until_the_table_is_corrected(rehearse):
    desk = rehearse("2024-03-15T22:00", **ENERGY)
    quote(desk, "msci-europe-energy", "2024-03-15", price="168")
    desk.at("2024-03-18T07:45").do("BRK", "report_error", kind="weighting", description="A stale weight.")
    report = ErrorReport.objects.get()
    assert report.journal.get().rule == "PPPPPP.1"
    assert desk.api("ALD").get(f"/api/v1/error-reports/{report.pk}/").status_code == 404
    assert "stale" not in desk.api("ALD").get(f"/api/v1/final-prices/{price().pk}/").text
    desk.at("2024-03-18T11:00").do("exchange", "uphold_report")
    assert (price().state, price().deadline("correction").outstanding) == ("queried", True)
    quote(desk, "msci-europe-energy", "2024-03-15", price="167")
    assert (price().state, gained("ALD")) == ("final", 2000)


def test_a_rejected_report_leaves_the_window_running(rehearse):
    desk = rehearse("2024-03-18T09:00", **ENERGY)
    desk.do("exchange", "enter_index_value", index_value="168")
    desk.do("ALD", "report_error")
    desk.at("2024-03-18T09:10").do("exchange", "reject_report")
    assert price().state == "provisional"
    desk.do("exchange", "enter_index_value", index_value="169")
    assert price().state == "corrected"
    desk.at("2024-03-18T09:31")  # the thirty minutes run from the first publication
    assert (price().state, price().price) == ("final", 169)


def test_a_live_exchange_asks_a_second_officer(rehearse):
    desk = rehearse("2024-03-18T09:00", **ENERGY)
    desk.do("exchange", "enter_index_value", index_value="168")
    Site.objects.update(mode="live")
    with pytest.MonkeyPatch.context() as patch:
        patch.setattr(Site, "require_scratch", lambda: None)
        desk.at("2024-03-18T09:31")
    assert (price().state, Payment.objects.count()) == ("confirming", 0)
    assert desk.refused("exchange", "enter_index_value", index_value="169").code == "too_late"
    assert desk.refused("exchange", "confirm_price").code == "same_officer"
    assert desk.refused("ALD", "confirm_price").code == "forbidden"
    assert "168" in desk.refused("second-officer", "confirm_price", price="186").message
    assert desk.api("second-officer").post(f"/api/v1/final-prices/{price().pk}/confirm_price/").status_code == 200
    assert (price().state, payment("ALD").amount) == ("final", 3000)


def test_an_override_needs_a_second_officer_and_keeps_the_window(rehearse):
    desk = rehearse("2024-03-18T09:00", **ENERGY, settings={"second_officer": "yes"})
    desk.do("exchange", "override_price", price="1.66")
    assert desk.api("ALD").get(f"/api/v1/final-prices/{price().pk}/").json().get("proposed") is None
    desk.do("second-officer", "decline_override")
    desk.do("exchange", "override_price", price="166", reason="MSCI has published no close.")
    assert desk.refused("exchange", "confirm_override").code == "same_officer"
    assert price().price is None
    desk.do("second-officer", "confirm_override")
    assert (price().state, "no close" in price().working[0]["text"]) == ("provisional", True)
    desk.at("2024-03-18T09:31")
    assert (price().state, gained("ALD")) == ("final", 1000)


def test_euribor_is_final_no_sooner_than_two_o_clock_and_takes_no_reports(rehearse):
    desk = rehearse("2024-03-17T12:00", **contract("euribor-3m", "2024-03", "96.000"))
    assert desk.refused("exchange", "enter_rate", rate="3.9").code == "too_early"
    desk.at("2024-03-18T11:05").do("exchange", "enter_rate", rate="3.9285")
    assert desk.refused("ALD", "report_error").code == "not_open"
    assert desk.refused("exchange", "enter_index_value", index_value="1").code == "not_open"
    desk.at("2024-03-18T13:59")
    assert price().state == "provisional"
    desk.at("2024-03-18T14:01")
    assert (price().price, payment("ALD").amount) == (Decimal("96.072"), 1800)  # the tie goes down, to 3.928


def test_the_ftse_100_stops_trading_when_the_expiry_value_is_known(rehearse):
    desk = rehearse("2024-03-15T09:16", **contract("ftse-100", "2024-03", "7700"))
    assert desk.refused("ALD", "report_error", kind="weighting").code == "too_late"
    desk.at("2024-03-15T10:20").do("exchange", "enter_index_value", index_value="7750.25")
    assert desk.stage.period.state == "ceased"
    desk.at("2024-03-15T10:51")
    assert (price().price, payment("ALD").due_at) == (Decimal("7750.5"), london("2024-03-18T10:00"))


def test_a_mean_takes_a_pasted_column_of_the_right_length(rehearse):
    desk = rehearse("2024-03-15T15:10", **contract("aex", "2024-03", "850"))
    assert "31" in desk.refused("exchange", "enter_index_figures", index_figures=["851"] * 30).message
    url = f"{price().get_absolute_url()}enter_index_figures/"
    assert desk.browser("exchange").post(url, {"index_figures": "851\r\n" * 30 + "854.10"}).status_code == 302
    assert price().price == Decimal("851.10")


def test_a_last_trading_day_postponed_after_the_close(rehearse):
    desk = rehearse("2024-03-15T16:30", **ENERGY)
    desk.do("exchange", "enter_index_value", index_value="100")
    assert desk.refused("exchange", "postpone_last_trading_day", day="2024-03-16").fields.keys() == {"day"}
    desk.do("exchange", "postpone_last_trading_day", day="2024-03-18")
    assert (desk.stage.period.state, price().state, price().figures) == ("listed", "trading", None)
    assert "postponed to Mon 18 Mar" in Notice.objects.get().title
    desk.at("2024-03-19T09:00").do("exchange", "enter_index_value", index_value="166")
    assert desk.refused("exchange", "postpone_last_trading_day", day="2024-03-20").code == "too_late"
    desk.at("2024-03-19T09:31")
    assert payment("BRK").due_at == london("2024-03-20T10:00")


def test_a_postponed_close_survives_a_change_of_calendar(rehearse):
    desk = rehearse("2024-03-15T15:00", **ENERGY)
    assert desk.refused("exchange", "postpone_close", until="15:30").fields.keys() == {"until"}
    desk.do("exchange", "postpone_close", until="17:00")
    desk.do("exchange", "add_closure", Closure(), day="2024-03-19")
    assert desk.at("2024-03-15T16:59").stage.period.state == "listed"
    assert desk.at("2024-03-15T17:01").stage.period.state == "ceased"


def test_an_unexpected_market_closure_waits_for_the_closure_index(rehearse):
    desk = rehearse("2024-03-15T22:00", **contract("msci-brazil", "2024-03", "500"))
    quote(desk, "msci-brazil", "2024-03-15", price="400")
    desk.do("exchange", "declare_market_closure")
    desk.at("2024-03-20T18:00")
    assert price().gaps == ["MSCI's market closure index"]
    desk.do("exchange", "enter_closure_index", index_value="501.0005", published_on="2024-03-20")
    assert price().price is None
    desk.at("2024-03-21T09:31")
    assert (price().price, payment("BRK").due_at) == (Decimal("501.001"), london("2024-03-22T10:00"))
    assert str(desk.stage.period.last_trading_day) == "2024-03-15"


def test_the_sector_futures_have_no_closure_index(rehearse):
    assert rehearse("2024-03-15T22:00", **ENERGY).refused("exchange", "declare_market_closure").code == "not_open"


def balmo(rehearse, product, when="2024-03-29T09:00"):
    script = contract(product, "2024-03", "85", lots=1)
    starts = ("2024-03-26", "2024-03-28")
    return rehearse(
        when, **{**script, "positions": [{**p, "start_date": s} for p in script["positions"] for s in starts]}
    )


def test_each_start_of_a_balmo_has_its_own_price_from_the_settlement_prices(rehearse):
    desk = balmo(rehearse, "ttt-cma", "2024-04-01T09:00")
    load(desk, "product,period,day,price\nbrent,2024-05,2024-03-26,86\nbrent,2024-05,2024-03-28,87.5\n", "prices")
    early, late = FinalPrice.objects.order_by("start_date")
    roll = "The following month's price of ice/brent for 2024-03-28"
    assert (early.gaps, late.gaps) == (["ice/brent for 2024-03-27", roll], [roll])
    settle_at(desk, "2024-03-28", "87", product="brent", period="2024-06")
    assert [each.price for each in FinalPrice.objects.order_by("start_date")] == [None, 87]
    settle_at(desk, "2024-03-27", "85", product="brent", period="2024-05")
    assert [each.price for each in FinalPrice.objects.order_by("start_date")] == [86, 87]
    assert (Payment.objects.count(), payment("ALD").amount) == (2, 3000)


def test_a_publishers_holiday_closes_a_gap_and_the_option_follows_its_future(rehearse):
    script = contract("ttt-aeo-option", "2024-03", "5")
    script["positions"] = [{**each, "option_type": "call", "strike": "800"} for each in script["positions"]]
    desk, days = rehearse("2024-04-02T09:00", **script), [d for d in range(1, 29) if d % 7 not in (2, 3)]
    rows = "".join(f"argus-europe/eurobob-oxy-barges,2024-03-{day:02},880,870\n" for day in days)
    load(desk, f"series,day,high,low\n{rows}", "prices")
    assert price().gaps == ["argus-europe/eurobob-oxy-barges for 2024-03-29"]
    desk.do("exchange", "add_closure", Closure(), day="2024-03-29", calendar="argus-europe")
    assert dict(ContractPeriod.objects.values_list("product", "final_price")) == {"ttt-aeo": 875, "ttt-aeo-option": 875}


def test_a_doubtful_entry_is_confirmed_even_with_no_second_officer(rehearse):
    desk = rehearse("2024-04-02T09:00", **contract("ttt-jkm", "2024-03", "9"))
    assert price().state == "observing"
    rows = "".join(
        f"{row['series']},{row['day']},9.5\n"
        for row in desk.api("ALD").get(f"/api/v1/final-prices/{price().pk}/").json()["observations"]
    )
    load(desk, f"series,day,price\n{rows}", "prices")
    assert price().state == "confirming"
    desk.do("clearing-house", "confirm_price")
    assert price().price == Decimal("9.5")


def test_a_setting_names_the_series(rehearse):
    desk = rehearse("2024-03-18T15:00", **contract("euribor-3m", "2024-03", "96"))
    quote(desk, "fm.d.euribor3md", "2024-03-18", price="3.9")
    assert price().gaps == ["3-month-euribor for 2024-03-18"]
    setting(desk, "final_price_series", "FM.D.EURIBOR3MD")
    assert price().price == Decimal("96.1")


def test_the_board_shows_what_waits_and_carries_it_into_the_next_week(rehearse):
    desk = instructed(rehearse)
    (row,) = desk.api("exchange").get("/api/v1/expiry-board/").json()["expiries"]
    assert (row["next"], row["next_at"][:16]) == ("Confirm the payments", "2024-03-19T10:00")
    desk.at("2024-03-19T10:01")
    (row,) = desk.api("exchange").get("/api/v1/expiry-board/").json()["expiries"]
    assert (row["stage"], row["price"], row["unpaid"], row["needs_a_person"]) == ("In default", "168.12", 2, True)
    assert desk.api("exchange").get("/api/v1/expiry-board/?week=2024-03-27").json()["expiries"] == []
    assert desk.browser("exchange").get("/expiry-board/?week=soon").status_code == 400
    for member in ("ALD", "BRK"):
        desk.do("clearing-house", "confirm_payment", member)
    assert "Settled" in desk.browser("exchange").get("/expiry-board/?week=2024-03-15").text


def test_while_an_override_waits_it_is_the_only_thing_to_confirm(rehearse):
    desk = instructed(rehearse, settings={"second_officer": "yes"})

    def due():
        return [each.key for each in price().deadlines if each.outstanding]

    desk.do("exchange", "override_price", price="170")
    assert due() == ["override"]
    desk.do("second-officer", "decline_override")
    assert due() == ["confirmation"]
