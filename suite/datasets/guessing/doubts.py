"""Where the guess of who is who may be wrong. The cure is the manifest, and never one more rule."""

from collections import Counter
from collections.abc import Iterable, Iterator
from itertools import combinations
from pathlib import PurePosixPath

from suite.common.files import stem_of
from suite.datasets.card import Card
from suite.datasets.checks.findings import Findings, some
from suite.datasets.guessing.paths import without_download_numbers
from suite.datasets.manifest import CURE, ManifestRow
from suite.datasets.names import MARKED_PERSON, begins_with_date, group_key, id_key, is_occasion

Words = tuple[str, ...]
MOST_VISITS = 4


def _clusters(keyed: Iterable[tuple[object, str]]) -> list[list[str]]:
    """Return the ids that share a key with another."""
    found: dict[object, set[str]] = {}
    for key, person in keyed:
        found.setdefault(key, set()).add(person)
    return [sorted(people) for people in found.values() if len(people) > 1]


def _namesakes(rows: list[ManifestRow]) -> list[list[str]]:
    """Find ids with the same number, or else the same rarest word, if that is so of many."""
    words, keyed = Counter(word for person in {row.person for row in rows} for word in id_key(person)), []
    for row in rows:
        telling = next(filter(str.isdigit, parts := id_key(row.person)), min(parts, key=words.__getitem__))
        if begins_with_date(row.person) and (marked := MARKED_PERSON.search(PurePosixPath(row.name).name)):
            telling = marked[1]
        keyed.append(((group_key(row.group), telling), row.person))
    alike = _clusters(keyed)
    return alike if 4 * len(alike) >= len({key for key, _ in keyed}) else []


def _repeats(rows: list[ManifestRow]) -> Iterator[list[str]]:
    """Find ids that are another's with something added, as s01redo is, or that differ only in a last letter."""
    ids = {(group_key(row.group), id_key(row.person)): row.person for row in rows}
    for (group, words), person in ids.items():
        parts = (words[start:stop] for start, stop in combinations(range(len(words) + 1), 2))
        yield from ([ids[group, part], person] for part in parts if part != words and (group, part) in ids)
    lettered = (((g, words[:-1]), p) for (g, words), p in ids.items() if words[1:] and words[-2].isdigit())
    yield from (people for people in _clusters(lettered) if len(people) <= MOST_VISITS and not people[0][-1].isdigit())


def _merged(rows: list[ManifestRow]) -> list[list[str]]:
    """Find the few people who have files of several names, where most have one."""
    names = without_download_numbers([stem_of(PurePosixPath(row.name)) for row in rows])
    several = _clusters(zip((row.person for row in rows), names, strict=True))
    return several if 4 * len(several) < len({row.person for row in rows}) else []


def add_doubts(rows: list[ManifestRow], guessed: list[ManifestRow], card: Card, findings: Findings) -> None:
    """`guessed` has the rows whose person comes from no table, pattern or BIDS name."""
    rows, guessed = ([row for row in own if row.file and id_key(row.person)] for own in (rows, guessed))

    def doubt(cases: list[list[str]], files: Iterable[str], words: str) -> None:
        first, *rest = dict.fromkeys(" and ".join(case[:MOST_VISITS]) for case in cases)
        others = f" So are: {some(rest)}." if rest else ""
        findings.add("people", some(files), f"{first} are taken for {words}{others} {CURE}.", blocking=False)

    if alike := [*_namesakes(guessed), *([] if card.person_pattern else map(sorted, _repeats(rows)))]:
        files = [
            row.name
            for person in dict.fromkeys(p for case in alike for p in case)
            for row in rows
            if row.person == person
        ]
        doubt(alike, files, "two people, and may be one. That would be a leak.")
    if several := _merged(guessed):
        names = {name for case in several for name in case}
        doubt(
            several, (r.name for r in guessed if stem_of(PurePosixPath(r.name)) in names), "one person, and may be two."
        )
    groups = sorted({row.group for row in rows} - {""})
    if card.ids_per_group and groups and all(map(is_occasion, groups)):
        doubt([groups], [], "groups of different people, and look like tasks of the same people. That would be a leak.")
