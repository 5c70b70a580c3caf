"""Interest rate futures, Swapnote, Eris and the options of Section FFFFF1."""

from datetime import date

from apps.rulebook.engine import calculate
from apps.rulebook.families.rates import deposits, eonia, eris, options, repo, swapnote  # noqa: F401
from apps.rulebook.periods import Period
from apps.rulebook.reference import Reference

__all__ = ["fixing_days"]


def fixing_days(
    product: str, period: str | Period, input: object = None, *, reference: Reference | None = None
) -> list[date]:
    """The days whose published rates make the final price, in order. `input` is that of the calc `fixing_days`."""
    return calculate("fixing_days", product, period, input, reference=reference).result["days"]
