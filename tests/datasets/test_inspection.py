import numpy as np
from scipy.io import savemat
from threadpoolctl import threadpool_info, threadpool_limits

import suite
from suite.recordings import facts
from tests.recordings.writers import samples, write_cohort


def spy_on_readings(monkeypatch, note):
    """Returns a list that gets `note(file)` for each file that this process reads."""
    notes, read = [], facts.File.read
    monkeypatch.setattr(facts.File, "read", lambda file: notes.append(note(file)) or read(file))
    return notes


def test_workers_read_the_files_and_the_findings_are_the_same(tmp_path, executor, monkeypatch):
    folder = tmp_path / "cohort"
    write_cohort(folder, ".npy")
    np.save(folder / "ADHD/sub-11.npy", samples(11)[:2])
    savemat(crashing := folder / "ADHD/sub-12.mat", {"eeg": samples(12)})
    content = crashing.read_bytes()
    crashing.write_bytes(content[:176] + b"\x00" + content[177:])  # the type of its numbers
    alone = suite.check_dataset(folder, cache=tmp_path / "alone")
    assert {"ADHD/sub-11.npy", "ADHD/sub-12.mat"} <= {problem["file"] for problem in alone["problems"]}

    read_here = spy_on_readings(monkeypatch, lambda file: file.path.name)
    with executor.inspecting():
        assert suite.check_dataset(folder, cache=tmp_path / "helped") == alone
    assert read_here == ["sub-11.npy", "sub-12.mat"]
    assert len(list(tmp_path.glob("helped/files/*.json"))) == 10


def test_files_are_checked_with_one_blas_thread_and_the_user_s_setting_returns(tmp_path, monkeypatch):
    def threads(_=None):
        return {library["num_threads"] for library in threadpool_info() if library["user_api"] == "blas"}

    write_cohort(tmp_path, ".npy")
    seen = spy_on_readings(monkeypatch, threads)
    with threadpool_limits(2):
        before = threads()
        suite.check_dataset(tmp_path)
        assert seen == [{1}] * 10
        assert threads() == before
