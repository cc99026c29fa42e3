"""The role of each column of a table of features.

The card decides first. Then come a column's place among one person's rows, its heading, and last its values. A column
that is left in doubt is named in a warning.
"""

from collections import Counter
from collections.abc import Mapping, Sequence
from fnmatch import fnmatchcase

import numpy as np
import pandas as pd

from suite.common.errors import UserError, suggest
from suite.datasets.association import NEARLY, recall, separation
from suite.datasets.card import Card
from suite.datasets.cells import holds_numbers, measurements, texts_in
from suite.datasets.covariates import MOST_LEVELS, is_target, usual_headings
from suite.datasets.feature_tables.keys import row_role, varies
from suite.datasets.finding.participants import IDS
from suite.datasets.findings import Findings, some
from suite.datasets.headings import Topic, topic_of, words_in
from suite.datasets.names import find_columns, plain
from suite.datasets.person import ColumnRole

MOST_CATEGORIES = 5  # A doubtful column of whole numbers with no more values than this is a code.
_KNOWN = (Topic.AGE, Topic.SEX, Topic.SITE, Topic.BACKGROUND)
_TITLES = {
    "person": "Person",
    "label": "Label",
    "feature": "Features",
    "key": "Keys of a row, each of whose values gives a feature",
    "epoch": "Counters of a person's epochs",
    "known": "Known of the person, and no features",
    "unused": "Unused",
}
_CURE = "To change that, write in dataset.yaml, for example, roles: {{{heading}: {role}}}."


def _matching(pattern: str, headings: Sequence[str], key: str) -> list[str]:
    """Return the headings that a name or a pattern of the card's `key` stands for."""
    found = [pattern] if pattern in headings else [own for own in headings if fnmatchcase(own, pattern)]
    found = found or [headings[position] for position in find_columns(headings, pattern)]
    if not found:
        raise UserError(f"'{key}' has '{pattern}', which fits no column. {suggest(pattern, headings[:200])}")
    return found


def _stated(headings: Sequence[str], card: Card) -> dict[str, str]:
    """Return the roles that the card gives. A whole heading wins over a pattern."""
    named = set(map(plain, card.named_columns))
    roles = {heading: "known" for heading in headings if plain(heading) in named}
    free = [heading for heading in headings if heading not in roles]
    for pattern in card.features:
        roles |= dict.fromkeys(_matching(pattern, free, "features"), "feature")
    for pattern in sorted(card.roles, key=lambda pattern: pattern in free):
        roles |= dict.fromkeys(_matching(pattern, free, "roles"), card.roles[pattern])
    return roles


def _is_whole(numbers: np.ndarray) -> bool:
    return bool((numbers == numbers.round())[np.isfinite(numbers)].all())


def _by_heading(heading: str, column: pd.Series, numbers: np.ndarray | None, card: Card) -> tuple[str, str] | None:
    """Return the role and its reason, unless the column may be a feature."""
    topic = topic_of(heading)
    is_one_of_many = any(map(str.isdigit, heading)) and numbers is not None and not _is_whole(numbers)
    if numbers is not None and not np.isfinite(numbers).any():
        return "unused", "empty"
    if is_target(heading, card):
        return "unused", "the target in another form"
    if usual_headings(heading):
        return "known", "its heading"
    if topic in _KNOWN and not (is_one_of_many and topic in (Topic.SITE, Topic.BACKGROUND)):
        is_usable = numbers is not None or column.astype(str).nunique() <= MOST_LEVELS
        return ("known", "its heading") if is_usable else ("unused", "text")
    if topic == Topic.OUTCOME and not is_one_of_many:
        return "unused", "a diagnosis or a rating"
    is_counter = topic in (Topic.SERIAL, Topic.EPOCH, Topic.SESSION, Topic.TASK) and not is_one_of_many
    if is_counter or find_columns(IDS, heading):
        return "unused", "an id, a counter or a task"
    if numbers is None and not holds_numbers(column):
        return "unused", "text"
    return None


def _unlike_the_others(numbers: Mapping[str, np.ndarray]) -> list[str]:
    """Return the columns that share no word with the typical features.

    Those are the columns whose headings speak of EEG, or, if there are few, the columns that have decimals.
    """
    named = [heading for heading in numbers if topic_of(heading) == Topic.EEG]
    typical = set(named)
    if 4 * len(named) < len(numbers):
        typical |= {heading for heading, own in numbers.items() if not _is_whole(own)}
    if 4 * len(typical) < len(numbers):
        return []
    counts = Counter(word for heading in typical for word in words_in(heading) or {""})
    others = (heading for heading in numbers if heading not in typical)
    return [heading for heading in others if all(counts[word] < 2 for word in words_in(heading) or {""})]


def _is_serial(of_people: pd.Series, is_doubtful: bool) -> bool:
    """Say whether each person's value is a running number: in the table's order, or, if in doubt, in any order."""
    if len(of_people) < 3 or not (of_people.is_unique and _is_whole(of_people.to_numpy())):
        return False
    is_dense = of_people.max() - of_people.min() < 1.5 * len(of_people)
    in_order = len(of_people) >= 10 and (of_people.is_monotonic_increasing or of_people.is_monotonic_decreasing)
    return bool(in_order or (is_dense and is_doubtful))


def _by_values(
    numbers: Mapping[str, np.ndarray], people: np.ndarray, groups: Sequence[object], findings: Findings
) -> dict[str, tuple[str, str]]:
    """Return the roles of the likely features that are none after all, and warn of those that stay in doubt."""
    doubtful = _unlike_the_others(numbers)
    first_rows = np.unique(people, return_index=True)[1]
    own_groups = [groups[row] for row in first_rows]
    roles = {}
    for heading in (heading for heading, own in numbers.items() if heading in doubtful or _is_whole(own)):
        of_people = pd.Series(numbers[heading]).groupby(people).mean()
        if _is_serial(of_people, heading in doubtful):
            roles[heading] = "unused", "a running number"
        if heading in roles or heading not in doubtful or of_people.nunique() < 2:
            continue
        role, reason = "feature", "unlike the other features"
        if max(separation(of_people.to_frame(), own_groups).iloc[0], recall(list(of_people), own_groups)) >= NEARLY:
            role, reason = roles[heading] = "unused", "unlike the other features, and nearly gives the label"
        elif _is_whole(of_people.to_numpy()) and of_people.nunique() <= MOST_CATEGORIES:
            role, reason = roles[heading] = "known", "unlike the other features, and holds a few codes"
        taken = {"feature": "used as a feature", "unused": "left out", "known": "left to the nuisance entry"}[role]
        cure = _CURE.format(heading="COLUMN", role="known" if role == "feature" else "feature")
        findings.add("columns", f"'{heading}'", f"this column is {reason}. It is {taken}. {cure}", blocking=False)
    return roles


def guess_roles(
    frame: pd.DataFrame, ids: Sequence[str], groups: Sequence[object], card: Card, findings: Findings
) -> tuple[list[ColumnRole], dict[str, np.ndarray | None]]:
    """Return the role of each column of `frame`, and its numbers if they can be read. The ids and labels are apart."""
    people = pd.factorize(np.array(ids, dtype=object))[0]
    numbers = {heading: measurements(frame[heading]) for heading in frame}
    roles = {heading: (role, "the card") for heading, role in _stated(list(frame), card).items()}
    by_heading = {own: _by_heading(own, frame[own], numbers[own], card) for own in frame if own not in roles}
    likely = {heading: own for heading, own in numbers.items() if own is not None and not by_heading.get(heading)}
    if people.max() + 1 < len(people):
        most_levels = 2 * np.bincount(people).max()
        measured = [heading for heading, own in likely.items() if len(pd.unique(own)) > most_levels]
        sample = pd.DataFrame({heading: likely[heading] for heading in measured[:50]}, index=frame.index)
        for heading in (heading for heading in by_heading if heading not in measured):
            own = numbers[heading]
            cells = np.array(texts_in(frame[heading]), dtype=object) if own is None else own
            if varies(cells, people) and (role := row_role(heading, cells, people, sample)):
                roles[heading] = role, "it tells a person's rows apart"
    roles |= {heading: role for heading, role in by_heading.items() if role and heading not in roles}
    if not card.features:
        left = {heading: own for heading, own in likely.items() if heading not in roles}
        roles |= _by_values(left, people, groups, findings)
    usual = ("unused", "not among the card's 'features'") if card.features else ("feature", "it holds numbers")
    return [ColumnRole(heading, *roles.get(heading, usual)) for heading in frame], numbers


def role_notes(roles: Sequence[ColumnRole]) -> list[str]:
    """Return a line for each role, with its columns, and a last line that says how to correct them."""
    lines = []
    for role, title in _TITLES.items():
        own = [column for column in roles if column.role == role]
        names = [f"'{column.column}'" + (f" ({column.reason})" if role == "unused" else "") for column in own]
        if own:
            lines.append(f"{title}: {some(names, 4 if role == 'feature' else 30)}.")
    others = [column.column for column in roles if column.role in ("known", "unused") and column.column]
    example = f"{others[0]}: feature" if others else "COLUMN: unused"
    return [*lines, f"The card's 'roles' corrects these, as in roles: {{{example}}}."]
