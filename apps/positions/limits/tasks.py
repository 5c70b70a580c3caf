from apps.positions.limits.watching import watch_everything
from apps.workflow.acts import Act
from apps.workflow.engine import atomically
from apps.workflow.periodic import every


@every(900)
def watch_limits() -> None:
    """A new day can bring a month under its Expiry Limit, or a dated setting into force, with no trade at all."""
    atomically(lambda: watch_everything(Act.unattached()))
