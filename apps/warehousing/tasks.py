from apps.contracts.reference import business_days
from apps.rulebook.calendars import at, london_date
from apps.warehousing.models import StockReport, Warrant
from apps.workflow import clock
from apps.workflow.engine import as_system
from apps.workflow.periodic import every


@every(300)
def report_stock() -> None:
    """At 20:00, by when the day's changes of owner are on the register."""
    now = clock.now()
    day = london_date(now)
    due = business_days().is_open(day) and now >= at(day, "20:00")
    if due and Warrant.objects.exists() and not StockReport.objects.filter(day__gte=day).exists():
        as_system(StockReport(), "take_stock", now)
