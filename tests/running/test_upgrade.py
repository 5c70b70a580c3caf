"""Every release's database must still open. `keep_release.py` makes them."""

import tarfile

import pytest

from tests.running.keep_release import RELEASES
from tests.support.processes import environment, run

pytestmark = pytest.mark.process


def test_each_kept_database_upgrades_and_verifies(tmp_path):
    kept = sorted(RELEASES.glob("*.tar.xz"))
    assert kept, "Run `python -m tests.running.keep_release VERSION`."
    for release in kept:
        with tarfile.open(release) as archive:
            archive.extractall(tmp_path / release.name)
        env = environment(ICE_PORTAL_DATA=tmp_path / release.name)
        for command in ("init", "verify"):
            done = run(command, env=env)
            assert done.returncode == 0, f"{release.name}: {done.stdout}{done.stderr}"
