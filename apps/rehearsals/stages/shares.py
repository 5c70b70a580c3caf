"""Shares: the script's `share` completes a generic product, and a share's code names it or its corporate action."""

from collections.abc import Iterator
from datetime import timedelta
from typing import Any

from apps.deliveries.shares.actions.details import KINDS, add_terms, terms_for
from apps.deliveries.shares.models import CorporateAction, Share
from apps.members.models import User
from apps.rehearsals.script import Step
from apps.rehearsals.stage import Cue, Part
from apps.rulebook import Period, Refusal
from apps.rulebook.calendars import at
from apps.rulebook.families.equities.terms import ShareFuture
from apps.workflow.acts import Act
from apps.workflow.records import Record


class Shares(Part):
    keys = ("share",)

    def set_up(self) -> None:
        script, generic = self.stage.script, self.stage.terms
        given = (script.model_extra or {}).get("share")
        if given is None:
            return
        if not isinstance(given, dict) or script.product not in KINDS or generic is None:
            raise Refusal.of_field("share", f"share is a table of details for one of: {', '.join(KINDS)}.")
        own = {name: getattr(generic, name) for name in ("currency", "lot_size", "tick") if getattr(generic, name)}
        own |= {"price_unit": generic.price_unit} if generic.currency else {}  # type: ignore[attr-defined]
        share = self.stage.act("exchange", Share(), "add_share", **{"code": "sample", **own, **given}).record
        since = Period.parse(script.period).first_day - timedelta(days=400)
        add_terms(Act.unattached(), script.product, terms_for(script.product, share.details), since, "A rehearsal.")
        share.contracts.create(kind=script.product, product=script.product)

    def cues(self) -> Iterator[Cue]:
        stage, terms = self.stage, self.stage.terms
        if isinstance(terms, ShareFuture) and terms.settlement == "physical" and "final" in stage.script.prices:
            ceases = stage.ceases_at + timedelta(microseconds=1)
            yield max(ceases, at(stage.period.day("reference_day"), "17:00")), self._enter_final_price

    def _enter_final_price(self) -> None:
        self.stage.act("exchange", self.stage.period, "enter_final_price", price=self.stage.final_price())

    def candidates(self, step: Step, user: User, values: dict[str, Any]) -> Iterator[Record]:
        if step.on:
            yield from Share.objects.filter(code=step.on)
            yield from (
                CorporateAction.objects.filter(share__code=step.on).filter(closed_at=None).order_by("cum_day", "pk")
            )
