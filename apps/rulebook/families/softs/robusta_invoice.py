"""What the buyer pays for one lot of robusta (GGGG.10)."""

from fractions import Fraction

from pydantic import Field

from apps.rulebook.calendars import DAY
from apps.rulebook.context import Context, Result, calculator
from apps.rulebook.errors import Refusal
from apps.rulebook.families.softs import checks, robusta
from apps.rulebook.families.softs.bill import Bill
from apps.rulebook.families.softs.notices import DAILY_RENT, amount
from apps.rulebook.families.softs.terms import RobustaTerms, accrued
from apps.rulebook.families.softs.timetables import tender_dates
from apps.rulebook.register import Reading, Setting
from apps.rulebook.rounding import shown
from apps.rulebook.values import Day, NonNegative, Number

AVERAGE_RENT = Setting(
    "robusta_average_rent",
    "GGGG.6(b)(ii)",
    "The Global Average Warehousekeeper Rent, in dollars a tonne a month.",
    amount,
)
RENT_BY_GROSS = Reading(
    "robusta-rent-weight",
    "GGGG.6(b)(ii)",
    "From July 2018 the rent formula names no weight. A lot's monthly rent is the rate a tonne times its gross weight.",
)
EVERY_CLASS = Reading(
    "robusta-tenderable-classes",
    "GGGG.4(c)",
    "All five classes are tenderable, although GWP E 3.3.1 points only to class 1.",
)


class RobustaInvoice(robusta.Lot):
    final_price: Number = Field(description="The EDSP for the tender day")
    tender_day: Day
    daily_rent: NonNegative | None = Field(None, description="Before July 2018: dollars a tonne a day")
    warehouse_rent: NonNegative | None = Field(None, description="From July 2018: dollars a month for the whole lot")
    average_rent: NonNegative | None = Field(None, description="From July 2018: dollars a month for the whole lot")
    duty_rate: robusta.Percent | None = Field(None, description="Percent; leave it out if the coffee is exempt")
    duty_edsp: Number | None = Field(None, description="The EDSP on the last business day of the month before")


@calculator("invoice", RobustaTerms)
def invoice(ctx: Context[RobustaTerms], given: RobustaInvoice) -> Result:
    terms, net, price = ctx.terms, given.net_weight, given.final_price
    tender_dates(ctx, given.tender_day)
    checks.refuse(robusta.tender_faults(ctx, given, given.tender_day))
    weights = f"{given.gross_weight:f} gross − {given.tare:f} tare − {given.samples:f} samples"
    ctx.show(f"Net weight: {weights} = {net:f} t, within the tolerance", "GGGG.5(d), (e)")
    bill = Bill(ctx)
    bill.add("Value at the EDSP", f"{net:f} t × {price:f}", net * price, "GGGG.10(a)")

    months = checks.months_since(given.graded_on, given.tender_day)
    age = accrued(terms.age_allowance, months)
    ctx.show(f"{months} months since the grading of {given.graded_on}: {shown(age)} a tonne", "GGGG.3(e)(ii)")
    if age:
        bill.add("Age allowance", f"− {net:f} t × {shown(age)}", -Fraction(net) * age, "GGGG.3(e)(ii)")

    name = str(robusta.class_of(terms, given))
    ctx.show(f"{'The best class that the grading fits' if given.grading else 'The class'} is {name}", "GGGG.4(c)")
    if given.grading and not given.grading.is_cumulative:
        ctx.warn("A smaller screen holds less than a larger one: check that the percents are cumulative", "GGGG.4(c)")
    if allowance := terms.classes[name].allowance:
        ctx.rely_on(EVERY_CLASS)
        bill.add("Class allowance", f"{net:f} t × {-allowance:f}", -net * allowance, "GGGG.4(c)")

    months = checks.months_since(given.weighed_on, given.tender_day)
    percent = accrued(terms.weight_loss, months)
    ctx.show(f"{months} months since the weighing of {given.weighed_on}: {shown(percent)}%", "GGGG.5(f)")
    if percent:
        loss = Fraction(net * price) * percent / 100
        bill.add("Weight allowance", f"− {net:f} t × {price:f} × {shown(percent)}%", -loss, "GGGG.5(f)(ii)")

    (_add_daily_rent if terms.rent_by == "days" else _add_monthly_rent)(ctx, bill, given)
    _add_duty(ctx, bill, given)
    return {**bill.total(), "net_weight": net, "class": name}


def _add_daily_rent(ctx: Context[RobustaTerms], bill: Bill, given: RobustaInvoice) -> None:
    checks.note_unused(ctx, given, ["warehouse_rent", "average_rent"], "GGGG.6(b)")
    until = given.tender_day + ctx.terms.rent_span * DAY
    days = (until - given.rent_paid_to).days
    ctx.show(f"The seller bears rent to {until}, open or not, and has paid to {given.rent_paid_to}", "GGGG.6(b)(iii)")
    if days:
        rate = ctx.require(DAILY_RENT) if given.daily_rent is None else given.daily_rent
        working = f"{'− ' * (days > 0)}{given.gross_weight:f} t gross × {rate:f} × {abs(days)} days"
        bill.add("Rent allowance", working, -given.gross_weight * rate * days, "GGGG.6(b)(ii)")


def _add_monthly_rent(ctx: Context[RobustaTerms], bill: Bill, given: RobustaInvoice) -> None:
    checks.note_unused(ctx, given, ["daily_rent"], "GGGG.6(b)")
    if given.warehouse_rent is None:
        message = "Give warehouse_rent: the warehouse's rent for the whole lot, in dollars a month."
        raise Refusal.of_field("warehouse_rent", message, "GGGG.6(b)(ii)")
    average = ctx.require(AVERAGE_RENT) * given.gross_weight if given.average_rent is None else given.average_rent
    ctx.rely_on(RENT_BY_GROSS)
    months = ctx.terms.rent_span
    working = f"({average:f} average − {given.warehouse_rent:f} at this warehouse) × {months} months"
    bill.add("Rent allowance", working, (average - given.warehouse_rent) * months, "GGGG.6(b)(ii)")


def _add_duty(ctx: Context[RobustaTerms], bill: Bill, given: RobustaInvoice) -> None:
    area = given.delivery_area and robusta.delivery_area(ctx.terms, given.delivery_area)
    if area in ctx.terms.duty_free_areas:
        ctx.show(f"No import duty is deducted in {area}", "GGGG.7(a)")
    elif not given.duty_rate:
        ctx.show("No rate of import duty is given, so the coffee is taken as exempt", "GGGG.7(a)")
    elif given.duty_edsp is None:
        day = ctx.calendar().add(ctx.period.first_day, -1)
        raise Refusal.of_field("duty_edsp", f"Duty is reckoned on the EDSP of {day}: give duty_edsp.", "GGGG.7(a)")
    else:
        working = f"− {given.net_weight:f} t × {given.duty_edsp:f} × {given.duty_rate:f}%"
        bill.add("Import duty", working, -given.net_weight * given.duty_edsp * given.duty_rate / 100, "GGGG.7(a)")
