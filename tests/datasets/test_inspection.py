import numpy as np
import pytest
from scipy.io import savemat
from threadpoolctl import threadpool_info, threadpool_limits

from suite.recordings import facts
from tests.helpers import surveyed
from tests.recordings.writers import samples, write_cohort


def spy_on_readings(monkeypatch, note):
    """Returns a list that gets `note(file)` for each file that this process reads."""
    notes, read = [], facts.File.read
    monkeypatch.setattr(facts.File, "read", lambda file: notes.append(note(file)) or read(file))
    return notes


def with_too_few_channels(stem):
    np.save(stem, samples(11)[:2])


def crashing_scipy(stem):
    savemat(path := stem.with_suffix(".mat"), {"eeg": samples(11)})
    content = path.read_bytes()
    path.write_bytes(content[:176] + b"\x00" + content[177:])  # the type of its numbers


@pytest.mark.parametrize("write_faulty", [with_too_few_channels, pytest.param(crashing_scipy, marks=pytest.mark.slow)])
def test_workers_read_the_files_and_the_findings_are_the_same(tmp_path, executor, monkeypatch, write_faulty):
    folder = tmp_path / "cohort"
    write_cohort(folder, ".npy")
    write_faulty(folder / "ADHD/sub-11")
    alone = surveyed(folder, cache=tmp_path / "alone")
    assert [problem["file"][:11] for problem in alone["problems"] if problem["blocking"]] == ["ADHD/sub-11"]

    read_here = spy_on_readings(monkeypatch, lambda file: file.path.stem)
    with executor.inspecting():
        assert surveyed(folder, cache=tmp_path / "helped") == alone
    assert read_here == ["sub-11"]
    assert len(list(tmp_path.glob("helped/files/*.json"))) == 10


def test_files_are_checked_with_one_blas_thread_and_the_user_s_setting_returns(tmp_path, monkeypatch):
    def threads(_=None):
        return {library["num_threads"] for library in threadpool_info() if library["user_api"] == "blas"}

    write_cohort(tmp_path, ".npy")
    seen = spy_on_readings(monkeypatch, threads)
    with threadpool_limits(2):
        before = threads()
        surveyed(tmp_path)
        assert seen == [{1}] * 10
        assert threads() == before
