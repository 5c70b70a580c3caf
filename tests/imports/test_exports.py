"""Each list whose kind can be imported reads back in, through the pages. Positions have a test of their own."""

import pytest
from django.core.files.uploadedfile import SimpleUploadedFile
from django.db import transaction

from apps.contracts.models import Closure
from apps.contracts.prices.models import IN_FORCE, Price
from apps.deliveries.bonds.models import Bond
from apps.members.models import Member
from apps.positions.models import Import, Position
from tests.cash.helpers import instructed
from tests.imports.helpers import HEADER, held, load

CASES = {
    "closures": (
        "closures",
        ["day,calendar,open,reason\n2024-05-06,england,yes,=1+1\n2024-06-03,,,Storm\n"],
        lambda: Closure.objects.filter(closed_at=None).values_list("day", "calendar", "open", "reason"),
    ),
    "members": (
        "members",
        [
            "code,name,category,ice block,clearer,privileges\n"
            'NEW,"=Müller, S.",trade,yes,GEN,oil financials\nGEN,Sample General,general,,,\n'
        ],
        lambda: Member.objects.values_list("code", "name", "category", "ice_block", "clearer__code", "privileges"),
    ),
    "prices": (
        "prices",
        [
            "series,day,price,high,low\neonia,2024-02-28,-0.125,,\nplatts/a,2024-02-28,,81.5,80\n",
            "series,day,price\neonia,2024-02-28,-0.12\n",
            "product,period,option_type,strike,delta,day,price\n"
            "B,Jun24,,,,2024-02-28,82.5\nB,Jun24,P,80,-0.3,2024-02-28,1.234\n",
        ],
        lambda: Price.objects.filter(status__in=IN_FORCE).values_list(
            "subject", "day", "price", "high", "low", "delta"
        ),
    ),
    "bonds": (
        "bonds",
        ["isin,name,maturity,issue_date,amount\nGB00BMV7TC88,3¼% Treasury Gilt 2033,2033-01-31,2023-01-11,33392.12\n"],
        lambda: Bond.objects.values_list("isin", "name", "coupon", "maturity", "issue_date", "amount_outstanding"),
    ),
    "trades": (
        "trade-sides",
        [
            "trade_id,day,buyer,seller,customer,product,period,option_type,strike,lots,price\n"
            "T1,2024-03-01,ALD,BRK,,B,Jun24,,,5,82.5\nT2,2024-03-01,ALD,BRK,one,B,Jun24,C,85,2,1.25\n"
        ],
        lambda: Position.objects.values_list(
            "account__member__code", "customer", "period__product", "option_type", "strike", "lots", "price"
        ),
    ),
}


def send_export(browser, kind, extension, content):
    given = {"kind": kind, "file": SimpleUploadedFile(f"{kind}.{extension}", content), "apply": "on"}
    page = browser.post("/imports/new/upload/", given)
    assert page.status_code == 302, page.context["refusal"].message
    record = Import.objects.latest("pk")
    assert record.state == "applied", record.faults
    return record


def export(browser, slug, extension):
    return b"".join(browser.get(f"/{slug}/?export={extension}").streaming_content)


@pytest.mark.parametrize("extension", ["csv", "xlsx"])
@pytest.mark.parametrize("kind", CASES)
def test_an_export_fills_an_empty_exchange_with_the_same(rehearse, kind, extension):
    slug, files, stored = CASES[kind]
    desk = rehearse("2024-03-01T18:00", members=["ALD", "BRK"])
    browser = desk.browser("exchange")
    with transaction.atomic():
        for text in files:
            assert load(desk, text, kind).faults == []
        before, content = sorted(stored(), key=str), export(browser, slug, extension)
        transaction.set_rollback(True)
    assert sorted(stored(), key=str) != before
    send_export(browser, kind, extension, content)
    assert sorted(stored(), key=str) == before


def test_what_an_export_lists_as_withdrawn_is_left_out(rehearse):
    desk = rehearse("2024-03-01T09:00", closures=[{"day": "2024-06-04"}, {"day": "2024-06-05"}])
    desk.do("exchange", "withdraw", Closure.objects.latest("pk"))
    browser = desk.browser("exchange")
    record = send_export(browser, "closures", "csv", export(browser, "closures", "csv"))
    assert {each["reason"] for each in record.skipped} == {"marked as withdrawn", "already entered"}
    assert Closure.objects.filter(closed_at=None).count() == 1


def test_an_export_of_positions_reads_back_after_a_period_has_been_paid(rehearse):
    desk = instructed(rehearse)
    desk.do("clearing-house", "confirm_payment", "ALD")
    load(desk, HEADER + "ALD,house,brent,2024-08,5,80\n")
    browser, before = desk.browser("exchange"), held()
    text = export(browser, "positions", "csv")
    record = send_export(browser, "positions", "csv", text.replace(b",5,80", b",6,80"))
    assert [each["rows"] for each in record.skipped] == [2]
    assert held() == [*before[:2], ("ALD", "2024-08", 6)]
    (fault,) = load(desk, text.replace(b",-10,", b",-11,")).faults
    assert "can no longer change" in fault["reason"]
