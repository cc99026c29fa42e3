"""Features of a cohort other than the one that a model was fitted on. There is no label here."""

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
        table, columns = (
            super().table(preprocess, feature, pooling),
            self.home.table(preprocess, feature, pooling).columns,
        )
        if table.columns == columns:
            return table
        if not feature.component.raw:
            raise UserError(
                f"{feature.name} gives other columns in the test cohort. Cut epochs that both cohorts can fill."
            )
        known = dict(zip(table.columns, table.values.T, strict=True))  # What only one table records is missing.
        missing = np.full(len(table.values), np.nan)
        return replace(table, values=np.column_stack([known.get(own, missing) for own in columns]), columns=columns)


def _moments(table: Table) -> tuple[np.ndarray, np.ndarray]:
    """Return the mean and the standard deviation of each value of a row. Each person weighs the same."""
    with warnings.catch_warnings():
        warnings.simplefilter("ignore", RuntimeWarning)  # A nuisance variable may be missing for everybody.
        mean = np.nanmean([rows.mean(axis=0, dtype=float) for rows in table.by_person()], axis=0)
        return mean, np.sqrt(np.nanmean([((rows - mean) ** 2).mean(axis=0) for rows in table.by_person()], axis=0))


def _varies(mean: np.ndarray, spread: np.ndarray) -> np.ndarray:
    return spread > 1e-9 * np.abs(mean)


def recentred(table: Table, home: Table, features: Steps) -> Table:
    """Give each column the mean and the spread that it has at home. Those such as age stay as they are."""
    (mean, spread), (home_mean, home_spread) = _moments(table), _moments(home)
    raw, values = {step.name for step in features if step.component.raw}, np.asarray(table.values)
    moved = (values - mean) * np.divide(home_spread, spread, out=np.ones_like(mean), where=_varies(mean, spread))
    stays = spans(table.columns, [column.whole_feature in raw for column in table.columns])
    return replace(table, values=np.where(stays, values, moved + home_mean).astype(values.dtype))


def shifts(table: Table, home: Table) -> list[dict[str, Any]]:
    """Say for each feature and band how far its columns' means lie from those at home, in standard deviations."""
    if table.has_images or not len(table.values):
        return []
    (mean, spread), (home_mean, home_spread) = _moments(table), _moments(home)
    within = np.sqrt((spread**2 + home_spread**2) / 2)
    found: dict[tuple[str, str], dict[str, float]] = {}
    for number in np.flatnonzero(_varies(mean, within)):
        column = table.columns[number]
        part = column.statistic if table.per_person else named_band(column.band)
        shift = float((mean[number] - home_mean[number]) / within[number])
        found.setdefault((column.whole_feature, part), {})[column.name] = shift
    rows = []
    for (feature, part), own in found.items():
        most = max(own, key=lambda name: abs(own[name]))
        size = float(np.mean(np.abs(list(own.values()))))
        rows.append({"feature": f"{feature} {part}".strip(), "shift": size, "column": most, "column_shift": own[most]})
    return rows
