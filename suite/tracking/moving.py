"""MLflow records where artifacts are by absolute paths, which a move or a copy of the store leaves behind."""

import re
import sqlite3
from contextlib import closing
from pathlib import Path

from suite.common.errors import UserError
from suite.tracking.client import StoreLocked

WAIT_SECONDS = 20
_OURS = re.compile(r"file:.*/artifacts/([0-9a-f]{12}|\d+)")
_PATHS = {
    "experiments": ["artifact_location"],
    "runs": ["artifact_uri"],
    "logged_models": ["artifact_location"],
    "model_versions": ["source", "storage_location"],
}


def _replace(database: sqlite3.Connection, old: str, new: str) -> None:
    for table, columns in _PATHS.items():
        for column in columns:
            database.execute(
                f"UPDATE {table} SET {column} = :new || substr({column}, length(:old) + 1) "
                f"WHERE instr({column} || '/', :old || '/') = 1",
                {"old": old, "new": new},
            )


def follow_move(path: Path, artifacts: Path) -> None:
    """Point the database at `artifacts`, for each experiment that is ours or whose folder is there."""
    try:
        with closing(sqlite3.connect(path, timeout=WAIT_SECONDS)) as database, database:
            tagged = database.execute("SELECT experiment_id FROM experiment_tags WHERE key = 'suite.format'").fetchall()
            for key, old in database.execute("SELECT experiment_id, artifact_location FROM experiments").fetchall():
                if (found := _OURS.fullmatch(old or "")) and ((key,) in tagged or (artifacts / found[1]).is_dir()):
                    new = (artifacts / found[1]).as_uri()
                    if new != old:
                        _replace(database, old, new)
    except sqlite3.Error as error:
        if "locked" in str(error):
            raise StoreLocked(path) from None
        cure = "A store that was moved must be writable once. A damaged one must be restored from a copy."
        raise UserError(f"{path} cannot be opened ({error}). {cure}") from None
