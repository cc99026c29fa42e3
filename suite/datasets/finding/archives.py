"""Zip, tar and gzip archives: bounded, and unpacked into the cache."""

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
    """An archive's name without its ending. None for any other file."""
    return next((path.name[: -len(end)] for end in ENDINGS if path.name.lower().endswith(end)), None)


def _check(path: Path, member: str, size: int, count: int, limit: int) -> None:
    """`size` and `count` are those of the members so far."""
    name, allowed = PureWindowsPath(member), allowed_bytes(path, limit)
    if size > allowed or count > MAX_MEMBERS:
        problem = f"expands past the limit of {allowed / 2**20:,.0f} MB or {MAX_MEMBERS:,} files"
    elif name.anchor or ".." in name.parts:
        problem = f"would write outside its folder, to {name.as_posix()}"
    else:
        return
    raise UserError(f"{path.name} {problem}. If you trust it, unpack it yourself.")


def check_zip(path: Path, limit: int = MAX_BYTES) -> None:
    """By the sizes that it declares, to which `zipfile` holds it."""
    try:
        with zipfile.ZipFile(path) as archive:
            members = archive.infolist()
    except zipfile.BadZipFile:
        raise UserError(f"{path.name} is truncated, or is no zip archive. Get it again.") from None
    size = sum(member.file_size for member in members)
    for member in members:
        _check(path, member.filename, size, len(members), limit)


def _untar(path: Path, folder: Path) -> None:
    """Files only: a link could lead out of the folder."""
    size = 0
    with tarfile.open(path) as archive:
        for count, member in enumerate(archive, 1):
            size += member.size
            _check(path, member.name, size, count, MAX_BYTES)
            if member.issym() or member.islnk():
                raise UserError(f"{path.name} holds a link, {member.name}. If you trust it, unpack it yourself.")
            if member.isfile():
                archive.extract(member, folder, set_attrs=False, filter="data")


def extract(path: Path, folder: Path) -> None:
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
    """The folder that holds an archive's members, or a gzipped file's content."""
    check_size(path, MAX_BYTES)
    folder = cache / "unpacked" / digest(file_digest(path), path.name)
    if not folder.exists():
        if path.suffix.lower() == ".zip":
            check_zip(path)  # before anything is written
        with atomic_folder(folder) as draft:
            extract(path, draft)
    return folder
