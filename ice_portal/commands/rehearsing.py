"""`rehearse`: plays a script on a scratch database."""

import json
from argparse import ArgumentParser

from ice_portal.commands import read_text
from ice_portal.commands.django import scratch


def rehearse(arguments: list[str]) -> None:
    parser = ArgumentParser("ice-portal rehearse", description="Play a scripted period under a simulated clock.")
    parser.add_argument("file", help="TOML or JSON; - is standard input")
    parser.add_argument("--json", action="store_true", help="print the state of affairs after each step")
    options = parser.parse_args(arguments)
    text = read_text(options.file)
    with scratch("rehearsal"):
        from apps.rehearsals.player import play
        from apps.rehearsals.report import account
        from apps.rehearsals.script import read_script

        report = play(read_script(text))
        print(json.dumps(report, indent=1) if options.json else account(report))
