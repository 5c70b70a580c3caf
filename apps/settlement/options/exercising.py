"""One day's exercises, or the expiry: who exercises, who is assigned, and the futures, cash or shares that result."""

from collections import Counter, defaultdict
from datetime import date
from decimal import Decimal
from typing import Any

from django.db.models import Sum

from apps.positions import holdings
from apps.rulebook.register import Reading
from apps.settlement import payments
from apps.settlement.options import book, drawing, ended_futures, premium, pricing, rules
from apps.settlement.options.book import Pool
from apps.settlement.options.models import Assignment, OptionExpiry, OptionResult, Series
from apps.workflow.acts import Act, london

Reading(
    "unbalanced-options",
    "I.3",
    "Where more lots are written than held, the holders that are not loaded are taken to give no notice. Where fewer"
    " are, the clearing house stands as writer of the rest.",
)


class Run:
    def __init__(self, expiry: OptionExpiry, act: Act, day: date) -> None:
        self.expiry, self.period, self.act = expiry, expiry.period, act
        self.expiring = day >= rules.expiry_day(self.period)
        self.notices = book.standing(holding__expiry=expiry, **({} if self.expiring else {"day": day}))
        self.day = self.period.day("exercise_day") if "exercise_day" in self.period.timetable else day
        self.key = f"{expiry.reference}:{act.sequence}:{day}"
        self.holdings = {each.account_id: each for each in expiry.holdings.select_related("account__member")}
        self.results: dict[int, list[OptionResult]] = defaultdict(list)
        self.taken: list[tuple[Pool, OptionResult]] = []  # exercised or assigned
        self.unbalanced: list[Series] = []
        self.prices: dict[date | None, Decimal] = {}

    def price(self, series: Series) -> Decimal:
        if series.start_date not in self.prices:
            self.prices[series.start_date] = pricing.deciding(self.expiry, self.day, series.start_date)
        return self.prices[series.start_date]

    def carry_out(self) -> str:
        by_series: dict[Series, dict[Pool, int]] = defaultdict(dict)
        for pool, lots in book.pools(self.period).items():
            by_series[pool.series][pool] = lots
        asked = book.instructed(self.notices)
        for series, pools in by_series.items():
            self._series(series, pools, asked)
        {"future": self._open_futures, "cash": self._pay_cash, "shares": self._deliver_shares}[
            self.period.terms.delivers
        ]()
        traded = self._all_traded() if self.expiring else self._reduce()
        if self.period.terms.premium_due == "exercise":
            premium.collect(self.act, self.period, self.key, self.day, traded)
        self.notices.update(status="carried out")
        self._tell(asked)
        exercised = sum(result.lots for pool, result in self.taken if pool.held)
        odd = f" Lots held and written differ in the {', '.join(map(str, self.unbalanced))}." * bool(self.unbalanced)
        rest = ", and the rest have expired" * self.expiring
        return f"{exercised:,} lots are exercised on {london(self.day)}{rest}.{odd}"

    def _series(self, series: Series, pools: dict[Pool, int], asked: Counter[tuple[Pool, str]]) -> None:
        held = {pool: lots for pool, lots in pools.items() if pool.held}
        written = {pool: lots for pool, lots in pools.items() if not pool.held}
        first, outside = len(self.taken), sum(written.values()) - sum(held.values())
        itself, working = False, ""
        if self.expiring:
            itself, working = rules.left_alone(
                self.period, series, self.price(series) if rules.is_automatic(self.period) else None
            )
            self.unbalanced += [series] * bool(outside)
        for pool, lots in held.items():
            # A notice cannot act on more than is held, and the position may have shrunk since.
            exercised = min(lots, asked[pool, "exercise"])
            abandoned = min(lots - exercised, asked[pool, "abandon"])
            asked[pool, "exercise"] -= exercised
            self._result(pool, "exercised", exercised, "By notice.")
            self._result(pool, "abandoned", abandoned, "By notice.")
            if self.expiring:
                self._result(pool, "exercised" if itself else "lapsed", lots - exercised - abandoned, working)
        holders: Counter[int] = Counter()
        for pool, result in self.taken[first:]:
            holders[pool.account] += result.lots
        made, assigned = None, {}
        if total := holders.total() + max(outside, 0) * itself:
            made = self.act.do(drawing.draw(self.expiry, series, self.day, total, written), "assign", holders=holders)
            assigned = {(writer["account"], writer["customer"]): writer["assigned"] for writer in made.writers}
        for pool, lots in written.items():
            self._result(pool, "assigned", drawn := assigned.get((pool.account, pool.customer), 0), "", made)
            if self.expiring or (made and not drawn):
                self._result(pool, "not assigned", lots - drawn, "", made)

    def _result(self, pool: Pool, outcome: str, lots: int, working: str, made: Assignment | None = None) -> None:
        if lots:
            result = OptionResult(holding=self.holdings[pool.account], day=self.day, **pool.series._asdict())
            result.customer, result.outcome, result.lots = pool.customer, outcome, lots
            result.working, result.assignment = working, made
            self.results[pool.account].append(result)
            if outcome in ("exercised", "assigned"):
                self.taken.append((pool, result))

    @staticmethod
    def _buys(pool: Pool) -> bool:
        return pool.held == (pool.series.option_type == "call")

    def _open_futures(self) -> None:
        future, months, rows = self.period.terms.underlying, rules.futures(self.period), []
        ended = ended_futures.among(self.act, future, months) if self.taken else {}
        for pool, result in self.taken:
            lots = result.lots if self._buys(pool) else -result.lots
            row = {"product": future, "lots": lots, "price": pool.series.strike, "customer": pool.customer}
            rows += [(self.holdings[pool.account].account, {**row, "period": m}) for m in months if m not in ended]
            span = months[0] if len(months) == 1 else f"in each month from {months[0]} to {months[-1]}"
            side = "long" if lots > 0 else "short"
            result.working += f" Opens {abs(lots):,} {side} of {future} {span} at {pool.series.strike:f}."
            for each in ended.values():
                amount = each.close(self.holdings[pool.account].account, lots, pool.series.strike, pool.customer)
                result.amount = amount + (result.amount or 0)
                result.working += f" {each.period} has ended, so they are settled at once at {each.price:f}."
        for each in ended.values():
            each.instruct(self.act, self.key, self.period)
        # An option may expire with its future, whose trading has then ceased.
        holdings.add_positions(self.act, rows, after_cessation=True)

    def _pay_cash(self) -> None:
        amounts = []
        for pool, result in self.taken:
            price = self.price(pool.series)
            amount, working = rules.cash(self.period, pool.series, result.lots, self.day, price)
            result.amount = amount if pool.held else -amount
            working = working.replace(", which the buyer receives", "")
            result.working += f" {working}"
            if amount:
                amounts.append(
                    (self.holdings[pool.account].account, result.amount, f"{result} at {price:f}: {working}")
                )
        if amounts:
            period, currency = self.period, rules.point_value(self.period)[1]
            due, rule = rules.cash_due(period, self.day), period.terms.settlement_rule
            payments.owe(self.act, f"{self.key}:cash", f"Exercise of {period}", rule, amounts, currency, due, period)

    def _deliver_shares(self) -> None:
        """Each assignment has already raised the event that starts the deliveries."""
        for pool, result in self.taken:
            verb = "Takes and pays for" if self._buys(pool) else "Delivers"
            result.working += f" {verb} the shares at {pool.series.strike:f}."

    def _all_traded(self) -> Any:
        """Lots that were bought and sold again are here too, so the difference in premium is paid."""
        columns = ("account", *Series._fields, "price")
        rows = self.period.positions.values_list(*columns).annotate(Sum("lots")).order_by(*columns)
        return ((account, Series(*series), lots, price) for account, *series, price, lots in rows)

    def _reduce(self) -> list[premium.Traded]:
        """Early exercise takes the lots out of the positions, oldest first."""
        traded: list[premium.Traded] = []
        if self.taken:
            text = f"Options exercised on {london(self.day)} were taken out of the positions"
            with holdings.changing(self.act, self.period, text, self.expiry.reference, after_cessation=True):
                for pool, result in self.taken:
                    rows = self.period.positions.filter(account=pool.account, **pool.series._asdict())
                    if self.holdings[pool.account].account.held_gross:
                        rows = rows.filter(customer=pool.customer)
                    taken = holdings.take(rows, result.lots if pool.held else -result.lots)
                    traded += [(pool.account, pool.series, each.lots, each.price) for each in taken]
        return traded

    def _tell(self, left_over: Counter[tuple[Pool, str]]) -> None:
        void: Counter[int] = Counter()
        for (pool, kind), lots in left_over.items():
            void[pool.account] += lots * (kind == "exercise")
        for account, holding in self.holdings.items():
            results = self.results[account]
            for result in results:
                result.working = result.working.strip()
            OptionResult.objects.bulk_create(results)
            if self.expiring or results or void[account]:
                self.act.do(holding, "record_results", results=results, void=void[account], expired=self.expiring)
