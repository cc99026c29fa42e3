"""Fingerprints and atomic writes."""

import hashlib
import json
import os
import shutil
import time
import uuid
from collections.abc import Iterator
from contextlib import contextmanager, suppress
from pathlib import Path, PurePath


def digest(*parts: object) -> str:
    """Return a fingerprint of JSON-like values that is the same in every process."""
    return hashlib.sha256(json.dumps(parts, sort_keys=True).encode()).hexdigest()[:32]


def derive_seed(*parts: object) -> int:
    """Return a random seed that depends only on the given JSON-like values."""
    return int(digest(*parts)[:7], 16)


def file_digest(path: Path, algorithm: str = "sha256") -> str:
    """Return the hash of a file's content."""
    with path.open("rb") as file:
        return hashlib.file_digest(file, algorithm).hexdigest()


def _replace(draft: Path, path: Path) -> None:
    """Move `draft` to `path`, trying again for a while if permission is denied.

    Windows refuses the move while a reader or a virus scanner has either file open.
    """
    for pause in (0.05, 0.2, 0.5, 1):
        with suppress(PermissionError):
            return os.replace(draft, path)
        time.sleep(pause)
    return os.replace(draft, path)


@contextmanager
def atomic(path: Path) -> Iterator[Path]:
    """Yield a temporary path to write to, which replaces `path` only if the block succeeds."""
    path.parent.mkdir(parents=True, exist_ok=True)
    draft = path.with_name(f".{uuid.uuid4().hex}{path.suffix}")
    try:
        yield draft
        _replace(draft, path)
    finally:
        draft.unlink(missing_ok=True)


@contextmanager
def atomic_folder(path: Path) -> Iterator[Path]:
    """Yield a temporary folder to fill, which becomes `path` only if the block succeeds.

    The name of `path` must determine its content, because a folder that another process put there first is kept.
    """
    draft = path.with_name(f".{uuid.uuid4().hex}")
    draft.mkdir(parents=True)
    try:
        yield draft
        try:
            draft.rename(path)
        except OSError:
            if not path.is_dir():
                raise
    finally:
        shutil.rmtree(draft, ignore_errors=True)


def write_file(path: Path, content: str | bytes) -> None:
    """Write text or bytes to `path` atomically."""
    with atomic(path) as draft:
        draft.write_bytes(content.encode() if isinstance(content, str) else content)


def suffix_of(path: PurePath) -> str:
    """Return a file's suffix in lower case, ignoring a final .gz."""
    return PurePath(_without_gz(path)).suffix.lower()


def stem_of(path: PurePath) -> str:
    """Return a file's name without its suffix and without a final .gz."""
    return PurePath(_without_gz(path)).stem


def _without_gz(path: PurePath) -> str:
    return path.stem if path.suffix.lower() == ".gz" else path.name
