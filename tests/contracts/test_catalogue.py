import json

import pytest

from apps.contracts.models import Setting, TermsVersion
from apps.rulebook import Reference, calculate
from apps.rulebook.context import calculators
from tests.support.processes import ROOT

INVOICE = {"lots": 20, "contract_price": "820.00", "volume_m3": "2372.500", "quotation": "815.25"}


def ask(api, calc, product, period, **given):
    return api.post("/api/v1/calculations/", {"calc": calc, "product": product, "period": period, "input": given})


def test_the_api_answers_with_its_working(gasoil):
    answer = ask(gasoil().api("OUT"), "invoice", "low-sulphur-gasoil", "2024-03", **INVOICE).json()
    assert answer["result"]["amount"] == "1643788.66"  # 1,640,000 + 5.5 × 100 ÷ 118.35 × 815.25
    assert "J1.11(a)(vii)" in {line["rule"] for line in answer["working"]}


def test_the_api_names_a_misspelt_key_and_the_nearest_product(gasoil):
    api = gasoil().api("OUT")
    misspelt = ask(api, "invoice", "low-sulphur-gasoil", "2024-03", **INVOICE, duty_payed=False)
    assert (misspelt.status_code, list(misspelt.json()["error"]["fields"])) == (400, ["duty_payed"])
    assert "low-sulphur-gasoil" in ask(api, "timetable", "low-sulfur-gasoil", "2024-03").json()["error"]["message"]


def test_the_catalogue_is_searched_by_words(gasoil):
    desk = gasoil()
    assert desk.api("OUT").get("/api/v1/products/?words=brent").json()[0]["id"] == "brent"
    page = desk.browser("OUT").get("/products/?words=cocoa&kind=future").text
    assert "/products/london-cocoa/" in page
    assert "/products/brent/" not in page


def test_a_products_page_words_its_date_rules(gasoil):
    page = gasoil().browser("OUT").get("/products/low-sulphur-gasoil/").text
    assert "day 14 of the month; 2 business days earlier" in page


def test_the_timetable_is_drawn_with_its_holidays(gasoil):
    page = gasoil().browser("OUT").get("/products/low-sulphur-gasoil/timetable/?period=2020-04").text
    assert "10 Good Friday" in page
    assert "<b>14:00</b> Tender deadline" in page


def as_controls(value, name):
    """A case's input as a person would type it into the form."""
    if isinstance(value, list):
        return {key: item for i, each in enumerate(value) for key, item in as_controls(each, f"{name}.{i}").items()}
    if isinstance(value, dict) and name.endswith(("fixings", "swap_rates", "settlement_prices", "allowances")):
        return as_controls([{"key": key, "value": item} for key, item in value.items()], name)
    if isinstance(value, dict):
        return {
            key: item for field, each in value.items() for key, item in as_controls(each, f"{name}.{field}").items()
        }
    return {name: json.dumps(value) if isinstance(value, bool) else str(value)}


def test_each_kind_of_input_can_be_typed_into_its_form(gasoil):
    browser, tried = gasoil().browser("OUT"), set()
    lines = [line for path in (ROOT / "tests/rulebook/cases").glob("*.jsonl") for line in path.read_text().splitlines()]
    for case in (case for case in map(json.loads, lines) if not case["expect"].get("error")):
        shape = calculators(Reference().catalogue.latest(case["product"]))[case["calc"]].shape
        if case["input"] and shape not in tried:
            tried.add(shape)
            typed = {"period": case["period"], **as_controls(case["input"], "input")}
            page = browser.post(f"/products/{case['product']}/{case['calc']}/", typed)
            expected = calculate(case["calc"], case["product"], case["period"], case["input"])
            assert page.context["working"] == expected.working, case["id"]
    assert len(tried) > 25


def test_a_fault_is_shown_beside_its_field(gasoil):
    typed = {"period": "2024-03", **as_controls({**INVOICE, "quotation": "NaN"}, "input")}
    page = gasoil().browser("OUT").post("/products/low-sulphur-gasoil/invoice/", typed)
    assert page.status_code == 400
    assert '<small class="fault">must be a finite number' in page.text


def test_staff_add_a_product_without_a_release(gasoil):
    desk = gasoil()
    terms = 'like = "brent"\nname = "Sample Mini Brent"\nlot_size = "100"'
    desk.do("exchange", "add_terms", TermsVersion(), product="mini-brent", terms=terms)
    given = {"lots": 3, "contract_price": "80", "final_price": "81.5"}
    assert (
        ask(desk.api("OUT"), "cash_settlement", "mini-brent", "2024-06", **given).json()["result"]["amount"] == "450.00"
    )


def test_a_new_version_leaves_earlier_periods_alone_and_is_exported(gasoil):
    desk = gasoil()
    change = {"timetable": {"tender_deadline": {"rule": "K1.2(b)", "from": "tender_day", "at": "15:00"}}}
    body = {"product": "low-sulphur-gasoil", "terms": change, "effective_from": "2024-04-01", "reason": "Sample notice"}
    assert desk.api("exchange").post("/api/v1/terms-versions/add_terms/", body).status_code == 201
    exported = Reference(desk.browser("OUT").get("/reference.json").json())
    hours = [
        calculate("timetable", "low-sulphur-gasoil", month, reference=exported).result["tender_deadline"].hour
        for month in ("2024-03", "2024-04")
    ]
    assert hours == [14, 15]


@pytest.mark.parametrize(
    ("terms", "cause"),
    [
        ('like = "brent"\nlot_sise = "100"', "lot_sise"),
        ('like = "brent"\ntick = "-1"', "tick"),
        ('like = "nothing"', "no product 'nothing'"),
        ("like = ", "TOML"),
        ('name = "No model"', "needs a model"),
        (
            'like = "brent"\n[timetable]\nlast_trading_day = { rule = "x", from = "trading_ceases" }',
            "depends on itself",
        ),
    ],
)
def test_bad_terms_are_refused_by_cause(gasoil, terms, cause):
    assert cause in gasoil().refused("exchange", "add_terms", TermsVersion(), product="sample", terms=terms).message
    assert not TermsVersion.objects.exists()


def test_terms_that_others_rely_on_cannot_be_withdrawn(gasoil):
    desk = gasoil()
    first = desk.do("exchange", "add_terms", TermsVersion(), product="first", terms='like = "brent"').record
    second = desk.do("exchange", "add_terms", TermsVersion(), product="second", terms='like = "first"').record
    assert "first" in desk.refused("exchange", "withdraw", first).message
    assert desk.do("exchange", "withdraw", second).record.state == "withdrawn"


def test_a_setting_is_checked_and_then_used(gasoil):
    desk, unpaid = gasoil(), {**INVOICE, "volume_m3": "2367", "duty_paid": False}
    api, key = desk.api("OUT"), "gasoil_import_duty_rate"
    assert key in ask(api, "invoice", "low-sulphur-gasoil", "2024-03", **unpaid).json()["error"]["message"]
    assert "value" in desk.refused("exchange", "enter_setting", Setting(), key=key, value="much").fields
    desk.do("exchange", "enter_setting", Setting(), key=key, value="2")
    amount = ask(api, "invoice", "low-sulphur-gasoil", "2024-03", **unpaid).json()["result"]["amount"]
    assert amount == "1607390.00"  # 1,640,000 − 2,000 t × 815.25 × 2%
