"""What tells a newcomer where to go: the first page, the search box, lists and refusals."""

from datetime import timedelta

from django.utils.html import strip_tags

from apps.deliveries.gasoil.models import GasoilPosition
from apps.members.models import Member, User
from apps.rehearsals.demo.understudies import stand_in
from apps.workflow import clock
from apps.workflow.models import Deadline
from apps.workflow.sweep import sweep


def text(response):
    return " ".join(strip_tags(response.text).split())


def found(browser, typed):
    groups = browser.get("/find/", {"reference": typed}).context["groups"]
    return {title: [each.label for each in rows] for title, rows in groups}


def test_the_administrator_of_an_empty_exchange_is_shown_what_is_left_to_set_up(client, db):
    client.force_login(User.objects.create(username="admin", role="clearing_house", is_superuser=True))
    Member.objects.create(code="ALD", name="Sample seller")
    steps = client.get("/").context["first_steps"]
    assert [done for _, done in steps] == [True, False, False, False]
    assert {client.get(step.url).status_code for step, _ in steps} == {200}
    assert client.get(steps[2][0].url).context["adminform"].form["role"].value() == "exchange"


def test_each_party_is_told_whose_move_it_is(gasoil):
    desk = gasoil().through("allocate")
    seller, buyer, url = desk.browser("ALD"), desk.browser("BRK"), desk.delivery().get_absolute_url()
    assert "Waiting for others 10:00 Wed 13 Mar" in text(seller.get("/"))  # K1.5(b)
    assert "Nominate a delivery range · BRK" in text(seller.get("/deliveries/"))
    assert ", by BRK · 10:00" in text(seller.get(url)) and ", by you · 10:00" in text(buyer.get(url))
    assert buyer.get("/").context["waiting"] == desk.browser("OUT").get("/").context["waiting"] == []
    desk.at("2024-03-13T10:01")
    assert "Overdue: Nominate" in text(desk.browser("BRK").get(url))
    assert text(desk.browser("BRK").get("/inbox/")).count("ALD delivers 20 lots") == 1


def test_search_finds_only_what_the_role_may_open(gasoil):
    desk = gasoil().through("allocate")
    member, staff = desk.browser("ALD"), desk.browser("clearing-house")
    assert "Positions to deliver" in found(member, "tenders")["Pages"]
    assert found(staff, "closure")["Forms"] == ["Add a closure"] and "Forms" not in found(member, "closure")
    assert len(found(staff, "out")["Records"]) == 1 and "Records" not in found(member, "out")
    assert "Month boards" in found(staff, "")["Deliveries"] and "Month boards" not in found(member, "")["Deliveries"]
    assert member.get("/find/", {"reference": f"dlv {desk.delivery().pk}"}).url == desk.delivery().get_absolute_url()
    assert found(member, "<b>(\0") == {}
    assert '<option value="long-gilt">' in staff.get("/periods/new/list_period/").text


def test_a_fault_is_shown_beside_its_field_and_under_the_fields_own_label(gasoil):
    browser = gasoil().browser("ALD")
    page = browser.get("/periods/?expires_from=soon")
    assert page.status_code == 400 and "Expires from Enter a valid date." in text(page)
    url = f"{GasoilPosition.objects.get(side='short').get_absolute_url()}tender/"
    assert browser.post(url, {"lots": 20}).context["faults"].startswith("Location: ")


def test_nobody_is_late_for_the_days_that_the_demos_tour_skips(gasoil):
    desk = gasoil().through("allocate")
    until = clock.now().replace(day=15)
    stand_in(until, spared=[])
    sweep(until, strict=True)
    assert desk.offences == []
    assert desk.delivery().state != "allocated"


def test_a_duty_with_no_form_says_who_records_it(gasoil):
    desk = gasoil().through("release_documents")
    note = "You do this outside the portal, and the clearing house records it."
    for url in ("/", desk.delivery().get_absolute_url()):
        assert note in text(desk.browser("BRK").get(url))
        assert note not in text(desk.browser("ALD").get(url)) + text(desk.browser("clearing-house").get(url))


def test_a_crowd_of_like_tasks_hides_no_other(gasoil):
    desk = gasoil()
    tender = Deadline.objects.get(key="tender")
    like = {name: value for name, value in Deadline.objects.values().get(pk=tender.pk).items() if name != "id"}
    like |= {"key": "preference", "label": "One of a crowd", "due_at": tender.due_at - timedelta(minutes=5)}
    Deadline.objects.bulk_create(Deadline(**like | {"qualifier": number}) for number in range(230))
    page = text(desk.browser("ALD").get("/"))
    assert tender.label in page and page.count("One of a crowd") == 20 and "And 210 more like this" in page
