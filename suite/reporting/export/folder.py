"""Writing an export into its folder, without ever overwriting what its author has changed."""

import hashlib
import json
from collections.abc import Mapping
from contextlib import suppress
from pathlib import Path

from suite.common.errors import UserError
from suite.common.files import file_digest, write_file
from suite.datasets.findings import some

RECORD = ".eeg-suite-export.json"  # the checksums of the files that were exported, by which edits are noticed


def check_folder(given: str | Path) -> Path:
    """Return the folder of an export, after checking that it can be one."""
    folder = Path(given).expanduser()
    if not str(given).strip() or any(path.is_file() for path in (folder, *folder.parents)):
        raise UserError(f"--export is '{given}', which cannot be a folder. Give a folder, which may be a new one.")
    return folder


def _checksum(folder: Path, name: str) -> str:
    """Return the checksum of a file in the folder, or nothing if the folder has no such file."""
    path = (folder / name).resolve()
    return file_digest(path) if path.is_file() and folder.resolve() in path.parents else ""


def _untouched(folder: Path) -> dict[str, str]:
    """Return the checksums of earlier exports' files that are still as they were written."""
    with suppress(OSError, ValueError, AttributeError):
        recorded = json.loads((folder / RECORD).read_bytes()).items()
        return {name: checksum for name, ours in recorded if (checksum := _checksum(folder, name)) in ours.split()}
    return {}


def write_folder(folder: Path, files: Mapping[str, bytes]) -> None:
    """Write the files in place of an earlier export's. It refuses if that would overwrite anybody's own work."""
    untouched = _untouched(folder)
    checksums = {name: hashlib.sha256(content).hexdigest() for name, content in files.items()}
    present = [name for name in files if name not in untouched and (folder / name).exists()]
    if edited := [name for name in present if _checksum(folder, name) != checksums[name]]:
        raise UserError(
            f"Nothing was exported, since it would overwrite files in {folder} that are yours or that you have edited: "
            f"{some(edited)}. Rename them, or give another folder."
        )
    # If the export is killed, a file may be the old one or the new one, and the next export must know both as ours.
    either = {name: f"{untouched.get(name, '')} {checksums.get(name, '')}" for name in untouched | checksums}
    write_file(folder / RECORD, json.dumps(either, indent=1))
    for name in untouched.keys() - files.keys():
        (folder / name).unlink()
    for name, content in files.items():
        write_file(folder / name, content)
    write_file(folder / RECORD, json.dumps(checksums, indent=1))
