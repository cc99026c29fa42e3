"""Where eeg-suite writes to a database by itself, it writes what MLflow would."""

import errno
import math
import sqlite3
import subprocess
import sys
from contextlib import closing
from dataclasses import replace

import mlflow
import pytest
from sqlalchemy import event
from sqlalchemy.orm import Session

import suite
from suite.tracking import internals
from suite.tracking.store import Store
from suite.tracking.writer import Record, RunWriter
from tests.compose import PASSWORD, Compose
from tests.helpers import ROOT, runs

pytestmark = pytest.mark.skipif(not internals.is_tested(), reason="another MLflow takes no shortcuts")

CURVES = {"loss": [3.0, math.nan, 1.0], "empty": [], "cv_score/fold 1": 0.5}
ODD_NUMBERS = {"lost": math.nan, "huge": math.inf, "tiny": -math.inf}
CHILDREN = [
    Record("first", "a", {"suite.kind": "trial"}, {"C": "1"}, CURVES | ODD_NUMBERS, ended=100.25, seconds=2),
    Record("Łódź " * 99, "b", {"suite.reason": "x" * 9000}, {"long": "y" * 9000}, failed=True, ended=101),
    Record("bare", "c", {}, {}, ended=102),
]
KILLED_BEFORE_THE_LAST_TABLE = """
import os, sys
from sqlalchemy import Engine, event
from tests.tracking.test_shortcuts import CHILDREN, started

writer = started(sys.argv[1])
writer.add_children(CHILDREN[:1])

@event.listens_for(Engine, "before_cursor_execute")
def die(connection, cursor, statement, *_):
    if statement.startswith("INSERT INTO input_tags"):
        os._exit(9)

writer.add_children(CHILDREN[1:])
"""


def started(folder, dataset="cohort"):
    writer = RunWriter(Store(folder), dataset, Record("parent", "parent", {"suite.data": "0"}, {}))
    writer.start()
    return writer


def contents(folder):
    """Return the rows of every table as text, without what differs between any two stores."""
    with closing(sqlite3.connect(folder / "mlflow.db")) as database:
        database.execute("UPDATE experiments SET creation_time = 0, last_update_time = 0")
        database.execute("UPDATE runs SET start_time = 0 WHERE name = 'parent'")
        random_ids = database.execute(
            """SELECT run_uuid, name FROM runs UNION SELECT dataset_uuid, name FROM datasets
            UNION SELECT input_uuid, 'input of ' || name FROM inputs JOIN runs ON destination_id = run_uuid"""
        ).fetchall()
        text = "\n".join(database.iterdump()).replace(folder.as_uri(), "")
    for random_id, name in random_ids:
        text = text.replace(random_id, name)
    return sorted(line.rstrip(", ") for line in text.splitlines())


@pytest.fixture(scope="module")
def by_mlflow(tmp_path_factory):
    """The contents of a store that MLflow's migrations made, and its public client filled."""
    store = Store(tmp_path_factory.mktemp("public"))
    with pytest.MonkeyPatch.context() as patch:
        patch.setattr(mlflow, "__version__", "3.99.0")
        patch.delattr(internals, "SCHEMA")
        patch.delattr(internals, "insert_children")
        store.create()
        started(store.folder).add_children(CHILDREN)
    return contents(store.folder)


def test_a_new_store_and_a_batch_have_the_tables_and_rows_that_mlflow_gives(by_mlflow, tmp_path):
    Store(tmp_path).create()
    commits = []
    writer = started(tmp_path)

    def count(session):
        commits.append(session)

    event.listen(Session, "before_commit", count)
    try:
        writer.add_children(CHILDREN)
    finally:
        event.remove(Session, "before_commit", count)
    assert len(commits) <= 2  # One reads the experiment.
    assert contents(tmp_path) == by_mlflow


def test_a_writer_that_is_killed_midway_leaves_whole_runs_and_resumes(by_mlflow, tmp_path):
    Store(tmp_path).create()
    killed = subprocess.run([sys.executable, "-c", KILLED_BEFORE_THE_LAST_TABLE, tmp_path], cwd=ROOT)
    assert killed.returncode == 9
    assert {run.info.run_name for run in runs(tmp_path)} == {"parent", "first"}
    started(tmp_path).add_children(CHILDREN)
    assert contents(tmp_path) == by_mlflow


def test_a_batch_that_is_sent_again_is_not_doubled(store):
    writer = started(store)
    batch = {"0" * 32: internals.NewRun("child", {}, [], [], "FINISHED", 1, 2)}
    for _ in range(2):
        internals.insert_children(mlflow.MlflowClient(Store(store).uri), writer.experiment, writer.run_id, batch)
    assert len(runs(store)) == 2


def test_a_trial_that_was_tried_again_replaces_its_run(store):
    writer = started(store)
    writer.add_children(CHILDREN)
    writer.add_children([replace(CHILDREN[1], name="again", failed=False, ended=200), CHILDREN[2]])
    assert sorted(run.info.run_name for run in runs(store)) == ["again", "bare", "first", "parent"]


def test_a_batch_is_refused_where_mlflow_would_refuse_it(store):
    writer = started(store)
    with pytest.raises(suite.UserError, match="Names may only contain"):
        writer.add_children([replace(CHILDREN[0], metrics={"loss?": 1.0})])
    writer.client.delete_experiment(writer.experiment)
    with pytest.raises(suite.UserError, match="must be in the 'active' state"):
        writer.add_children(CHILDREN)


def test_a_disk_that_fills_while_a_store_is_made_is_named_and_leaves_no_database(tmp_path):
    resource = pytest.importorskip("resource")
    limits = resource.getrlimit(resource.RLIMIT_FSIZE)
    resource.setrlimit(resource.RLIMIT_FSIZE, (200_000, limits[1]))
    try:
        with pytest.raises(OSError) as raised:
            Store(tmp_path).create()
    finally:
        resource.setrlimit(resource.RLIMIT_FSIZE, limits)
    assert raised.value.errno == errno.ENOSPC
    assert not list(tmp_path.glob("*.db"))


@pytest.mark.slow
def test_postgresql_takes_a_batch_as_it_takes_mlflow_s_own_writes(tmp_path, monkeypatch):
    def written(dataset):
        writer = started(tmp_path, dataset)
        writer.add_children(CHILDREN)
        children = writer.client.search_runs([writer.experiment], f"tags.mlflow.parentRunId = '{writer.run_id}'")
        return [
            (
                (run.info.run_name, run.info.status, run.info.start_time, run.info.end_time),
                (run.data.params, run.data.tags | {"mlflow.parentRunId": ""}),
                [given.dataset.name == dataset for given in run.inputs.dataset_inputs],
                {key: repr(writer.client.get_metric_history(run.info.run_id, key)) for key in run.data.metrics},
            )
            for run in children
        ]

    compose = Compose(tmp_path)
    try:
        compose.up("postgres")
        address = f"postgresql+psycopg://mlflow:{PASSWORD}@127.0.0.1:{compose.ports['5432']}/mlflow"
        monkeypatch.setenv("MLFLOW_TRACKING_URI", address)
        Store(tmp_path).create()
        assert Store(tmp_path).client.takes_batches
        in_a_batch = written("first")
        monkeypatch.setattr(mlflow, "__version__", "3.99.0")
        assert len(in_a_batch) == len(CHILDREN) and in_a_batch == written("second")
    finally:
        compose.down()
