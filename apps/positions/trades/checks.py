"""The checks on an off-book trade. Each refuses, or leaves a line of working on the trade."""

from collections import Counter
from typing import Any

from django.db.models import Max, Min

from apps.contracts.reference import business_days, reference
from apps.members.models import Role
from apps.members.standing import why_not_clear, why_not_trade
from apps.positions.models import Position
from apps.positions.trades import parameters, sides, windows
from apps.positions.trades.booking import Place, sign_of
from apps.positions.trades.market import previous_settlement
from apps.positions.trades.models import KINDS, Leg, Trade
from apps.positions.trades.parameters import hours_on, last_trade_at, require_trading_day, value
from apps.rulebook import Period, Refusal
from apps.rulebook.calendars import london_date
from apps.rulebook.context import calculators
from apps.rulebook.register import Setting
from apps.workflow.acts import Act, london

RULES = {
    "block": "F.7.1",
    "efp": "F.5",
    "efs": "F.5",
    "efm": "F.5.B",
    "eoo": "TP 16B",
    "soft": "TP 16B",
    "basis": "F.5.C",
    "asset_allocation": "F.5.D",
    "error_correction": "TP 8.5",
}
_MINIMUMS = {"efm": parameters.EFM_MINIMUM, "asset_allocation": parameters.ALLOCATION_MINIMUM}


class Checks:
    def __init__(self, trade: Trade, legs: list[Leg], act: Act) -> None:
        self.trade, self.legs, self.act = trade, legs, act
        self.facility = windows.facility(trade)
        self.rule = RULES[self.facility]

    def show(self, check: str, working: str, rule: str = "", result: str = "Passed") -> None:
        line = {"check": check, "result": result, "working": working, "rule": rule or self.rule}
        if line not in self.trade.checks:
            self.trade.checks.append(line)

    def unchecked(self, check: str, setting: Setting[Any], leg: Leg) -> None:
        self.show(check, f"The setting {setting.key} is missing for {leg.period.product}.", setting.rule, "Unchecked")

    def setting(self, setting: Setting[Any], leg: Leg, key: str = "") -> Any:
        return value(setting, leg.period.product, self.act.today, leg.period.terms, key)

    def on_submission(self, flexible: dict[str, Any]) -> None:
        for leg in self.legs:
            self._eligible(leg)
            self._flexible(leg, flexible)
        self._shape()
        if windows.has_window(self.trade):
            self._window()
        elif self.facility != "error_correction":
            self._agreed_in_hours()
            self._reported_in_time()
        for leg in self.legs:
            self._size(leg)
            self._price(leg)

    def standing(self) -> None:
        """Asked again at every step, since a member may be suspended or declared a defaulter between them."""
        trade = self.trade
        for leg in self.legs:
            for member, clearer in ((trade.buyer, trade.buyer_clearer), (trade.seller, trade.seller_clearer)):
                refusal = why_not_trade(member, leg.period.terms)
                if refusal := refusal or (clearer and why_not_clear(clearer, leg.period.terms, member)):
                    raise refusal
        self.show("Standing", "Both sides hold the privilege, and neither is suspended or in default.", "B.6, D.4.4")
        if self.facility == "soft" and trade.kind == "efp" and trade.physical_date != self.act.today:
            message = "The physical contract, or its price fixing, must be dated the day of registration."
            raise Refusal.of_field("physical_date", message, "TP 16B.7", "wrong_physical_date")

    def _eligible(self, leg: Leg) -> None:
        period, kind, name = leg.period, self.trade.kind, KINDS[self.trade.kind]
        wanted = {"efp": "future", "basis": "future", "eoo": "option"}.get(kind)
        if period.kind == "auction" or wanted not in (None, period.kind) or (kind == "eoo" and self.facility != "soft"):
            raise Refusal("not_eligible", f"{name} is not a facility for {period.name}.", self.rule)
        furthest = parameters.furthest_listed(reference(), period.product, period.period, self.act.today)
        if furthest and period.period > furthest:
            raise Refusal("not_listed", f"{period.name} is at present listed only as far as {furthest}.", "I.3")
        if kind == "error_correction":
            return self._still_trading(leg)
        offered, ahead = self.setting(parameters.OFFERED, leg), self.setting(parameters.MONTHS_AHEAD, leg)
        if offered is None:
            self.unchecked("Eligible product", parameters.OFFERED, leg)
        elif kind not in offered:
            raise Refusal(
                "not_eligible", f"The Exchange has not opened {period.name} to this kind of trade.", self.rule
            )
        else:
            self.show("Eligible product", f"{period.name} is open to this kind of trade.")
        if ahead is None:
            self.unchecked("Eligible month", parameters.MONTHS_AHEAD, leg)
        elif period.period[:7] > (last := str(Period.month_of(self.act.today).plus_months(ahead))):
            raise Refusal("not_eligible", f"Off-book trades in {period.name} go no further than {last}.", self.rule)
        else:
            self.show("Eligible month", f"Months up to {last} are eligible.")
        if self.facility in ("basis", "soft"):
            if not (sides.live(period=period).exists() or Position.objects.filter(period=period).exists()):
                raise Refusal("never_traded", f"{period} has never traded, so this cannot open it.", self.rule)
            self.show("Traded month", f"{period} has traded before.")
        return None

    def _still_trading(self, leg: Leg) -> None:
        if self.trade.agreed_at > (ceased := last_trade_at(leg.period)):
            raise Refusal("trading_ceased", f"Trading in {leg.period} ceased at {london(ceased)}.", self.rule)

    def _flexible(self, leg: Leg, given: dict[str, Any]) -> None:
        if "flexible_check" in calculators(leg.period.terms):
            given = {key: item for key, item in given.items() if item not in (None, "")}
            leg.period.calculate("flexible_check", given | ({"strike": leg.strike} if leg.option_type else {}))
            self.show("Flexible terms", "No standard contract has the same terms.", leg.period.terms.duplicate_rule)

    def _shape(self) -> None:
        first, last = self.legs[0], self.legs[-1]
        if self.facility in ("efm", "asset_allocation") and first.period.product == last.period.product:
            raise Refusal.of_field("second_leg.product", "The second leg must be in another contract.", self.rule)
        if self.facility == "efm":
            related = self.setting(parameters.EFM_RELATED, first)
            if related is None:
                self.unchecked("Related contract", parameters.EFM_RELATED, first)
            elif last.period.product not in related:
                message = f"{first.period.name} may be exchanged only for: {', '.join(related)}."
                raise Refusal("not_eligible", message, "F.5.B.2(a)")
        if self.trade.hedge_method == "other":
            self.trade.waits_for.append(Role.EXCHANGE)
            self.show("Hedge ratio", "The method is not a listed one.", result="For the Exchange")

    def _window(self) -> None:
        now, rule = self.act.at, windows.window_rule(self.trade)
        ends = windows.window_ends(self.trade, self.legs, now)
        if ends and now > ends.at:
            raise Refusal("too_late", f"The time to report this ended at {london(ends.at)}. {ends.working}.", rule)
        for leg in self.legs:
            require_trading_day(leg.period.terms, self.act.today, rule)
            hours = hours_on(leg.period.product, self.act.today)
            if hours and now < hours[0]:
                raise Refusal("market_closed", f"{leg.period.name} opens at {london(hours[0])}.", rule)
            if not hours and leg.period.last_trading_day > self.act.today:
                self.unchecked("Reporting window", parameters.HOURS, leg)
        if ends:
            self.show("Reporting window", f"It ends at {london(ends.at)}. {ends.working}.", rule)

    def _agreed_in_hours(self) -> None:
        agreed, day = self.trade.agreed_at, london_date(self.trade.agreed_at)
        for leg in self.legs:
            require_trading_day(leg.period.terms, day, self.rule)
            self._still_trading(leg)
            if self.facility == "asset_allocation":
                last = business_days().add(leg.period.last_trading_day, -1)
                if self.act.today > last:
                    message = f"{leg.period} could be used only up to {london(last)}, the Business Day before its last."
                    raise Refusal("too_late", message, "TP 16C.4")
            if not (hours := hours_on(leg.period.product, day)):
                self.unchecked("Trading hours", parameters.HOURS, leg)
                continue
            words = f"{leg.period.name} trades from {hours[0]:%H:%M} to {hours[1]:%H:%M}"
            if not hours[0] <= agreed <= hours[1]:
                raise Refusal("market_closed", f"{words}, and this was agreed at {london(agreed)}.", self.rule)
            self.show("Trading hours", f"{words}.")

    def _reported_in_time(self) -> None:
        if (ends := windows.reporting_ends(self.trade)) is None:
            return self.unchecked("Reporting time", parameters.BLOCK_MINUTES, self.legs[0])
        self.trade.late = self.act.at > ends.at
        words, rule = f"{ends.working} is {london(ends.at)}.", windows.reporting_rule(self.trade)
        return self.show("Reporting time", words, rule, "Late" if self.trade.late else "Passed")

    def _minimum(self, leg: Leg) -> tuple[Setting[int], int | None]:
        if self.facility != "block":
            return _MINIMUMS[self.facility], self.setting(_MINIMUMS[self.facility], leg)
        spread = len({sign_of(each.lots) for each in self.legs}) > 1
        if spread and (least := self.setting(parameters.BLOCK_LEG_MINIMUM, leg, "block_spread_leg_lots")):
            return parameters.BLOCK_LEG_MINIMUM, least
        return parameters.BLOCK_MINIMUM, self.setting(parameters.BLOCK_MINIMUM, leg, "block_lots")

    def _size(self, leg: Leg) -> None:
        if self.facility not in ("block", *_MINIMUMS):
            return
        setting, least = self._minimum(leg)
        if least is None:
            self.unchecked("Minimum volume", setting, leg)
        elif abs(leg.lots) < least:
            message = f"{abs(leg.lots)} lots of {leg.contract} is below the minimum of {least}."
            raise Refusal("below_minimum", message, setting.rule)
        else:
            self.show("Minimum volume", f"{abs(leg.lots)} lots of {leg.contract}, against {least}.", setting.rule)

    def orders(self, orders: list[dict[str, Any]] | None, field: str = "orders") -> None:
        """The orders behind one side of a block. With none listed, the side is a single order."""
        if not orders:
            return
        if self.facility != "block" or sum(each["lots"] for each in orders) != self.trade.lots:
            raise Refusal.of_field(field, f"List orders only for a block, and to {self.trade.lots} lots in all.")
        least = self._minimum(self.legs[0])[1] or 0
        if self.trade.period.kind == "option":
            pooled = any(each["lots"] < least for each in orders)
            if pooled and self.trade.pooled:
                message = f"In options, one side must reach {least} lots without adding orders together."
                raise Refusal.of_field(field, message, "F.7.3", "orders_aggregated")
            self.trade.pooled |= pooled
            return
        pools: Counter[tuple[str, ...]] = Counter()
        for each in orders:
            managed = each["fund_manager"] and each["strategy"]
            names = (each["fund_manager"], each["strategy"]) if managed else (each["client"],)
            pools[tuple(name.casefold() for name in names)] += each["lots"]
        if min(pools.values()) < least:
            message = (
                f"Orders cannot be added together to reach {least} lots, unless they are one client's, or those of"
                " one manager's funds on one strategy."
            )
            raise Refusal.of_field(field, message, "F.7.3", "orders_aggregated")

    def reduces(self, place: Place, sign: int) -> None:
        """`sign` is 1 for the buyer. The place is that side's, in the existing contract."""
        if self.facility == "efm" and place.held(-sign) < self.trade.lots:
            member = self.trade.buyer if sign > 0 else self.trade.seller
            message = f"An EFM can only reduce a position, and {member} does not hold enough of {self.trade.contract}."
            raise Refusal("not_reducing", message, "F.5.B.2")

    def _price(self, leg: Leg) -> None:
        if self.facility in ("block", "error_correction"):
            return None
        today, rule = self.act.today, "F.5(f)" if self.facility in ("efp", "efs") else self.rule
        traded = sides.live(period=leg.period, day=today, kind="platform", **leg.series._asdict())
        missed = []
        if windows.has_window(self.trade):
            low, high = traded.aggregate(Min("price"), Max("price")).values()
            if low is not None and low <= leg.price <= high:
                return self.show("Price", f"{leg.price} is within the day's range of {low} to {high}.", rule)
            missed += [f"the day's range of {low} to {high}"] * (low is not None)
        elif self.facility == "asset_allocation":
            latest = traded.exclude(traded_at=None).order_by("traded_at", "pk").last() or traded.order_by("pk").last()
            if latest and latest.price == leg.price:
                return self.show("Price", f"{leg.price} is the level at which {leg.contract} is trading.", "TP 16C.5")
        move, settled = self.setting(parameters.PRICE_MOVE, leg), previous_settlement(leg, today)
        if move is None:
            self.unchecked("Price", parameters.PRICE_MOVE, leg)
        elif settled is None:
            self.show("Price", f"{leg.contract} has no settlement price for the day before.", rule, "Unchecked")
        elif abs(leg.price - settled) <= move:
            return self.show("Price", f"{leg.price} is within {move} of the previous settlement, {settled}.", rule)
        else:
            missed.append(f"{move} either side of the previous settlement, {settled}")
        if missed:
            words = f"{leg.price} is outside {', and '.join(missed)}."
            if not windows.has_window(self.trade):
                raise Refusal.of_field("price", words, rule, "outside_parameters")
            self.show("Price", words, "F.5.B.12" if self.facility == "efm" else "F.5(g)", "For Compliance")
            self.trade.waits_for += [Role.COMPLIANCE] * (Role.COMPLIANCE not in self.trade.waits_for)
        return None
