"""ANT Neuro's and EGI's pauses, and files that must not end or delay a check."""

import os
import struct
import time
from datetime import UTC, datetime

import numpy as np
import pytest
from scipy.io import savemat

import suite
from suite.common.errors import UserError
from suite.recordings.facts import File, inspect
from suite.recordings.readers import read_file
from suite.recordings.readers.contents import Truncated
from suite.recordings.readers.edf import read_header
from suite.recordings.readers.isolation import Crash, isolated
from suite.recordings.reading import Reading
from tests.recordings.writers import samples, write, write_ant, write_cohort

X = samples(0)


def spans(path, members=()):
    return inspect(File(path, path.name, Reading(), members=members), path.parent / "cache").spans


def test_a_crash_ends_only_the_child_and_errors_arrive_unchanged(tmp_path):
    with pytest.raises(Crash):
        isolated(os.abort)
    path = write(tmp_path / "a.edf", X)
    path.write_bytes(path.read_bytes()[:300])
    with pytest.raises(Truncated, match=r"^it is truncated: it ends inside its header\. Copy it again\.$"):
        isolated(read_header, path)


@pytest.mark.slow
@pytest.mark.parametrize("suffix", [".mat", ".cnt"])
def test_a_file_that_crashes_its_library_is_that_file_s_problem(tmp_path, suffix):
    write_cohort(tmp_path, ".npy")
    path = tmp_path / f"ADHD/sub-11{suffix}"
    if suffix == ".mat":
        savemat(path, {"eeg": X})
        content = path.read_bytes()
        path.write_bytes(content[:176] + b"\x00" + content[177:])  # the type of its numbers
    else:
        pytest.importorskip("antio")
        path.write_bytes(write_ant(path, X).read_bytes().replace(b"info", b"junk"))
    problems = [problem for problem in suite.check_dataset(tmp_path)["problems"] if problem["blocking"]]
    assert [problem["file"] for problem in problems] == [f"ADHD/{path.name}"] and "crashed" in problems[0]["message"]


@pytest.mark.parametrize("name", ["a.edf", "a.eeg"])
def test_a_huge_file_is_refused_before_it_is_read(tmp_path, name):
    path = write(tmp_path / ("a.vhdr" if name == "a.eeg" else name), X)
    os.truncate(tmp_path / name, 9 * 2**30)
    start = time.process_time()
    with pytest.raises(UserError, match="over the limit"):
        spans(path)
    assert time.process_time() - start < 1


@pytest.mark.slow
@pytest.mark.parametrize(("unit", "step"), [("uV", 0.1), ("mV", 1e-4)])
def test_ant_s_units_and_segments(tmp_path, unit, step):
    pytest.importorskip("antio")
    path = write_ant(tmp_path / "a.cnt", X, unit, step)
    assert np.allclose(read_file(path, Reading()).signal.data[0], X, atol=0.06) and spans(path) == [(0, 512)]
    (tmp_path / "a.seg").write_text("NumberSegments=3\n43831.5 0.0 200\n43831.6 0.0 112\n")
    assert spans(path) == [(0, 200), (200, 400), (400, 512)]


def test_egi_s_epoc_is_a_break(tmp_path):
    head = struct.pack(">i6hi5hih", 4, 2020, 1, 1, 1, 1, 1, 0, 128, 4, 1, 0, 0, 512, 1) + b"epoc"
    starts = np.isin(np.arange(512), [0, 300])
    (tmp_path / "a.raw").write_bytes(head + np.vstack([X, starts]).T.astype(">f4").tobytes())
    assert spans(tmp_path / "a.raw") == [(0, 300), (300, 512)]


@pytest.mark.slow
def test_a_pause_in_an_mff_is_a_break(tmp_path):
    mffpy = pytest.importorskip("mffpy")
    from mffpy.bin_writer import BinWriter

    blocks, writer = BinWriter(sampling_rate=250, data_type="EEG"), mffpy.Writer(str(path := tmp_path / "a.mff"))
    for pause in (None, 2_000_000):
        blocks.add_block(samples(0, range(33), 2, 250).astype("f4"), offset_us=pause)
    writer.addxml("fileInfo", recordTime=datetime(2020, 1, 1, tzinfo=UTC))
    writer.add_coordinates_and_sensor_layout("HydroCel GSN 32 1.0")
    writer.addbin(blocks)
    writer.write()
    (first, second) = spans(path, tuple(sorted(path.iterdir())))
    assert first[0] == 0 and 499 <= first[1] <= 500 and second == (1000, 1500)
