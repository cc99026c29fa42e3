"""A walk through every file below a folder, including those in archives.

The stores, caches and models that eeg-suite itself keeps there are passed over.
"""

import filecmp
import os
from collections.abc import Iterator
from fnmatch import fnmatch
from pathlib import Path, PurePosixPath

from suite.common.errors import UserError
from suite.common.files import suffix_of
from suite.common.pointers import refuse_pointer
from suite.datasets.finding.archives import folder_name, unpack
from suite.datasets.findings import Findings
from suite.recordings.readers import is_text
from suite.recordings.readers.formats import FOLDERS

MAX_NESTING = 2  # archives inside archives
_SKIPPED = ("__macosx", "derivatives", "sourcedata", "mlruns")
_STORE_FOLDERS = ("artifacts", "studies")


def _expansions(pattern: str) -> list[str]:
    """Expand a pattern for `fnmatch`, so that each **/ stands for some folders or for none."""
    before, stars, after = pattern.partition("**/")
    return [before + folders + rest for folders in ("", "*/") for rest in _expansions(after)] if stars else [pattern]


def matches(shown: PurePosixPath, patterns: tuple[str, ...]) -> bool:
    """Return whether any pattern fits the file's name, its path, or a folder that it lies in."""
    if not patterns:
        return False
    # A pattern such as 1 may mean a person, so it does not match a folder of that name.
    folders = [str(folder) for folder in shown.parents[:-1] if not str(folder).isdigit()]
    names = [text.casefold() for text in (shown.name, str(shown), *folders)]
    plain = [pattern.casefold().replace("\\", "/").removeprefix("./").rstrip("/") for pattern in patterns]
    return any(
        name == pattern or fnmatch(name, pattern) for given in plain for pattern in _expansions(given) for name in names
    )


def _walk(folder: Path, cache: Path) -> Iterator[Path]:
    """Yield the visible files below a folder. A recording that is stored as a folder counts as one file."""
    seen = {os.path.realpath(cache)}
    for parent, folders, names in os.walk(folder, followlinks=True):
        if (real := os.path.realpath(parent)) in seen:  # the cache, or a link back up
            folders.clear()
            continue
        seen.add(real)
        is_store = "store.json" in names or "mlflow.db" in names
        skipped: tuple[str, ...] = _SKIPPED + _STORE_FOLDERS if is_store else _SKIPPED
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
    """Return whether the user has also unpacked this member, beside the archive or in a folder of its name."""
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
    """Yield each file below `source` with its path in the dataset, in which an archive counts as a folder.

    `source` may be a single file. An archive that matches `exclude` is yielded without being unpacked. `place` and
    `depth` are the path and the nesting of the archive that is being walked.
    """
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
