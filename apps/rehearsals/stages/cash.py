"""Cash settlement. Unless the script says `by_hand`, staff enter its final price and confirm its payments on time."""

from collections.abc import Iterator
from datetime import datetime, timedelta
from decimal import Decimal
from functools import cached_property, partial
from typing import Any

from django.db import transaction
from django.db.models import Q, QuerySet

from apps.contracts.prices.models import PriceList
from apps.contracts.prices.recording import record_prices
from apps.members.models import Role, User
from apps.portal.api.shapes import value
from apps.rehearsals.script import LondonTime, Step
from apps.rehearsals.stage import Cue, Part
from apps.rehearsals.stages.deliveries import due
from apps.rulebook import Refusal
from apps.rulebook.calendars import at
from apps.rulebook.values import Day, Number, Shape
from apps.settlement import runs
from apps.settlement.expiry import timing
from apps.settlement.expiry.models import BrentPosition, Efp, ErrorReport, FinalPrice
from apps.settlement.models import Payment, Settlement
from apps.workflow import clock
from apps.workflow.acts import Act
from apps.workflow.declarations import actions_of
from apps.workflow.records import Record, with_deadlines

_JUST_AFTER = timedelta(microseconds=1)
_PRICED_BY_A_STEP = ("override_price", "declare_market_closure", "enter_closure_index")


class Quote(Shape):
    """Without a `series`, the daily settlement price of the script's own contract."""

    series: str = ""
    day: Day
    price: Number | None = None
    high: Number | None = None
    low: Number | None = None
    next_price: Number | None = None
    at: LondonTime | None = None


class Prices(Part):
    keys = ("quotes",)

    def cues(self) -> Iterator[Cue]:
        by_time: dict[datetime, list[Quote]] = {}
        for quote in self.stage.read("quotes", Quote):
            by_time.setdefault(quote.at or at(quote.day, "19:45"), []).append(quote)
        for instant, quotes in by_time.items():
            yield instant, transaction.atomic(partial(self._record, quotes))

    def _record(self, quotes: list[Quote]) -> None:
        own = {"product": self.stage.script.product, "period": self.stage.script.period}
        rows = [quote.model_dump() | ({} if quote.series else own) for quote in quotes]
        record_prices(Act.unattached(), rows, "Sample prices", self.stage.user("exchange"))

    def candidates(self, step: Step, user: User, values: dict[str, Any]) -> Iterator[Record]:
        if not step.on and step.do in actions_of(PriceList):
            yield from PriceList.objects.filter(closed_at=None).order_by("-pk")


class Cash(Part):
    keys = ("by_hand", "unpaid")

    def applies(self) -> bool:
        terms = self.stage.terms
        return bool(terms and (terms.settlement in ("cash", "efp-or-cash") or terms.kind == "option"))

    def set_up(self) -> None:
        self.stage.cast("second-officer", Role.EXCHANGE)

    @cached_property
    def _contract(self) -> dict[str, str]:
        return {"product": self.stage.script.product, "period": self.stage.script.period}

    def _prices(self) -> QuerySet[FinalPrice]:
        return FinalPrice.loaded().filter(**{f"serves__{k}": v for k, v in self._contract.items()}).order_by("pk")

    def _payments(self) -> QuerySet[Payment]:
        own = Payment.objects.filter(**{f"items__period__{k}": v for k, v in self._contract.items()})
        return Payment.loaded().filter(pk__in=own).order_by("pk")

    def _brent(self) -> QuerySet[BrentPosition]:
        return BrentPosition.loaded().filter(**{f"period__{k}": v for k, v in self._contract.items()}).order_by("pk")

    # What staff do unasked

    @cached_property
    def _by_hand(self) -> bool:
        given = (self.stage.script.model_extra or {}).get("by_hand", False)
        if not isinstance(given, bool):
            raise Refusal.of_field("by_hand", "by_hand is true or false.")
        return given

    @cached_property
    def _final(self) -> Decimal | None:
        """The price to enter, unless the script brings its own observations."""
        stage, script = self.stage, self.stage.script
        assert stage.terms
        own = [name for name in actions_of(FinalPrice) if name.startswith("enter_") or name in _PRICED_BY_A_STEP]
        observed = any(step.do in (*own, "enter_quote") for step in script.steps)
        observed |= any(quote.series for quote in stage.read("quotes", Quote))
        if self._by_hand or not script.positions:
            return None
        return stage.price("final") if observed or stage.terms.kind == "option" else stage.final_price()

    def cues(self) -> Iterator[Cue]:
        _ = self._final  # a script that lacks its price is refused before anything is played
        yield from ()

    def follow_ups(self) -> Iterator[Cue]:
        """Staff look in just after anything that can make a price or a sum due, and as each payment falls due."""
        if self._by_hand:
            return
        events = []
        if self.stage.terms and self.stage.terms.kind == "option":
            stated = [datetime.fromisoformat(each) for each in self.stage.period.timetable.values() if "T" in str(each)]
            events += [self.stage.ceases_at, *stated]
        for record in with_deadlines(list(self._prices().filter(closed_at=None))):
            events += [timing.earliest(record), *(each.due_at for each in record.deadlines if each.kind == "timer")]
            events += [record.state_since] * (record.state != "trading")
        for instant in [*(each + _JUST_AFTER for each in events), *self._to_pay().values_list("due_at", flat=True)]:
            yield instant, self._look_in

    def _to_pay(self) -> QuerySet[Payment]:
        unpaid = Q(account__member__code__in=[code.upper() for code in self.stage.read("unpaid", str)], amount__lt=0)
        return self._payments().filter(state="instructed").exclude(unpaid).order_by("due_at", "pk")

    def _look_in(self) -> None:
        stage, now = self.stage, clock.now()
        for record in self._prices().filter(state="observing", override=None, proposed=None):
            if self._final is not None and timing.earliest(record) < now:
                stage.act(
                    "exchange", record, "override_price", price=self._final, reason="it is the script's final price."
                )
        for record in self._prices().filter(closed_at=None):
            if record.proposed is not None and record.proposed == self._final:
                stage.act("second-officer", record, "confirm_override")
            elif record.state == "confirming" and record.proposed is None:
                stage.act("second-officer", record, "confirm_price")
        while runs.work(strict=True):
            pass
        for payment in self._to_pay().filter(due_at__lte=now):
            stage.act("clearing-house", payment, "confirm_payment")

    # Steps and the report

    def candidates(self, step: Step, user: User, values: dict[str, Any]) -> Iterator[Record]:
        code, _, account = (step.on or str(user.member or "")).partition(" ")
        whose = {"account__member__code": code} | ({"account__code": account} if account else {}) if code else {}
        found: dict[type[Record], QuerySet[Any]] = {
            FinalPrice: self._prices(),
            ErrorReport: ErrorReport.objects.filter(final_price__in=self._prices()),
            Payment: self._payments().filter(**whose),
            BrentPosition: self._brent().filter(**whose),
            Efp: Efp.objects.filter(position__in=self._brent()),
            Settlement: Settlement.objects.filter(
                period__product=self._contract["product"], period__period=self._contract["period"], final=True
            ),
        }
        for model, rows in found.items():
            if (action := actions_of(model).get(step.do)) and step.do not in actions_of(Record):
                named = [row for row in rows if model is not FinalPrice or step.on in ("", str(row.start_date))]
                yield from sorted(named, key=lambda row: not action.starts_from(model, row.state))

    def report(self) -> dict[str, Any]:
        prices = {str(each.start_date or ""): _price(each) for each in self._prices()}
        payments = _named(with_deadlines(list(self._payments())))
        return {
            "final_price": prices.pop("", None),
            **({"final_prices": prices} if prices else {}),
            "payments": {name: _payment(each) for name, each in payments.items()},
            **(
                {"expiring": {name: each.state for name, each in brent.items()}}
                if (brent := _named(list(self._brent())))
                else {}
            ),
        }


def _named(rows: list[Any]) -> dict[str, Any]:
    """By member, with the account unless it is the house's. Further ones are #2 and so on."""
    found: dict[str, Any] = {}
    for row in rows:
        first = name = str(row.account).removesuffix(" house")
        while name in found:
            name = f"{first}#{sum(each.partition('#')[0] == first for each in found) + 1}"
        found[name] = row
    return found


def _price(record: FinalPrice) -> dict[str, Any]:
    return {"state": record.state, "price": value(record.price), "gaps": record.gaps}


def _payment(payment: Payment) -> dict[str, Any]:
    return {"state": payment.state, "amount": value(payment.amount), "currency": payment.currency, "due": due(payment)}
