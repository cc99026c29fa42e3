"""The scores of each site on its own, after a study that left out each in turn."""

from typing import Any

import numpy as np

from suite.datasets.dataset import Dataset
from suite.engine.folds import BySite
from suite.evaluation.metrics import correct
from suite.evaluation.targets import Target


def site_scores(splitter: BySite, dataset: Dataset, scores: np.ndarray) -> list[dict[str, Any]]:
    """Return a row of metrics for each site.

    A site's intervals are those of a plain sample, since one model that saw none of its people scored them all.
    """
    labels = dataset.labels
    target = Target.of(labels)
    rows = []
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
