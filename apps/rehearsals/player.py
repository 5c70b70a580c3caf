"""Plays scripts under a simulated clock, through the same engine, permissions and sweep as the live portal."""

from collections.abc import Callable
from datetime import datetime, timedelta
from functools import partial
from heapq import heappop, heappush
from itertools import count
from typing import Any

from django.db import transaction

from apps.portal.api.shapes import value
from apps.rehearsals.script import Script, Step
from apps.rehearsals.stage import Part, Stage
from apps.rulebook import Refusal
from apps.workflow import clock
from apps.workflow.sweep import sweep

# Positions are loaded this long before trading ceases, unless a step comes sooner.
_POSITIONS_LEAD = timedelta(days=1)


class Player:
    """Several scripts can share one player, and so one database and one clock."""

    def __init__(self) -> None:
        self._queue: list[tuple[datetime, int, int, Stage, Callable[[], object]]] = []
        self._playing: dict[Stage, set[tuple[Part, datetime]]] = {}
        self._order = count()
        self._reached: datetime | None = None

    def _at(self, stage: Stage, instant: datetime, work: Callable[[], object], is_step: bool = False) -> None:
        heappush(self._queue, (instant, is_step, next(self._order), stage, work))

    def add(self, script: Script, after_step: Callable[[Stage, Step, dict[str, Any]], None]) -> Stage:
        stage = Stage(script)
        self._at(stage, stage.starts_at, partial(self._set_up, stage))
        for step in script.steps:
            self._at(stage, step.at, lambda step=step: after_step(stage, step, _take(stage, step)), is_step=True)  # type: ignore[misc]
        return stage

    def _set_up(self, stage: Stage) -> None:
        with transaction.atomic():
            stage.set_up()
            if stage.script.product:
                stage.list_period()
                loading = max(clock.now(), min(stage.ceases_at - _POSITIONS_LEAD, stage.script.steps[0].at))
                self._at(stage, loading, transaction.atomic(stage.load_positions))
        for instant, work in (cue for part in stage.parts for cue in part.cues()):
            self._at(stage, max(instant, clock.now()), work)
        self._playing[stage] = set()

    def _follow_up(self, stage: Stage) -> None:
        queued = self._playing[stage]
        for part in stage.parts:
            for instant, work in part.follow_ups():
                if (part, instant) not in queued:
                    queued.add((part, instant))
                    self._at(stage, max(instant, self._reached or instant), work)

    def run(self, until: datetime) -> None:
        """Everything up to and including that instant, with the deadlines that fall due on the way."""
        for stage in self._playing:
            self._follow_up(stage)
        while self._queue and self._queue[0][0] <= until:
            instant, _, _, stage, work = heappop(self._queue)
            self._reached = instant
            with clock.held_at(instant):
                sweep(instant, strict=True)
                work()
                self._follow_up(stage)
        self._reached = until
        with clock.held_at(until):
            sweep(until, strict=True)


def _take(stage: Stage, step: Step) -> dict[str, Any]:
    report: dict[str, Any] = {"at": value(step.at)}
    if step.do:
        report |= {"by": step.by, "do": step.do, "on": step.on}
        try:
            outcome = stage.take(step)
        except Refusal as refusal:
            return report | {
                "outcome": "refused",
                "code": refusal.code,
                "message": refusal.message,
                "rule": refusal.rule,
            }
        report |= {"outcome": "late" if outcome.late else "accepted", "message": outcome.text}
        report["state"] = outcome.record.state
    return report


def play(script: Script) -> dict[str, Any]:
    """The state of affairs after each step."""
    steps = []

    def look(stage: Stage, step: Step, report: dict[str, Any]) -> None:
        steps.append(report | {key: item for part in stage.parts for key, item in part.report().items()})

    player = Player()
    player.add(script, look)
    player.run(script.steps[-1].at)
    return {"steps": steps}
