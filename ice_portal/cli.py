"""The `ice-portal` command. Django is imported only for the commands that need it, so the others start at once."""

import importlib
import os
import sys
from collections.abc import Sequence

# Command -> module in ice_portal.commands, whose function of the same name takes the remaining arguments.
COMMANDS = {
    "products": "calculations",
    "timetable": "calculations",
    "calc": "calculations",
}


def main(argv: Sequence[str] | None = None) -> int:
    from apps.rulebook.errors import Refusal

    name, *arguments = (sys.argv[1:] if argv is None else argv) or ["--help"]
    try:
        module = importlib.import_module(f"ice_portal.commands.{COMMANDS[name]}")
        return int(getattr(module, name)(arguments) or 0)
    except Refusal as refusal:
        print(f"ice-portal: {refusal.message}" + (f" (Rule {refusal.rule})" if refusal.rule else ""), file=sys.stderr)
        return 1
    except BrokenPipeError:
        os.dup2(os.open(os.devnull, os.O_WRONLY), sys.stdout.fileno())
        return 1
