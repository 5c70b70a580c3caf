"""J1.9 to J1.11 and K1.11. The delivery is 20 lots at 820.00: 2,367 m³, worth USD 1,640,000. Easter is 31 March."""

from decimal import Decimal
from io import BytesIO

import pytest
from django.db.models import Sum
from pypdf import PdfReader

from apps.settlement.models import Invoice, LedgerEntry

ON, CH = "ALD/BRK", "clearing-house"
SOUR = {"results": {"sulphur_ppm": "10.1"}}


def cash_to(member):
    """All that the member has been paid, less what it has paid."""
    moved = LedgerEntry.objects.filter(account__member__code=member, working__in=["Paid to the member", "Received"])
    return -moved.aggregate(total=Sum("amount", default=0))["total"]


@pytest.mark.parametrize("mode", ["barge", "coaster", "inter-tank", "in-tank"])
def test_each_mode_runs_to_payment(gasoil, mode):
    desk = gasoil().through("pay_seller", nominate_range={"mode": mode})
    assert bool(desk.delivery().nomination["barge"]) == (mode in ("barge", "coaster"))
    assert (desk.delivery().closed, desk.offences, desk.report()["outstanding"]) == (True, [], {"USD": "0.00"})
    assert (cash_to("ALD"), cash_to("BRK")) == (1_640_000, -1_640_000)


@pytest.mark.parametrize(
    ("results", "failed"),
    [
        ({"sulphur_ppm": "10", "flash_c": "56", "viscosity_cst": "4.5", "density_kg_l": "0.845"}, []),
        ({"recovered_250c_percent": "65"}, ["recovered_250c_percent"]),
        ({"cloud_c": "-6", "cfpp_c": "-21"}, ["cloud_c", "cfpp_c"]),  # March is winter
        ({"density_kg_l": "0.8199", "appearance": "other"}, ["appearance", "density_kg_l"]),
    ],
)
def test_results_are_judged_against_the_specification(gasoil, results, failed):
    desk = gasoil().through("record_inspection", record_inspection={"results": results})
    assert (desk.delivery().failed_tests, bool(desk.report()["cases"])) == (failed, bool(failed))
    assert desk.due()["lodge_documents"] == "2024-03-28T11:00"


def test_summer_limits_apply_from_april(gasoil):
    desk = gasoil("2024-04-11T13:00", period="2024-04")
    desk.do("ALD", "tender", lots=20)
    desk.at("2024-04-11T14:30").do(CH, "allocate")
    desk.do("BRK", "nominate_range", ON, first_day="2024-04-20")
    desk.do("ALD", "accept_range", ON)
    desk.do("ALD", "nominate_installation", ON)
    desk.do("BRK", "nominate_delivery_day", ON, day="2024-04-20", inspectors=["North", "Delta"])
    desk.at("2024-04-20T12:00").do(
        "North", "record_inspection", ON, completed_on="2024-04-20", results={"cloud_c": "5"}
    )
    assert desk.delivery().failed_tests == []


def test_only_a_waived_test_may_be_left_out(gasoil):
    desk, given = gasoil().through("select_inspector").at("2024-03-22T18:00"), {"completed_on": "2024-03-22"}
    assert list(desk.refused("North", "record_inspection", ON, **given, results={"colour": None}).fields) == [
        "results.colour"
    ]
    desk.refused("North", "record_inspection", ON, completed_on="2024-03-23")
    desk.do("BRK", "waive_tests", ON, tests=["colour", "sulphur_ppm"])
    desk.do("North", "record_inspection", ON, **given, results={"colour": None, "sulphur_ppm": "50"})
    assert desk.report()["cases"] == {}


def test_a_volume_outside_the_tolerance_is_non_performance_until_it_is_corrected(gasoil):
    desk = gasoil().through("record_inspection", record_inspection={"volume_m3": "2378.836"})  # the limit is 2378.835
    assert (desk.delivery().state, list(desk.report()["cases"])) == ("outside_tolerance", [ON])
    desk.refused("ALD", "lodge_documents", ON)
    desk.do(CH, "correct_volume", ON, volume_m3="2378.835")
    assert desk.through("release_documents").delivery().invoice.amount == Decimal("1648152.50")  # + 10 t × 815.25


def test_loading_that_overruns_opens_a_case_against_nobody_yet(gasoil):
    desk = gasoil().through("select_inspector").at("2024-03-25T09:00")
    assert desk.delivery().journal.get(code="performance.failed").data["against"] == ""
    assert desk.do("North", "record_inspection", ON, completed_on="2024-03-25").late
    assert desk.due()["lodge_documents"] == "2024-04-02T11:00"  # the sixth day is Easter Sunday


def test_loading_completed_in_time_but_reported_next_morning_is_no_failure(gasoil):
    desk = gasoil().through("select_inspector").at("2024-03-25T09:00")
    assert not desk.do("North", "record_inspection", ON, completed_on="2024-03-24").late
    assert not desk.delivery().cases.filter(closed_at=None).exists()


def test_loading_is_extended_once_by_24_working_hours(gasoil):
    place = {"name": "Maas", "location": "rotterdam", "non_working_days": ["2024-03-25"]}
    desk = gasoil(installations=[place]).through("select_inspector").at("2024-03-24T20:00")
    desk.do("ALD", "extend_loading", ON)
    desk.refused("ALD", "extend_loading", ON)
    assert desk.at("2024-03-26T23:59:59").report()["cases"] == {}
    assert list(desk.at("2024-03-27T00:00").report()["cases"]) == [ON]


@pytest.mark.parametrize(("lodged", "release"), [("25T11:00:00", "25"), ("25T11:00:01", "26"), ("23T09:00", "25")])
def test_documents_count_as_lodged_on_a_business_day_by_eleven(gasoil, lodged, release):
    desk = gasoil().through("record_inspection").at(f"2024-03-{lodged}")
    assert not desk.do("ALD", "lodge_documents", ON).late
    assert desk.due()["release_documents"] == f"2024-03-{release}T16:00"


def test_a_letter_of_indemnity_stands_in_until_the_originals_come(gasoil):
    desk = gasoil().through("record_inspection")
    assert "bank" in desk.refused("ALD", "lodge_documents", ON, letter_of_indemnity=True, bank="").fields
    desk.through("pay_seller", lodge_documents={"letter_of_indemnity": True}).do("ALD", "lodge_originals", ON)
    assert (desk.delivery().closed, desk.delivery().indemnity_bank, desk.delivery().documents.count()) == (True, "", 2)


def test_a_late_release_is_escalated_and_a_missed_payment_opens_a_case(gasoil):
    desk = gasoil().through("lodge_documents").at("2024-03-28T16:30")
    assert any("Release the documents" in each.text for each in desk.user("exchange").notifications.all())
    assert desk.do(CH, "release_documents", ON).late
    desk.at("2024-04-02T12:00:01")
    assert desk.delivery().journal.get(code="performance.failed").data["against"] == "buyer"
    assert (desk.do(CH, "confirm_payment", ON).late, desk.offences) == (True, [])


def test_later_failures_join_the_open_case(gasoil):
    desk = gasoil().through("record_inspection", record_inspection=SOUR).at("2024-03-28T11:01")
    assert (desk.delivery().cases.count(), desk.offences) == (1, ["ALD 3.13"])


@pytest.mark.parametrize(("affected", "withheld"), [(None, "164000.00"), ("1183.5", "82000.00"), ("100", "6928.60")])
def test_a_tenth_of_the_affected_value_is_withheld(gasoil, affected, withheld):
    desk = gasoil().through("confirm_payment", record_inspection=SOUR)
    desk.refused("BRK", "dispute_quality", ON, volume_m3="2367.001")
    desk.do("BRK", "dispute_quality", ON, volume_m3=affected)
    desk.through("pay_seller")
    assert (desk.delivery().withheld, desk.delivery().closed) == (Decimal(withheld), False)
    assert desk.report()["outstanding"] == {"USD": withheld}
    assert cash_to("ALD") == 1_640_000 - Decimal(withheld)


def test_a_dispute_after_the_seller_is_paid_is_refused(gasoil):
    desk = gasoil().through("pay_seller", record_inspection=SOUR)
    desk.refused("BRK", "dispute_quality", ON)
    assert desk.delivery().closed


def test_a_second_inspection_binds_and_can_clear_the_product(gasoil):
    desk = gasoil().through("confirm_payment", record_inspection=SOUR)
    desk.do("BRK", "dispute_quality", ON)
    desk.refused("ALD", "request_second_inspection", ON, inspector="North")
    desk.do("ALD", "request_second_inspection", ON, inspector="Delta")
    assert desk.refused("North", "record_second_inspection", ON).code == "forbidden"
    desk.do("Delta", "record_second_inspection", ON, results={"sulphur_ppm": "9"})
    desk.refused("BRK", "request_second_inspection", ON, inspector="West")
    assert desk.through("pay_seller").delivery().withheld == 0
    assert desk.report()["deliveries"][ON]["inspection_costs"].endswith("Second inspection: the buyer.")


def test_discount_duty_and_vat_come_from_settings_and_a_missing_one_is_named(gasoil):
    settings = {"gasoil_location_discount": "0.50", "gasoil_import_duty_rate": "3.5"}
    desk = gasoil(settings=settings, installations=[{"name": "Maas", "location": "ghent"}])
    desk.through("lodge_documents", tender={"location": "ghent", "duty_paid": False})
    assert "gasoil_vat_rate" in desk.refused(CH, "release_documents", ON, vat_due=True).message
    desk.stage.setting("gasoil_vat_rate", "21")
    desk.do(CH, "release_documents", ON, vat_due=True)
    # 2,000 t × 819.50; no excess; − 2,000 t × 815.25 × 3.5%; then 21% of the rest.
    assert [line["amount"] for line in desk.delivery().invoice.lines] == [
        "1639000.00",
        "0.00",
        "-57067.50",
        "332205.83",
    ]


def test_the_invoice_shows_its_lines_on_the_page_and_as_a_pdf_to_its_holder_alone(gasoil):
    desk = gasoil().through("release_documents", record_inspection={"volume_m3": "2372.5"})
    url = desk.delivery().invoice.get_absolute_url()
    pdf = b"".join(desk.browser("BRK").get(f"{url}downloads/pdf/").streaming_content)
    for text in (desk.browser("BRK").get(url).text, PdfReader(BytesIO(pdf)).pages[0].extract_text()):
        assert all(part in text for part in ("1,640,000.00", "3,788.66", "1,643,788.66", "J1.11(a)(vii)"))
    assert desk.browser("ALD").get(f"{url}downloads/pdf/").status_code == 404


def test_a_corrected_volume_reissues_paid_invoices_and_leaves_only_the_difference(gasoil):
    desk = gasoil().through("pay_seller")
    desk.do(CH, "correct_volume", ON, volume_m3="2372.5", reason="Two digits were swapped.")
    assert desk.report()["outstanding"] == {"USD": "7577.32"}  # 3,788.66 from the buyer, and as much to the seller
    for invoice in Invoice.objects.filter(state="balance_due"):
        desk.do(CH, "settle_balance", invoice)
    assert (cash_to("ALD"), desk.report()["outstanding"]) == (Decimal("1643788.66"), {"USD": "0.00"})
    assert sorted(Invoice.objects.values_list("state", flat=True)) == ["cancelled", "cancelled", "paid", "paid"]


def test_a_corrected_price_changes_the_invoice_but_not_what_the_buyer_pays_in_all(gasoil):
    desk = gasoil().through("release_documents")
    desk.refused(CH, "correct_final_price", price="821.10")
    desk.do(CH, "correct_final_price", price="821.00")
    assert desk.delivery().invoice.amount == 1_642_000
    desk.through("pay_seller")
    assert cash_to("BRK") == -1_640_000  # it traded at 820, and the settlement to market gives the rest back


def test_a_corrected_quotation_reissues_the_invoice(gasoil):
    desk = gasoil().through("release_documents", record_inspection={"volume_m3": "2378.835"})
    desk.do(CH, "correct_quotation", price="800")
    assert desk.delivery().invoice.amount == 1_648_000  # 10 t of excess at 800


def test_a_missing_quotation_is_named(gasoil):
    assert "quotation" in gasoil(prices={}).through("lodge_documents").refused(CH, "release_documents", ON).message


@pytest.mark.parametrize("after", ["allocate", "select_inspector", "release_documents"])
def test_an_adp_closes_the_delivery_when_both_notices_agree(gasoil, after):
    desk = gasoil().through(after)
    desk.refused("ALD", "agree_adp", ON, price="822.10")
    desk.do("ALD", "agree_adp", ON, price="822.5")
    desk.do("BRK", "agree_adp", ON, price="822.25")
    assert not desk.delivery().closed
    desk.do("BRK", "agree_adp", ON, price="822.50")
    assert (desk.delivery().closed, desk.due(), desk.report()["outstanding"]) == (True, {}, {"USD": "0.00"})
    assert (cash_to("BRK"), cash_to("ALD")) == (5000, -5000)  # 2.50 × 2,000 t
    assert desk.at("2024-04-30T09:00").offences == []


def test_a_substitution_needs_the_buyers_consent_and_a_new_location_a_new_installation(gasoil):
    desk = gasoil().through("nominate_installation")
    desk.do("ALD", "propose_substitution", ON, location="antwerp")
    desk.do("BRK", "refuse_substitution", ON)
    assert desk.delivery().location == "rotterdam"
    desk.do("ALD", "propose_substitution", ON, location="antwerp")
    assert desk.refused("ALD", "consent_to_substitution", ON).code == "forbidden"
    desk.do("BRK", "consent_to_substitution", ON)
    desk.do("ALD", "nominate_installation", ON, installation="Schelde")
    desk.do("exchange", "allow_substitution", ON, location="antwerp", duty_paid=False)
    assert (desk.delivery().installation.name, desk.delivery().duty_paid) == ("Schelde", False)


def test_demurrage_claims_lapse_after_90_days(gasoil):
    desk = gasoil().through("pay_seller")
    desk.at("2024-06-20T23:59:59").do("BRK", "claim_demurrage", ON)
    assert desk.at("2024-06-21T00:00").refused("BRK", "claim_demurrage", ON).code == "too_late"


def test_the_inspector_sees_its_work_but_no_money(gasoil):
    desk = gasoil().through("pay_seller")
    url = desk.delivery().get_absolute_url()
    mail = " ".join(each.text for each in desk.user("North").notifications.all())
    for text in (desk.browser("North").get(url).text, desk.api("North").get(f"/api/v1{url}").text, mail):
        assert "Record the inspection" in text or "Maas" in text
        assert not any(figure in text for figure in ("820.00", "1,640,000", "1640000", "Sample customer"))
    assert desk.browser("Delta").get(url).status_code == 404
