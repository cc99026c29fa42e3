"""Cohorts written in real formats."""

import re
import struct

import edfio
import hdf5storage
import mne
import mne_bids
import numpy as np
import pandas as pd
from scipy.io import savemat

from tests.helpers import FEW, noise

RATE = 128


def samples(number, channels=FEW, seconds=4, rate=RATE):
    """Microvolts, smooth like EEG."""
    return 3 * noise(len(channels), seconds * rate, seed=number).cumsum(axis=1)


def raw_of(x, channels=FEW, rate=RATE):
    return mne.io.RawArray(x * 1e-6, mne.create_info(list(channels), rate, "eeg"), verbose="error")


def write_cnt(path, x, channels, rate, bits):
    head = bytearray(900)
    body = (x.T * 10).round().astype(f"<i{bits // 8}").tobytes()
    head[370:372], head[376:378] = len(channels).to_bytes(2, "little"), rate.to_bytes(2, "little")
    head[886:890] = (900 + 75 * len(channels) + len(body)).to_bytes(4, "little")
    for number, name in enumerate(channels):
        entry = bytearray(name.encode().ljust(75, b"\0"))
        entry[19:27] = np.array([np.cos(number), np.sin(number)], "<f4").tobytes()
        entry[59:63], entry[71:75] = np.float32(20.48).tobytes(), np.float32(1).tobytes()
        head += entry
    path.write_bytes(head + body + b"\x02" + bytes(8))


def write(path, x, channels=FEW, rate=RATE, **options):
    path.parent.mkdir(parents=True, exist_ok=True)
    if path.suffix == ".npy":
        np.save(path, x)
    elif path.suffix == ".mat" and options.get("hdf5"):
        hdf5storage.savemat(str(path), {"eeg": x.T, "fs": float(rate)})
    elif path.suffix == ".mat":
        savemat(path, {"eeg": x.T})
    elif path.suffix == ".csv":
        pd.DataFrame(x.T, columns=channels).to_csv(path, index=False, **options)
    elif path.suffix == ".cnt":
        write_cnt(path, x, channels, rate, options.get("bits", 16))
    elif path.suffix == ".fif":
        raw_of(x, channels, rate).save(path, verbose="error")
    else:
        raw_of(x, channels, rate).export(path, verbose="error", overwrite=True)
    return path


def write_cohort(folder, suffix=".edf", by_folders=True, sizes=(5, 5), card=None, **options):
    """People 1 to n, of whom the first are controls. Returns their labels by id."""
    labels = {f"sub-{n + 1}": str(label) for n, label in enumerate(np.repeat(["Control", "ADHD"], sizes))}
    shape = {key: options[key] for key in ("channels", "rate") if key in options}
    for number, (person, label) in enumerate(labels.items()):
        x = samples(number, **shape)
        if suffix == "bids":
            where = mne_bids.BIDSPath(person[4:], task="rest", root=folder, datatype="eeg")
            raw = raw_of(x)
            raw.info["line_freq"] = 60
            mne_bids.write_raw_bids(raw, where, format="BrainVision", allow_preload=True, verbose="error")
        else:
            write(folder / (label if by_folders else "") / f"{person}{suffix}", x, **options)
    if suffix == "bids" or not by_folders:
        (folder / "participants.tsv").write_text(
            "participant_id\tgroup\n" + "".join(f"{p}\t{g}\n" for p, g in labels.items())
        )
    if card is not None or suffix in (".npy", ".mat", ".csv"):
        (folder / "dataset.yaml").write_text(
            f"rate: {RATE}\nunit: uV\nchannels: [{', '.join(FEW)}]\n" if card is None else card
        )
    return labels


def labels_of(dataset):
    return {person.id: dataset.classes[label] for person, label in zip(dataset.people, dataset.labels, strict=True)}


def write_edf(path, x, channels=FEW, rates=None, unit="uV", annotations=(), paused_after=None):
    """`rates` has one for each channel. `paused_after` so many seconds, a minute passes, as in EDF+D."""
    path.parent.mkdir(parents=True, exist_ok=True)
    kind, signal = (edfio.Bdf, edfio.BdfSignal) if path.suffix == ".bdf" else (edfio.Edf, edfio.EdfSignal)
    signals = [
        signal(np.asarray(row), rate, label=name, physical_dimension="placehol")
        for row, name, rate in zip(x, channels, rates or [RATE] * len(x), strict=True)
    ]
    kind(signals, annotations=[edfio.EdfAnnotation(*note) for note in annotations]).write(path)
    content = path.read_bytes().replace(b"placehol", unit.encode().ljust(8))
    if paused_after:
        content = content[:256].replace(b"DF+C", b"DF+D") + content[256:]
        for second in range(paused_after, 10):  # two digits, in the room of a digit and a trailing zero byte
            record = re.escape(b"+%d\x14\x14" % second) + rb"(.*?\x00)\x00"
            content = re.sub(record, b"+%d\x14\x14\\1" % (second + 60), content, count=1, flags=re.S)
    path.write_bytes(content)
    return path


def write_annotated(path, x, annotations=(), bads=()):
    """Each annotation is an onset, a duration and a text."""
    path.parent.mkdir(parents=True, exist_ok=True)
    if path.suffix in (".edf", ".bdf"):
        return write_edf(path, x, annotations=annotations)
    raw = raw_of(x)
    raw.info["bads"] = list(bads)
    if annotations:
        raw.set_annotations(mne.Annotations(*zip(*annotations, strict=True)))
    (raw.save if path.suffix == ".fif" else raw.export)(path, verbose="error", overwrite=True)
    return path


def write_fieldtrip(path, trials, channels=FEW, rate=RATE):
    path.parent.mkdir(parents=True, exist_ok=True)
    cells, times = np.empty((2, 1, len(trials)), object)
    for number, trial in enumerate(trials):
        cells[0, number], times[0, number] = trial, np.arange(trial.shape[1]) / rate
    savemat(path, {"ft": {"label": np.array(channels, object), "fsample": float(rate), "trial": cells, "time": times}})
    return path


def write_gdf(path, x, unit, events):
    """Version 1. `events` has the code of each by its sample."""
    count, seconds, step = len(x), x.shape[1] // RATE, 1e-4 if unit == b"mV" else 0.1
    head = b"GDF 1.25" + b"X X".ljust(160) + b"2020010110000000" + struct.pack("<q", 256 * (count + 1)) + bytes(44)
    head += struct.pack("<qIII", seconds, 1, 1, count) + b"".join(name.encode().ljust(16) for name in FEW)
    limits = [struct.pack("<d", n * step) for n in (-30000, 30000)] + [struct.pack("<q", n) for n in (-30000, 30000)]
    fields = [b" " * 80, unit.ljust(8), *limits, b" " * 80, struct.pack("<i", RATE), struct.pack("<i", 3), bytes(32)]
    body = (x * 10).round().reshape(count, seconds, RATE).swapaxes(0, 1).astype("<i2").tobytes()
    table = struct.pack(f"<I{len(events)}I{len(events)}H", len(events), *(n + 1 for n in events), *events.values())
    path.write_bytes(head + b"".join(f * count for f in fields) + body + b"\x01" + RATE.to_bytes(3, "little") + table)
    return path


def write_gdf2(path, x, code, step):
    """Version 2, whose unit is a code. One step of the stored numbers is 0.1 uV, and `step` in that unit."""
    count, seconds = len(x), x.shape[1] // RATE
    head = b"GDF 2.20" + b"X X".ljust(66) + bytes(110) + struct.pack("<H", count + 1) + bytes(50)
    head += struct.pack("<qIIH2x", seconds, 1, 1, count) + b"".join(name.encode().ljust(16) for name in FEW)
    limits = [struct.pack("<d", n) for n in (-30000 * step, 30000 * step, -30000, 30000)]
    fields = [bytes(86), struct.pack("<H", code), *limits, bytes(68), *(struct.pack("<f", n) for n in (40, 1, 0))]
    fields += [struct.pack("<i", RATE), struct.pack("<i", 3), bytes(32)]
    body = (x * 10).round().reshape(count, seconds, RATE).swapaxes(0, 1).astype("<i2").tobytes()
    path.write_bytes(head + b"".join(field * count for field in fields) + body)
    return path


def write_ant(path, x, unit="uV", step=0.1):
    """One uncompressed block of samples, in steps of 0.1 uV."""

    def chunk(name, content):
        return name + struct.pack("<I", len(content)) + content + bytes(len(content) % 2)

    header = f"[File Version]\n4.0\n[Sampling Rate]\n{RATE}\n[Samples]\n{x.shape[1]}\n[Channels]\n{len(x)}\n"
    header += (
        "[Basic Channel Data]\n" + "".join(f"{name} 1 {step} {unit} REF:Cz\n" for name in FEW) + "[History]\nEOH\n"
    )
    samples = chunk(b"chan", np.arange(len(x), dtype="<i2").tobytes())
    samples += chunk(b"data", b"".join(b"\x80" + (row * 10).round().astype(">i4").tobytes() for row in x))
    samples += chunk(b"ep  ", struct.pack("<II", x.shape[1], 0))
    about = chunk(b"info", b"[StartDate]\n43831\n[StartFraction]\n0\n[SubjectDateOfBirth]\n0 0 0 1 1 100 0 0 0\n")
    content = chunk(b"LIST", b"raw3" + samples) + chunk(b"eeph", header.encode()) + about
    path.write_bytes(chunk(b"RIFF", b"CNT " + content))
    return path
