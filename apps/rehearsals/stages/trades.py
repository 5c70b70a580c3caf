"""Trades and limits. `on = "side:T1"` is the actor's side of a fed trade, and a collection's name its newest record."""

from collections.abc import Iterator
from functools import partial
from typing import Any

from django.core.files.base import ContentFile

from apps.members.models import Account, User
from apps.portal.describing import COLLECTIONS
from apps.positions.holdings import open_lots
from apps.positions.limits.exposure import plain
from apps.positions.limits.models import LimitAlert
from apps.positions.models import Import
from apps.positions.trades.models import Trade, TradeSide
from apps.rehearsals.script import LondonTime, Step
from apps.rehearsals.stage import Cue, Part
from apps.rulebook import Refusal
from apps.rulebook.values import Shape
from apps.workflow.declarations import actions_of
from apps.workflow.records import Record


class Feed(Shape):
    at: LondonTime
    kind: str = "trades"
    csv: str


class Trades(Part):
    keys = ("feeds",)

    def cues(self) -> Iterator[Cue]:
        for feed in self.stage.read("feeds", Feed):
            yield feed.at, partial(self.load, feed.kind, feed.csv)

    def load(self, kind: str, text: str) -> None:
        file = ContentFile(text.encode(), name=f"sample-{kind}.csv")
        loaded = self.stage.act("clearing-house", Import(), "upload", kind=kind, file=file, apply=True).record
        if loaded.state != "applied":
            why = " ".join(fault["reason"] for fault in loaded.faults) or loaded.state_label
            raise Refusal.of_field("feeds", f"A feed of {kind} was not loaded. {why}")

    def candidates(self, step: Step, user: User, values: dict[str, Any]) -> Iterator[Record]:
        word, _, name = step.on.partition(":")
        if word == "side":
            rows = TradeSide.visible_to(user).filter(platform_id=name)
        elif word in COLLECTIONS and COLLECTIONS[word].model._meta.app_label in ("trades", "limits"):
            rows = COLLECTIONS[word].model.visible_to(user)
        else:
            return
        found, action = list(rows.order_by("-pk")), actions_of(rows.model).get(step.do)
        yield from sorted(found, key=lambda row: not (action and action.starts_from(rows.model, row.state)))

    def report(self) -> dict[str, Any]:
        if not (self.stage.script.product and (TradeSide.objects.exists() or Trade.objects.exists())):
            return {}
        held, accounts = open_lots(self.stage.period), Account.objects.select_related("member").in_bulk()
        alerts = LimitAlert.objects.order_by("pk").select_related("person")
        return {
            "open_lots": {f"{accounts[pk]} {side}": lots for (pk, side), lots in held.items()},
            "limits": {
                f"{each.person.name if each.person else each.holder} {each.kind}": {
                    "state": each.state,
                    "net": plain(each.net),
                }
                for each in alerts
            },
        }
