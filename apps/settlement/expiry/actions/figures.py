"""Figures entered by hand. Each product offers the one form that fits it, with the names of the calc `final_price`."""

from collections.abc import Callable
from decimal import Decimal
from typing import Any

from apps.members.models import OPERATORS, STAFF
from apps.rulebook import Refusal
from apps.rulebook.values import jsonable
from apps.settlement.expiry import pricing, timing
from apps.settlement.expiry.models import ERROR_RULE, PRICE_RULE, FinalPrice
from apps.settlement.expiry.observations import day_observed, price_from
from apps.workflow.acts import Act, london
from apps.workflow.declarations import action
from apps.workflow.fields import Figure, Prose, Several, Text, group


def take_figures(record: FinalPrice, act: Act, given: dict[str, Any]) -> None:
    if not pricing.can_be_corrected(record, act.at):
        message = f"No figure can be corrected after {london(timing.final_from(record))}, except by an override."
        raise Refusal("too_late", message, ERROR_RULE)
    if act.today < (day := min(day_observed(record), timing.price_day(record.period))):
        raise Refusal("too_early", f"The figure is that of {london(day)}, so it is not known yet.", PRICE_RULE)
    figures = jsonable({name: value for name, value in given.items() if value not in (None, "")})
    price, _ = price_from(record, figures)
    record.figures, record.override, record.entered_by = figures, None, act.user
    record.revision += 1
    act.say(f"The figures are entered. They give {price:f}.")
    act.afterwards(lambda: pricing.review(act, record))


def _form(method: str, label: str, fields: dict[str, Any], shape: Callable[..., dict[str, Any]] = dict) -> None:
    def enter(record: FinalPrice, act: Act, *, reason: str, **values: Any) -> None:
        """This stands in place of the price table. Enter it again to correct it, until the price is final."""
        take_figures(record, act, shape(**values))

    enter.__name__ = f"enter_{method}"
    action(
        FinalPrice,
        label,
        rule=PRICE_RULE,
        by=OPERATORS,
        fields={**fields, "reason": Text(default="", help_text="For a correction: what was wrong.")},
        meets=(timing.OBSERVATIONS, timing.CORRECTION),
        audience=STAFF,
        when=lambda record: record.method == method and not record.market_closure,
        otherwise="This product is not priced on such a figure.",
    )(enter)


class Figures(Prose):
    """A column pasted from a spreadsheet, or a list in the API."""

    def to_internal_value(self, data: Any) -> Any:
        words = data if isinstance(data, list) else super().to_internal_value(data).replace(";", " ").split()
        return [Figure().run_validation(str(word).rstrip(",")) for word in words]


def _curve(swap_rates: list[dict[str, Decimal]], deposit_rates: list[Decimal] | None) -> dict[str, Any]:
    if len({row["years"] for row in swap_rates}) < len(swap_rates):
        raise Refusal.of_field("swap_rates", "Give each tenor only once.")
    return {"swap_rates": {f"{row['years']:f}": row["rate"] for row in swap_rates}, "deposit_rates": deposit_rates}


def _as_for_the_future(record: FinalPrice) -> str | None:
    future = pricing.future_on_same_index(record.period)
    return (future.figures or {}).get("index_value") if future else None


_form(
    "index_value",
    "Enter the index",
    {"index_value": Figure(suggest=_as_for_the_future, help_text="The close, or the Expiry Value, unrounded.")},
)
_form("index_figures", "Enter the index figures", {"index_figures": Figures(help_text="One to a line.")})
_form("published_price", "Enter the published price", {"published_price": Figure()})
_form(
    "converted_price",
    "Enter the price and the exchange rate",
    {"published_price": Figure(), "fx_rate": Figure(label="Noon rate", help_text="Canadian dollars to the US dollar.")},
)
_form("bid_and_offer", "Enter the bid and the offer", {"bid": Figure(), "offer": Figure()})
_form(
    "reference_price",
    "Enter the reference price",
    {
        "reference_price": Figure(),
        "fx_rate": Figure(required=False, label="Exchange rate", help_text="If the share is in another currency."),
    },
)
_form("rate", "Enter the fixing", {"rate": Figure(help_text="In per cent.")})
_form(
    "swap_rates",
    "Enter the swap rates",
    {
        "swap_rates": Several(group({"years": Figure(), "rate": Figure(label="Rate, per cent")})),
        "deposit_rates": Figures(required=False, help_text="One to a line: one for dollars, two for sterling."),
    },
    _curve,
)
_form(
    "swap_amounts",
    "Enter the swap's amounts",
    {
        "pai": Figure(label="Price alignment interest", help_text="Cumulative, for one lot."),
        "historical_amounts": Figure(required=False, help_text="Floating received less fixed paid, for one lot."),
        "fixed_rate": Figure(required=False, help_text="With the floating rates, in place of the historical amounts."),
        "floating_rates": Figures(required=False, help_text="One to a line, for each period in order."),
    },
)
