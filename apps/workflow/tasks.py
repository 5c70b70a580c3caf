from datetime import timedelta

from django.db.models import Q
from django.utils import timezone

from apps.workflow import clock
from apps.workflow.models import Site
from apps.workflow.periodic import every
from apps.workflow.sweep import sweep

# A notice sent in the last second is usually committed by then, so its owner is spared a miss and its withdrawal.
GRACE = timedelta(seconds=2)


@every(1)
def sweep_deadlines() -> None:
    sweep(clock.now() - GRACE)
    stale = Site.objects.filter(Q(swept_at=None) | Q(swept_at__lt=timezone.now() - timedelta(seconds=10)))
    if stale.exists():
        stale.update(swept_at=timezone.now())
