"""Warehouses, warrants and graders for a script, and the prices of the soft commodities."""

from collections.abc import Iterator
from datetime import date, timedelta
from decimal import Decimal
from functools import partial
from typing import Any, Literal

from pydantic import Field

from apps.contracts.prices.recording import record_prices
from apps.contracts.reference import business_days
from apps.deliveries.models import DeliveryMonth
from apps.members.models import Role, User
from apps.rehearsals.script import Step
from apps.rehearsals.stage import Cue, Part
from apps.rehearsals.stages.deliveries import named_deliveries
from apps.rulebook import Refusal
from apps.rulebook.calendars import at
from apps.rulebook.families.softs.terms import AnyDayTender, CocoaTerms, RobustaTerms, SoftFuture, WheatTerms
from apps.rulebook.periods import add_months
from apps.rulebook.values import Day, NonNegative, Number, Positive, Shape, jsonable
from apps.warehousing.actions.issuing import check_stores, new_number
from apps.warehousing.actions.results import set_result
from apps.warehousing.models import COCOA, ROBUSTA, WHEAT, EWarrant, Grader, PaperWarrant, Warehouse, Warrant
from apps.workflow import clock
from apps.workflow.acts import Act
from apps.workflow.engine import atomically
from apps.workflow.records import Record

Commodity = Literal["cocoa", "robusta", "wheat"]
_COMMODITIES = {CocoaTerms: COCOA, RobustaTerms: ROBUSTA, WheatTerms: WHEAT}


class SampleWarehouse(Shape):
    name: str
    keeper: str
    area: str
    commodities: list[Commodity] = []
    monthly_rent: NonNegative | None = None
    capacity: int = Field(10_000, gt=0, le=10**7)


class SampleWarrant(Shape):
    """Held, immobilised and graded when the script starts. With `count`, the numbers end in -1, -2 and so on."""

    number: str
    member: str
    count: int = Field(1, ge=1, le=2000)
    commodity: Commodity | None = None
    warehouse: str = ""
    unit: Literal["standard", "large", "bulk"] = "standard"
    origin: str = "Ghana"
    duty: Literal["paid", "unpaid", "exempt"] = "exempt"
    gross_weight: Positive | None = None
    tare: NonNegative = Decimal(0)
    weighed_on: Day | None = None
    graded_on: Day | None = None
    rent_paid_to: Day | None = None
    load_out_prepaid: bool = True
    coffee_class: str = Field("1", alias="class")
    allowances: dict[str, Number] = {}


class SampleGrader(Shape):
    name: str
    company: str
    ties: list[str] = []


class Softs(Part):
    keys = ("warehouses", "warrants", "graders")

    def applies(self) -> bool:
        return isinstance(self.stage.terms, SoftFuture) or bool({*self.keys} & {*(self.stage.script.model_extra or ())})

    @property
    def verbs(self) -> dict[str, tuple[str, ...]]:  # type: ignore[override]
        return {"allocate": ("propose_allocation", "allocate")} if isinstance(self.stage.terms, SoftFuture) else {}

    @property
    def commodity(self) -> str | None:
        return _COMMODITIES.get(type(self.stage.terms))  # type: ignore[arg-type]

    def set_up(self) -> None:
        stage = self.stage
        for given in stage.read("warehouses", SampleWarehouse):
            stage.provider(given.keeper, Role.WAREHOUSEKEEPER)
            if not Warehouse.objects.filter(name=given.name).exists():
                stores = [*map(str, given.commodities)] or ([self.commodity] if self.commodity else [COCOA, ROBUSTA])
                fields = given.model_dump() | {"commodities": stores} | ({} if WHEAT in stores else {"capacity": None})
                place = stage.act("exchange", Warehouse(), "list_warehouse", **fields).record
                if WHEAT in stores:
                    stage.act(given.keeper, place, "declare_stock", tonnes=given.capacity)
        for person in stage.read("graders", SampleGrader):
            firm = stage.firm(person.company, Role.GRADER)
            user = stage.cast(person.name, Role.GRADER, provider=firm)
            if not Grader.objects.filter(user=user).exists():
                fields = {"user": user.username, "commodities": [COCOA, ROBUSTA], "ties": person.ties}
                stage.act("exchange", Grader(), "register_grader", **fields)

    def cues(self) -> Iterator[Cue]:
        stage = self.stage
        yield stage.script.steps[0].at, partial(atomically, self._bring_in)
        if not (stage.script.positions and isinstance(stage.terms, SoftFuture)):
            return
        if not isinstance(stage.terms, AnyDayTender):
            price = stage.final_price()
            yield (
                stage.ceases_at + timedelta(microseconds=1),
                lambda: self._enter(stage.period, "enter_final_price", price=price),
            )
        for key in stage.script.prices.keys() - {"final", "interest_rate", "settlement"}:
            day = self._day(key)
            when = max(at(business_days().add(day, -1), "18:00"), stage.script.steps[0].at)
            yield when, partial(self._on_month, "enter_edsp", tender_day=day, price=stage.price(key))
        if stage.price("settlement") is not None:
            yield stage.script.steps[0].at, partial(atomically, self._publish_price)
        if (rate := stage.price("interest_rate")) is not None:
            yield (
                at(stage.period.day("settlement_day"), "11:00"),
                partial(self._on_month, "enter_interest_rate", rate=rate),
            )

    def _publish_price(self) -> None:
        script, day = self.stage.script, business_days().add(clock.today(), -1)
        row = {"day": day, "product": script.product, "period": script.period, "price": self.stage.price("settlement")}
        record_prices(Act.unattached(), [row], "Sample prices")

    def _day(self, key: str) -> date:
        try:
            if isinstance(self.stage.terms, AnyDayTender):
                return date.fromisoformat(key)
        except ValueError:
            pass
        raise Refusal.of_field(
            f"prices.{key}", "Give final, settlement, interest_rate, or for robusta and wheat a tender day."
        )

    def _enter(self, record: Record, name: str, **values: Any) -> None:
        self.stage.act("clearing-house", record, name, **values)

    def _on_month(self, name: str, **values: Any) -> None:
        self._enter(DeliveryMonth.fetch(self.stage.period.delivery_month.pk), name, **values)

    def _bring_in(self) -> None:
        act, today = Act.unattached(), clock.today()
        places = self.stage.read("warehouses", SampleWarehouse)
        for given in self.stage.read("warrants", SampleWarrant):
            place = Warehouse.objects.filter(name=given.warehouse or next((each.name for each in places), "")).first()
            if not (place and (commodity := given.commodity or self.commodity)):
                raise Refusal.of_field("warrants", f"{given.number} needs a commodity, and one of the warehouses.")
            check_stores(place, commodity)
            member = self.stage.member(given.member)
            for number in (
                [f"{given.number}-{n}" for n in range(1, given.count + 1)] if given.count > 1 else [given.number]
            ):
                warrant = _sample(given, commodity, today)
                warrant.number, warrant.warehouse, warrant.member, warrant.owner = (
                    new_number(number),
                    place,
                    member,
                    member.name,
                )
                act.do(warrant, "bring_in")

    def prepare(self, values: dict[str, Any]) -> None:
        if isinstance(values.get("other"), str) and (other := named_deliveries(self.stage).get(values["other"])):
            values["other"] = other.reference
        if isinstance(names := values.get("graders"), list):
            values["graders"] = [self.stage.user(str(name)).username for name in names]

    def candidates(self, step: Step, user: User, values: dict[str, Any]) -> Iterator[Record]:
        """A warrant's number stands for the warrant, then its latest grading, then its order to the depository."""
        for warrant in Warrant.fetch_all(Warrant.objects.filter(number=step.on.upper())):
            yield warrant
            for rows in (warrant.gradings.all(), warrant.orders.all()):
                yield from rows.model.fetch_all(rows.order_by("-pk")[:1])
        yield from Warehouse.loaded().filter(name=step.on)

    def report(self) -> dict[str, Any]:
        rows = Warrant.objects.order_by("pk").values_list("number", "state", "member__code", "owner")
        return {
            "warrants": {
                number: {"state": state, "member": member, "owner": owner} for number, state, member, owner in rows
            }
        }


def _sample(given: SampleWarrant, commodity: str, today: date) -> Warrant:
    shared = {"commodity": commodity, "issued_on": today, "rent_paid_to": given.rent_paid_to or add_months(today, 4)}
    if commodity == WHEAT:
        return EWarrant(gross_weight=100, **shared)
    unit, weighed_on = given.unit if commodity == COCOA else "", given.weighed_on or today
    warrant = PaperWarrant(
        unit=unit,
        gross_weight=given.gross_weight or {"large": 100, "bulk": 1000}.get(unit, 10) + given.tare,
        first_weighed_on=weighed_on,
        weighed_on=weighed_on,
        times_graded=1,
        **given.model_dump(include={"origin", "duty", "tare", "load_out_prepaid"}),
        **shared,
    )
    result = {"allowances": jsonable(given.allowances)} if unit else {"class": given.coffee_class}
    set_result(warrant, {"tenderable": True, "faults": [], "failed": [], **result}, given.graded_on or today)
    return warrant
