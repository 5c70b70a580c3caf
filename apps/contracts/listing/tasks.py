from django.conf import settings

from apps.contracts.listing.cycles import catch_up
from apps.workflow.periodic import every


@every(5)
def list_periods() -> None:
    """A tenth of the time at most, so that members' notices and the sweep never wait long for the database."""
    if settings.LISTS_PERIODS:
        catch_up(seconds=0.5)
