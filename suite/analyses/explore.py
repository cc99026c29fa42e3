"""Where the groups differ, and whether the patients fall into subgroups."""

from pathlib import Path
from typing import Any

import numpy as np
import pandas as pd
from threadpoolctl import threadpool_limits

from suite.analyses.features import extracted
from suite.analyses.two_groups import with_two_groups
from suite.common.errors import UserError
from suite.common.files import write_file
from suite.common.places import Place
from suite.datasets.catalog import load_dataset
from suite.evaluation.exploration import best_axes, ranked_features, subgroups
from suite.features.pooling import average_scores
from suite.figures.exploration import box_figure, subgroup_figure
from suite.figures.scalp import pairs_figure
from suite.figures.style import png, stamped
from suite.spaces.loading import load_fixed
from suite.studies.execution.executor import Executor
from suite.tracking.analyses import log_analysis
from suite.tracking.session import own_session
from suite.tracking.store import Store

EXPLORATORY = "Exploratory: every label was in view, and nothing is held out. Test what you find on new people."


@own_session
def explore(
    dataset: str | Path,
    *,
    pipeline: str | Path | None = None,
    clusters: int = 3,
    out: str | Path | None = None,
    seed: int = 0,
    jobs: int | None = None,
    store: Place = None,
    data: Place = None,
    cache: Place = None,
) -> dict[str, Any]:
    """Rank features and channel pairs by how the groups differ, and look for subgroups in the positive class.

    pipeline: a fixed pipeline, for its preprocessing and features.
    out: a folder for the figures, which also go to MLflow.

    The result has the DataFrames `features`, `pairs` and `members`, and `subgroups` with their measures.
    """
    cohort = with_two_groups(load_dataset(dataset, data, cache), "explore")
    given = load_fixed(pipeline or "baselines/exploration").for_dataset(cohort).members()[0]
    with Executor(jobs, cache) as executor:
        table = average_scores(extracted(cohort, given.preprocess, given.features, executor), segments=1)
    if any(column.shape for column in table.columns) or np.isnan(table.values).any():
        raise UserError("Images, and covariates with gaps, cannot be explored. Give a pipeline with other features.")
    labels = cohort.labels[table.owners]
    if not 2 <= clusters <= labels.sum() - 2:
        raise UserError(f"--clusters is {clusters}. With {labels.sum()} patients, give 2 to {labels.sum() - 2}.")
    is_pair = np.array([len(set(column.channels)) == 2 == len(column.channels) for column in table.columns])
    singles = table.where(~is_pair)
    features, pairs = ranked_features(singles, labels), ranked_features(table.where(is_pair), labels)
    patients = (singles if singles.columns else table).of(table.owners[labels == 1])
    with threadpool_limits(1):  # threads only slow so small a problem
        members, measures = subgroups(patients.values, clusters, seed)
    found = {"dataset": cohort.name, "simulated": cohort.simulated, "exploratory": True, "note": EXPLORATORY}
    found |= {"positive_class": cohort.classes[1], "features": features, "pairs": pairs, "subgroups": measures}
    found["members"] = pd.DataFrame({"person": [cohort.people[i].id for i in patients.owners], "subgroup": members + 1})
    values, axes = pd.DataFrame(table.values, columns=table.names), list(best_axes(patients.values, members))
    figures = {
        "features": box_figure(values, features if len(features) else pairs, labels, cohort.classes),
        "pairs": pairs_figure(cohort.setup.channels, pairs, cohort.classes[1]) if len(pairs) else None,
        "subgroups": subgroup_figure(patients.values[:, axes], [patients.names[i] for i in axes], members, measures),
    }
    stamp = "SIMULATED data. Exploratory" if cohort.simulated else "Exploratory"
    files = {f"{name}.png": png(stamped(figure, stamp)) for name, figure in figures.items() if figure}
    if out:
        for name, content in files.items():
            write_file(Path(out, name), content)
    return found | {"run_id": log_analysis(Store(store), "exploration", cohort.name, cohort.fingerprint, found, files)}
