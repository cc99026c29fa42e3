"""Every file below a folder, those in archives included. What eeg-suite itself keeps there is passed over."""

import filecmp
import os
from collections.abc import Iterator
from fnmatch import fnmatch
from pathlib import Path, PurePosixPath

from suite.common.errors import UserError
from suite.common.files import suffix_of
from suite.common.pointers import refuse_pointer
from suite.datasets.checks.findings import Findings
from suite.datasets.finding.archives import folder_name, unpack
from suite.recordings.readers import is_text
from suite.recordings.readers.formats import FOLDERS

MAX_NESTING = 2  # archives inside archives
_SKIPPED = ("__macosx", "derivatives", "sourcedata", "mlruns")
_OF_A_STORE = ("artifacts", "studies")


def _forms(pattern: str) -> list[str]:
    """Each **/ stands for some folders, or for none."""
    before, stars, after = pattern.partition("**/")
    return [before + folders + rest for folders in ("", "*/") for rest in _forms(after)] if stars else [pattern]


def matches(shown: PurePosixPath, patterns: tuple[str, ...]) -> bool:
    """Whether a pattern fits the file's name, its path, or a folder that it lies in."""
    folders = [str(folder) for folder in shown.parents[:-1] if not str(folder).isdigit()]  # 1 may mean a person
    names = [text.casefold() for text in (shown.name, str(shown), *folders)]
    plain = [pattern.casefold().replace("\\", "/").removeprefix("./").rstrip("/") for pattern in patterns]
    return any(name == pattern or fnmatch(name, pattern) for own in plain for pattern in _forms(own) for name in names)


def _walk(folder: Path, cache: Path) -> Iterator[Path]:
    seen = {os.path.realpath(cache)}
    for parent, folders, names in os.walk(folder, followlinks=True):
        if (real := os.path.realpath(parent)) in seen:  # the cache, or a link back up
            folders.clear()
            continue
        seen.add(real)
        is_store = "store.json" in names or "mlflow.db" in names
        skipped: tuple[str, ...] = _SKIPPED + _OF_A_STORE if is_store else _SKIPPED
        if "files" in folders and {"features", "scratch"} <= set(folders):  # another command's cache
            skipped += ("files", "features", "scratch", "unpacked", "backbones")
        folders[:] = sorted(name for name in folders if not name.startswith(".") and name.lower() not in skipped)
        names += [name for name in folders if name.lower().endswith(FOLDERS)]
        folders[:] = [name for name in folders if name not in names]
        if "MLmodel" in names:
            folders.clear()
        else:
            yield from (Path(parent, name) for name in sorted(names) if not name.startswith((".", "~$")))


def _has_copy(member: Path, unpacked: Path, archive: Path, shown: PurePosixPath, exclude: tuple[str, ...]) -> bool:
    """Whether the user has unpacked it too: beside the archive, or into a folder of the archive's name."""
    if not member.is_relative_to(unpacked):
        return False
    inner = member.relative_to(unpacked).as_posix()
    for place in (inner, f"{folder_name(archive)}/{inner}"):
        copy = archive.parent / place
        if copy.is_file() and not matches(shown.parent / place, exclude) and filecmp.cmp(member, copy, shallow=False):
            return True
    return False


def walk(
    source: Path,
    exclude: tuple[str, ...],
    cache: Path,
    findings: Findings,
    place: PurePosixPath | None = None,
    depth: int = 0,
) -> Iterator[tuple[Path, PurePosixPath]]:
    """Each file, and its place in the dataset, where an archive counts as a folder. `source` may be a single file."""
    root = source if source.is_dir() else source.parent
    for path in _walk(source, cache) if source.is_dir() else [source]:
        shown = (place or PurePosixPath()) / path.relative_to(root).as_posix()
        name = folder_name(path)
        try:
            if matches(shown, exclude):
                yield path, shown
            elif name is not None:
                refuse_pointer(path)
                if depth == MAX_NESTING:
                    raise UserError("it lies too deep inside other archives. Unpack them yourself.")
                unpacked = unpack(path, cache)
                for member, inside in walk(unpacked, exclude, cache, findings, shown.parent / name, depth + 1):
                    if path == source or not _has_copy(member, unpacked, path, shown, exclude):
                        yield member, inside
            elif path.suffix.lower() == ".gz" and not is_text(Path("name" + suffix_of(path))):
                yield unpack(path, cache) / path.stem, shown
            else:
                yield path, shown
        except (UserError, OSError, ValueError) as error:
            findings.add("unreadable", shown, error)
