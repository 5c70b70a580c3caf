from collections.abc import Iterator
from datetime import timedelta

from apps.contracts.reference import reference
from apps.deliveries.gasoil.models import GasoilMonth, Installation
from apps.members.models import Role
from apps.rehearsals.stage import Cue, Part
from apps.rulebook.families.gasoil.invoice import DISCOUNT
from apps.rulebook.families.gasoil.terms import GasoilTerms
from apps.rulebook.values import Day, Shape


class SampleInstallation(Shape):
    name: str
    location: str
    recognised: bool = True
    works_saturdays: bool = True
    works_sundays: bool = True
    non_working_days: list[Day] = []


class Gasoil(Part):
    keys = ("installations", "inspectors")
    verbs = {"allocate": ("propose_allocation", "allocate")}

    def applies(self) -> bool:
        return isinstance(self.stage.terms, GasoilTerms)

    def set_up(self) -> None:
        for given in self.stage.read("installations", SampleInstallation):
            details = given.model_dump(exclude={"name", "non_working_days"}) | {"location": given.location.lower()}
            place, _ = Installation.objects.get_or_create(name=given.name, defaults=details)
            for day in given.non_working_days:
                place.non_working_days.get_or_create(day=day)
        for name in self.stage.read("inspectors", str):
            self.stage.provider(name, Role.INSPECTOR)
        if reference().setting(DISCOUNT, self.stage.script.product) is None:
            self.stage.setting(DISCOUNT.key, "0")

    def cues(self) -> Iterator[Cue]:
        if self.stage.script.positions:
            self.stage.final_price()
            yield self.stage.ceases_at + timedelta(microseconds=1), self._enter_prices

    def _enter_prices(self) -> None:
        stage = self.stage
        stage.act("clearing-house", stage.period, "enter_final_price", price=stage.final_price())
        if (quotation := stage.price("quotation")) is not None:
            stage.act(
                "clearing-house", GasoilMonth.objects.get(period=stage.period), "enter_quotation", price=quotation
            )
