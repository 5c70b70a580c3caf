from apps.settlement import runs
from apps.workflow.periodic import every


@every(2)
def settle_chunks() -> None:
    """One chunk a task, so that the sweep never queues behind a long run. Each beat lets one more worker join in."""
    if runs.work():
        settle_chunks.delay()
