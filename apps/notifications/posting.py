"""Sends one signed request to an address that a user chose, without letting that reach our own network."""

import base64
import hmac
import ipaddress
import socket
import ssl
import time
from contextlib import closing, suppress
from http.client import HTTPConnection, HTTPException
from threading import Timer
from urllib.parse import SplitResult, urlsplit

from django.conf import settings

TIMEOUT = 10
MOST_ADDRESSES = 4
_NAT64 = ipaddress.ip_network("64:ff9b::/96")


class Undeliverable(Exception):
    pass


def _is_public(address: str) -> bool:
    ip = ipaddress.ip_address(address.partition("%")[0])
    if isinstance(ip, ipaddress.IPv6Address):  # several of its forms only wrap an IPv4 address
        ip = ip.ipv4_mapped or ip.sixtofour or (ipaddress.IPv4Address(ip.packed[-4:]) if ip in _NAT64 else ip)
    return ip.is_global and not (ip.is_multicast or ip.is_reserved or getattr(ip, "is_site_local", False))


def _check_addresses(addresses: list[str]) -> None:
    if not settings.WEBHOOKS_ALLOW_PRIVATE and not all(map(_is_public, addresses)):
        raise Undeliverable("It leads to a private or loopback address, which this exchange does not allow.")


def checked(url: str) -> SplitResult:
    """All that can be told without a look-up."""
    schemes = ("https", "http") if settings.WEBHOOKS_ALLOW_PRIVATE else ("https",)
    try:
        parts = urlsplit(url)
        sound = parts.scheme in schemes and parts.hostname and parts.port != 0 and "@" not in parts.netloc
    except ValueError:
        sound = False
    if not (sound and url.isascii() and url.isprintable() and " " not in url):
        raise Undeliverable(f"Give an {' or '.join(schemes)} address in plain ASCII, with no login in it.")
    with suppress(ValueError):  # a name, which is checked whenever it is looked up
        _check_addresses(["::1" if parts.hostname == "localhost" else str(parts.hostname)])
    return parts


def resolve(host: str, port: int) -> list[str]:
    return [str(found[4][0]) for found in socket.getaddrinfo(host, port, type=socket.SOCK_STREAM)]


def signed(secret: str, message_id: str, body: bytes) -> dict[str, str]:
    """The headers of the Standard Webhooks scheme, for which receivers have libraries."""
    stamp, key = str(int(time.time())), base64.b64decode(secret.removeprefix("whsec_"))
    signature = base64.b64encode(hmac.digest(key, f"{message_id}.{stamp}.".encode() + body, "sha256")).decode()
    return {"webhook-id": message_id, "webhook-timestamp": stamp, "webhook-signature": f"v1,{signature}"}


def post(url: str, body: bytes, headers: dict[str, str]) -> int:
    """Returns the status. It connects to the very address that it checked, and never follows a redirect."""
    parts = checked(url)
    host, port = str(parts.hostname), parts.port or (443 if parts.scheme == "https" else 80)
    try:
        _check_addresses(addresses := resolve(host, port))
        with closing(HTTPConnection(host, port)) as connection:
            connection.sock = _connect(addresses[:MOST_ADDRESSES], port)
            with connection.sock.dup() as spare:
                # A socket's timeout is for each read, so a receiver that trickles its answer is cut off by the clock.
                watchdog = Timer(TIMEOUT, _cut, [spare])
                watchdog.start()
                try:
                    if parts.scheme == "https":
                        connection.sock = ssl.create_default_context().wrap_socket(
                            connection.sock, server_hostname=host
                        )
                    target = (parts.path or "/") + (f"?{parts.query}" if parts.query else "")
                    connection.request(
                        "POST", target, body, {"Host": parts.netloc, "Content-Type": "application/json", **headers}
                    )
                    return connection.getresponse().status
                finally:
                    watchdog.cancel()
    except (OSError, HTTPException, UnicodeError) as error:
        raise Undeliverable(f"No answer: {type(error).__name__}.") from None


def _connect(addresses: list[str], port: int) -> socket.socket:
    """A name's first address may be down, or IPv6 where we have none."""
    for address in addresses[:-1]:
        with suppress(OSError):
            return socket.create_connection((address, port), TIMEOUT / len(addresses))
    return socket.create_connection((addresses[-1], port), TIMEOUT / len(addresses))


def _cut(connection: socket.socket) -> None:
    with suppress(OSError):
        connection.shutdown(socket.SHUT_RDWR)
