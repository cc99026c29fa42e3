"""Recognising the placeholders that Git LFS and git-annex leave for files that were never fetched."""

import os
from pathlib import Path

from suite.common.errors import UserError

LARGEST_POINTER = 1024


def missing_content(path: Path) -> str | None:
    """Return why a file's content is missing and how to get it, or None if the file is no placeholder."""
    if path.is_symlink() and not path.exists():
        if "annex" not in os.readlink(path):
            return f"it is a link to {os.readlink(path)}, which is not there. Restore that."
        start = b"/annex/objects/"
    elif path.is_file() and path.stat().st_size <= LARGEST_POINTER:
        start = path.read_bytes()
    else:
        return None
    if start.startswith(b"version https://git-lfs"):
        return "its content was never fetched. In the clone, run: git lfs pull"
    if b"annex/objects/" in start.partition(b"\n")[0]:
        return "its content was never fetched. In the clone, run: datalad get . (or: git annex get .)"
    return None


def refuse_pointer(path: Path) -> None:
    """Raise a UserError if a file is only a placeholder for its content."""
    if reason := missing_content(path):
        raise UserError(reason)
