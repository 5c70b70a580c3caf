"""The commands that need no database."""

import json
import sys

import pytest

from tests.support.processes import run

GOOD = {"calc": "cash_settlement", "product": "wti", "period": "2020-05"}
NEGATIVE = {**GOOD, "input": {"lots": 2, "contract_price": "18.27", "final_price": "-37.63"}}


def test_each_bad_line_gets_a_message_and_the_next_is_still_answered():
    def priced(price):
        return json.dumps(NEGATIVE).replace('"-37.63"', price)

    bad = {
        priced('"NaN"'): "finite",
        priced('"sNaN"'): "finite",
        priced("Infinity"): "finite",
        priced('"1e999999"'): "too large",
        priced("1e999999"): "too large",
        priced("true"): "finite",
        json.dumps({**NEGATIVE, "period": "2020-13"}): "not a real month",
        json.dumps({**NEGATIVE, "product": "wtii"}): "Did you mean wti",
        json.dumps({**NEGATIVE, "calc": "invoice"}): "has no calc",
        json.dumps({**GOOD, "inputs": {}}): "inputs: unknown key",
        '{"calc": "timetable", "calc": "invoice"}': "given twice",
        '{"calc": ': "not valid JSON",
        "[" * 100_000: "not valid JSON",
        "[]": "JSON object",
    }
    done = run("calc", "-", input="\n".join([*bad, json.dumps(NEGATIVE)]))
    *errors, last = map(json.loads, done.stdout.splitlines())
    for cause, error in zip(bad.values(), errors, strict=True):
        assert cause in error["error"]["message"]
    assert last["result"]["amount"] == "-111800.00"  # (−37.63 − 18.27) × 1,000 barrels × 2


@pytest.mark.parametrize("encoding", ["utf-8-sig", "utf-16"])
def test_a_file_saved_on_windows_is_read(tmp_path, encoding):
    (path := tmp_path / "requests.jsonl").write_text(f"{json.dumps(NEGATIVE)}\r\n\r\n", encoding=encoding, newline="")
    assert json.loads(run("calc", path).stdout)["result"]["currency"] == "USD"


def test_a_reference_file_adds_closures(tmp_path):
    (path := tmp_path / "reference.json").write_text('{"closures": [{"day": "2024-03-13", "reason": "Sample"}]}')
    answer = json.loads(run("timetable", "low-sulphur-gasoil", "2024-03", "--json", "--reference", path).stdout)
    assert answer["result"]["tender_day"] == "2024-03-11"


def test_the_catalogue_is_listed_without_django():
    script = (
        "import sys; from ice_portal.cli import main; main(['products', '--json']); assert 'django' not in sys.modules"
    )
    done = run(command=[sys.executable, "-c", script])
    assert done.returncode == 0, done.stderr
    assert {"brent", "mini-msci-acwi"} <= {row["id"] for row in json.loads(done.stdout)}


def test_a_refusal_is_one_line_and_exit_1():
    done = run("timetable", "long-gilt", "2024-04")
    assert (done.returncode, done.stderr.count("\n")) == (1, 1)
    assert "does not list April" in done.stderr
