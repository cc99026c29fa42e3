"""Reading new recordings with the setup of the dataset that a model was fitted on."""

import logging
from collections.abc import Sequence
from dataclasses import dataclass, replace
from os import PathLike
from os.path import expanduser
from pathlib import Path, PurePosixPath
from typing import Any

from pydantic import BaseModel

from suite.common.errors import UserError
from suite.common.files import digest
from suite.datasets.card import Card, card_in, read_card
from suite.datasets.checks.recordings import check_unread, inspect_all
from suite.datasets.covariates import cells_of
from suite.datasets.dataset import Dataset
from suite.datasets.finding.listing import list_files
from suite.datasets.findings import Findings, some
from suite.datasets.in_memory import copies_of, save_mne
from suite.datasets.manifest import ManifestRow
from suite.datasets.person import Person, Predictor
from suite.datasets.predictors import with_predictors
from suite.datasets.survey import manifest_of
from suite.recordings.channels import lacking
from suite.recordings.facts import Facts, File
from suite.recordings.readers import is_plain
from suite.recordings.reading import Reading
from suite.recordings.recording import Adapted, FileRecording, Recording
from suite.recordings.signal import Setup, Signal
from suite.recordings.table_rows import TableForm, TableRows

log = logging.getLogger("suite")


@dataclass(frozen=True)
class _Filled(Adapted):
    """A recording in which copies of a needed channel stand in for those that a model does not need.

    Every column then has the place that it had in training, and the model drops those of the copies.
    """

    channels: tuple[str, ...]
    needed: tuple[str, ...]

    @property
    def key(self) -> str:
        return digest(self.recording.key, self.channels, self.needed)

    def read(self) -> Signal:
        sources = tuple(name if name in self.needed else self.needed[0] for name in self.channels)
        return replace(self.recording.read().pick(sources), channels=self.channels)


class Expected(BaseModel):
    """What a stored model expects of new recordings."""

    setup: Setup
    reading: Reading  # how the training dataset's files were read
    contents: list[str]  # the fingerprints of the training recordings
    channels: tuple[str, ...] = ()  # the channels that the model needs, or none if it needs them all
    predictors: tuple[Predictor, ...] = ()
    features: tuple[str, ...] = ()  # the columns, if the model was fitted on a table of features
    person_column: str = ""  # the heading of the ids in that table
    form: TableForm | None = None  # how that table was read. The models of earlier releases have none.

    @property
    def needed(self) -> tuple[str, ...]:
        """The channels that a recording must have."""
        return self.channels or self.setup.channels

    def filled(self, recording: FileRecording) -> Recording:
        """Return the recording with as many channels as the training recordings had."""
        if self.needed == self.setup.channels:
            return recording
        return _Filled(recording, self.setup.channels, self.needed)

    def setup_of(self, facts: Facts) -> Setup:
        """Return the setup with which to read a new recording.

        Channels that are not needed are read too if they are sound, since they help to repair a needed one.
        """
        wanted = {*self.needed, *facts.good_channels}
        channels = tuple(name for name in self.setup.channels if name in wanted)
        return replace(self.setup, channels=channels, mains=facts.mains or self.setup.mains)


def expected_of(dataset: Dataset, channels: tuple[str, ...] = (), predictors: tuple[Predictor, ...] = ()) -> Expected:
    """Return what a model of this dataset expects, given the channels and the predictors that it uses."""
    if isinstance(first := dataset.people[0].recordings[0], TableRows):
        return Expected(
            setup=dataset.setup,
            reading=Reading(),
            contents=[person.recordings[0].key for person in dataset.people],
            predictors=predictors,
            features=first.columns,
            person_column=first.form.person,
            form=first.form,
        )
    files = [r for person in dataset.people for r in person.recordings if isinstance(r, FileRecording)]
    reading = files[0].file.reading if files else Reading()
    contents = [r.facts.content for r in files]
    return Expected(setup=dataset.setup, reading=reading, contents=contents, channels=channels, predictors=predictors)


def _card_for(home: Path, card: str | Path | None, own: Reading) -> Card:
    given = read_card(*([Path(card)] if card else card_in(home)))
    layout = given.layout if given.rate else own.layout  # With no card, an array is read as in training.
    return given.model_copy(update={"layout": layout, "cell": given.cell or own.cell})


def _listed(path: Path, card: str | Path | None, own: Reading, cache: Path, findings: Findings) -> list[File]:
    if not path.exists():
        raise UserError(f"There is no {path}. Check the path.")
    home = path if path.is_dir() else path.parent
    given = _card_for(home, card, own)
    listing = list_files(path, given if path.is_dir() else Card(**given.reading.model_dump()), cache, findings)
    check_unread(listing.unread, {}, findings)
    if not listing.files:
        findings.add("empty", path, listing.why_empty())
    return [replace(file, shown=PurePosixPath(home.as_posix()) / file.shown) for file in listing.files]


def _check(file: File, facts: Facts, setup: Setup, own: Reading, findings: Findings) -> None:
    if reason := lacking(setup.channels, facts.channels):
        findings.add("channels", file.shown, f"{reason} The model needs all of {' '.join(setup.channels)}.")
    if "rate" in facts.against_card:
        message = f"its own rate is {facts.against_card['rate']}, and is used, though the card gives another."
        findings.add("contradiction", file.shown, message, blocking=False)
    if own.annotation and not file.reading.annotation:
        message = f"the model was fitted on '{own.annotation[0]}' only, and all of this is used. A card can choose."
        findings.add("annotation", file.shown, message, blocking=False)
    if facts.rate < setup.rate:
        message = f"it has {facts.rate:g} Hz. Give recordings of at least the model's {setup.rate:g} Hz."
        findings.add("rate", file.shown, message)
    if setup.unit and not facts.unit:
        findings.add("unit", file.shown, "the model needs microvolts, and its unit is unknown. Give 'unit' in a card.")
    elif facts.unit and not setup.unit:
        message = "it is in microvolts, and the model's cohort was in an unknown unit. Trust it only if both agree."
        findings.add("unit", file.shown, message, blocking=False)


def _copied(recording: Any, name: str, card: str | Path | None, cache: Path) -> File:
    """Return a file that holds an object of MNE."""
    reading = read_card(*([Path(card)] if card else [])).reading
    return File(copies_of([recording], [name], save_mne, cache)[0], PurePosixPath(name), reading)


def new_recordings(
    given: Sequence[Any], card: str | Path | None, expected: Expected, cache: Path
) -> list[FileRecording]:
    """Return the recordings of some paths or MNE objects, or raise a UserError that lists all that does not fit."""
    findings, own = Findings(), expected.reading
    files: list[File] = []
    for position, item in enumerate(given):
        if isinstance(item, str | PathLike):
            files += _listed(Path(expanduser(item)), card, own, cache, findings)
        else:
            files.append(_copied(item, f"recording {position}", card, cache))
    bare = [f for f in files if is_plain(f.path) and not f.reading.rate and (own.rate or own.unit)]
    if bare:
        how = (f"{own.rate:g} Hz" if own.rate else f"in {own.unit}") + (
            f", columns {' '.join(own.channels)}" if own.channels else ""
        )
        message = f"with no card, read like the model's own cohort ({how}). If that is wrong, give --card."
        findings.add("card", some(file.shown for file in bare), message, blocking=False)
    files = [
        replace(f, reading=own.model_copy(update=f.reading.model_dump(exclude_defaults=True))) if f in bare else f
        for f in dict.fromkeys(files)
    ]
    files = [replace(f, reading=f.reading.model_copy(update={"reference": own.reference})) for f in files]
    found = {file: facts for file in files for facts in inspect_all([("", file)], cache, findings).values()}
    for file, facts in found.items():
        _check(file, facts, replace(expected.setup, channels=expected.needed), own, findings)
    findings.raise_problems("Nothing was scored:")
    for line in findings.lines(blocking=False):
        log.warning("%s", line)
    return [FileRecording(f, facts, expected.setup_of(facts)) for f, facts in found.items()]


def _cells_beside(path: Path, card: str | Path | None, expected: Expected, cache: Path) -> dict[str, dict[str, str]]:
    """Return what the table or the recordings.tsv beside some recordings says of each, by the recording's name."""
    home, findings = path if path.is_dir() else path.parent, Findings()
    # As with a target, the table is known by that column and needs no groups.
    keys: dict[str, object] = {"target": expected.predictors[0].name, "classes": ()}
    keys |= dict.fromkeys(("label_column", "label_cutoff", "positive", "negative"))
    keys |= {} if path.is_dir() else {"files": (), "task": None, "session": (), "exclude": ()}
    given = _card_for(home, card, expected.reading).model_copy(update=keys)
    manifest = manifest_of(list_files(home, given, cache, Findings()), home, given, findings)
    if not manifest.table:
        names = [predictor.name for predictor in expected.predictors]
        raise UserError(
            f"The model needs each person's {' and '.join(names)}. Put a recordings.tsv in {home}, with the columns "
            f"file, person, {', '.join(names)}. {' '.join(findings.lines(blocking=True))}".strip()
        )
    rows: dict[str, list[ManifestRow]] = {}
    for row in manifest.rows:
        rows.setdefault(str(PurePosixPath(home.as_posix()) / row.name), []).append(row)
    headings = manifest.headings
    return {name: {heading: " or ".join(cells_of(own, heading)) for heading in headings} for name, own in rows.items()}


def new_people(
    found: Sequence[FileRecording],
    paths: Sequence[Any],
    card: str | Path | None,
    expected: Expected,
    cache: Path,
) -> list[Person]:
    """Return a person for each recording, with the predictors that the model needs."""
    if expected.predictors and not all(isinstance(path, str | PathLike) for path in paths):
        names = " and ".join(predictor.name for predictor in expected.predictors)
        raise UserError(f"The model needs each person's {names}. Give files, with a recordings.tsv beside them.")
    cells: dict[str, dict[str, str]] = {}
    for path in paths if expected.predictors else ():
        if Path(expanduser(path)).as_posix() not in cells:  # Files of one folder share a table.
            cells |= _cells_beside(Path(expanduser(path)), card, expected, cache)
    people = [Person(r.name, (expected.filled(r),), columns=cells.get(r.name, {})) for r in found]
    return with_predictors(people, expected.predictors)
