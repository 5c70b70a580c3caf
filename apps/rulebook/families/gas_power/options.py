"""UK Natural Gas Options (III, JJJ). Exercise is shared with the emissions options."""

from datetime import date
from typing import ClassVar

from pydantic import Field

from apps.rulebook.calendars import Calendar
from apps.rulebook.context import Context, Result, calculator
from apps.rulebook.dates import Dates, adjustment
from apps.rulebook.expiry_options import ExpiryOptionTerms, strike_step
from apps.rulebook.register import Reading
from apps.rulebook.rounding import Rounding
from apps.rulebook.values import Number, Shape

STRIKES = Reading(
    "gas-option-strikes",
    "III.3",
    "The text lost the strike step, which we take as 1p. Half-way goes to the higher strike, and none is 0 or less.",
)


class GasOptionTerms(ExpiryOptionTerms):
    model_name: ClassVar[str] = "gas_power.option"


@adjustment("gas-option-off-future-expiry")
def off_future_expiry(dates: Dates, day: date, calendar: Calendar) -> tuple[date, str]:
    if day != dates.day("future_expiry"):
        return day, ""
    return calendar.add(day, -1), "one Trading Day earlier, because the future expires on that day"


class StrikeListing(Shape):
    future_price: Number = Field(description="The future's settlement price on the Trading Day before")
    listed: list[Number] = Field([], max_length=5000, description="The strikes that are listed already")


@calculator("listed_strikes", GasOptionTerms)
def listed_strikes(ctx: Context[GasOptionTerms], given: StrikeListing) -> Result:
    step, each_side = strike_step(ctx), ctx.terms.first_strikes // 2
    middle = ctx.round("The nearest strike", given.future_price, Rounding(step=step, rule="III.3(b)"))
    wanted = (middle + offset * step for offset in range(-each_side, each_side + 1))
    listed = set(given.listed)
    added = [strike for strike in wanted if strike > 0 and strike not in listed]
    ctx.show(f"{each_side} strikes stand on each side of it, so {len(added)} are added", "III.3(b)")
    ctx.rely_on(STRIKES)
    return {"strikes": sorted(listed.union(added)), "added": added}
