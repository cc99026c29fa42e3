"""From a folder and its card to a dataset, with everything that is wrong on the way."""

from collections import Counter
from dataclasses import asdict, dataclass, field
from pathlib import Path
from typing import Any

import numpy as np

from suite.common.errors import UserError
from suite.datasets import groups, people
from suite.datasets.card import Card
from suite.datasets.checks import EXCLUDE, common_layout, inspect_all
from suite.datasets.dataset import Dataset, Person
from suite.datasets.findings import Findings, some
from suite.datasets.listing import Listing, task_of
from suite.datasets.participants import plain, read_participants
from suite.datasets.people import Participant
from suite.recordings.readers import SUFFIXES
from suite.recordings.recording import FileRecording
from suite.recordings.signal import Layout

LEAST_PEOPLE = 5  # in each class: one for each outer fold


@dataclass
class Survey:
    name: str
    findings: Findings = field(default_factory=Findings)
    people: list[Person] = field(default_factory=list)
    labels: list[str] = field(default_factory=list)
    classes: tuple[str, str] | None = None
    layout: Layout | None = None
    simulated: bool = False

    def dataset(self) -> Dataset:
        self.raise_problems()
        assert self.classes and self.layout
        labels = np.array([label == self.classes[1] for label in self.labels], dtype=int)
        return Dataset(self.name, tuple(self.people), labels, self.classes, self.layout, self.simulated)

    def raise_problems(self) -> None:
        if lines := self.findings.lines(blocking=True):
            raise UserError(f"{self.name} cannot be used yet:\n" + "\n".join(f"- {line}" for line in lines))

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
            | {"notes": self.findings.notes, "files": files}
        )


def participants_of(listing: Listing, card: Card, findings: Findings) -> list[Participant]:
    """By the participants table if there is one, and else by folders. Those whom the card excludes are left out."""
    listed, tables = people.by_folders(listing, card), listing.tables
    if len(tables) > 1:
        findings.add(
            "ambiguous",
            some(t.name for t in tables),
            "any may be the table. Name one as 'participants' in dataset.yaml.",
        )
    elif tables:
        try:
            listed = people.by_table(listing, read_participants(tables[0], card), tables[0], card, findings)
        except UserError as error:  # harmless where the folders name the groups
            usable = not card.participants and len(people.spellings(listed)) == 2 and all(c.labels for c in listed)
            findings.add("unreadable", "", error, blocking=not usable)
    excluded = set(map(people.id_key, card.exclude))
    if gone := [participant.id for participant in listed if people.id_key(participant.id) in excluded]:
        findings.notes.append(f"Excluded by the card: {some(gone, 30)}.")
    return sorted(
        (participant for participant in listed if participant.id not in gone), key=lambda participant: participant.id
    )


def _label(participant: Participant, names: dict[str, str], findings: Findings) -> str:
    labels = sorted({names[plain(label)] for label in participant.labels})
    files = some(file.shown for file in participant.files)
    if len(labels) > 1:
        message = (
            f"{participant.id} is labelled twice, as {' and '.join(labels)}. Keep one; or, if these are two people, "
        )
        findings.add("labelled_twice", files, message + "give them different ids or a 'person_pattern'.")
    elif not labels and files:
        findings.add("unlabelled", files, f"unlabelled. Give it a group in the table or by its folder, or {EXCLUDE}.")
    return labels[0] if len(labels) == 1 else ""


def _check_design(
    labelled: list[tuple[Participant, str]], classes: tuple[str, str], card: Card, findings: Findings
) -> None:
    members = [
        [participant for participant, label in labelled if label == name and participant.files] for name in classes
    ]
    for name, listed in zip(classes, members, strict=True):
        if len(listed) < LEAST_PEOPLE:
            findings.add(
                "too_few",
                "",
                f"Too few people for the folds: {name} has {len(listed)}, and needs {LEAST_PEOPLE}. Add more.",
            )
    counts = Counter(plain(label) for participant, label in labelled if participant.files)
    if not card.exclude and any(counts[plain(name)] != count for name, count in card.expected.items()):
        wanted = " and ".join(f"{count} {name}" for name, count in card.expected.items())
        found = " and ".join(f"{counts[plain(name)]} {name}" for name in card.expected)
        findings.add(
            "counts", "", f"The card expects {wanted}, and there are {found}. Check the files, or change 'expected'."
        )
    tasks = [{task_of(file.shown) for participant in listed for file in participant.files} for listed in members]
    sizes = [[len(participant.files) for participant in listed] for listed in members]
    if all(members) and (tasks[0] != tasks[1] or min(map(max, sizes)) < max(map(min, sizes))):
        message = "The groups differ in their tasks or numbers of recordings, which can give the label away. "
        blocking = tasks[0] != tasks[1] or bool(card.expected)
        findings.add("tasks", "", message + "Keep one task, with 'task' or 'files' in dataset.yaml.", blocking)


def survey_files(name: str, listing: Listing, card: Card, cache: Path, findings: Findings) -> Survey:
    survey = Survey(name, findings)
    if not listing.files:
        narrowed = " Check 'files' and 'task' in the card." if card.files or card.task else ""
        findings.add("empty", "", f"No recording was found. These are read: {' '.join(SUFFIXES)} and .zip.{narrowed}")
        return survey
    listed = participants_of(listing, card, findings)
    renamed = {plain(old): new for old, new in card.class_names.items()}
    names = {key: renamed.get(key, spelling) for key, spelling in people.spellings(listed).items()}
    labelled = [(participant, _label(participant, names, findings)) for participant in listed]
    try:
        survey.classes = groups.two_classes(Counter(label for _, label in labelled if label), card, findings)
        if others := [participant.id for participant, label in labelled if label and label not in survey.classes]:
            findings.notes.append(f"In neither chosen group, and left out: {some(others, 30)}.")
        labelled = [(participant, label) for participant, label in labelled if not label or label in survey.classes]
    except UserError as error:
        findings.add("groups", "", error)
    for participant, _ in labelled:
        if not participant.files:
            findings.add(
                "missing", participant.id, f"listed in the table, but missing: no file matches. Add it, or {EXCLUDE}."
            )
    found = inspect_all(
        ((participant.id, file) for participant, _ in labelled for file in participant.files), cache, findings
    )
    if survey.classes:
        _check_design(labelled, survey.classes, card, findings)
    if not found:
        return survey
    survey.layout = layout = common_layout(found, findings)
    present = [
        (participant, label) for participant, label in labelled if any(file in found for file in participant.files)
    ]
    for (participant, label), known in zip(present, groups.covariates([c for c, _ in present], findings), strict=True):
        recordings = tuple(FileRecording(file, found[file], layout) for file in participant.files if file in found)
        survey.people.append(Person(participant.id, recordings, known))
        survey.labels.append(label)
    if several := [person.id for person in survey.people if len(person.recordings) > 1]:
        findings.notes.append(f"Several recordings count as one person: {some(several)}.")
    return survey
