import mne
import numpy as np
import pytest

import suite
from suite.datasets.catalog import load_dataset
from suite.recordings.channels import LeftOut, scalp_channels
from suite.recordings.readers import read_file
from suite.recordings.reading import Reading
from tests.helpers import FEW, feature
from tests.recordings.writers import labels_of, raw_of, samples, write, write_cohort

FORMATS = [
    *[(suffix, {}, 1e-9) for suffix in (".npy", ".mat", ".csv")],
    *[(suffix, {}, 1e-4) for suffix in (".bdf", ".vhdr", ".set", "_raw.fif", "bids")],
    (".mat", {"hdf5": True}, 1e-9),
    (".csv", {"sep": ";", "decimal": ",", "encoding": "utf-16"}, 1e-9),
    (".edf", {}, 5e-3),
    *[(".cnt", {"bits": bits}, 5e-2) for bits in (16, 32)],
]


@pytest.mark.parametrize(("suffix", "options", "precision"), FORMATS)
def test_one_cohort_gives_the_same_features_in_every_format(tmp_path, suffix, options, precision):
    labels = write_cohort(tmp_path, suffix, **options)
    dataset = load_dataset(tmp_path)
    assert (labels_of(dataset), dataset.setup.channels, dataset.setup.unit) == (labels, FEW, "uV")
    assert dataset.setup.mains == (60 if suffix == "bids" else None)
    for person in dataset.people[:3]:
        read = person.recordings[0].read()
        expected = read.with_data(samples(int(person.id[4:]) - 1)[None])
        for name in ("band_power", "higuchi_fd"):
            assert np.abs(feature(name, read).values - feature(name, expected).values).max() < precision


@pytest.mark.parametrize("name", ["a.edf", "a.bdf", "a.cnt", "a.vhdr", "a.set", "a_raw.fif", "a.mat", "a.npy"])
def test_a_truncated_file_is_never_read(tmp_path, name):
    path = write(tmp_path / name, samples(0, seconds=20))
    data = path.with_suffix(".eeg") if name == "a.vhdr" else path
    data.write_bytes(data.read_bytes()[: data.stat().st_size * 2 // 3 | 1])
    with pytest.raises(suite.UserError, match="truncated"):
        read_file(path, Reading(rate=128, channels=FEW))


@pytest.mark.parametrize("name", ["a.set", "a-epo.fif"])
def test_epoched_files_keep_their_epochs(tmp_path, name):
    epochs = mne.make_fixed_length_epochs(raw_of(samples(0)), 1, preload=True, verbose="error")
    (epochs.export if name == "a.set" else epochs.save)(tmp_path / name, verbose="error")
    assert np.allclose(read_file(tmp_path / name, Reading()).signal.data[1], samples(0)[:, 128:256], atol=1e-3)


def test_an_edf_that_names_no_unit_has_none(tmp_path):
    path = write(tmp_path / "a.edf", samples(0))
    path.write_bytes(path.read_bytes().replace(b"uV      ", b"        "))
    unknown, stated = (read_file(path, Reading(unit=unit)).signal for unit in (None, "mV"))
    assert (unknown.unit, stated.unit) == (None, "uV")
    assert np.allclose(stated.data[0], 1000 * samples(0), atol=10)


def test_an_array_that_does_not_fit_the_card_is_refused(tmp_path):
    with pytest.raises(suite.UserError, match="does not fit the card's 3 channels"):
        read_file(write(tmp_path / "a.npy", samples(0)), Reading(rate=128, channels=FEW[:3]))


def test_channels_are_matched_by_name():
    names = ["EEG FP1-REF", "Fc5.", "O1..", "T3", "EEG T6-LE", "cz-A1", "EEG A2-A1", "ECG ECG", "VEOG", "X9"]
    kept, left_out = scalp_channels(names)
    assert list(kept) == ["Fp1", "FC5", "O1", "T7", "P8", "Cz"] and left_out == list(map(LeftOut, names[6:]))
    with pytest.raises(suite.UserError, match="both 'T3' and 'T7'"):
        scalp_channels(["T3", "T7"])


@pytest.mark.parametrize(
    ("name", "epochs", "channels", "count", "rate", "some"),
    [
        ("scan41_short.cnt", 1, 128, 3070, 400, "1 2"),
        ("test_CNT_events_mne_JWoess_clipped.cnt", 1, 2, 90_000, 1000, "F8 FCz"),
        ("multiple_annotation_chans.bdf", 1, 19, 30_875, 125, "C3 C4 F3 Fz F4 P3 Pz P4 O1 O2"),
        ("test_edf_overlapping_annotations.edf", 1, 64, 15_872, 128, "FC5 FC3"),
        ("test_raw_chanloc.set", 1, 61, 385, 128, "Fp1 Fp2"),
        ("test_epochs_onefile.set", 4, 2, 8, 50, "Fp1 Fz"),
        ("test_NO.vhdr", 1, 65, 2238, 5000, "1 2"),
    ],
)
def test_files_from_other_systems(real_data, name, epochs, channels, count, rate, some):
    contents = read_file(real_data / "formats" / name, Reading())
    signal = contents.signal
    assert (*signal.data.shape[::2], signal.rate) == (epochs, count, rate)
    assert len(signal.channels) + len(contents.left_out) == channels
    assert " ".join(signal.channels[: 11 if "bdf" in name else 2]) == some
    assert "cnt" not in name or 20 < signal.data.std() < 80


@pytest.mark.parametrize(
    ("name", "bits", "reason"),
    [
        ("scan41_short.cnt", "32", "at 16 bits, not 32"),
        ("test_CNT_events_mne_JWoess_clipped.cnt", "16", "at 32 bits, not 16"),
        ("SC4001EC-Hypnogram.edf", None, "annotations only"),
    ],
)
def test_what_cannot_be_read_is_refused_with_the_true_reason(real_data, name, bits, reason):
    with pytest.raises(suite.UserError, match=reason):
        read_file(real_data / "formats" / name, Reading(sample_bits=bits))
