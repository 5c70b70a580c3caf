"""The stage that a script plays on: its cast, its reference data, and how a step finds its record."""

import pkgutil
from collections.abc import Callable, Iterator
from datetime import datetime, timedelta
from decimal import Decimal
from functools import cached_property
from importlib import import_module
from typing import Any, ClassVar, TypeVar

from django.utils.text import slugify
from pydantic import BaseModel, create_model

from apps.contracts.actions.periods import ceases_at, listed
from apps.contracts.models import Closure, ContractPeriod, Setting
from apps.contracts.reference import reference
from apps.members.models import PROVIDER_ROLES, Member, Provider, Role, User
from apps.portal import reading
from apps.portal.describing import COLLECTIONS
from apps.positions.holdings import replace_positions
from apps.rehearsals import stages
from apps.rehearsals.script import Script, Step
from apps.rulebook import Period, Refusal
from apps.rulebook.errors import suggestion
from apps.rulebook.terms import Terms
from apps.rulebook.values import parse, to_decimal
from apps.workflow.acts import Act
from apps.workflow.declarations import actions_of
from apps.workflow.engine import Outcome, perform
from apps.workflow.records import Record

T = TypeVar("T")
Cue = tuple[datetime, Callable[[], object]]


class Part:
    """What one family or process adds to a rehearsal. Subclass it in a module of `stages`, and it takes part."""

    # The script's keys that it reads, and the steps that stand for several actions.
    keys: ClassVar[tuple[str, ...]] = ()
    verbs: ClassVar[dict[str, tuple[str, ...]]] = {}

    def __init__(self, stage: "Stage") -> None:
        self.stage = stage

    def applies(self) -> bool:
        return True

    def set_up(self) -> None:
        """Make the reference data, before the period is listed and the positions are loaded."""

    def cues(self) -> Iterator[Cue]:
        """What staff would do unasked, such as entering the script's prices, and when."""
        yield from ()

    def follow_ups(self) -> Iterator[Cue]:
        """Likewise, where the time depends on what has happened. Asked after each event; each instant is taken once."""
        yield from ()

    def candidates(self, step: Step, user: User, values: dict[str, Any]) -> Iterator[Record]:
        """The records that the step may mean, likeliest first. It may take keys that only select out of `values`."""
        yield from ()

    def prepare(self, values: dict[str, Any]) -> None:
        """Turn a script's names into those that the action's fields take."""

    def after(self, record: Record) -> None:
        """What the cast is taken to do unasked, once a step has been accepted on this record."""

    def report(self) -> dict[str, Any]:
        return {}


class Stage:
    def __init__(self, script: Script) -> None:
        for module in pkgutil.iter_modules(stages.__path__):
            import_module(f"{stages.__name__}.{module.name}")
        self.script, self.named = script, dict[str, Record]()
        known = [key for part in Part.__subclasses__() for key in part.keys]
        for key in set(script.model_extra or ()).difference(known):
            raise Refusal.of_field(
                key, f"A rehearsal has no key {key!r}.{suggestion(key, [*known, *Script.model_fields])}"
            )

    @cached_property
    def parts(self) -> list[Part]:
        return [part for kind in Part.__subclasses__() if (part := kind(self)).applies()]

    @property
    def terms(self) -> Terms | None:
        return reference().catalogue.latest(self.script.product) if self.script.product else None

    @property
    def period(self) -> ContractPeriod:
        return ContractPeriod.objects.get(product=self.script.product, period=self.script.period)

    @property
    def starts_at(self) -> datetime:
        """Early enough that nothing has fallen due, whenever the first step is."""
        first = self.script.steps[0].at
        if self.script.product:
            start = Period.parse(self.script.period).first_day - timedelta(days=100)
            first = min(first, first.replace(year=start.year, month=start.month, day=start.day))
        return first - timedelta(hours=1)

    def read(self, key: str, shape: type[T]) -> list[T]:
        """One of the script's own lists, checked."""
        holder: type[BaseModel] = create_model("Script", **{key: (list[shape], ...)})  # type: ignore[call-overload,valid-type]
        return getattr(parse(holder, {key: (self.script.model_extra or {}).get(key, [])}), key)

    def price(self, name: str) -> Decimal | None:
        try:
            return to_decimal(self.script.prices[name]) if name in self.script.prices else None
        except ValueError as error:
            raise Refusal.of_field(f"prices.{name}", f"prices.{name} {error}.") from None

    def final_price(self) -> Decimal:
        """`prices.final`, which may be left out when all positions have one price."""
        prices = {holding.price for holding in self.script.positions}
        if (final := self.price("final")) is None and len(prices) != 1:
            raise Refusal.of_field("prices.final", "Give prices.final: the positions have different prices.")
        return prices.pop() if final is None else final

    @property
    def ceases_at(self) -> datetime:
        return ceases_at(self.period)

    # The cast. Everyone is plainly a sample, and has no password.

    def cast(self, name: str, role: str, **firm: Any) -> User:
        username = slugify(name, allow_unicode=True)[:100]
        details = {
            "role": role,
            "first_name": name[:150],
            "email": f"{username}@sample.invalid",
            "password": "!",
            **firm,
        }
        user, _ = User.objects.get_or_create(username=username, defaults=details)
        if user.role != role:
            raise Refusal("invalid", f"{name} is cast twice, in different roles.")
        return user

    def member(self, code: str) -> Member:
        member, _ = Member.objects.get_or_create(code=code.upper(), defaults={"name": f"Sample member {code.upper()}"})
        self.cast(member.code, Role.MEMBER, member=member)
        return member

    def firm(self, name: str, kind: str) -> Provider:
        provider, _ = Provider.objects.get_or_create(name=name[:200], defaults={"kind": kind})
        if provider.kind != kind:
            raise Refusal("invalid", f"{name} is cast twice, as different kinds of firm.")
        return provider

    def provider(self, name: str, kind: str) -> Provider:
        provider = self.firm(name, kind)
        self.cast(name, kind, provider=provider)
        return provider

    def user(self, by: str) -> User:
        """A member's code, a name from the script, or an office such as `clearing-house`."""
        office = by.replace("-", "_")
        if office in Role.values and office not in (Role.MEMBER, *PROVIDER_ROLES):
            return self.cast(by, office)
        if user := User.objects.filter(username=slugify(by, allow_unicode=True)).first():
            return user
        raise Refusal("unknown_actor", f"Nobody in this rehearsal is called {by!r}.")

    # Playing

    def set_up(self) -> None:
        script = self.script
        for code in (*script.members, *(holding.member for holding in script.positions)):
            self.member(code)
        for person in script.people:
            self.provider(person.name, person.role) if person.role in PROVIDER_ROLES else self.cast(
                person.name, person.role
            )
        for office in (Role.CLEARING_HOUSE, Role.EXCHANGE, Role.COMPLIANCE):
            self.user(office.replace("_", "-"))
        for closure in script.closures:
            self.act("exchange", Closure(), "add_closure", **closure.model_dump())
        for key, value in script.settings.items():
            self.setting(key, value)
        for part in self.parts:
            part.set_up()

    def setting(self, key: str, value: object) -> None:
        if not Setting.objects.filter(name=key, value=str(value), product=self.script.product).exists():
            self.act("exchange", Setting(), "enter_setting", key=key, value=str(value), product=self.script.product)

    def list_period(self) -> None:
        listed(Act.unattached(), self.script.product, self.script.period)

    def load_positions(self) -> None:
        script, act = self.script, Act.unattached()
        contract = {"product": script.product, "period": script.period}
        replace_positions(
            act, [(self.member(h.member).account(h.account), h.model_dump() | contract) for h in script.positions]
        )

    def act(self, by: str | User, record: Record, name: str, /, **values: Any) -> Outcome:
        """One action through the engine, with samples for the descriptive fields that are left out."""
        user = self.user(by) if isinstance(by, str) else by
        if action := actions_of(type(record)).get(name):
            values = action.form(context={"record": record, "user": user}).with_samples(values)
        return perform(record, name, user, values)

    def take(self, step: Step) -> Outcome:
        user, values = self.user(step.by), self._resolved(step.values)
        verbs = next((part.verbs[step.do] for part in self.parts if step.do in part.verbs), (step.do,))
        for part in self.parts:
            part.prepare(values)
        record = self._target(step, verbs[0], user, values)
        for name in verbs[:-1]:
            record = self.act(user, record, name).record
        outcome = self.act(user, record, verbs[-1], **values)
        if step.name:
            self.named[step.name] = outcome.record
        for part in self.parts:
            part.after(outcome.record)
        return outcome

    def _resolved(self, value: Any) -> Any:
        """A value such as "@name" stands for the id of the record that an earlier step named with `as`."""
        if isinstance(value, dict):
            return {key: self._resolved(item) for key, item in value.items()}
        if isinstance(value, list):
            return [self._resolved(item) for item in value]
        return (
            self.named[value[1:]].pk
            if isinstance(value, str) and value[1:] in self.named and value[0] == "@"
            else value
        )

    def _target(self, step: Step, name: str, user: User, values: dict[str, Any]) -> Record:
        if step.on in COLLECTIONS and (opener := reading.openers(COLLECTIONS[step.on]).get(name)):
            return opener.model()
        for record in self._candidates(step, user, values):
            action = actions_of(type(record)).get(name)
            if action and action.by and type(record).visible_to(user).filter(pk=record.pk).exists():
                return type(record).fetch(record.pk)
        where = f" on {step.on}" if step.on else ""
        raise Refusal("not_found", f"{step.by} has no record{where} that takes the action {step.do}.")

    def _candidates(self, step: Step, user: User, values: dict[str, Any]) -> Iterator[Record]:
        if step.on in self.named:
            yield self.named[step.on]
        for part in self.parts:
            yield from part.candidates(step, user, values)
        if self.script.product and not step.on:
            yield self.period
