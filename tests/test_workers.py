import builtins
import io
import os
import pickle
import subprocess
import sys
import threading
from contextlib import closing
from functools import partial
from pathlib import Path
from unittest import mock

import cloudpickle
import pytest

import suite
from suite.workers import pools
from suite.workers.pools import DaskPool, LocalPool
from suite.workers.process import Worker


def test_the_number_of_workers_heeds_a_container_s_quota(monkeypatch):
    quota, exists, opened = "/sys/fs/cgroup/cpu.max", os.path.exists, open
    monkeypatch.setattr(os.path, "exists", lambda path: path == quota or exists(path))
    monkeypatch.setattr(
        builtins, "open", lambda path, *a, **k: io.StringIO("100000 100000") if path == quota else opened(path, *a, **k)
    )
    assert LocalPool(None).size == 1


TRIM = "MALLOC_TRIM_THRESHOLD_"
ASK_FOR_TRIM = pickle.dumps(partial(os.getenv, TRIM))


@pytest.mark.parametrize(("inherited", "used"), [("65536", str(2**27)), ("4096", "4096")], ids=["Dask's", "the user's"])
def test_a_worker_keeps_freed_memory_unless_the_user_says_otherwise(monkeypatch, inherited, used):
    monkeypatch.setenv(TRIM, inherited)
    worker = Worker()
    assert pickle.loads(worker.call(ASK_FOR_TRIM, 60, None)) == used
    worker.stop()


@pytest.mark.slow
def test_a_worker_keeps_freed_memory_under_dask_s_nanny():
    distributed = pytest.importorskip("distributed")
    with (
        mock.patch.dict(os.environ),  # The nanny changes this process's variables too.
        distributed.LocalCluster(n_workers=1, host="127.0.0.1", dashboard_address=None) as cluster,
        distributed.Client(cluster) as client,
    ):
        assert client.submit(os.getenv, TRIM).result() != str(2**27)
        pool = DaskPool(client)
        assert pickle.loads(pool.submit(ASK_FOR_TRIM, 60, None).result()) == str(2**27)
        pool.close()


def test_a_pool_with_a_head_start_is_taken_over_once_or_else_closed(tmp_path):
    with pools.head_start(1, (tmp_path / "first").touch), closing(pools.local_pool(1)) as pool:
        assert pickle.loads(pool.submit(cloudpickle.dumps((tmp_path / "first").exists), 60, None).result())
        assert pools.local_pool(1) is not pool
    with pools.head_start(2, int):
        pass
    assert pools.local_pool(1).size == 1


def test_what_runs_on_a_worker_loads_neither_mlflow_nor_optuna():
    package = Path(suite.__file__).parent
    with_tasks = [path for path in package.rglob("*.py") if "source: Source" in path.read_text("utf-8")]
    modules = [".".join(path.relative_to(package.parent).with_suffix("").parts) for path in with_tasks]
    code = f"import sys, {', '.join(modules)}; print(sorted({{'mlflow', 'optuna'}} & set(sys.modules)))"
    assert "suite.engine.fits" in modules
    assert subprocess.check_output([sys.executable, "-c", code], cwd=package.parent, text=True).strip() == "[]"


def test_a_task_that_can_wait_goes_last_and_closing_cancels_it():
    pool, started, release, order = LocalPool(1), threading.Event(), threading.Event(), []
    pool._run = lambda task, *_: started.set() or (release.wait() and order.append(task))
    pool.submit("first", None, None)
    started.wait()
    patient, _ = pool.submit("patient", None, None, can_wait=True), pool.submit("urgent", None, None)
    release.set()
    patient.result()
    assert order == ["first", "urgent", "patient"]
    release.clear()
    pool._abort = release.set
    pool.submit("running", None, None)
    waiting = pool.submit("waiting", None, None)
    pool.close()
    assert waiting.cancelled()
