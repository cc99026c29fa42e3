"""From a folder and its card to a dataset, with everything that is wrong on the way."""

from collections import Counter
from dataclasses import asdict, dataclass, field
from pathlib import Path
from typing import Any

import numpy as np

from suite.common.errors import UserError
from suite.datasets import covariates, target
from suite.datasets.card import Card
from suite.datasets.checks.agreement import Labelled, check_agreement
from suite.datasets.checks.findings import Findings, some
from suite.datasets.checks.identity import check_identity
from suite.datasets.checks.layout import common_layout
from suite.datasets.checks.recordings import EXCLUDE, check_unread, inspect_all
from suite.datasets.checks.treatment import check_treatment
from suite.datasets.dataset import Dataset, Person
from suite.datasets.finding.listing import Listing
from suite.datasets.finding.participants import plain, read_participants
from suite.datasets.guessing import people
from suite.datasets.guessing.names import id_key, session_of, task_of
from suite.datasets.guessing.paths import LEAST_PEOPLE, doubts, owners_of
from suite.datasets.guessing.people import Participant
from suite.recordings.facts import Facts, File
from suite.recordings.recording import FileRecording
from suite.recordings.signal import Layout


@dataclass
class Survey:
    name: str
    findings: Findings = field(default_factory=Findings)
    people: list[Person] = field(default_factory=list)
    labels: list[str] = field(default_factory=list)
    classes: tuple[str, str] | None = None
    layout: Layout | None = None
    simulated: bool = False
    citation: str = ""

    def dataset(self) -> Dataset:
        self.raise_problems()
        assert self.classes and self.layout
        labels = np.array([label == self.classes[1] for label in self.labels], dtype=int)
        about: dict[str, Any] = {
            "simulated": self.simulated,
            "citation": self.citation,
            "notes": tuple(self.findings.notes),
            "warnings": tuple(dict.fromkeys(p.message for p in self.findings.problems if p.kind == "treatment")),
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


def _by_table(
    listing: Listing, card: Card, by_paths: list[Participant], findings: Findings
) -> list[Participant] | None:
    """None where no table can be used. That is harmless if the paths name the groups."""
    tables = listing.tables
    if len(tables) > 1:
        message = "any may be the table. Name one as 'participants' in dataset.yaml."
        findings.add("ambiguous", some(table.name for table in tables), message, blocking=not card.label_pattern)
    elif tables:
        try:
            return people.by_table(listing.recordings, read_participants(tables[0], card), tables[0], card, findings)
        except UserError as error:
            usable = len(people.spellings(by_paths)) >= 2 and all(participant.labels for participant in by_paths)
            findings.add(
                "unreadable",
                "",
                error,
                blocking=bool(card.participants or card.nuisance or card.keep_together) or not usable,
            )
    return None


def participants_of(listing: Listing, card: Card, findings: Findings) -> list[Participant]:
    """By the participants table if there is one, and else by paths. Those whom the card excludes are left out."""
    by_paths = people.by_paths(listing.recordings, card)
    listed = _by_table(listing, card, by_paths, findings)
    if listed is None:
        listed = by_paths
        for doubt in doubts(listing.recordings, owners_of(listing.recordings, card)):
            findings.add("people", "", doubt, blocking=False)
    excluded = set(map(id_key, card.exclude))
    if gone := [participant.id for participant in listed if id_key(participant.id) in excluded]:
        findings.notes.append(f"Excluded by the card: {some(gone, 30)}.")
    return sorted((p for p in listed if p.id not in gone), key=lambda participant: participant.id)


def _label(participant: Participant, names: dict[str, str], card: Card, findings: Findings) -> str:
    labels = sorted({names[plain(label)] for label in participant.labels})
    files = some((file.shown for file in participant.files), 3)
    if len(labels) > 1:
        message = (
            f"one id is labelled twice, as {' and '.join(labels)}. Keep one label. If these are tasks and not "
            "groups, give a 'label_pattern' in dataset.yaml. If each group numbers its own people, write "
            "'ids_per_group: true'; if the id was misread, give a 'person_pattern'."
        )
        findings.add("labelled_twice", files or participant.id, message)
    elif not labels and files:
        if card.label_pattern or not participant.id:
            cure = f"Make '{'label' if participant.id else 'person'}_pattern' in dataset.yaml match its path"
        else:
            cure = (
                "Give it a group: in the table, by its folder, or by a 'label_pattern' (try 'eeg-suite datasets init')"
            )
        findings.add("unlabelled", files, f"unlabelled. {cure}, or {EXCLUDE}.")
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
                f"Too few people for the folds: {name} has {len(listed)}, and needs {LEAST_PEOPLE}. Add more; or, if "
                "several were taken for one, give a 'person_pattern' or 'layout: people' in dataset.yaml.",
            )
    counts = Counter(plain(label) for participant, label in labelled if participant.files)
    if not card.exclude and any(counts[plain(name)] != count for name, count in card.expected.items()):
        wanted = " and ".join(f"{count} {name}" for name, count in card.expected.items())
        found = " and ".join(f"{counts[plain(name)]} {name}" for name in card.expected)
        findings.add(
            "counts", "", f"The card expects {wanted}, and there are {found}. Check the files, or change 'expected'."
        )
    if all(members):
        _check_occasions(members, classes, card, findings)


def _check_occasions(
    members: list[list[Participant]], classes: tuple[str, str], card: Card, findings: Findings
) -> None:
    shown = [[file.shown for participant in listed for file in participant.files] for listed in members]
    tasks, sessions = ([set(map(occasion, paths)) for paths in shown] for occasion in (task_of, session_of))
    sizes = [[len(participant.files) for participant in listed] for listed in members]
    uneven = min(map(max, sizes)) < max(map(min, sizes))

    def listed(names: list[set[str | None]]) -> str:
        return "; ".join(f"{group}: {some(sorted(map(str, own)))}" for group, own in zip(classes, names, strict=True))

    if tasks[0] != tasks[1]:
        message = f"The groups differ in their tasks ({listed(tasks)}), which can give the label away."
        findings.add("tasks", "", f"{message} Keep one task, with 'task' or 'files' in dataset.yaml.")
    elif sessions[0] != sessions[1] and not card.session and (uneven or not sessions[0] & sessions[1]):
        message = f"The groups' sessions differ ({listed(sessions)}), which can give the label away."
        shared = sessions[0] & sessions[1]
        example = [min(map(str, own)) for own in ([shared] if shared else reversed(sessions))]
        cure = f"Choose one for each group in dataset.yaml, as in 'session: [{', '.join(example)}]'."
        findings.add("sessions", "", f"{message} {cure}", blocking=uneven)
    elif uneven:
        message = "The groups differ in their numbers of recordings, which can give the label away."
        cure = "Keep one task, with 'task' or 'files' in dataset.yaml."
        findings.add("tasks", "", f"{message} {cure}", blocking=bool(card.expected))


def _people(
    listed: list[Participant], found: dict[File, Facts], layout: Layout, card: Card, findings: Findings
) -> list[Person]:
    recordings = [tuple(FileRecording(f, found[f], layout) for f in person.files if f in found) for person in listed]
    known = covariates.covariates(listed, findings)
    circumstances = covariates.circumstances(listed, [own[0].facts for own in recordings], findings)
    families = covariates.families(listed, card.keep_together, findings) if card.keep_together else [""] * len(listed)
    if card.nuisance and not any(person.covariates for person in listed):
        findings.add(
            "nuisance", "", "'nuisance' names columns of a table, and there is none. Add it, or remove the key."
        )
    ids = [person.id for person in listed]
    return [Person(*about) for about in zip(ids, recordings, known, circumstances, families, strict=True)]


def _check_families(survey: Survey, column: str) -> None:
    for name in survey.classes or ():
        count = len(
            {person.family for person, label in zip(survey.people, survey.labels, strict=True) if label == name}
        )
        if count < LEAST_PEOPLE:
            message = (
                f"Too few for the folds: 'keep_together' keeps each '{column}' whole, and {name} is in only {count}, "
                f"where {LEAST_PEOPLE} are needed. Choose a finer column, or list this one under 'nuisance' instead."
            )
            survey.findings.add("too_few", "", message)


def survey_files(name: str, listing: Listing, card: Card, cache: Path, findings: Findings) -> Survey:
    survey = Survey(name, findings, citation=card.citation)
    if not listing.files:
        check_unread(listing.unread, {}, findings)
        if not findings.problems or listing.unread:
            findings.add("empty", "", listing.why_empty())
        return survey
    listed = participants_of(listing, card, findings)
    renamed = {plain(old): new for old, new in card.class_names.items()}
    names = {key: renamed.get(key, spelling) for key, spelling in people.spellings(listed).items()}
    labelled = [(participant, _label(participant, names, card, findings)) for participant in listed]
    try:
        survey.classes = target.two_classes(Counter(label for _, label in labelled if label), card, findings)
        if others := [participant.id for participant, label in labelled if label and label not in survey.classes]:
            findings.notes.append(f"In neither chosen group, and left out: {some(others, 30)}.")
        labelled = [(participant, label) for participant, label in labelled if not label or label in survey.classes]
    except UserError as error:
        narrowed = " Check also that 'files', 'task' and 'session' leave both groups." if listing.unchosen else ""
        findings.add("groups", "", f"{error}{narrowed}")
    for participant, _ in labelled:
        if not participant.files:
            findings.add(
                "missing", participant.id, f"listed in the table, but missing: no file matches. Add it, or {EXCLUDE}."
            )
    found = inspect_all(
        ((participant.id, file) for participant, _ in labelled for file in participant.files), cache, findings
    )
    check_unread(listing.unread, found, findings)
    if survey.classes:
        _check_design(labelled, survey.classes, card, findings)
    if not found:
        return survey
    survey.layout = layout = common_layout(found, findings)
    present = [
        (participant, label) for participant, label in labelled if any(file in found for file in participant.files)
    ]
    survey.people, survey.labels = (
        _people([p for p, _ in present], found, layout, card, findings),
        [x for _, x in present],
    )
    if card.keep_together and survey.classes:
        _check_families(survey, card.keep_together)
    for check in (check_agreement, check_identity, check_treatment):
        check(survey.files, findings)
    if several := [person.id for person in survey.people if len(person.recordings) > 1]:
        findings.notes.append(f"Several recordings count as one person: {some(several)}.")
    return survey
