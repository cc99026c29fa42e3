"""The people who are in two tables of features.

Ids alone say nothing, since many cohorts number their people from 1. Either a row is in both tables, or people with
one id are alike far more often than chance allows.
"""

from collections.abc import Sequence

import numpy as np
import pandas as pd

from suite.datasets.names import id_key
from suite.recordings.table_rows import TableRows

MOST_COLUMNS = 32  # Rows are compared on so many.
LEAST_ODDS = 1e4  # against any two rows being equal by chance
DIGITS = 3  # Values are compared to so many digits of their spread, which single precision keeps.


def _stacked(people: Sequence[TableRows], columns: tuple[str, ...]) -> pd.DataFrame:
    """Return all rows in some columns, with each person's position as the index."""
    owners = np.repeat(np.arange(len(people)), [len(rows.values) for rows in people])
    return pd.DataFrame(np.vstack([rows.pick(columns).values for rows in people]), owners)


def _decimals(values: pd.Series, most: int) -> int:
    """Return the number of decimals to which a column was rounded, or `most` if it has more."""
    known = values.dropna().to_numpy()
    return next((places for places in range(most) if np.allclose(known, known.round(places), 1e-7, 0)), most)


def _is_beyond_chance(count: int, expected: float) -> bool:
    from scipy.special import pdtrc

    return count > 0 and pdtrc(count - 1, expected) < 1e-3


def _with_equal_rows(ours: pd.DataFrame, theirs: pd.DataFrame) -> set[tuple[int, int]]:
    """Return the pairs of people who have a row in common, but for rounding."""
    spreads = ours.std()
    places = {}
    for column in ours.nunique()[spreads > 0].nlargest(MOST_COLUMNS).index:
        finest = DIGITS - int(np.floor(np.log10(spreads[column])))
        places[column] = min(_decimals(table[column], finest) for table in (ours, theirs))
    if not places:
        return set()
    columns = list(places)
    rounded = [
        table[columns]
        .round(places)
        .dropna(thresh=(len(columns) + 1) // 2)
        .reset_index(names="person")
        .drop_duplicates()
        for table in (ours, theirs)
    ]
    # A row that several people of one table have is a filler, such as a row of zeros, or shows that values are coarse.
    first, second = (rows.drop_duplicates(columns, keep=False) for rows in rounded)
    equal = first.merge(second, on=columns)
    pairs = set(zip(equal.person_x.tolist(), equal.person_y.tolist(), strict=True))
    coincidences = sum(len(rows[rows.duplicated(columns, keep=False)].drop_duplicates(columns)) for rows in rounded)
    log_odds = sum(max(0, np.log10(spreads[column]) + own) for column, own in places.items())
    are_fine = coincidences <= 2 and log_odds >= np.log10(LEAST_ODDS * len(ours) * len(theirs))
    by_chance = (coincidences + 1) * 2 * len(ours) * len(theirs) / (len(ours) ** 2 + len(theirs) ** 2)
    return pairs if are_fine or _is_beyond_chance(len(pairs), by_chance) else set()


def _alike_namesakes(
    ours: pd.DataFrame, theirs: pd.DataFrame, namesakes: list[tuple[int, int]]
) -> set[tuple[int, int]]:
    """Return the pairs with one id of whom each is the other's nearest, unless chance could give as many."""
    from scipy.spatial.distance import cdist

    means = [table.groupby(level=0).mean() for table in (ours, theirs)]
    scaled = [((own - means[0].mean()) / means[0].std().replace(0, np.nan)).fillna(0).clip(-5, 5) for own in means]
    apart = cdist(*scaled)
    nearest = {(a, b) for a, b in namesakes if apart[a].argmin() == b and apart[:, b].argmin() == a}
    # People of one group are alike, and may have similar ids, so chance is reckoned generously.
    by_chance = 4 * len(namesakes) / max(apart.shape)
    if not _is_beyond_chance(len(nearest), by_chance):
        return set()
    return set(namesakes) if 2 * len(nearest) > len(namesakes) else nearest


def shared_rows(first: Sequence[TableRows], second: Sequence[TableRows]) -> set[tuple[int, int]]:
    """Return the positions, in each of two tables, of the people who are in both. Only shared columns are compared."""
    columns = tuple(sorted(set(first[0].columns) & set(second[0].columns)))
    if not columns:
        return set()
    ours = _stacked(first, columns)
    theirs = _stacked(second, columns)
    positions = {id_key(rows.name): position for position, rows in enumerate(first)}
    keys = [id_key(rows.name) for rows in second]
    namesakes = [(positions[key], position) for position, key in enumerate(keys) if key in positions]
    return _with_equal_rows(ours, theirs) | _alike_namesakes(ours, theirs, namesakes)
