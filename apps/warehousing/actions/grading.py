"""From the application for grading to the panel (GWP E 1.6 to E 1.11)."""

from datetime import date
from decimal import Decimal
from typing import Any

from apps.members.models import STAFF, Role, User
from apps.rulebook import Refusal
from apps.rulebook.families.softs import cocoa
from apps.warehousing import limits
from apps.warehousing.actions import graders as register
from apps.warehousing.actions.issuing import not_ahead
from apps.warehousing.actions.keeping import lapse
from apps.warehousing.limits import EXCHANGE
from apps.warehousing.models import (
    APPLICANT,
    COCOA,
    HOLDER,
    KEEPER,
    PANEL,
    ROBUSTA,
    CocoaGrading,
    Grader,
    Grading,
    RobustaGrading,
    Warrant,
)
from apps.workflow.acts import Act, london
from apps.workflow.declarations import ANY, SYSTEM, action
from apps.workflow.fields import Day, Figure, Flag, Pick, PickOwn, Reason, Several

GRADABLE = ("nominated", "immobilised", "withdrawn", "suspended")
LEAST_GRADERS, MOST_IN_A_GROUP = 3, 5


def why_not_graded(warrant: Warrant, today: date) -> Refusal | None:
    def no(message: str, rule: str) -> Refusal:
        return Refusal("not_gradable", f"{warrant} {message}", rule)

    if warrant.under_grading_id:
        return no("is being graded already.", "GWP E 1.10")
    if warrant.commodity == ROBUSTA:
        return no("has been graded, and robusta never is again.", "GWP E 1.10.6") if warrant.times_graded else None
    if warrant.result and not warrant.result["tenderable"]:
        if warrant.result["failed"] != ["residue"] or warrant.times_failed > 1:
            return no("failed its grading. Only one that failed for residue alone has a second try.", "GWP E 1.10.4")
    elif warrant.valid_to and warrant.validly_graded(today) and today < cocoa.regrading_opens(warrant.valid_to):
        return no(f"can be graded again from {london(cocoa.regrading_opens(warrant.valid_to))}.", "GWP E 1.10.2")
    return None


def _own(commodity: str) -> Any:
    def rows(user: User | None) -> Any:
        own = Warrant.objects.filter(member=user.member_id) if user else Warrant.objects.none()
        return own.filter(commodity=commodity, state__in=GRADABLE).order_by("number")

    return PickOwn(rows, "number")


def _apply(grading: Grading, act: Act, commodity: str, warrants: list[Warrant]) -> None:
    applicant = warrants[0].member
    assert applicant
    if len({(each.warehouse_id, each.origin.lower()) for each in warrants}) > 1:
        raise Refusal.of_field("warrants", "Lots graded as a group must share a warehouse and an origin.", "GWP E 3.2")
    grading.commodity, grading.applicant, grading.keeper = commodity, applicant, warrants[0].warehouse.keeper
    grading.numbers = [each.number for each in warrants]
    act.open(limits.SAMPLING)
    grading.warrants.set(warrants)
    for warrant in sorted(warrants, key=lambda each: each.pk):
        act.do(warrant, "start_grading", grading=grading)
    first = london(limits.first_sampling_day(act.at))
    act.say(f"Grading is applied for: {', '.join(grading.numbers)}. The sample can be drawn from {first}.")


_APPLY: dict[str, Any] = {"rule": "GWP E 1.10", "by": Role.MEMBER, "opens": True}


@action(CocoaGrading, "Apply to grade cocoa", fields={"warrant": _own(COCOA)}, **_APPLY)
def apply_for_cocoa_grading(grading: Grading, act: Act, *, warrant: Warrant) -> None:
    """This is also the sampling notice. A result that is still valid lapses when the new panel is convened."""
    _apply(grading, act, COCOA, [warrant])


@action(
    RobustaGrading,
    "Apply to grade robusta",
    fields={"warrants": Several(_own(ROBUSTA), max_length=MOST_IN_A_GROUP)},
    **_APPLY,
)
def apply_for_robusta_grading(grading: Grading, act: Act, *, warrants: list[Warrant]) -> None:
    """One lot, or a group of up to five that share one sample and one result. This is also the sampling notice."""
    _apply(grading, act, ROBUSTA, warrants)


@action(
    Warrant,
    "Apply for regrading",
    rule="GWP E 1.10.2",
    by=HOLDER,
    source=GRADABLE,
    meets=limits.REGRADING,
    when=lambda warrant: (
        not warrant.under_grading_id
        and any(each.key == limits.REGRADING.key and each.outstanding for each in warrant.deadlines)
    ),
    otherwise="Regrading opens in the month before the result lapses. For any other grading, apply under Gradings.",
)
def apply_for_regrading(warrant: Warrant, act: Act) -> None:
    """This is also the sampling notice. The present result lapses when the new panel is convened."""
    act.keep_open()
    act.say("Regrading is applied for.")
    act.afterwards(lambda: act.do(CocoaGrading(), "apply_for_cocoa_grading", warrant=warrant))


@action(Warrant, "Grading applied for", rule="GWP E 1.10", by=SYSTEM, source=GRADABLE)
def start_grading(warrant: Warrant, act: Act, *, grading: Grading, correcting: bool = False) -> None:
    if grading.graded_on:
        sold = warrant.member != grading.applicant and not correcting
        if sold or warrant.result.get("number") != grading.reference:
            raise Refusal("not_open", f"{warrant} has changed hands, or been graded again.", "GWP E 1.7.2")
        if warrant.under_grading_id or warrant.result.get("lapsed"):
            raise Refusal("not_open", f"The result for {warrant} has lapsed, or a regrading is open.", "GWP E 1.7.2")
    elif warrant.member != grading.applicant:
        raise Refusal("not_open", f"{warrant} has just changed hands.", "GWP E 1.10.1")
    elif refusal := why_not_graded(warrant, act.today):
        raise refusal
    warrant.under_grading = grading
    stage = "referred back to the panel" if correcting else "under appeal" if grading.on_appeal else "applied for"
    act.quiet = not correcting or warrant.member == grading.applicant
    act.say(f"Its grading is {stage}, as {grading}.")


@action(
    Grading,
    "Record the sample",
    rule="GWP D 2.4, GWP D 3.4",
    by=KEEPER,
    source="applied",
    target="sampled",
    fields={
        "drawn_on": Day(required=False, help_text="By default, today."),
        "kilograms": Figure(3, 3, min_value=Decimal("0.001"), label="Drawn from each warrant, kg", sample="2"),
    },
    meets=limits.SAMPLING,
)
def draw_sample(grading: Grading, act: Act, *, drawn_on: date | None, kilograms: Decimal) -> None:
    """What is drawn comes off the net weight."""
    grading.drawn_on, first = drawn_on or act.today, limits.first_sampling_day(grading.opened_at)
    not_ahead(act, "drawn_on", grading.drawn_on)
    if grading.drawn_on < first:
        message = f"The notice allows sampling only from {london(first)}."
        raise Refusal.of_field("drawn_on", message, "GWP D 2.4.2, GWP D 3.4.3", "too_early")
    for warrant in grading.goods():
        act.do(warrant, "take_sample", kilograms=kilograms, drawn_on=grading.drawn_on)
    act.open(limits.SAMPLE)
    act.open(limits.RECEIPT)
    act.say(f"The sample was drawn on {london(grading.drawn_on)}.")


@action(Warrant, "Sampled", rule="GWP F 3.1.1", by=SYSTEM)
def take_sample(warrant: Warrant, act: Act, *, kilograms: Decimal, drawn_on: date) -> None:
    if warrant.weighed_on and drawn_on >= warrant.weighed_on:
        warrant.samples += kilograms / 1000
    act.quiet = True
    act.say(f"A sample of {kilograms:f} kg was drawn, so the net weight is {warrant.net_weight:f} tonnes.")


@action(
    Grading,
    "Receive the sample",
    rule="GWP E 1.11.4",
    by=EXCHANGE,
    source=("sampled", "appealed"),
    target=("received", "discontinued", "graded", "final"),
    fields={"sound": Flag(default=True, label="The seal is intact and the sample has its full weight")},
    meets=(limits.SAMPLE, limits.APPEAL_SAMPLE, limits.RECEIPT),
)
def receive_sample(grading: Grading, act: Act, *, sound: bool) -> str:
    """An unsound sample is not graded. On appeal, the first result then stands."""
    if not sound:
        return drop_application(grading, act, because="The sample's seal is broken, or it is short.")
    act.open(limits.CONVENING)
    act.say("The sample is in the grading room.")
    return "received"


def await_result(grading: Grading, act: Act) -> None:
    act.cancel(limits.RESULT)
    for user in grading.panel.order_by("pk"):
        act.open(limits.RESULT, qualifier=user.party, owner=user)


@action(
    Grading,
    "Convene the panel",
    rule="GWP E 1.6",
    by=EXCHANGE,
    source=("received", "with_panel"),
    target="with_panel",
    fields={"graders": Several(Pick(register.registered, "name", register.conflict), max_length=15)},
    meets=limits.CONVENING,
    audience=(PANEL, *STAFF),
)
def convene_panel(grading: Grading, act: Act, *, graders: list[Grader]) -> None:
    """Three or more, from different companies. Do it again to replace a grader."""
    if len({each.pk for each in graders}) < LEAST_GRADERS:
        raise Refusal.of_field("graders", "A panel needs at least three graders.", "GWP E 1.11.1")
    register.check_companies(graders)
    for warrant in grading.goods() if not grading.on_appeal and grading.state == "received" else ():
        act.do(warrant, "go_to_panel")
    grading.panel.set([each.user for each in graders])
    await_result(grading, act)
    act.say(f"The {'appeal ' * grading.on_appeal}panel is {', '.join(map(str, graders))}.")


@action(Warrant, "With the panel", rule="GWP E 1.10.3", by=SYSTEM)
def go_to_panel(warrant: Warrant, act: Act) -> None:
    if warrant.state not in GRADABLE:
        raise Refusal("not_open", f"{warrant} is at “{warrant.state_label}”, so it cannot be graded now.", "GWP E 1.10")
    act.quiet = not warrant.validly_graded(act.today)
    act.say("Its grading has begun." if act.quiet else "Its regrading has begun, so the old result has lapsed.")
    lapse(warrant, act, "its regrading began")


@action(
    Grading,
    "Withdraw the application",
    rule="GWP E 1.10",
    by=(APPLICANT, EXCHANGE),
    source=("applied", "sampled", "appealed", "received"),
    target=("discontinued", "graded", "final"),
    fields={"reason": Reason()},
    minor=True,
)
def withdraw_application(grading: Grading, act: Act, *, reason: str) -> str:
    return drop_application(grading, act, because="It is withdrawn.")


@action(Grading, "Discontinued", rule="GWP E 1.11.6", by=SYSTEM, target=("discontinued", "graded", "final"))
def drop_application(grading: Grading, act: Act, *, because: str = "The sample did not arrive in time.") -> str:
    for warrant in Warrant.objects.filter(under_grading=grading).order_by("pk"):
        act.do(warrant, "stop_grading", because=because)
    act.say(f"{because} {'The first result stands.' if grading.graded_on else 'A new application is needed.'}")
    act.cancel(limits.APPEAL_SAMPLE, limits.RECEIPT, limits.CONVENING, limits.RESULT)
    grading.ffa_only = False
    return grading.standing_state if grading.graded_on else "discontinued"


@action(Warrant, "Grading stopped", rule="GWP E 1.11.6", by=SYSTEM, source=ANY)
def stop_grading(warrant: Warrant, act: Act, *, because: str) -> None:
    act.say(f"{warrant.under_grading} has stopped. {because}")
    warrant.under_grading, act.quiet = None, True
