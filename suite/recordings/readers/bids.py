"""Reading the sidecar files that BIDS keeps beside a recording. A sidecar that cannot be read only gives a warning."""

import csv
import json
import re
from collections.abc import Callable, Sequence
from dataclasses import dataclass, field
from pathlib import Path
from typing import Any

from suite.common.errors import UserError, describe
from suite.common.text import read_text
from suite.recordings.annotations import Annotation, break_at
from suite.recordings.channels import are_sockets, canonical, electrode, is_derivation, is_numbered, lacking
from suite.recordings.readers import passband

MAX_BYTES = 2**26
_UNSAID = ("", "n/a")


@dataclass
class Sidecars:
    """What the BIDS sidecars of one recording say about it."""

    recording: Path
    rate: float | None = None
    mains: float | None = None
    reference: str = ""
    recording_type: str = ""
    epoch_seconds: float | None = None
    names: list[str] = field(default_factory=list)  # the channels, as channels.tsv spells them
    order: list[str] = field(default_factory=list)  # their canonical names, in the order of channels.tsv
    other: set[str] = field(default_factory=set)  # the channels that are not EEG
    bad: set[str] = field(default_factory=set)
    unit: str = ""
    filters: dict[str, passband.Passband] = field(default_factory=dict)  # by the key or the file that states them
    annotations: list[Annotation] = field(default_factory=list)
    start: str = ""
    warnings: list[str] = field(default_factory=list)


def is_bids_eeg(path: Path) -> bool:
    """Return whether a file is named like a BIDS EEG recording."""
    return bool(re.fullmatch(r"sub-.*_eeg\.\w+", path.name))


def sidecars_of(path: Path) -> tuple[Path, ...]:
    """Return the sidecars that apply to a recording, with the inherited ones first and its own last."""
    if not is_bids_eeg(path):
        return ()
    top = next((i for i, parent in enumerate(path.parents[:4]) if (parent / "dataset_description.json").exists()), 0)
    entities, sidecars = set(path.name.split("_")[:-1]), []
    for folder in reversed(path.parents[: top + 1]):
        fitting = [
            other for other in sorted(folder.iterdir()) if other.name.split("_")[-1] in _READERS and other.exists()
        ]
        sidecars += sorted(
            (other for other in fitting if set(other.name.split("_")[:-1]) <= entities),
            key=lambda other: len(other.name),
        )
    return tuple(sidecars)


def _number(value: Any) -> float | None:
    """Return a value as a float, or None if it is zero or not a number."""
    try:
        return float(value) or None
    except (TypeError, ValueError):
        return None


def _rows(path: Path) -> list[dict[str, str]]:
    """Return the rows of a TSV file, each as a mapping from lower-case headings to cells."""
    rows = csv.DictReader(read_text(path, MAX_BYTES).splitlines(), delimiter="\t", restval="")
    return [{key.strip().lower(): value.strip() for key, value in row.items() if key} for row in rows]


def _description(path: Path, sidecars: Sidecars) -> None:
    """Read an eeg.json into `sidecars`."""
    keys = json.loads(read_text(path, MAX_BYTES))
    sidecars.rate = _number(keys.get("SamplingFrequency")) or sidecars.rate
    sidecars.mains = _number(keys.get("PowerLineFrequency")) or sidecars.mains
    sidecars.recording_type = str(keys.get("RecordingType", sidecars.recording_type)).lower()
    sidecars.epoch_seconds = _number(keys.get("EpochLength")) or sidecars.epoch_seconds
    if (reference := str(keys.get("EEGReference", ""))).lower() not in (*_UNSAID, "common", "unknown"):
        sidecars.reference = reference
    for key in ("HardwareFilters", "SoftwareFilters"):
        if key in keys:
            sidecars.filters[key] = passband.in_json(keys[key])


def _channels(path: Path, sidecars: Sidecars) -> None:
    """Read a channels.tsv into `sidecars`."""
    listed = [row for row in _rows(path) if not row["name"].endswith("DF Annotations")]
    sidecars.names, rows = [row["name"] for row in listed], {canonical(row["name"]): row for row in listed}
    types = {name: row.get("type", "").lower() for name, row in rows.items()}
    sidecars.order = list(rows)
    sidecars.bad = {name for name, row in rows.items() if row.get("status", "").lower() == "bad"}
    vague = ("misc", "other") if "eeg" not in types.values() else ()
    sidecars.other = {name for name, kind in types.items() if kind not in ("eeg", *_UNSAID, *vague)}
    sidecars.unit = next((row.get("units", "") for name, row in rows.items() if name not in sidecars.other), "")
    high, low = passband.usual(
        (passband.hertz(row.get("low_cutoff")), passband.hertz(row.get("high_cutoff")))
        for name, row in rows.items()
        if name not in sidecars.other
    )
    # Datasets use the two cutoff columns either way round, so the lower frequency is taken for the high-pass.
    sidecars.filters["channels.tsv"] = (low, high) if high and low and high > low else (high, low)


def _events(path: Path, sidecars: Sidecars) -> None:
    """Read an events.tsv into `sidecars`."""
    sidecars.annotations = []
    for row in _rows(path):
        names = [row.get(key, "") for key in ("trial_type", "event_type", "type", "value")]
        text = "/".join(dict.fromkeys(name for name in names if name not in _UNSAID))
        if text and row["onset"] not in _UNSAID:
            sidecars.annotations.append(Annotation(float(row["onset"]), _number(row.get("duration")) or 0, text))


def _scans(path: Path, sidecars: Sidecars) -> None:
    """Read the recording's start from a scans.tsv into `sidecars`."""
    times = [row.get("acq_time", "") for row in _rows(path) if row["filename"].endswith(sidecars.recording.name)]
    sidecars.start = times[0] if times else sidecars.start


_READERS: dict[str, Callable[[Path, Sidecars], None]] = {
    "eeg.json": _description,
    "channels.tsv": _channels,
    "events.tsv": _events,
    "scans.tsv": _scans,
}


def _rows_in_order(names: list[str], is_trigger: list[bool], listed: list[str]) -> list[str] | None:
    """Return the name in channels.tsv for each channel, or None if the two cannot be paired by position.

    `listed` holds the names in channels.tsv, which may leave out the trigger channels.
    """
    if len(listed) == is_trigger.count(False):
        remaining = iter(listed)
        listed = [name if skipped else next(remaining) for name, skipped in zip(names, is_trigger, strict=True)]
    if len(listed) != len(names):
        return None
    in_file, rows = list(map(canonical, names)), list(map(canonical, listed))
    if are_sockets(in_file) and not are_sockets(rows):  # the file's socket C3 is not the site C3 of channels.tsv
        return listed
    differing = [(name, row) for name, row in zip(in_file, rows, strict=True) if name != row]
    contradicts = any(name in rows or row in in_file or (electrode(name) and electrode(row)) for name, row in differing)
    return None if contradicts else listed


def matched_names(
    names: list[str], is_trigger: list[bool], wanted: Sequence[str], sidecars: Sidecars, notes: list[str]
) -> list[str]:
    """Return the names of a file's channels, helped by channels.tsv, and make `sidecars` use the same names.

    `wanted` lists the card's channels. If they are the file's own names, those names are kept.
    """
    in_file = list(map(canonical, names))
    unlisted = [
        name for name, skip in zip(names, is_trigger, strict=True) if not skip and canonical(name) not in sidecars.order
    ]
    unmatched = [row for row in sidecars.names if canonical(row) not in in_file]
    if not unlisted or not unmatched:
        return names
    if not (rows := _rows_in_order(names, is_trigger, sidecars.names)):
        message = (
            f"its channels.tsv lists {', '.join(unmatched[:6])}, where the recording has {', '.join(unlisted[:6])}, "
            "and their order does not pair them. Give channels.tsv a row for each channel, with the recording's names."
        )
        may_be_used = any(electrode(name) or is_derivation(name) or is_numbered(name) for name in unlisted)
        if may_be_used and (sidecars.bad | sidecars.other) & set(map(canonical, unmatched)):
            raise UserError(message)  # a bad channel, or one that is not EEG, would pass for good EEG
        sidecars.warnings.append(message)
        return names
    has_sites = not are_sockets(in_file)
    card_uses_file_names = wanted and lacking(wanted, sidecars.order) and not lacking(wanted, in_file)

    def better_name(name: str, row: str) -> str:
        says_more = has_sites and (electrode(name) or is_derivation(name))
        keeps_name = card_uses_file_names or says_more or canonical(name) == canonical(row) or is_numbered(row)
        return name if keeps_name else row

    chosen = list(map(better_name, names, rows))
    renamed = dict(zip(map(canonical, rows), map(canonical, chosen), strict=True))
    sidecars.order = list(renamed.values())
    sidecars.bad, sidecars.other = ({renamed[row] for row in marked} for marked in (sidecars.bad, sidecars.other))
    notes.append("its channels.tsv has other names than the recording, so their channels are paired by position.")
    return chosen


def stated_breaks(sidecars: Sidecars, samples: int, rate: float) -> list[Annotation]:
    """Return the joins between the epochs that eeg.json states, for a recording that marks no break itself."""
    if sidecars.recording_type not in ("epoched", "discontinuous"):
        return []
    if sidecars.recording_type == "epoched" and sidecars.epoch_seconds:
        stated = round(sidecars.epoch_seconds * rate)
        for length in (stated, stated + 1):  # The time from an epoch's first sample to its last is one sample short.
            if length > 1 and samples % length == 0:
                return [break_at(sample, rate) for sample in range(length, samples, length)]
    sidecars.warnings.append(
        f"its eeg.json calls it {sidecars.recording_type}, but its joins are not known, so filters cross them. Give "
        "an EpochLength that divides an epoched recording, or mark each join as 'boundary' in events.tsv."
    )
    return []


def read_sidecars(paths: tuple[Path, ...], recording: Path) -> Sidecars:
    """Read a recording's sidecars in order, so that a later file overrides an earlier one."""
    sidecars = Sidecars(recording)
    for path in paths:
        ending = path.name.split("_")[-1]
        try:
            _READERS[ending](path, sidecars)
        except (UserError, ValueError, KeyError, AttributeError, csv.Error) as error:
            sidecars.warnings.append(f"its {ending} cannot be read ({describe(error)}), and is not used. Repair it.")
    return sidecars
