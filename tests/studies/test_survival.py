import random
import resource
import signal
import subprocess
import time
import urllib.request

import psutil
import pytest

import suite
from suite.engine.evaluate import fit_on_everybody
from suite.spaces.loading import load_space
from suite.studies.study import entry_for
from tests.helpers import SMALL_SPACE, cli, cohort, free_port, optuna_trials, runs, space, space_file, wait_until
from tests.studies.studies import TRIALS, arguments, finished_trials, outcome, start

ACCIDENT = """
import os, time
import suite
from sklearn.linear_model import LogisticRegression

@suite.register("classifier", "accident", "Goes wrong")
def accident(how: str = "none"):
    {"crash": os.abort, "hang": lambda: time.sleep(999), "memory": lambda: bytearray(2**50), "none": int,
     "killed": lambda: os.kill(os.getpid(), 9)}[how]()
    return LogisticRegression()
"""


def accidents(folder, *kinds, settings=""):
    (folder / "accident.py").write_text(ACCIDENT)
    suite.load_plugins([folder / "accident.py"])
    first = ", ".join(f"{{classifier: {{accident: {{how: {how}}}}}}}" for how in kinds)
    text = f"features: std\nclassifier: {{accident: {{how: {{one_of: [{', '.join(kinds)}]}}}}}}\n"
    return space_file(folder, f"{text}first_trials: [{first}]\n{settings}")


@pytest.mark.slow
def test_a_driver_killed_at_any_moment_resumes_to_the_same_result(undisturbed, tmp_path):
    store, moments = tmp_path / "store", random.Random(0)
    command = [*arguments(tmp_path), "--store", store, "--cache", tmp_path / "cache", "--jobs", 2]
    signals = [signal.SIGKILL, signal.SIGKILL, signal.SIGINT, signal.SIGKILL, signal.SIGTERM, signal.SIGKILL]
    counts = [0, *sorted(moments.sample(range(1, 6 * TRIALS - 10), 4)), 6 * TRIALS]
    for number, count in zip(signals, counts, strict=True):
        before, driver = finished_trials(store), start(*command)
        wait_until(lambda: store.exists() and finished_trials(store) >= max(count, before + bool(count)))  # noqa: B023
        time.sleep(moments.uniform(0, 0.2))
        workers, finished = psutil.Process(driver.pid).children(), finished_trials(store)
        driver.send_signal(number)
        said = driver.communicate()[1]
        wait_until(lambda: not any(w.is_running() and w.status() != "zombie" for w in workers), 10)  # noqa: B023
        assert finished_trials(store) >= finished and "Traceback" not in said
        if number != signal.SIGKILL:
            assert "to resume" in said and "RUNNING" not in {run.info.status for run in runs(store)}
    cli(*command)
    assert outcome(store) == undisturbed


@pytest.mark.slow
def test_more_trials_extend_a_study(undisturbed, tmp_path, store):
    cli(*arguments(tmp_path, 5), "--store", store)
    early = {run.info.run_id for run in runs(store, "trial")}
    cli(*arguments(tmp_path), "--store", store)
    assert outcome(store) == undisturbed and early < {run.info.run_id for run in runs(store, "trial")}


@pytest.mark.slow
def test_two_commands_share_a_new_store_with_the_ui_and_a_second_driver_is_refused(undisturbed, tmp_path):
    store = tmp_path / "store"
    other = space_file(tmp_path, "features: std\nclassifier: {lda: {shrinkage: 0.5}}", "other")
    command = [*arguments(tmp_path), "--store", store, "--jobs", 1]
    (hold := tmp_path / "hold").touch()  # so that the first driver cannot end before the second is refused
    ui = start("ui", "--port", free_port(), "--store", store, stdout=subprocess.PIPE)
    both = [
        start(*command, cwd=tmp_path),
        start("run", "sim-coupling", "--space", other, "--store", store, "--jobs", 1),
    ]
    try:
        wait_until(lambda: list(store.rglob("optuna.journal")))
        assert "Another command is running search:small" in cli(*command, code=2).stderr
        hold.unlink()
        assert urllib.request.urlopen(ui.stdout.readline().strip()).status == 200
        said = [driver.communicate()[1] for driver in both]
        assert [driver.returncode for driver in both] == [0, 0], "\n".join(said)
    finally:
        hold.unlink(missing_ok=True)
        ui.terminate()
        ui.communicate()
    assert len(runs(store, "trial")) == 6 * TRIALS and len(runs(store, "entry")) == 5
    assert runs(store, "study")[0].data.tags["suite.pipeline"] == undisturbed[2]


@pytest.mark.slow
def test_a_full_disk_is_explained_and_the_study_resumes(undisturbed, tmp_path, store):
    def limit():
        size = (store / "mlflow.db").stat().st_size + 60_000
        resource.setrlimit(resource.RLIMIT_FSIZE, (size, size))

    command = [*arguments(tmp_path), "--store", store]
    said = cli(*command, code=2, preexec_fn=limit).stderr
    assert "Free some disk space" in said and "Traceback" not in said
    cli(*command)
    assert outcome(store) == undisturbed


def test_other_data_space_or_seed_is_another_study():
    usual = (cohort(), space(), 0)
    others = [(cohort(seed=1), space(), 0), (cohort(), space(SMALL_SPACE.replace("2}", "1}")), 0), (*usual[:2], 1)]
    assert len({entry_for(*given).key for given in [usual, *others]}) == 4
    assert entry_for(*usual, trials=99).key == entry_for(*usual).key


@pytest.mark.slow
@pytest.mark.parametrize(
    ("how", "reason"),
    [("crash", "crashed"), ("hang", "Timed out"), ("memory", "MemoryError"), ("killed", "lack of memory")],
)
def test_an_accident_costs_one_trial(how, reason, tmp_path, executor):
    path = accidents(tmp_path, how, "none", settings="trial_seconds: 12")
    entry = entry_for(cohort(name=how), load_space(path), 0, trials=2)
    entry.open(tmp_path)
    assert fit_on_everybody(entry.runner(executor), entry.final_blend(executor))[0].fitted
    failed, complete = (trial.user_attrs["outcome"] for trial in optuna_trials(tmp_path))
    assert reason in failed["reason"] and complete["state"] == "complete"


@pytest.mark.slow
def test_a_timeout_stops_a_hanging_trial_and_scores_the_rest(tmp_path, store):
    entries = suite.run(cohort(), space=accidents(tmp_path, "none", "hang"), trials=2, timeout=30, store=store)
    assert entries.trials[0] == 1 and entries.unscored[0] == 0 and entries.cut_short.tolist() == [True] + [False] * 4
    assert "Cut short by --timeout" in cli("leaderboard", "--store", store).stdout
    assert {run.info.status for run in runs(store)} == {"FINISHED"}


@pytest.mark.slow
def test_a_trial_that_the_machine_failed_is_tried_again_and_the_study_ends_as_an_undisturbed_one(
    undisturbed, tmp_path, store
):
    command = [*arguments(tmp_path), "--store", store]
    (lack := tmp_path / "lack").touch()
    assert "trials failed" in cli(*command, cwd=tmp_path).stderr
    failed = {run.info.run_id for run in runs(store) if run.info.status == "FAILED"}
    everything, attempts = {run.info.run_id for run in runs(store)}, lack.stat().st_size

    cli(*command, cwd=tmp_path)
    assert lack.stat().st_size == 2 * attempts and {run.info.run_id for run in runs(store)} == everything
    lack.unlink()
    assert "trials failed" not in cli(*command, cwd=tmp_path).stderr
    assert failed and outcome(store) == undisturbed
