"""Bringing a cohort's recordings to the same channels and rate. No label is used."""

from collections import Counter
from collections.abc import Iterable

from suite.datasets.checks.findings import Findings, some
from suite.datasets.checks.recordings import EXCLUDE
from suite.recordings.facts import Facts, File
from suite.recordings.interpolation import can_interpolate
from suite.recordings.signal import Layout

MOST_REPAIRED = 0.1  # of the recordings. An interpolated channel shows in the covariances, and could mark a group.


def _too_often_bad(found: dict[File, Facts], channels: list[str], findings: Findings) -> set[str]:
    """The marked channels that are left out for everybody. The others are interpolated."""
    marks = {file: set(facts.bad_channels) & set(channels) for file, facts in found.items() if facts.bad_channels}
    for file, bad in list(marks.items()):
        if 2 * len(bad) > len(channels):
            findings.add("channels", file.shown, f"most of its channels are marked bad. Mend the marks, or {EXCLUDE}.")
            del marks[file]
    counts = Counter(name for bad in marks.values() for name in bad)
    dropped = {name for name, count in counts.items() if count > MOST_REPAIRED * len(found)}
    while beyond_repair := [
        bad
        for bad in marks.values()
        if bad - dropped and not can_interpolate(bad - dropped, [name for name in channels if name not in dropped])
    ]:
        dropped |= beyond_repair[0]
    if dropped:
        findings.notes.append(
            f"Marked bad in some recordings, and left out for everybody: {some(sorted(dropped), 30)}."
        )
    if repaired := [
        f"{', '.join(sorted(bad - dropped))} in {file.shown}" for file, bad in marks.items() if bad - dropped
    ]:
        findings.notes.append(f"Marked bad, and interpolated from their neighbours: {some(repaired, 4)}.")
    return dropped


def common_layout(found: dict[File, Facts], findings: Findings) -> Layout:
    """The channels that all have, at the lowest rate."""

    def files(condition: Iterable[object]) -> str:
        return some((file.shown for file, holds in zip(found, condition, strict=True) if holds), 4)

    all_facts, notes = list(found.values()), findings.notes
    usual = Counter(facts.channels for facts in all_facts).most_common(1)[0][0]
    common = set(usual)
    for file, facts in found.items():
        if 2 * len(shared := set(usual) & set(facts.channels)) < len(usual):
            message = f"it has only {len(shared)} of the usual {len(usual)} channels. Choose 'channels', or {EXCLUDE}."
            findings.add("channels", file.shown, message)
        else:
            common &= shared
    marked = _too_often_bad(found, [name for name in usual if name in common], findings)
    if not common - marked:
        findings.add("channels", "", "No channel is sound in every recording. Exclude the files that differ.")
    if dropped := [name for facts in all_facts for name in facts.channels if name not in common]:
        lacking = files(not set(dropped) <= set(facts.channels) for facts in all_facts)
        notes.append(f"Left out, because not every recording has them: {some(dropped, 30)} (see {lacking}).")
    if other := [name for facts in all_facts for name in facts.left_out]:
        notes.append(f"Left out, as not scalp EEG or not among the card's channels: {some(other, 30)}.")
    rates = Counter(facts.rate for facts in all_facts)
    if len(rates) > 1:
        listed = ", ".join(f"{count} at {rate:g} Hz" for rate, count in sorted(rates.items()))
        notes.append(f"The rates differ ({listed}), so all are resampled to {min(rates):g} Hz.")
    if padded := sum(facts.span != (0, facts.samples) for facts in all_facts):
        notes.append(f"Flat padding is cut from the ends of {padded} recordings.")
    units, mains = {facts.unit for facts in all_facts}, {facts.mains for facts in all_facts} - {None}
    if len(units) > 1:
        message = "no unit is known here, though the other files have one. Give 'unit' in dataset.yaml."
        findings.add("unit", files(not facts.unit for facts in all_facts), message)
    channels = tuple(name for name in usual if name in common - marked)
    return Layout(channels, min(rates), None if None in units else "uV", mains.pop() if len(mains) == 1 else None)
