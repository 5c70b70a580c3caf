from typing import ClassVar, Literal

from apps.rulebook.future_options import FutureOptionTerms
from apps.rulebook.terms import Terms
from apps.rulebook.values import Positive, TimeOfDay


class OilCoalFuture(Terms):
    """A future that settles on one outside figure, which `price_source` names."""

    model_name: ClassVar[str] = "oil_coal.future"

    currency: str
    lot_size: Positive
    tick: Positive
    price_method: Literal["published", "converted", "mid"] = "published"
    price_source: str
    price_rule: str


class OilCoalOption(FutureOptionTerms):
    """An option into `strip_months` months of a future. With no `strip_months`, a setting decides."""

    model_name: ClassVar[str] = "oil_coal.option"

    strip_months: Literal[1, 3, 12] | None = None
    early_exercise_until: TimeOfDay | None = None
    early_exercise_rule: str
    abandon_rule: str
