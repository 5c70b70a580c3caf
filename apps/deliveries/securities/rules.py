"""The rules that every Section on bonds and shares has, under numbers of its own."""

SECTIONS = ("RRRR", "TTTT", "VVVV", "IIIII", "KKKKK", "MMMMM", "OOOOO", "SSSSS", "UUUUU")
_NUMBERS: dict[str, dict[str, str]] = {}


def _rule(numbers: str) -> str:
    """One number for each of SECTIONS, or "-". It is declared by its number for gilts and for equity options."""
    found = {
        section: f"{section}.{number}" if number[0].isdigit() else number
        for section, number in zip(SECTIONS, numbers.split(), strict=True)
        if number != "-"
    }
    declared = ", ".join(found[section] for section in ("RRRR", "IIIII") if section in found)
    _NUMBERS[declared] = found
    return declared


def cite(rule: str, section: str) -> str:
    return _NUMBERS.get(rule, {}).get(section, rule)


TIMETABLE = _rule("SSSS.3 UUUU.3 WWWW.3 JJJJJ.5 LLLLL.5 NNNNN.5 PPPPP.3 TTTTT.3 VVVVV.4")
INSTRUCTIONS = _rule("8A 10 10 14 13 13 7 9 11")
TRANSFER = _rule("12 14 14 17 16 16 10 10 12")
ENTITLEMENT = _rule("12(g) 14(g) 14(g) 10 10 9 4 12 13")
DEFAULT = _rule("15 17 17 20 19 19 13 15 18")
REMEDIES = _rule("16 18 18 21 20 20 14 16 19")
FORCE_MAJEURE = _rule("17 19 19 22 24 21 15 17 20")

LIST = _rule("3 3 3 - - - - - -")
SELLERS_NOTICE = _rule("7 8 8 - - - - - -")
ALLOCATION = _rule("8 9 9 - - - - - -")
EDSP = _rule("9 11 11 - - - - - -")
INVOICE = _rule("10 12 12 - - - - - -")
PRICE_DIFFERENCE = _rule("11 13 13 - - - - - -")
LATE_INTEREST = _rule("12(e) 14(e) 14(e) - - - - - -")
MOVED_DAY = _rule("13(b) 15(c) 15(c) - - - - - -")

DELIVERY_NOTICE = _rule("- - - 13 12 12 6 6 8")
