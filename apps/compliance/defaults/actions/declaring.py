"""Events of default, the declaration, and the Default Panel (D.2 to D.4)."""

from datetime import date, datetime, timedelta
from typing import Any

from django.db.models import Q, QuerySet

from apps.compliance.defaults import limits
from apps.compliance.defaults.models import DEFAULTER, IN_CHARGE, UNDER_WAY, Default
from apps.contracts.notices.publishing import publish_notice
from apps.disputes.proceedings import filings, panels
from apps.disputes.proceedings.models import PANEL, Panellist
from apps.members.models import STAFF, Member, Role, User
from apps.membership.models import IN_MEMBERSHIP
from apps.rulebook import Refusal
from apps.workflow.access import ANYONE
from apps.workflow.acts import Act, london
from apps.workflow.declarations import SYSTEM, action
from apps.workflow.fields import Choice, Day, Instant, PickOwn, Reason, Text

LEVY_GRACE = timedelta(days=7)
TOLD = (*STAFF, Role.SECRETARY, Role.DIRECTOR)
BENCH = panels.Bench(
    "Default Panel",
    "D.2.1",
    UNDER_WAY,
    (Role.DIRECTOR, Role.ARC, Role.PANELLIST),
    (Role.DIRECTOR,),
    tuple(range(1, 10)),
)
panels.declare(Default, BENCH)
filings.declare(Default, "D.7.3", further_filers=(Role.CLEARING_HOUSE,))
EVENT: dict[str, Any] = {
    "event": Choice({name: f"{words} ({rule})" for name, (words, rule) in Default.EVENTS.items()}),
    "occurred_on": Day(required=False, help_text="Leave it empty for today."),
    "particulars": Reason(),
}


def require_authority(default: Default, act: Act) -> None:
    """The Panel acts only when it is whole. The Exchange's staff always can."""
    if PANEL in act.capacities:
        panels.require_whole(default)


def _reportable(user: User | None) -> QuerySet[Member]:
    """A Member reports itself and its Sponsored Principals (D.6.2)."""
    if user and user.member_id:
        return Member.objects.filter(Q(pk=user.member_id) | Q(clearer=user.member_id, sponsored=True))
    return Member.objects.all()


def _add_event(default: Default, act: Act, event: str, occurred_on: date | None, particulars: str) -> None:
    if occurred_on and occurred_on > act.today:
        raise Refusal.of_field("occurred_on", "This cannot be in the future.")
    day, (words, rule) = occurred_on or act.today, Default.EVENTS[event]
    default.events = [*default.events, {"event": event, "on": f"{day}", "by": act.actor, "particulars": particulars}]
    act.say(f"An event of default is reported for {default.member}: {words} ({rule}). It declares nothing by itself.")
    membership = act.hold(default.member.membership)
    if event == "insolvency" and membership.state in IN_MEMBERSHIP:
        if not membership.in_force().filter(ground=event).exists():
            act.do(membership, "record_automatic_suspension", ground=event, particulars=particulars)
        act.text += " Insolvency suspends all of its permissions (B.7.3)."


@action(
    Default,
    "Report an event of default",
    rule="D.3.1",
    by=(*STAFF, Role.MEMBER),
    opens=True,
    fields={"member": PickOwn(_reportable, "code"), **EVENT},
    tell=TOLD,
)
def report_event(default: Default, act: Act, *, member: Member, **event: Any) -> None:
    """A Member must report its own at once (D.6.2). The Exchange then decides whether to declare it a defaulter."""
    act.hold(member.membership)
    if earlier := member.defaults.filter(closed_at=None).first():
        raise Refusal("duplicate", f"{earlier} is already open for {member}. Report the further event there.", "D.3.1")
    default.member = member
    _add_event(default, act, **event)
    act.open(limits.CONSIDERATION)


@action(Default, "Report a further event", rule="D.6.2", by=(*STAFF, DEFAULTER), fields=EVENT, tell=TOLD, minor=True)
def report_further_event(default: Default, act: Act, **event: Any) -> None:
    _add_event(default, act, **event)


@action(
    Default,
    "Declare the default",
    rule="D.4.1",
    by=Role.EXCHANGE,
    source="reported",
    target="declared",
    meets=limits.CONSIDERATION,
    fields={
        "reason": Reason(help_text="The market is not told this."),
        "directed_by": Text(
            required=False, help_text="The authority, if one has directed the Exchange to act (D.4.2)."
        ),
    },
    tell=TOLD,
)
def declare(default: Default, act: Act, *, reason: str, directed_by: str | None) -> None:
    """This is posted to the market at once and cannot be undone. No new contract can be made by or with the Member."""
    member = default.member
    if not directed_by and all(each["event"] == "levy" for each in default.events):
        last_day = min(date.fromisoformat(each["on"]) for each in default.events) + LEVY_GRACE
        if act.today <= last_day:
            message = f"A levy counts only if it is not discharged within seven days, which end on {london(last_day)}."
            raise Refusal("too_early", message, "D.3.1(e)")
    default.declared_at = act.at
    for limit in (limits.NOTIFICATION, limits.PARTICULARS, limits.CERTIFICATION):
        act.open(limit)
    act.say(f"{member} is declared a defaulter. Its permissions are suspended, and it stays a Member meanwhile.")
    text = (
        f"{member.name} ({member}) was declared a defaulter at {london(act.at)}. No new contract, even a closing one,"
        " may be made by it or with it, save as the Default Panel directs or the Clearing House Rules allow. Anyone"
        f" with an unsettled contract with it should tell the Exchange by {london(limits.last_day_to_notify(default))},"
        f" quoting {default}."
    )
    act.note("default.posted", text, "D.6.1", audience=(ANYONE,))
    publish_notice(act, f"Declaration of default: {member.name} ({member})", text, topic="default", rule="D.4.1")
    act.do(member.membership, "enter_default", since=act.at)


@action(
    Default,
    "Take no action",
    rule="D.4.1",
    by=Role.EXCHANGE,
    source="reported",
    target="dropped",
    meets=limits.CONSIDERATION,
    fields={"reason": Reason()},
    tell=TOLD,
)
def take_no_action(default: Default, act: Act, *, reason: str) -> None:
    """A suspension for insolvency stays until the Directors lift it."""
    act.say(f"{default.member} is not declared a defaulter.")


@action(
    Default,
    "Appoint the Default Panel",
    rule="D.2.1",
    by=BENCH.conveners,
    source=UNDER_WAY,
    fields=BENCH.fields(),
    when=lambda default: not default.chair_id,
    otherwise="The Default Panel has been appointed. Its members can be replaced.",
)
def convene_panel(default: Default, act: Act, *, members: list[Panellist], chair: Panellist) -> None:
    """It can take every step that the Exchange can take after the declaration."""
    panels.convene(default, act, BENCH, members, chair)


@action(
    Default,
    "Allow new contracts",
    rule="D.4.4",
    by=IN_CHARGE,
    source=UNDER_WAY,
    fields={"direction": Reason(label="Which contracts", sample="Closing trades only."), "until": Instant()},
    tell=TOLD,
    minor=True,
)
def allow_dealing(default: Default, act: Act, *, direction: str, until: datetime) -> None:
    """Until then the default does not stop the Member's trades. Any other suspension still does."""
    require_authority(default, act)
    filings.require_future(act, "until", until, "D.4.4")
    default.dealing_allowed = direction
    act.open(limits.LEAVE_ENDS, until)
    act.say(f"{default.member} may make contracts as directed, until {london(until)}.")
    act.do(default.member.membership, "direct_dealing", allowed=True)


@action(Default, "Leave ended", rule="D.4.4", by=SYSTEM, source=UNDER_WAY, tell=TOLD)
def end_dealing(default: Default, act: Act) -> None:
    default.dealing_allowed = ""
    act.cancel(limits.LEAVE_ENDS)
    act.say(f"{default.member} may no longer make contracts.")
    act.do(default.member.membership, "direct_dealing", allowed=False)


@action(
    Default,
    "Stop new contracts",
    rule="D.4.4",
    by=IN_CHARGE,
    source=UNDER_WAY,
    when=lambda default: default.dealing_allowed,
    otherwise="The defaulter has no leave to make contracts.",
    tell=TOLD,
)
def stop_dealing(default: Default, act: Act) -> None:
    end_dealing(default, act)


@action(
    Default,
    "Record the outcome of cleared contracts",
    rule="D.1.2",
    by=Role.CLEARING_HOUSE,
    source=UNDER_WAY,
    fields={"outcome": Reason(sample="All cleared positions were closed out or transferred.")},
    tell=Role.EXCHANGE,
)
def record_cleared_outcome(default: Default, act: Act, *, outcome: str) -> None:
    """What was done under the Clearing House Rules, which decide for the contracts to which it is a party."""
    default.cleared_outcome = outcome
    act.say("The clearing house records what became of the defaulter's cleared contracts.")
