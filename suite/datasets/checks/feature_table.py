"""Checks on a table of ready-made features, which may hold the answer in ways that a recording cannot."""

from collections.abc import Mapping

import numpy as np
import pandas as pd

from suite.datasets.findings import Findings, some

LEAST_DECIMAL_VALUES = 3  # Two people who share this many values with decimals do not do so by chance.
_LEAVE_OUT = "Delete it, or choose the columns with 'features'"


def check_complete(values: pd.DataFrame, findings: Findings) -> bool:
    """Check that every cell holds a finite number. `values` has each row's person as its index."""
    is_missing = ~np.isfinite(values.to_numpy())
    if is_missing.any():
        message = (
            f"Values are missing or infinite in the columns {some(values.columns[is_missing.any(axis=0)])}, for "
            f"{some(values.index[is_missing.any(axis=1)])}. Leave out those columns with 'features', or those people "
            "with 'exclude'. Do not fill them in by group, which gives the label away."
        )
        findings.add("not_finite", "", message)
    return not is_missing.any()


def check_no_label(values: pd.DataFrame, labels: Mapping[str, str | float], findings: Findings) -> None:
    """Check that no column is the label under another name or in another code."""
    label = pd.Series(values.index.map(dict(labels).get))
    if label.dtype.kind == "f":
        with np.errstate(all="ignore"):
            is_label = values.reset_index(drop=True).corrwith(label).abs() > 1 - 1e-9
    else:
        cells = values.to_numpy()
        _, first_row, group_of = np.unique(label, return_index=True, return_inverse=True)
        is_constant_in_groups = (cells == cells[first_row[group_of]]).all(axis=0)
        is_label = is_constant_in_groups & (cells != cells[:1]).any(axis=0)
    for column in values.columns[is_label]:
        findings.add("label", f"'{column}'", f"this column follows the label exactly, and gives it away. {_LEAVE_OUT}.")


def check_no_copies(values: pd.DataFrame, findings: Findings) -> None:
    """Check that no row stands under two ids, which would put one person on both sides of a split."""
    cells = values.to_numpy()
    people_by_row: dict[bytes, dict[str, None]] = {}
    for person, row in zip(values.index, cells, strict=True):
        if np.count_nonzero(row != np.round(row)) >= LEAST_DECIMAL_VALUES:
            people_by_row.setdefault(row.tobytes(), {})[person] = None
    for people in dict.fromkeys(tuple(people) for people in people_by_row.values() if len(people) > 1):
        message = "these people have a row in common. Give one person one id, or list the copy under 'exclude'."
        findings.add("duplicate", " and ".join(people), message)


def check_row_counts(values: pd.DataFrame, groups: Mapping[str, str], findings: Findings) -> None:
    """Warn if everybody in one group has more rows than everybody in another."""
    counts = values.index.value_counts()
    by_group = counts.groupby(counts.index.map(dict(groups).get))
    if by_group.max().min() < by_group.min().max():
        message = (
            "The groups differ in their numbers of rows. A mean of fewer rows is noisier, which can give the label "
            "away. Keep equally many rows of each person."
        )
        findings.add("rows", "", message, blocking=False)
