"""Checks of each recording on its own, and of recordings that are there twice."""

from collections import Counter
from collections.abc import Iterable
from pathlib import Path

from suite.common.borrowing import one_thread
from suite.common.errors import UserError
from suite.common.pointers import missing_content
from suite.common.progress import progress
from suite.datasets.findings import Findings, some
from suite.datasets.inspection import inspections
from suite.recordings.facts import Facts, File
from suite.recordings.readers.contents import Truncated

LEAST_SECONDS = 2
MOST_NOT_FINITE = 0.2
EXCLUDE = "list it under 'exclude' in dataset.yaml"


def _check(file: File, facts: Facts, findings: Findings) -> None:
    """Add the problems of one file to `findings`."""
    if facts.not_finite_share > MOST_NOT_FINITE:
        message = f"{facts.not_finite_share:.0%} of it is NaN or infinite, in {some(facts.not_finite)}."
        findings.add("nan", file.shown, f"{message} Repair it, or {EXCLUDE}.")
    elif facts.seconds < LEAST_SECONDS and not (facts.is_average and facts.spans):
        message = f"it is too short: {facts.seconds:.2g} s of EEG, of at least {LEAST_SECONDS}."
        findings.add("too_short", file.shown, f"{message} Check the rate, or {EXCLUDE}.")
    if len(facts.flat) == len(facts.channels):
        findings.add("flat", file.shown, f"every channel is flat. Replace it, or {EXCLUDE}.")
    elif facts.flat:
        message = f"{some(facts.flat)} is flat. If it is no reference, repair it or leave it out of 'channels'."
        findings.add("flat", file.shown, message, blocking=False)
    if facts.copies:
        pairs = some(f"{name} and {original}" for name, original in facts.copies.items())
        message = f"{pairs} have the very same samples. Name the real electrodes as 'channels' in dataset.yaml."
        findings.add("channels", file.shown, message, blocking=False)
    for warning in facts.warnings:
        findings.add("sidecar", file.shown, warning, blocking=False)
    if facts.repeated_channels:
        repeated = some(facts.repeated_channels)
        message = f"it has {repeated} twice, and the first is used. Check that this is the right one."
        findings.add("channels", file.shown, message, blocking=False)


def _note_readings(facts_by_file: dict[File, Facts], findings: Findings) -> None:
    """Add notes on how the files were read, and on the events that they hold."""
    files_by_note: dict[str, list[object]] = {}
    for file, facts in facts_by_file.items():
        notes = list(facts.notes)
        if facts.not_finite:
            notes.append("samples that are NaN are left out, and each gap is a break.")
        elif facts.breaks or facts.lost_samples:
            notes.append("it has pauses or bad stretches. No filter or epoch crosses them.")
        for note in notes:
            files_by_note.setdefault(note, []).append(file.shown)
    findings.notes += [f"{some(files, 4)}: {note}" for note, files in files_by_note.items()]
    if events := Counter(name for facts in facts_by_file.values() for _, name in facts.events):
        counted = (f"{name} ({count})" for name, count in events.most_common())
        findings.notes.append(f"Annotations and events: {some(counted, 20)}.")


def check_unread(unread: list[File], facts_by_file: dict[File, Facts], findings: Findings) -> None:
    """Report each file that looks like a recording but was not read, unless it is part of one that was."""
    parts = {part for facts in facts_by_file.values() for part in facts.parts}
    for file in unread:
        if file.path.resolve() not in parts:
            message = "it looks like a recording, but its format is not read, or its header is missing. "
            message += f"Export it as EDF, or {EXCLUDE}."
            findings.add("unreadable", file.shown, missing_content(file.path) or message)


@one_thread
def inspect_all(files: Iterable[tuple[str, File]], cache: Path, findings: Findings) -> dict[File, Facts]:
    """Check files, each given with its person's id, and return the facts of those that can be read.

    Problems are added to `findings`. A recording that is there twice for one person is returned once.
    """
    listed = list(files)
    facts_by_file: dict[File, Facts] = {}
    originals: dict[str, tuple[str, File]] = {}
    with progress("Checking files") as update:
        pending = inspections([file for _, file in listed], cache)
        for done, (person, file) in enumerate(listed):
            update(done, len(listed))
            try:
                facts = pending[done]()
            except (UserError, FileNotFoundError, PermissionError) as error:
                findings.add("truncated" if isinstance(error, Truncated) else "unreadable", file.shown, error)
                continue
            facts_by_file[file] = facts
            _check(file, facts, findings)
            first_person, original = originals.setdefault(facts.content, (person, file))
            if original is not file and first_person == person:
                findings.notes.append(f"{file.shown} repeats {original.shown}, and counts once.")
                del facts_by_file[file]
            elif original is not file and len(facts.flat) < len(facts.channels):
                findings.add(
                    "duplicate", file.shown, f"it is the same recording as {original.shown}. Keep one: {EXCLUDE}."
                )
    _note_readings(facts_by_file, findings)
    parts = {part for facts in facts_by_file.values() for part in facts.parts}  # such as the later files of a split FIF
    return {file: facts for file, facts in facts_by_file.items() if file.path.resolve() not in parts}
