"""Web server, Celery worker and Celery beat as threads of one process."""

import signal
import socket
import sys
from threading import Thread

from celery.beat import Service
from waitress.server import create_server


def run(listener: socket.socket) -> None:
    from django.conf import settings

    from ice_portal.arrival import StampingChannel
    from ice_portal.celery import app
    from ice_portal.wsgi import application

    # Several threads, so that a slow mail server or a long import never holds up the sweep.
    worker = app.WorkController(
        pool_cls="threads",
        concurrency=4,
        prefetch_multiplier=0,
        use_eventloop=False,
        without_gossip=True,
        without_heartbeat=True,
        without_mingle=True,
    )
    beat = Service(app, scheduler_cls=app.conf.beat_scheduler)
    server = create_server(application, sockets=[listener], threads=24, connection_limit=1000, ident="ice-portal")
    server.channel_class = StampingChannel  # type: ignore[union-attr]
    Thread(target=worker.start, name="worker", daemon=True).start()
    Thread(target=beat.start, name="beat", daemon=True).start()
    signal.signal(signal.SIGTERM, lambda *_: sys.exit(0))
    print(f"ice-portal is at {settings.PUBLIC_URL}/ (Ctrl-C stops it)", flush=True)
    try:
        server.run()
    finally:
        beat.stop()
