"""Two commands that write the same thing at the same moment."""

import threading
from concurrent.futures import ThreadPoolExecutor

import pytest
from mlflow.store.tracking.dbmodels.models import SqlDataset, SqlExperimentTag
from sqlalchemy import event
from sqlalchemy.orm import Session

from suite.tracking.store import Store
from suite.tracking.writer import Record, RunWriter
from tests.compose import mlflow_server


@pytest.fixture
def overtake():
    """Lets a rival write after MLflow has found a row missing, and before it inserts that row."""
    waiting = {}

    def before_flush(session, *_):
        for row in session.new:
            if rival := waiting.pop(type(row), None):
                with ThreadPoolExecutor(1) as other:
                    other.submit(rival).result()

    event.listen(Session, "before_flush", before_flush)
    yield waiting
    event.remove(Session, "before_flush", before_flush)
    assert not waiting, "the rival never wrote"


def writer(folder, key, dataset="cohort"):
    return RunWriter(Store(folder), dataset, Record(key, key, {"suite.data": "0"}, {}))


def inputs(own):
    return [given.dataset.name for given in own.client.get_run(own.run_id).inputs.dataset_inputs]


def test_two_entries_name_a_new_dataset(store, overtake):
    first, second = writer(store, "first"), writer(store, "second")
    overtake[SqlDataset] = second.start
    first.start()
    assert inputs(first) == inputs(second) == ["cohort"]


def test_two_commands_set_a_new_tag(store, overtake):
    first, second = Store(store), Store(store)
    experiment = first.experiment("cohort")
    overtake[SqlExperimentTag] = lambda: second.client.set_experiment_tag(experiment, "note", "earlier")
    first.client.set_experiment_tag(experiment, "note", "later")
    assert first.client.get_experiment(experiment).tags["note"] == "later"


def test_two_machines_both_find_no_experiment(store):
    first, second = Store(store), Store(store)
    assert first._create_experiment("cohort") == second._create_experiment("cohort")


@pytest.mark.slow
def test_two_machines_start_on_a_new_dataset_of_one_server(store, tmp_path, monkeypatch):
    together, datasets = threading.Barrier(2, timeout=30), [f"cohort-{number}" for number in range(20)]

    def machine(name):
        (folder := tmp_path / name).mkdir()  # so they share no lock
        for dataset in datasets:
            together.wait()
            own = writer(folder, name, dataset)
            together.wait()
            own.start()
            assert inputs(own) == [dataset]

    with mlflow_server(store) as port, ThreadPoolExecutor(2) as threads:
        monkeypatch.setenv("MLFLOW_TRACKING_URI", f"http://127.0.0.1:{port}")
        machines = [threads.submit(machine, name) for name in ("first", "second")]
        assert [own.exception() for own in machines] == [None, None]
        assert sorted(Store(tmp_path).experiments().values()) == sorted(["Default", *datasets])
