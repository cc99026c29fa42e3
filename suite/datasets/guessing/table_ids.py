"""Who is who in a table of features, by the rules that settle it for recordings."""

import re
from collections import Counter
from collections.abc import Sequence
from dataclasses import replace
from pathlib import Path, PurePosixPath

from suite.common.files import stem_of
from suite.datasets.card import Card
from suite.datasets.finding.listing import Listed
from suite.datasets.findings import Findings, some
from suite.datasets.guessing.doubts import add_doubts
from suite.datasets.guessing.paths import Guess, guess_from_paths
from suite.datasets.guessing.people import rows_from_paths
from suite.datasets.names import before_occasion, determines, id_key, without_occasions
from suite.datasets.person import LEAST_PEOPLE
from suite.recordings.facts import File
from suite.recordings.reading import Reading

_SUFFIX = re.compile(r"\.[A-Za-z][A-Za-z0-9]{1,3}(\.gz)?$")
Row = tuple[str, str]  # an id as it is written, and its label


def _as_recording(text: str) -> Listed:
    shown = PurePosixPath(text.replace("\\", "/"))
    name = stem_of(shown) if _SUFFIX.search(text) else shown.name
    return Listed(File(Path(), shown, Reading()), shown, shown.parts[:-1], name)


def _people_in_names(rows: Sequence[Row], recordings: list[Listed], card: Card) -> list[str]:
    """Return the person of each id. An id is taken as it is, unless it plainly names one of a person's recordings."""
    ids = [text for text, _ in rows]
    labels = [label for _, label in rows]
    has_occasions = any(without_occasions(own.name) != own.name.strip(" _-") for own in recordings)
    are_files = all(map(_SUFFIX.search, ids))
    if not (card.person_pattern or are_files or has_occasions):
        return ids
    guesses = guess_from_paths(recordings, card, group_folders=False)
    guessed = [guess.person for guess in guesses]
    if card.person_pattern:
        return guessed

    def joined(people: list[str]) -> float:
        """Return the share of the people who have several ids. It is 0 if too few people are left for a study."""
        sizes = Counter(zip(people, labels, strict=True) if card.ids_per_group else people)
        return sum(size > 1 for size in sizes.values()) / len(sizes) if len(sizes) >= 2 * LEAST_PEOPLE else 0

    if joined(guessed) >= 0.25 and (card.ids_per_group or determines(guessed, labels)):
        return guessed
    shortened = [before_occasion(own.name) for own in recordings]
    return shortened if has_occasions and joined(shortened) else ids


def people_of(ids: Sequence[str], labels: Sequence[str], card: Card, findings: Findings) -> list[str]:
    """Return the person of each row, given its id and its label. Say which ids were joined, and which may be one."""
    rows = list(dict.fromkeys(zip(ids, labels, strict=True)))
    recordings = [_as_recording(text) for text, _ in rows]
    names = _people_in_names(rows, recordings, card)
    guesses = [Guess(name, label, guessed=True) for name, (_, label) in zip(names, rows, strict=True)]
    found = rows_from_paths(zip(recordings, guesses, strict=True), card)
    people = [row.person for row in found]
    if determines(names, [label for _, label in rows]) and not determines(people, [label for _, label in rows]):
        alike = [name for name, person in zip(names, people, strict=True) if people.count(person) > 1]
        message = "ids that differ only in spelling have different labels, so each spelling is taken for a person."
        findings.add("people", some(alike), f"{message} If two are one person, spell them alike.", blocking=False)
        found = [replace(row, person=name) for row, name in zip(found, names, strict=True)]
    spellings: dict[str, dict[str, None]] = {}
    for (text, _), row in zip(rows, found, strict=True):
        spellings.setdefault(row.person, {})[text] = None
    if several := [" and ".join(list(own)[:3]) for own in spellings.values() if len(own) > 1]:
        cure = "If they are not, correct the ids, or give a 'person_pattern'."
        findings.notes.append(f"Ids that are taken for one person: {some(several, 3)}. {cure}")
    # Ids that share a first number are doubtful only if that number can be a person's, and not a site's or a year.
    numbers = {next(filter(str.isdigit, id_key(row.person)), "") for row in found}
    distinct = list({row.person: replace(row, name=row.person) for row in found}.values())
    cure = "Give each person one id, or a 'person_pattern' in dataset.yaml"
    add_doubts(distinct, distinct if len(numbers) >= 2 * LEAST_PEOPLE else [], card, findings, cure)
    person_of = {row: own.person for row, own in zip(rows, found, strict=True)}
    return [person_of[row] for row in zip(ids, labels, strict=True)]
