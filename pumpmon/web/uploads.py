"""Uploaded files, kept in a temporary folder while they are read."""

import os
import re
import shutil
import tempfile
from collections.abc import Iterator
from contextlib import contextmanager
from pathlib import Path

from fastapi import HTTPException, UploadFile

from pumpmon.errors import InputError


@contextmanager
def upload_folder() -> Iterator[Path]:
    """No message tells where it is."""
    with tempfile.TemporaryDirectory(prefix="pumpmon-upload-") as folder:
        try:
            yield Path(folder)
        except InputError as error:
            raise InputError(str(error).replace(folder + os.sep, "")) from None


def save_uploads(files: list[UploadFile], folder: Path) -> list[Path]:
    paths: list[Path] = []
    for index, upload in enumerate(files, 1):
        name = re.sub(r"[^\w .()+-]", "_", re.split(r"[/\\]", upload.filename or "")[-1])[-55:].strip(". ") or "log"
        path = folder / name
        while path.exists():
            path = folder / f"{index}-{path.name}"
        try:
            with path.open("wb") as file:
                shutil.copyfileobj(upload.file, file)
        except OSError as error:
            raise HTTPException(503, f"the upload cannot be kept while it is read: {error.strerror}") from None
        paths.append(path)
    return paths
