"""The choice of the channels and the rate that a dataset's recordings share. No label is used."""

from collections import Counter
from collections.abc import Iterable

from suite.datasets.checks.recordings import EXCLUDE
from suite.datasets.findings import Findings, some
from suite.recordings.facts import Facts, File
from suite.recordings.interpolation import can_interpolate
from suite.recordings.places import biosemi_cap
from suite.recordings.signal import Setup

# A channel is interpolated in at most this share of the recordings, because interpolation shows in the covariances and
# could mark a group.
MOST_REPAIRED = 0.1
# The channels that are kept, as a share of the good channels of the recording that has fewest.
LEAST_SHARED = 0.75  # Below this, there is a warning.
LEAST_USABLE = 0.5  # Below this, the dataset is refused.


def _channels_to_drop(inspected: dict[File, Facts], channels: list[str], findings: Findings) -> set[str]:
    """Return the bad or removed channels that are left out for everybody. The other bad channels are interpolated.

    A channel is left out if it is bad in too many recordings, or cannot be interpolated in one of them.
    """
    bad_by_file = {file: bad for file, facts in inspected.items() if (bad := set(channels) - facts.good_channels)}
    has_removed = any(not set(channels) <= set(facts.channels) for facts in inspected.values())
    what = "Removed or marked bad" if has_removed else "Marked bad"
    for file, bad in list(bad_by_file.items()):
        if 2 * len(bad) > len(channels):
            findings.add("channels", file.shown, f"most of its channels are marked bad. Mend the marks, or {EXCLUDE}.")
            del bad_by_file[file]
    counts = Counter(name for bad in bad_by_file.values() for name in bad)
    dropped = {name for name, count in counts.items() if count > MOST_REPAIRED * len(inspected)}
    while beyond_repair := [
        bad
        for file, bad in bad_by_file.items()
        if bad - dropped
        and not can_interpolate(
            bad - dropped, [name for name in channels if name not in dropped], inspected[file].names_in_file
        )
    ]:
        dropped |= beyond_repair[0]
    if dropped:
        findings.leave_out(
            f"{what} in some recordings, and left out for everybody: {some(sorted(dropped), 30)}.",
            f"the channels that were bad or removed in some recordings ({some(sorted(dropped), 30)})",
        )
    if repaired := [
        f"{', '.join(sorted(bad - dropped))} in {file.shown}" for file, bad in bad_by_file.items() if bad - dropped
    ]:
        findings.notes.append(f"{what}, and interpolated from their neighbours: {some(repaired, 4)}.")
        if cap := biosemi_cap(next(iter(inspected.values())).names_in_file):
            findings.notes.append(f"The channels are named for BioSemi's sockets, and placed as on its cap ({cap}).")
    return dropped


def _check_shrinking(inspected: dict[File, Facts], kept: list[str], findings: Findings) -> None:
    """Report it if few channels are left for everybody, which can happen even if each recording lacks only a few."""
    fewest = min(len(facts.good_channels) for facts in inspected.values())
    if kept and len(kept) >= LEAST_SHARED * fewest:
        return
    lost = list(dict.fromkeys(name for facts in inspected.values() for name in facts.channels if name not in kept))
    worst = sorted(inspected, key=lambda file: len(inspected[file].good_channels))
    start = f"Only {some(kept)} would be left" if kept else "No channel is sound in every recording"
    message = (
        f"{start}: {len(lost)} of {len(lost) + len(kept)} channels are lost ({some(lost)}), because some recordings "
        "lack them or mark them bad, and they cannot be repaired here. Interpolate them before you save the files, or "
        f"exclude the recordings that lack most ({some((file.shown for file in worst[:3]), 3)})."
    )
    if kept:
        message += f" To go on with what is left, write 'channels: [{', '.join(kept)}]' in dataset.yaml."
    findings.add("channels", "", message, blocking=not kept or len(kept) < LEAST_USABLE * fewest)


def _common_channels(inspected: dict[File, Facts], findings: Findings) -> tuple[list[str], list[str]]:
    """Return the channels that everybody has or can be given, and those that remain once bad ones are dropped."""
    usual = Counter(facts.channels for facts in inspected.values()).most_common(1)[0][0]
    alike = {}
    for file, facts in inspected.items():
        if 2 * len(shared := set(usual) & set(facts.channels)) < len(usual):
            message = f"it has only {len(shared)} of the usual {len(usual)} channels. Choose 'channels', or {EXCLUDE}."
            findings.add("channels", file.shown, message)
        else:
            alike[file] = facts
    fullest_first = sorted((facts.channels for facts in alike.values()), key=len, reverse=True)
    counts = Counter(name for channels in fullest_first for name in channels)
    common = [name for name in usual if counts[name] == len(alike)]
    if len(common) < LEAST_SHARED * len(fullest_first[-1]):  # Cleaning took different channels from each recording.
        common = [name for name, count in counts.items() if len(alike) - count <= MOST_REPAIRED * len(alike)]
    dropped = _channels_to_drop(alike, common, findings)
    kept = [name for name in common if name not in dropped]
    _check_shrinking(alike, kept, findings)
    return common, kept


def common_setup(found: dict[File, Facts], findings: Findings) -> Setup:
    """Return the setup of these recordings: the channels that all have or can be given, at the lowest rate."""

    def files_where(condition: Iterable[object]) -> str:
        return some((file.shown for file, holds in zip(found, condition, strict=True) if holds), 4)

    all_facts, notes = list(found.values()), findings.notes
    common, channels = _common_channels(found, findings)
    if dropped := [name for facts in all_facts for name in facts.channels if name not in common]:
        lacking = files_where(not set(dropped) <= set(facts.channels) for facts in all_facts)
        findings.leave_out(
            f"Left out, because not every recording has them: {some(dropped, 30)} (see {lacking}).",
            f"the channels that some recordings lacked ({some(dropped, 30)})",
        )
    if other := [name for facts in all_facts for name in facts.left_out]:
        findings.leave_out(
            f"Left out, as not scalp EEG or not among the card's channels: {some(other, 30)}.",
            f"the channels that were not scalp EEG or were not chosen ({some(other, 30)})",
        )
    rates = Counter(facts.rate for facts in all_facts)
    if len(rates) > 1:
        listed = ", ".join(f"{count} at {rate:g} Hz" for rate, count in sorted(rates.items()))
        notes.append(f"The rates differ ({listed}), so all are resampled to {min(rates):g} Hz.")
    if padded := sum(facts.span != (0, facts.samples) for facts in all_facts):
        notes.append(f"Flat padding is cut from the ends of {padded} recordings.")
    units, mains = {facts.unit for facts in all_facts}, {facts.mains for facts in all_facts} - {None}
    if len(units) > 1:
        message = "no unit is known here, though the other files have one. Give 'unit' in dataset.yaml."
        findings.add("unit", files_where(not facts.unit for facts in all_facts), message)
    return Setup(tuple(channels), min(rates), None if None in units else "uV", mains.pop() if len(mains) == 1 else None)
