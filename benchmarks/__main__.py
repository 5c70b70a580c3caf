"""`python -m benchmarks [--quick] [--json]`. Each benchmark runs in a process and a database of its own."""

import json
import subprocess
import sys
from argparse import SUPPRESS, ArgumentParser
from collections.abc import Callable
from importlib import import_module
from typing import Any

from benchmarks.harness import postgres_answers, scratch_exchange

Figures = dict[str, float]


def _beside(ours: float, baseline: float, peak_megabytes: float | None = None) -> Figures:
    memory = {"peak_megabytes": peak_megabytes} if peak_megabytes else {}
    return {"ratio": ours / baseline, "ours_ms": 1000 * ours, "baseline_ms": 1000 * baseline, **memory}


def _module(name: str) -> Any:
    return import_module(f"benchmarks.{name}")  # only once Django has started


# Key -> (the target for its ratio, how to measure it for a number of rows).
RATIOS: dict[str, tuple[float, Callable[[int], Figures]]] = {
    "settlement_vs_sql": (3, lambda rows: _beside(*_module("settlement").measure(rows))),
    "import_vs_bulk_create": (0.2, lambda rows: _beside(*_module("imports").measure(rows))),
    "tender_vs_drf_create": (3, lambda rows: _beside(*_module("api").tender(105))),
    "list_vs_drf_list": (1.5, lambda rows: _beside(*_module("api").listing(105))),
    "sweep_growth": (1.5, lambda rows: _module("growth").sweep(rows, 35)),
    "dashboard_growth": (1.5, lambda rows: _module("growth").dashboard(55)),
}
RUSH = "rush"


def main() -> None:
    parser = ArgumentParser("python -m benchmarks", description=__doc__)
    parser.add_argument("names", nargs="*", metavar="NAME", help=f"by default every ratio; or some, or {RUSH}")
    parser.add_argument("--quick", action="store_true", help="100,000 rows for 1,000,000, and a tenth of the rush")
    parser.add_argument("--json", action="store_true", help="print one object of the ratios")
    parser.add_argument("--sqlite", action="store_true", help="instead of the server that TEST_POSTGRES_URL names")
    parser.add_argument("--here", action="store_true", help=SUPPRESS)
    options = parser.parse_args()
    if unknown := set(options.names).difference(RATIOS, [RUSH]):
        parser.error(f"unknown: {', '.join(unknown)}. Choose from: {', '.join(RATIOS)}, {RUSH}")
    if options.here:
        [name], scale = options.names, 10 if options.quick else 1
        with scratch_exchange(postgres=not options.sqlite):
            rush = name == RUSH
            print(
                json.dumps(
                    _module(RUSH).measure(200 // scale, 60 // scale) if rush else RATIOS[name][1](10**6 // scale)
                )
            )
        return
    if not options.sqlite and not postgres_answers():
        print(
            "PostgreSQL does not answer, so these are SQLite's figures. The targets are for PostgreSQL.",
            file=sys.stderr,
        )
        options.sqlite = True
    flags, found = [f"--{flag}" for flag in ("quick", "sqlite") if getattr(options, flag)], {}
    for name in options.names or RATIOS:
        command = [sys.executable, "-m", "benchmarks", name, "--here", *flags]
        figures = json.loads(subprocess.run(command, stdout=subprocess.PIPE, check=True).stdout)
        found[name] = round(figures["ratio"], 3) if name in RATIOS else figures
        verdict = (
            f"  {'holds' if figures['ratio'] <= RATIOS[name][0] else 'MISSES'} ≤ {RATIOS[name][0]}"
            if name in RATIOS
            else ""
        )
        line = ", ".join(f"{key} {figure:,.2f}" for key, figure in figures.items())
        print(f"{name:23}{line}{verdict}", file=sys.stderr if options.json else sys.stdout, flush=True)
    if options.json:
        print(json.dumps(found, indent=1))


if __name__ == "__main__":
    main()
