"""What a member's standing allows. Each function gives the refusal to raise or show, or None if nothing is in the way.

`terms` are the product's, which name the privilege that it needs.
"""

from apps.members.models import Category, Member, Privilege
from apps.rulebook import Refusal
from apps.rulebook.terms import Terms

PERMISSIONS = {"trade": "trade", "accept_allocations": "accept allocations", "clear": "clear"}
_PRIVILEGE_RULES = {"emissions": "B.6A.3", "oil": "B.6B.3", "financials": "B.6C.3"}
# Whose contracts each category may take by allocation, and the rule that says so.
_TAKES_FROM: dict[str, tuple[tuple[str, ...], str]] = {
    Category.GENERAL: ((Category.GENERAL,), "B.6.1(d)"),
    Category.TRADE: ((Category.GENERAL,), "B.6.2(d)"),
    Category.INDIVIDUAL: ((Category.GENERAL, Category.INDIVIDUAL), "B.6.3(b)"),
}


def why_not_trade(member: Member, terms: Terms) -> Refusal | None:
    """The member needs the permission and the privilege, and so does whoever clears for it."""
    if refusal := _lacks(member, "trade", terms):
        return refusal
    if not member.has_individual:
        return Refusal("no_individual", f"{member} has no Responsible Individual who may trade.", "B.11.1")
    return _uncleared(member, terms)


def why_not_accept_allocation(member: Member, terms: Terms, giver: Member | None = None) -> Refusal | None:
    if refusal := _lacks(member, "accept_allocations", terms):
        return refusal
    if member.ice_block:
        return Refusal("wrong_category", f"{member} is an ICE Block Member, which takes no allocations.", "B.6.5")
    givers, rule = _TAKES_FROM[member.category]
    if giver and giver.category not in givers:
        whose = " or ".join(f"{Category(each).label}s" for each in givers)
        return Refusal("wrong_category", f"{member} may accept allocations only from {whose}.", rule)
    return _uncleared(member, terms)


def why_not_clear(member: Member, terms: Terms, for_member: Member | None = None) -> Refusal | None:
    """Whether it may become the clearing house's counterparty to a new contract: its own, or `for_member`'s."""
    if refusal := _lacks(member, "clear", terms):
        return refusal
    if not member.is_clearing:
        return Refusal("not_clearing", f"{member} is not a Clearing Member.", "B.10.1")
    if for_member not in (None, member) and member.category != Category.GENERAL:
        return Refusal("wrong_category", f"{member} may clear only its own business.", "B.10.1(b)")
    return None


def why_not_bid(member: Member, terms: Terms) -> Refusal | None:
    """A bidder in an auction makes the contract itself, and clears it."""
    return why_not_clear(member, terms) or _lacks(member, "trade", terms)


def why_not_arranged(category: str, ice_block: bool, clearing: bool, clearer: Member | None) -> Refusal | None:
    """Whether these clearing arrangements are open to that category."""
    if clearing and ice_block:
        return Refusal("wrong_category", "An ICE Block Member cannot be a Clearing Member.", "B.10.1(f)")
    if clearing and category == Category.INDIVIDUAL:
        return Refusal("wrong_category", "An Individual Participant cannot be a Clearing Member.", "B.10.1(a)")
    if clearing and clearer:
        return Refusal("invalid", "A Clearing Member clears for itself, so it names no clearer.", "B.10.1")
    if clearer and not (clearer.is_clearing and clearer.category == Category.GENERAL and clearer.admitted):
        return Refusal("wrong_category", f"{clearer} is not a General Participant that clears.", "B.10.1")
    return None


def _lacks(member: Member, permission: str, terms: Terms) -> Refusal | None:
    doing, market = PERMISSIONS[permission], Privilege(terms.privilege).label
    if not member.admitted:
        return Refusal("not_a_member", f"{member} is not a Member at present, so it cannot {doing}.", "B.1.1")
    if member.defaulter_since and not member.may_deal_in_default:
        message = f"{member} has been declared a defaulter: no new contract may be made by it or with it."
        return Refusal("defaulter", message, "D.4.4")
    if not getattr(member, f"may_{permission}"):
        return Refusal("suspended", f"{member}'s permission to {doing} is suspended.", "B.7")
    if f"{permission}:{terms.privilege}" in member.barred:
        return Refusal("suspended", f"{member}'s permission to {doing} is suspended in {market} contracts.", "B.7.1")
    if terms.privilege not in member.privileges:
        message = f"{member} does not hold the {market} Trading Privilege, which {terms.name} needs."
        return Refusal("no_privilege", message, _PRIVILEGE_RULES[terms.privilege])
    return None


def _uncleared(member: Member, terms: Terms) -> Refusal | None:
    clearer = member.clearing_member
    if clearer is None:
        # Such a member acts for clients, whose own Clearing Members take the contracts (B.2.1(f), B.10.1(f)).
        if member.ice_block and member.category != Category.TRADE:
            return None
        return Refusal("no_clearer", f"{member} has no clearing agreement with a General Participant.", "B.10.1")
    refusal = why_not_clear(clearer, terms, member)
    if refusal and clearer != member:
        return Refusal(refusal.code, f"{member} clears through {clearer}. {refusal.message}", refusal.rule)
    return refusal
