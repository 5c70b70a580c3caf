"""What a corporate action would do to each series that is held. Nothing here changes anything."""

from collections import defaultdict
from dataclasses import dataclass, field
from datetime import date
from decimal import Decimal
from typing import Any

from apps.contracts.models import ContractPeriod
from apps.contracts.prices.table import settlement_price
from apps.contracts.reference import reference
from apps.deliveries.shares.models import CorporateAction
from apps.positions.models import Position
from apps.rulebook import Answer, Period, Refusal, calculate
from apps.rulebook.families.equities.terms import ShareLeg
from apps.rulebook.register import Reading
from apps.rulebook.values import jsonable

Reading(
    "corporate-action-expiring",
    "Policy 4.1",
    "A contract whose last trading day is the last day with the entitlement, or earlier, is not adjusted. Its buyer"
    " takes the entitlement with the shares.",
)
_IN_STOCK = ("old_shares", "new_shares")


@dataclass
class Series:
    """`price` is its settlement price on the last cum day, or its fair value. `due` is for one long lot."""

    period: ContractPeriod
    option_type: str
    strike: Decimal | None
    method: str = "none"
    ratio: Decimal | None = None
    price: Decimal | None = None
    new_lot: int | None = None
    new_price: Decimal | None = None  # the exercise price, or a future's reference price
    due: Decimal = Decimal(0)
    working: list[dict[str, Any]] = field(default_factory=list)

    def __str__(self) -> str:
        return f"{self.period.product} {self.period.period} {self.strike or ''} {self.option_type}".strip()

    @property
    def rows(self) -> Any:
        return Position.objects.filter(period=self.period, option_type=self.option_type, strike=self.strike)

    def as_json(self) -> dict[str, Any]:
        shown = {name: getattr(self, name) for name in ("method", "ratio", "price", "new_lot", "new_price")}
        return jsonable(
            {"series": str(self), "lot": int(self.period.terms.lot_size), "due": self.due.normalize(), **shown}
        )


def _event(record: CorporateAction, product: str) -> dict[str, Any]:
    """The calc's input. The Exchange's own decision is put as the simplest event that has the same effect."""
    if record.own_method:
        return {"event": "delisting"} if record.own_method == "fair_value" else {"event": "rights", **_WORTHLESS}
    if record.own_ratio and record.event == "dividend" and record.own_ratio < 1 and "old_shares" not in record.inputs:
        return {"event": "dividend", "cum_price": 1, "special_dividend": 1 - record.own_ratio}
    if record.own_ratio:
        return {"event": "split", "old_shares": record.own_ratio, "new_shares": 1}
    ordinary = record.event == "dividend" and not getattr(reference().catalogue.latest(product), "dividend_adjusted", 0)
    return {"event": record.event, **{k: v for k, v in record.inputs.items() if not (ordinary and k in _IN_STOCK)}}


_WORTHLESS = {"cum_price": 1, "subscription_price": 1, "held": 1, "offered": 1}


def adjustment(record: CorporateAction, product: str, period: str | Period, **more: Any) -> Answer:
    return calculate("adjustment", product, period, _event(record, product) | more, reference=reference())


def overall(record: CorporateAction) -> Answer:
    """The effect on a standard option, which checks the figures even where nothing is held."""
    return adjustment(
        record, "equity-option", Period.month_of(record.cum_day), lot_size=record.share.details["lot_size"]
    )


def _price(record: CorporateAction, series: Series) -> Decimal | None:
    period = series.period
    for row in [each for each in record.prices if each["price"] is not None]:
        strike = Decimal(row["strike"]) if row["strike"] else None
        if (row["product"], row["period"], row["option_type"] or "", strike) == (
            period.product,
            period.period,
            series.option_type,
            series.strike,
        ):
            return Decimal(row["price"])
    if series.method == "fair_value":
        return None
    found = settlement_price(
        period.product, period.period, record.cum_day, option_type=series.option_type, strike=series.strike
    )
    return found.price if found else None


def _work_out(record: CorporateAction, series: Series) -> None:
    period, terms = series.period, series.period.terms
    unit = 100 if terms.price_unit == "minor" else 1
    assert series.price is not None
    if series.method == "fair_value":
        series.due = series.price * terms.lot_size / unit if series.option_type else Decimal(0)
        return
    more: dict[str, Any] = {"settlement_price": series.price}
    if series.option_type:
        if not record.strike_step:
            raise Refusal.of_field(
                "strike_step", "Options are held, so give the gap between exercise prices.", "Policy 4.3"
            )
        more = {"strikes": [series.strike], "strike_step": record.strike_step, "series_prices": [series.price]}
    answer = adjustment(record, period.product, period.period, **more)
    result, series.working = answer.result, answer.as_json()["working"]
    series.ratio, series.new_lot = result["ratio"], result["lot_size"]
    series.new_price = result["strikes"][0] if series.option_type else result["reference_price"]
    if series.option_type:
        series.due = -result["equalisation"][0] / unit + 0


def held_series(share: Any, after: date) -> list[Series]:
    held = Position.objects.filter(period__product__in=share.products, period__last_trading_day__gt=after)
    keys = sorted(
        held.values_list("period", "option_type", "strike").distinct(), key=lambda key: (*key[:2], key[2] or 0)
    )
    periods = ContractPeriod.objects.in_bulk({key[0] for key in keys})
    return [Series(periods[pk], *rest) for pk, *rest in keys if not isinstance(periods[pk].terms, ShareLeg)]


def price_rows(record: CorporateAction) -> list[dict[str, Any]]:
    """A row of the form for each series that is held and has no price yet, after those that were given before."""
    rows = list(record.prices)
    for each in held_series(record.share, record.cum_day):
        if _price(record, each) is None:
            contract = {"product": each.period.product, "period": each.period.period}
            rows.append(contract | jsonable({"option_type": each.option_type or None, "strike": each.strike}))
    return rows


def plan(record: CorporateAction) -> list[Series]:
    """Refuses, naming every series, where a price is missing or two exercise prices would become one."""
    found, unpriced, targets = held_series(record.share, record.cum_day), [], defaultdict(list)
    for series in found:
        series.method = adjustment(record, series.period.product, series.period.period).result["method"]
        if series.method in ("ratio", "fair_value"):
            series.price = _price(record, series)
            if series.price is None:
                unpriced.append(series)
                continue
            _work_out(record, series)
            if series.method == "ratio" and series.option_type:
                targets[series.period, series.option_type, series.new_price].append(series)
    if unpriced:
        what = "fair value" if unpriced[0].method == "fair_value" else f"settlement price for {record.cum_day}"
        message = f"There is no {what} for: {'; '.join(map(str, unpriced))}. The Exchange gives it when it confirms."
        raise Refusal.of_field("prices", message, "Policy 5.1", code="missing_price")
    for (_, _, strike), same in targets.items():
        if len(same) > 1 or not strike:
            message = f"{' and '.join(map(str, same))} would be struck at {strike}. Give a finer gap."
            raise Refusal.of_field("strike_step", message, "Policy 4.3")
    return found
