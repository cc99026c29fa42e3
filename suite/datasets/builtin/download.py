"""The download of a built-in dataset, with each file taken from the first source that has it."""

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
    """Return whether the download of a whole repository into this folder was begun and not finished."""
    return (folder / _UNFINISHED).exists()


def _fetch_all(files: Mapping[Path, Remote], folder: Path, then: Callable[[Path], None] | None = None) -> None:
    """Fetch each file that is not already there with the right checksum, and call `then` on every file."""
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


def _fetch_from_template(template: str, missing: Mapping[str, str], folder: Path) -> None:
    """Fetch the missing files from an address in which {path}, {name} and {group} are filled in for each."""
    files = {}
    for path, checksum in missing.items():
        name = PurePosixPath(path).name
        address = template.format(path=quote(path), name=quote(name), group=quote(path.split("_")[0]))
        files[folder / path] = Remote(name, address, f"sha256:{checksum}")
    _fetch_all(files, folder)


def _fetch_from_archives(remotes: list[Remote], missing: Mapping[str, str], folder: Path) -> None:
    """Fetch the remote files and archives that may hold missing files, and put those files in their places.

    A missing file is recognised by its name and its checksum, wherever it lies in an archive.
    """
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

    useful = [
        remote for remote in remotes if remote.name in by_name or folder_name(PurePosixPath(remote.name)) is not None
    ]
    _fetch_all({folder / ".archives" / remote.name: remote for remote in useful}, folder, take)


def _remote_files(source: str) -> list[Remote]:
    """List the files at a source. A pattern after # in the address chooses among them."""
    address, _, pattern = source.partition("#")
    return [remote for remote in files_at(address) if matches(PurePosixPath(remote.name), (pattern or "*",))]


def _fetch_repository(source: str, folder: Path) -> None:
    """Fetch every file that a repository lists, and check each against the repository's own checksum."""
    files = {folder / remote.name: remote for remote in _remote_files(source)}
    if not files:
        raise NotServed("it lists none of the files")
    folder.mkdir(parents=True, exist_ok=True)
    (folder / _UNFINISHED).touch()
    _fetch_all(files, folder)
    (folder / _UNFINISHED).unlink()


def _missing(checksums: Mapping[str, str], folder: Path) -> dict[str, str]:
    """Return the checksums of the files that are absent or damaged, by their paths."""
    return {path: known for path, known in checksums.items() if not has_checksum(folder / path, f"sha256:{known}")}


def download(sources: Sequence[str], checksums: Mapping[str, str], folder: Path, by_hand: str) -> None:
    """Fetch the files of a dataset that are missing or damaged in `folder`.

    Each source is an address with {path}, {name} or {group} in it, or the address of an archive or a repository.
    `checksums` gives the SHA-256 of each wanted file by its path. If it is empty, all the files that a repository lists
    are wanted. `by_hand` tells the user how to get the files if every source fails.
    """
    missing, reason = _missing(checksums, folder), "no source has all of it"
    for source in sources:
        if checksums and not missing:
            break
        try:
            if not checksums:
                return _fetch_repository(source, folder)
            if "{" in source:
                _fetch_from_template(source, missing, folder)
            else:
                _fetch_from_archives(_remote_files(source), missing, folder)
        except (NotServed, UserError) as error:
            reason = str(error)
        missing = _missing(missing, folder)
    if missing or not checksums:
        raise UserError(
            f"{folder.name} could not be downloaded ({reason}). What has arrived is kept. Try again when online, "
            f"or {by_hand} and put the files in {folder}"
        )
    shutil.rmtree(folder / ".archives", ignore_errors=True)
