"""Finding the samples of an EEGLAB .set file, which may be in a separate .fdt file."""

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
    """Return the fields of a .set file that give its reference and, in a small file, the name of its .fdt file."""
    from pymatreader import read_mat

    names = ["ref", "EEG", "data"] if path.stat().st_size < LARGEST_HEADER else ["ref"]
    variables = read_mat(path, variable_names=names)
    return variables.get("EEG", variables)


@contextmanager
def with_own_samples(path: Path, notes: list[str]) -> Iterator[tuple[Path, str]]:
    """Yield the .set file that MNE should open, and the reference that it states.

    After files are renamed, the name inside a .set may lead to another recording's samples. If there is an .fdt file
    with the name of the .set, both are then copied to a temporary folder, where MNE can find no other.
    """
    fields = _fields(path)
    reference = fields["ref"] if isinstance(fields.get("ref"), str) and fields["ref"] != "common" else ""
    named, same_name = fields.get("data"), siblings(path, (".fdt",))
    if not isinstance(named, str) or (same_name and same_name[0].name == named):
        yield path, reference
    elif same_name:
        notes.append("its header names other files, so those of its own name are read.")
        with tempfile.TemporaryDirectory() as folder:
            shutil.copy(same_name[0], Path(folder, "own.fdt"))
            yield Path(shutil.copy(path, Path(folder, "own.set"))), reference
    elif set(siblings(path.parent / named, (".set",))) - {path}:
        raise UserError(f"its header leads to {named}, another recording's. Restore its own .fdt file.")
    else:
        yield path, reference
