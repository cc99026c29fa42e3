"""Fetching a built-in dataset from the first of its sources that has each file."""

import shutil
import tempfile
from collections.abc import Callable, Mapping, Sequence
from functools import partial
from pathlib import Path, PurePosixPath
from urllib.parse import quote

from suite.common.errors import UserError
from suite.common.progress import progress
from suite.datasets.builtin.repositories import Remote, files_at
from suite.datasets.builtin.transfer import NotServed, fetch, has_checksum
from suite.datasets.finding.archives import extract, folder_name
from suite.datasets.finding.walking import matches

_UNFINISHED = ".downloading"


def is_unfinished(folder: Path) -> bool:
    return (folder / _UNFINISHED).exists()


def _fetch_all(files: Mapping[Path, Remote], folder: Path, then: Callable[[Path], None] | None = None) -> None:
    with progress(f"Downloading {folder.name}") as update:

        def report(done: int, share: float) -> None:
            update(done + share, len(files))

        for done, (target, remote) in enumerate(files.items()):
            if not (remote.checksum and has_checksum(target, remote.checksum)):
                try:
                    fetch(remote.address, target, remote.checksum, partial(report, done))
                except NotServed as error:
                    raise NotServed(f"{remote.name}: {error}") from error
            if then:
                then(target)


def _from_template(template: str, missing: Mapping[str, str], folder: Path) -> None:
    files = {}
    for path, checksum in missing.items():
        name = PurePosixPath(path).name
        address = template.format(path=quote(path), name=quote(name), group=quote(path.split("_")[0]))
        files[folder / path] = Remote(name, address, f"sha256:{checksum}")
    _fetch_all(files, folder)


def _from_archives(remotes: list[Remote], missing: Mapping[str, str], folder: Path) -> None:
    """Wherever a missing file lies in them, it is put in its place if its checksum is right."""
    by_name = {PurePosixPath(path).name: path for path in missing}

    def take(download: Path) -> None:
        with tempfile.TemporaryDirectory(prefix=".", dir=folder) as temporary:
            if folder_name(download) is None:
                shutil.copy(download, temporary)
            else:
                extract(download, Path(temporary))
            for member in list(Path(temporary).rglob("*")):
                path = by_name.get(member.name)
                if path and has_checksum(member, f"sha256:{missing[path]}"):
                    (folder / path).parent.mkdir(parents=True, exist_ok=True)
                    member.replace(folder / path)
        download.unlink()

    useful = [r for r in remotes if r.name in by_name or folder_name(PurePosixPath(r.name)) is not None]
    _fetch_all({folder / ".archives" / r.name: r for r in useful}, folder, take)


def _listed(source: str) -> list[Remote]:
    """What follows a # picks among a repository's files."""
    address, _, pattern = source.partition("#")
    return [remote for remote in files_at(address) if matches(PurePosixPath(remote.name), (pattern or "*",))]


def _whole_repository(source: str, folder: Path) -> None:
    """Checked by the repository's own checksums."""
    files = {folder / r.name: r for r in _listed(source)}
    if not files:
        raise NotServed("it lists none of the files")
    folder.mkdir(parents=True, exist_ok=True)
    (folder / _UNFINISHED).touch()
    _fetch_all(files, folder)
    (folder / _UNFINISHED).unlink()


def _missing(checksums: Mapping[str, str], folder: Path) -> dict[str, str]:
    return {path: known for path, known in checksums.items() if not has_checksum(folder / path, f"sha256:{known}")}


def download(sources: Sequence[str], checksums: Mapping[str, str], folder: Path, by_hand: str) -> None:
    """Fetch what is missing or damaged.

    sources: each an address with {path}, {name} or {group} in it, an archive's address, or a repository's.
    checksums: the files to have, by their paths. Without any, all that a repository lists.
    """
    missing, reason = _missing(checksums, folder), "no source has all of it"
    for source in sources:
        if checksums and not missing:
            break
        try:
            if not checksums:
                return _whole_repository(source, folder)
            if "{" in source:
                _from_template(source, missing, folder)
            else:
                _from_archives(_listed(source), missing, folder)
        except (NotServed, UserError) as error:
            reason = str(error)
        missing = _missing(missing, folder)
    if missing or not checksums:
        raise UserError(
            f"{folder.name} could not be downloaded ({reason}). What has arrived is kept. Try again when online, "
            f"or {by_hand} and put the files in {folder}"
        )
    shutil.rmtree(folder / ".archives", ignore_errors=True)
