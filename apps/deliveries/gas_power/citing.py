"""The steps are declared with the numbers of Sections S and T. These are the other products' numbers for them."""

import re

from apps.rulebook.families.gas_power.terms import GasPowerTerms

_GAS_PROCEDURES = {"S": "T", "UUU": "VVV", "WWW": "XXX"}
_ELECTRICITY = {
    "S.5(d)": "X.8(f)",
    "S.6": "W.7",
    "S.8(a)": "W.9(a)",
    "S.12": "W.13",
    "S.13": "W.15",
    "S.13(d)": "W.15(d)",
    "S.13(e)": "W.15(e)",
    "S.13(g)": "W.15(g)",
    "T.3": "X.4",
    "T.4": "X.5",
    "T.5": "X.6",
    "T.6": "X.8(a)",
    "T.6(a)": "X.8(b)",
    "T.7": "X.8(d)",
    "T.7(c)": "X.8(e)",
    "T.9(b)": "X.10(b)",
}


def cite(terms: GasPowerTerms, side: str, rule: str) -> str:
    if rule == "T.4, T.5":
        rule = "T.4" if side == "seller" else "T.5"
    if terms.commodity == "electricity":
        return _ELECTRICITY.get(rule, rule)
    if terms.section not in _GAS_PROCEDURES:
        return rule
    letters = {"S": terms.section, "T": _GAS_PROCEDURES[terms.section]}
    return re.sub(r"^[ST](?=\.)", lambda found: letters[found[0]], rule)
