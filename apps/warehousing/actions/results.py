"""A panel's result, and what it does to the warrant."""

from collections.abc import Sequence
from datetime import date
from decimal import Decimal
from typing import Any

from apps.rulebook import Refusal
from apps.rulebook.families.softs import cocoa, robusta
from apps.rulebook.values import jsonable
from apps.warehousing import limits
from apps.warehousing.actions import graders as register
from apps.warehousing.actions.grading import drop_application
from apps.warehousing.actions.issuing import watch_grading
from apps.warehousing.actions.keeping import suspend_for
from apps.warehousing.models import COCOA, PANEL, ROBUSTA, CocoaGrading, Grading, RobustaGrading, Warrant
from apps.warehousing.terms import terms_on
from apps.workflow import clock
from apps.workflow.access import INSIDERS
from apps.workflow.acts import Act, london
from apps.workflow.declarations import SYSTEM, action
from apps.workflow.fields import Figure, Flag, Several, Text, group, only_where

FREE_OF_FFA_DISCOUNT = 2  # percent, EEEE.4(g)(i)
_RESULT: dict[str, Any] = {
    "rule": "GWP E 1.11",
    "by": PANEL,
    "source": "with_panel",
    "target": ("graded", "final", "discontinued"),
    "meets": limits.RESULT,
    "audience": (INSIDERS, PANEL),
}


def _figure(label: str, sample: str | None, most: int = 10_000, **options: Any) -> Figure:
    return Figure(3, 5, label=label, sample=sample, min_value=Decimal(0), max_value=Decimal(most), **options)


def _percent(label: str, sample: str | None, **options: Any) -> Figure:
    return _figure(f"{label}, %", sample, 100, **options)


def _tested_for_ffa(grading: Grading) -> bool:
    terms = terms_on(COCOA, grading.graded_on or clock.today())
    return "ffa" in terms.quality and grading.warrants.filter(unit="bulk").exists()


_ForBulk = only_where(_tested_for_ffa, Figure, needed=True)


def _for_ffa(name: str) -> bool:
    """Graders name each allowance themselves."""
    return "ffa" in name.split() or "fatty" in name


def _infested_field() -> Flag:
    return Flag(default=False, label="Live infestation was found")


def _check_panel(grading: Grading, act: Act) -> None:
    """An association may have been declared since the panel was convened. The parties never learn who sat."""
    graders = {grader.user_id: grader for grader in register.registered(grading)}
    for user in grading.panel.all():
        if user.pk not in graders or register.conflict(grading, graders[user.pk]):
            raise Refusal("conflict", f"{user} can no longer sit. The Exchange must convene again.", "GWP E 1.4.1")
    act.actor = "The appeal panel" if grading.on_appeal else "The grading panel"


def _publish(grading: Grading, act: Act, result: dict[str, Any], faults: Sequence[Refusal], infested: bool) -> str:
    """An appeal's result, or a corrected one, replaces the first and keeps its date."""
    corrected = bool(grading.graded_on) and not grading.on_appeal
    if corrected_on := act.today if corrected else grading.result.get("corrected_on"):
        result = {**result, "corrected_on": corrected_on}
    grading.graded_on, grading.ffa_only = grading.graded_on or act.today, False
    grading.result = jsonable({**result, "number": grading.reference, "tenderable": not faults})
    grading.result["faults"] = [each.message for each in faults]
    grading.result["failed"] = [name.removeprefix("grading.") for each in faults for name in each.fields]
    for warrant in grading.goods():
        act.do(warrant, "take_result", grading=grading, infested=infested)
    act.say(f"{'On appeal: ' * grading.on_appeal}{'As corrected: ' * corrected}{verdict(grading.result)}")
    if grading.on_appeal:
        return grading.standing_state
    if grading.commodity == ROBUSTA and not faults:
        return "final"
    act.open(limits.APPEAL)
    if "ffa" in result["figures"]:
        act.open(limits.FFA_APPEAL)
    return "graded"


def verdict(result: dict[str, Any]) -> str:
    if not result["tenderable"]:
        return " ".join(["Not tenderable.", *result["faults"]])
    return f"Tenderable, class {result['class']}." if result.get("class") else "Tenderable."


@action(
    CocoaGrading,
    "Record the result",
    fields={
        "slaty": _percent("Slaty beans", "3"),
        "defective": _percent("Defective beans", "4"),
        "bean_count": _figure("Beans in 100 g", "98"),
        "deviation": _figure("Deviation of the bean count", "20"),
        "residue": _figure("Residue and foreign matter, g", "40"),
        "clusters": _figure("Bean clusters, g", "30"),
        "ffa": _ForBulk(
            3, 5, label="Free fatty acids, %", min_value=Decimal(0), max_value=Decimal(100), required=False
        ),
        "tainted": Flag(default=False, label="Tainted or unsound"),
        "infested": _infested_field(),
        "allowances": Several(
            group({"name": Text(max_length=60), "amount": Figure(2, 5, label="A tonne")}, label="Allowance"),
            default=list,
            max_length=20,
            help_text="From the Exchange's scales, in pounds. A premium is positive and a discount negative. One is "
            "due for slaty beans over 5%, defective beans other than 5%, a bean count other than 100, a deviation over "
            "25, and free fatty acids (name it ffa) over 2%. See the scales for residue and clusters.",
        ),
    },
    when=lambda grading: not grading.ffa_only,
    otherwise="This appeal is on free fatty acids alone.",
    **_RESULT,
)
def record_result(
    grading: Grading, act: Act, *, infested: bool, allowances: list[dict[str, Any]], **figures: Any
) -> str:
    """Any one grader records it for the panel. Whether the unit is tenderable follows from the figures."""
    _check_panel(grading, act)
    (warrant,) = grading.goods()
    if figures["ffa"] is not None and not _tested_for_ffa(grading):
        raise Refusal.of_field("ffa", "Free fatty acids are tested for every bulk unit, and no other.", "EEEE.4(g)")
    named = {each["name"].lower(): each["amount"] for each in allowances}
    if len(named) < len(allowances):
        raise Refusal.of_field("allowances", "Name each allowance only once.")
    before = warrant.result.get("allowances", {}) if warrant.parent_id else {}
    if kept := {name: each for name, each in before.items() if _for_ffa(name)}:
        # A unit that was made from bulk is not tested again, and keeps that allowance (GWP D 2.9.7(e)).
        named = {name: each for name, each in named.items() if not _for_ffa(name)} | kept
    return _judge_cocoa(grading, act, figures, named, infested)


def _judge_cocoa(grading: Grading, act: Act, figures: dict[str, Any], allowances: Any, infested: bool) -> str:
    (warrant,), terms = grading.goods(), terms_on(COCOA, grading.graded_on or act.today)
    faults = cocoa.grading_faults(terms, warrant.unit, cocoa.CocoaGrading(**figures), warrant.origin)
    figures = {name: value for name, value in figures.items() if value is not None and value is not False}
    return _publish(grading, act, {"figures": figures, "allowances": allowances}, faults, infested)


@action(
    CocoaGrading,
    "Record the free fatty acids",
    fields={
        "ffa": _percent("Free fatty acids", "1.8", help_text="The mean of three analyses."),
        "discount": Figure(
            2, 5, min_value=Decimal(0), required=False, label="Discount a tonne, GBP", help_text="Only above 2%."
        ),
    },
    when=lambda grading: grading.ffa_only,
    otherwise="This is only for an appeal on free fatty acids alone.",
    **_RESULT | {"rule": "GWP E 2.2.5"},
)
def record_ffa(grading: Grading, act: Act, *, ffa: Decimal, discount: Decimal | None) -> str:
    """It replaces that figure and its allowance. The rest of the result stands."""
    _check_panel(grading, act)
    most = terms_on(COCOA, grading.graded_on or act.today).quality["ffa"].max
    if (discount is not None) != (FREE_OF_FFA_DISCOUNT < ffa <= most):
        message = (
            f"Give the scale's discount if, and only if, the figure is over {FREE_OF_FFA_DISCOUNT}% and up to {most}%."
        )
        raise Refusal.of_field("discount", message, "EEEE.4(g)")
    allowances = {name: each for name, each in grading.result["allowances"].items() if not _for_ffa(name)}
    allowances |= {"ffa": -discount} if discount else {}
    return _judge_cocoa(grading, act, grading.result["figures"] | {"ffa": ffa}, allowances, False)


def _robusta_result() -> None:
    parcel: dict[str, Any] = {
        "defects": _percent("Defects", "2"),
        "foreign_matter": _percent("Foreign matter", "0.3"),
        "screen_15": _percent("Over screen 15", "80"),
        "screen_14": _percent("Over screen 14", "92"),
        "screen_13": _percent("Over screen 13", "97"),
        "screen_12": _percent("Over screen 12", "99"),
        "tainted": Flag(default=False, label="Foreign odour, or unsound"),
    }
    parcels = Several(
        group(parcel, label="Parcel"),
        max_length=2,
        default=list,
        sample=[{name: field.sample for name, field in parcel.items()}],
    )

    @action(RobustaGrading, "Record the result", fields={"parcels": parcels, "infested": _infested_field()}, **_RESULT)
    def record_result(grading: Grading, act: Act, *, parcels: list[dict[str, Any]], infested: bool) -> str:
        """Each screen counts the larger beans too. A lot of two parcels takes the worse result."""
        _check_panel(grading, act)
        if infested:
            return drop_application(grading, act, because="Live infestation was found, so grading stopped.")
        wanted, terms = max(each.parcels for each in grading.goods()), terms_on(ROBUSTA, act.today)
        if len(parcels) != wanted:
            raise Refusal.of_field("parcels", f"Give the figures for each parcel: {wanted}.", "GWP E 1.11.15")
        graded = [robusta.RobustaGrading(**each) for each in parcels]
        if not all(each.is_cumulative for each in graded):
            raise Refusal.of_field("parcels", "A smaller screen cannot hold less than a larger one.", "GGGG.4(c)")
        faults = [fault for each in graded for fault in robusta.grading_faults(terms, each)]
        return _publish(grading, act, {"figures": parcels, "class": robusta.classify(terms, *graded)}, faults, False)


_robusta_result()


def set_result(warrant: Warrant, result: dict[str, Any], graded_on: date) -> None:
    warrant.result, warrant.graded_on, warrant.valid_to = result, graded_on, None
    if warrant.commodity == COCOA and result["tenderable"]:
        unit: Any = warrant.unit
        warrant.valid_to = cocoa.grading_expires(terms_on(COCOA, graded_on), unit, graded_on, warrant.times_graded > 1)


@action(Warrant, "Graded", rule="GWP E 1.11.14", by=SYSTEM, target=("suspended",))
def take_result(warrant: Warrant, act: Act, *, grading: Grading, infested: bool) -> str | None:
    assert grading.graded_on
    if warrant.result.get("number") == grading.reference:
        warrant.times_failed -= not warrant.result["tenderable"]
    else:
        warrant.times_graded += 1
    warrant.times_failed += not grading.result["tenderable"]
    warrant.under_grading, act.quiet = None, not infested and warrant.member == grading.applicant
    set_result(warrant, grading.result, grading.graded_on)
    watch_grading(warrant, act)
    act.say(
        verdict(warrant.result) + (f" The result is valid to {london(warrant.valid_to)}." if warrant.valid_to else "")
    )
    if not infested or warrant.state == "loading_out":
        return None
    state = suspend_for(warrant, "Live infestation")
    warrant.suspension["infested"] = True
    act.open(limits.FUMIGATION)
    act.text += " It is suspended for live infestation."
    return state
