"""A study that leaves out each site in turn: whether a cohort allows it, and each site's own score."""

from collections import Counter
from typing import Any

import numpy as np

from suite.common.errors import UserError
from suite.datasets.checks.findings import some
from suite.datasets.dataset import Dataset
from suite.evaluation.folds import BySite
from suite.evaluation.metrics import correct
from suite.evaluation.targets import Target

LEAST_TO_TRAIN = 3  # people of each group, so that every inner fold can still train on two


def by_site(dataset: Dataset, column: str) -> BySite:
    """Return the splitter for a column of the cohort's table, or say why it cannot serve."""
    values, start = dataset.values_of(column), f"--split {column} cannot be used on {dataset.name}"
    if len(set(values)) < 2:
        raise UserError(f"{start}: everybody has '{values[0]}'. Choose a column with two values or more.")
    homes = Counter(family for family, _ in set(zip((p.family for p in dataset.people), values, strict=True)))
    if spread := sorted(family for family, count in homes.items() if family and count > 1):
        raise UserError(
            f"{start}: it would part people whom 'keep_together' joins ({some(spread)}). Give each of these one "
            f"'{column}', or leave some of their people out with 'exclude'."
        )
    splitter, groups = BySite(column, values), Target.of(dataset.labels).groups(dataset.labels)
    for site, name in enumerate(splitter.names):
        left = np.bincount(groups[splitter.sites != site], minlength=groups.max() + 1)
        if left.min() < LEAST_TO_TRAIN:
            who = f"people of the group {dataset.classes[left.argmin()]}" if dataset.classes else "people"
            raise UserError(
                f"{start}: without '{name}', {left.min()} {who} are left to train on, and {LEAST_TO_TRAIN} are "
                "needed. Choose a column whose values share the groups, or join some of its values."
            )
    return splitter


def site_scores(splitter: BySite, dataset: Dataset, scores: np.ndarray) -> list[dict[str, Any]]:
    """Score each site as a plain sample, since one model that saw none of its people scored them all."""
    labels, target, rows = dataset.labels, Target.of(dataset.labels), []
    for site, name in enumerate(splitter.names):
        own = splitter.sites == site
        row: dict[str, Any] = {"value": str(name), "subjects": int(own.sum()), **dict.fromkeys(target.metric_names)}
        if absent := [group for number, group in enumerate(dataset.classes) if number not in labels[own]]:
            row["accuracy"] = float(correct(labels, scores)[own].mean())
            row["note"] = f"It has no {' or '.join(absent)}, and so no balanced accuracy or AUC."
        else:
            families = None if dataset.families is None else dataset.families[own]
            row |= target.with_intervals(labels[own], scores[own], families=families, is_plain_sample=True)
        rows.append(row)
    return rows
