"""E.10(d) to (g), and the Schedule of Common Offences."""

import pytest

from apps.compliance.models import Fine, Offence
from apps.contracts.notices.models import Notice
from apps.notifications.models import Notification

ON = "ALD 3.2"
SCRIPT = {
    "members": ["ALD", "OUT"],
    "people": [{"name": role, "role": role} for role in ("arc", "secretary", "director")],
    "panellists": [{"name": "judge"}, {"name": "friend", "interests": ["ALD"]}],
}


def prepare(desk):
    desk.at("2024-03-25T09:00").do("clearing-house", "record_offence", "offences", member="ALD", item="3.2")


@pytest.fixture
def demanded(desk):
    desk.at("2024-03-28T10:00").do("compliance", "demand_fine", ON)
    return desk


def fine(desk, on=ON):
    found = desk.report()["fines"][on]
    return found | {"due": {action: when[:10] for action, when in found["due"].items()}}


def test_a_demand_is_overdue_and_publishable_only_when_the_time_to_appeal_has_passed_too(demanded):
    found = fine(demanded)
    assert (found["amount"], found["currency"]) == ("100.00", "GBP")
    assert (found["due"]["record_payment"], found["due"]["appeal"]) == ("2024-04-04", "2024-04-08")
    assert fine(demanded.at("2024-04-08T23:59"))["stage"] == "demanded"
    demanded.refused("compliance", "publish", ON)
    assert fine(demanded.at("2024-04-09T00:00"))["stage"] == "overdue"
    assert Offence.objects.get(rule="E.10(e)").member.code == "ALD"
    demanded.do("compliance", "publish", ON)
    assert "GBP 100.00" in Notice.visible_to(demanded.user("OUT")).get().text
    assert not Fine.visible_to(demanded.user("OUT"))
    assert demanded.do("compliance", "record_payment", ON).record.state == "paid"


def test_an_appeal_a_day_late_is_refused(demanded):
    assert demanded.at("2024-04-09T09:00").refused("ALD", "appeal", ON).code == "too_late"


def test_an_appeal_suspends_the_demand_until_it_fails(demanded):
    demanded.at("2024-04-08T16:00").do("ALD", "appeal", ON)
    found = fine(demanded.at("2024-05-01T10:00"))
    assert (found["stage"], "record_payment" in found["due"]) == ("appealed", False)
    demanded.refused("compliance", "publish", ON)
    assert demanded.refused("compliance", "decide_appeal", ON, decision="affirmed").code == "forbidden"
    demanded.do("arc", "decide_appeal", ON, decision="affirmed")
    assert fine(demanded)["due"] == {"record_payment": "2024-05-08"}
    assert demanded.refused("ALD", "appeal", ON).code == "wrong_state"
    assert fine(demanded.at("2024-05-09T00:00"))["stage"] == "overdue"
    demanded.do("compliance", "extend_deadline", ON, deadline="payment", until="2024-05-20T12:00")
    assert (fine(demanded)["stage"], Offence.objects.get(rule="E.10(e)").state) == ("payable", "withdrawn")


def test_the_arcs_fine_is_appealed_to_a_disciplinary_panel_in_seven_days_holiday_or_not(desk):
    desk.do("compliance", "refer_to_arc", ON)
    desk.do("arc", "impose_fine", ON)
    assert fine(desk)["due"]["appeal"] == "2024-04-01"
    desk.at("2024-04-01T23:00").do("ALD", "appeal", ON)
    desk.refused("secretary", "convene_panel", ON, members=["judge", "friend"], chair="judge")
    desk.do("secretary", "convene_panel", ON, members=["judge"], chair="judge")
    assert desk.refused("arc", "decide_appeal", ON, decision="affirmed").code == "forbidden"
    assert "amount" in desk.refused("judge", "decide_appeal", ON, decision="varied").fields
    desk.do("judge", "decide_appeal", ON, decision="varied", amount="60", costs="25")
    assert "GBP 60.00 and costs of GBP 25.00" in desk.do("compliance", "record_payment", ON).text


def test_a_fine_outside_the_schedule_is_a_setting(desk):
    offence = desk.do("compliance", "record_offence", "offences", member="ALD").record
    assert desk.refused("compliance", "demand_fine", offence, fixed_for="efp_report").code == "missing_setting"
    desk.stage.setting("efp_report_fine", "50")
    desk.do("compliance", "demand_fine", offence, fixed_for="efp_report", days=3)
    assert Fine.objects.get().amount == 150


def test_the_officer_may_enquire_and_drop_it_and_the_arc_may_act_otherwise(desk):
    desk.do("compliance", "enquire", ON, until="2024-03-27T12:00")
    desk.do("ALD", "explain", ON, reason="Our line was down.")
    desk.do("compliance", "drop", ON)
    assert "line was down" not in desk.api("clearing-house").get(f"/api/v1/offences/{Offence.objects.get().pk}/").text
    desk.do("clearing-house", "record_offence", "offences", member="ALD", item="3.2")
    desk.do("compliance", "refer_to_arc", ON)
    desk.do("arc", "take_other_action", ON, steps=["warning"])
    assert (fine(desk)["stage"], desk.offences) == ("dropped", [ON, ON])


def test_a_fine_that_was_paid_is_refunded_when_it_is_quashed(demanded):
    demanded.do("compliance", "record_payment", ON)
    demanded.do("ALD", "appeal", ON)
    demanded.do("arc", "decide_appeal", ON, decision="quashed")
    assert fine(demanded)["stage"] == "refund_due"
    assert demanded.do("compliance", "record_refund", ON).record.state == "quashed"


def test_an_appeal_to_the_arc_is_withdrawn_only_with_its_leave(demanded):
    demanded.do("ALD", "appeal", ON)
    for leave, after in (("refused", "appealed"), ("given", "payable")):
        demanded.do("ALD", "withdraw_appeal", ON)
        assert demanded.do("arc", "answer_withdrawal", ON, leave=leave).record.state == after


def test_the_directors_may_waive_a_fine(demanded):
    assert demanded.refused("director", "waive_fine", ON).code == "not_found"
    demanded.do("ALD", "request_waiver", ON)
    demanded.do("director", "waive_fine", ON)
    assert fine(demanded.at("2024-05-01T09:00"))["stage"] == "waived"


def test_only_the_member_compliance_and_the_body_that_hears_it_know_of_a_fine(demanded):
    def who_knows():
        names = ("ALD", "OUT", "compliance", "clearing-house", "exchange", "arc", "secretary", "director", "judge")
        urls = ("/api/v1/fines/", "/api/v1/offences/", f"/offences/{Offence.objects.earliest('pk').pk}/", "/ledger/")
        clients = {name: demanded.browser(name) for name in names}
        reading = {name for name, client in clients.items() if any("FIN-" in client.get(url).text for url in urls)}
        told = set(Notification.objects.filter(subject__contains="FIN-").values_list("user__username", flat=True))
        return {name.lower() for name in reading | told}

    demanded.at("2024-04-09T09:00")
    assert who_knows() == {"ald", "compliance"}
    letter = {"party": "offender", "received_at": "2024-04-08T12:00", "reason": "By hand."}
    demanded.do("compliance", "appeal", ON, entered_for=letter)
    assert who_knows() == {"ald", "compliance", "arc", "secretary"}
    assert Offence.objects.get(rule="E.10(e)").state == "withdrawn"


def test_what_awaits_compliance_with_no_deadline_is_on_its_first_page(desk):
    def queues(by="compliance"):
        return [(each["title"], each["count"]) for each in desk.browser(by).get("/").context["queues"]]

    assert (queues(), queues("ALD")) == ([("Offences: reported", 1)], [])
    form = desk.browser("compliance").get(f"/offences/{Offence.objects.get().pk}/demand_fine/")
    assert form.context["controls"] == []  # Category 3 is a fixed sum
    desk.at("2024-03-28T10:00").do("compliance", "demand_fine", ON)
    assert queues() == []
    desk.at("2024-04-09T00:00")
    assert queues() == [("Offences: reported", 1), ("Fines: overdue", 1)]  # not paying is an offence too


def test_a_fine_that_is_paid_while_it_can_be_appealed_says_so(demanded):
    assert Fine.objects.get().state_label == "Demanded"
    assert demanded.do("compliance", "record_payment", ON).record.state_label == "Demanded, and paid"
