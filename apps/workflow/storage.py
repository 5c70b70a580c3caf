"""Keeps each uploaded file under its SHA-256, so that one written for a refused action harms nothing."""

import hashlib
import os
from pathlib import Path
from tempfile import NamedTemporaryFile
from typing import Any

from django.conf import settings
from django.core.files import File


def path_of(sha256: str) -> Path:
    return Path(settings.DATA_FOLDER) / "documents" / sha256[:2] / sha256


def store(file: "File[Any]") -> str:
    """Returns the hash, once the content is safely on disk."""
    folder = Path(settings.DATA_FOLDER) / "documents"
    folder.mkdir(parents=True, exist_ok=True)
    digest = hashlib.sha256()
    with NamedTemporaryFile(dir=folder, delete=False) as copy:
        for chunk in file.chunks():
            digest.update(chunk)
            copy.write(chunk)
        copy.flush()
        if settings.MODE == "live":
            os.fsync(copy.fileno())
    path = path_of(digest.hexdigest())
    path.parent.mkdir(exist_ok=True)
    Path(copy.name).replace(path)
    return digest.hexdigest()


def is_intact(sha256: str) -> bool:
    try:
        with path_of(sha256).open("rb") as file:
            return hashlib.file_digest(file, "sha256").hexdigest() == sha256
    except OSError:
        return False
