from typing import ClassVar, Literal

from pydantic import Field, model_validator

from apps.rulebook.register import Reading
from apps.rulebook.terms import Terms
from apps.rulebook.values import Positive, TimeOfDay

Strip = Literal["quarter", "season", "year", "balance-of-month", "weekend", "balance-of-week", "working-days-next-week"]

DAILY_PAYMENTS = Reading(
    "daily-gas-two-payments",
    "VVV.9",
    "Of the two dates for payment, (a) is for the price difference, as in T.9(a), and (b) is for the invoice.",
)
INVOICE_PAYMENT = Reading(
    "gas-power-invoice-payment",
    "T.9(b), XXX.9(b), X.10(b)",
    "These rules leave the day of payment to the clearing house. We allow two Business Days, as VVV.9(b) does.",
)
NOTICE_BEFORE_FORMS = Reading(
    "eur-gas-notice-before-forms",
    "XXX.6(a)",
    "The notice is due at 11:30, before the 12:00 forms behind it. Both stand; a later form means a new notice.",
)


class GasPowerTerms(Terms):
    """A future that is a bundle of one-day contracts. `lot_size` is so many `quantity_unit` for each `lot_per`."""

    model_name: ClassVar[str] = "gas_power.future"

    commodity: Literal["gas", "electricity"]
    currency: str
    lot_size: Positive
    tick: Positive
    lot_per: Literal["day", "hour"]
    quantity_unit: str
    kwh_per_unit: Positive | None = None
    price_divisor: Literal[1, 100] = 1
    efp_tick: Positive | None = None
    weekdays_only: bool = False
    month_calendar: Literal["gregorian", "efa"] = "gregorian"
    strips: tuple[Strip, ...] = ()
    position_report_time: TimeOfDay | None = None
    liability_cap: Positive | None = Field(
        None, description="The most that the clearing house pays for its own failure"
    )
    definitions_rule: str
    quantity_rule: str
    invoice_rule: str = ""

    @property
    def delivers(self) -> bool:
        return self.settlement == "physical"

    @model_validator(mode="after")
    def _days_are_defined(self) -> "GasPowerTerms":
        # The hours of a delivery day are read from these two dates, so that they stand only once in the terms.
        for key in ("delivery_starts", "delivery_ends") if self.delivers or self.lot_per == "hour" else ():
            rule = self.timetable.get(key)
            if rule is None or rule.at is None or any(step.days is None for step in rule.steps):
                raise ValueError(f"timetable.{key} needs a time of day, and may move only by calendar days")
        if self.period == "day" and (self.weekdays_only or self.month_calendar == "efa"):
            raise ValueError("weekdays_only and the EFA calendar are for monthly contracts")
        return self
