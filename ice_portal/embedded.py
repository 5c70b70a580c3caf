"""Web server, Celery worker and Celery beat as threads of one process."""

import socket
from threading import Thread

from celery.beat import Service

from ice_portal import web


def run(listener: socket.socket) -> None:
    from ice_portal.celery import app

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
    Thread(target=worker.start, name="worker", daemon=True).start()
    Thread(target=beat.start, name="beat", daemon=True).start()
    try:
        web.run(listener)
    finally:
        beat.stop()
