"""Settlement to market (I.12): at cessation, a delivered future's positions are settled to its final price."""

from decimal import Decimal
from functools import cache

from apps.contracts.actions.periods import PRICED
from apps.members.models import STAFF
from apps.positions.holdings import LOADED
from apps.rulebook import Answer
from apps.settlement import ledger
from apps.settlement.models import Posting
from apps.workflow.events import Event, on


@on(*PRICED, LOADED)
def settle_to_market(event: Event) -> None:
    period, act = event.record, event.act
    if period.final_price is None or period.settlement != "physical":
        return
    key = f"{period.reference}:to-market:"
    for earlier in Posting.objects.filter(**period.key, key__startswith=key, reversal=None):
        ledger.reverse(act, earlier, "the price or the positions have changed")

    @cache
    def difference(lots: int, price: Decimal) -> Answer:
        given = {"lots": lots, "contract_price": price, "final_price": period.final_price}
        return period.calculate("cash_settlement", given)

    entries = []
    for position in period.positions.select_related("account").order_by("pk"):
        answer = difference(position.lots, position.price)
        if amount := answer.result["amount"]:
            working = [line.text for line in answer.working if line.kind == "step"][-1]
            matter = f"{period.reference} to market"
            entries += ledger.through_margin(position.account, amount, answer.result["currency"], matter, working)
    if entries:
        ledger.post(act, f"{key}{event.entry.sequence}", f"{period} settled to {period.final_price}", "I.12", entries)
        act.note("contractperiod.settled_to_market", "The positions are settled to that price.", "I.12", audience=STAFF)
