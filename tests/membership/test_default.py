import pytest

from apps.disputes.models import Case
from apps.members import standing
from apps.notifications.models import Notification
from apps.rehearsals.stages.membership import named
from tests.membership.support import GASOIL, GILT, PANELLISTS, bar, charges, convene, member, notices, seen, state

ELM = "default:ELM"


@pytest.fixture
def desk(rehearse):
    return rehearse("2023-11-30T10:00", members=["ELM", "CED", "DAM"], panellists=PANELLISTS[:1])


def declare(desk, code="ELM"):
    desk.do("exchange", "report_event", "defaults", member=code, event="margin")
    desk.do("exchange", "declare", f"default:{code}")


def notify(desk, by="exchange", **changes):
    given = {"counterparty": "Client", "account": "unsegregated", "product": GASOIL, "period": "2024-06"}
    return desk.do(by, "notify_contract", ELM, **{**given, "side": "buyer", "lots": 1, "price": "800", **changes})


def close(desk, number, price, **more):
    return desk.do("exchange", "close_out", ELM, contracts=[number], price=price, **{"basis": "other", **more})


def sums():
    return [(s["counterparty"], s["account"], s["payable"], s["currency"], s["amount"]) for s in named(ELM).net_sums]


def test_an_event_declares_nothing_and_stays_confidential(desk):
    assert "member" in desk.refused("CED", "report_event", "defaults", member="ELM", event="licence").fields
    desk.do("ELM", "report_event", "defaults", member="ELM", event="licence")
    assert (bar("ELM"), notices(), seen(desk, "CED", ELM)) == (None, [], None)
    assert desk.refused("clearing-house", "declare", ELM).code == "forbidden"
    assert desk.refused("exchange", "report_event", "defaults", member="ELM", event="margin").code == "duplicate"
    desk.do("exchange", "take_no_action", ELM)
    assert (state(ELM), state("member:ELM")) == ("dropped", "active")


def test_reported_insolvency_suspends_without_a_declaration(desk):
    desk.do("ELM", "report_event", "defaults", member="ELM", event="insolvency")
    assert (bar("ELM"), member("ELM").defaulter_since) == ("suspended", None)


def test_a_levy_counts_after_seven_days(desk):
    desk.do("ELM", "report_event", "defaults", member="ELM", event="levy")
    assert desk.at("2023-12-07T23:00").refused("exchange", "declare", ELM).rule == "D.3.1(e)"
    assert desk.at("2023-12-08T09:00").do("exchange", "declare", ELM).record.state == "declared"


def test_a_declaration_is_posted_and_stops_every_new_contract_save_by_leave(desk):
    desk.do("exchange", "report_event", "defaults", member="ELM", event="margin", particulars="Secret shortfall.")
    desk.do("exchange", "declare", ELM)
    assert notices()[0] == "Declaration of default: Sample member ELM (ELM)"
    checks = (standing.why_not_trade, standing.why_not_clear, standing.why_not_accept_allocation)
    assert {bar("ELM", check=check) for check in checks} == {"defaulter"}
    assert "declared a defaulter" in (shown := seen(desk, "CED", ELM)) and "Secret" not in shown
    assert desk.refused("director", "expel", "member:ELM").code == "not_open"
    assert "suspension" in desk.refused("director", "lift_suspension", "member:ELM").fields
    assert named("decision:ELM") is None
    desk.do("exchange", "allow_dealing", ELM, until="2023-11-30T16:00")
    assert bar("ELM") is None
    assert (desk.at("2023-11-30T16:01") and bar("ELM")) == "defaulter"


def test_scenario_9_a_defaulter_stays_a_suspended_member_past_its_notice_of_resignation(desk):
    desk.at("2024-01-31T10:00").do("ELM", "resign", "member:ELM")
    declare(desk.at("2024-02-15T10:00"))
    assert (desk.at("2024-03-01T10:00") and state("member:ELM")) == "suspended"
    desk.do("exchange", "certify", ELM)
    desk.at("2024-05-16T10:00").do("exchange", "complete", ELM)
    assert state("member:ELM") == "resigned"


def test_scenario_10_only_a_contract_notified_after_three_months_may_be_left_out(desk):
    declare(desk)
    assert "goes into the account" in notify(desk.at("2024-02-29T23:00")).text
    assert "may be left out" in notify(desk.at("2024-03-01T00:01")).text
    assert desk.refused("exchange", "leave_out", ELM, contract=1, ground="late").rule == "D.5.9"
    assert desk.refused("exchange", "certify", ELM).message.endswith("No. 1.")
    desk.do("exchange", "leave_out", ELM, contract=2, ground="late")
    close(desk, 1, "801")
    desk.do("exchange", "certify", ELM)
    assert sums() == [("Client", "Unsegregated", "to the defaulter", "USD", "100.00")]


def test_scenario_11_segregated_and_unsegregated_accounts_are_never_set_off(desk):
    declare(desk.at("2024-02-15T10:00"))
    notify(desk, account="segregated", side="seller", price="800")
    notify(desk, price="830")
    desk.at("2024-02-16T10:00").do("exchange", "close_out", ELM, contracts=[1, 2], price="850", basis="market")
    desk.do("exchange", "certify", ELM)
    assert sums() == [
        ("Client", "Segregated client", "by the defaulter", "USD", "5000.00"),
        ("Client", "Unsegregated", "to the defaulter", "USD", "2000.00"),
    ]
    assert notices()[-1] == "Close-out price: low-sulphur-gasoil 2024-06"


def test_one_account_is_netted_lot_by_lot_across_currencies_and_each_trust_apart(desk):
    declare(desk)
    notify(desk, lots=3)
    notify(desk, counterparty="CLIENT", product=GILT, side="seller", price="100")
    notify(desk, account="trustee", trust="A")
    notify(desk, account="trustee", trust="B", side="seller")
    close(desk, 1, "810", lots=1)  # +1,000 dollars, and two lots go on as No. 5
    desk.do("exchange", "transfer_contract", ELM, contract=5, transferee="DAM", price="805")  # +1,000 dollars
    close(desk, 2, "101")  # one point of a £100,000 gilt future: −1,000 pounds
    desk.do("exchange", "close_out", ELM, contracts=[3, 4], price="801", basis="other")
    assert "contracts.0" in desk.refused("exchange", "close_out", ELM, contracts=[1], price="1", basis="other").fields
    assert desk.refused("exchange", "certify", ELM).code == "missing_rate"
    desk.do("exchange", "certify", ELM, currency="USD", rates=[{"currency": "GBP", "rate": "1.25"}])
    assert [each[1:] for each in sums()] == [
        ("Unsegregated", "to the defaulter", "USD", "750.00"),
        ("Trustee: A", "to the defaulter", "USD", "100.00"),
        ("Trustee: B", "by the defaulter", "USD", "100.00"),
    ]


def test_options_are_exercised_or_lapse_and_a_delivery_has_its_amount_fixed(desk):
    declare(desk)
    option = {"product": "brent-option", "option_type": "call", "strike": "80", "price": "1.50"}
    notify(desk, **option)
    notify(desk, **option, side="seller")
    notify(desk)
    exercise = {"direction": "exercise", "underlying_price": "84"}
    assert desk.refused("exchange", "direct_option", ELM, contract=2, **exercise).rule == "D.5.3(b)(i)"
    desk.do("exchange", "direct_option", ELM, contract=1, **exercise)  # (4 − 1.50) × 1,000 barrels
    desk.do("exchange", "direct_option", ELM, contract=2, direction="lapse")  # keeps 1.50 × 1,000
    assert desk.refused("exchange", "settle_in_cash", ELM, contract=3).rule == "D.5.3(e)"
    desk.do("exchange", "direct_delivery", ELM, contract=3)
    assert desk.refused("exchange", "certify", ELM).code == "unsettled"
    desk.do("exchange", "fix_amount", ELM, contract=3, amount="80000", payable="by_defaulter")
    assert [f"{each.amount}" for each in named(ELM).contracts.all()] == ["2500.00", "1500.00", "-80000.00"]


def test_a_cash_settled_future_settles_at_its_final_price(rehearse):
    desk = rehearse("2024-03-18T18:00", members=["ELM"], product="euribor-3m", period="2024-03")
    declare(desk)
    notify(desk, product="euribor-3m", period="2024-03", price="96.000", lots=2)
    assert desk.refused("exchange", "settle_in_cash", ELM, contract=1).code == "missing_price"
    type(desk.stage.period).objects.filter(pk=desk.stage.period.pk).update(final_price="96.070")
    assert "EUR 350.00 is owed to" in desk.do("exchange", "settle_in_cash", ELM, contract=1).text  # 7 × €25 × 2


def test_each_counterparty_hears_of_and_sees_its_own_contracts_only(desk):
    declare(desk)
    notify(desk, "CED", counterparty=None, price="811.25")
    notify(desk, counterparty="dam", price="822.75")
    assert "counterparty" in desk.refused("CED", "notify_contract", ELM, **{**_SOME, "counterparty": "DAM"}).fields
    assert desk.refused("CED", "close_out", ELM, contracts=[1], price="1", basis="other").code == "forbidden"
    desk.do("exchange", "close_out", ELM, contracts=[1, 2], price="800", basis="other")
    desk.do("exchange", "certify", ELM)
    told = " ".join(Notification.objects.filter(user__username="ced").values_list("text", flat=True))
    for text in (seen(desk, "CED", ELM), told):
        assert "811.25" in text and "1125.00" in text and "822.75" not in text and "2275.00" not in text
    assert desk.api("CED").get(f"/api/v1{named(ELM).get_absolute_url()}downloads/certificate/").status_code == 200


_SOME = {"account": "segregated", "product": GASOIL, "period": "2024-06", "side": "buyer", "lots": 1, "price": "1"}


def test_the_panel_completes_early_with_a_reason_and_a_contract_in_time_reopens(desk):
    declare(desk)
    convene(desk, ELM, "Lawyer", by="director")
    desk.do("Lawyer", "certify", ELM)
    assert desk.refused("Lawyer", "complete", ELM).code == "too_early"
    desk.do("Lawyer", "complete", ELM, reason="It had no clients.", costs="1200")
    assert (charges(), bar("ELM")) == ([("ELM", "1200.00")], "defaulter")
    desk.do("director", "lift_suspension", "member:ELM")
    assert bar("ELM") is None
    notify(desk)
    assert (state(ELM), bar("ELM")) == ("declared", "defaulter")


def test_scenario_9_a_defaulters_delivery_is_not_referred(gasoil):
    desk = gasoil().through("allocate")
    declare(desk, "BRK")
    desk.do("ALD", "report_non_performance", "ALD/BRK")
    assert desk.refused("exchange", "refer", Case.objects.get()).rule == "I.18(a)"
