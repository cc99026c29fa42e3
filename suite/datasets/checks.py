"""What can be wrong with recordings, and bringing the sound ones to a common layout."""

from collections import Counter
from collections.abc import Iterable
from pathlib import Path

from suite.common.errors import UserError
from suite.common.progress import progress
from suite.datasets.findings import Findings, some
from suite.recordings.readers.contents import Truncated
from suite.recordings.recording import Facts, File, inspect
from suite.recordings.signal import Layout

LEAST_SECONDS = 2
EXCLUDE = "list it under 'exclude' in dataset.yaml"


def _check(file: File, facts: Facts, findings: Findings) -> None:
    if facts.not_finite:
        findings.add(
            "nan", file.shown, f"{some(facts.not_finite)} has NaN or infinite samples. Repair it, or {EXCLUDE}."
        )
    if len(facts.flat) == len(facts.channels):
        findings.add("flat", file.shown, f"every channel is flat. Replace it, or {EXCLUDE}.")
    elif facts.flat:
        message = f"{some(facts.flat)} is flat. If it is no reference, repair it or leave it out of 'channels'."
        findings.add("flat", file.shown, message, blocking=False)
    if facts.seconds < LEAST_SECONDS:
        findings.add(
            "too_short",
            file.shown,
            f"it is too short: {facts.seconds:.2g} s, of at least {LEAST_SECONDS}. Check the rate, or {EXCLUDE}.",
        )


def inspect_all(owned: Iterable[tuple[str, File]], cache: Path, findings: Findings) -> dict[File, Facts]:
    """The readable files, given with whose they are. A file that is there twice for one person counts once."""
    listed, found = list(owned), dict[File, Facts]()
    originals: dict[str, tuple[str, File]] = {}
    with progress("Checking files") as update:
        for done, (person, file) in enumerate(listed):
            update(done, len(listed))
            try:
                found[file] = facts = inspect(file, cache)
            except (UserError, FileNotFoundError, PermissionError) as error:
                findings.add("truncated" if isinstance(error, Truncated) else "unreadable", file.shown, error)
                continue
            _check(file, facts, findings)
            owner, original = originals.setdefault(facts.content, (person, file))
            if original is not file and owner == person:
                findings.notes.append(f"{file.shown} repeats {original.shown}, and counts once.")
                del found[file]
            elif original is not file and len(facts.flat) < len(facts.channels):
                findings.add(
                    "duplicate", file.shown, f"it is the same recording as {original.shown}. Keep one: {EXCLUDE}."
                )
    parts = {part for facts in found.values() for part in facts.parts}  # such as the later files of a split FIF
    return {file: facts for file, facts in found.items() if file.path.resolve() not in parts}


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
    if not common:
        findings.add("channels", "", "No channel is in every recording. Exclude the files that differ.")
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
    channels = tuple(name for name in usual if name in common)
    return Layout(channels, min(rates), None if None in units else "uV", mains.pop() if len(mains) == 1 else None)
