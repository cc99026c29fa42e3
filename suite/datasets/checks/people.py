"""Checks that everybody has one group and a recording, and that the groups did the same tasks and sessions."""

from collections.abc import Mapping, Sequence
from pathlib import PurePosixPath

from suite.common.prose import counted
from suite.datasets.card import Card
from suite.datasets.checks.recordings import EXCLUDE
from suite.datasets.findings import Findings, some
from suite.datasets.manifest import CURE, NAME, Manifest, ManifestRow
from suite.datasets.names import session_of, task_of
from suite.datasets.person import LEAST_PEOPLE
from suite.datasets.target import GroupNames

Members = Mapping[str, Sequence[Sequence[PurePosixPath]]]  # for each group, the files of each of its people


def _labelled_twice_message(rows: list[ManifestRow], names: GroupNames, is_stated: bool) -> str:
    """Return the cause and the cure for a person whose rows give several groups."""
    by_session = {(session_of(PurePosixPath(row.name)), names.of(row.group)) for row in rows if row.group}
    sessions = sorted({session for session, _ in by_session if session})
    if len(sessions) == len(by_session):
        return (
            "the group changes between the sessions. Choose one session in dataset.yaml, as in "
            f"session: \"{sessions[0]}\", or leave these people out with 'exclude'."
        )
    twice = f"one id is labelled twice, as {' and '.join(sorted({group for _, group in by_session}))}."
    if is_stated:
        return f"{twice} In {NAME}, keep one group, or give two people two ids."
    return (
        f"{twice} Keep one label. If each group numbers its own people, write 'ids_per_group: true' in dataset.yaml. "
        f"These may also be tasks and not groups, or the id may be misread. {CURE}."
    )


def _unlabelled_message(person: str, manifest: Manifest, card: Card) -> str:
    """Return the cause and the cure for recordings that have no group or no person."""
    if not person:
        cure = f"Fill in its person in {NAME}" if manifest.is_stated else "Make 'person_pattern' match its path"
        return f"unlabelled, since it belongs to nobody. {cure}, or {EXCLUDE}."
    if manifest.is_stated:
        cure = f"Fill in its group in {NAME}"
    elif card.label_pattern:
        cure = "Make 'label_pattern' match its path"
    else:
        cure = "Give it a group: in the table, by its folder, or by a 'label_pattern' (try 'eeg-suite datasets init')"
    marks = " If NA or - is a group, name it as 'negative' or 'positive'." if manifest.table else ""
    return (
        f"unlabelled. {cure}. To leave out all who have no group, write 'unlabelled: exclude' in dataset.yaml.{marks}"
    )


def group_of_each(manifest: Manifest, names: GroupNames, card: Card, findings: Findings) -> dict[str, str]:
    """Return each person's group, which is empty for a person with none or with several.

    People without a group are omitted if the card has `unlabelled: exclude`.
    """
    groups, left_out = {}, []
    for person, rows in manifest.by_person().items():
        labels = {names.of(row.group) for row in rows if row.group and person}
        files = [row.name for row in rows if row.file]
        if len(labels) > 1:
            findings.add(
                "labelled_twice", some(files, 3) or person, _labelled_twice_message(rows, names, manifest.is_stated)
            )
        elif not labels and person and card.unlabelled == "exclude":
            left_out.append(person)
            continue
        elif not labels and files:
            findings.add("unlabelled", some(files, 3), _unlabelled_message(person, manifest, card))
        groups[person] = labels.pop() if len(labels) == 1 else ""
    if left_out:
        findings.leave_out(
            f"Without a group, and left out by the card ({len(left_out)}): {some(left_out, 30)}.",
            f"{counted(len(set(left_out)), 'person', 'people')} without a group",
        )
    return groups


def check_absent(manifest: Manifest, findings: Findings) -> None:
    """Report each row of the manifest that has no file."""
    where = NAME if manifest.is_stated else "the table"
    for row in (row for row in manifest.rows if not row.file):
        cure = "Correct its row or delete it" if manifest.is_stated else "Add it"
        findings.add(
            "missing", row.name or row.person, f"listed in {where}, but missing: no file matches. {cure}, or {EXCLUDE}."
        )


def check_design(members: Members, names: GroupNames, card: Card, findings: Findings) -> None:
    """Check that each group has enough people, as many as the card expects, and the same tasks and sessions."""
    for name, people in members.items():
        if len(people) < LEAST_PEOPLE:
            message = f"Too few people for the folds: {name} has {len(people)}, and needs {LEAST_PEOPLE}. Add more."
            several = f"If one file holds several, give 'layout: people'. Or were several taken for one? {CURE}."
            findings.add("too_few", "", f"{message} {several}")
    check_counts(members, names, card, findings)
    check_occasions(members, card, findings)


def check_counts(members: Members, names: GroupNames, card: Card, findings: Findings) -> None:
    """Check the size of each group against the card's `expected`, unless the card excludes something."""
    counts = {name: len(members.get(names.meant_by(name) or "", ())) for name in card.expected}
    if not card.exclude and any(counts[name] != count for name, count in card.expected.items()):
        wanted, actual = (
            " and ".join(f"{sizes[name]} {name}" for name in card.expected) for sizes in (card.expected, counts)
        )
        message = f"The card expects {wanted}, and there are {actual}. Check the files, or change 'expected'."
        findings.add("counts", "", message)


def check_occasions(members: Members, card: Card, findings: Findings) -> None:
    """Report groups that differ in their tasks, their sessions or their number of recordings for each person."""
    if len(members) < 2 or not all(members.values()):
        return
    files_by_group = [[file for files in people for file in files] for people in members.values()]
    tasks = [set(map(task_of, files)) for files in files_by_group]
    sessions = [set(map(session_of, files)) for files in files_by_group]
    shared_sessions = set.intersection(*sessions)
    # The groups are uneven if everybody in one group has fewer recordings than anybody in another.
    recording_counts = [list(map(len, people)) for people in members.values()]
    uneven = min(map(max, recording_counts)) < max(map(min, recording_counts))

    def differ(occasions: list[set[str | None]]) -> bool:
        return any(names != occasions[0] for names in occasions)

    def listed(occasions: list[set[str | None]]) -> str:
        by_group = zip(members, occasions, strict=True)
        return "; ".join(f"{group}: {some(sorted(map(str, names)))}" for group, names in by_group)

    if differ(tasks):
        message = f"The groups differ in their tasks ({listed(tasks)}), which can give the label away."
        findings.add("tasks", "", f"{message} Keep one task, with 'task' or 'files' in dataset.yaml.")
    elif differ(sessions) and not card.session and (uneven or not shared_sessions):
        message = f"The groups' sessions differ ({listed(sessions)}), which can give the label away."
        example = [min(map(str, names)) for names in ([shared_sessions] if shared_sessions else reversed(sessions))]
        cure = f"Choose one for each group in dataset.yaml, as in 'session: [{', '.join(example)}]'."
        findings.add("sessions", "", f"{message} {cure}", blocking=uneven)
    elif uneven:
        message = "The groups differ in their numbers of recordings, which can give the label away."
        cure = "Keep one task, with 'task' or 'files' in dataset.yaml."
        findings.add("tasks", "", f"{message} {cure}", blocking=bool(card.expected))


def check_families(families: Mapping[str, set[str]], column: str, findings: Findings) -> None:
    """Check that each group has enough families for the folds. `families` maps each group to its families."""
    for name, of_group in families.items():
        if len(of_group) < LEAST_PEOPLE:
            message = (
                f"Too few for the folds: 'keep_together' keeps each '{column}' whole, and {name} is in only "
                f"{len(of_group)}, where {LEAST_PEOPLE} are needed. Choose a finer column. Or remove the key, and "
                f"leave out each {column} in turn with 'eeg-suite run --split'."
            )
            findings.add("too_few", "", message)
