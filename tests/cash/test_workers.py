import json
import sys

import pytest

from tests.support import processes


@pytest.mark.process
@pytest.mark.postgres
def test_killed_workers_leave_everyone_paid_exactly_once(postgres_url, tmp_path):
    env = processes.environment(DATABASE_URL=postgres_url, ICE_PORTAL_DATA=tmp_path)
    done = processes.run(env=env, command=[sys.executable, "-m", "tests.cash.killed_worker"])
    assert done.returncode == 0, done.stderr
    seen = json.loads(done.stdout)
    first, *second, third, fourth = seen.pop("exits")
    assert (first, -9 in second, third, fourth) == (-9, True, 0, 0)
    assert seen == {
        "after_the_kill": 200,
        "instructed_after_the_kill": 0,
        "entries": 2000,
        "positions": 2000,
        "instructed_as_owed": True,
        "faults": [],
    }
