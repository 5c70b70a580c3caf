import pytest

from apps.contracts.listing import cycles, tasks
from apps.contracts.listing.models import Cycle
from apps.contracts.models import ContractPeriod, Setting
from apps.contracts.reference import reference


@pytest.fixture
def desk(rehearse):
    return rehearse("2024-03-12T09:00")


def listed(product):
    cycles.list_cycle(product)
    return list(ContractPeriod.objects.filter(product=product).order_by("period").values_list("period", flat=True))


def test_periods_list_themselves_as_they_come_near(desk):
    assert listed("long-gilt") == listed("long-gilt") == ["2024-03"]
    desk.at("2024-03-27T00:05")  # March's last trading day was the 26th
    assert listed("long-gilt") == ["2024-03", "2024-06"]
    desk.do("exchange", "enter_setting", Setting(), key="listing_horizon_days", value="200")
    assert listed("long-gilt") == ["2024-03", "2024-06", "2024-09"]


def test_a_product_that_needs_a_setting_is_shown_and_then_listed(desk):
    assert listed("low-sulphur-gasoil") == []
    page = desk.browser("exchange").get("/listing-cycles/?status=stuck").text
    assert "low-sulphur-gasoil" in page and "listed_periods is missing" in page
    desk.do("exchange", "enter_setting", Setting(), key="listed_periods", value="36", product="low-sulphur-gasoil")
    assert listed("low-sulphur-gasoil") == ["2024-03", "2024-04"]
    assert (Cycle.objects.get().status, Cycle.objects.get().cycle_ends) == ("listing", "2027-02")


def test_flexible_contracts_wait_for_a_trade(desk):
    assert (listed("ftse-100-flex-option"), Cycle.objects.get().status) == ([], "on_request")


def test_each_run_does_a_little_and_a_change_starts_the_round_again(desk):
    products = len(reference().catalogue.ids())
    assert [cycles.catch_up(seconds=0) for _ in range(2)] == [products - 1, products - 2]
    desk.do("exchange", "enter_setting", Setting(), key="listing_horizon_days", value="0")
    assert cycles.catch_up(seconds=0) == products - 1


def test_the_task_runs_only_on_a_live_exchange(desk, settings, monkeypatch):
    runs = []
    monkeypatch.setattr(tasks, "catch_up", lambda seconds: runs.append(seconds))
    for settings.LISTS_PERIODS in (False, True):
        tasks.list_periods()
    assert len(runs) == 1


def test_listing_by_hand_what_is_listed_leads_to_it(desk):
    listed("long-gilt")
    period, given = ContractPeriod.objects.get(), {"product": "Long-Gilt", "period": "2024-03"}
    assert desk.browser("exchange").post("/periods/new/list_period/", given).url == period.get_absolute_url()
    answer = desk.api("exchange").post("/api/v1/periods/list_period/", given).json()
    assert (answer["record"]["id"], period.journal.count()) == (period.pk, 1)
    assert "already listed" in answer["message"]
