"""The net sums, and the end of the proceedings (D.5.7, D.9)."""

from decimal import Decimal
from typing import Any

from apps.compliance.defaults import limits, netting
from apps.compliance.defaults.actions.declaring import TOLD, require_authority
from apps.compliance.defaults.models import IN_CHARGE, Default
from apps.contracts.notices.publishing import publish_notice
from apps.disputes.proceedings import charges, panels
from apps.rulebook import Refusal
from apps.rulebook.calendars import end_of
from apps.rulebook.register import Reading
from apps.workflow.access import INSIDERS
from apps.workflow.acts import Act, london
from apps.workflow.declarations import action
from apps.workflow.fields import Figure, Money, Prose, Several, Text, group

EARLY = Reading(
    "default-early-completion",
    "D.5.9",
    "Default proceedings can be completed within three months of the declaration if the Exchange gives its reason. A "
    "contract that is then notified in time opens them again.",
)


def _currency(**options: Any) -> Text:
    return Text(min_length=3, max_length=3, **options)


@action(
    Default,
    "Certify the net sums",
    rule="D.5.7",
    by=IN_CHARGE,
    source="declared",
    target="certified",
    meets=limits.CERTIFICATION,
    fields={
        "currency": _currency(required=False, help_text="Only for an account that is in more than one currency."),
        "rates": Several(
            group({"currency": _currency(), "rate": Figure(min_value=Decimal("0.00000001"))}, label="Rate"),
            default=list,
            help_text="What one unit of each other currency is worth in that one (D.5.10).",
        ),
    },
    tell=TOLD,
)
def certify(default: Default, act: Act, *, currency: str | None, rates: list[dict[str, Any]]) -> None:
    """One sum for each Counterparty. Segregated, unsegregated and trustee accounts are never set off together."""
    require_authority(default, act)
    if waiting := [str(each.number) for each in default.contracts.filter(status__in=("unsettled", "to_deliver"))]:
        message = f"Discharge or leave out these contracts first: No. {', '.join(waiting)}."
        raise Refusal("unsettled", message, "D.5.1")
    by_currency = {each["currency"].upper(): each["rate"] for each in rates}
    discharged = default.contracts.filter(status="discharged")
    default.net_sums, default.certified_at = netting.net_sums(discharged, (currency or "").upper(), by_currency), act.at
    count = len(default.net_sums)
    act.say(f"{count} net sum{' is' if count == 1 else 's are'} certified." if count else "No net sum is payable.")
    for each in (each for each in default.net_sums if each["member"]):
        text = "Net sum with {counterparty} ({account}): {currency} {amount}, payable {payable}.".format(**each)
        act.note("default.net_sum", text, "D.5.7", audience=(INSIDERS, f"member:{each['member']}"))
    act.open(limits.COMPLETION, end_of(max(limits.last_day_to_notify(default), act.today)))


@action(
    Default,
    "Complete the proceedings",
    rule="D.5.1",
    by=IN_CHARGE,
    source="certified",
    target="complete",
    meets=limits.COMPLETION,
    fields={
        "costs": Money(required=False, label="The Exchange's costs (GBP)", help_text="The defaulter bears them (D.9)."),
        "reason": Prose(required=False, help_text="Within three months: why no more contracts are expected."),
    },
    tell=TOLD,
)
def complete(default: Default, act: Act, *, costs: Decimal | None, reason: str | None) -> None:
    """The membership can then end. Its suspension lasts until the Directors lift it."""
    require_authority(default, act)
    member, last_day = default.member, limits.last_day_to_notify(default)
    if act.today <= last_day and not reason:
        message = f"Contracts can be notified until {london(last_day)}. Say why none is expected."
        raise Refusal.of_field("reason", message, "D.5.9", "too_early")
    default.contracts.filter(status="late").update(status="left_out", working="Notified after three months (D.5.9)")
    panels.rise(default, act, deciding=False)
    if costs:
        charges.levy(act, member, costs, "GBP", "Costs of the default proceedings", "D.9")
    if default.dealing_allowed:
        default.dealing_allowed = ""
        act.do(member.membership, "direct_dealing", allowed=False)
    text = f"The default proceedings against {member.name} ({member}) are complete."
    act.say(text)
    publish_notice(act, f"Default proceedings complete: {member.name} ({member})", text, topic="default", rule="D.5.1")
    act.do(member.membership, "leave_default")
