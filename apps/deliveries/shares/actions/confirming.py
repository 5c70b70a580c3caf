"""The Exchange confirms a corporate action at the close of the last cum day, and the clearing house applies it."""

from decimal import Decimal
from typing import Any

from apps.deliveries.securities.limits import CLEARING_HOUSE, EXCHANGE
from apps.deliveries.shares import adjusting, limits, planning
from apps.deliveries.shares.actions.announcing import RULE, amount, positive, tell_the_market
from apps.deliveries.shares.models import CorporateAction, Share
from apps.rulebook import Refusal
from apps.rulebook.calendars import at
from apps.rulebook.register import Reading
from apps.rulebook.values import jsonable
from apps.settlement.options.models import Instruction
from apps.workflow.acts import Act, london
from apps.workflow.declarations import SYSTEM, action
from apps.workflow.fields import Choice, Reason, Several, Text, Whole, group

EXERCISE_ENDS = "18:30"
_AT_THE_CLOSE = ("cum_price", "demerged_value", "offeror_price", "shares_accepted", "shares_outstanding")

Reading(
    "corporate-action-close",
    "Policy 4.5",
    "Positions are adjusted only after 18:30 on the last day with the entitlement, when that day's exercises are in.",
)


def _note_the_plan(record: CorporateAction, planned: list[planning.Series]) -> None:
    record.series = [series.as_json() for series in planned]
    lines = [line for series in planned for line in series.working] or planning.overall(record).as_json()["working"]
    lines = [line for place, line in enumerate(lines) if line not in lines[:place] and "terms" not in line["text"][:9]]
    decided = record.own_method or record.own_ratio
    own = [{"kind": "step", "text": "The Exchange has decided this itself", "rule": "Policy 3.2"}]
    record.working = (
        own + [line for line in lines if line["rule"] in ("Policy 4.3", "Policy A.2.2")] if decided else lines
    )


def _summary(record: CorporateAction) -> str:
    result = planning.overall(record).result
    methods = {
        "ratio": f"The ratio is {result.get('ratio')}.",
        "none": "Options and ordinary futures are not adjusted.",
        "package": "The new shares join the old in a package. Lots and prices stay as they are.",
        "fair_value": "Open contracts close at fair value.",
    }
    return methods[result["method"]]


@action(
    CorporateAction,
    "Confirm the adjustment",
    rule=RULE,
    by=EXCHANGE,
    target="confirmed",
    fields={
        "cum_price": positive(
            required=False, label="The share's official close", help_text="Not needed for a plain split."
        ),
        "strike_step": positive(
            required=False, label="Gap between eligible exercise prices", help_text="If options are held."
        ),
        "demerged_value": amount(required=False, label="Demerger: the value split off from each share"),
        "offeror_price": positive(required=False, label="Takeover in shares and cash: the offeror's price"),
        "shares_accepted": Whole(required=False, max_value=10**15, label="Takeover: shares accepted"),
        "shares_outstanding": Whole(required=False, min_value=1, max_value=10**15, label="Takeover: shares in issue"),
        "prices": Several(
            group(
                {
                    "product": Text(max_length=80),
                    "period": Text(max_length=10),
                    "option_type": Choice(("call", "put"), required=False),
                    "strike": positive(required=False),
                    "price": amount(required=False),
                }
            ),
            default=list,
            suggest=planning.price_rows,
            help_text="Each series' fair value, or its settlement price where the price table has none for the day.",
        ),
        "ratio": positive(
            places=5, required=False, label="The Exchange's own ratio", help_text="In place of the Policy's."
        ),
        "method": Choice(
            {"none": "No adjustment", "fair_value": "Close at fair value"}, required=False, label="Or its own method"
        ),
        "reason": Reason(default="", sample=None, help_text="Needed where you depart from the Policy."),
    },
    meets=limits.CONFIRM,
    tell=CLEARING_HOUSE,
)
def confirm_adjustment(
    record: CorporateAction,
    act: Act,
    *,
    strike_step: Decimal | None,
    prices: list[dict[str, Any]],
    ratio: Decimal | None,
    method: str | None,
    reason: str,
    **closing: Any,
) -> None:
    """Every member is told the ratio, and each series' new lot and price. Until it is applied you can confirm again."""
    if act.today < record.cum_day:
        raise Refusal("too_early", f"It is confirmed at the close of {london(record.cum_day)}.", RULE)
    if ratio and method:
        raise Refusal.of_field("method", "Give a ratio or a method, not both.", "Policy 3.2")
    if (ratio or method) and not reason:
        raise Refusal.of_field("reason", "Say why the Policy's own result is not followed.", "Policy 3.2")
    announced = {key: value for key, value in record.inputs.items() if key not in _AT_THE_CLOSE}
    record.inputs = announced | jsonable({key: value for key, value in closing.items() if value is not None})
    record.strike_step, record.prices, record.own_ratio, record.own_method = (
        strike_step,
        jsonable(prices),
        ratio,
        method or "",
    )
    if record.event == "takeover" and not (ratio or method):
        _check_effective(record)
    summary, planned = _summary(record), planning.plan(record)
    _note_the_plan(record, planned)
    lines = [f"{each}: {adjusting.outcome(each)}." for each in planned if each.price is not None]
    tell_the_market(record, act, "confirmed", "\n".join(filter(None, (summary, reason, *lines))))
    act.open(limits.APPLY)
    act.say(f"{summary} Series that change: {len(lines)}.")


def _check_effective(record: CorporateAction) -> None:
    if absent := [key for key in ("shares_accepted", "shares_outstanding") if key not in record.inputs]:
        raise Refusal.of_fields(
            {key: ["This shows whether the offer has taken effect"] for key in absent}, "Policy 6.6"
        )
    answer = planning.overall(record)
    if answer.result["method"] == "none":
        raise Refusal("too_early", f"{answer.working[-1].text}. Change the day, or withdraw it.", "Policy 6.6")


@action(
    CorporateAction,
    "Adjust the positions",
    rule="Policy 4.1",
    by=CLEARING_HOUSE,
    source="confirmed",
    target="applied",
    meets=limits.APPLY,
)
def apply_adjustment(record: CorporateAction, act: Act) -> None:
    """Lots and prices change, and equalisation payments are instructed. It can never be undone."""
    if act.at <= at(record.cum_day, EXERCISE_ENDS):
        message = f"Options can be exercised with the entitlement until {london(at(record.cum_day, EXERCISE_ENDS))}."
        raise Refusal("too_early", message, RULE)
    if earlier := record.share.corporate_actions.filter(closed_at=None, cum_day__lt=record.cum_day).first():
        raise Refusal("not_open", f"{earlier} comes first. Apply it, or have it withdrawn.", "Policy 4.1")
    planned, result = planning.plan(record), planning.overall(record).result
    for notice in Instruction.objects.filter(
        status="standing", holding__expiry__period__in={each.period for each in planned if each.price is not None}
    )[:1]:
        message = f"A notice on {notice.holding} has yet to be carried out, on the old terms. Wait for that."
        raise Refusal("not_open", message, "Policy 4.1")
    _note_the_plan(record, planned)
    count = adjusting.carry_out(record, act, planned)
    if result["method"] != "none":
        act.do(record.share, "take_adjustment", cause=record, method=result["method"], ratio=result.get("ratio"))
    act.say(f"The adjustment is applied, and cannot be revoked. Series that changed: {count}.")


@action(Share, "Adjusted", rule="Policy 4.1", by=SYSTEM, target=("closed_out",))
def take_adjustment(
    share: Share, act: Act, *, cause: CorporateAction, method: str, ratio: Decimal | None
) -> str | None:
    act.say(f"{cause} is applied.")
    if method == "fair_value":
        return "closed_out"
    if method == "package":
        share.package = [*share.package, cause.new_share]
    elif ratio:  # a lot holds more shares, and as much of the rest of the package as before
        share.package = [
            part | {"per_share": f"{(Decimal(part['per_share']) * ratio).normalize():f}"} for part in share.package
        ]
        if cause.event == "takeover" and cause.new_share:
            share.name, share.isin = cause.new_share["name"], cause.new_share["isin"]
            act.say(f"{cause.reference} is applied, and the contracts are now on {share.name} ({share.isin}).")
    return None
