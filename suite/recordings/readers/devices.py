"""Reading the formats of recording systems through MNE.

MNE reads some damaged files without complaint, so they are checked here first.
"""

import html
import re
from contextlib import ExitStack, suppress
from datetime import datetime
from pathlib import Path
from typing import Any

import numpy as np
import pandas as pd

from suite.common.errors import UserError
from suite.recordings.annotations import Annotation, break_at, epoch_events, from_trigger, is_named
from suite.recordings.channels import canonical, electrode, reference_of, scalp_channels
from suite.recordings.readers import bids, brainvision, edf, eeglab, fif, gdf, neuroscan, passband, pauses, timing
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
_COMBINED_TRIGGERS = ("STI101", "STI 014")  # Where there is one of these, MNE reads no other trigger channel.
_BIOSEMI_RESUMED = 2**16  # the bit of the Status channel that is set when recording goes on after a pause


def _open(path: Path, file_format: Format, reading: Reading, notes: list[str], **options: Any) -> Any:
    """Open a file with MNE's reader for its format, and return the `Raw` or `Epochs` object."""
    import mne

    if file_format.name == "Neuroscan":
        return neuroscan.open_cnt(path, reading.sample_bits)
    if file_format.name == "BrainVision":
        return brainvision.open_brainvision(path, notes)
    if file_format.name == "FIF":
        return fif.open_fif(path, notes)
    try:
        return getattr(mne.io, file_format.reader)(path, **_OPTIONS.get(file_format.name, {}), **options)
    except (TypeError, ValueError) as error:
        if file_format.name == "EEGLAB" and "trials" in str(error):
            return mne.read_epochs_eeglab(path)
        raise


def _spelled(text: str, encoding: str | None) -> str:
    """Return a name in its own script.

    MNE reads the bytes of most formats as Latin-1, and FIF holds any other letter as a number, as in '&#1094;'.
    """
    for likely in filter(None, ("utf-8", encoding)):
        with suppress(UnicodeError, LookupError):
            text = text.encode("latin-1").decode(likely)
            break
    return re.sub(r"&#(\d+)[;#]", lambda match: html.unescape(f"&#{match[1]};"), text)


def _own_names(opened: Any, encoding: str | None) -> list[str]:
    """Return the channels' names as the file has them.

    MNE numbers channels that share a name, as C3-0 and C3-1, and keeps the NUL bytes that pad a name. Both are undone.
    """
    repeated = {name[:-2] for name in opened.ch_names if name.endswith("-0") and f"{name[:-2]}-1" in opened.ch_names}
    names = [base if (base := re.sub(r"-\d+$", "", name)) in repeated else name for name in opened.ch_names]
    return [_spelled(name.partition("\0")[0], encoding) for name in names]


def _listed(annotations: Any, encoding: str | None, first: float = 0) -> list[Annotation]:
    """Convert MNE's annotations to ours, with their onsets counted from `first` seconds."""
    return [
        Annotation(float(onset - first), float(np.nan_to_num(duration)), _spelled(str(text), encoding))
        for onset, duration, text in zip(annotations.onset, annotations.duration, annotations.description, strict=True)
    ]


def _of_epochs(epochs: Any, reading: Reading, notes: list[str]) -> list[Annotation]:
    """Return each epoch's event, and a stretch for each annotation that overlaps an epoch."""
    rate = epochs.info["sfreq"]
    seconds = len(epochs.times) / rate
    names = {code: _spelled(name, reading.encoding) for name, code in epochs.event_id.items()}
    annotations = epoch_events([names[code] for code in epochs.events[:, 2]], epochs.tmin, seconds, rate)
    # A name of an event chooses its own epochs, and not also the neighbours into which that event falls.
    taken = [name for name in reading.annotation if any(is_named(own, [name]) for own in names.values())]
    for position, overlapping in enumerate(epochs.get_annotations_per_epoch()):
        for onset, duration, description in overlapping:
            text = _spelled(description, reading.encoding)
            has_ended = onset < epochs.tmin - 1 / rate and onset + duration < epochs.tmin + 0.5 / rate  # FIF rounds it.
            if has_ended or is_named(text, taken):
                continue
            annotations.append(Annotation(position * seconds, seconds, text, "stretch"))
            if Annotation(onset, duration, text).is_bad:
                notes.append("some of its epochs overlap a BAD annotation. They are used, since MNE has kept them.")
    return annotations


def _annotations(
    opened: Any, path: Path, header: edf.Header | None, reading: Reading, notes: list[str]
) -> list[Annotation]:
    """Return a file's annotations."""
    import mne

    if isinstance(opened, mne.BaseEpochs):
        return _of_epochs(opened, reading, notes)
    if header and header.pauses:  # `opened` lacks the annotations that lie beyond the stored length
        return header.in_stored_time(_listed(mne.read_annotations(path, encoding="latin1"), reading.encoding))
    return _listed(opened.annotations, reading.encoding, opened.first_time)


def _triggers(channels: np.ndarray, rate: float, file_format: Format) -> list[Annotation]:
    """Return the events in trigger channels, and the breaks that BioSemi's Status channel marks."""
    annotations = []
    for channel in channels:
        codes = np.nan_to_num(channel).astype(np.int64)
        if file_format.name == "BDF":
            resumed = np.flatnonzero(np.diff(codes & _BIOSEMI_RESUMED) > 0) + 1
            annotations += [break_at(sample, rate) for sample in resumed.tolist()]
            codes &= _BIOSEMI_RESUMED - 1
        if np.count_nonzero(np.diff(codes)) < len(codes) / 4:  # a channel that changes more often is a signal
            annotations += from_trigger(codes, rate)
    return annotations


def _lost_packets(opened: Any, header: edf.Header, scales: np.ndarray) -> list[Annotation]:
    """Return a break wherever the COUNTER signal of a headset's export skips samples. `scales` undo MNE's units."""
    breaks = []
    for position, name in enumerate(header.names):
        if canonical(name) == "COUNTER":
            counts = opened.get_data([position])[0] * np.nan_to_num(scales[position], nan=1)
            breaks += [break_at(sample, opened.info["sfreq"]) for sample in timing.skips(pd.Series(counts.round()))]
    return breaks


def _units(opened: Any, path: Path, file_format: Format, header: edf.Header | None) -> list[tuple[str | None, bool]]:
    """Return, for each channel, the unit that the file names and whether MNE has converted the values to volts."""
    if header:
        return header.units
    if file_format.name == "GDF":
        return gdf.units(path)
    if file_format.name == "ANT Neuro":
        return [(unit_named(unit), unit in ("uv", "\xb5v")) for unit in opened._raw_extras[0]["orig_ch_units"]]
    in_volts = file_format.name != "eXimia"  # MNE leaves eXimia's values in microvolts
    return [(None, False) if kind == "csd" else (file_format.unit, in_volts) for kind in opened.get_channel_types()]


def _is_eeg(names: list[str], types: list[str], reading: Reading, notes: list[str]) -> list[bool]:
    """Say for each channel whether its type allows it to be scalp EEG.

    If none has the type eeg, then current source densities will do, or else electrodes that were given no type.
    """
    if "eeg" in types or reading.channels:
        return [kind == "eeg" for kind in types]
    for other in ("csd", "misc"):
        usable = [
            kind == other and bool(kind == "csd" or electrode(name)) for name, kind in zip(names, types, strict=True)
        ]
        if any(usable):
            notes.append(f"no channel has the type eeg, so those of the type {other} are read.")
            return usable
    raise UserError(
        f"its channels have the types {', '.join(dict.fromkeys(types))}, and none has the type eeg. Correct that with "
        f"MNE's set_channel_types. Or list those to use as 'channels' ({', '.join(names[:8])})."
    )


def _filters(opened: Any, header: edf.Header | None, positions: list[int]) -> passband.Passband:
    """Return the filters that the file states for the channels at `positions`."""
    if header:  # MNE would count the filters of the channels that are not EEG
        return passband.usual(passband.in_text(header.filters[position]) for position in positions)
    return opened.info["highpass"], opened.info["lowpass"]


def _start(opened: Any, stated: str) -> datetime | None:
    """Return when the recording began, from the sidecar's `stated` time if it is valid, or else from the file."""
    with suppress(ValueError):
        return datetime.fromisoformat(stated).replace(tzinfo=None)
    return opened.info["meas_date"] and opened.info["meas_date"].replace(tzinfo=None)


def _parts(opened: Any, path: Path, file_format: Format) -> tuple[Path, ...]:
    """Return the other files that belong to the recording, and refuse a Persyst header that names the wrong one."""
    named = [Path(name) for name in getattr(opened, "filenames", ()) if name]
    for other in named if file_format.name == "Persyst" else ():
        if other.stem != path.stem and (siblings(path, (".dat",)) or siblings(other, (".lay",))):
            raise UserError(f"its header leads to {other.name}, another recording's. Correct the line File= in it.")
    parts = [*named, *siblings(path, file_format.companions)]
    return tuple({part.resolve(): 0 for part in parts if part.is_file() and not part.samefile(path)})


def _read(
    path: Path,
    opened: Any,
    file_format: Format,
    reading: Reading,
    sidecars: bids.Sidecars,
    header: edf.Header | None,
    notes: list[str],
) -> Contents:
    """Read the scalp channels of an opened file, in microvolts if their unit is known, with the annotations."""
    types = opened.get_channel_types()
    units = _units(opened, path, file_format, header)
    scales = np.array([1e6 if in_volts else MICROVOLTS.get(file_unit or "", np.nan) for file_unit, in_volts in units])
    is_trigger = [
        kind == "stim" or bool(_PADDED_TRIGGER.match(name)) for name, kind in zip(opened.ch_names, types, strict=True)
    ]
    names = bids.matched_names(_own_names(opened, reading.encoding), is_trigger, reading.channels, sidecars, notes)
    is_eeg = _is_eeg(names, types, reading, notes)
    is_not_eeg = [not is_eeg[position] or canonical(name) in sidecars.other for position, name in enumerate(names)]
    kept, left_out = scalp_channels(names, reading.channels, is_not_eeg)
    if set(kept) <= set(sidecars.order):
        kept = {name: kept[name] for name in sidecars.order if name in kept}
    picks = positions = list(kept.values())  # The picks change if the file is opened again.
    stimuli = np.flatnonzero(is_trigger).tolist()
    combined = [position for name in _COMBINED_TRIGGERS for position in stimuli if opened.ch_names[position] == name]
    stimuli = combined[:1] or stimuli
    marked_bad = sidecars.bad | {canonical(names[opened.ch_names.index(name)]) for name in opened.info["bads"]}
    annotations, rate = _annotations(opened, path, header, reading, notes) + sidecars.annotations, opened.info["sfreq"]
    if file_format.name == "GDF":
        annotations = gdf.with_breaks(annotations)
    if file_format.name in _PAUSES:
        annotations += [break_at(sample, rate) for sample in _PAUSES[file_format.name](opened, path)]
    if header and len(set(header.samples)) == 1:
        annotations += _lost_packets(opened, header, scales)
    elif header:  # MNE would bring every signal to the highest rate, so reopen the file with only the EEG
        if stimuli:
            annotations += _triggers(opened.get_data(stimuli), rate, file_format)
        unused, stimuli = [name for i, name in enumerate(opened.ch_names) if i not in picks], []
        opened = _open(path, file_format, reading, [], exclude=unused, exclude_after_unique=True)
        picks = [sorted(picks).index(position) for position in picks]
    data = opened.get_data(picks + [position for position in stimuli if position not in picks])
    if data.ndim == 2:
        annotations += _triggers(data[len(picks) :], rate, file_format)
        if not any(annotation.is_break and annotation.onset > 0 for annotation in annotations):
            annotations += bids.stated_breaks(sidecars, data.shape[-1], opened.info["sfreq"])
    data = data.reshape(-1, *data.shape[-2:])[:, : len(picks)]
    scale = scales[positions]
    sidecar_unit = unit_named(sidecars.unit)
    if sidecar_unit:
        scale = np.nan_to_num(scale, nan=MICROVOLTS[sidecar_unit])
    if np.isnan(scale).any() and not np.isnan(scale).all() and reading.unit in MICROVOLTS:
        scale = np.nan_to_num(scale, nan=MICROVOLTS[reading.unit])
    data *= np.nan_to_num(scale, nan=1)[:, None]
    unit, mains = None if np.isnan(scale).any() else "uV", sidecars.mains or opened.info["line_freq"]
    signal = Signal(data, tuple(kept), opened.info["sfreq"], unit, mains, onset=getattr(opened, "tmin", 0.0))
    if header and len(counts := {header.samples[i] for i in positions}) > 1:
        signal = signal.resampled(signal.rate * min(counts) / max(counts))
    contents = Contents(signal, left_out, annotations=annotations, stored_unit=units[positions[0]][0] or sidecar_unit)
    contents.bad_channels = [name for name in kept if name in marked_bad]
    contents.reference = sidecars.reference or reference_of([names[i] for i in positions])
    filters = [_filters(opened, header, positions), *sidecars.filters.values()]
    contents.stated_filters = passband.stated(filters, rate)
    contents.start = _start(opened, sidecars.start)
    return contents


def read(path: Path, file_format: Format, reading: Reading, sidecar_paths: tuple[Path, ...]) -> Contents:
    """Read a file in the format of a recording system, together with its BIDS sidecars."""
    import mne

    file_format.require_packages()
    header = edf.read_header(path) if file_format.name in ("EDF", "BDF") else None
    sidecars, notes = bids.read_sidecars(sidecar_paths, path), list[str]()
    source, reference, unit = path, "", ""
    with mne.use_log_level("error"), ExitStack() as stack:
        if file_format.name == "EEGLAB":
            source, reference = stack.enter_context(eeglab.with_own_samples(path, notes))
        elif file_format.name == "BrainVision":
            reference, unit = brainvision.reference_and_unit(path)
        opened = _open(source, file_format, reading, notes)
        contents = _read(source, opened, file_format, reading, sidecars, header, notes)
    contents.is_average = isinstance(opened, mne.EpochsArray)
    contents.parts = _parts(opened, path, file_format)
    contents.reference = contents.reference or reference
    contents.stored_unit = unit_named(unit) or contents.stored_unit
    contents.notes, contents.warnings = list(dict.fromkeys(notes)), sidecars.warnings
    if sidecars.rate and not np.isclose(sidecars.rate, contents.signal.rate, rtol=0.01):
        both_rates = f"{sidecars.rate:g} Hz, and the recording {contents.signal.rate:g} Hz, which is used"
        contents.warnings.append(f"its eeg.json says {both_rates}. Correct whichever is wrong.")
    return contents
