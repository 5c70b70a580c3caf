from apps.positions.importing.progress import Progress
from apps.positions.importing.running import work_on
from apps.positions.models import Import
from apps.workflow.periodic import every

# So that imports never take every worker thread from the sweep.
AT_ONCE = 2


@every(1)
def work_on_imports() -> None:
    """Takes up the oldest file that is waiting, or whose worker has died. A kind's files go in order of receipt."""
    oldest = dict(Import.objects.filter(state__in=Import.WORKING).order_by("-pk").values_list("kind", "pk"))
    waiting = sorted(pk for pk in oldest.values() if not Progress(pk).alive)
    if waiting and len(oldest) - len(waiting) < AT_ONCE:
        work_on(waiting[0])
