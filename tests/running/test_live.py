"""A real `ice-portal serve`, with its worker and beat, on SQLite and on PostgreSQL with Redis."""

import time
from concurrent.futures import ThreadPoolExecutor
from datetime import UTC, datetime, timedelta
from threading import Barrier

import pytest
import redis

from tests.support.desk import COURSE, GASOIL
from tests.support.processes import call, environment, run, seeded, serving, wait_for

pytestmark = pytest.mark.process


def at_once(calls):
    start = Barrier(len(calls))

    def send(arguments):
        start.wait()
        return call(*arguments)

    with ThreadPoolExecutor(len(calls)) as pool:
        return list(pool.map(send, calls))


def rows(url, token):
    status, page = call(url, token)
    assert status == 200, page
    return page["results"]


def test_on_sqlite_twenty_tenders_during_a_sweep_lose_nothing_and_each_miss_is_enforced_once(tmp_path):
    sellers, laggards = [f"S{n}" for n in range(20)], [f"L{n}" for n in range(20)]
    shorts = [{"member": code, "lots": -5, "price": "820"} for code in (*sellers, *laggards)]
    # The script stops on the tender day in 2024, so to the live clock every tender is long overdue.
    script = {**GASOIL, "positions": [*shorts, {"member": "BRK", "lots": 200, "price": "820"}]}
    env = environment(ICE_PORTAL_DATA=tmp_path)
    tokens = seeded(env, {**script, "step": [{"at": "2024-03-12T13:00"}]})
    with serving("serve", env=env) as site:
        api, staff = f"{site}/api/v1", tokens["exchange"]
        urls = {row["member"]: site + row["url"] for row in rows(f"{api}/delivery-positions/", staff)}
        wait_for(lambda: rows(f"{api}/offences/", staff))  # the sweep is now working through the forty misses
        body = {"lots": 5, "location": "ghent"}
        answers = at_once([(f"{urls[code]}tender/", tokens[code.lower()], body) for code in sellers])
        assert [(status, answer["outcome"]) for status, answer in answers] == [(200, "late")] * 20
        wait_for(lambda: len(rows(f"{api}/offences/", staff)) >= 40)
        assert sum(row["tendered_lots"] or 0 for row in rows(f"{api}/delivery-positions/", staff)) == 100
        assert sorted(row["member"] for row in rows(f"{api}/offences/", staff)) == sorted([*sellers, *laggards])
        passes_unattended(api, urls["L0"], "L0", tokens)
        wait_for(lambda: any("l0@sample.invalid" in path.read_text() for path in tmp_path.glob("mail/*")))
    assert run("verify", env=env).returncode == 0


def passes_unattended(api, position, member, tokens):
    def standing():
        return rows(f"{api}/offences/?member={member}&status=open", tokens["compliance"])

    wait_for(standing)
    until = datetime.now(UTC) + timedelta(seconds=5)
    body = {"deadline": "tender", "until": until.isoformat(), "reason": "Sample"}
    assert call(f"{position}extend_deadline/", tokens["exchange"], body)[0] == 200
    [offence] = wait_for(standing)
    assert datetime.fromisoformat(offence["reported_at"]) == until
    wait_for(lambda: datetime.now(UTC) > until + timedelta(seconds=5))  # several more sweeps
    assert standing() == [offence]


@pytest.mark.postgres
@pytest.mark.redis
def test_on_postgres_and_redis_tenders_cannot_exceed_the_position_and_a_payment_is_made_once(
    tmp_path, postgres_url, redis_url
):
    env = environment(ICE_PORTAL_DATA=tmp_path, DATABASE_URL=postgres_url, REDIS_URL=redis_url)
    idle = [{"member": code, "lots": lots, "price": "820.00"} for code, lots in (("CED", -7), ("ELM", -3), ("DAM", 10))]
    steps = [
        {"at": at, "by": by, "do": action, "on": "" if action in ("tender", "allocate") else "ALD/BRK", "with": values}
        for at, by, action, values in COURSE[:-2]
    ]
    tokens = seeded(env, {**GASOIL, "positions": [*GASOIL["positions"], *idle], "step": steps})
    with serving("serve", env=env) as site:
        api, house = f"{site}/api/v1", tokens["clearing-house"]
        urls = {row["member"]: site + row["url"] for row in rows(f"{api}/delivery-positions/", house)}
        tenders = at_once([(f"{urls['CED']}tender/", tokens["ced"], {"lots": 4, "location": "ghent"})] * 6)
        assert sorted(status for status, _ in tenders) == [200, 400, 400, 400, 400, 400]
        assert [parcel["lots"] for parcel in call(urls["CED"], house)[1]["parcels"]] == [4]

        repeats = at_once(
            [(f"{urls['CED']}tender/", tokens["ced"], {"lots": 1, "location": "ghent"}, {"Idempotency-Key": "k"})] * 3
        )
        assert repeats == [(200, repeats[0][1])] * 3
        assert call(urls["CED"], house)[1]["tendered_lots"] == 5

        [delivery] = rows(f"{api}/deliveries/", house)
        payments = at_once([(f"{site}{delivery['url']}confirm_payment/", house, {})] * 6)
        assert sorted(status for status, _ in payments) == [200, 409, 409, 409, 409, 409]
        assert [row["amount"] for row in rows(f"{api}/ledger/?book=cash", house)] == ["-1640000.00"]
        passes_unattended(api, urls["ELM"], "ELM", tokens)
    assert not list(tmp_path.glob("*.sqlite3"))
    assert run("verify", env=env).returncode == 0


@pytest.mark.postgres
@pytest.mark.redis
def test_two_web_processes_share_one_rate_limit_and_each_keeps_it_without_redis(tmp_path, postgres_url, redis_url):
    env = environment(ICE_PORTAL_DATA=tmp_path, DATABASE_URL=postgres_url, REDIS_URL=redis_url, ICE_PORTAL_API_RATE=6)
    tokens = seeded(env, {**GASOIL, "step": [{"at": "2024-03-12T13:00"}]})
    store = redis.Redis.from_url(redis_url, retry=None)

    def read(site, user, times):
        return [call(f"{site}/api/v1/deliveries/", tokens[user])[0] for _ in range(times)]

    def shared(count):
        return wait_for(lambda: sum(int(store.get(key)) for key in store.keys("ice-portal:rate:*")) == count)

    with serving("serve", "--web-only", env=env) as first, serving("serve", "--web-only", env=env) as second:
        for site in (first, second):  # a process's first request is slow
            call(f"{site}/health/", "")
        wait_for(lambda: datetime.now(UTC).second < 45)  # counts start again with each minute
        assert read(first, "ald", 4) == [200] * 4
        shared(4)
        assert read(second, "ald", 1) == [200]
        shared(5)
        time.sleep(0.5)  # for Redis's answer to reach the process
        assert read(second, "ald", 2) == [200, 429]
        store.shutdown(nosave=True)
        assert read(first, "brk", 7) == read(second, "brk", 7) == [200] * 6 + [429]


def test_serve_says_what_to_do_before_init(tmp_path):
    done = run("serve", "--port", "0", env=environment(ICE_PORTAL_DATA=tmp_path))
    assert (done.returncode, "ice-portal init" in done.stderr) == (1, True)
