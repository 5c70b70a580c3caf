from apps.notifications.models import Notification
from apps.positions.limits.models import AccountIdentification, LimitAlert, LimitDirection, LimitExemption
from apps.positions.limits.tasks import watch_limits

CALL = {"product": "low-sulphur-gasoil-option", "option_type": "call", "strike": 800}
ASKED = {"lots": 1500, "undertakings": True}


def told(username):
    return " ".join(Notification.objects.filter(user__username=username).values_list("text", flat=True))


def join(m, *accounts):
    rows = [{"member": member, "customer": customer} for member, customer in accounts]
    return m.do("compliance", "register_person", "position-holders", name="Sample Fund", accounts=rows).record


def test_a_member_is_warned_near_the_limit_and_the_warning_clears(market):
    m = market(position_limit=1000)
    m.hold("ALD", 799)
    assert m.alert() is None
    m.hold("ALD", 1)
    assert m.alert().state == "near"
    assert "near the Position Limit of 1,000. You carry long 800 in 2024-06" in told("ald")
    assert m.api("BRK").get("/api/v1/position-limits/").json()["results"] == []
    m.hold("ALD", -1)
    assert (m.alert().state, m.reported) == ("cleared", [])


def test_an_excess_is_a_breach_after_its_grace_even_if_traded_out_of(market):
    m = market(position_limit=1000)
    m.feed({"member": "ALD", "lots": -1001})
    assert "over the Position Limit" in told("compliance")
    assert m.refused("compliance", "close", m.alert()).code == "not_open"
    m.hold("ALD", 1001)
    m.at("2024-03-06T23:59")
    assert (m.alert().state, m.reported) == ("over", [])
    m.at("2024-03-07T00:01")
    assert (m.alert().state, m.reported) == ("breach", [("ALD", "P.9(a)")])
    assert m.do("compliance", "close", m.alert()).record.closed


def test_a_spread_is_never_taken_for_one_of_its_legs(market):
    m = market(position_limit_all_months=1000)
    m.feed({"member": "ALD", "lots": 2000}, {"member": "ALD", "lots": -2000, "period": "2024-07"})
    assert m.alert() is None


def test_one_person_at_two_members_each_of_which_sees_only_its_share(market):
    m = market(position_limit=1000)
    m.hold("ALD", 701, "s", customer="Quince")
    m.hold("BRK", 403, "s", customer="Rowan")
    assert m.alert() is None
    person = join(m, ("ALD", "Quince"), ("BRK", "Rowan"))
    alert = m.alert()
    m.do("compliance", "order_reduction", alert)
    # 104 too many: 104 × 701 / 1104 = 66.04, and 104 × 403 / 1104 = 37.96.
    assert list(LimitDirection.objects.order_by("pk").values_list("member__code", "lots")) == [("ALD", 67), ("BRK", 38)]
    seen = m.seen("ALD", alert)[1] + told("ald") + m.api("ALD").get("/api/v1/position-limits/").content.decode()
    assert "701" in seen
    assert [word for word in ("BRK", "Rowan", "long 403", '"403"', "1104", "Sample Fund") if word in seen] == []
    assert m.seen("compliance", alert)[0]["net"] == "1104"

    own = LimitDirection.objects.get(member__code="ALD")
    assert m.refused("ALD", "comply", own).code == "not_reduced"
    m.hold("ALD", -67, "s", customer="Quince")
    m.do("ALD", "comply", own)
    m.at("2024-03-06T10:01")
    assert m.reported == [("BRK", "P.9")]
    assert m.do("exchange", "enforce", LimitDirection.objects.get(member__code="BRK")).record.state == "enforced"
    m.do("compliance", "rule_on_independence", person, account="BRK/Rowan")
    assert (m.alert().net, m.alert().exceeds) == (634, False)


def test_a_mini_msci_index_and_its_twin_net_together_in_each_month_and_in_all(market):
    m = market(product="mini-msci-em-asia")
    m.hold("ALD", 15_000)
    m.hold("ALD", 5000, product="mini-msci-em-asia-ntr")
    m.hold("ALD", 5000, product="mini-msci-acwi")
    assert (m.alert().state, m.alert().net) == ("near", 20_000)
    m.hold("ALD", -9000, period="2024-09")
    m.hold("ALD", 1, product="mini-msci-em-asia-ntr")
    assert (m.alert().state, m.alert().period, m.alert().net) == ("over", "2024-06", 20_001)
    m.hold("BRK", 199)
    assert [each.owner for each in AccountIdentification.objects.all()] == ["ALD"]


def test_a_combined_contract_folds_into_its_source(market):
    m = market(position_limit=1000)
    m.set("heating-oil", limit_sources="low-sulphur-gasoil -0.5")
    m.hold("ALD", 900)
    m.hold("ALD", -202, product="heating-oil")
    assert (m.alert().state, m.alert().net) == ("over", 1001)


def test_a_missing_delta_is_shown_and_its_first_figure_is_no_movement(market):
    m = market(position_limit=1000)
    m.hold("ALD", 3000, **CALL)
    assert m.alert().state == "unchecked"
    m.price("2024-03-05", 12, delta="0.5", **CALL)
    assert m.alert().state == "over"


def test_an_excess_from_deltas_is_no_breach_if_cured_in_time(market):
    m = market(position_limit=1000)
    m.price("2024-03-04", 12, delta="0.5", **CALL)
    for member in ("ALD", "BRK", "CED"):
        m.hold(member, 2000, **CALL)
    m.price("2024-03-05", 13, delta="0.6", **CALL)
    m.at("2024-03-06T12:00")
    m.hold("ALD", -200)
    m.hold("CED", 1)
    m.at("2024-03-07T00:01")
    assert dict(LimitAlert.objects.values_list("holder", "state")) == {"ALD": "near", "BRK": "breach", "CED": "over"}
    assert m.reported == [("BRK", "P.9(a)")]


def test_a_sudden_need_is_excused_only_if_the_exemption_is_granted(market):
    m = market(position_limit=1000)
    for member in ("ALD", "BRK"):
        m.hold(member, 1100)
    assert m.refused("BRK", "claim_sudden_need", m.alert(), **ASKED, ground="arbitrage").rule == "P.3(g)"
    m.do("BRK", "claim_sudden_need", m.alert(), **ASKED)
    m.do("ALD", "request_exemption", "limit-exemptions", product=CALL["product"], sudden=True, **ASKED)
    m.at("2024-03-08T10:00")
    assert m.reported == []
    refused, granted = LimitExemption.objects.order_by("pk")
    m.do("compliance", "refuse", refused)
    m.do("compliance", "grant", granted, lots=1400)
    assert dict(LimitAlert.objects.values_list("holder", "state")) == {"ALD": "exempt", "BRK": "breach"}
    assert m.reported == [("BRK", "P.9(a)")]
    m.do("exchange", "override", granted)
    assert LimitAlert.objects.get(holder="ALD").state == "over"


def test_more_time_to_ask_is_five_business_days_at_most(market):
    m = market(position_limit=1000)
    m.hold("ALD", 1001)
    assert m.refused("exchange", "allow_more_time", m.alert(), business_days=6).code == "invalid"
    m.do("exchange", "allow_more_time", m.alert(), business_days=5)
    m.at("2024-03-12T23:00")
    assert m.do("ALD", "claim_sudden_need", m.alert(), **ASKED).record.state == "exemption_asked"


def test_the_five_days_run_again_from_further_information(market):
    m = market()
    terms = {"product": "brent", "lots": 10}
    assert m.refused("ALD", "request_exemption", "limit-exemptions", **terms).rule == "P.3(b)"
    asked = m.do("ALD", "request_exemption", "limit-exemptions", **terms, undertakings=True).record
    m.do("compliance", "ask_for_information", asked)
    m.at("2024-03-08T10:00").do("ALD", "give_information", asked)
    assert m.due(asked, "decision")[:10] == "2024-03-15"


def test_an_expiry_limit_starts_by_the_calendar_and_its_grace_needs_no_grant(market):
    m = market(period="2024-03", expiry_limit=1000, expiry_limit_days=5)
    m.hold("ALD", 1001)
    m.hold("ALD", 5000, period="2024-04")
    assert m.alert("expiry") is None
    m.at("2024-03-06T00:15")
    watch_limits()
    m.at("2024-03-08T16:00").do("ALD", "claim_sudden_need", m.alert("expiry"), **ASKED)
    m.hold("ALD", -500)
    m.do("compliance", "refuse", LimitExemption.objects.get())
    assert (m.alert("expiry").state, m.reported) == ("cleared", [])


def test_a_delivery_limit_is_net_of_efps_made_after_expiry(market):
    m = market("2024-03-12T11:00", period="2024-03", delivery_limit=1000)
    m.hold("ALD", -1100)
    m.hold("CED", 1100)
    assert set(LimitAlert.objects.values_list("state", flat=True)) == {"near"}
    m.at("2024-03-12T12:30")
    m.register("efp")
    m.at("2024-03-12T13:01")
    assert dict(LimitAlert.objects.values_list("holder", "state")) == {"ALD": "near", "CED": "breach"}


def test_an_accountability_level_is_no_breach_but_a_direction_binds(market):
    m = market(accountability_level=500)
    m.hold("ALD", 500)
    alert = m.alert("accountability")
    m.do("exchange", "direct", alert, member="ALD", direction="stop_adding")
    m.hold("ALD", 100, period="2024-07")
    assert (m.state(alert), m.reported) == ("accountable", [])
    m.hold("ALD", 1)
    assert m.reported == [("ALD", "P.9(e)")]


def test_calls_are_reportable_over_all_strikes_and_volume_over_all_months(market):
    m = market(reportable_position=100, reportable_volume=50)
    m.hold("ALD", 60, **CALL)
    m.hold("ALD", 60, **CALL | {"option_type": "put"})
    assert not AccountIdentification.objects.exists()
    m.hold("ALD", 40, **CALL | {"strike": 810})
    m.feed(
        {"member": "BRK", "lots": 25},
        {"member": "BRK", "lots": -25, "period": "2024-07"},
        {"member": "CED", "lots": 49},
    )
    assert sorted(AccountIdentification.objects.values_list("owner", "basis")) == [
        ("ALD", "position"),
        ("BRK", "volume"),
    ]
    account = AccountIdentification.objects.get(owner="ALD")
    assert [row["lots"] for row in m.seen("ALD", account)[0]["reportable_positions"]] == [60, 40]
    m.do("ALD", "identify", account)
    m.do("ALD", "complete_identification", account)
    m.at("2024-03-07T10:00")
    assert m.reported == [("BRK", "P.2A(c)")]
    assert not m.do("ALD", "report_change", account, changed_on="2024-03-05", contacts="Moved").late
    assert m.do("ALD", "report_change", account, changed_on="2024-03-05", controller="Another").late
