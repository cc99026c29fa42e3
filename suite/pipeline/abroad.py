"""The features of a cohort other than the one that a model was fitted on. No label is used here."""

import warnings
from dataclasses import dataclass, replace
from typing import Any

import numpy as np

from suite.common.bands import named_band
from suite.common.errors import UserError
from suite.features.table import Table, spans
from suite.pipeline.source import Source
from suite.pipeline.spec import Step, Steps


@dataclass(frozen=True)
class Abroad(Source):
    """A test cohort, whose tables have the columns of the training cohort, its `home`."""

    home: Source | None = None

    def table(self, preprocess: Steps, feature: Step, pooling: Steps = ()) -> Table:
        assert self.home
        table = super().table(preprocess, feature, pooling)
        columns = self.home.table(preprocess, feature, pooling).columns
        if table.columns == columns:
            return table
        if not feature.component.raw:
            raise UserError(
                f"{feature.name} gives other columns in the test cohort. Cut epochs that both cohorts can fill."
            )
        # A variable that only the training cohort records counts as missing here.
        known = dict(zip(table.columns, table.values.T, strict=True))
        missing = np.full(len(table.values), np.nan)
        values = np.column_stack([known.get(column, missing) for column in columns])
        return replace(table, values=values, columns=columns)


def _moments(table: Table) -> tuple[np.ndarray, np.ndarray]:
    """Return the mean and the standard deviation of each value of a row. Each person weighs the same."""
    with warnings.catch_warnings():
        warnings.simplefilter("ignore", RuntimeWarning)  # A nuisance variable may be missing for everybody.
        mean = np.nanmean([rows.mean(axis=0, dtype=float) for rows in table.by_person()], axis=0)
        return mean, np.sqrt(np.nanmean([((rows - mean) ** 2).mean(axis=0) for rows in table.by_person()], axis=0))


def _varies(mean: np.ndarray, spread: np.ndarray) -> np.ndarray:
    """Return a mask of the values whose spread is more than rounding error."""
    return spread > 1e-9 * np.abs(mean)


def recentred(table: Table, home: Table, features: Steps) -> Table:
    """Give each column of `table` the mean and the spread that it has in `home`, the training cohort's table.

    The columns of raw features, such as age, stay as they are.
    """
    (mean, spread), (home_mean, home_spread) = _moments(table), _moments(home)
    raw, values = {step.name for step in features if step.component.raw}, np.asarray(table.values)
    moved = (values - mean) * np.divide(home_spread, spread, out=np.ones_like(mean), where=_varies(mean, spread))
    stays = spans(table.columns, [column.whole_feature in raw for column in table.columns])
    return replace(table, values=np.where(stays, values, moved + home_mean).astype(values.dtype))


def shifts(table: Table, home: Table) -> list[dict[str, Any]]:
    """Return, for each feature and band, how far the means in `table` lie from those in `home`.

    The distances are in standard deviations. Each row also names the column that moved most.
    """
    if table.has_images or not len(table.values):
        return []
    (mean, spread), (home_mean, home_spread) = _moments(table), _moments(home)
    within = np.sqrt((spread**2 + home_spread**2) / 2)
    by_feature: dict[tuple[str, str], dict[str, float]] = {}
    for number in np.flatnonzero(_varies(mean, within)):
        column = table.columns[number]
        part = column.statistic if table.per_person else named_band(column.band)
        shift = float((mean[number] - home_mean[number]) / within[number])
        by_feature.setdefault((column.whole_feature, part), {})[column.name] = shift
    rows = []
    for (feature, part), by_column in by_feature.items():
        farthest = max(by_column, key=lambda name: abs(by_column[name]))
        size = float(np.mean(np.abs(list(by_column.values()))))
        title = f"{feature} {part}".strip()
        rows.append({"feature": title, "shift": size, "column": farthest, "column_shift": by_column[farthest]})
    return rows
