"""Correct a store's artifact paths after it was moved or copied. MLflow records them as absolute paths."""

import re
import sqlite3
from contextlib import closing
from pathlib import Path

from suite.common.errors import UserError
from suite.tracking import internals
from suite.tracking.client import StoreLocked
from suite.tracking.names import Tag

WAIT_SECONDS = 20
_ARTIFACT_FOLDER = re.compile(r"file:.*/artifacts/([0-9a-f]{12}|\d+)")
# The columns of each of MLflow's tables that hold such a path.
_PATHS = {
    "experiments": ["artifact_location"],
    "runs": ["artifact_uri"],
    "logged_models": ["artifact_location"],
    "model_versions": ["source", "storage_location"],
}


def _replace(database: sqlite3.Connection, old: str, new: str) -> None:
    """Replace the folder `old` by `new` at the start of every path in the database."""
    for table, columns in _PATHS.items():
        for column in columns:
            database.execute(
                f"UPDATE {table} SET {column} = :new || substr({column}, length(:old) + 1) "
                f"WHERE instr({column} || '/', :old || '/') = 1",
                {"old": old, "new": new},
            )


def follow_move(path: Path, artifacts: Path) -> None:
    """Point the database at `path` to the folder `artifacts`.

    Only the experiments that eeg-suite made, or whose folder is in `artifacts`, are changed.
    """
    try:
        with closing(sqlite3.connect(path, timeout=WAIT_SECONDS)) as database, database:
            rows = database.execute("SELECT experiment_id FROM experiment_tags WHERE key = ?", [Tag.FORMAT])
            ours = {key for (key,) in rows}
            locations = database.execute("SELECT experiment_id, artifact_location FROM experiments").fetchall()
            for key, old in locations:
                match = _ARTIFACT_FOLDER.fullmatch(old or "")
                if not match:
                    continue
                folder = artifacts / match[1]
                if folder.as_uri() != old and (key in ours or folder.is_dir()):
                    _replace(database, old, folder.as_uri())
    except sqlite3.Error as error:
        if "locked" in str(error):
            raise StoreLocked(path) from None
        if "no such column" in str(error):
            raise internals.changed("the layout of the database", error) from None
        cure = "A store that was moved must be writable once. A damaged one must be restored from a copy."
        raise UserError(f"{path} cannot be opened ({error}). {cure}") from None
