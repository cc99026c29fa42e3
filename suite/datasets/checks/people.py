"""Whether everybody has one group and a recording, and whether the groups did the same."""

from collections.abc import Mapping, Sequence
from pathlib import PurePosixPath

from suite.datasets.card import Card
from suite.datasets.checks.findings import Findings, some
from suite.datasets.checks.recordings import EXCLUDE
from suite.datasets.dataset import LEAST_PEOPLE
from suite.datasets.manifest import CURE, NAME, Manifest, ManifestRow
from suite.datasets.names import session_of, task_of
from suite.datasets.target import GroupNames

Members = Mapping[str, Sequence[Sequence[PurePosixPath]]]  # for each class, the files of each of its people


def _labelled_twice(rows: list[ManifestRow], names: GroupNames, is_stated: bool) -> str:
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


def _unlabelled(person: str, manifest: Manifest, card: Card) -> str:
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
    """Return each person's group, which is empty after a problem. Those whom the card leaves out are not there."""
    groups, left_out = {}, []
    for person, rows in manifest.by_person().items():
        own, files = {names.of(row.group) for row in rows if row.group and person}, [r.name for r in rows if r.file]
        if len(own) > 1:
            findings.add("labelled_twice", some(files, 3) or person, _labelled_twice(rows, names, manifest.is_stated))
        elif not own and person and card.unlabelled == "exclude":
            left_out.append(person)
            continue
        elif not own and files:
            findings.add("unlabelled", some(files, 3), _unlabelled(person, manifest, card))
        groups[person] = own.pop() if len(own) == 1 else ""
    if left_out:
        findings.notes.append(f"Without a group, and left out by the card ({len(left_out)}): {some(left_out, 30)}.")
    return groups


def check_absent(manifest: Manifest, findings: Findings) -> None:
    where = NAME if manifest.is_stated else "the table"
    for row in (row for row in manifest.rows if not row.file):
        cure = "Correct its row or delete it" if manifest.is_stated else "Add it"
        findings.add(
            "missing", row.name or row.person, f"listed in {where}, but missing: no file matches. {cure}, or {EXCLUDE}."
        )


def check_design(members: Members, names: GroupNames, card: Card, findings: Findings) -> None:
    for name, people in members.items():
        if len(people) < LEAST_PEOPLE:
            message = f"Too few people for the folds: {name} has {len(people)}, and needs {LEAST_PEOPLE}. Add more."
            several = f"If one file holds several, give 'layout: people'. Or were several taken for one? {CURE}."
            findings.add("too_few", "", f"{message} {several}")
    check_counts(members, names, card, findings)
    check_occasions(members, card, findings)


def check_counts(members: Members, names: GroupNames, card: Card, findings: Findings) -> None:
    counts = {name: len(members.get(names.meant_by(name) or "", ())) for name in card.expected}
    if not card.exclude and any(counts[name] != count for name, count in card.expected.items()):
        wanted, found = (
            " and ".join(f"{own[name]} {name}" for name in card.expected) for own in (card.expected, counts)
        )
        message = f"The card expects {wanted}, and there are {found}. Check the files, or change 'expected'."
        findings.add("counts", "", message)


def check_occasions(members: Members, card: Card, findings: Findings) -> None:
    if len(members) < 2 or not all(members.values()):
        return
    shown = [[file for files in people for file in files] for people in members.values()]
    tasks, sessions = ([set(map(occasion, paths)) for paths in shown] for occasion in (task_of, session_of))
    sizes = [list(map(len, people)) for people in members.values()]
    uneven, shared = min(map(max, sizes)) < max(map(min, sizes)), set.intersection(*sessions)

    def listed(names: list[set[str | None]]) -> str:
        return "; ".join(f"{group}: {some(sorted(map(str, own)))}" for group, own in zip(members, names, strict=True))

    if any(own != tasks[0] for own in tasks):
        message = f"The groups differ in their tasks ({listed(tasks)}), which can give the label away."
        findings.add("tasks", "", f"{message} Keep one task, with 'task' or 'files' in dataset.yaml.")
    elif any(own != sessions[0] for own in sessions) and not card.session and (uneven or not shared):
        message = f"The groups' sessions differ ({listed(sessions)}), which can give the label away."
        example = [min(map(str, own)) for own in ([shared] if shared else reversed(sessions))]
        cure = f"Choose one for each group in dataset.yaml, as in 'session: [{', '.join(example)}]'."
        findings.add("sessions", "", f"{message} {cure}", blocking=uneven)
    elif uneven:
        message = "The groups differ in their numbers of recordings, which can give the label away."
        cure = "Keep one task, with 'task' or 'files' in dataset.yaml."
        findings.add("tasks", "", f"{message} {cure}", blocking=bool(card.expected))


def check_families(families: Mapping[str, set[str]], column: str, findings: Findings) -> None:
    """`families` has those of each class."""
    for name, own in families.items():
        if len(own) < LEAST_PEOPLE:
            message = (
                f"Too few for the folds: 'keep_together' keeps each '{column}' whole, and {name} is in only "
                f"{len(own)}, where {LEAST_PEOPLE} are needed. Choose a finer column. Or remove the key, and leave "
                f"out each {column} in turn with 'eeg-suite run --split'."
            )
            findings.add("too_few", "", message)
