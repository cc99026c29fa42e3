"""Write the tables of the installed MLflow to the file from which new stores are made.

python -m tests.tracking.make_schema        after raising TESTED_VERSION
"""

import gzip
import sqlite3
import tempfile
from contextlib import closing
from pathlib import Path

from mlflow.store.tracking.sqlalchemy_store import SqlAlchemyStore

from suite.tracking.internals import SCHEMA
from suite.tracking.store import sqlite_uri

if __name__ == "__main__":
    with tempfile.TemporaryDirectory() as folder:
        path = Path(folder, "mlflow.db")
        SqlAlchemyStore(sqlite_uri(path), folder).engine.dispose()
        with closing(sqlite3.connect(path)) as database:
            database.execute("DELETE FROM experiments")  # MLflow adds its own, with the store's path.
            script = "\n".join(database.iterdump())
    SCHEMA.write_bytes(gzip.compress(script.encode(), mtime=0))
