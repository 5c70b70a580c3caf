"""Who may sit, and a panel's life: convening, independence, objections and replacement."""

from collections import defaultdict
from collections.abc import Callable, Sequence
from dataclasses import dataclass
from typing import Any

from django.db.models import prefetch_related_objects

from apps.disputes.proceedings import timing
from apps.disputes.proceedings.models import CHAIR, EARLIER_PANEL, PANEL, Panellist, Proceeding
from apps.members.models import User
from apps.rulebook import Refusal
from apps.workflow.acts import Act
from apps.workflow.declarations import SYSTEM, TimeLimit, action, limits_of
from apps.workflow.fields import Choice, Pick, Reason, Several

# The limits that end when a panel gives its decision.
SITTING_LIMITS = ("independence", "objection", "replacement", "submission", "hearing", "attendance", "advice", "answer")
BENCHES: dict[type[Proceeding], list["Bench"]] = defaultdict(list)


@dataclass(frozen=True)
class Bench:
    """One kind of panel. `conveners` also decide objections and fill vacancies.

    `bars(record, panellist)` gives a further reason why someone may not sit. `check(record, members, chair)` raises
    Refusal if they may not sit together, and is asked again on a replacement.
    """

    title: str
    rule: str
    sits_in: tuple[str, ...]
    roles: tuple[str, ...]
    conveners: tuple[str, ...]
    sizes: tuple[int, ...] = (3,)
    bars: Callable[[Any, Panellist], str | None] = lambda record, panellist: None
    check: Callable[[Any, list[Panellist], Panellist], None] = lambda record, members, chair: None

    def why_not(self, record: Proceeding, panellist: Panellist) -> str | None:
        heard = [*record.earlier_panel.all(), *(() if record.state in self.sits_in else record.panel.all())]
        if panellist.user in heard:
            return "sat on the panel that has already heard this matter."
        if panellist.user_id in (*record.docket.get("left", ()), *record.docket.get("vacating", ())):
            return "has stood down from this matter."
        return why_barred(record, panellist) or self.bars(record, panellist)

    def pick(self, **options: Any) -> Pick:
        return Pick(lambda record: Panellist.serving(*self.roles), "login", self.why_not, **options)

    def fields(self) -> dict[str, Any]:
        """`members` and `chair`, for the action that convenes it."""
        return {
            "members": Several(self.pick(), help_text=f"Choose {self.size}. Those who cannot sit are shown with why."),
            "chair": self.pick(help_text="One of those chosen."),
        }

    @property
    def size(self) -> str:
        return f"exactly {self.sizes[0]}" if len(self.sizes) == 1 else f"{min(self.sizes)} to {max(self.sizes)}"


def why_barred(record: Proceeding, panellist: Panellist) -> str | None:
    if panellist.state != "serving":
        return "has not yet made a declaration of interests."
    interest = panellist.interest_in({*record.private_names(), *record.matters()})
    return f"has declared an interest in {interest}." if interest else None


def bench_of(record: Proceeding) -> Bench | None:
    """The kind of panel that is sitting now."""
    return next((bench for bench in BENCHES[type(record)] if record.state in bench.sits_in), None)


def sitting_states(model: type[Proceeding]) -> tuple[str, ...]:
    return tuple(state for bench in BENCHES[model] for state in bench.sits_in)


def panel_audience(record: Proceeding) -> tuple[str, ...]:
    """A first panel keeps sight of its own papers after an appeal, but never sees those of the panel above it."""
    return (PANEL,) if record.earlier_panel.all() else (PANEL, EARLIER_PANEL)


def _seat(record: Proceeding, users: Sequence[User]) -> None:
    record.panel.set(users)
    prefetch_related_objects([record], PANEL, EARLIER_PANEL)


def _ask_to_confirm(record: Proceeding, act: Act, user: User) -> None:
    act.open(limits_of(type(record))["independence"], qualifier=str(user.pk), owner=user, capacity=user.party)


def convene(record: Proceeding, act: Act, bench: Bench, members: list[Panellist], chair: Panellist) -> None:
    if len(members) not in bench.sizes:
        raise Refusal.of_field("members", f"The {bench.title} has {bench.size} members.", bench.rule)
    if chair not in members:
        raise Refusal.of_field("chair", "The chair must be one of the panel's members.", bench.rule)
    bench.check(record, members, chair)
    act.save_new()
    record.earlier_panel.add(*record.panel.all())
    _seat(record, [each.user for each in members])
    seats = [
        {"panel": bench.title, "user": each.user_id, "name": str(each), "chair": each == chair} for each in members
    ]
    record.chair = chair.user
    record.note_down(seats=[*record.docket.get("seats", ()), *seats], convener=_convener(bench, act))
    for each in members:
        _ask_to_confirm(record, act, each.user)
    act.say(f"The {bench.title} is convened: {', '.join(map(str, members))}. {chair} chairs it.")


def _convener(bench: Bench, act: Act) -> str:
    return next((each for each in bench.conveners if each in act.capacities), bench.conveners[0])


def _mark(record: Proceeding, user_id: int, **changes: Any) -> None:
    record.note_down(seats=[each | changes if each["user"] == user_id else each for each in record.docket["seats"]])


def unconfirmed(record: Proceeding) -> list[User]:
    done = {each["user"] for each in record.docket.get("seats", ()) if each.get("confirmed_at")}
    return [user for user in record.panel.all() if user.pk not in {*done, *record.docket.get("vacating", ())}]


def open_objections(record: Proceeding) -> list[dict[str, Any]]:
    return [each for each in record.docket.get("objections", ()) if not each["outcome"]]


def require_whole(record: Proceeding) -> None:
    """Refuse a decision by a panel that has a vacancy, an undecided objection or an unconfirmed member."""
    bench = bench_of(record)
    rule = bench.rule if bench else ""
    if record.docket.get("vacating"):
        raise Refusal("panel_not_whole", "A member of the panel has stood down, and must be replaced first.", rule)
    if open_objections(record):
        raise Refusal("panel_not_whole", "An objection to a member of the panel must be decided first.", rule)
    if waiting := unconfirmed(record):
        names = ", ".join(map(str, waiting))
        raise Refusal("panel_not_whole", f"Independence has yet to be confirmed by: {names}.", rule)


def rise(record: Proceeding, act: Act, deciding: bool = True) -> None:
    """The panel's work is over: it has decided, or (not `deciding`) the matter has ended without it."""
    if deciding:
        require_whole(record)
    act.cancel(*(limit for key, limit in limits_of(type(record)).items() if key in SITTING_LIMITS))
    record.note_down(hearing=None)


def _vacate(record: Proceeding, act: Act, user_id: int, why: str) -> None:
    limits = limits_of(type(record))
    record.note_down(vacating=sorted({*record.docket.get("vacating", ()), user_id}))
    _mark(record, user_id, left=why)
    _answer_objections(record, act, user_id, "Lapsed: the member has left the panel")
    act.cancel(limits["independence"], qualifier=str(user_id))
    act.open(limits["replacement"], capacity=record.docket["convener"])


def _answer_objections(record: Proceeding, act: Act, user_id: int, outcome: str) -> None:
    objections = record.docket.get("objections", ())
    answered = [
        each | {"outcome": each["outcome"] or outcome} if each["user"] == user_id else each for each in objections
    ]
    record.note_down(objections=answered)
    if not open_objections(record):
        act.cancel(limits_of(type(record))["objection"])


def _person(record: Proceeding, act: Act) -> User:
    if act.user is None or act.user not in record.panel.all():
        raise Refusal("forbidden", "A member of the panel does this in person.")
    return act.user


def _require_convener(record: Proceeding, act: Act) -> Bench:
    bench = bench_of(record)
    assert bench
    if act.capacities.isdisjoint(bench.conveners):
        raise Refusal("forbidden", f"This is for whoever convenes the {bench.title}.", bench.rule)
    return bench


def _in_office(record: Proceeding) -> list[User]:
    return [user for user in record.panel.all() if user.pk not in record.docket.get("vacating", ())]


def _objected_to(record: Proceeding) -> list[User]:
    return [user for user in record.panel.all() if any(each["user"] == user.pk for each in open_objections(record))]


def _candidates(record: Proceeding) -> Any:
    bench = bench_of(record)
    return Panellist.serving(*bench.roles) if bench else ()


def _why_not_instead(record: Proceeding, panellist: Panellist) -> str | None:
    bench = bench_of(record)
    assert bench
    return "already sits." if panellist.user in record.panel.all() else bench.why_not(record, panellist)


def declare(model: type[Proceeding], *benches: Bench, objection_rule: str = "", replacement_rule: str = "") -> None:
    """Call it once for a kind, with all of its panels, and before the other modules' `declare`."""
    BENCHES[model] += benches
    rule, sitting = benches[0].rule, sitting_states(model)
    objection_rule, replacement_rule = objection_rule or rule, replacement_rule or rule
    conveners = tuple(dict.fromkeys(each for bench in benches for each in bench.conveners))

    def target(key: str, label: str, rule: str, owner: str, after: str) -> TimeLimit:
        return TimeLimit(model, key, label, rule, owner, timing.business_days(1, after), kind="target")

    independence = target("independence", "Confirm independence", rule, PANEL, "the appointment")
    objection = target("objection", "Decide the objection", objection_rule, conveners[0], "the objection")
    replacement = target("replacement", "Fill the vacancy", replacement_rule, conveners[0], "the vacancy")

    @action(model, "Confirm independence", rule=rule, by=PANEL, source=sitting, meets=independence, when=unconfirmed)
    def confirm_independence(record: Proceeding, act: Act) -> None:
        """You have no direct or indirect interest in a party, in its clients or in the matter."""
        if (user := _person(record, act)) not in unconfirmed(record):
            raise Refusal("not_open", "You have already confirmed your independence.", rule)
        _mark(record, user.pk, confirmed_at=act.at.isoformat())
        act.say(f"{user} confirms having no interest in a party, its clients or the matter.")

    @action(
        model,
        "Declare an interest",
        rule=replacement_rule,
        by=PANEL,
        source=sitting,
        fields={"reason": Reason(label="The interest", help_text="The parties see this.")},
        tell=conveners,
        minor=True,
    )
    def declare_interest(record: Proceeding, act: Act, *, reason: str) -> None:
        """You stand down, and lose sight of the papers at once."""
        user = _person(record, act)
        _vacate(record, act, user.pk, "Declared an interest")
        act.say(f"{user} declares an interest, and stands down.")

    @action(model, "Seat vacated", rule=replacement_rule, by=SYSTEM, source=sitting, tell=conveners)
    def vacate_seat(record: Proceeding, act: Act, *, user: User, why: str) -> None:
        _vacate(record, act, user.pk, why)
        act.say(f"{user} can no longer sit. {why}.")

    @action(
        model,
        "Object to a panellist",
        rule=objection_rule,
        by=model.sides,
        source=sitting,
        fields={"panellist": Pick(_in_office, "username"), "reason": Reason()},
        tell=conveners,
        minor=True,
    )
    def object_to_panellist(record: Proceeding, act: Act, *, panellist: User, reason: str) -> None:
        """The panel decides nothing until the objection has been answered."""
        by = record.name_of(record.side_of(act.capacities))
        raised = {"user": panellist.pk, "name": str(panellist), "by": by, "reason": reason, "outcome": ""}
        record.note_down(objections=[*record.docket.get("objections", ()), raised | {"at": act.at.isoformat()}])
        act.open(objection, capacity=record.docket["convener"])
        act.say(f"{by} objects to {panellist}.")

    @action(
        model,
        "Decide an objection",
        rule=objection_rule,
        by=conveners,
        source=sitting,
        fields={
            "panellist": Pick(
                _objected_to, "username", sample=lambda r: next((u.username for u in _objected_to(r)), None)
            ),
            "decision": Choice(("upheld", "dismissed")),
            "reason": Reason(),
        },
        meets=objection,
        when=open_objections,
        otherwise="No objection is waiting.",
    )
    def decide_objection(record: Proceeding, act: Act, *, panellist: User, decision: str, reason: str) -> None:
        """If it is upheld, the member stands down and must be replaced."""
        _require_convener(record, act)
        _answer_objections(record, act, panellist.pk, f"{decision.capitalize()}: {reason}")
        if open_objections(record):
            act.keep_open()
        if decision == "upheld":
            _vacate(record, act, panellist.pk, "An objection was upheld")
        act.say(f"The objection to {panellist} is {decision}.")

    @action(
        model,
        "Replace a panellist",
        rule=replacement_rule,
        by=conveners,
        source=sitting,
        fields={
            "panellist": Pick(lambda record: record.panel.all(), "username", label="Who leaves"),
            "replacement": Pick(_candidates, "login", _why_not_instead),
            "reason": Reason(),
        },
        meets=replacement,
    )
    def replace_panellist(
        record: Proceeding, act: Act, *, panellist: User, replacement: Panellist, reason: str
    ) -> None:
        """The panel goes on as if the new member had sat from the start. A chair's replacement takes the chair."""
        _replace(record, act, _require_convener(record, act), panellist, replacement)


def _replace(record: Proceeding, act: Act, bench: Bench, leaving: User, joining: Panellist) -> None:
    staying = [user for user in record.panel.all() if user != leaving]
    latest = {each.user_id: each for each in Panellist.objects.filter(user__in=staying).order_by("pk")}
    takes_chair, docket = record.chair_id == leaving.pk, record.docket
    bench.check(record, [*latest.values(), joining], joining if takes_chair else latest[record.chair_id or 0])
    if leaving.pk not in docket.get("vacating", ()):
        _mark(record, leaving.pk, left="Replaced")
    _answer_objections(record, act, leaving.pk, "Lapsed: the member has left the panel")
    _seat(record, [*staying, joining.user])
    seat = {"panel": bench.title, "user": joining.user_id, "name": str(joining), "chair": takes_chair}
    record.note_down(
        seats=[*record.docket["seats"], seat],
        vacating=[each for each in docket.get("vacating", ()) if each != leaving.pk],
        left=[*docket.get("left", ()), leaving.pk],
    )
    if takes_chair:
        record.chair = joining.user
        for deadline in (each for each in record.deadlines if each.outstanding and each.capacity == CHAIR):
            deadline.owner, deadline.owner_name = joining.user.party, str(joining)
            deadline.save()
    if record.docket["vacating"]:
        act.keep_open()
    act.cancel(limits_of(type(record))["independence"], qualifier=str(leaving.pk))
    _ask_to_confirm(record, act, joining.user)
    act.say(f"{joining} takes the place of {leaving} on the {bench.title}.")
