"""K1.2 to K1.4 and I.17(d). March 2024's tender day is Tuesday the 12th."""

from decimal import Decimal

import pytest
from django.db import transaction

from apps.deliveries.gasoil.models import GasoilMonth, GasoilPosition
from apps.positions.holdings import replace_positions
from apps.rulebook import Refusal
from apps.settlement.models import LedgerEntry
from apps.workflow.acts import Act


def held(*rows):
    keys = ("member", "lots", "account", "price")
    return [{"price": "820.00", **dict(zip(keys, row, strict=False))} for row in rows]


def test_a_tender_waits_for_the_cessation_of_trading(gasoil):
    assert gasoil("2024-03-12T11:59:59").refused("ALD", "tender", lots=20).code == "too_early"


def test_several_parcels_must_cover_the_whole_position(gasoil):
    desk = gasoil()
    desk.do("ALD", "tender", lots=12, location="antwerp")
    assert desk.refused("ALD", "tender", lots=9).code == "exceeds_position"
    assert desk.at("2024-03-12T14:00:01").offences == ["ALD 3.2"]
    assert [desk.do("ALD", "tender", lots=4, location="rotterdam").late for _ in range(2)] == [True, True]
    desk.do("clearing-house", "allocate")
    found = {name: (each["lots"], each["location"]) for name, each in desk.report()["deliveries"].items()}
    assert found == {"ALD/BRK": (12, "antwerp"), "ALD/BRK#2": (4, "rotterdam"), "ALD/BRK#3": (4, "rotterdam")}
    assert desk.offences == ["ALD 3.2"]


def test_bad_tenders_name_their_field(gasoil):
    desk = gasoil()
    for field, value in [
        ("lots", 0),
        ("lots", "2.5"),
        ("location", "hamburg"),
        ("duty_paid", "perhaps"),
        ("port", "x"),
    ]:
        assert list(desk.refused("ALD", "tender", **{"lots": 20, field: value}).fields) == [field]


def test_house_and_client_accounts_are_never_netted(gasoil):
    desk = gasoil(positions=held(("ALD", -20), ("ALD", 5), ("ALD", 6, "client"), ("ALD", -2, "client"), ("BRK", 11)))
    positions = {(str(each.account), each.side): each.lots for each in GasoilPosition.objects.all()}
    assert positions == {
        ("ALD house", "short"): 15,
        ("ALD client", "long"): 6,
        ("ALD client", "short"): 2,
        ("BRK house", "long"): 11,
    }
    assert desk.refused("ALD", "tender", lots=17).code == "exceeds_position"
    desk.do("ALD", "tender", lots=15)
    assert desk.at("2024-03-12T14:01").offences == ["ALD 3.2"]  # the client account has not tendered


def test_positions_are_settled_to_the_final_price_at_once(gasoil):
    desk = gasoil(positions=held(("ALD", -20, "house", "812"), ("BRK", 20, "house", "812")), prices={"final": "820"})
    owed = LedgerEntry.objects.filter(account__member__code="BRK", cash=False)
    assert [entry.amount for entry in owed] == [Decimal("16000.00")]  # 8 × 100 t × 20
    assert desk.report()["outstanding"] == {"USD": "0.00"}


def test_a_tender_can_be_withdrawn_until_the_close_and_corrected_until_allocation(gasoil):
    desk = gasoil().through("tender")
    parcel = GasoilPosition.objects.get(side="short").parcels
    desk.do("ALD", "withdraw_tender", parcel=parcel.get().pk)
    desk.do("ALD", "tender", lots=20, location="ghent")
    assert desk.at("2024-03-12T14:01").refused("ALD", "withdraw_tender", parcel=parcel.get().pk).code == "too_late"
    desk.do("clearing-house", "amend_tender", "ALD", parcel=parcel.get().pk, location="antwerp")
    desk.do("clearing-house", "allocate")
    assert (desk.delivery().location, desk.offences) == ("antwerp", [])
    desk.refused("ALD", "amend_tender", parcel=parcel.get().pk, location="ghent")


def test_a_preference_is_followed_where_it_costs_no_pair(gasoil):
    desk = gasoil(positions=held(("ALD", -10), ("CED", -10), ("BRK", 10), ("DAM", 10)))
    assert "parcels" in desk.refused("BRK", "state_preference", parcels=[{"lots": 11}]).fields
    desk.do("ALD", "tender", lots=10, location="rotterdam")
    desk.do("CED", "tender", lots=10, location="antwerp")
    desk.do("BRK", "state_preference", parcels=[{"lots": 10, "locations": ["antwerp"]}])
    assert desk.at("2024-03-12T14:00:00").refused("clearing-house", "allocate").code == "too_early"
    desk.at("2024-03-12T14:00:01").do("clearing-house", "allocate")
    assert set(desk.report()["deliveries"]) == {"CED/BRK", "ALD/DAM"}


def test_an_operator_amends_the_proposal_and_members_see_nothing_until_it_is_confirmed(gasoil):
    desk = gasoil(positions=held(("ALD", -12), ("CED", -8), ("BRK", 12), ("DAM", 8)))
    desk.do("ALD", "tender", lots=12)
    desk.do("CED", "tender", lots=8)
    month = desk.at("2024-03-12T14:05").do("clearing-house", "propose_allocation").record
    assert "lots" in desk.refused("clearing-house", "amend_allocation", line=1, other_line=2, lots=9).fields
    desk.do("clearing-house", "amend_allocation", line=1, other_line=2, lots=3)
    assert desk.api("BRK").get("/api/v1/deliveries/").json()["results"] == []
    desk.do("clearing-house", "allocate", month)
    lots = {name: each["lots"] for name, each in desk.report()["deliveries"].items()}
    assert lots == {"ALD/BRK": 9, "ALD/DAM": 3, "CED/BRK": 3, "CED/DAM": 5}


def test_a_proposal_cannot_be_confirmed_after_a_late_tender(gasoil):
    desk = gasoil()
    desk.do("ALD", "tender", lots=10)
    month = desk.at("2024-03-12T14:05").do("clearing-house", "propose_allocation").record
    desk.do("ALD", "tender", lots=10)
    assert desk.refused("clearing-house", "allocate", month).code == "stale_proposal"


def test_unbalanced_positions_cannot_be_allocated(gasoil):
    desk = gasoil(positions=held(("ALD", -20), ("BRK", 19))).through("tender").at("2024-03-12T14:05")
    assert desk.refused("clearing-house", "allocate").code == "unbalanced"
    board = desk.browser("clearing-house").get(GasoilMonth.objects.get().get_absolute_url()).text
    assert "20 lots are short and 19 long" in board


def test_a_seller_that_never_tenders_is_matched_all_the_same_and_a_case_opens(gasoil):
    desk = gasoil(positions=held(("ALD", -20), ("CED", -7), ("BRK", 20), ("DAM", 7)))
    desk.do("CED", "tender", lots=7)
    desk.at("2024-03-12T14:10").do("clearing-house", "allocate")
    assert list(desk.report()["deliveries"]) == ["CED/DAM"]
    assert desk.refused("clearing-house", "allocate").code == "nothing_to_allocate"
    assert "Agree or impose a time" in desk.browser("exchange").get("/").text
    desk.do("exchange", "set_tender_time", "ALD", time="2024-03-12T16:00")
    assert desk.at("2024-03-12T16:00:01").refused("ALD", "tender", lots=20).code == "too_late"
    desk.do("clearing-house", "allocate")
    assert (desk.delivery().state, desk.report()["cases"]["ALD/BRK"]["stage"]) == ("untendered", "amicable")
    assert desk.offences == ["ALD 3.2"]
    assert any("has not tendered" in each.text for each in desk.user("BRK").notifications.all())

    desk.do("ALD", "propose_substitution", "ALD/BRK", location="antwerp")
    desk.do("BRK", "consent_to_substitution", "ALD/BRK")
    assert desk.due()["nominate_range"] == "2024-03-13T10:00"


def test_a_tender_by_the_later_time_is_accepted_as_late(gasoil):
    desk = gasoil().at("2024-03-12T14:30")
    desk.do("exchange", "set_tender_time", "ALD", time="2024-03-12T16:00")
    assert desk.at("2024-03-12T16:00:00").do("ALD", "tender", lots=20).late
    desk.do("clearing-house", "allocate")
    assert desk.report()["cases"] == {}


def test_a_deposit_is_set_recorded_and_released_and_holds_up_nothing(gasoil):
    desk = gasoil()
    desk.do("clearing-house", "set_security", "ALD", amount="50000")
    desk.through("allocate").do("clearing-house", "record_security", "ALD", amount="30000")
    assert "amount" in desk.refused("clearing-house", "release_security", "ALD", amount="30000.01").fields
    position = desk.do("clearing-house", "release_security", "ALD", amount="10000").record
    assert (position.security_required, position.security_held) == (50000, 20000)


def test_corrected_positions_restate_what_is_due_but_never_undo_a_tender(gasoil):
    desk = gasoil().through("tender")

    def load(lots):
        row = {"product": "low-sulphur-gasoil", "period": "2024-03", "lots": lots, "price": Decimal(820)}
        with transaction.atomic():
            replace_positions(Act.unattached(), [(desk.stage.member("ALD").account(), row)])

    with pytest.raises(Refusal, match="20 lots"):
        load(-19)
    load(-23)
    assert desk.at("2024-03-12T14:01").offences == ["ALD 3.2"]
