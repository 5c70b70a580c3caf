"""I.18(k) and I.19. The determination is on 27 March 2024, so over Easter the time to appeal ends on 12 April."""

from apps.contracts.models import Closure
from apps.notifications.models import Notification
from apps.settlement.models import LedgerEntry
from tests.disputes.support import COSTS, INVOICE_BACK, ON, case, due, go, owed, stage

APPEAL = {"against": "costs", "grounds": ["disproportionate"]}


def prepare(desk):
    go(desk.through("nominate_delivery_day"), "determine")


def test_with_no_appeal_the_case_becomes_final_and_the_costs_bind(dispute):
    desk = dispute("determine")
    assert due(desk)["appeal"] == "2024-04-12T23:59"
    assert (stage(desk.at("2024-04-12T23:59:59")), owed(desk), desk.offences) == ("determined", "0.00", [])
    assert (stage(desk.at("2024-04-13T00:00")), owed(desk), desk.offences) == ("final", "4000.00", ["ALD 1.1"])
    assert desk.refused("ALD", "appeal", ON, **APPEAL).code == "too_late"


def test_costs_bind_on_the_payers_waiver_and_the_case_ends_on_everyones(dispute):
    desk = dispute("determine")
    desk.do("BRK", "waive_appeal", ON)
    assert owed(desk) == "0.00"
    desk.do("ALD", "waive_appeal", ON)
    assert (stage(desk), owed(desk)) == ("determined", "4000.00")
    desk.refused("ALD", "appeal", ON, **APPEAL)
    desk.do("exchange", "waive_appeal", ON)
    assert (stage(desk), owed(desk)) == ("final", "4000.00")


def test_what_may_be_appealed_by_whom_and_on_what_grounds(dispute):
    desk = dispute("determine")
    assert desk.refused("ALD", "appeal", ON, **APPEAL | {"against": "invoice_back"}).rule == "I.19(a)"
    for wrong in ({"against": "how_to_deliver"}, {"grounds": ["unfair"]}, {"grounds": []}):
        assert desk.refused("ALD", "appeal", ON, **APPEAL | wrong).fields
    assert desk.refused("clearing-house", "appeal", ON, **APPEAL).code == "forbidden"
    desk.do("exchange", "appeal", ON, **APPEAL)
    assert "party" in desk.refused("exchange", "charge_fee", ON, party="ALD", stage="appeal").fields
    desk.do("ALD", "appeal", ON, against="finding", grounds=["error_of_law", "new_evidence"])
    desk.do("exchange", "charge_fee", ON, party="ALD", stage="appeal")
    assert (stage(desk.at("2024-04-15T09:00")), owed(desk)) == ("appealed", "2500.00")
    assert desk.refused("BRK", "withdraw_appeal", ON).code == "forbidden"
    desk.do("ALD", "withdraw_appeal", ON)
    assert stage(desk) == "appealed"
    desk.do("exchange", "withdraw_appeal", ON)
    desk.do("chairman", "direct_withdrawal_costs", ON, party="ALD", amount="300")
    assert (stage(desk), owed(desk)) == ("final", "6800.00")


def test_the_appeals_panel_is_the_chairman_and_two_who_have_not_sat(dispute):
    desk = dispute("appeal")
    for members in (["chairman", "p3", "p4"], ["chairman", "p4"], ["chairman", "p4", "conflicted"]):
        desk.refused("chairman", "convene_appeals_panel", ON, members=members)
    desk.refused("chairman", "convene_appeals_panel", ON, members=["chairman", "p4", "p5"], chair="p4")
    desk.refused("exchange", "convene_appeals_panel", ON, members=["chairman", "p4", "p5"])
    go(desk, "convene_appeals_panel", "convene_appeals_panel")
    for other in ("p1", "p4"):
        assert desk.refused(other, "decide_appeal", ON, decision="allowed").code == "forbidden"
    go(desk, "decide_appeal", "decide_appeal")
    assert (stage(desk), owed(desk)) == ("final", "4000.00")
    assert Notification.objects.filter(user__username="p1", subject__contains="dismissed").exists()


def test_an_allowed_appeal_yields_only_compensation_or_costs(dispute):
    desk = dispute("convene_appeals_panel", appeal={"against": "finding"})
    for direction in (INVOICE_BACK, {"kind": "how_to_deliver"}):
        assert (
            desk.refused("chairman", "decide_appeal", ON, decision="allowed", directions=[direction]).rule == "I.19(e)"
        )
    award = {"kind": "compensation", "against": "BRK", "amount": "700"}
    desk.refused("chairman", "decide_appeal", ON, decision="dismissed", directions=[award])
    desk.do("chairman", "decide_appeal", ON, decision="allowed", directions=[award, COSTS | {"amount": "0"}])
    assert (case().finding["finding"], desk.offences, owed(desk)) == ("no_failure", [], "0.00")
    assert LedgerEntry.objects.get(account__member__code="ALD", working="Awarded").amount == 700
    assert desk.delivery().state == "invoiced_back"


def test_the_appeals_panel_may_approve_a_settlement(dispute):
    desk = dispute("convene_appeals_panel")
    desk.do("chairman", "approve_settlement", ON, directions=[COSTS | {"kind": "appeal_costs", "amount": "250"}])
    assert (stage(desk), owed(desk)) == ("final", "4250.00")


def test_an_appeal_that_was_in_time_undoes_finality_when_it_is_entered_afterwards(dispute):
    desk = dispute("determine").at("2024-04-15T09:00")
    letter = {"party": "seller", "received_at": "2024-04-12T17:00", "reason": "By hand."}
    desk.do("secretary", "appeal", ON, **APPEAL, entered_for=letter)
    assert (stage(desk), owed(desk), desk.offences) == ("appealed", "0.00", [])


def test_staff_extend_the_time_to_appeal_with_a_reason_that_the_parties_see(dispute):
    desk = dispute("determine").at("2024-04-15T09:00")
    extension = {"deadline": "appeal:seller", "until": "2024-04-19T12:00", "reason": "Counsel was ill."}
    assert desk.refused("ALD", "extend_deadline", case(), **extension).code == "forbidden"
    desk.do("secretary", "extend_deadline", case(), **extension)
    assert "Counsel was ill." in desk.browser("BRK").get(case().get_absolute_url()).text
    assert (stage(desk.at("2024-04-19T12:00")), owed(desk)) == ("determined", "0.00")
    assert desk.refused("BRK", "appeal", ON, **APPEAL).code == "too_late"
    assert (stage(desk.at("2024-04-19T12:01")), owed(desk), desk.offences) == ("final", "4000.00", ["ALD 1.1"])


def test_a_waived_limit_leaves_the_appeal_open(dispute):
    desk = dispute("determine")
    desk.do("exchange", "waive_deadline", case(), deadline="appeal:buyer")
    assert stage(desk.at("2024-06-03T09:00")) == "determined"
    desk.do("BRK", "waive_appeal", ON)
    assert stage(desk) == "final"


def test_a_closure_at_short_notice_moves_the_time_to_appeal_and_tells_its_owners(dispute):
    desk = dispute("determine").at("2024-04-09T09:00")
    desk.do("exchange", "add_closure", Closure(), day="2024-04-10", calendar="trading")
    assert due(desk)["appeal"] == "2024-04-15T23:59"
    told = Notification.objects.filter(subject__contains="“Appeal” moves")
    assert {"ald", "brk", "exchange"} <= {each.user.username for each in told}
    assert stage(desk.at("2024-04-15T23:00")) == "determined"
