from typing import Any, ClassVar, Literal

from pydantic import Field, model_validator

from apps.rulebook.expiry_options import ExpiryOptionTerms
from apps.rulebook.terms import DateRule, Terms
from apps.rulebook.values import Number, Positive, Shape, TimeOfDay

Term = Literal["two-day", "five-day"]


class Bidding(Shape):
    """How a product's auctions are cleared, and the rule behind each step."""

    default_reserve: Number
    late_rule: str
    price_rule: str
    reserve_rule: str
    clearing_rule: str
    cover_rule: str = Field("", description="Empty where the rules do not say what follows from too few bids")
    below_reserve_rule: str = Field("", description="Empty where no bid below the reserve can be accepted")


class EmissionsTerms(Terms):
    """The products' sections are numbered alike, so a rule may be written "{section}.8" or "{procedures}.2"."""

    procedures: str
    currency: str
    lot_size: Positive
    tick: Positive
    invoice_rule: str
    referral_days: int = Field(ge=0)
    costs_review_days: int = Field(ge=0)
    bidding: Bidding | None = None

    @model_validator(mode="before")
    @classmethod
    def _number_the_rules(cls, raw: Any) -> Any:
        if not isinstance(raw, dict):
            return raw
        return _lettered(raw, str(raw.get("section")), str(raw.get("procedures")))


def _lettered(value: Any, section: str, procedures: str) -> Any:
    if isinstance(value, dict):
        return {key: _lettered(item, section, procedures) for key, item in value.items()}
    if isinstance(value, str):
        return value.replace("{section}", section).replace("{procedures}", procedures)
    return value


class EmissionsFutureTerms(EmissionsTerms):
    model_name: ClassVar[str] = "emissions.future"

    position_report_time: TimeOfDay | None = None
    account_notice_time: TimeOfDay | None = Field(None, description="On the day before a member first trades")
    seller_transfer: Literal["requested", "credited"] = Field(description="What meets `seller_transfer_deadline`")


class AuctionTerms(EmissionsTerms):
    """`five_day` holds the dates that differ for a five-day contract."""

    model_name: ClassVar[str] = "emissions.auction"

    bidding: Bidding
    five_day: dict[str, DateRule]
    least_window_minutes: int = Field(ge=1, le=1440)


class EmissionsOptionTerms(ExpiryOptionTerms):
    model_name: ClassVar[str] = "emissions.option"
