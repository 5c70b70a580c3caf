"""The fees of grading, which the Exchange prescribes by notice (GWP E 1.8). Until one is entered, none is due."""

import re
from dataclasses import dataclass
from datetime import date
from decimal import Decimal
from typing import Any

from apps.contracts.reference import reference
from apps.rulebook.calendars import london_date
from apps.rulebook.register import Setting
from apps.warehousing import limits
from apps.warehousing.models import UNITS, Grader, Grading
from apps.warehousing.terms import PRODUCTS
from apps.workflow.models import Deadline

GROUP = "group"
_SUM = r"\d{1,9}(?:\.\d\d?)?"
_FEE = re.compile(rf"(gbp|eur|usd) ?({_SUM})((?: ?, ?(?:{'|'.join((*UNITS, GROUP))}) ?= ?{_SUM})*)")


@dataclass(frozen=True)
class Fee:
    currency: str
    amount: Decimal
    by_size: dict[str, Decimal]


def _fee(text: str) -> Fee:
    if not (found := _FEE.fullmatch(" ".join(text.lower().split()))):
        raise ValueError("must be a currency and a sum, then any sizes that differ, such as GBP 60, bulk=250, group=90")
    sizes = re.findall(rf"(\w+) ?= ?({_SUM})", found[3])
    if len(dict(sizes)) < len(sizes):
        raise ValueError("must name each size only once")
    return Fee(found[1].upper(), Decimal(found[2]), {size: Decimal(amount) for size, amount in sizes})


GRADING = Setting(
    "grading_fee",
    "GWP E 1.8.1",
    "The fee for an application for grading, such as GBP 60, large=100, bulk=250, group=90. A group is of robusta "
    "lots. London cocoa's fees serve for all cocoa.",
    _fee,
)
APPEAL = Setting("grading_appeal_fee", "GWP E 1.8.1", "The fee for a grading appeal, written as grading_fee is.", _fee)
WITHDRAWAL = Setting(
    "sample_withdrawal_fee", "GWP D 2.7.5", "The fee for withdrawing a cocoa sample from the grading room.", _fee
)
GRADERS = Setting("grader_fee", "GWP E 1.8.3", "What the Exchange pays each grader for one result.", _fee)


def fee_for(setting: Setting[Fee], grading: Grading, day: date) -> tuple[Decimal, str] | None:
    """The amount and its currency, as prescribed on that day."""
    if (fee := reference().setting(setting, PRODUCTS[grading.commodity], day)) is None:
        return None
    size = GROUP if len(grading.numbers) > 1 else grading.warrants.values_list("unit", flat=True).first()
    amount = fee.by_size.get(size or "", fee.amount)
    return (amount.quantize(Decimal("0.01")), fee.currency) if amount else None


def sittings(grader: Grader) -> list[dict[str, Any]]:
    """Each result that this grader's panel gave, the latest first, with the fee that it earned."""
    given = Deadline.objects.filter(
        record_type_id=Grading().key["record_type_id"],
        key=limits.RESULT.key,
        owner=grader.user.party,
        state=Deadline.State.MET,
    )
    days = [
        (pk, london_date(at)) for pk, at in given.order_by("-closed_at").values_list("record_id", "closed_at") if at
    ]
    gradings, rows = Grading.objects.in_bulk([pk for pk, _ in days]), []
    for pk, day in days:
        fee, currency = fee_for(GRADERS, gradings[pk], day) or (None, None)
        rows.append({"day": day, "grading": gradings[pk].reference, "currency": currency, "fee": fee})
    return rows
