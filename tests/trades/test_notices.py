import pytest

from apps.contracts.models import Closure
from apps.contracts.notices.models import Notice
from apps.contracts.notices.publishing import publish_notice
from apps.notifications.models import Notification
from apps.workflow.acts import Act


@pytest.fixture
def desk(rehearse):
    return rehearse("2024-03-05T10:00", members=["ALD", "BRK"])


def drafted(desk, **words):
    return desk.do("exchange", "draft", "notices", **words).record


def found(desk, query=""):
    return [row["title"] for row in desk.api("ALD").get(f"/api/v1/notices/?{query}").json()["results"]]


def test_members_see_nothing_until_it_is_published_and_then_all_are_told(desk):
    notice = drafted(desk, title="First thoughts")
    desk.do("exchange", "edit", notice, title="Hours", text="We close at noon.")
    assert found(desk) == []
    assert not Notification.objects.exists()
    desk.do("exchange", "publish", notice)
    seen = desk.api("ALD").get(f"/api/v1/notices/{notice.pk}/")
    assert (seen.json()["number"], seen.json()["text"]) == ("2024/001", "We close at noon.")
    assert b"First thoughts" not in seen.content
    told = Notification.objects.filter(text="We close at noon.").values_list("user__username", flat=True)
    assert {"ald", "brk"} <= set(told)
    assert desk.refused("exchange", "edit", notice).code == "wrong_state"
    assert desk.refused("ALD", "withdraw", notice).code == "forbidden"


def test_numbers_run_on_within_a_year_and_a_search_needs_every_word(desk):
    first = publish_notice(Act.unattached(), "Gasoil hours", "We close at noon.")
    desk.do("exchange", "discard", drafted(desk))
    second = publish_notice(Act.unattached(), "Cocoa hours", "We open at noon.")
    desk.at("2025-01-02T10:00")
    third = publish_notice(Act.unattached(), "Fees", "None.")
    assert [first.number, second.number, third.number] == ["2024/001", "2024/002", "2025/001"]
    assert found(desk, "search=NOON+gasoil") == ["Gasoil hours"]
    assert found(desk, "published_from=2025-01-01") == ["Fees"]


def test_a_notice_is_superseded_only_once(desk):
    old = publish_notice(Act.unattached(), "Old", "Words.")
    one, other = drafted(desk, supersedes="2024/001"), drafted(desk, supersedes="2024/001")
    desk.do("exchange", "publish", one)
    assert (Notice.fetch(old.pk).state, Notice.fetch(old.pk).superseded_by) == ("superseded", one)
    assert desk.refused("exchange", "publish", other).code == "not_open"


def test_a_closure_and_its_notice_link_to_each_other(desk):
    notice = publish_notice(Act.unattached(), "Closed", "We are closed on 1 May.")
    closure = desk.do("exchange", "add_closure", Closure(), day="2024-05-01", notice="2024/001").record
    assert notice.get_absolute_url() in desk.browser("ALD").get(closure.get_absolute_url()).text
    assert closure.get_absolute_url() in desk.browser("ALD").get(notice.get_absolute_url()).text


def test_the_form_for_an_edit_starts_from_the_draft(desk):
    notice = drafted(desk, title="Hours", text="We close at noon.")
    assert "We close at noon.</textarea>" in desk.browser("exchange").get(f"/notices/{notice.pk}/edit/").text
