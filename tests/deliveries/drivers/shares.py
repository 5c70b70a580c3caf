from apps.rulebook.families.equities.terms import ShareLeg, ShareTerms

TERMS = ShareTerms


def deliver(rehearse, terms):
    is_leg, is_option = isinstance(terms, ShareLeg), terms.kind == "option"
    series = {"option_type": "call", "strike": "500"} if is_option else {}
    desk = rehearse(
        "2024-03-14T12:00",
        product=terms.id,
        period="2024-03-14" if is_leg or terms.period == "day" else "2024-03",
        share={},
        prices={} if is_leg or is_option else {"final": "510.5"},
        positions=[
            {"member": code, "lots": lots, "price": "505", **series} for code, lots in (("ALD", -5), ("BRK", 5))
        ],
    )
    if is_option:
        desk.do("BRK", "exercise", lots=5, **series)
        desk.at("2024-03-15T07:00")
    else:
        desk.at(desk.stage.period.timetable["delivery_notice_deadline"][:16])
        desk.do("clearing-house", "issue_delivery_notices")
    for member in ("ALD", "BRK"):
        desk.do(member, "submit_instructions", "ALD/BRK")
    desk.at(desk.due()["confirm_transfer"]).do("clearing-house", "confirm_transfer", "ALD/BRK")
    return desk
