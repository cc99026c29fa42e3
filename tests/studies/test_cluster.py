import os
import subprocess

import pytest

import suite
from tests.compose import PASSWORD, SERVICES, Compose, interpolated
from tests.helpers import ROOT, cli, cohort, free_port, runs, space_file, wait_until
from tests.studies.studies import TRIALS, arguments, finished_trials, outcome, start


@pytest.fixture
def compose(tmp_path):
    services = Compose(tmp_path)
    yield services
    services.down()


def test_the_containers_are_closed_to_the_outside_and_hold_no_password():
    (published,) = [port for s in SERVICES.values() for port in s.get("ports", [])]
    assert interpolated(published, {}) == "127.0.0.1:5000:5000"
    assert "5000" not in interpolated(str(SERVICES), {"EEG_SUITE_PORT": "5077", "POSTGRES_PASSWORD": PASSWORD})
    secrets = [value for s in SERVICES.values() for key, value in s.get("environment", {}).items() if "PASSWORD" in key]
    assert len(secrets) == 2 and all(value.startswith("${POSTGRES_PASSWORD:?") for value in secrets)
    assert "\nUSER eeg\n" in (ROOT / "docker/Dockerfile").read_text()


@pytest.mark.slow
def test_a_study_outlives_a_dask_worker_and_an_outage_of_mlflow(undisturbed, compose, tmp_path, monkeypatch):
    for service in (["postgres"], ["mlflow"], ["scheduler"], ["worker", "first"], ["worker", "second"]):
        compose.up(*service)
    store, environment = tmp_path / "store", compose.environment("suite")
    environment["MLFLOW_TRACKING_URI"] = environment["MLFLOW_TRACKING_URI"].replace("//", f"//me:{PASSWORD}@")
    command = [*SERVICES["suite"]["entrypoint"], *map(compose.local, SERVICES["suite"]["command"])]
    command += map(str, [*arguments(tmp_path)[1:], "--store", store, "--cache", tmp_path / "cache"])
    driver = subprocess.Popen(command, env=environment, stdout=subprocess.PIPE, stderr=subprocess.STDOUT, text=True)
    try:
        wait_until(lambda: finished_trials(store) > 10 or driver.poll())
        compose.stop("first")
        compose.stop("mlflow")
        compose.stop("postgres")
        wait_until(lambda: finished_trials(store) > 3 * TRIALS or driver.poll())
        compose.up("postgres")
        compose.up("mlflow")
        said = driver.communicate(timeout=300)[0]
    finally:
        driver.kill()
    assert driver.returncode == 0 and "its runs will follow" in said, said
    monkeypatch.setenv("MLFLOW_TRACKING_URI", environment["MLFLOW_TRACKING_URI"])
    assert outcome(store) == undisturbed and not (store / "mlflow.db").exists()

    suite.report(tmp_path / "report.html", store=store)
    files = [tmp_path / "report.html", *store.rglob("*"), *(tmp_path / "artifacts").rglob("*")]
    assert not [path for path in files if path.is_file() and PASSWORD.encode() in path.read_bytes()]
    assert PASSWORD not in said + str(runs(store)) + cli("ui", "--store", store).stdout


@pytest.mark.slow
def test_postgresql_itself_as_the_store_and_a_dask_client_from_python(compose, tmp_path, monkeypatch):
    for service in ("postgres", "scheduler", "worker"):
        compose.up(service)
    from distributed import Client

    monkeypatch.setenv("MLFLOW_TRACKING_URI", compose.local(f"postgresql://mlflow:{PASSWORD}@postgres:5432/mlflow"))
    with Client(compose.local("tcp://scheduler:8786")) as client:
        entries = suite.run(cohort(), space=space_file(tmp_path), trials=2, scheduler=client, store=tmp_path / "store")
        assert client.status == "running"
    assert entries.trials[0] == 2 and len(runs(tmp_path / "store", "trial")) == 12


@pytest.mark.parametrize("scheme", ["http", pytest.param("postgresql", marks=pytest.mark.slow)])
@pytest.mark.slow
def test_a_store_that_is_not_there_is_explained_without_its_password(scheme, tmp_path):
    address = f"{scheme}://me:{PASSWORD}@127.0.0.1:{free_port()}/mlflow"
    command = start("run", "sim-slope", "--store", tmp_path, env=os.environ | {"MLFLOW_TRACKING_URI": address})
    said = command.communicate()[1]
    assert command.returncode == 2 and PASSWORD not in said and "Traceback" not in said
    assert "does not answer" in said or "pip install '.[postgres]'" in said
