"""Reads the environment variables that docs/operations.md lists."""

import os
import secrets
import sys
from contextlib import suppress
from pathlib import Path
from tempfile import NamedTemporaryFile
from typing import Any
from urllib.parse import unquote, urlsplit

SMTP_PORTS = {"smtp": 25, "smtp+tls": 587, "smtps": 465}


def data_folder() -> Path:
    return Path(os.environ.get("ICE_PORTAL_DATA") or Path.home() / ".ice-portal").expanduser().resolve()


def make_data_folder() -> Path:
    folder = data_folder()
    folder.mkdir(mode=0o700, parents=True, exist_ok=True)
    return folder


def secret_key() -> str:
    """From the environment, or made once and kept beside the data."""
    if key := os.environ.get("ICE_PORTAL_SECRET_KEY"):
        return key
    path = make_data_folder() / "secret-key"
    if not path.exists():
        # Linked into place once whole, so that processes that start together agree on one key.
        with NamedTemporaryFile(dir=path.parent, buffering=0) as file, suppress(FileExistsError):
            file.write(secrets.token_urlsafe(50).encode())
            os.fsync(file.fileno())
            os.link(file.name, path)
    return path.read_text().strip()


def database() -> dict[str, Any]:
    import dj_database_url

    config: dict[str, Any] = {"ENGINE": "django.db.backends.sqlite3", "NAME": data_folder() / "ice-portal.sqlite3"}
    if url := os.environ.get("DATABASE_URL"):
        config = dict(dj_database_url.parse(url))
    if config["ENGINE"].endswith("sqlite3"):
        # Immediate transactions queue writers at the start, so none fails half-way on a busy database.
        pragmas = "PRAGMA journal_mode=WAL; PRAGMA synchronous=FULL"
        config["OPTIONS"] = {"transaction_mode": "IMMEDIATE", "timeout": 60, "init_command": pragmas}
    else:
        config["OPTIONS"] = {"connect_timeout": 10, **config.get("OPTIONS", {})}
    return {**config, "CONN_MAX_AGE": 60, "CONN_HEALTH_CHECKS": True}


def mail() -> dict[str, Any]:
    """Django's mail settings. With no server named, each message is written to a file in the data folder."""
    if not (given := os.environ.get("ICE_PORTAL_SMTP_URL")):
        backend = "django.core.mail.backends.filebased.EmailBackend"
        return {"EMAIL_BACKEND": backend, "EMAIL_FILE_PATH": data_folder() / "mail"}
    try:
        url = urlsplit(given)
        port = url.port or SMTP_PORTS[url.scheme]
        if url.scheme not in SMTP_PORTS or not url.hostname:
            raise ValueError
    except (KeyError, ValueError):
        # Guessing would send the password in the clear, or mail to nobody.
        sys.exit("ice-portal: ICE_PORTAL_SMTP_URL is smtp://, smtp+tls:// or smtps://, then user:password@host:port.")
    return {
        "EMAIL_HOST": url.hostname,
        "EMAIL_PORT": port,
        "EMAIL_HOST_USER": unquote(url.username or ""),
        "EMAIL_HOST_PASSWORD": unquote(url.password or ""),
        "EMAIL_USE_SSL": url.scheme == "smtps",
        "EMAIL_USE_TLS": url.scheme == "smtp+tls",
        "EMAIL_TIMEOUT": 20,
    }


def logs() -> dict[str, Any]:
    """Warnings as plain text, or for a log collector, warnings and every request as JSON."""
    as_json = os.environ.get("ICE_PORTAL_LOG_FORMAT") == "json"
    plain = {"format": "%(asctime)s %(levelname)s %(name)s %(message)s"}
    return {
        "version": 1,
        "disable_existing_loggers": False,
        "formatters": {"chosen": {"()": "apps.operations.logs.JsonLines"} if as_json else plain},
        "handlers": {"console": {"class": "logging.StreamHandler", "formatter": "chosen"}},
        "root": {"handlers": ["console"], "level": "WARNING"},
        "loggers": {
            "django.request": {"level": "ERROR"},
            "waitress.queue": {"level": "ERROR"},
            "apps.operations.requests": {"level": "INFO" if as_json else "WARNING"},
        },
    }
