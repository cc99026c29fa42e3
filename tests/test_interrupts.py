import signal
import time
from concurrent.futures import ThreadPoolExecutor

import pytest
from mlflow.store.tracking.dbmodels.models import SqlExperimentTag
from sqlalchemy import event
from sqlalchemy.orm import Session

from suite.common import interrupts
from suite.common.interrupts import STOP_SIGNALS, uninterrupted
from suite.engine.executor import Executor
from suite.studies.execution.driver import run_entries
from suite.studies.study import entry_for
from suite.tracking import entry_writer
from suite.tracking.store import Store
from tests.helpers import cohort, runs, space


@pytest.fixture(autouse=True)
def _as_the_command():
    before = {number: signal.signal(number, signal.default_int_handler) for number in STOP_SIGNALS}
    yield
    after = {signal.signal(number, handler) for number, handler in before.items()}
    assert after == {signal.default_int_handler}


@pytest.mark.parametrize("number", STOP_SIGNALS)
def test_a_stop_and_its_echo_wait_for_the_outermost_block(number):
    reached = []
    with pytest.raises(KeyboardInterrupt), uninterrupted():
        with uninterrupted():
            signal.raise_signal(number)
            signal.raise_signal(number)
        reached.append("the end")
    assert reached


def test_a_repeated_stop_does_not_wait(monkeypatch):
    monkeypatch.setattr(interrupts, "INSIST_SECONDS", 0.01)
    with uninterrupted():
        signal.raise_signal(signal.SIGINT)
        time.sleep(0.05)
        with pytest.raises(KeyboardInterrupt):
            signal.raise_signal(signal.SIGINT)


def test_an_ignored_signal_stays_ignored_and_any_thread_may_ask():
    signal.signal(signal.SIGTERM, signal.SIG_IGN)
    with uninterrupted():
        assert signal.getsignal(signal.SIGTERM) == signal.SIG_IGN
    signal.signal(signal.SIGTERM, signal.default_int_handler)
    with ThreadPoolExecutor(1) as thread:
        assert thread.submit(uninterrupted()(lambda: "done")).result() == "done"


def test_a_stop_inside_a_transaction_lets_it_end(store):
    def stop(session, _):
        if any(isinstance(row, SqlExperimentTag) for row in session.new):
            signal.raise_signal(signal.SIGINT)

    tracking = Store(store)
    experiment = tracking.experiment("cohort")
    event.listen(Session, "after_flush", stop)
    try:
        with pytest.raises(KeyboardInterrupt):
            tracking.client.set_experiment_tag(experiment, "note", "written")
    finally:
        event.remove(Session, "after_flush", stop)
    assert tracking.client.get_experiment(experiment).tags.get("note") == "written"


def test_a_stop_inside_a_finalizer_still_stops_the_study(store, monkeypatch):
    class Garbage:
        def __del__(self):
            signal.raise_signal(signal.SIGINT)

    def trial_run(*arguments, original=entry_writer.trial_run):
        Garbage()
        return original(*arguments)

    monkeypatch.setattr(entry_writer, "trial_run", trial_run)
    with Executor(1) as executor, pytest.raises(KeyboardInterrupt):
        run_entries([entry_for(cohort(), space("features: std\nclassifier: svm"), 0)], Store(store), executor)
    assert [run.info.status for run in runs(store, "study")] == ["KILLED"]
    assert {run.info.status for run in runs(store, "trial")} == {"FINISHED"}
