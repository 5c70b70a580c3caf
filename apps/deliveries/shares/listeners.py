from apps.contracts.actions.periods import PRICED
from apps.contracts.models import TermsVersion
from apps.contracts.reference import reference
from apps.deliveries.families import Family
from apps.deliveries.securities import listeners  # noqa: F401
from apps.deliveries.shares import limits
from apps.deliveries.shares.actions.delivering import deliver
from apps.deliveries.shares.models import (
    CorporateAction,
    Share,
    ShareContract,
    ShareDelivery,
    ShareMonth,
    SharePosition,
)
from apps.rulebook import Refusal
from apps.rulebook.families.equities.terms import ShareFuture, ShareLeg, ShareTerms
from apps.settlement.options.events import SHARES_EXERCISED, SharesExercised
from apps.workflow.acts import Act
from apps.workflow.events import Event, guard, on

Family(ShareFuture, ShareMonth, SharePosition)
Family(ShareLeg, ShareMonth, SharePosition)


@on(SHARES_EXERCISED)
def deliver_what_was_exercised(event: Event) -> None:
    done = SharesExercised.of(event)
    sellers, buyers = (done.writers, done.holders) if done.option_type == "call" else (done.holders, done.writers)
    deliver(
        event.act, done.period, sellers, buyers, price=done.strike, option_type=done.option_type, exercise_day=done.day
    )


@on(*PRICED)
def take_the_final_price(event: Event) -> None:
    period, act = event.record, event.act
    if isinstance(period.terms, ShareLeg):
        raise Refusal("not_open", "A share leg has no EDSP. It is delivered at its traded price.", "OOOOO.3")
    if not (isinstance(period.terms, ShareFuture) and (month := ShareMonth.objects.filter(period=period).first())):
        return
    step = period.terms.edsp_increment
    if period.final_price < 0 or (step and period.final_price % step):
        raise Refusal.of_field("price", f"An EDSP is zero or more, in steps of {step}.", period.terms.edsp_rule)
    priced = act.on(month)
    priced.cancel(limits.EDSP)
    priced.finish()
    for delivery in ShareDelivery.objects.filter(period=period).order_by("pk"):
        act.do(delivery, "reprice", price=period.final_price, reason=event.data.get("reason", ""))


@on("contractperiod.list_period")
def check_a_new_period(event: Event) -> None:
    period = event.record
    if not (isinstance(period.terms, ShareTerms) and (share := Share.under(period.product))):
        return
    if share.closed:
        raise Refusal("not_listed", f"The contracts on {share} were closed at fair value.", "Policy 6.6")
    if share.package and not isinstance(period.terms, ShareLeg):
        raise Refusal("not_listed", f"The contracts on {share} are on a package, so no period is added.", "Policy 5.2")
    if isinstance(period.terms, ShareFuture):
        kind = ShareContract.objects.get(product=period.product).kind
        standard = share.contracts.filter(kind=reference().catalogue.versions(kind)[0].standard_product or "").first()  # type: ignore[attr-defined]
        if standard:
            period.calculate("flexible_check", {"standard_product": standard.product})


@guard
def keep_adjusted_lots(act: Act) -> None:
    if isinstance(act.record, TermsVersion) and act.record.pk and act.action and act.action.name == "withdraw":
        if cause := CorporateAction.objects.filter(versions=act.record).first():
            raise Refusal("in_use", f"This comes from {cause}, which cannot be revoked.", "Policy 4.1")
        contract = ShareContract.objects.filter(product=act.record.product).first()
        if contract and "like" in act.record.terms:
            raise Refusal("in_use", f"This is a contract on {contract.share}. To delist it, add withdrawn = true.")
