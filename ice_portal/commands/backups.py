"""`backup` and `restore`."""

import sys
from argparse import ArgumentParser
from pathlib import Path

from ice_portal.commands.django import connect, open_exchange, verify


def backup(arguments: list[str]) -> int:
    parser = ArgumentParser("ice-portal backup", description="Write the database and the documents to one zip file.")
    parser.add_argument("file", type=Path, help="a new name; the exchange may be running")
    path = parser.parse_args(arguments).file
    open_exchange()
    from apps.operations import backups

    manifest = backups.back_up(path)
    print(f"{path} holds {manifest}.")
    for sha256 in manifest.missing_documents:
        print(f"It lacks the document with SHA-256 {sha256}, which is missing or altered here.", file=sys.stderr)
    return int(bool(manifest.missing_documents))


def restore(arguments: list[str]) -> int:
    parser = ArgumentParser("ice-portal restore", description="Load a backup into an empty database, and verify it.")
    parser.add_argument("file", type=Path, help="from either kind of database, and from this release or an earlier one")
    path = parser.parse_args(arguments).file
    connect()
    from apps.operations import backups
    from apps.workflow.acts import london

    manifest = backups.restore(path)
    print(f"Restored {manifest}, as they stood at {london(manifest.made_at)}.")
    return verify([])
