"""What BIDS keeps beside a recording. A sidecar informs; one that cannot be read is a warning."""

import csv
import json
import re
from collections.abc import Callable, Sequence
from dataclasses import dataclass, field
from pathlib import Path
from typing import Any

from suite.common.errors import UserError, describe
from suite.common.text import read_text
from suite.recordings.annotations import Annotation
from suite.recordings.channels import are_sockets, canonical, electrode, is_derivation, is_numbered, lacking
from suite.recordings.readers import passband

MAX_BYTES = 2**26
_UNSAID = ("", "n/a")


@dataclass
class Sidecars:
    rate: float | None = None
    mains: float | None = None
    reference: str = ""
    names: list[str] = field(default_factory=list)  # as channels.tsv spells them
    order: list[str] = field(default_factory=list)
    other: set[str] = field(default_factory=set)  # the channels that are no EEG
    bad: set[str] = field(default_factory=set)
    unit: str = ""
    filters: dict[str, passband.Passband] = field(default_factory=dict)  # by the key or the file that states them
    annotations: list[Annotation] = field(default_factory=list)
    start: str = ""
    warnings: list[str] = field(default_factory=list)


def is_bids_eeg(path: Path) -> bool:
    return bool(re.fullmatch(r"sub-.*_eeg\.\w+", path.name))


def sidecars_of(path: Path) -> tuple[Path, ...]:
    """A recording's inherited descriptions, and then its own."""
    if not is_bids_eeg(path):
        return ()
    top = next((i for i, up in enumerate(path.parents[:4]) if (up / "dataset_description.json").exists()), 0)
    entities, found = set(path.name.split("_")[:-1]), []
    for folder in reversed(path.parents[: top + 1]):
        fitting = [p for p in sorted(folder.iterdir()) if p.name.split("_")[-1] in _READERS and p.exists()]
        found += sorted((p for p in fitting if set(p.name.split("_")[:-1]) <= entities), key=lambda p: len(p.name))
    return tuple(found)


def _number(value: Any) -> float | None:
    try:
        return float(value) or None
    except (TypeError, ValueError):
        return None


def _rows(path: Path) -> list[dict[str, str]]:
    rows = csv.DictReader(read_text(path, MAX_BYTES).splitlines(), delimiter="\t", restval="")
    return [{key.strip().lower(): value.strip() for key, value in row.items() if key} for row in rows]


def _description(path: Path, recording: Path, found: Sidecars) -> None:
    keys = json.loads(read_text(path, MAX_BYTES))
    found.rate = _number(keys.get("SamplingFrequency")) or found.rate
    found.mains = _number(keys.get("PowerLineFrequency")) or found.mains
    if (reference := str(keys.get("EEGReference", ""))).lower() not in (*_UNSAID, "common", "unknown"):
        found.reference = reference
    found.filters |= {key: passband.in_json(keys[key]) for key in ("HardwareFilters", "SoftwareFilters") if key in keys}


def _channels(path: Path, recording: Path, found: Sidecars) -> None:
    listed = [row for row in _rows(path) if not row["name"].endswith("DF Annotations")]
    found.names, rows = [row["name"] for row in listed], {canonical(row["name"]): row for row in listed}
    types = {name: row.get("type", "").lower() for name, row in rows.items()}
    found.order = list(rows)
    found.bad = {name for name, row in rows.items() if row.get("status", "").lower() == "bad"}
    vague = ("misc", "other") if "eeg" not in types.values() else ()
    found.other = {name for name, kind in types.items() if kind not in ("eeg", *_UNSAID, *vague)}
    found.unit = next((row.get("units", "") for name, row in rows.items() if name not in found.other), "")
    high, low = passband.usual(
        (passband.hertz(row.get("low_cutoff")), passband.hertz(row.get("high_cutoff")))
        for name, row in rows.items()
        if name not in found.other
    )
    found.filters["channels.tsv"] = (low, high) if high and low and high > low else (high, low)  # both ways are in use


def _events(path: Path, recording: Path, found: Sidecars) -> None:
    found.annotations = []
    for row in _rows(path):
        names = [row.get(key, "") for key in ("trial_type", "event_type", "type", "value")]
        text = "/".join(dict.fromkeys(name for name in names if name not in _UNSAID))
        if text and row["onset"] not in _UNSAID:
            found.annotations.append(Annotation(float(row["onset"]), _number(row.get("duration")) or 0, text))


def _scans(path: Path, recording: Path, found: Sidecars) -> None:
    times = [row.get("acq_time", "") for row in _rows(path) if row["filename"].endswith(recording.name)]
    found.start = times[0] if times else found.start


_READERS: dict[str, Callable[[Path, Path, Sidecars], None]] = {
    "eeg.json": _description,
    "channels.tsv": _channels,
    "events.tsv": _events,
    "scans.tsv": _scans,
}


def _rows_in_order(names: list[str], is_trigger: list[bool], listed: list[str]) -> list[str] | None:
    """The row of channels.tsv for each channel, if they can be paired by position. It may lack the triggers."""
    if len(listed) == is_trigger.count(False):
        remaining = iter(listed)
        listed = [name if skipped else next(remaining) for name, skipped in zip(names, is_trigger, strict=True)]
    if len(listed) != len(names):
        return None
    own, rows = list(map(canonical, names)), list(map(canonical, listed))
    if are_sockets(own) and not are_sockets(rows):  # the C3 of the one is not the C3 of the other
        return listed
    differing = [(name, row) for name, row in zip(own, rows, strict=True) if name != row]
    contradicts = any(name in rows or row in own or (electrode(name) and electrode(row)) for name, row in differing)
    return None if contradicts else listed


def matched_names(
    names: list[str], is_trigger: list[bool], wanted: Sequence[str], found: Sidecars, notes: list[str]
) -> list[str]:
    """Name a file's channels with the help of channels.tsv, and make `found` use the same names.

    wanted: the card's channels, which may be the file's own names.
    """
    own = list(map(canonical, names))
    unlisted = [
        name for name, skip in zip(names, is_trigger, strict=True) if not skip and canonical(name) not in found.order
    ]
    unmatched = [row for row in found.names if canonical(row) not in own]
    if not unlisted or not unmatched:
        return names
    if not (rows := _rows_in_order(names, is_trigger, found.names)):
        message = (
            f"its channels.tsv lists {', '.join(unmatched[:6])}, where the recording has {', '.join(unlisted[:6])}, "
            "and their order does not pair them. Give channels.tsv a row for each channel, with the recording's names."
        )
        may_be_used = any(electrode(name) or is_derivation(name) or is_numbered(name) for name in unlisted)
        if may_be_used and (found.bad | found.other) & set(map(canonical, unmatched)):
            raise UserError(message)  # a bad channel, or one that is no EEG, would pass for a sound one
        found.warnings.append(message)
        return names
    has_sites, is_chosen = not are_sockets(own), wanted and lacking(wanted, found.order) and not lacking(wanted, own)

    def better(name: str, row: str) -> str:
        says_more = has_sites and (electrode(name) or is_derivation(name))
        return name if is_chosen or says_more or canonical(name) == canonical(row) or is_numbered(row) else row

    chosen = list(map(better, names, rows))
    renamed = dict(zip(map(canonical, rows), map(canonical, chosen), strict=True))
    found.order = list(renamed.values())
    found.bad, found.other = ({renamed[row] for row in marked} for marked in (found.bad, found.other))
    notes.append("its channels.tsv has other names than the recording, so their channels are paired by position.")
    return chosen


def read_sidecars(paths: tuple[Path, ...], recording: Path) -> Sidecars:
    found = Sidecars()
    for path in paths:
        ending = path.name.split("_")[-1]
        try:
            _READERS[ending](path, recording, found)
        except (UserError, ValueError, KeyError, AttributeError, csv.Error) as error:
            found.warnings.append(f"its {ending} cannot be read ({describe(error)}), and is not used. Repair it.")
    return found
