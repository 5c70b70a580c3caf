"""The week's expiries of all products: where each stands, and what it waits for."""

from collections import defaultdict
from datetime import date, timedelta
from typing import Any

from django.db.models import Case, Count, Exists, Min, OuterRef, Q, Value, When
from django.http import Http404, HttpResponse
from django.shortcuts import render
from django.urls import reverse
from drf_spectacular.types import OpenApiTypes
from drf_spectacular.utils import OpenApiParameter, extend_schema
from rest_framework.response import Response

from apps.contracts.actions.periods import ceases_at
from apps.contracts.models import ContractPeriod
from apps.members.models import STAFF
from apps.portal.api.shapes import value
from apps.portal.api.views import View
from apps.portal.middleware import Request
from apps.positions.models import Position
from apps.rulebook import Refusal
from apps.rulebook.calendars import london_date
from apps.settlement.expiry import timing
from apps.settlement.expiry.models import BrentPosition, FinalPrice
from apps.settlement.models import Payment, PaymentItem, Settlement
from apps.settlement.options.limits import RUN
from apps.settlement.options.models import ForceMajeureClaim, OptionExpiry
from apps.workflow.fields import Day, Flag, Form
from apps.workflow.models import Deadline
from apps.workflow.records import with_deadlines

WEEK = timedelta(days=7)
# What keeps a period unfinished once it is priced and paid. The first that applies is its stage.
_OPTIONS = OptionExpiry.objects.filter(period=OuterRef("pk"))
_LEFT = {
    "Awaiting EFPs": Exists(BrentPosition.objects.filter(period=OuterRef("pk"), state="awaiting_efp")),
    "Exercise is held up": Exists(_OPTIONS.filter(state__in=("awaiting_price", "held_up"))),
    "Force majeure is claimed": Exists(
        ForceMajeureClaim.objects.filter(holding__expiry__period=OuterRef("pk"), closed_at=None)
    ),
    "Awaiting exercise": Exists(_OPTIONS.filter(state="open", period__state="ceased")),
}
_LEFT_TO_DO = Case(*(When(applies, then=Value(stage)) for stage, applies in _LEFT.items()), default=Value(""))
# Each with what a person does next.
_STUCK = {
    "In default": "Confirm a late payment, or have the lots invoiced back",
    FinalPrice.states["queried"]: "Record the publisher's opinion",
    "Awaiting EFPs": "Members agree EFPs, or the clearing house directs cash",
    "Exercise is held up": "Supply what the exercise of options waits for",
    "Force majeure is claimed": "The Exchange decides the claim",
}
# The list in which that is done.
_DONE_IN = {
    "Awaiting EFPs": BrentPosition,
    "Exercise is held up": OptionExpiry,
    "Awaiting exercise": OptionExpiry,
    "Force majeure is claimed": ForceMajeureClaim,
}
_SETTLEMENTS = {"efp-or-cash": "EFP or cash", "into-future": "into futures"}
_UNPAID = Q(payment__closed_at=None)
_IN_DEFAULT = Q(payment__state__in=("in_default", "invoicing_back"))


class Query(Form):
    week = Day(required=False, help_text="Any day of the week; by default today.")
    all = Flag(default=False, help_text="Also the periods that have no positions.")


def board(request: Any) -> dict[str, Any]:
    if request.user.role not in STAFF:
        raise Http404
    given, today = Query().parse(request.GET.dict()), london_date(request.received_at)
    day: date = given["week"] or today
    monday = day - timedelta(days=day.weekday())
    held = Exists(Position.objects.filter(period=OuterRef("pk")))
    expiring = Q(last_trading_day__gte=monday, last_trading_day__lt=monday + WEEK)
    wanted = expiring if given["all"] else expiring & Q(held)
    if monday <= today < monday + WEEK:  # this week also shows what earlier weeks have left unfinished
        unpriced = FinalPrice.objects.filter(closed_at=None).values("period")
        unpaid = PaymentItem.objects.filter(payment__in=Payment.objects.filter(closed_at=None)).values("period")
        unfinished = Q(pk__in=unpriced) | Q(pk__in=unpaid) | Q(*_LEFT.values(), _connector=Q.OR)
        wanted |= Q(last_trading_day__lt=monday) & unfinished
    periods = ContractPeriod.objects.filter(wanted)
    shown = periods.annotate(held=held, left_to_do=_LEFT_TO_DO)
    return {
        "week": monday,
        "without_positions": ContractPeriod.objects.filter(expiring, ~held).count(),
        "expiries": _rows(shown.order_by("last_trading_day", "product", "period"), periods),
    }


def _rows(periods: Any, ids: Any) -> list[dict[str, Any]]:
    links = list(
        FinalPrice.serves.through.objects.filter(contractperiod__in=ids).values_list("contractperiod", "finalprice")
    )
    records = FinalPrice.objects.select_related("period").filter(serves__in=ids).distinct()
    by_id = {each.pk: each for each in with_deadlines(list(records))}
    prices = defaultdict(list)
    for period, price in links:
        prices[period].append(by_id[price])
    counts = {
        name: Count("payment", distinct=True, filter=wanted)
        for name, wanted in (("payments", Q()), ("unpaid", _UNPAID), ("in_default", _IN_DEFAULT))
    }
    items: Any = PaymentItem.objects.filter(period__in=ids).values("period")
    money = {row.pop("period"): row for row in items.annotate(**counts, pay_by=Min("payment__due_at", filter=_UNPAID))}
    options = with_deadlines(list(OptionExpiry.objects.filter(period__in=ids, closed_at=None)))
    exercises = {each.period_id: each.deadline(RUN.key) for each in options}
    runs = {
        run.period_id: run
        for run in Settlement.objects.filter(period__in=ids, final=True).select_related("period").order_by("pk")
    }
    nothing = {**dict.fromkeys(counts, 0), "pay_by": None}
    return [
        _row(each, prices[each.pk], money.get(each.pk, nothing), runs.get(each.pk), exercises.get(each.pk))
        for each in periods
    ]


def _row(
    period: Any, prices: list[FinalPrice], money: dict[str, Any], run: Settlement | None, exercise: Deadline | None
) -> dict[str, Any]:
    order = list(FinalPrice.states)
    price = min(prices, key=lambda each: order.index(each.state), default=None)  # of a balmo's, the least advanced
    due = min((d for each in prices for d in each.deadlines if d.outstanding), key=lambda d: d.due_at, default=None)
    if money["in_default"]:
        stage = "In default"
    elif price and not price.closed:
        stage = price.state_label
    elif run and not run.closed:
        stage = "Being settled"
    elif money["unpaid"]:
        stage = "Awaiting payment"
    elif period.left_to_do:
        stage = period.left_to_do
    elif period.state == "listed" or not period.held:
        stage = "Trading" if period.state == "listed" else "Expired"
    else:
        stage = "In delivery" if period.settlement == "physical" else "Settled" if price else "Expired"
    step: str | None
    if due:
        step, step_at = due.label, due.due_at
    elif stage == "Awaiting payment":
        step, step_at = "Confirm the payments", money["pay_by"]
    elif stage not in _STUCK and exercise and exercise.outstanding:
        step, step_at = exercise.label, exercise.due_at
    else:
        step, step_at = _STUCK.get(stage), None
    return {
        "period": period,
        "product": period.product,
        "settlement": period.settlement,
        "last_trading_day": period.last_trading_day,
        "trading_ceases": ceases_at(period),
        "stage": stage,
        "needs_a_person": stage in _STUCK or bool(due and due.kind != "timer"),
        "price": price.price if price and len(prices) == 1 else period.final_price,
        "final_price": price,
        "gaps": [gap for each in prices for gap in each.gaps],
        "next": step,
        "next_at": step_at,
        "final_settlement": run,
        **money,
    }


def _for_page(row: dict[str, Any]) -> dict[str, Any]:
    period, stage = row["period"], row["stage"]
    payments = f"{reverse('settlement.payment:list')}?contract={period.product}+{period.period}"
    if stage in ("In default", "Awaiting payment"):
        url = payments
    elif stage in _DONE_IN:
        url = f"{reverse(f'{_DONE_IN[stage]._meta.label_lower}:list')}?product={period.product}&period={period.period}"
    else:
        url = (row["final_price"] or period).get_absolute_url()
    how = _SETTLEMENTS.get(row["settlement"], row["settlement"])
    return row | {"url": url, "payments_url": payments, "how": how, "no_close": timing.ends_on_publication(period)}


def page(request: Request) -> HttpResponse:
    try:
        found = board(request)
    except Refusal as refusal:
        return render(request, "settlement/board.html", {"refusal": refusal}, status=400)
    weeks = {"earlier": str(found["week"] - WEEK), "later": str(found["week"] + WEEK)}
    waiting = sum(row["needs_a_person"] for row in found["expiries"])
    rows = list(map(_for_page, found["expiries"]))
    return render(request, "settlement/board.html", {**found, **weeks, "expiries": rows, "waiting": waiting})


class BoardView(View):
    @extend_schema(
        summary="The week's expiries, for staff",
        parameters=[OpenApiParameter("week", OpenApiTypes.DATE), OpenApiParameter("all", bool)],
        responses=OpenApiTypes.OBJECT,
    )
    def get(self, request: Any) -> Response:
        found = board(request)
        rows = [{key: value(item) for key, item in row.items()} for row in found["expiries"]]
        return Response({**found, "week": value(found["week"]), "expiries": rows})
