import os
import shutil
import signal
import sys
from argparse import ArgumentParser
from contextlib import closing
from pathlib import Path
from tempfile import mkdtemp
from unittest import mock

from apps.operations.schema import bring_up_to_date
from benchmarks import drill
from benchmarks.drill import shifted
from benchmarks.drill.servers import DrillFailed, Servers


def run(servers: Servers) -> bool:
    for name in [name for name in os.environ if name.startswith(("ICE_PORTAL_", "DJANGO_"))]:
        del os.environ[name]
    os.environ.update(servers.environment)
    servers.make_cluster()
    servers.start("postgres", "redis")
    shifted.move_to("2024-03-12T13:00")
    shifted.install()
    from apps.workflow.models import Site
    from benchmarks.drill import claims
    from benchmarks.drill.month import Month

    bring_up_to_date()
    Site.get()
    month, held = Month(servers), True
    with mock.patch.object(Site, "require_scratch"):  # only to set the scene, at its own date
        month.run()
    for words, found, expected in claims.every(month):
        held &= found == expected
        why = "" if found == expected else f"\n       found {found!r:.900}\n       expected {expected!r:.900}"
        print(f"{'FAILED' if why else 'ok':7}{words}{why}", flush=True)
    return held


def main() -> int:
    parser = ArgumentParser("python -m benchmarks.drill", description=drill.__doc__)
    parser.add_argument("--minutes", type=int, default=20, help="give up after this long (default: 20)")
    minutes = parser.parse_args().minutes

    def give_up(number: int, _: object) -> None:
        raise DrillFailed(f"It ran for {minutes} minutes." if number == signal.SIGALRM else "It was stopped.")

    for number in (signal.SIGALRM, signal.SIGTERM, signal.SIGHUP):
        signal.signal(number, give_up)
    signal.alarm(60 * max(1, minutes))
    folder, held = Path(mkdtemp(prefix="ice-portal-drill-")), False
    try:
        with closing(Servers(folder)) as servers:
            held = run(servers)
    except DrillFailed as error:
        print(f"FAILED {error}")
    finally:
        for name in ("postgres",) if not held else ("",):
            shutil.rmtree(folder / name, ignore_errors=True)
    print("The drill passed." if held else f"The servers' logs are in {folder}.")
    return int(not held)


if __name__ == "__main__":
    sys.exit(main())
