"""The `ice-portal` command. Django is imported only for the commands that need it, so the others start at once."""

import importlib
import os
import sys
from collections.abc import Sequence

from apps.rulebook.errors import Refusal

# Command -> (function in ice_portal.commands that takes the remaining arguments, summary).
COMMANDS = {
    "demo": ("serving.demo", "serve a sample exchange on loopback"),
    "init": ("serving.init", "set up a real, empty exchange"),
    "serve": ("serving.serve", "run it: web, worker and beat in one process"),
    "products": ("calculations.products", "list the catalogue"),
    "timetable": ("calculations.timetable", "show one period's dates"),
    "calc": ("calculations.calc", "answer calculation requests, a line for a line"),
    "rehearse": ("rehearsing.rehearse", "play a scripted period on a scratch database"),
    "import": ("imports.import_file", "load or check a file"),
    "verify": ("django.verify", "prove the journal, the ledger and the deadlines"),
    "backup": ("backups.backup", "write the database and the documents to one file"),
    "restore": ("backups.restore", "load a backup into an empty database"),
}


def main(argv: Sequence[str] | None = None) -> int:
    name, *arguments = (sys.argv[1:] if argv is None else argv) or ["--help"]
    if name in ("-h", "--help"):
        print("usage: ice-portal COMMAND [--help]\n")
        print("\n".join(f"  {command:11}{summary}" for command, (_, summary) in COMMANDS.items()))
        print("\nAny Django management command works too: see `ice-portal help`.")
        return 0
    target, arguments = (COMMANDS[name][0], arguments) if name in COMMANDS else ("django.manage", [name, *arguments])
    module, function = target.split(".")
    try:
        return int(getattr(importlib.import_module(f"ice_portal.commands.{module}"), function)(arguments) or 0)
    except Refusal as refusal:
        print(f"ice-portal: {refusal.message}" + (f" (Rule {refusal.rule})" if refusal.rule else ""), file=sys.stderr)
        return 1
    except BrokenPipeError:
        os.dup2(os.open(os.devnull, os.O_WRONLY), sys.stdout.fileno())
        return 1
