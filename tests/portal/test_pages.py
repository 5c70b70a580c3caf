import csv
import re
from io import BytesIO

from openpyxl import load_workbook

from apps.deliveries.gasoil.models import GasoilMonth, GasoilPosition

ON = "ALD/BRK"


def position_url(side):
    return GasoilPosition.objects.get(side=side).get_absolute_url()


def test_the_first_page_says_what_is_due_with_the_form_one_click_away(gasoil):
    desk = gasoil("2024-03-12T13:35")
    page = desk.browser("ALD").get("/").text
    assert all(
        part in page for part in ("<b>14:00</b>", "in 25 min", "K1.2(b)", f'href="{position_url("short")}tender/"')
    )
    assert "Overdue" in desk.at("2024-03-12T14:05").browser("ALD").get("/").text
    assert "Nothing is due from you" in desk.browser("OUT").get("/").text


def test_a_form_sent_twice_acts_once(gasoil):
    browser, url = gasoil().browser("ALD"), f"{position_url('short')}tender/"
    form = {"form_key": browser.get(url).context["form_key"], "lots": 5, "location": "ghent"}
    assert [browser.post(url, form).status_code for _ in range(2)] == [302, 302]
    [parcel] = GasoilPosition.objects.get(side="short").parcels.all()
    assert (parcel.lots, parcel.duty_paid) == (5, False)  # the box was not ticked


def test_a_refused_form_keeps_what_was_typed_and_marks_the_field(gasoil):
    page = gasoil().browser("ALD").post(f"{position_url('short')}tender/", {"lots": 21, "location": "ghent"})
    assert page.status_code == 400
    assert re.search(r'name="lots"[^>]*aria-invalid="true" value="21"', page.text)
    assert '<option value="ghent" selected>' in page.text


def test_rows_of_a_form_are_read_and_blank_ones_ignored(gasoil):
    rows = {
        "parcels.0.lots": 12,
        "parcels.0.locations": ["ghent", "antwerp"],
        "parcels.1.lots": "",
        "parcels.2.lots": 8,
    }
    gasoil().browser("BRK").post(f"{position_url('long')}state_preference/", rows)
    expected = [{"lots": 12, "locations": ["ghent", "antwerp"]}, {"lots": 8, "locations": []}]
    assert GasoilPosition.objects.get(side="long").preference == expected


def test_staff_enter_a_phoned_notice_on_the_same_form(gasoil):
    desk = gasoil().at("2024-03-12T14:20")
    browser, url = desk.browser("clearing-house"), f"{position_url('short')}tender/"
    form = {"lots": 20, "location": "ghent", "entered_for.party": "holder", "entered_for.reason": "By phone"}
    assert browser.post(url, form).status_code == 400
    assert browser.post(url, {**form, "entered_for.received_at": "2024-03-12T13:58:00"}).status_code == 302
    assert desk.offences == []


def test_the_timeline_shows_what_happened_what_was_deemed_and_what_is_to_come(gasoil):
    desk = gasoil().through("nominate_range").at("2024-03-13T14:30")
    page = desk.browser("BRK").get(desk.delivery().get_absolute_url()).text
    order = [
        "BRK nominated Wed 20 Mar",
        "ALD missed",
        "is deemed to have accepted",
        "<b>Nominate the installation</b> ·",
        "Then: Pay",
    ]
    assert sorted(order, key=page.index) == order
    assert "item 3.5" not in page  # an offence is not the counterparty's business


def test_the_board_shows_lots_tendered_and_who_is_late(gasoil):
    desk = gasoil()
    desk.do("ALD", "tender", lots=12)
    url = GasoilMonth.objects.get().get_absolute_url()
    assert "<b>12 of 20</b> lots tendered" in desk.at("2024-03-12T14:05").browser("exchange").get(url).text
    board = desk.api("exchange").get(f"/api/v1{url}").json()
    assert [row["who"] for row in board["late"]] == ["ALD"]
    assert board["totals"]["tendered"] == 12


def test_users_text_stays_text_in_pages(gasoil):
    desk = gasoil().through("nominate_range", nominate_range={"customer": "<img src=x onerror=alert(1)>"})
    page = desk.browser("ALD").get(desk.delivery().get_absolute_url()).text
    assert "<img" not in page
    assert "&lt;img" in page


def test_a_filtered_list_exports_as_csv_and_excel(gasoil):
    browser = gasoil().browser("clearing-house")
    text = b"".join(browser.get("/positions/?member=ald&export=csv").streaming_content).decode("utf-8-sig")
    assert [(row["member"], row["lots"]) for row in csv.DictReader(text.splitlines())] == [("ALD", "-20")]
    book = load_workbook(BytesIO(b"".join(browser.get("/positions/?sort=lots&export=xlsx").streaming_content)))
    header, *rows = book.active.values
    assert [row[header.index("lots")] for row in rows] == [-20, 20]


def test_a_reference_leads_to_its_record_only_for_those_who_may_see_it(gasoil):
    desk = gasoil().through("allocate")
    delivery = desk.delivery()
    assert desk.browser("BRK").get(f"/find/?reference={delivery.reference.lower()}").url == delivery.get_absolute_url()
    assert desk.browser("OUT").get(f"/find/?reference={delivery.reference}").url == "/"


def test_the_demos_controls_do_not_exist_elsewhere(gasoil):
    browser = gasoil().browser("clearing-house")
    assert {browser.post(f"/demo/{control}").status_code for control in ("", "cast/", "role/", "clock/", "tour/")} == {
        404
    }
    assert "Switch role" not in browser.get("/").text
