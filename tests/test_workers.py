import builtins
import io
import os

from suite.workers.pools import LocalPool


def test_the_number_of_workers_heeds_a_container_s_quota(monkeypatch):
    quota, exists, opened = "/sys/fs/cgroup/cpu.max", os.path.exists, open
    monkeypatch.setattr(os.path, "exists", lambda path: path == quota or exists(path))
    monkeypatch.setattr(
        builtins, "open", lambda path, *a, **k: io.StringIO("100000 100000") if path == quota else opened(path, *a, **k)
    )
    assert LocalPool(None).size == 1
