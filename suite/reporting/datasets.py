"""What was found in a cohort's folder, as tables."""

from suite.datasets.drafting import Draft
from suite.datasets.people import Participant
from suite.reporting.text_table import TextTable

PEOPLE_SHOWN = 2  # of each group
FILES_SHOWN = 3  # of each person


def draft_table(draft: Draft) -> TextTable:
    groups: dict[str, list[Participant]] = {}
    for person in draft.people:
        if person.files:
            groups.setdefault(" and ".join(sorted(set(person.labels))) or "no group", []).append(person)
    rows = []
    for group, people in list(groups.items())[:6]:
        for person in sorted(people, key=lambda person: -len(person.files))[:PEOPLE_SHOWN]:
            rows += [[str(file.shown), person.id, group] for file in person.files[:FILES_SHOWN]]
    counts = ", ".join(f"{len(people)} {group}" for group, people in groups.items())
    recordings = sum(len(person.files) for person in draft.people)
    notes = [f"People: {counts}, in {recordings} recordings. One person under two ids would be a leak, so check."]
    return TextTable("How some of the files are understood", ["File", "Person", "Group"], rows, notes)
