"""Files of a clone whose content was never fetched."""

import os
from pathlib import Path

from suite.common.errors import UserError

LARGEST_POINTER = 1024


def missing_content(path: Path) -> str | None:
    """Why a file stands in for its content, with the cure. None for a real file."""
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
    if reason := missing_content(path):
        raise UserError(reason)
