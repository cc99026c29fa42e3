"""Warnings that the guess of who is who may be wrong.

The cure for a wrong guess is the manifest, and never one more rule for guessing.
"""

from collections import Counter
from collections.abc import Iterable, Iterator
from itertools import combinations
from pathlib import PurePosixPath

from suite.common.files import stem_of
from suite.datasets.card import Card
from suite.datasets.findings import Findings, some
from suite.datasets.guessing.paths import without_download_numbers
from suite.datasets.manifest import CURE, ManifestRow
from suite.datasets.names import MARKED_PERSON, begins_with_date, group_key, id_key, is_occasion

MOST_VISITS = 4


def _clusters(keyed: Iterable[tuple[object, str]]) -> list[list[str]]:
    """Group the names by their keys, and return the groups that have more than one name."""
    by_key: dict[object, set[str]] = {}
    for key, name in keyed:
        by_key.setdefault(key, set()).add(name)
    return [sorted(names) for names in by_key.values() if len(names) > 1]


def _namesakes(rows: list[ManifestRow]) -> list[list[str]]:
    """Find the ids of a group that have the same first number or, without a number, the same rarest word.

    Nothing is returned unless at least a quarter of the numbers and words are shared in that way.
    """
    word_counts = Counter(word for person in {row.person for row in rows} for word in id_key(person))
    keyed = []
    for row in rows:
        words = id_key(row.person)
        distinctive = next(filter(str.isdigit, words), min(words, key=word_counts.__getitem__))
        if begins_with_date(row.person) and (marked := MARKED_PERSON.search(PurePosixPath(row.name).name)):
            distinctive = marked[1]
        keyed.append(((group_key(row.group), distinctive), row.person))
    alike = _clusters(keyed)
    return alike if 4 * len(alike) >= len({key for key, _ in keyed}) else []


def _repeats(rows: list[ManifestRow]) -> Iterator[list[str]]:
    """Find ids that add something to another id, as s01redo does, or that differ only in letters after a number."""
    ids = {(group_key(row.group), id_key(row.person)): row.person for row in rows}
    for (group, words), person in ids.items():
        parts = (words[start:stop] for start, stop in combinations(range(len(words) + 1), 2))
        yield from ([ids[group, part], person] for part in parts if part != words and (group, part) in ids)
    by_number = (
        ((group, words[:-1]), person) for (group, words), person in ids.items() if words[1:] and words[-2].isdigit()
    )
    yield from (people for people in _clusters(by_number) if len(people) <= MOST_VISITS and not people[0][-1].isdigit())


def _merged(rows: list[ManifestRow]) -> list[list[str]]:
    """Return the file names of each person who has several, if fewer than a quarter of the people do."""
    names = without_download_numbers([stem_of(PurePosixPath(row.name)) for row in rows])
    several = _clusters(zip((row.person for row in rows), names, strict=True))
    return several if 4 * len(several) < len({row.person for row in rows}) else []


def add_doubts(
    rows: list[ManifestRow], guessed: list[ManifestRow], card: Card, findings: Findings, cure: str = CURE
) -> list[str]:
    """Warn of ids that may be one person or two, and of groups that may be tasks.

    `guessed` holds the rows whose person comes from no table, pattern or BIDS name. The warnings are also returned,
    without the `cure`.
    """
    rows = [row for row in rows if row.file and id_key(row.person)]
    guessed = [row for row in guessed if row.file and id_key(row.person)]
    doubts = []

    def warn(cases: list[list[str]], files: Iterable[str], taken_for: str) -> None:
        first, *rest = dict.fromkeys(" and ".join(case[:MOST_VISITS]) for case in cases)
        others = f" So are: {some(rest)}." if rest else ""
        doubt = f"{first} are taken for {taken_for}{others}"
        doubts.append(doubt)
        findings.add("people", some(files), f"{doubt} {cure}.", blocking=False)

    alike = _namesakes(guessed)
    if not card.person_pattern:
        alike += map(sorted, _repeats(rows))
    if alike:
        people = dict.fromkeys(person for case in alike for person in case)
        files = [row.name for person in people for row in rows if row.person == person]
        warn(alike, files, "two people, and may be one. That would be a leak.")
    if merged := _merged(guessed):
        names = {name for case in merged for name in case}
        files = [row.name for row in guessed if stem_of(PurePosixPath(row.name)) in names]
        warn(merged, files, "one person, and may be two.")
    groups = sorted({row.group for row in rows} - {""})
    if card.ids_per_group and groups and all(map(is_occasion, groups)):
        warn([groups], [], "groups of different people, and look like tasks of the same people. That would be a leak.")
    return doubts
