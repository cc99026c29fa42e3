"""From a folder and its card to a dataset, with everything that is wrong on the way."""

from collections import Counter
from dataclasses import asdict, dataclass, field
from pathlib import Path
from typing import Any

import numpy as np

from suite.common.errors import UserError
from suite.datasets import covariates
from suite.datasets.card import Card
from suite.datasets.checks.agreement import UNEQUAL_TREATMENT, Labelled, check_agreement
from suite.datasets.checks.findings import Findings, some
from suite.datasets.checks.identity import check_identity
from suite.datasets.checks.layout import common_layout
from suite.datasets.checks.people import check_absent, check_design, check_families, group_of_each
from suite.datasets.checks.recordings import check_unread, inspect_all
from suite.datasets.checks.treatment import check_treatment
from suite.datasets.dataset import Dataset, Person
from suite.datasets.finding.listing import Listing
from suite.datasets.guessing import guess_manifest
from suite.datasets.manifest import Manifest, manifest_in, read_manifest
from suite.datasets.names import id_key
from suite.datasets.target import GroupNames, two_classes
from suite.recordings.recording import FileRecording
from suite.recordings.signal import Layout


@dataclass
class Survey:
    name: str
    findings: Findings = field(default_factory=Findings)
    people: list[Person] = field(default_factory=list)
    labels: list[str] = field(default_factory=list)
    classes: tuple[str, ...] | None = None
    layout: Layout | None = None
    simulated: bool = False
    citation: str = ""
    manifest: str = ""  # as the text of a recordings.tsv

    def dataset(self) -> Dataset:
        self.raise_problems()
        assert self.classes and self.layout
        labels = np.array([label == self.classes[1] for label in self.labels], dtype=int)
        about: dict[str, Any] = {
            "simulated": self.simulated,
            "citation": self.citation,
            "manifest": self.manifest,
            "notes": tuple(self.findings.notes),
            "warnings": tuple(dict.fromkeys(p.message for p in self.findings.problems if p.kind in UNEQUAL_TREATMENT)),
        }
        return Dataset(self.name, tuple(self.people), labels, self.classes, self.layout, **about)

    def raise_problems(self) -> None:
        if lines := self.findings.lines(blocking=True):
            raise UserError(f"{self.name} cannot be used yet:\n" + "\n".join(f"- {line}" for line in lines))

    @property
    def title(self) -> str:
        return f"{self.name} (simulated)" if self.simulated else self.name

    @property
    def files(self) -> list[Labelled]:
        return [
            Labelled(recording, person.id, label)
            for person, label in zip(self.people, self.labels, strict=True)
            for recording in person.recordings
            if isinstance(recording, FileRecording)
        ]

    def losses(self) -> list[dict[str, Any]]:
        """For each group, how much EEG there is, and how much was left out or repaired."""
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
        files = [
            {"file": recording.name, "person": person.id, "label": label}
            | (
                recording.facts.model_dump(include={"rate", "epochs", "samples", "channels", "left_out"}, mode="json")
                if isinstance(recording, FileRecording)
                else {}
            )
            for person, label in zip(self.people, self.labels, strict=True)
            for recording in person.recordings
        ]
        layout = self.layout or Layout((), 0)
        return (
            {"name": self.name, "subjects": len(self.people), "recordings": len(files)}
            | {"classes": dict(sorted(Counter(filter(None, self.labels)).items()))}
            | {"positive": self.classes and self.classes[1], **vars(layout), "channels": list(layout.channels)}
            | {"simulated": self.simulated, "problems": list(map(asdict, self.findings.problems))}
            | {"notes": self.findings.notes, "files": files, "losses": self.losses()}
        )


def manifest_of(listing: Listing, home: Path, card: Card, findings: Findings) -> Manifest:
    """Read the recordings.tsv in `home`, the folder of the card, or else guess who is who."""
    if stated := manifest_in(home, card):
        return read_manifest(stated, listing, card, findings)
    return guess_manifest(listing, card, findings)


def _without_excluded(manifest: Manifest, card: Card, findings: Findings) -> Manifest:
    excluded, people = set(map(id_key, card.exclude)), manifest.by_person()
    if gone := [person for person in people if id_key(person) in excluded]:
        findings.notes.append(f"Excluded by the card: {some(gone, 30)}.")
    return manifest.keeping(set(people) - set(gone))


def _choose_classes(
    survey: Survey, groups: dict[str, str], names: GroupNames, card: Card, is_narrowed: bool
) -> dict[str, str]:
    """Set the survey's classes, and return the people who are in no other group."""
    try:
        survey.classes = classes = two_classes(Counter(filter(None, groups.values())), names, card, survey.findings)
    except UserError as error:
        narrowed = " Check also that 'files', 'task' and 'session' leave both groups." if is_narrowed else ""
        survey.findings.add("groups", "", f"{error}{narrowed}")
        return groups
    if others := [person for person, group in groups.items() if group and group not in classes]:
        survey.findings.notes.append(f"In neither chosen group, and left out: {some(others, 30)}.")
    return {person: group for person, group in groups.items() if person not in others}


def _add_people(survey: Survey, manifest: Manifest, recordings: dict[str, list[FileRecording]], card: Card) -> None:
    findings, ids, rows = survey.findings, list(recordings), manifest.by_person()
    try:
        used = covariates.used_columns(manifest, card)
    except UserError as error:
        findings.add("unreadable" if manifest.table else "nuisance", "", error)
        used = {}
    known = [covariates.known_of(rows[person], used) for person in ids]
    numbers = covariates.covariates(known, findings)
    circumstances = covariates.circumstances(known, [own[0].facts for own in recordings.values()], findings)
    column = used.get(covariates.FAMILY)
    families = covariates.families(known, ids, column, findings) if column else [""] * len(ids)
    about = zip(ids, map(tuple, recordings.values()), numbers, circumstances, families, strict=True)
    survey.people = [Person(*own) for own in about]
    survey.manifest = manifest.keeping(ids).text(dict.fromkeys(used.values()))
    if column and survey.classes:
        labelled = list(zip(families, survey.labels, strict=True))
        check_families({c: {family for family, own in labelled if own == c} for c in survey.classes}, column, findings)


def survey_files(name: str, listing: Listing, home: Path, card: Card, cache: Path, findings: Findings) -> Survey:
    """Check a cohort's files and people. `home` is the folder of its card."""
    survey = Survey(name, findings, citation=card.citation)
    if not listing.files:
        check_unread(listing.unread, {}, findings)
        if not findings.problems or listing.unread:
            findings.add("empty", "", listing.why_empty())
        return survey
    manifest = _without_excluded(manifest_of(listing, home, card, findings), card, findings)
    names = GroupNames(manifest, card)
    groups = _choose_classes(
        survey, group_of_each(manifest, names, card, findings), names, card, bool(listing.unchosen)
    )
    manifest = manifest.keeping(groups)
    check_absent(manifest, findings)
    files = {p: list(dict.fromkeys(row.file for row in rows if row.file)) for p, rows in manifest.by_person().items()}
    found = inspect_all(((person, file) for person, own in files.items() for file in own), cache, findings)
    check_unread(listing.unread, found, findings)
    if survey.classes:
        shown = [(groups[person], [file.shown for file in own]) for person, own in files.items() if own]
        check_design({c: [own for group, own in shown if group == c] for c in survey.classes}, names, card, findings)
    if not found:
        return survey
    survey.layout = layout = common_layout(found, findings)
    recordings = {
        p: [FileRecording(file, found[file], layout) for file in own if file in found] for p, own in files.items()
    }
    recordings = {person: own for person, own in recordings.items() if own}
    survey.labels = [groups[person] for person in recordings]
    _add_people(survey, manifest, recordings, card)
    for check in (check_agreement, check_identity, check_treatment):
        check(survey.files, findings)
    if several := [person.id for person in survey.people if len(person.recordings) > 1]:
        findings.notes.append(f"Several recordings count as one person: {some(several)}.")
    return survey
