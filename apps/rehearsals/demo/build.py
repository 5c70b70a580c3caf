from collections.abc import Sequence
from datetime import date, timedelta
from pathlib import Path
from typing import Any

from apps.members.models import User
from apps.notifications.models import Notification
from apps.rehearsals.player import Player
from apps.rehearsals.script import Step, read_script
from apps.rehearsals.stage import Stage
from apps.rulebook import Refusal
from apps.rulebook.calendars import at
from apps.workflow import clock

SCENES = Path(__file__).parent / "scenes"
OPENS_AT = at(date(2026, 3, 12), "13:35")


def build(only: Sequence[str] | None = None) -> None:
    """Play every scene, or those whose file names start with one of `only`, and set the clock running."""
    paths = [path for path in sorted(SCENES.glob("*.toml")) if not only or path.name.startswith(tuple(only))]
    if not paths:
        raise Refusal(
            "invalid", f"No scene is called that. There are: {', '.join(sorted(p.stem for p in SCENES.iterdir()))}."
        )
    player = Player()
    for path in paths:
        player.add(read_script(path.read_text(encoding="utf-8")), _must_go_as_written)
    player.run(OPENS_AT)
    User.objects.exclude(member=None, provider=None).update(is_administrator=True)  # each is its firm's only user
    Notification.objects.update(mail_due_at=None)
    Notification.objects.filter(at__lt=OPENS_AT - timedelta(days=1)).update(read_at=OPENS_AT)
    clock.move_to(OPENS_AT)


def _must_go_as_written(stage: Stage, step: Step, report: dict[str, Any]) -> None:
    if report.get("outcome") == "refused":
        raise RuntimeError(f"The demo's step {step.do} by {step.by} at {step.at} was refused: {report['message']}")
