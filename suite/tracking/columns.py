"""The columns of an entry's row, in the order in which results have them.

A column is declared here alone. Reading it, the DataFrames and JSON, a notebook, the terminal, the report, the
export and MLflow's table all follow from its field. A field with a `Column.tag` is read from that tag, and any
other number from the run's metric `test_NAME`. A default holds for a run that lacks the tag or the metric, as one
of an earlier release may.
"""

import json
from collections.abc import Callable
from dataclasses import dataclass, fields
from math import nan
from typing import Annotated, Any

from suite.evaluation.metric import Metric
from suite.tracking.names import Tag


@dataclass(frozen=True)
class Column:
    """Where a column comes from, and where it is shown."""

    tag: str = ""
    parse: Callable[[str], Any] | None = None  # It is needed if the field's type does not say how.
    heading: str = ""  # With a heading, the column stands beside the score wherever it has a value.
    short_name: str = ""  # the name of its metric in MLflow's table, which cuts a name after 14 characters
    is_caveat: bool = False  # A notebook shows a caveat if it is true of any row.


def _lines(text: str) -> tuple[str, ...]:
    return tuple(text.splitlines())


@dataclass(frozen=True, kw_only=True, eq=False)
class EntryRow:
    """What a user gets to see of an entry."""

    dataset: str
    entry: Annotated[str, Column(Tag.ENTRY)]
    protocol: Annotated[str, Column(Tag.PROTOCOL)]  # a key of `MARKS`
    simulated: Annotated[bool, Column(Tag.SIMULATED, is_caveat=True)]
    subjects: Annotated[int, Column(Tag.SUBJECTS)]
    balanced_accuracy: float = nan
    ci_low: float  # These two are the interval of the score that ranks the entry.
    ci_high: float
    roc_auc: Annotated[float, Column(heading=Metric.ROC_AUC.heading, short_name="test_auc")] = nan
    accuracy: float = nan
    precision: float = nan
    recall: float = nan
    specificity: float = nan
    f1: float = nan
    f2: float = nan
    roc_auc_low: float = nan
    roc_auc_high: float = nan
    unscored: Annotated[int, Column(Tag.UNSCORED, is_caveat=True)]
    seed: Annotated[int, Column(Tag.SEED)]
    trials: Annotated[int, Column(Tag.TRIALS)]
    pipeline: Annotated[str, Column(Tag.PIPELINE)]  # a line for each member of the winner
    data: Annotated[str, Column(Tag.DATA)]  # the fingerprint of the data
    folds: Annotated[str, Column(Tag.FOLDS)]  # the fingerprint of who was in which fold
    optimistic: Annotated[bool, Column(Tag.OPTIMISTIC, is_caveat=True)]
    scored: Annotated[float, Column(Tag.SCORED)]  # when it was last asked for
    run_id: str
    repeats: Annotated[int, Column(Tag.REPEATS)] = 1
    balanced_accuracy_sd: float = nan
    confounds: Annotated[str, Column(Tag.CONFOUNDS, is_caveat=True)] = ""
    cut_short: Annotated[bool, Column(is_caveat=True)]
    warnings: Annotated[tuple[str, ...], Column(Tag.WARNINGS, _lines, is_caveat=True)] = ()
    question: str
    target: Annotated[str, Column(Tag.TARGET)] = ""  # the name of the number that is predicted, if one is
    groups: Annotated[int, Column(Tag.GROUPS)] = 2
    mae: float = nan
    mae_sd: float = nan
    r2: Annotated[float, Column(heading=Metric.R2.heading)] = nan
    r2_low: float = nan
    r2_high: float = nan
    pearson_r: Annotated[float, Column(heading=Metric.PEARSON_R.heading, short_name="test_r")] = nan
    pearson_r_low: float = nan
    pearson_r_high: float = nan
    tested_on: Annotated[str | None, Column(Tag.TESTED_ON, str)] = None
    recentred: Annotated[bool, Column(Tag.RECENTRED)] = False
    times_tested: int | None = None
    split: Annotated[str | None, Column(Tag.SPLIT, str)] = None
    by_site: Annotated[list[dict[str, Any]] | None, Column(Tag.BY_SITE, json.loads)] = None
    in_order: Annotated[float, Column(heading="In order")] = nan  # This and the next are in the AUC, or in r.
    random_halves: float = nan
    early_late: float = nan  # the highest of the groups' AUCs
    batches: Annotated[bool | None, Column(Tag.BATCHES, "True".__eq__, is_caveat=True)] = None
    batches_reason: Annotated[str, Column(Tag.BATCHES_REASON)] = ""
    ordered_by: Annotated[str | None, Column(Tag.ORDERED_BY, str)] = None
    adapted: Annotated[str, Column(Tag.ADAPTED, is_caveat=True)] = ""  # what a paper's pipeline lacks on this cap
    verified: bool  # It is false for scores that were computed elsewhere.


def declared(annotation: Any) -> tuple[Any, Column]:
    """Return the type of a field with this annotation, and its column."""
    if hasattr(annotation, "__metadata__"):
        return annotation.__origin__, annotation.__metadata__[0]
    return annotation, Column()


COLUMNS = {field.name: declared(field.type)[1] for field in fields(EntryRow)}
BESIDE_SCORE = {name: column for name, column in COLUMNS.items() if column.heading}
