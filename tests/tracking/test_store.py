import json
import shutil
from dataclasses import replace
from pathlib import Path

import pytest

import suite
from suite.analyses.analysis import has_same_folds
from suite.analyses.leaderboard import Leaderboard
from suite.evaluation.intervals import balanced_interval
from suite.reporting.leaderboard import leaderboard_tables
from suite.studies.execution.journal import Journal
from suite.tracking.entries import choose, read_runs
from suite.tracking.store import FORMAT, Store
from suite.tracking.writer import Record, RunWriter
from tests.helpers import runs
from tests.tracking.make_store import readings


def unpacked(version, folder):
    shutil.unpack_archive(Path(__file__).with_name(f"format-{version}.zip"), folder)
    return folder


@pytest.mark.parametrize("version", range(1, FORMAT + 1))
def test_a_store_of_every_released_format_opens_whole_in_another_folder(version, tmp_path):
    store = unpacked(version, tmp_path / "a store, 100% moved")
    found = readings(store)
    for name, expected in json.loads((store / "expected.json").read_text()).items():
        assert found[name] == pytest.approx(expected, abs=1e-6)
    page = suite.report(tmp_path / "report.html", store=store).read_text()
    for words in (
        "Audit on small",
        "filtered to 1\u201340 Hz",
        "epochs of 2 s",
        "analysis of variance",
        "best 2 pipelines",
    ):
        assert words in page
    assert len(Journal(next(store.rglob("optuna.journal")), ["fold 1", "final"]).trials) == 4


@pytest.mark.slow
def test_a_copy_writes_to_its_own_folder(tmp_path):
    first = unpacked(FORMAT, tmp_path / "first")
    suite.leaderboard(store=first)
    second, before = shutil.copytree(first, tmp_path / "second"), sorted(first.rglob("*"))
    suite.report(tmp_path / "report.html", store=second)
    assert sorted(first.rglob("*")) == before and len(list(second.rglob("*"))) > len(before)


def started(tracking, key):
    writer = RunWriter(tracking, "cohort", Record(key, key, {"suite.data": "0"}, {"data_fingerprint": "0"}))
    writer.start()
    return writer.run_id


def test_a_newer_store_or_run_is_refused(store):
    tracking = Store(store)
    tracking.create()
    tracking.client.set_tag(started(tracking, "key"), "suite.format", FORMAT + 1)
    with pytest.raises(suite.UserError, match=r"The run .* Upgrade eeg-suite"):
        suite.leaderboard(store=store)
    tracking.marker.write_text(json.dumps({"format": FORMAT + 1}))
    with pytest.raises(suite.UserError, match=r"The store .* Upgrade eeg-suite"):
        suite.leaderboard(store=store)


def test_only_a_run_without_a_driver_is_closed(store):
    tracking = Store(store)
    for key in ("alive", "dead", "foreign"):
        started(tracking, key)
    tracking.lock("dead")
    with tracking.lock("alive"):
        tracking.close_abandoned()
    states = {run.info.run_name: run.info.status for run in runs(store)}
    assert states == {"alive": "RUNNING", "dead": "KILLED", "foreign": "RUNNING"}


@pytest.mark.parametrize("version", [1, 2])
def test_old_artifacts_are_read_in_today_s_form(version, tmp_path):
    old, new = (choose(read_runs(Store(unpacked(each, tmp_path / str(each))))) for each in (version, FORMAT))
    assert [(set(trial), trial["source"]) for trial in old.history] == [(set(t), t["source"]) for t in new.history]
    assert old.predictions.scores.shape == new.predictions.scores.shape == (1, 24)
    assert old.cohort.classes == new.cohort.classes and old.winner.settings.chosen_on == old.data
    assert sum(share for _, share in old.winner_members) == pytest.approx(1)


def test_an_analysis_belongs_to_an_entry_however_its_split_was_spelled(tmp_path):
    run = choose(read_runs(Store(unpacked(FORMAT, tmp_path))))
    by_site = replace(run, split="Site")
    assert has_same_folds({"split": "site"}, by_site) and has_same_folds({}, run)
    assert not has_same_folds({"split": "site"}, run) and not has_same_folds({"split": "sex"}, by_site)


def test_an_old_store_shows_corrected_intervals(tmp_path):
    store = unpacked(1, tmp_path)
    row = suite.leaderboard(store=store).set_index("entry").loc["search:small"]
    stored = Store(store).client.get_run(row.run_id).data.metrics["test_balanced_accuracy_low"]
    assert row.ci_low == pytest.approx(balanced_interval(row.balanced_accuracy, [12, 12])[0]) and row.ci_low < stored


def test_many_datasets_get_a_row_each(tmp_path):
    entries = read_runs(Store(unpacked(FORMAT, tmp_path)))
    copies = [replace(run, dataset=f"d{number}") for number in range(9) for run in entries]
    table = leaderboard_tables(Leaderboard.of(copies))[0]
    assert [row[0] for row in table.rows] == [f"d{number} (n=24)" for number in range(9)]
    for run in entries:
        assert table.rows[0][table.header.index(run.entry)].startswith(f"{run.balanced_accuracy:.2f} (")
