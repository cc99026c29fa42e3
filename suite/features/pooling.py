"""Pooling, which reduces a person's epochs. It treats each person alone, and sees no label."""

from typing import Annotated, Literal

import numpy as np
from pydantic import Field, PositiveInt

from suite.features.table import Table
from suite.preprocessing.epochs import evenly_spread
from suite.registry import register

Statistic = Literal["mean", "median", "var", "std", "min", "max"]


@register(
    "pooling",
    "average_scores",
    "Classify epochs and average each person's scores; `segments` first merges them into so many runs",
)
def average_scores(table: Table, segments: PositiveInt | None = None) -> Table:
    """Keep the epochs as rows, or average each person's successive epochs into `segments` rows.

    `Model.score` later averages the scores of a person's rows.
    """
    if segments is None or not len(table.values):
        return table
    merged = [
        [run.mean(axis=0) for run in np.array_split(rows, min(segments, len(rows)))] for rows in table.by_person()
    ]
    return Table(np.vstack(merged), table.columns, np.repeat(np.unique(table.owners), list(map(len, merged))))


@register(
    "pooling",
    "summarize",
    "One row a person: mean, median, var, std, min or max over epochs; `limit` uses so many of them, evenly spread",
    added=("limit",),
)
def summarize(
    table: Table,
    statistics: Annotated[tuple[Statistic, ...], Field(min_length=1)] = ("mean",),
    limit: PositiveInt | None = None,
) -> Table:
    """Return one row for each person, with each of the `statistics` over their epochs."""
    people = (rows[evenly_spread(len(rows), limit)] if limit else rows for rows in table.by_person())
    rows = [np.hstack([getattr(np, name)(epochs, axis=0) for name in statistics]) for epochs in people]
    columns = tuple(column._replace(statistic=name) for name in statistics for column in table.columns)
    values = np.reshape(rows, (len(rows), len(statistics) * table.values.shape[1]))
    return Table(values, columns, np.unique(table.owners))
