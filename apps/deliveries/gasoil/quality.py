"""Judges an inspector's results against J1.1."""

from decimal import Decimal
from typing import Any

from apps.deliveries.gasoil.models import GasoilDelivery
from apps.rulebook import Period
from apps.rulebook.engine import BUILT_IN
from apps.rulebook.families.gasoil.terms import Limit
from apps.workflow.fields import Choice, Figure, Form, group

APPEARANCE, CLEAR = "appearance", "clear-and-bright"
# The form's fields are fixed when the code loads; the limits are those of each delivery's own terms.
_TESTS: dict[str, Limit] = BUILT_IN.catalogue.latest("low-sulphur-gasoil").quality  # type: ignore[attr-defined]
LABELS = {APPEARANCE: "Appearance", **{name: limit.label for name, limit in _TESTS.items()}}
_BELOW_ZERO = ("cloud_c", "cfpp_c")


def _passing(limit: Limit) -> Decimal:
    return next(
        each for each in (limit.min, limit.ceiling(winter=True), (limit.below or Decimal(0)) - 1) if each is not None
    )


def results_field(help_text: str) -> Form:
    tests = {
        name: Figure(
            required=False,
            label=limit.label,
            sample=_passing(limit),
            min_value=None if name in _BELOW_ZERO else Decimal(0),
        )
        for name, limit in _TESTS.items()
    }
    looks = Choice({CLEAR: "Clear and bright", "other": "Not clear and bright"}, required=False, sample=CLEAR)
    return group({APPEARANCE: looks, **tests}, label="Test results", help_text=help_text)


def given(results: dict[str, Any]) -> dict[str, str]:
    return {name: str(value) for name, value in results.items() if value is not None}


def judged(delivery: GasoilDelivery) -> list[dict[str, Any]]:
    """Each test with its limit and verdict. A second inspection's result binds (J1.10(f))."""
    terms = delivery.period.terms
    winter = Period.parse(delivery.period.period).month in terms.winter_months
    rows = []
    for name, label in LABELS.items():
        first, second, limit = delivery.results.get(name), delivery.second_results.get(name), terms.quality.get(name)
        result = second or first
        if name in delivery.waived_tests or result is None:
            verdict = "waived"
        else:
            verdict = "pass" if (limit.allows(Decimal(result), winter) if limit else result == CLEAR) else "FAIL"
        bounds = limit.words(winter) if limit else "clear and bright"
        rows.append(
            {"name": name, "test": label, "limit": bounds, "result": first, "second": second, "verdict": verdict}
        )
    return rows


def rejudge(delivery: GasoilDelivery) -> str:
    """Store which tests fail, and word them. With no failure left, nothing is withheld."""
    failed = [row for row in judged(delivery) if row["verdict"] == "FAIL"] if delivery.results else []
    delivery.failed_tests = [row["name"] for row in failed]
    if not failed:
        delivery.disputed_m3 = None
    return "; ".join(f"{row['test']} is {row['second'] or row['result']}, and must be {row['limit']}" for row in failed)


def who_pays_for_inspection(delivery: GasoilDelivery) -> str | None:
    if not delivery.results:
        return None
    first_only = GasoilDelivery(period=delivery.period, results=delivery.results, waived_tests=delivery.waived_tests)
    failed_first, failed = bool(rejudge(first_only)), bool(delivery.failed_tests)
    words = f"Quantity: shared. Quality: {'the seller' if failed else 'shared'}."
    if delivery.second_results:
        payer = delivery.second_requested_by if failed == failed_first else "seller" if failed else "buyer"
        words += f" Second inspection: the {payer}."
    return words
