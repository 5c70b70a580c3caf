"""Options. For one that turns into a future, `prices.final` is the future's price on the expiry day."""

from collections import Counter, defaultdict
from collections.abc import Iterator
from datetime import timedelta
from typing import Any

from django.db.models import QuerySet

from apps.members.models import Account, User
from apps.positions.models import Position
from apps.rehearsals.script import Step
from apps.rehearsals.stage import Cue, Part
from apps.settlement.options import rules
from apps.settlement.options.models import ForceMajeureClaim, OptionExpiry, OptionHolding, OptionResult
from apps.workflow.declarations import actions_of
from apps.workflow.records import Record


class Options(Part):
    def applies(self) -> bool:
        return bool(self.stage.terms and self.stage.terms.kind == "option")

    def _expiries(self) -> QuerySet[OptionExpiry]:
        return OptionExpiry.objects.filter(
            period__product=self.stage.script.product, period__period=self.stage.script.period
        )

    def cues(self) -> Iterator[Cue]:
        period, price = self.stage.period, self.stage.price("final")

        def enter() -> None:
            for expiry in self._expiries():
                self.stage.act("clearing-house", expiry, "enter_reference_price", price=price)

        if price is not None and period.terms.delivers != "cash":
            yield min(self.stage.ceases_at, rules.notices_close(period).at), enter

    def follow_ups(self) -> Iterator[Cue]:
        """A pause after each run, at which the other parts see the payments that it has made due."""
        for expiry in self._expiries():
            if (run := expiry.deadline("assignment")) and run.outstanding:
                yield run.due_at + timedelta(microseconds=1), lambda: None

    def candidates(self, step: Step, user: User, values: dict[str, Any]) -> Iterator[Record]:
        code, _, account = (step.on or str(user.member or "")).partition(" ")
        if step.do in ("uphold_claim", "reject_claim"):
            claims = ForceMajeureClaim.objects.filter(holding__expiry__in=self._expiries(), closed_at=None)
            yield from (claims.filter(holding__account__member__code=code) if code else claims).order_by("pk")
        elif code and step.do in actions_of(OptionHolding):
            own = OptionHolding.objects.filter(expiry__in=self._expiries(), account__member__code=code)
            account = values.pop("account", account)
            yield from sorted(
                own.filter(account__code=account) if account else own,
                key=lambda holding: (not holding.held_lots, holding.account.code != "house"),
            )
        elif not step.on and step.do in actions_of(OptionExpiry):
            yield from self._expiries()

    def report(self) -> dict[str, Any]:
        expiry = self._expiries().first()
        results: dict[str, dict[str, Counter[str]]] = defaultdict(lambda: defaultdict(Counter))
        for result in OptionResult.objects.filter(holding__expiry=expiry).select_related("holding__account__member"):
            series = str(result.series._replace(strike=result.strike.normalize()))
            results[_name(result.holding.account)][series][result.outcome.replace(" ", "_")] += result.lots
        futures: dict[str, Counter[str]] = defaultdict(Counter)
        opened = Position.objects.filter(source=expiry.reference) if expiry else Position.objects.none()
        for position in opened.select_related("account__member", "period"):
            futures[_name(position.account)][f"{position.period.period} at {position.price.normalize():f}"] += (
                position.lots
            )
        return {
            "expiry": expiry and expiry.state,
            "options": {name: {series: dict(lots) for series, lots in each.items()} for name, each in results.items()},
            "futures": {name: dict(lots) for name, lots in futures.items()},
        }


def _name(account: Account) -> str:
    return str(account).removesuffix(" house")
