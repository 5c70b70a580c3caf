import json
import subprocess
import sys

import pytest

from apps.rulebook import Refusal
from ice_portal.commands.imports import import_file
from tests.files.helpers import EXAMPLES, GASOIL, HEADER


def test_check_reads_standard_input_without_django():
    program = (
        "import sys; from ice_portal.commands.imports import import_file; "
        "sys.exit(import_file(['positions', '-', '--check']) or 'django' in sys.modules)"
    )
    data = (HEADER + "a,G,Mar24,-20,820.50").encode("utf-16")
    done = subprocess.run(
        [sys.executable, "-c", program], input=data, capture_output=True, cwd=EXAMPLES.parents[1], check=True
    )
    expected = {
        "member": "A",
        "account": "house",
        "product": GASOIL,
        "period": "2024-03",
        "lots": -20,
        "price": "820.50",
    }
    assert json.loads(done.stdout) == expected


def test_check_prints_only_the_faults_of_a_bad_file(tmp_path, capsys):
    (path := tmp_path / "any.name").write_text(HEADER + "A,G,H24,1,820\nA,G,H4,1,820\n")
    assert import_file(["positions", str(path), "--check"]) == 1
    printed = capsys.readouterr()
    assert printed.out == "" and printed.err.startswith("Line 3: period 'H4' is ambiguous")
    assert import_file(["positions", str(path), "--check", "--today", "2024-01-05"]) == 0


def test_check_knows_the_products_of_a_reference_file(tmp_path, capsys):
    (reference := tmp_path / "r.json").write_text(
        json.dumps({"versions": [{"product": "new", "terms": {"like": GASOIL}}]})
    )
    (path := tmp_path / "p.csv").write_text(HEADER + "A,new,H24,1,820\n")
    assert import_file(["positions", str(path), "--check", "--reference", str(reference)]) == 0
    assert json.loads(capsys.readouterr().out)["product"] == "new"


def test_a_missing_file_is_refused(tmp_path):
    with pytest.raises(Refusal, match="Cannot read"):
        import_file(["positions", str(tmp_path / "none"), "--check"])
