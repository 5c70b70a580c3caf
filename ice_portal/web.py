"""The web server, alone or inside `embedded`."""

import signal
import socket
import sys
from threading import Thread

from waitress.server import create_server


def run(listener: socket.socket) -> None:
    from django.conf import settings

    from apps.operations.watching import watch
    from ice_portal.arrival import StampingChannel
    from ice_portal.wsgi import application

    server = create_server(
        application,
        sockets=[listener],
        threads=24,
        connection_limit=1000,
        ident="ice-portal",
        clear_untrusted_proxy_headers=not settings.PRODUCTION,
    )
    server.channel_class = StampingChannel  # type: ignore[union-attr]
    if settings.MODE == "live":
        Thread(target=watch, name="watch", daemon=True).start()
    signal.signal(signal.SIGTERM, lambda *_: sys.exit(0))
    print(f"ice-portal is at {settings.PUBLIC_URL}/ (Ctrl-C stops it)", flush=True)
    server.run()
