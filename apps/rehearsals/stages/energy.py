"""Gas, electricity, emissions and auctions. docs/energy.md gives the script keys."""

from collections.abc import Iterator
from datetime import date, timedelta
from functools import partial
from typing import Any

from django.db.models import Q

from apps.deliveries.emissions.models import Auction, Bid, DeliveryCosts, Participant, RegistryAccount, UnitType
from apps.deliveries.gas_power.models import GasPowerDelivery, Transferor
from apps.deliveries.models import Delivery
from apps.members.models import User
from apps.portal.api.shapes import value
from apps.rehearsals.script import Step
from apps.rehearsals.stage import Cue, Part
from apps.rehearsals.stages.deliveries import due, named_deliveries
from apps.rulebook import Period
from apps.rulebook.families.emissions.terms import AuctionTerms, EmissionsFutureTerms, EmissionsTerms
from apps.rulebook.families.gas_power.delivery import delivery_days
from apps.rulebook.families.gas_power.terms import GasPowerTerms
from apps.rulebook.values import Day, Shape
from apps.workflow.records import Record


class SampleTransferor(Shape):
    member: str
    name: str
    energy_account: str = "production"
    blanket: list[str] = []


class Routine(Shape):
    member: str
    first_day: Day | None = None
    last_day: Day | None = None


class SampleParticipant(Shape):
    member: str
    name: str
    account: str = "house"
    is_client: bool = False


class AgainstTheHouse(Part):
    """Enters the final price, and lets a member's step leave out `on` while it has one delivery."""

    def applies(self) -> bool:
        terms = self.stage.terms
        return isinstance(terms, GasPowerTerms | EmissionsTerms) and terms.settlement == "physical"

    def cues(self) -> Iterator[Cue]:
        if self.stage.script.positions:
            price = self.stage.final_price()
            enter = lambda: self.stage.act("clearing-house", self.stage.period, "enter_final_price", price=price)  # noqa: E731
            yield self.stage.ceases_at + timedelta(microseconds=1), enter

    def candidates(self, step: Step, user: User, values: dict[str, Any]) -> Iterator[Record]:
        if member := step.on or str(user.member or ""):
            own = self.stage.period.deliveries.filter(Q(seller__code=member) | Q(buyer__code=member))
            yield from Delivery.fetch_all(own.exclude(state="dropped").order_by("pk"))


class GasPower(Part):
    keys = ("transferors", "nominations")

    def applies(self) -> bool:
        return isinstance(self.stage.terms, GasPowerTerms) and self.stage.terms.delivers

    @property
    def terms(self) -> Any:
        return self.stage.terms

    def set_up(self) -> None:
        stage, commodity = self.stage, self.terms.commodity
        given = stage.read("transferors", SampleTransferor)
        unnamed = sorted({each.member.upper() for each in stage.script.positions} - {t.member.upper() for t in given})
        sides = ["seller", "buyer"] * (commodity == "gas")
        for each in [
            *given,
            *(SampleTransferor(member=code, name=f"Sample {code}", blanket=sides) for code in unnamed),
        ]:
            member = stage.member(each.member)
            if Transferor.objects.filter(member=member, commodity=commodity, name=each.name).exists():
                continue
            power = {"energy_account": each.energy_account, "authorisation": "SAMPLE-1"} if commodity != "gas" else {}
            record = stage.act(
                member.code, Transferor(), "register_transferor", name=each.name, commodity=commodity, **power
            ).record
            for side in each.blanket:
                first = stage.starts_at.date() + timedelta(days=2)
                stage.act(member.code, record, "lodge_blanket_form", side=side, first_day=first)

    def cues(self) -> Iterator[Cue]:
        """Gas is nominated on each eve, in a window of its own. This spares the script a step for every day."""
        period = self.stage.period
        for routine in self.stage.read("nominations", Routine):
            batches: dict[Any, list[date]] = {}
            for day in delivery_days(self.terms, Period.parse(period.period)):
                if (routine.first_day or day) <= day <= (routine.last_day or day):
                    deadline = period.calculate("timetable", {"delivery_day": day}).result["nomination_deadline"]
                    batches.setdefault(deadline, []).append(day)
            for deadline, days in batches.items():
                yield deadline - timedelta(minutes=10), partial(self._nominate, routine.member.upper(), days)

    def _nominate(self, member: str, days: list[date]) -> None:
        own = Q(seller__code=member) | Q(buyer__code=member)
        for delivery in GasPowerDelivery.loaded().filter(own, period=self.stage.period):
            ready = [day for day in days if day in delivery.days_at("accepted")]
            if ready and delivery.is_gas:
                self.stage.act(member, delivery, "nominate", first_day=ready[0], last_day=ready[-1])

    def report(self) -> dict[str, Any]:
        found = {
            name: each for name, each in named_deliveries(self.stage).items() if isinstance(each, GasPowerDelivery)
        }
        return {"days": {name: {day: row["stage"] for day, row in each.days.items()} for name, each in found.items()}}


class Emissions(Part):
    keys = ("unit_types", "participants")

    def applies(self) -> bool:
        return isinstance(self.stage.terms, EmissionsFutureTerms | AuctionTerms)

    def set_up(self) -> None:
        stage = self.stage
        assert stage.terms
        participants = stage.read("participants", SampleParticipant)
        holders: list[Any] = [*stage.script.positions, *participants]
        for code, account in dict.fromkeys((each.member, each.account) for each in holders):
            member = stage.member(code)
            if not RegistryAccount.objects.filter(account=member.account(account)).exists():
                number = f"SAMPLE-{member.code}-{account.upper()}"
                stage.act(member.code, RegistryAccount(), "notify_registry_account", account=account, number=number)
        for each in participants:
            if not Participant.objects.filter(account__member__code=each.member.upper(), name=each.name).exists():
                stage.act(each.member, Participant(), "list_participant", **each.model_dump(exclude={"member"}))
        for name in stage.read("unit_types", str):
            stage.act("exchange", UnitType(), "list_unit_type", unit=stage.terms.unit, name=name)

    def _auction(self) -> Auction | None:
        return Auction.loaded().filter(period=self.stage.period).order_by("pk").last()

    def candidates(self, step: Step, user: User, values: dict[str, Any]) -> Iterator[Record]:
        if step.on.startswith("costs:") and (delivery := named_deliveries(self.stage).get(step.on[6:])):
            yield from DeliveryCosts.objects.filter(delivery=delivery.pk).order_by("-pk")
        if not step.on and (auction := self._auction()):
            yield auction

    def report(self) -> dict[str, Any]:
        names = {delivery.pk: name for name, delivery in named_deliveries(self.stage).items()}
        claims = DeliveryCosts.objects.filter(delivery__in=names).order_by("pk")
        found: dict[str, Any] = {
            "costs": {
                names[c.delivery_id]: {"stage": c.state, "amount": value(c.amount), "due": due(c)} for c in claims
            }
        }
        if auction := self._auction():
            facts = {name: value(getattr(auction, name)) for name in ("state", "price", "offered_lots", "unsold_lots")}
            named = {name: bid.pk for name, bid in self.stage.named.items() if isinstance(bid, Bid)}
            bids = Bid.objects.in_bulk(named.values())
            found["auction"] = facts | auction.outcome
            found["bids"] = {name: {"state": bids[pk].state, "won": bids[pk].won_lots} for name, pk in named.items()}
        return found
