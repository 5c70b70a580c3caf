"""A second look at a result: the applicant's appeals (GWP E 1.7), and the Exchange's correction of a slip."""

from collections.abc import Callable

from apps.rulebook.register import Reading
from apps.warehousing import limits
from apps.warehousing.actions.grading import await_result
from apps.warehousing.limits import EXCHANGE
from apps.warehousing.models import APPLICANT, PANEL, CocoaGrading, Grading
from apps.workflow.access import INSIDERS
from apps.workflow.acts import Act
from apps.workflow.declarations import SYSTEM, TimeLimit, action
from apps.workflow.fields import Reason

Reading(
    "cocoa-ffa-appeal",
    "GWP E 1.7.1(e)",
    "An appeal on free fatty acids alone goes to new graders, on the sealed sample, as any appeal does. It leaves the "
    "other figures, and the other appeal, as they were.",
)


def _unused(limit: TimeLimit) -> Callable[[Grading], bool]:
    return lambda grading: bool((right := grading.deadline(limit.key)) and not right.closed_at)


def _lodge(grading: Grading, act: Act) -> None:
    grading.on_appeal = True
    grading.first_panel = [*grading.first_panel, *(each.pk for each in grading.panel.all())]
    grading.panel.clear()
    for warrant in grading.goods():
        act.do(warrant, "start_grading", grading=grading)
    act.open(limits.APPEAL_SAMPLE)
    act.open(limits.RECEIPT)


@action(
    Grading,
    "Appeal",
    rule="GWP E 1.7",
    by=APPLICANT,
    source=("graded", "appealed", "received", "with_panel"),
    target=("appealed",),
    fields={"reason": Reason(label="Grounds")},
    meets=limits.APPEAL,
    when=lambda grading: grading.state == "graded" or (grading.ffa_only and _unused(limits.APPEAL)(grading)),
    otherwise="There is no result that you can appeal against at present.",
)
def appeal(grading: Grading, act: Act, *, reason: str) -> str | None:
    """A new panel grades the same sample, which must come back with its seal intact. No tender until then."""
    if grading.ffa_only:
        grading.ffa_only = False
        act.say("The appeal on free fatty acids is now against the whole result.")
        return None
    _lodge(grading, act)
    act.say("The result is under appeal.")
    return "appealed"


@action(
    CocoaGrading,
    "Appeal on free fatty acids",
    rule=limits.FFA_APPEAL.rule,
    by=APPLICANT,
    source=("graded", "final"),
    target="appealed",
    fields={"reason": Reason(label="Grounds")},
    meets=limits.FFA_APPEAL,
    when=_unused(limits.FFA_APPEAL),
    otherwise="This appeal is made once, and only for a bulk unit that was tested for free fatty acids.",
    minor=True,
)
def appeal_ffa(grading: Grading, act: Act, *, reason: str) -> None:
    """Only that test is done again, on the sealed sample. The other figures stand. No tender until then."""
    grading.ffa_only = True
    _lodge(grading, act)
    act.say("The test for free fatty acids is under appeal.")


@action(Grading, "The result is final", rule="GWP E 1.7.1", by=SYSTEM, source="graded", target="final")
def make_final(grading: Grading, act: Act) -> None:
    act.quiet = True
    act.say("The time for an appeal has ended, so the result is final.")


@action(
    Grading,
    "Refer the result back",
    rule="GWP E 1.11.2",
    by=EXCHANGE,
    source=("graded", "final"),
    target="with_panel",
    fields={"reason": Reason(label="What was recorded wrongly")},
    audience=(INSIDERS, PANEL),
    minor=True,
)
def refer_back(grading: Grading, act: Act, *, reason: str) -> None:
    """For a figure or an allowance that was mistyped. The panel records the result again, and it keeps its date."""
    for warrant in grading.goods():
        act.do(warrant, "start_grading", grading=grading, correcting=True)
    if grading.panel.exists():
        await_result(grading, act)
    else:  # it was stood down for an appeal that was then dropped
        act.open(limits.CONVENING)
    act.say("The result is referred back to the panel, to correct a clerical error. No tender until then.")
