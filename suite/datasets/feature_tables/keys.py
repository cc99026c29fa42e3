"""What tells one person's rows apart: epochs, which are alike, or keys such as a channel, a band or a condition."""

from collections.abc import Mapping, Sequence
from pathlib import PurePosixPath

import numpy as np
import pandas as pd

from suite.common.bands import NAMED
from suite.common.errors import UserError, suggest
from suite.datasets.card import Card
from suite.datasets.cells import texts_in
from suite.datasets.finding.listing import is_chosen
from suite.datasets.findings import Findings
from suite.datasets.headings import Topic, topic_of
from suite.datasets.names import group_key, is_occasion, session_key, shape_of
from suite.datasets.person import natural_key
from suite.recordings.channels import electrode
from suite.recordings.table_rows import TableForm

MOST_CELLS = 2**26  # of a pivoted table
LEAST_FILLED = 0.2  # the share of a pivoted table's cells that must have a value
LEAST_EFFECT = 0.05  # the share of the variance within people that a key explains, and the number of an epoch does not


def varies(cells: np.ndarray, people: np.ndarray) -> bool:
    """Say whether a column changes within at least a tenth of the people."""
    return bool((pd.Series(cells).groupby(people).nunique() > 1).mean() >= 0.1)


def _is_even(cells: np.ndarray, people: np.ndarray) -> bool:
    """Say whether everybody has a column's values in the same shares, more nearly than a measurement would give."""
    from scipy.special import chdtr

    levels = pd.factorize(cells, use_na_sentinel=False)[0]
    if levels.max() >= 2 * np.bincount(people).max():
        return False
    counts = np.zeros((people.max() + 1, levels.max() + 1))
    np.add.at(counts, (people, levels), 1)
    expected = np.outer(counts.sum(axis=1), counts.sum(axis=0)) / counts.sum()
    chi_square = ((counts - expected) ** 2 / expected).sum()
    freedom = (counts.shape[0] - 1) * (counts.shape[1] - 1)
    return bool(chi_square < freedom / 2 and chdtr(freedom, chi_square) < 1e-4)


def _counts_rows(numbers: np.ndarray, people: np.ndarray) -> bool:
    """Say whether a column rises by 1 from each of a person's rows to the next."""
    return bool((pd.Series(numbers).groupby(people).diff().dropna() == 1).all())


def _has_effect(cells: np.ndarray, people: np.ndarray, measured: pd.DataFrame) -> bool:
    """Say whether the measurements change with a column in the same way in everybody, as epochs would not."""
    within = measured - measured.groupby(people).transform("mean")
    explained = within.groupby(cells).transform("mean").var() / within.var()
    by_chance = len(set(cells)) / (len(cells) - people.max())
    return bool(explained.median() > LEAST_EFFECT + 1.5 * by_chance)


def _names_parts(cells: np.ndarray) -> bool:
    """Say whether most of a column's values are electrodes, bands or conditions."""
    values = set(cells) - {""}
    return 2 * sum(bool(electrode(own) or own.casefold() in NAMED or is_occasion(own)) for own in values) > len(values)


def row_role(heading: str, cells: np.ndarray, people: np.ndarray, measured: pd.DataFrame) -> str | None:
    """Return "key" or "epoch" for a column that varies within people, or None if it is neither.

    `cells` are numbers or text, `people` numbers the person of each row, and `measured` has some likely features.
    """
    topic = topic_of(heading)
    is_text = cells.dtype == object
    is_numbered = not is_text or len({shape_of(cell) for cell in set(cells)} - {""}) == 1
    if topic == Topic.TASK or (topic == Topic.PART and is_text):
        return "key"
    if topic in (Topic.EPOCH, Topic.SESSION) and is_numbered:
        return "epoch"
    is_even = _is_even(cells, people)
    if is_text and not is_numbered:
        return "key" if is_even or _names_parts(cells) else None
    is_melted = measured.shape[1] == 1 and topic != Topic.TIME
    if is_even and (topic == Topic.PART or is_melted or _has_effect(cells, people, measured)):
        return "key"
    is_counter = topic in (Topic.TIME, Topic.SERIAL) or (not is_text and _counts_rows(cells, people))
    return "epoch" if is_even or is_counter else None


def occasion_columns(frame: pd.DataFrame, card: Card) -> dict[Topic, str]:
    """Return the headings of the task and of the session, if the table has them.

    Such a column has the value that the card asks for, or a usual heading.
    """
    found = {}
    for topic, wanted in ((Topic.TASK, [card.task] if card.task else []), (Topic.SESSION, card.session)):
        usual = [heading for heading in frame if topic_of(heading) == topic]
        texts = [heading for heading in frame.columns[:100] if not pd.api.types.is_numeric_dtype(frame[heading])]
        named = [own for own in texts if wanted and not wanted[0].isdigit() and topic_of(own) != Topic.EEG]
        holding = [heading for heading in usual + named if _has_any(frame[heading], wanted).any()]
        if usual and wanted and not holding:
            cure = suggest(wanted[0], set(texts_in(frame[usual[0]])))
            raise UserError(f"The card's '{topic.name.lower()}' is '{wanted[0]}', which no '{usual[0]}' is. {cure}")
        if holding or usual:
            found[topic] = (holding or usual)[0]
    return found


def _has_any(column: pd.Series, wanted: Sequence[str]) -> np.ndarray:
    """Say of each row whether it has one of the wanted tasks or sessions, however they are spelled."""
    keys = {session_key(name.casefold().removeprefix("task-")) for name in wanted}
    cells = pd.Series(texts_in(column), dtype=object)
    fitting = [cell for cell in cells.unique() if session_key(cell.casefold().removeprefix("task-")) in keys]
    return cells.isin(fitting).to_numpy()


def chosen_rows(frame: pd.DataFrame, chosen: Mapping[str, Sequence[str]]) -> pd.DataFrame:
    """Return the rows that have the chosen values, under those of the headings that the table has."""
    for heading, wanted in chosen.items():
        if heading in frame:
            frame = frame[_has_any(frame[heading], wanted)].reset_index(drop=True)
    return frame


def choose_rows(
    frame: pd.DataFrame, person: str, columns: Mapping[Topic, str], card: Card, findings: Findings
) -> tuple[pd.DataFrame, dict[str, tuple[str, ...]]]:
    """Return the rows of the card's `task` and `session`, and the values that were chosen under each heading.

    Without a column for them, they are looked for in the ids, as in the names of files.
    """
    asked = {Topic.TASK: (card.task,) if card.task else (), Topic.SESSION: card.session}
    chosen = {columns[topic]: wanted for topic, wanted in asked.items() if wanted and topic in columns}
    everybody = set(texts_in(frame[person]))
    frame = chosen_rows(frame, chosen)
    for heading, wanted in chosen.items():
        findings.notes.append(f"Only the rows whose '{heading}' is {' or '.join(wanted)} are used.")
    ids = texts_in(frame[person])
    if lost := len(everybody - set(ids)):
        findings.leave_out(f"{lost} ids have no such row, and are left out.", f"{lost} ids without the chosen rows")
    if unmet := [topic.name.lower() for topic, wanted in asked.items() if wanted and topic not in columns]:
        by_name = card.model_copy(update={"task": card.task if "task" in unmet else None})
        is_kept = np.array([is_chosen(PurePosixPath(text), by_name) for text in ids], dtype=bool)
        if is_kept.any() and not is_kept.all():
            return frame[is_kept].reset_index(drop=True), chosen
        message = f"The card's '{unmet[0]}' chooses nothing, since no column or id tells it. All rows are used."
        findings.add("rows", "", message, blocking=False)
    return frame, chosen


def _joined(frame: pd.DataFrame, headings: Sequence[str]) -> pd.Series:
    """Return each row's values under some headings as one text. Values that differ in spelling are spelled alike."""
    columns = []
    for heading in headings:
        cells = pd.Series(texts_in(frame[heading]), dtype=object)
        spelled = {group_key(cell): cell for cell in reversed(cells.value_counts().index)}
        columns.append(cells.map({cell: spelled[group_key(cell)] for cell in cells.unique()}))
    return columns[0].str.cat(columns[1:], sep=".") if columns[1:] else columns[0]


def _epoch_numbers(frame: pd.DataFrame, people: pd.Series, levels: pd.Series, counters: Sequence[str]) -> np.ndarray:
    """Number the rows of the pivoted table. Counters say which rows belong together, if the keys share their values."""
    in_turn = people.groupby([people, people.groupby([people, levels]).cumcount()]).ngroup()
    if not counters:
        return in_turn.to_numpy()
    counted = _joined(frame, counters)
    repeat = people.groupby([people, levels, counted]).cumcount()
    by_counter = people.groupby([people, counted, repeat], sort=False).ngroup()
    return (by_counter if by_counter.max() <= 1.5 * in_turn.max() else in_turn).to_numpy()


def pivoted(frame: pd.DataFrame, features: Mapping[str, np.ndarray], ids: list[str], form: TableForm) -> pd.DataFrame:
    """Return the features with a row for each epoch, and its person as the index.

    Each of the form's `spread` features becomes a column for each combination of the keys, such as 'power.Fz.theta'.
    """
    if not form.keys:
        return pd.DataFrame(features, index=pd.Index(ids, dtype=object))
    people = pd.Series(ids, dtype=object)
    levels = _joined(frame, form.keys)
    rows = _epoch_numbers(frame, people, levels, [heading for heading in form.counters if heading in frame])
    names = sorted(levels.unique(), key=lambda name: (natural_key(name), name))
    places = pd.Index(names).get_indexer(pd.Index(levels))
    cells = (rows.max() + 1) * len(names)
    if len(rows) < LEAST_FILLED * cells or cells * len(form.spread) > MOST_CELLS:
        raise UserError(
            f"The keys {' and '.join(map(repr, form.keys))} give {len(names):,} combinations, which are too many, or "
            f"too few people share them. If one is no key, say so, as in roles: {{{form.keys[-1]}: unused}}."
        )
    first = np.unique(rows, return_index=True)[1]
    blocks = []
    for heading, numbers in features.items():
        if heading in form.spread:
            wide = np.full((len(first), len(names)), np.nan)
            wide[rows, places] = numbers
            blocks.append(pd.DataFrame(wide, columns=[f"{heading}.{name}" for name in names]))
        else:
            blocks.append(pd.Series(numbers, name=heading).groupby(rows).first().to_frame())
    return pd.concat(blocks, axis=1).set_axis(pd.Index(people[first], dtype=object))
