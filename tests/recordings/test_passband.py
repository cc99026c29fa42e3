"""The filters that files say were applied."""

import json

import pytest

from suite.recordings.readers import passband, read_file
from suite.recordings.readers.bids import sidecars_of
from suite.recordings.reading import Reading
from tests.helpers import FEW
from tests.recordings.writers import raw_of, samples, write


@pytest.mark.parametrize("suffix", [".edf", ".fif"])
@pytest.mark.parametrize("band", [(None, None), (1, None), (None, 30), (1, 30)])
def test_a_header_states_the_filters_that_were_applied_and_no_others(tmp_path, suffix, band):
    raw = raw_of(samples(0)).filter(*band, verbose="error")
    (raw.save if suffix == ".fif" else raw.export)(tmp_path / f"a{suffix}", verbose="error")
    assert read_file(tmp_path / f"a{suffix}", Reading()).stated_filters == band


@pytest.mark.parametrize(
    ("text", "band"),
    [
        ("HP:0,5Hz LP:70Hz N:50Hz", (0.5, 70)),
        ("HP: DC; LP: 417 Hz", (None, 417)),
        ("hpf=.1 lpf=1kHz", (0.1, 1000)),
        ("HP:0.3s", (pytest.approx(0.53, abs=0.01), None)),
        ("0.5-35 Hz", (0.5, 35)),
        ("Notch 48-52Hz", (None, None)),
    ],
)
def test_spellings(text, band):
    assert passband.in_text(text) == band


def test_sidecars_state_filters(tmp_path):
    path = write(tmp_path / "sub-1_eeg.edf", samples(0))
    rows = "".join(f"{name}\tEEG\t0.1\t45\n" for name in FEW)
    (tmp_path / "sub-1_channels.tsv").write_text(f"name\ttype\tlow_cutoff\thigh_cutoff\n{rows}")
    assert read_file(path, Reading(), sidecars_of(path)).stated_filters == (0.1, 45)
    filters = {"Highpass": {"order": 4, "cutoff (Hz)": 1}, "Notch": {"low cutoff": 48}, "FIR": {"LowPass": "30 Hz"}}
    (tmp_path / "sub-1_eeg.json").write_text(json.dumps({"SoftwareFilters": filters, "HardwareFilters": "n/a"}))
    assert read_file(path, Reading(), sidecars_of(path)).stated_filters == (1, 30)
