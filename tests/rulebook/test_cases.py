"""Each case's `source` says whether its answer is published or worked from the rule (model-labelled)."""

import json
from pathlib import Path

import pytest

from apps.rulebook import answer_request
from tests.compare import mismatches

CASES = [
    json.loads(line)
    for path in sorted((Path(__file__).parent / "cases").glob("*.jsonl"))
    for line in path.read_text(encoding="utf-8").splitlines()
]


@pytest.mark.parametrize("case", CASES, ids=lambda case: case["id"])
def test_case(case):
    answer = answer_request({key: case[key] for key in ("calc", "product", "period", "input") if key in case})
    if case["expect"].get("error"):
        assert answer["error"]["message"]
    else:
        assert "error" not in answer
        assert mismatches(case["expect"], answer["result"]) == []
        assert any(line["rule"] for line in answer["working"])
