"""Leave out each site in turn: check that a cohort allows it, and score each site on its own."""

from collections import Counter
from typing import Any

import numpy as np

from suite.common.errors import UserError
from suite.datasets.dataset import Dataset
from suite.datasets.findings import some
from suite.evaluation.folds import BySite
from suite.evaluation.metrics import correct
from suite.evaluation.targets import Target

LEAST_TO_TRAIN = 3  # people of each group, so that every inner fold can still train on two


def by_site(dataset: Dataset, column: str) -> BySite:
    """Return the splitter that leaves out each value of a column, or raise a `UserError` if it cannot be used."""
    values, refusal = dataset.values_of(column), f"--split {column} cannot be used on {dataset.name}"
    if len(set(values)) < 2:
        raise UserError(f"{refusal}: everybody has '{values[0]}'. Choose a column with two values or more.")
    families_and_sites = {(person.family, site) for person, site in zip(dataset.people, values, strict=True)}
    sites_per_family = Counter(family for family, _ in families_and_sites)
    if spread := sorted(family for family, count in sites_per_family.items() if family and count > 1):
        raise UserError(
            f"{refusal}: it would part people whom 'keep_together' joins ({some(spread)}). Give each of these one "
            f"'{column}', or leave some of their people out with 'exclude'."
        )
    splitter, groups = BySite(column, values), Target.of(dataset.labels).groups(dataset.labels)
    for site, name in enumerate(splitter.names):
        left = np.bincount(groups[splitter.sites != site], minlength=groups.max() + 1)
        if left.min() < LEAST_TO_TRAIN:
            who = f"people of the group {dataset.classes[left.argmin()]}" if dataset.classes else "people"
            raise UserError(
                f"{refusal}: without '{name}', {left.min()} {who} are left to train on, and {LEAST_TO_TRAIN} are "
                "needed. Choose a column whose values share the groups, or join some of its values."
            )
    return splitter


def site_scores(splitter: BySite, dataset: Dataset, scores: np.ndarray) -> list[dict[str, Any]]:
    """Return a row of metrics for each site.

    A site's intervals are those of a plain sample, since one model that saw none of its people scored them all.
    """
    labels, target, rows = dataset.labels, Target.of(dataset.labels), []
    for site, name in enumerate(splitter.names):
        at_site = splitter.sites == site
        row: dict[str, Any] = {"value": str(name), "subjects": int(at_site.sum()), **dict.fromkeys(target.metric_names)}
        if absent := [group for number, group in enumerate(dataset.classes) if number not in labels[at_site]]:
            row["accuracy"] = float(correct(labels, scores)[at_site].mean())
            row["note"] = f"It has no {' or '.join(absent)}, and so no balanced accuracy or AUC."
        else:
            families = None if dataset.families is None else dataset.families[at_site]
            row |= target.with_intervals(labels[at_site], scores[at_site], families=families, is_plain_sample=True)
        rows.append(row)
    return rows
