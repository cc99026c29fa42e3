"""The unpacking of zip, tar and gzip archives into the cache, within limits on their size."""

import tarfile
import zipfile
import zlib
from pathlib import Path, PurePath, PureWindowsPath

from suite.common.errors import UserError
from suite.common.files import atomic_folder, digest, file_digest
from suite.common.gzipped import allowed_bytes, gunzip
from suite.common.text import check_size

MAX_BYTES = 2**37
MAX_MEMBERS = 100_000
ENDINGS = (".zip", ".tar", ".tar.gz", ".tgz", ".tar.bz2", ".tbz2", ".tar.xz", ".txz")


def folder_name(path: PurePath) -> str | None:
    """Return an archive's name without its ending, or None if the file is no zip or tar archive."""
    return next((path.name[: -len(end)] for end in ENDINGS if path.name.lower().endswith(end)), None)


def _check_member(path: Path, member: str, size: int, count: int, limit: int) -> None:
    """Refuse an archive that expands too far, or whose member would be written outside its folder.

    `size` and `count` are the total bytes and the number of the members seen so far.
    """
    name, allowed = PureWindowsPath(member), allowed_bytes(path, limit)
    if size > allowed or count > MAX_MEMBERS:
        problem = f"expands past the limit of {allowed / 2**20:,.0f} MB or {MAX_MEMBERS:,} files"
    elif name.anchor or ".." in name.parts:
        problem = f"would write outside its folder, to {name.as_posix()}"
    else:
        return
    raise UserError(f"{path.name} {problem}. If you trust it, unpack it yourself.")


def check_zip(path: Path, limit: int = MAX_BYTES) -> None:
    """Check that a zip archive is whole, stays within the limits and writes only inside its folder.

    The sizes that it declares can be trusted, since `zipfile` reads no more than those.
    """
    try:
        with zipfile.ZipFile(path) as archive:
            members = archive.infolist()
    except zipfile.BadZipFile:
        raise UserError(f"{path.name} is truncated, or is no zip archive. Get it again.") from None
    size = sum(member.file_size for member in members)
    for member in members:
        _check_member(path, member.filename, size, len(members), limit)


def _untar(path: Path, folder: Path) -> None:
    """Extract the regular files of a tar archive. Links are refused, since they could lead out of the folder."""
    size = 0
    with tarfile.open(path) as archive:
        for count, member in enumerate(archive, 1):
            size += member.size
            _check_member(path, member.name, size, count, MAX_BYTES)
            if member.issym() or member.islnk():
                raise UserError(f"{path.name} holds a link, {member.name}. If you trust it, unpack it yourself.")
            if member.isfile():
                archive.extract(member, folder, set_attrs=False, filter="data")


def extract(path: Path, folder: Path) -> None:
    """Extract a zip, tar or gzip archive into `folder`."""
    try:
        if path.suffix.lower() == ".zip":
            check_zip(path)
            with zipfile.ZipFile(path) as archive:
                archive.extractall(folder)
        elif folder_name(path) is None:
            (folder / path.stem).write_bytes(gunzip(path, MAX_BYTES))
        else:
            _untar(path, folder)
    except (zipfile.BadZipFile, tarfile.TarError, zlib.error, EOFError, RuntimeError) as error:
        reason = str(error).splitlines()[0].rstrip(":")
        raise UserError(f"{path.name} cannot be unpacked ({reason}). Get it again, or unpack it yourself.") from None


def unpack(path: Path, cache: Path) -> Path:
    """Unpack an archive or a gzipped file into the cache, unless it is there already, and return the folder."""
    check_size(path, MAX_BYTES)
    folder = cache / "unpacked" / digest(file_digest(path), path.name)
    if not folder.exists():
        if path.suffix.lower() == ".zip":
            check_zip(path)  # Refuse it before anything is written.
        with atomic_folder(folder) as draft:
            extract(path, draft)
    return folder
