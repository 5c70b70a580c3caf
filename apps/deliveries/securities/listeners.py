from collections.abc import Mapping
from typing import Any

from apps.deliveries.confirmations import Step, confirmed_by, only
from apps.deliveries.models import PARTIES, Delivery
from apps.deliveries.securities import limits, rules
from apps.deliveries.securities.models import UNSETTLED, SecuritiesDelivery
from apps.rulebook import Refusal
from apps.rulebook.calendars import london_date
from apps.settlement.models import Invoice
from apps.workflow import clock
from apps.workflow.acts import Act
from apps.workflow.events import MISSED, MOVED, Event, guard, on


@on(MISSED)
def ask_for_a_decision(event: Event) -> None:
    delivery, act = event.record, event.act
    if not isinstance(delivery, SecuritiesDelivery):
        return
    key = next(each.key for each in delivery.deadlines if each.pk == event.data["deadline"])
    if key == limits.DELIVER.key and not delivery.in_hand:
        act.cancel(limits.TAKE)  # the buyer cannot be late for what has not arrived
    if key in (limits.DELIVER.key, limits.TAKE.key) and delivery.state == "to_settle":
        act.open(limits.DECIDE)


@on("delivery.extend_deadline", "delivery.waive_deadline")
def let_the_buyer_wait_too(event: Event) -> None:
    delivery, for_seller = event.record, any(each.key == limits.DELIVER.key for each in event.act.opened)
    if isinstance(delivery, SecuritiesDelivery) and for_seller and not delivery.in_hand:
        event.act.cancel(limits.TAKE, limits.DECIDE)


@on(MOVED)
def follow_the_day(event: Event) -> None:
    delivery, act = event.record, event.act

    def follow() -> None:
        if delivery.times.day != delivery.settlement_day:
            act.do(delivery, "move_the_day")

    if isinstance(delivery, SecuritiesDelivery) and delivery.state in UNSETTLED:
        act.afterwards(follow)


@guard
def pay_only_against_securities(act: Act) -> None:
    paper = act.record
    if not (isinstance(paper, Invoice) and act.action and act.action.name == "settle_balance"):
        return
    prefix, _, number = paper.subject.partition("-")
    delivery = Delivery.fetch(int(number)) if prefix == Delivery.prefix else None
    if isinstance(delivery, SecuritiesDelivery):
        for party in PARTIES:
            if delivery.invoice_of(party) == paper and delivery.remaining(party):
                message = f"The balance is paid as the rest of the securities move. Confirm that on {delivery}."
                raise Refusal("not_open", message, delivery.cite(rules.TRANSFER))


@confirmed_by(SecuritiesDelivery)
def read_confirmation(delivery: SecuritiesDelivery, row: Mapping[str, Any]) -> Step:
    shared = {"leg": row["leg"], "reference": row["reference"]}
    if row["status"] != "confirmed":
        only(row, "leg")
        status = "matched" if row["status"] == "accepted" else "failed"
        return "record_status", {**shared, "status": status, "reason": row["reason"]}
    only(row, "leg", "day", delivery.unit)
    if row["day"] and row["day"] != (london_date(row["at"]) if row["at"] else clock.today()):
        raise Refusal("invalid", f"A transfer of {row['day']} needs its time on that day, in the column at.")
    return "confirm_transfer", {**shared, "quantity": row[delivery.unit]}
