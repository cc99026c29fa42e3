"""EEGLAB's .set, which may name a file of samples."""

import shutil
import tempfile
from collections.abc import Iterator
from contextlib import contextmanager
from pathlib import Path
from typing import Any

from suite.common.errors import UserError
from suite.recordings.readers.formats import siblings

LARGEST_HEADER = 2**26  # a larger .set holds its samples itself


def _fields(path: Path) -> dict[str, Any]:
    from pymatreader import read_mat

    names = ["ref", "EEG", "data"] if path.stat().st_size < LARGEST_HEADER else ["ref"]
    found = read_mat(path, variable_names=names)
    return found.get("EEG", found)


@contextmanager
def with_own_samples(path: Path, notes: list[str]) -> Iterator[tuple[Path, str]]:
    """The file to open, and its reference. After a renaming, the name inside it may lead to another's samples."""
    fields = _fields(path)
    reference = fields["ref"] if isinstance(fields.get("ref"), str) and fields["ref"] != "common" else ""
    named, own = fields.get("data"), siblings(path, (".fdt",))
    if not isinstance(named, str) or (own and own[0].name == named):
        yield path, reference
    elif own:
        notes.append("its header names other files, so those of its own name are read.")
        with tempfile.TemporaryDirectory() as folder:
            shutil.copy(own[0], Path(folder, "own.fdt"))
            yield Path(shutil.copy(path, Path(folder, "own.set"))), reference
    elif [other for other in siblings(path.parent / named, (".set",)) if other != path]:
        raise UserError(f"its header leads to {named}, another recording's. Restore its own .fdt file.")
    else:
        yield path, reference
