"""Every script in examples/rehearsals must do what its steps expect. Those answers are model-labelled."""

import pytest

from apps.rehearsals.player import play
from apps.rehearsals.script import read_script
from tests.compare import mismatches
from tests.support.desk import faults
from tests.support.processes import ROOT


@pytest.mark.parametrize("path", sorted((ROOT / "examples/rehearsals").glob("*.toml")), ids=lambda path: path.stem)
def test_rehearsal(db, path):
    script = read_script(path.read_text(encoding="utf-8"))
    assert any(step.expect for step in script.steps)
    for number, (step, report) in enumerate(zip(script.steps, play(script)["steps"], strict=True), 1):
        unless_said = {"outcome": "accepted"} if step.do else {}
        assert mismatches({**unless_said, **step.expect}, report) == [], f"step {number}: {report.get('message')}"
    assert faults() == []
