"""Checks on a table of ready-made features, which may hold the answer in ways that a recording cannot.

In each, `values` has the features, with each row's person as its index.
"""

from collections.abc import Mapping

import numpy as np
import pandas as pd

from suite.common.prose import counted
from suite.datasets.association import NEARLY, is_copy, separation
from suite.datasets.findings import Findings, some

LEAST_DECIMAL_VALUES = 3  # Two people who share this many values with decimals do not do so by chance.
UNEVEN = 0.7  # the AUC from which the people's numbers of rows, or their gaps, are worth a warning
MOST_GAP_PATTERNS = 20


def gap_shares(values: pd.DataFrame) -> pd.DataFrame:
    """Return each person's share of gaps in all columns, and in those that lack most."""
    gaps = values.isna().groupby(level=0).mean()
    lacking = gaps.loc[:, gaps.any()]
    commonest = lacking[lacking.sum().sort_values(ascending=False, kind="stable").index]
    patterns = commonest.T.drop_duplicates().head(MOST_GAP_PATTERNS).T.add_prefix("gaps in ")
    return gaps.mean(axis=1).to_frame("share of gaps").join(patterns)


def check_gaps(values: pd.DataFrame, findings: Findings) -> None:
    """Say how many values are missing, and report the people who have none."""
    is_gap = values.isna()
    if count := int(is_gap.to_numpy().sum()):
        people = counted(values.index[is_gap.any(axis=1)].nunique(), "person", "people")
        findings.notes.append(
            f"{count:,} of {is_gap.size:,} values are missing or infinite, for {people}, in the columns "
            f"{some(values.columns[is_gap.any()], 4)}. A gap is filled with the mean of the person's other rows, or "
            "else with the median of each fold's training people."
        )
    is_blank = is_gap.groupby(level=0).all().all(axis=1)
    for person in is_blank.index[is_blank]:
        findings.add("not_finite", person, "every feature is missing. List these people under 'exclude'.")


def check_no_label(values: pd.DataFrame, labels: Mapping[str, str | float], findings: Findings) -> None:
    """Refuse a column that is the label under another name or in another code."""
    for column in values.columns[is_copy(values.to_numpy(), [labels[person] for person in values.index])]:
        cure = "Delete it, or write roles: {COLUMN: unused} in dataset.yaml."
        findings.add("label", f"'{column}'", f"this column follows the label exactly, and gives it away. {cure}")


def check_against_groups(values: pd.DataFrame, groups: Mapping[str, str], findings: Findings) -> None:
    """Warn of single features that nearly give the label, and of rows or gaps that go with it."""
    means = values.groupby(level=0).mean()
    labels = [groups[person] for person in means.index]
    alone = separation(means, labels)
    if len(strong := alone[alone >= NEARLY].sort_values(ascending=False)):
        message = (
            f"alone this nearly gives the label, with an AUC of up to {strong.iloc[0]:.2f}, which EEG seldom does. "
            "If it is no measure of EEG, write roles: {COLUMN: unused} in dataset.yaml."
        )
        findings.add("label", some(f"'{column}'" for column in strong.index), message, blocking=False)
    if separation(values.groupby(level=0).size().to_frame(), labels).iloc[0] >= UNEVEN:
        message = (
            "The groups differ in their numbers of rows. A mean of fewer rows is noisier, which can give the label "
            "away. Keep equally many rows of each person."
        )
        findings.add("rows", "", message, blocking=False)
    gaps = separation(gap_shares(values), labels)
    if gaps.max() >= UNEVEN:
        message = (
            f"The groups differ in their missing values ({some(gaps.index[gaps >= UNEVEN], 4)}). A filled gap can be "
            "recognised, which can give the label away. Make such columns 'unused' with the card's 'roles'."
        )
        findings.add("gaps", "", message, blocking=False)


def check_no_copies(values: pd.DataFrame, findings: Findings) -> None:
    """Check that no row stands under two ids, which would put one person on both sides of a split."""
    people_by_row: dict[bytes, dict[str, None]] = {}
    for person, row in zip(values.index, np.nan_to_num(values.to_numpy()), strict=True):
        if np.count_nonzero(row != np.round(row)) >= LEAST_DECIMAL_VALUES:
            people_by_row.setdefault(row.tobytes(), {})[person] = None
    for people in dict.fromkeys(tuple(people) for people in people_by_row.values() if len(people) > 1):
        message = "these people have a row in common. Give one person one id, or list the copy under 'exclude'."
        findings.add("duplicate", " and ".join(people), message)
