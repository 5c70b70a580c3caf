"""Options that are invoiced back. A FTSE 100 option is worth GBP 10 a point."""

from apps.positions import holdings
from apps.settlement import ledger
from apps.settlement.options.models import ForceMajeureClaim, OptionHolding
from apps.workflow.acts import Act
from tests.cash.helpers import gained, payment
from tests.imports.test_options import lots, notice, outcomes, pair

FTSE = {"product": "ftse-100-option", "period": "2024-03", "prices": {"final": "7750"}}


def test_a_buyer_that_could_not_exercise_is_paid_by_writers_that_were_not_assigned(rehearse):
    positions = [lots("ALD", 6, "7600"), lots("OUT", 4, "7600"), lots("BRK", -7, "7600"), lots("CED", -3, "7600")]
    desk = rehearse("2024-03-15T18:00", **FTSE, positions=positions)
    desk.do("OUT", "exercise", **notice(4, "7600"))
    assert desk.refused("ALD", "claim_force_majeure", **notice(6, "7600")).code == "not_open"
    desk.at("2024-03-18T11:00")
    assert desk.refused("OUT", "claim_force_majeure", **notice(1, "7600")).code == "exceeds_position"
    desk.do("ALD", "claim_force_majeure", **notice(6, "7600"))
    assert desk.refused("ALD", "claim_force_majeure", **notice(1, "7600")).code == "exceeds_position"
    desk.do("exchange", "reject_claim")
    for count in (2, 4):
        desk.do("ALD", "claim_force_majeure", **notice(count, "7600"))
        url = f"/api/v1/force-majeure-claims/{ForceMajeureClaim.objects.latest('pk').pk}/"
        assert [desk.api(who).get(url).status_code for who in ("ALD", "BRK")] == [200, 404]
        assert desk.api("exchange").get(url).json()["intrinsic_value"] == "150.00"
        assert desk.api("exchange").post(f"{url}uphold_claim/", {"price": "150", "reason": "Fire."}).status_code == 200
    assert [gained(code) for code in ("ALD", "OUT", "BRK", "CED")] == [9000, 6000, -10500, -4500]
    assert (payment("ALD").amount, payment("ALD").rule) == (9000, "WWWWW.14(a)(ii)")
    assert outcomes(desk)["7600 call"] == {"lapsed": 6, "invoiced_back": 6}


def test_a_share_option_is_claimed_by_ten_and_an_oil_option_never(rehearse):
    desk = rehearse("2024-03-18T10:00", product="equity-option", period="2024-03", positions=pair("420"))
    desk.do("ALD", "claim_force_majeure", **notice(1, "420"))
    late = desk.at("2024-03-18T10:01").refused("ALD", "claim_force_majeure", **notice(1, "420"))
    assert (late.code, late.rule) == ("too_late", "IIIII.22(b)")
    desk.do("exchange", "uphold_claim", price="12.5")
    assert gained("ALD") == 125  # in pence, on 1,000 shares
    desk = rehearse("2024-04-26T10:00", product="brent-option", period="2024-06", positions=pair("95"))
    held = OptionHolding.objects.get(expiry__period__product="brent-option", held_lots=10)
    assert desk.refused("ALD", "claim_force_majeure", held, **notice(1, "95")).code == "not_open"


def test_a_writer_that_does_not_pay_has_its_exercised_options_invoiced_back(rehearse):
    desk = rehearse("2024-03-15T18:00", **FTSE, positions=pair("7600"), unpaid=["BRK"])
    desk.do("ALD", "exercise", **notice(10, "7600"))
    desk.at("2024-03-18T10:30").do("clearing-house", "request_invoicing_back", payment("BRK"))
    desk.do("exchange", "invoice_back", payment("BRK"), price="155")
    assert (payment("BRK").amount, gained("BRK"), gained("ALD")) == (-15500, -15500, 15000)
    desk.do("clearing-house", "confirm_payment", payment("BRK"))
    assert ledger.outstanding() == {"GBP": 0}


def test_a_buyer_that_does_not_pay_its_premium_has_its_open_options_invoiced_back(rehearse):
    desk = rehearse("2024-03-12T12:00", members=["ALD"])
    row = {"product": "ftse-100-option", "period": "2024-06", **lots("ALD", 2, 7600, price=120)}
    holdings.add_positions(Act.unattached(), [(desk.stage.member("ALD").account(), row)])
    desk.at("2024-03-13T10:30").do("clearing-house", "request_invoicing_back", payment("ALD"))
    desk.do("exchange", "invoice_back", payment("ALD"), price="100")
    assert (payment("ALD").amount, OptionHolding.objects.get().held_lots) == (-400, 0)
