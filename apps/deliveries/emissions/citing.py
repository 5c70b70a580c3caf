"""The steps are declared with the numbers of Sections Y and Z, or MMM and NNN. These are the others' numbers."""

import re

from apps.rulebook.families.emissions.terms import EmissionsTerms

# An auction has no sellers, so its rules are numbered differently from a future's.
_IN_AN_AUCTION = {
    "Y.6": "MMM.5",
    "Y.6(c)": "MMM.5",
    "Y.13": "MMM.11",
    "Y.8(a)": "MMM.7(a)",
    "Z.4, Z.5": "NNN.4",
    "Z.7(a)": "NNN.6(a)",
    "Z.7(b)": "NNN.6(b)",
    "Z.7(c)": "NNN.6(d)",
    "Z.6(c), Z.7(c)": "NNN.6(c)",
    "Z.6(b)": "NNN.6(b)",
    "Z.6(d), Z.7(c)": "NNN.6(c)",
    "Z.9(b)": "NNN.8",
    "Z.9(c)": "NNN.8",
    "Y.12(c)(v)": "MMM.10(c)(iii)",
}


def cite(terms: EmissionsTerms, rule: str, side: str = "buyer") -> str:
    if terms.kind == "auction":
        rule = _IN_AN_AUCTION.get(rule) or re.sub(r"^Y\.14.*", "MMM.12", re.sub(r"^Y\.12", "MMM.10", rule))
        letters = {"MMM": terms.section, "NNN": terms.procedures}
    else:
        if re.fullmatch(r"Z\.\S+, Z\.\S+", rule):  # the seller's rule, then the buyer's
            rule = rule.split(", ")[side == "buyer"]
        letters = {"Y": terms.section, "Z": terms.procedures}
    return re.sub(r"^[A-Z]+(?=\.)", lambda found: letters.get(found[0], found[0]), rule)
