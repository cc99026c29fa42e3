"""Pooling, which reduces a person's epochs. It treats each person alone, and sees no label."""

from collections.abc import Sequence
from typing import Annotated, Literal

import numpy as np
from pydantic import Field, PositiveInt

from suite.common.prose import Context, counted, series
from suite.features.table import Table
from suite.preprocessing.epochs import evenly_spread
from suite.registry import register

Statistic = Literal["mean", "median", "var", "std", "min", "max"]


def _average_prose(context: Context, segments: int | None) -> str:
    if segments is None:
        return (
            f"Each {context.row} was a separate example in training, and the model's outputs were averaged over each "
            f"person's {context.row}s"
        )
    return (
        f"Each person's {context.row}s were divided into {counted(segments, 'consecutive run')} of nearly equal size, "
        "and the features were averaged within each. Each run was a separate example in training, and the model's "
        "outputs were averaged over each person's runs"
    )


@register(
    "pooling",
    "average_scores",
    "Classify epochs and average each person's scores; `segments` first merges them into so many runs",
    title=lambda context: f"the mean of the {context.row}s' scores",
    prose=_average_prose,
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


def _statistics_in_words(statistics: Sequence[str]) -> str:
    spelled = {"var": "variance", "std": "standard deviation", "min": "minimum", "max": "maximum"}
    return series(spelled.get(name, name) for name in statistics)


def _summary_prose(context: Context, statistics: Sequence[str], limit: int | None) -> str:
    rows = f"at most {limit} of their {context.row}s, evenly spaced" if limit else f"their {context.row}s"
    return f"Each person was represented by the {_statistics_in_words(statistics)} of each feature over {rows}"


@register(
    "pooling",
    "summarize",
    "One row a person: mean, median, var, std, min or max over epochs; `limit` uses so many of them, evenly spread",
    added=("limit",),
    title=lambda context, statistics: f"the {_statistics_in_words(statistics)} over {context.row}s",
    prose=_summary_prose,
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
