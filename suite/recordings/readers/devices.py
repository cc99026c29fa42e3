"""Recording systems' formats, through MNE. It reads some damaged files without complaint, so we look first."""

import re
from contextlib import ExitStack, suppress
from datetime import datetime
from pathlib import Path
from typing import Any

import numpy as np
import pandas as pd

from suite.common.errors import UserError
from suite.recordings.annotations import Annotation, break_at, from_codes
from suite.recordings.channels import canonical, reference_of, scalp_channels
from suite.recordings.readers import bids, brainvision, edf, eeglab, gdf, neuroscan, passband, pauses, timing
from suite.recordings.readers.contents import Contents
from suite.recordings.readers.formats import Format, siblings
from suite.recordings.reading import Reading
from suite.recordings.signal import Signal
from suite.recordings.units import MICROVOLTS, unit_named

_OPTIONS: dict[str, dict[str, Any]] = {
    "EDF": {"encoding": "latin1"},
    "BDF": {"encoding": "latin1"},
    "Nicolet": {"ch_type": "eeg"},
}
_PAUSES = {"ANT Neuro": pauses.in_ant, "EGI": pauses.in_egi}
_PADDED_TRIGGER = re.compile(r"(status|trigger)\0", re.I)  # MNE knows these names only without NUL bytes
_BIOSEMI_RESUMED = 2**16  # the bit of the Status channel that is set when recording goes on after a pause


def _open(path: Path, known: Format, reading: Reading, notes: list[str], **options: Any) -> Any:
    import mne

    if known.name == "Neuroscan":
        return neuroscan.open_cnt(path, reading.sample_bits)
    if known.name == "BrainVision":
        return brainvision.open_brainvision(path, notes)
    try:
        return getattr(mne.io, known.reader)(path, **_OPTIONS.get(known.name, {}), **options)
    except (TypeError, ValueError) as error:
        if known.name == "EEGLAB" and "trials" in str(error):
            return mne.read_epochs_eeglab(path)
        if known.name == "FIF" and "No raw data" in str(error):
            return mne.read_epochs(path)
        raise


def _own_names(opened: Any) -> list[str]:
    """MNE numbers the channels that share a name, as C3-0 and C3-1, and keeps the NUL bytes that pad one."""
    repeated = {name[:-2] for name in opened.ch_names if name.endswith("-0") and f"{name[:-2]}-1" in opened.ch_names}
    names = [base if (base := re.sub(r"-\d+$", "", name)) in repeated else name for name in opened.ch_names]
    return [name.partition("\0")[0] for name in names]


def _listed(annotations: Any, first: float = 0) -> list[Annotation]:
    found = []
    for onset, duration, text in zip(annotations.onset, annotations.duration, annotations.description, strict=True):
        with suppress(UnicodeError):  # EDF's are meant to be UTF-8, and are read as Latin-1 in case they are not
            text = text.encode("latin-1").decode()
        found.append(Annotation(float(onset - first), float(np.nan_to_num(duration)), str(text)))
    return found


def _annotations(opened: Any, path: Path, header: edf.Header | None) -> list[Annotation]:
    import mne

    if isinstance(opened, mne.BaseEpochs):
        names, seconds = (
            {code: name for name, code in opened.event_id.items()},
            len(opened.times) / opened.info["sfreq"],
        )
        event = min(max(0, -opened.tmin), opened.times[-1] - opened.tmin)
        return [Annotation(i * seconds + event, 0, names[code]) for i, code in enumerate(opened.events[:, 2])]
    if header and header.pauses:  # the recording has lost those that lie after its stored length
        return header.in_stored_time(_listed(mne.read_annotations(path, encoding="latin1")))
    return _listed(opened.annotations, opened.first_time)


def _triggers(channels: np.ndarray, rate: float, known: Format) -> list[Annotation]:
    found = []
    for channel in channels:
        codes = np.nan_to_num(channel).astype(np.int64)
        if known.name == "BDF":
            resumed = np.flatnonzero(np.diff(codes & _BIOSEMI_RESUMED) > 0) + 1
            found += [break_at(sample, rate) for sample in resumed.tolist()]
            codes &= _BIOSEMI_RESUMED - 1
        if np.count_nonzero(np.diff(codes)) < len(codes) / 4:  # else it is a signal, and holds no triggers
            found += from_codes(codes, rate)
    return found


def _lost_packets(opened: Any, header: edf.Header) -> list[Annotation]:
    """A headset's export may count its samples in a signal of its own."""
    found = []
    for position, name in enumerate(header.names):
        if canonical(name) == "COUNTER":
            counts = opened.get_data([position])[0] * np.nan_to_num(header.scale(position), nan=1)
            found += [break_at(sample, opened.info["sfreq"]) for sample in timing.skips(pd.Series(counts.round()))]
    return found


def _units(opened: Any, path: Path, known: Format, header: edf.Header | None) -> list[tuple[str | None, bool]]:
    """For each channel, the unit that the file names for it, and whether MNE has turned its values into volts."""
    if header:
        return list(zip(map(unit_named, header.units), header.is_converted, strict=True))
    if known.name == "GDF":
        return gdf.units(path)
    if known.name == "ANT Neuro":
        return [(unit_named(unit), unit in ("uv", "\xb5v")) for unit in opened._raw_extras[0]["orig_ch_units"]]
    return [(known.unit, known.name != "eXimia")] * len(opened.ch_names)  # MNE leaves eXimia's in microvolts


def _filters(opened: Any, header: edf.Header | None, positions: list[int]) -> passband.Passband:
    if header:  # MNE would count the filters of the channels that are no EEG
        return passband.usual(passband.in_text(header.filters[position]) for position in positions)
    return opened.info["highpass"], opened.info["lowpass"]


def _start(opened: Any, stated: str) -> datetime | None:
    with suppress(ValueError):
        return datetime.fromisoformat(stated).replace(tzinfo=None)
    return opened.info["meas_date"] and opened.info["meas_date"].replace(tzinfo=None)


def _parts(opened: Any, path: Path, known: Format) -> tuple[Path, ...]:
    named = [Path(name) for name in getattr(opened, "filenames", ()) if name]
    for other in named if known.name == "Persyst" else ():
        if other.stem != path.stem and (siblings(path, (".dat",)) or siblings(other, (".lay",))):
            raise UserError(f"its header leads to {other.name}, another recording's. Correct the line File= in it.")
    parts = [*named, *siblings(path, known.companions)]
    return tuple({part.resolve(): 0 for part in parts if part.is_file() and not part.samefile(path)})


def _read(
    path: Path,
    opened: Any,
    known: Format,
    reading: Reading,
    sidecars: bids.Sidecars,
    header: edf.Header | None,
    notes: list[str],
) -> Contents:
    types, units = opened.get_channel_types(), _units(opened, path, known, header)
    is_trigger = [
        kind == "stim" or bool(_PADDED_TRIGGER.match(name)) for name, kind in zip(opened.ch_names, types, strict=True)
    ]
    names = bids.matched_names(_own_names(opened), is_trigger, reading.channels, sidecars, notes)
    other = [kind != "eeg" or canonical(name) in sidecars.other for name, kind in zip(names, types, strict=True)]
    kept, left_out = scalp_channels(names, reading.channels, other)
    if set(kept) <= set(sidecars.order):
        kept = {name: kept[name] for name in sidecars.order if name in kept}
    picks, stimuli = list(kept.values()), np.flatnonzero(is_trigger).tolist()
    marked = sidecars.bad | {canonical(names[opened.ch_names.index(name)]) for name in opened.info["bads"]}
    annotations, rate = _annotations(opened, path, header) + sidecars.annotations, opened.info["sfreq"]
    if known.name == "GDF":
        annotations = gdf.with_breaks(annotations)
    if known.name in _PAUSES:
        annotations += [break_at(sample, rate) for sample in _PAUSES[known.name](opened, path)]
    if header and len(set(header.samples)) == 1:
        annotations += _lost_packets(opened, header)
    elif header:  # MNE would bring every signal to the highest rate
        if stimuli:
            annotations += _triggers(opened.get_data(stimuli), rate, known)
        unused, stimuli = [name for i, name in enumerate(opened.ch_names) if i not in picks], []
        opened = _open(path, known, reading, [], exclude=unused, exclude_after_unique=True)
        picks = [sorted(picks).index(position) for position in picks]
    data = opened.get_data(picks + [position for position in stimuli if position not in picks])
    if data.ndim == 2:
        annotations += _triggers(data[len(picks) :], rate, known)
    data = data.reshape(-1, *data.shape[-2:])[:, : len(picks)]
    units = [units[position] for position in kept.values()]
    scale = np.array([1e6 if in_volts else MICROVOLTS.get(own or "", np.nan) for own, in_volts in units])
    stated = unit_named(sidecars.unit)
    if stated:
        scale = np.nan_to_num(scale, nan=MICROVOLTS[stated])
    if np.isnan(scale).any() and not np.isnan(scale).all() and reading.unit in MICROVOLTS:
        scale = np.nan_to_num(scale, nan=MICROVOLTS[reading.unit])
    data *= np.nan_to_num(scale, nan=1)[:, None]
    unit, mains = None if np.isnan(scale).any() else "uV", sidecars.mains or opened.info["line_freq"]
    signal = Signal(data, tuple(kept), opened.info["sfreq"], unit, mains, onset=getattr(opened, "tmin", 0.0))
    if header and len(counts := {header.samples[i] for i in kept.values()}) > 1:
        signal = signal.resampled(signal.rate * min(counts) / max(counts))
    contents = Contents(signal, left_out, annotations=annotations, stored_unit=units[0][0] or stated)
    contents.bad_channels = [name for name in kept if name in marked]
    contents.reference = sidecars.reference or reference_of([names[i] for i in kept.values()])
    filters = [_filters(opened, header, list(kept.values())), *sidecars.filters.values()]
    contents.stated_filters = passband.stated(filters, rate)
    contents.start = _start(opened, sidecars.start)
    return contents


def read(path: Path, known: Format, reading: Reading, sidecar_paths: tuple[Path, ...]) -> Contents:
    import mne

    known.require_packages()
    header = edf.read_header(path) if known.name in ("EDF", "BDF") else None
    sidecars, notes = bids.read_sidecars(sidecar_paths, path), list[str]()
    source, reference, unit = path, "", ""
    with mne.use_log_level("error"), ExitStack() as stack:
        if known.name == "EEGLAB":
            source, reference = stack.enter_context(eeglab.with_own_samples(path, notes))
        elif known.name == "BrainVision":
            reference, unit = brainvision.reference_and_unit(path)
        opened = _open(source, known, reading, notes)
        contents = _read(source, opened, known, reading, sidecars, header, notes)
    contents.parts = _parts(opened, path, known)
    contents.reference = contents.reference or reference
    contents.stored_unit = unit_named(unit) or contents.stored_unit
    contents.notes, contents.warnings = list(dict.fromkeys(notes)), sidecars.warnings
    if sidecars.rate and not np.isclose(sidecars.rate, contents.signal.rate, rtol=0.01):
        said = f"{sidecars.rate:g} Hz, and the recording {contents.signal.rate:g} Hz, which is used"
        contents.warnings.append(f"its eeg.json says {said}. Correct whichever is wrong.")
    return contents
