from apps.rehearsals.player import play
from apps.rehearsals.script import read_script
from apps.rulebook.families.softs.terms import SoftFuture
from tests.support.processes import ROOT

TERMS = SoftFuture


def deliver(rehearse, terms):
    play(read_script((ROOT / f"examples/rehearsals/{terms.id}-on-time.toml").read_text(encoding="utf-8")))
