"""Finished work that a later command can take up. A checkpoint that is missing or damaged only costs time."""

import gzip
import json
import zlib
from collections.abc import Callable
from contextlib import suppress
from dataclasses import dataclass
from pathlib import Path
from typing import Any

from filelock import FileLock

from suite.common.files import write_file


@dataclass(frozen=True)
class Checkpoints:
    """JSON values in a folder, by keys that cover all that they depend on. gzip gives each a checksum."""

    folder: Path

    def _read(self, path: Path) -> Any:
        with suppress(OSError, EOFError, ValueError, zlib.error):
            return json.loads(gzip.decompress(path.read_bytes()))
        return None

    def get(self, key: str, make: Callable[[], Any]) -> Any:
        """Return the value that is kept under `key`, or else make it and keep it.

        If two commands make it at once, both get the first one's value, and so they store the same result.
        """
        path = self.folder / f"{key}.json.gz"
        if (kept := self._read(path)) is not None:
            return kept
        value = make()
        with suppress(OSError):  # Somebody who may only read the store still gets the result.
            self.folder.mkdir(parents=True, exist_ok=True)
            with FileLock(self.folder / "lock"):
                if (kept := self._read(path)) is not None:
                    return kept
                write_file(path, gzip.compress(json.dumps(value).encode(), compresslevel=1))
        return value
