"""Turning a manifest into a dataset, and collecting everything that is wrong on the way."""

from collections import Counter
from collections.abc import Iterable, Mapping, Sequence
from dataclasses import asdict, dataclass, field, replace
from pathlib import Path
from typing import Any

import numpy as np
import pandas as pd

from suite.common.borrowing import one_thread
from suite.common.errors import UserError
from suite.common.prose import counted
from suite.datasets import covariates
from suite.datasets.card import Card, keys_of
from suite.datasets.checks.agreement import UNEQUAL_TREATMENT, Labelled, check_agreement
from suite.datasets.checks.columns import check_predictors, check_sites, note_unused, without_missing_codes
from suite.datasets.checks.identity import check_identity
from suite.datasets.checks.people import (
    Members,
    check_absent,
    check_counts,
    check_design,
    check_families,
    check_occasions,
    group_of_each,
)
from suite.datasets.checks.recordings import check_unread, inspect_all
from suite.datasets.checks.setup import common_setup
from suite.datasets.checks.treatment import check_treatment
from suite.datasets.finding.listing import Listing
from suite.datasets.findings import Findings, some
from suite.datasets.guessing.people import guess_manifest
from suite.datasets.manifest import Manifest, ManifestRow, manifest_in, read_manifest
from suite.datasets.names import find_columns, group_key, id_key
from suite.datasets.numbers import halves, number_of_each
from suite.datasets.order import ordered
from suite.datasets.person import ColumnRole, Order, Person, Predictor
from suite.datasets.predictors import predictor_of, with_predictors
from suite.datasets.target import GroupNames, classes_of
from suite.recordings.recording import FileRecording, Recording
from suite.recordings.signal import Setup


@dataclass
class Survey:
    """What is known of a dataset after its checks, whether or not it can be used."""

    name: str
    findings: Findings = field(default_factory=Findings)
    people: list[Person] = field(default_factory=list)
    labels: list[str] = field(default_factory=list)  # each person's group, or the half that their number is in
    classes: tuple[str, ...] | None = None
    setup: Setup | None = None
    simulated: bool = False
    citation: str = ""
    manifest: str = ""  # as the text of a recordings.tsv
    target: str = ""
    numbers: dict[str, float] = field(default_factory=dict)  # each person's value of the target
    predictors: tuple[Predictor, ...] = ()
    order: Order = field(default_factory=Order)
    roles: tuple[ColumnRole, ...] = ()  # of a table's columns
    recipe: dict[str, Any] = field(default_factory=dict)

    @property
    def warnings(self) -> tuple[str, ...]:
        """The signs that the groups were not treated alike."""
        unequal = [problem for problem in self.findings.problems if problem.kind in UNEQUAL_TREATMENT]
        return tuple(dict.fromkeys(problem.message for problem in unequal))

    def raise_problems(self) -> None:
        """Raise a UserError that lists the problems that stop a study, if there are any."""
        self.findings.raise_problems(f"{self.name} cannot be used yet:")

    @property
    def is_table(self) -> bool:
        """Whether it is a table of ready-made features."""
        return self.setup is not None and not self.setup.rate

    @property
    def title(self) -> str:
        return f"{self.name} (simulated)" if self.simulated else self.name

    @property
    def files(self) -> list[Labelled]:
        """The recordings that come from files, each with its person and their group."""
        return [
            Labelled(recording, person.id, label)
            for person, label in zip(self.people, self.labels, strict=True)
            for recording in person.recordings
            if isinstance(recording, FileRecording)
        ]

    def losses(self) -> list[dict[str, Any]]:
        """Return for each group how much EEG there is, and how much was left out or repaired."""
        rows = []
        for label in sorted({file.label for file in self.files} - {""}):
            own = [file.recording for file in self.files if file.label == label]
            rows.append(
                {
                    "label": label,
                    "seconds": sum(r.facts.seconds for r in own),
                    "seconds_left_out": sum(r.facts.lost_samples / r.facts.rate for r in own),
                    "breaks": sum(r.facts.breaks for r in own),
                    "bad_channels": sum(len(r.facts.bad_channels) for r in own),
                    "interpolated_channels": sum(len(r.repaired) for r in own),
                }
            )
        return rows

    def summary(self) -> dict[str, Any]:
        """Return what `datasets check --json` prints."""
        known = {p.id: value for p in self.people if not np.isnan(value := self.numbers.get(p.id, np.nan))}
        files = [
            {"file": recording.name, "person": person.id, "label": known.get(person.id) if self.target else label}
            | (
                recording.facts.model_dump(include={"rate", "epochs", "samples", "channels", "left_out"}, mode="json")
                if isinstance(recording, FileRecording)
                else {}
            )
            for person, label in zip(self.people, self.labels, strict=True)
            for recording in person.recordings
        ]
        setup = self.setup or Setup((), 0)
        positive = self.classes[1] if self.classes and len(self.classes) == 2 else None
        span = [min(known.values()), max(known.values())] if known else None
        return (
            {"name": self.name, "subjects": len(self.people), "recordings": len(files)}
            | {"classes": {} if self.target else dict(sorted(Counter(filter(None, self.labels)).items()))}
            | ({"target": self.target, "target_range": span} if self.target else {})
            | ({"predictors": [predictor.name for predictor in self.predictors]} if self.predictors else {})
            | ({"columns": list(map(asdict, self.roles))} if self.roles else {})
            | {"positive": positive, **vars(setup), "channels": list(setup.channels)}
            | {"simulated": self.simulated, "problems": list(map(asdict, self.findings.problems))}
            | {"notes": self.findings.notes, "files": files, "losses": self.losses(), "order": str(self.order) or None}
        )


def manifest_of(listing: Listing, home: Path, card: Card, findings: Findings) -> Manifest:
    """Read the recordings.tsv in `home`, the folder of the card, or else guess who is who."""
    if stated := manifest_in(home, card):
        return read_manifest(stated, listing, card, findings)
    return guess_manifest(listing, card, findings)


def _without_excluded(manifest: Manifest, card: Card, findings: Findings) -> Manifest:
    excluded, people = set(map(id_key, card.exclude)), manifest.by_person()
    if gone := [person for person in people if id_key(person) in excluded]:
        findings.leave_out(
            f"Excluded by the card: {some(gone, 30)}.", f"{counted(len(gone), 'person', 'people')} listed for exclusion"
        )
    return manifest.keeping(set(people) - set(gone))


def _choose_classes(
    survey: Survey, groups: dict[str, str], names: GroupNames, card: Card, is_narrowed: bool
) -> dict[str, str]:
    """Set the survey's classes, and return the people who are in no other group."""
    try:
        survey.classes = classes = classes_of(Counter(filter(None, groups.values())), names, card, survey.findings)
    except UserError as error:
        narrowed = " Check also that 'files', 'task' and 'session' leave both groups." if is_narrowed else ""
        survey.findings.add("groups", "", f"{error}{narrowed}")
        return groups
    if others := [person for person, group in groups.items() if group and group not in classes]:
        survey.findings.leave_out(
            f"In {'neither' if len(classes) == 2 else 'no'} chosen group, and left out: {some(others, 30)}.",
            f"{counted(len(others), 'person', 'people')} of other groups",
        )
    return {person: group for person, group in groups.items() if person not in others}


def _members(manifest: Manifest, groups: dict[str, str], classes: Iterable[str]) -> Members:
    """Return for each group the files of each of its people."""
    files = {p: list(dict.fromkeys(r.file.shown for r in rows if r.file)) for p, rows in manifest.by_person().items()}
    return {name: [own for person, own in files.items() if own and groups.get(person) == name] for name in classes}


def _choose_target(
    survey: Survey, manifest: Manifest, names: GroupNames, card: Card, is_narrowed: bool
) -> dict[str, str]:
    """Set what the survey predicts, and return the group of each person who takes part.

    If a number is predicted, a person's group is the low or the high half.
    """
    findings = survey.findings
    if card.needs_groups:
        groups = _choose_classes(survey, group_of_each(manifest, names, card, findings), names, card, is_narrowed)
    else:
        groups = {person: names.of(rows[0].group) for person, rows in manifest.by_person().items()}
        if card.positive or card.negative:
            findings.notes.append("With a 'target', every group takes part, unless 'classes' chooses some.")
    if not card.target:
        return groups
    if any(groups.values()):
        check_counts(_members(manifest, groups, set(groups.values())), names, card, findings)
    survey.classes, survey.target = None, card.target
    survey.numbers = number_of_each(manifest.keeping(groups), card, findings)
    findings.notes.append(f"The checks take the people with low and with high {card.target} for two groups.")
    return halves(survey.numbers, card.target)


def choose_people(
    survey: Survey, manifest: Manifest, card: Card, is_narrowed: bool = False
) -> tuple[Manifest, dict[str, str]]:
    """Return the manifest of the people who take part, and the group of each, and check the sizes of the groups.

    `is_narrowed` says that the card left some files out, which may be why a group is missing.
    """
    findings = survey.findings
    manifest = without_missing_codes(_without_excluded(manifest, card, findings), card, findings)
    names = GroupNames(manifest, card)
    groups = _choose_target(survey, manifest, names, card, is_narrowed)
    manifest = manifest.keeping(groups)
    check_absent(manifest, findings)
    if survey.classes:
        check_design(_members(manifest, groups, survey.classes), names, card, findings)
    elif survey.target:
        check_occasions(_members(manifest, groups, sorted(set(groups.values()) - {""})), card, findings)
    return manifest, groups


def _with_cells(person: Person, rows: list[ManifestRow], headings: list[str]) -> Person:
    cells = {heading: covariates.cells_of(rows, heading) for heading in headings}
    varying = tuple(heading for heading, own in cells.items() if len(set(map(group_key, own))) > 1)
    return replace(person, columns={name: own[0] if own else "" for name, own in cells.items()}, varying=varying)


def _add_predictors(survey: Survey, headings: list[str]) -> None:
    try:
        survey.predictors = tuple(predictor_of(heading, survey.people) for heading in headings)
        survey.people = with_predictors(survey.people, survey.predictors)
    except UserError as error:
        survey.findings.add("predictors", "", error)
    for heading in headings:
        if several := [person.id for person in survey.people if heading in person.varying]:
            survey.findings.notes.append(
                f"With more than one '{heading}', of which the first is used: {some(several)}."
            )


def add_people(
    survey: Survey,
    manifest: Manifest,
    recordings: Mapping[str, Sequence[Recording]],
    card: Card,
    known_columns: Sequence[str] = (),
    measured: pd.DataFrame | None = None,
) -> None:
    """Give the survey its people: each with their recordings, and with what the manifest's other columns say.

    For a table of features, the nuisance entry also sees the `known_columns`, and what is `measured` of each person.
    """
    findings, ids, rows = survey.findings, list(recordings), manifest.by_person()
    try:
        used = covariates.used_columns(manifest, card, known_columns)
    except UserError as error:
        findings.add("unreadable" if manifest.table else "nuisance", "", error)
        used = {}
    known = [covariates.known_of(rows[person], used) for person in ids]
    numbers = covariates.covariates(known, findings)
    facts = [first.facts for first, *_ in recordings.values() if isinstance(first, FileRecording)]
    starts = [own.start for own in facts] or [None] * len(ids)
    of_data = {"rate": [own.rate for own in facts]} if measured is None else measured.loc[ids].to_dict("list")
    circumstances = covariates.circumstances(known, starts, {str(name): of_data[name] for name in of_data}, findings)
    column = used.get(covariates.FAMILY)
    families = covariates.families(known, ids, column, findings) if column else [""] * len(ids)
    about = zip(ids, map(tuple, recordings.values()), numbers, circumstances, families, strict=True)
    headings = manifest.headings
    survey.people = [_with_cells(Person(*own), rows[own[0]], headings) for own in about]
    if card.order and not card.order_column:
        survey.order = Order(None)
    elif ids:
        moments = covariates.moments_of(known, starts)
        survey.people, survey.order = ordered(survey.people, used.get(covariates.ORDER), moments, findings)
    _add_predictors(survey, covariates.predictor_headings(used, card))
    if not findings.lines(blocking=True):
        labels = [survey.numbers[person] for person in ids] if survey.target else survey.labels
        check_predictors(survey.people, survey.predictors, labels, survey.labels, findings)
        check_sites(survey.people, survey.labels, survey.target, findings)
    if measured is None:
        note_unused(headings, used.values(), card, findings)
    target = [headings[position] for position in find_columns(headings, card.target)]
    survey.manifest = manifest.keeping(ids).text(dict.fromkeys([*target, *used.values()]))
    if column and survey.target:
        check_families({"the cohort": set(families)}, column, findings)
    elif column and survey.classes:
        labelled = list(zip(families, survey.labels, strict=True))
        check_families({c: {family for family, own in labelled if own == c} for c in survey.classes}, column, findings)


def survey_files(name: str, listing: Listing, home: Path, card: Card, cache: Path, findings: Findings) -> Survey:
    """Find out whose the listed files are, and check them. `home` is the folder of the card."""
    if not listing.files:
        check_unread(listing.unread, {}, findings)
        if not findings.problems or listing.unread:
            findings.add("empty", "", listing.why_empty())
        return Survey(name, findings, citation=card.citation)
    manifest = manifest_of(listing, home, card, findings)
    survey = survey_manifest(name, manifest, listing, card, cache, findings)
    survey.recipe = {"card": keys_of(card) | {"name": name}, "manifest": manifest.text()}
    return survey


@one_thread
def survey_manifest(
    name: str, manifest: Manifest, listing: Listing, card: Card, cache: Path, findings: Findings
) -> Survey:
    """Check the people and the recordings of a manifest."""
    survey = Survey(name, findings, citation=card.citation)
    manifest, groups = choose_people(survey, manifest, card, bool(listing.unchosen))
    files = {p: list(dict.fromkeys(row.file for row in rows if row.file)) for p, rows in manifest.by_person().items()}
    found = inspect_all(((person, file) for person, own in files.items() for file in own), cache, findings)
    check_unread(listing.unread, found, findings)
    if not found:
        return survey
    survey.setup = setup = common_setup(found, findings)
    recordings = {
        p: [FileRecording(file, found[file], setup) for file in own if file in found] for p, own in files.items()
    }
    recordings = {person: own for person, own in recordings.items() if own}
    survey.labels = [groups[person] for person in recordings]
    add_people(survey, manifest, recordings, card)
    for check in (check_agreement, check_identity, check_treatment):
        check(survey.files, findings)
    if several := [person.id for person in survey.people if len(person.recordings) > 1]:
        findings.notes.append(f"Several recordings count as one person: {some(several)}.")
    return survey
