"""`init`, `serve` and `demo`."""

import logging
import os
import secrets
import socket
from argparse import ArgumentParser

from django.core.exceptions import ValidationError
from django.db import connection, transaction

from apps.rulebook import Refusal
from ice_portal import embedded, web
from ice_portal.commands.django import connect, open_exchange, require_migrated, scratch
from ice_portal.environment import data_folder


def init(arguments: list[str]) -> None:
    parser = ArgumentParser("ice-portal init", description="Set up a real, empty exchange. Harmless when run again.")
    parser.add_argument("--username", default="admin", help="the first administrator (default: admin)")
    parser.add_argument("--email", default="")
    options = parser.parse_args(arguments)
    connect()
    from django.contrib.auth.password_validation import validate_password

    from apps.members.models import Role, User
    from apps.workflow.models import Site

    if Site._meta.db_table in connection.introspection.table_names():
        Site.require_mode()
    from apps.operations.schema import bring_up_to_date

    bring_up_to_date()
    _check_secrets(reseal=True)
    if User.objects.filter(is_superuser=True).exists():
        Site.objects.get_or_create()
        print("The exchange is already set up, and its database is up to date.")
        return
    chosen = os.environ.get("ICE_PORTAL_ADMIN_PASSWORD")
    password = chosen or secrets.token_urlsafe(15)
    user = User(username=options.username, email=options.email, role=Role.CLEARING_HOUSE, is_superuser=True)
    user.set_password(password)
    try:
        validate_password(password)
        user.full_clean()
    except ValidationError as error:
        raise Refusal("invalid", f"The administrator was not created. {' '.join(error.messages)}") from None
    with transaction.atomic():
        Site.objects.get_or_create()
        user.save()
    print(f"The exchange is set up, with its files in {data_folder()}.")
    print(f"Sign in as {user.username}" + ("." if chosen else f" with the password {password} and then change it."))
    print("Start it with `ice-portal serve`.")


def _check_secrets(*, reseal: bool) -> None:
    """A wrong key stops nothing: most users do not depend on it, and their notices must still get in."""
    from apps.operations import keys

    if reseal and (moved := keys.reseal()):
        print(f"Secrets moved to the new secret key: {moved}. ICE_PORTAL_OLD_SECRET_KEY can now be removed.")
    for fault in keys.unreadable():
        logging.getLogger(__name__).error(fault)


def _listen(host: str, port: int) -> socket.socket:
    try:
        listener = socket.create_server((host, port), family=socket.AF_INET6 if ":" in host else socket.AF_INET)
    except (OSError, OverflowError) as error:
        raise Refusal("no_port", f"Cannot listen on {host}:{port} ({error}). Choose another with --port.") from None
    name = f"[{host}]" if ":" in host else host
    os.environ.setdefault("ICE_PORTAL_URL", f"http://{name}:{listener.getsockname()[1]}")
    return listener


def serve(arguments: list[str]) -> None:
    parser = ArgumentParser("ice-portal serve", description="Run the exchange: web, worker and beat in one process.")
    parser.add_argument("--host", default="127.0.0.1")
    parser.add_argument("--port", type=int, default=8000, help="0 takes any free port")
    parser.add_argument("--web-only", action="store_true", help="leave the worker and beat to `celery -A ice_portal`")
    options = parser.parse_args(arguments)
    if options.web_only and not os.environ.get("REDIS_URL"):
        raise Refusal("no_broker", "--web-only needs REDIS_URL, which the workers and beat share.")
    listener = _listen(options.host, options.port)
    open_exchange()
    if options.web_only:
        # Several of these start at once, so none of them migrates.
        require_migrated()
        _check_secrets(reseal=False)
        web.run(listener)
        return
    from apps.operations.schema import bring_up_to_date

    bring_up_to_date()
    _check_secrets(reseal=True)
    embedded.run(listener)


def demo(arguments: list[str]) -> None:
    parser = ArgumentParser("ice-portal demo", description="Serve a sample exchange, made afresh on each start.")
    parser.add_argument("--port", type=int, default=8000, help="0 takes any free port")
    parser.add_argument("--scenes", metavar="A,B", help="build only these scenes, such as gasoil")
    options = parser.parse_args(arguments)
    os.environ.pop("ICE_PORTAL_URL", None)
    listener = _listen("127.0.0.1", options.port)
    print("Building the sample exchange…", flush=True)
    with scratch("demo"):
        from apps.rehearsals.demo.build import build

        build(options.scenes.split(",") if options.scenes else None)
        embedded.run(listener)
