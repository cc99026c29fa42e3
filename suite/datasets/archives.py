"""Zip archives: bounded, and unpacked into the cache."""

import zipfile
import zlib
from pathlib import Path, PureWindowsPath

from suite.common.errors import UserError
from suite.common.files import atomic_folder, file_digest

MAX_BYTES = 2**37
MAX_MEMBERS = 100_000
MAX_RATIO = 200  # for archives that expand past SMALL_BYTES. EEG compresses about 2 to 10 times.
SMALL_BYTES = 2**26


def open_archive(path: Path, limit: int = MAX_BYTES) -> zipfile.ZipFile:
    """Checked against the sizes that it declares, to which `zipfile` holds it."""
    try:
        archive = zipfile.ZipFile(path)
    except zipfile.BadZipFile:
        raise UserError(f"{path.name} is truncated, or is no zip archive. Get it again.") from None
    members = archive.infolist()
    size, allowed = sum(m.file_size for m in members), min(limit, max(SMALL_BYTES, MAX_RATIO * path.stat().st_size))
    names = [PureWindowsPath(member.filename) for member in members]
    if size > allowed or len(members) > MAX_MEMBERS:
        problem = f"expands past the limit of {allowed / 2**20:,.0f} MB or {MAX_MEMBERS:,} files"
    elif outside := [name.as_posix() for name in names if name.anchor or ".." in name.parts]:
        problem = f"would write outside its folder, to {outside[0]}"
    else:
        return archive
    archive.close()
    raise UserError(f"{path.name} {problem}. If you trust it, unpack it yourself.")


def unpack(path: Path, cache: Path) -> Path:
    folder = cache / "unpacked" / file_digest(path)[:32]
    if not folder.exists():
        with open_archive(path) as archive, atomic_folder(folder) as draft:
            try:
                archive.extractall(draft)
            except (zipfile.BadZipFile, zlib.error, EOFError, RuntimeError) as error:
                raise UserError(
                    f"{path.name} cannot be unpacked ({error}). Get it again, or unpack it yourself."
                ) from None
    return folder
