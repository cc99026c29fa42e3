"""Checks that the files agree with the card and with each other, and that no difference goes with the groups."""

import re
from collections.abc import Hashable, Sequence
from dataclasses import dataclass
from itertools import combinations

import numpy as np

from suite.datasets.checks.recordings import EXCLUDE
from suite.datasets.findings import Findings, some
from suite.recordings.recording import FileRecording
from suite.recordings.units import is_plausible

LARGEST_GAP = 100  # the largest ratio allowed between the amplitudes of a recording and the next larger one
UNEQUAL_TREATMENT = ("treatment", "rate", "losses")  # the kinds of warning that are shown with every score
GIVE_UNIT = "Give the unit that its numbers really have as 'unit' in dataset.yaml (uV, mV, V or unknown)"
GIVE_REFERENCE = "Write 'reference: average' in dataset.yaml"


@dataclass(frozen=True)
class Labelled:
    """A recording with its person and their group."""

    recording: FileRecording
    person: str
    label: str


def goes_with_groups(files: Sequence[Labelled], values: Sequence[Hashable]) -> bool:
    """Return whether some value is commoner among one group's people than chance allows, by Fisher's exact test."""
    labels = {file.label for file in files} - {""}
    if len(set(values)) < 2 or len(labels) < 2:
        return False
    from scipy.stats import fisher_exact

    pairs = list(combinations([{file.person for file in files if file.label == label} for label in labels], 2))
    for value in set(values):
        having = {file.person for file, file_value in zip(files, values, strict=True) if file_value == value}
        for pair in pairs:
            table = [[len(group & having), len(group - having)] for group in pair]
            is_clean = not any(map(all, table))  # Within each group, everybody or nobody has the value.
            if fisher_exact(table).pvalue <= (0.05 if is_clean else 0.05 / len(pairs)):
                return True
    return False


def _listed_by_group(files: Sequence[Labelled], values: Sequence[object]) -> str:
    """List the values that occur in each group, for a message."""
    groups: dict[str, list[object]] = {}
    for file, value in zip(files, values, strict=True):
        groups.setdefault(file.label, []).append(value)
    return "; ".join(f"{label}: {some(group_values, 4)}" for label, group_values in sorted(groups.items()) if label)


def _check_against_card(files: Sequence[Labelled], findings: Findings) -> None:
    """Report each file that contradicts a key of the card, such as its rate.

    If other files cannot be read without that key, it is taken to be meant for them, and this is only a warning.
    """
    needed = {key for file in files for key in file.recording.facts.from_card}
    for file in files:
        for key, in_file in file.recording.facts.against_card.items():
            stated = getattr(file.recording.file.reading, key)
            message = f"its own {key} is {in_file}, and the card says {f'{stated:g} Hz' if key == 'rate' else stated}. "
            message += "Its own is used." if key in needed else f"Remove '{key}' from dataset.yaml, or correct it."
            findings.add("contradiction", file.recording.name, message, blocking=key not in needed)


def _check_sizes(files: Sequence[Labelled], findings: Findings) -> None:
    """Report recordings whose amplitude suggests a wrong unit: implausible for EEG, or far from the others'."""
    by_size = sorted((file.recording for file in files if file.recording.facts.size), key=lambda r: r.facts.size)
    strange = [recording for recording in by_size if recording.facts.unit and not is_plausible(recording.facts.size)]
    if strange:
        usual = np.median([recording.facts.size for recording in strange])
        size = f"{usual / 1000:,.0f} mV" if usual > 1000 else f"{usual:.2g} uV"
        message = f"in its unit it measures about {size}, which is no scalp EEG. {GIVE_UNIT}, or {EXCLUDE}."
    else:
        gaps = np.diff(np.log([recording.facts.size for recording in by_size]))
        if not len(gaps) or gaps.max() < np.log(LARGEST_GAP):
            return
        smaller, larger = by_size[: gaps.argmax() + 1], by_size[gaps.argmax() + 1 :]
        strange, side = (smaller, "smaller") if len(smaller) < len(larger) else (larger, "larger")
        message = (
            f"it is at least {np.exp(gaps.max()):,.0f} times {side} than the other recordings, so its unit must be "
            f"another. Save them all in one unit, or {EXCLUDE}."
        )
    for recording in strange:
        findings.add("unit", recording.name, message)


def kind_of_reference(stated: str) -> str:
    """Reduce a stated reference to 'average', 'linked ears' or its plain spelling, so that two can be compared."""
    plain = re.sub(r"[\W_]+", "", stated.casefold())
    if re.search(r"aver|^(av|avg|ar|car)$", plain):
        return "average"
    if re.fullmatch(r"le|[am]1[am]?2|linked(ears|mastoids?)", plain) and "/" not in stated:
        return "linked ears"
    return plain


def _check_references(files: Sequence[Labelled], findings: Findings) -> None:
    """Report references that differ between the files, unless the card sets one for all."""
    if files[0].recording.file.reading.reference:
        return
    if not any(kind_of_reference(file.recording.facts.reference) == "average" for file in files):
        # A file that states no reference may have the same one as any other.
        files = [file for file in files if file.recording.facts.reference]
    kinds = [kind_of_reference(file.recording.facts.reference) for file in files]
    if len(set(kinds)) > 1:
        stated = _listed_by_group(files, [file.recording.facts.reference or "not the average" for file in files])
        pairings = {(kind, file.label) for kind, file in zip(kinds, files, strict=True)}
        blocking = goes_with_groups(files, kinds) or len(pairings) == 2
        what = "between the groups, which would give the label away" if blocking else "between the recordings"
        cure = f"{GIVE_REFERENCE}, which brings all to the same one."
        findings.add("reference", "", f"The reference differs {what} ({stated}). {cure}", blocking)


def check_agreement(files: Sequence[Labelled], findings: Findings) -> None:
    """Check the files against the card, and compare their units, references, rates and repairs."""
    _check_against_card(files, findings)
    _check_sizes(files, findings)
    _check_references(files, findings)
    rates = [f"{file.recording.facts.rate:g} Hz" for file in files]
    if goes_with_groups(files, rates):
        message = (
            f"The rate goes with the groups ({_listed_by_group(files, rates)}), so their devices or filters may too."
        )
        findings.add("rate", "", f"{message} A score may then be the device's.", blocking=False)
    marks = {
        "Interpolated channels": [bool(file.recording.repaired) for file in files],
        "Pauses and bad stretches": [bool(f.recording.facts.breaks or f.recording.facts.lost_samples) for f in files],
    }
    for what, is_marked in marks.items():
        if goes_with_groups(files, is_marked):
            message = f"{what} are commoner in one group, which a pipeline may notice. Compare it with 'nuisance'."
            findings.add("losses", "", message, blocking=False)
