from apps.rehearsals.player import play
from apps.rehearsals.script import read_script
from apps.rulebook import families
from apps.rulebook.terms import MODELS
from tests.support.processes import ROOT

families.load("softs")
TERMS = tuple(model for name, model in MODELS.items() if name.startswith("softs.") and name != "softs.option")


def deliver(rehearse, terms):
    play(read_script((ROOT / f"examples/rehearsals/{terms.id}-on-time.toml").read_text(encoding="utf-8")))
