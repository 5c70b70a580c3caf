from datetime import date
from decimal import Decimal
from functools import cached_property
from typing import Any

from django.db import models
from django.db.models import Q

from apps.contracts.models import ContractPeriod
from apps.contracts.reference import reference
from apps.deliveries.models import BUYER, SELLER, DeliveryMonth, DeliveryPosition
from apps.deliveries.securities.models import Cites, SecuritiesDelivery, Times
from apps.members.models import Member, User
from apps.rulebook import Answer
from apps.rulebook.calendars import end_of
from apps.rulebook.families.bonds.terms import GiltTerms
from apps.workflow.access import EVERY_ROLE
from apps.workflow.columns import FigureField, MoneyField
from apps.workflow.records import Record

DETAILS = (
    *("coupon", "maturity", "issue_date", "first_coupon_date", "ex_dividend_date"),
    *("amount_outstanding", "first_call_date"),
)


def is_gilt(period: ContractPeriod) -> bool:
    return isinstance(period.terms, GiltTerms)


class Bond(Record):
    """An issue that may be put on a list of deliverables."""

    prefix = "BND"
    seen_by = EVERY_ROLE

    isin = models.CharField(max_length=12, unique=True)
    name = models.CharField(max_length=180)
    coupon = FigureField()
    maturity = models.DateField()
    issue_date = models.DateField(null=True)
    first_coupon_date = models.DateField(null=True)
    ex_dividend_date = models.DateField(null=True)
    amount_outstanding = MoneyField(null=True)
    first_call_date = models.DateField(null=True)

    def __str__(self) -> str:
        return f"{self.name} ({self.isin})"

    @property
    def details(self) -> dict[str, Any]:
        return {name: getattr(self, name) for name in DETAILS if getattr(self, name) is not None}


class DeliverableList(Cites, Record):
    """One month's list. Once published it binds, even where the formula would give other figures."""

    prefix = "LST"
    states = {"draft": "Draft", "published": "Published"}
    usual_course = resting_states = ("draft", "published")
    related = ("period",)

    period = models.OneToOneField(ContractPeriod, models.PROTECT, related_name="deliverable_list")

    def __str__(self) -> str:
        return f"List of deliverables: {self.period}"

    @classmethod
    def also_visible(cls, user: User) -> Q:
        return Q(state="published")

    def lock_first(self) -> Record:
        return self.period


class Deliverable(models.Model):
    """A line of a list. It keeps the bond's details as they stood, so that a change in the register moves nothing."""

    listed_in = models.ForeignKey(DeliverableList, models.PROTECT, related_name="bonds")
    isin = models.CharField(max_length=12)
    name = models.CharField(max_length=180)
    details = models.JSONField()
    price_factor = FigureField()
    # Gilts: initial_accrued and daily_accrued, from first_day to last_day. Others: one accrued_interest.
    spans = models.JSONField()
    first_day = models.DateField(null=True, help_text="The first day of settlement for which a gilt is good.")
    last_day = models.DateField(null=True)
    valued_on = models.DateField(help_text="The Delivery Day as it stood when the figures were struck.")
    formula_accrued = MoneyField(null=True)
    set_by_hand = models.BooleanField(default=False)
    working = models.JSONField(default=list)

    class Meta:
        ordering = ["id"]
        constraints = [models.UniqueConstraint(fields=["listed_in", "isin"], name="a_bond_is_listed_once")]

    def __str__(self) -> str:
        return f"{self.name} ({self.isin})"

    def accrued_on(self, day: date) -> dict[str, Decimal]:
        """A day after the month takes the month's last figures."""
        span = next((each for each in self.spans if str(day) <= each.get("last_day", "")), self.spans[-1])
        return {key: Decimal(value) for key, value in span.items() if "accrued" in key}

    def is_good_for(self, day: date) -> bool:
        return (self.first_day or day) <= day <= (self.last_day or day)


class BondMonth(Cites, DeliveryMonth):
    def further_records(self) -> list[Any]:
        return list(NoticeDay.loaded().filter(period=self.period, closed_at=None))

    def lock_first(self) -> Record:
        return self.period


class BondPosition(Cites, DeliveryPosition):
    early_lots = models.PositiveIntegerField(default=0, help_text="Allocated before the last trading day.")

    @property
    def retired_lots(self) -> int:
        return self.early_lots

    def lock_first(self) -> Record:
        return self.period


class NoticeDay(Cites, Record):
    """The notices that are allocated together, at one EDSP. The `closing` one takes all that is still open."""

    prefix = "DAY"
    states = {"open": "Awaiting allocation", "allocated": "Allocated", "empty": "Nothing to allocate"}
    final_states = ("allocated", "empty")
    usual_course = ("open", "allocated")
    resting_states = ("open",)
    parties = {"participant": "participants"}
    related = ("period",)

    period = models.ForeignKey(ContractPeriod, models.PROTECT, related_name="notice_days")
    day = models.DateField()
    closing = models.BooleanField(default=False)
    edsp = FigureField(null=True)
    draw = models.JSONField(default=dict, help_text="The seed, what went into the draw in its order, and the result.")
    participants = models.ManyToManyField(Member, related_name="+")

    def __str__(self) -> str:
        return f"{'Last notices' if self.closing else f'Notices of {self.day.day} {self.day:%b}'}: {self.period}"

    def lock_first(self) -> Record:
        return self.period

    @property
    def price(self) -> Decimal | None:
        return self.period.final_price if self.closing else self.edsp

    @cached_property
    def dates(self) -> dict[str, Any]:
        return dates_of(self.period, None if self.closing else self.day)


def dates_of(period: ContractPeriod, notice_day: date | None) -> dict[str, Any]:
    """The timetable that follows from notices of that day, or from the last notices of the month."""
    if not is_gilt(period):
        dates = period.calculate("timetable").result
        last = {"notice_deadline": dates["tender_deadline"], "final_price_deadline": dates["tender_deadline"]}
        return dates | last | {"transfer_day": dates["first_delivery_day"]}
    day = reference().calendar(period.terms.calendar).roll(notice_day or period.day("last_notice_day"))
    dates = period.calculate("timetable", {"notice_day": day}).result
    return dates | {"transfer_day": dates["settlement_day"]}


class SellersNotice(models.Model):
    position = models.ForeignKey(BondPosition, models.PROTECT, related_name="notices")
    notice_day = models.ForeignKey(NoticeDay, models.PROTECT, related_name="notices")
    bond = models.ForeignKey(Deliverable, models.PROTECT, related_name="notices")
    lots = models.PositiveIntegerField()
    transferor = models.CharField(max_length=200, blank=True)
    given_at = models.DateTimeField()

    class Meta:
        ordering = ["id"]

    def __str__(self) -> str:
        return f"{self.lots} lots of {self.bond}"


class BondDelivery(SecuritiesDelivery):
    unit = "lots"
    related = (*SecuritiesDelivery.related, "notice_day", "bond")

    notice_day = models.ForeignKey(NoticeDay, models.PROTECT, related_name="deliveries")
    bond = models.ForeignKey(Deliverable, models.PROTECT, null=True, related_name="+")
    transferor = models.CharField(max_length=200, blank=True)
    # For one lot, where staff have adjusted the invoice for a day that was moved.
    extra_accrued = MoneyField(null=True)
    lost_coupon = MoneyField(null=True)

    @cached_property
    def dates(self) -> dict[str, Any]:
        return dates_of(self.period, None if self.notice_day.closing else self.notice_day.day)

    def work_out_times(self) -> Times:
        day, due = self.dates["transfer_day"], self.dates["delivery_deadline"]
        return Times(day, end_of(reference().calendar(self.period.terms.calendar).add(day, -1)), due, due)

    def last_late_day(self) -> date:
        return self.dates["last_late_delivery_day"]

    def invoice_for(self, quantity: int) -> Answer:
        assert self.bond
        day = self.settles_on
        given = {"lots": quantity, "final_price": self.price, "price_factor": self.bond.price_factor}
        given |= self.bond.accrued_on(day)
        if is_gilt(self.period):
            given |= {"settlement_day": day, "postponed": f"{day:%Y-%m}" > self.period.period}
        elif self.extra_accrued is None and day != self.bond.valued_on:
            given |= self._for_a_moved_day(self.bond)
        adjusted = {"extra_accrued": self.extra_accrued, "lost_coupon": self.lost_coupon}
        return self.period.calculate("invoice", given | {key: value for key, value in adjusted.items() if value})

    def _for_a_moved_day(self, bond: Deliverable) -> dict[str, Decimal]:
        """Interest runs on to the new day, and a coupon that is paid meanwhile stays with the seller (TTTT.15(c))."""
        if bond.formula_accrued is None:
            return {}
        change = self.period.calculate("accrued", bond.details).result["accrued_interest"] - bond.formula_accrued
        if self.settles_on < bond.valued_on:
            return {"accrued_interest": bond.accrued_on(self.settles_on)["accrued_interest"] + change}
        terms = self.period.terms
        coupon = terms.point_value * Decimal(bond.details["coupon"]) * terms.coupon_months / 12
        return {"extra_accrued": change} if change >= 0 else {"extra_accrued": change + coupon, "lost_coupon": coupon}

    def particulars(self) -> list[tuple[str, Any]]:
        nominal = f"{self.currency} {self.period.terms.lot_size:,f}"
        return [
            ("Nominal of a lot", nominal),
            ("EDSP", self.price),
            ("Price factor", self.bond and self.bond.price_factor),
        ]

    def gain_on(self, quantity: int, from_price: Decimal, to_price: Decimal) -> Decimal:
        given = {"lots": quantity, "contract_price": from_price, "final_price": to_price}
        return self.period.calculate("cash_settlement", given).result["amount"] if quantity else Decimal("0.00")

    def late_transfers(self) -> list[dict[str, Any]]:
        """The buyer's transfers on which interest is yet to be charged: none, where the delay is the seller's."""
        late = [t for t in self.transfers if t["day"] > str(self.settles_on) and not t.get("reversed")]
        seller_was_late = any(each["leg"] == SELLER for each in late) and not self.delay_accepted
        if self.defaulter == SELLER or (seller_was_late and self.defaulter != BUYER):
            return []
        return [each for each in late if each["leg"] == BUYER and "interest" not in each]
