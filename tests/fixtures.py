"""The fixtures that all tests share."""

import os
import shutil
from itertools import islice
from pathlib import Path

import pytest

from suite import registry
from suite.analyses.audit import sources
from suite.analyses.audit.parts import bands_of, regions_of
from suite.tracking.store import Store
from suite.workers import pools
from tests.helpers import InProcess
from tests.spare_workers import ReusedWorker

REAL_DATA = os.environ.get("EEG_SUITE_DATA")
pools.Worker = ReusedWorker
registry.components()  # so that the built-in ones outlast `_forget_plugins`


@pytest.fixture(scope="session", autouse=True)
def _places(tmp_path_factory):
    """No test touches the user's own store, cache or tracking server."""
    root = tmp_path_factory.mktemp("places")
    os.environ.pop("MLFLOW_TRACKING_URI", None)
    os.environ |= {f"EEG_SUITE_{name.upper()}": str(root / name) for name in ("store", "cache", "data")}


@pytest.fixture(autouse=True)
def _forget_plugins():
    before = dict(registry._components)
    yield
    registry._components.clear()
    registry._components.update(before)


@pytest.fixture(autouse=True)
def _few_parts(request, monkeypatch):
    """An audit takes one band and one region, unless a test is about them. The others go the same way."""
    if request.path.name != "test_sources.py":
        monkeypatch.setattr(sources, "bands_of", lambda *arguments: islice(bands_of(*arguments), 1))
        monkeypatch.setattr(sources, "regions_of", lambda *arguments: islice(regions_of(*arguments), 1))


@pytest.fixture(scope="session")
def real_data():
    if not REAL_DATA or not (Path(REAL_DATA) / "ieee-adhd").is_dir():
        pytest.skip("needs the real recordings: set EEG_SUITE_DATA to the folder that holds ieee-adhd/")
    return Path(REAL_DATA)


@pytest.fixture(scope="session")
def new_store(tmp_path_factory):
    """Makes empty stores. MLflow takes seconds to build a database, so they are copies of one."""
    template = Store(tmp_path_factory.mktemp("template"))
    template.create()

    def make():
        folder = tmp_path_factory.mktemp("store")
        shutil.copy(template.database, folder)
        return folder

    return make


@pytest.fixture
def store(new_store):
    return new_store()


@pytest.fixture(scope="session")
def executor(_places):
    from suite.engine.executor import Executor

    with Executor(2) as executor:
        yield executor


@pytest.fixture
def in_process(monkeypatch):
    """Every executor does its work in this process."""
    monkeypatch.setattr("suite.engine.executor.local_pool", lambda jobs: InProcess(1))


@pytest.fixture
def page():
    """A page in headless Chromium that can reach loopback and nothing else."""
    from playwright.sync_api import sync_playwright

    if not (chromium := shutil.which("chromium") or shutil.which("google-chrome")):
        pytest.skip("needs Chromium on the PATH")
    flags = ["--host-resolver-rules=MAP * ~NOTFOUND, EXCLUDE 127.0.0.1", "--disable-quic", "--disable-gpu"]
    with sync_playwright() as playwright, playwright.chromium.launch(executable_path=chromium, args=flags) as browser:
        yield browser.new_page(viewport={"width": 1400, "height": 900})
