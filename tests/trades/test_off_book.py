import pytest

from apps.positions.trades.models import Trade, TradeSide

BOTH = {"ALD house long": 100, "BRK house short": 100}
CALL = {"product": "brent-option", "option_type": "call", "strike": 80, "price": 2}
BRENT = {"product": "brent", "period": "2024-06", "lots": 75, "price": 82}


def test_a_block_through_the_api_and_what_each_member_sees(market):
    m = market()
    terms = m.terms(agreed_at="2024-03-05T09:58", agreed_by="Sample trader", account="s", customer="Quince")
    made = m.api("ALD").post("/api/v1/trades/submit_block/", terms)
    assert made.status_code == 201
    trade = Trade.objects.get()
    assert m.api("CED").get(f"/api/v1/trades/{trade.pk}/").status_code == 404
    assert m.refused("ALD", "confirm", trade).code == "forbidden"
    assert (
        m.api("BRK").post(f"/api/v1/trades/{trade.pk}/confirm/", {"account": "c", "customer": "Rowan"}).status_code
        == 200
    )
    (_, buyer), (_, seller), (outside, outsider) = (m.seen(by, trade) for by in ("ALD", "BRK", "CED"))
    assert [("Quince" in text, "Rowan" in text) for text in (buyer, seller, outsider)] == [
        (True, False),
        (False, True),
        (False, False),
    ]
    assert (outside["price"], outside.get("buyer")) == ("800.00", None)
    unchecked = {line["check"] for line in Trade.objects.get().checks if line["result"] == "Unchecked"}
    assert unchecked == {"Eligible product", "Eligible month", "Trading hours", "Reporting time", "Minimum volume"}


def test_what_is_refused_at_submission(market):
    m = market(trading_hours="08:00-17:00", off_book_facilities="block efp", off_book_months=3, block_minimum=100)
    cases = [
        ("block", {"lots": 99}, "below_minimum"),
        ("block", {"agreed_at": "2024-03-05T07:59"}, "market_closed"),
        ("block", {"agreed_at": "2024-03-02T10:00"}, "market_closed"),
        ("block", {"agreed_at": "2024-03-05T10:01"}, "invalid"),
        ("block", {"period": "2024-07"}, "not_eligible"),
        ("block", {"period": "2024-02"}, "trading_ceased"),
        ("block", {"product": "mini-msci-acwi", "period": "2025-06"}, "not_listed"),
        ("block", {"product": "gasoyl"}, "unknown_product"),
        ("block", {"strike": 800}, "invalid"),
        ("block", {"account": "huose"}, "invalid"),
        ("block", {"account": "w"}, "invalid"),
        ("block", {"buyer": "CED"}, "invalid"),
        ("block", {"seller": "ALD"}, "invalid"),
        ("block", {"clearer": "CED"}, "invalid"),
        ("efs", {}, "not_eligible"),
        ("efp", CALL, "not_eligible"),
        ("eoo", CALL, "not_eligible"),
    ]
    assert [m.submission_refused(kind, **change).code for kind, change, _ in cases] == [code for _, _, code in cases]
    assert not Trade.objects.exists()


def test_standing_and_category_gate_a_trade(market):
    m = market()
    m.change("BRK", privileges=["emissions"])
    assert m.submission_refused("block").code == "no_privilege"
    m.change("BRK", privileges=["oil"], may_trade=False)
    assert m.submission_refused("block").code == "suspended"
    m.change("BRK", may_trade=True)
    m.change("ALD", category="trade")
    assert m.submission_refused("block", customer="X").code == "own_business_only"
    assert m.submission_refused("block", seller="ALD", cross={"account": "m"}).code == "own_business_only"


def test_a_cross_needs_no_confirmation_and_a_non_clearer_is_held_by_its_clearer(market):
    m = market()
    m.change("ALD", is_clearing=False, clearer=m.desk.user("CED").member)
    assert m.submit("block", seller="ALD", cross={"account": "s", "customer": "X"}).state == "registered"
    assert m.lots() == {"CED client long": 100, "CED client short": 100}
    assert sorted(TradeSide.objects.values_list("customer", flat=True)) == ["ALD", "ALD/X"]


def test_an_ice_block_member_needs_the_clearers_permission(market):
    m = market()
    m.change("ALD", ice_block=True, is_clearing=False)
    assert m.submission_refused("block").rule == "TP 17.3(c)"
    trade = m.register("block", clearer="CED", customer="X")
    assert (trade.state, m.lots()) == ("awaiting_clearer", {})
    m.do("CED", "permit", trade)
    assert m.lots() == {"CED client long": 100, "BRK house short": 100}


def test_silence_never_confirms_and_a_late_report_is_flagged(market):
    m = market(block_reporting_minutes=5, trading_hours="08:00-17:00")
    late, efp = m.submit("block", agreed_at="2024-03-05T09:54"), m.submit("efp")
    assert (late.late, m.reported) == (True, [("ALD", "TP 17.3")])
    m.at("2024-03-05T17:31")
    assert (m.state(late), m.state(efp), m.lots()) == ("submitted", "refused", {})
    assert m.do("BRK", "decline", late).record.state == "declined"
    assert m.reported == [("ALD", "TP 17.3")]


def test_which_orders_may_be_added_together(market):
    m = market(block_minimum=100)
    m.set("brent-option", block_minimum=100)
    funds = [{"client": name, "lots": 50, "fund_manager": "M", "strategy": "S"} for name in "XY"]
    assert m.submit("block", orders=funds).state == "submitted"
    one_client = [{"client": "X", "lots": 60}, {"client": "X", "lots": 40}]
    assert m.submit("block", orders=one_client).state == "submitted"
    option = m.submit("block", orders=one_client, **CALL)
    assert m.refused("BRK", "confirm", option, orders=one_client).code == "orders_aggregated"
    assert m.do("BRK", "confirm", option).record.state == "registered"


def test_a_mini_msci_block_is_50_lots_or_25_in_each_leg_of_a_spread(market):
    m = market(product="mini-msci-acwi")
    assert m.submission_refused("block", lots=49).code == "below_minimum"
    leg = {"product": "mini-msci-acwi", "period": "2024-09", "side": "sell", "price": 801}
    assert m.submission_refused("block", lots=25, further_legs=[leg | {"lots": 24}]).code == "below_minimum"
    m.register("block", lots=25, further_legs=[leg | {"lots": 25}])
    assert m.lots(period="2024-09") == {"ALD house short": 25, "BRK house long": 25}


def test_a_flexible_option_must_not_repeat_a_standard_one(market):
    m = market(product="ftse-100-flex-option", period="2024-06-21")
    terms = {"option_type": "call", "flexible": {"style": "european", "standard_strikes": [7900, 8000]}}
    assert m.submission_refused("block", strike=8000, **terms).code == "duplicates_standard"
    assert m.register("block", strike=8010, **terms).state == "registered"


def test_large_blocks_are_published_later_or_never(market):
    m = market(block_deferred_lots=500, block_deferred_minutes=60, block_unpublished_lots=1000)
    for lots in (499, 500, 1000):
        m.register("block", lots=lots)

    def shown():
        return [row["lots"] for row in m.api("CED").get("/api/v1/trades/").json()["results"]]

    assert shown() == [499]
    m.at("2024-03-05T11:01")
    assert shown() == [500, 499]


def test_compliance_demands_evidence_and_then_approves(market):
    m = market(off_book_price_move=15)
    m.price("2024-03-04", 800)
    trade = m.register("efs", price="815.25")
    m.do("compliance", "demand_evidence", trade, party="buyer", what="The swap's terms", by="2024-03-05T12:00")
    m.at("2024-03-05T12:01").do("ALD", "lodge_evidence", trade)
    assert m.reported == [("ALD", "F.5(e), F.5.C(c)")]
    assert "evidence" not in m.seen("BRK", trade)[1].lower().replace("lodge_evidence", "")
    m.do("compliance", "approve", trade)
    assert m.lots() == BOTH


def test_soft_commodity_and_basis_trades_are_refused_outside_their_terms(market):
    m = market(product="robusta-coffee", period="2024-07", off_book_price_move=15)
    m.price("2024-03-04", 800)
    today = {"physical_date": "2024-03-05"}
    assert m.submission_refused("efp", **today).code == "never_traded"
    m.hold("CED", 1)
    assert m.submission_refused("efp", price=816, **today).code == "outside_parameters"
    assert m.submission_refused("efp", physical_date="2024-03-04").code == "wrong_physical_date"
    assert m.submit("efp", agreed_at="2024-03-05T09:44", **today).late
    unlisted = m.register("basis", hedge_method="other")
    assert unlisted.state == "awaiting_authorisation"
    assert m.do("exchange", "refuse", unlisted).record.state == "refused"


def test_an_efm_only_reduces_the_existing_position(market):
    m = market(efm_related_products="brent")
    m.hold("ALD", -100)
    m.hold("BRK", 100)
    assert m.submission_refused("efm", lots=101, second_leg=BRENT).code == "not_reducing"
    assert m.submission_refused("efm", second_leg=BRENT | {"product": "wti"}).code == "not_eligible"
    first, second = m.submit("efm", second_leg=BRENT), m.submit("efm", second_leg=BRENT)
    m.do("BRK", "confirm", first)
    assert (m.lots(), m.lots(product="brent")) == ({}, {"ALD house short": 75, "BRK house long": 75})
    assert m.refused("BRK", "confirm", second).code == "not_reducing"
    assert [leg.get("price") for leg in m.seen("CED", first)[0]["legs"]] == [None, None]


def test_an_efs_in_an_expiring_option_ends_with_the_underlyings_settlement_period(market):
    m = market("2024-04-25T19:00", "brent-option")
    m.set("brent", settlement_time="19:15")
    assert m.due(m.submit("efs", **CALL), "window") == "2024-04-25T19:15+01:00"


@pytest.mark.parametrize("account", ["house", "s"])
def test_voiding_reverses_a_side_that_was_given_up(market, account):
    m = market()
    trade = m.register("block", account=account)
    side = TradeSide.objects.get(member__code="ALD")
    m.do("ALD", "give_up", side, to="CED", lots=40)
    m.do("CED", "accept_give_up", side)
    m.do("exchange", "void", trade)
    assert (m.lots(), m.rows("ALD"), m.rows("CED")) == ({}, [], [])


def test_an_error_correction_needs_the_offer_to_the_client_and_the_exchanges_authority(market):
    m = market()
    terms = m.terms(seller="ALD", cross={"account": "s", "customer": "X"})
    assert m.refused("ALD", "declare_error_correction", "trades", **terms).rule == "TP 8.5.2"
    trade = m.do("ALD", "declare_error_correction", "trades", improvement_offered=True, **terms).record
    assert m.lots() == {}
    m.do("exchange", "authorise", trade)
    assert m.lots() == {"ALD house long": 100, "ALD s short": 100}


def test_the_form_folds_rare_fields_away_until_one_is_at_fault(market):
    m = market()
    browser, url = m.desk.browser("ALD"), "/trades/new/submit_block/"
    page = browser.get(url)
    assert '<details class="folded" >' in page.text
    form = m.terms(agreed_at="2024-03-05T10:00", agreed_by="Sample trader", form_key=page.context["form_key"])
    form |= {"further_legs.0.product": "", "orders.0.client": "", "cross.account": ""}
    assert '<details class="folded" open>' in browser.post(url, form | {"orders.0.lots": "5"}).text
    assert browser.post(url, form).status_code == 302
    assert Trade.objects.get().state == "submitted"
