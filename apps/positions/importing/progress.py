"""How far a worker has come. It is kept in a file, since nothing in the worker's transaction shows until the end."""

import json
import os
import time
import uuid
from pathlib import Path
from typing import Any, BinaryIO

from django.conf import settings

# A worker that has been silent this long is taken to be dead. If it is not, only one of the two can finish.
SILENCE_SECONDS = 60
_PAUSE = 0.25


class Progress:
    def __init__(self, pk: int, shown: bool = True) -> None:
        self.path = Path(settings.DATA_FOLDER) / "imports" / f"{pk}.json"
        self.shown = shown
        self.reading_share = 100
        self._told = self._percent = 0.0

    def tell(self, percent: float, words: str) -> None:
        # Never backwards: the reader may look through the file twice.
        self._percent = max(self._percent, min(percent, 99))
        if self.shown and time.monotonic() - self._told >= _PAUSE:
            self._told = time.monotonic()
            self.path.parent.mkdir(exist_ok=True)
            draft = self.path.with_name(uuid.uuid4().hex)
            draft.write_text(json.dumps({"percent": int(self._percent), "words": words}))
            draft.replace(self.path)

    def reading(self, stream: BinaryIO, rows: int) -> None:
        """A workbook or an archive is taken in whole, and then only the count of rows moves."""
        if time.monotonic() - self._told < _PAUSE:
            return
        share = stream.tell() / (os.fstat(stream.fileno()).st_size or 1)
        self.tell(self.reading_share * share if share < 1 else 0, f"{rows:,} rows read")

    def writing(self, done: int, rows: int) -> None:
        self.tell(self.reading_share + (100 - self.reading_share) * done / rows, f"{done:,} of {rows:,} rows written")

    def read(self) -> dict[str, Any]:
        try:
            return json.loads(self.path.read_text())
        except OSError:
            return {"percent": 0, "words": "Waiting for a worker"}

    @property
    def alive(self) -> bool:
        try:
            return time.time() - self.path.stat().st_mtime < SILENCE_SECONDS
        except OSError:
            return False

    def clear(self) -> None:
        self.path.unlink(missing_ok=True)
