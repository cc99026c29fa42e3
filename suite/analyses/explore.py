"""The exploration of where the groups differ, and of whether the patients fall into subgroups."""

from dataclasses import replace
from pathlib import Path
from typing import Any

import numpy as np
import pandas as pd
from threadpoolctl import threadpool_limits

from suite.analyses.features import extracted
from suite.analyses.requirements import require_two_groups
from suite.common.errors import UserError
from suite.common.files import write_file
from suite.common.places import Place
from suite.datasets.catalog import load_dataset
from suite.datasets.dataset import Dataset
from suite.engine.executor import Executor
from suite.evaluation.exploration import best_axes, ranked_features, subgroups
from suite.features.pooling import average_scores
from suite.figures.exploration import box_figure, subgroup_figure
from suite.figures.notebook import Results
from suite.figures.scalp import pairs_figure
from suite.figures.style import png, stamped
from suite.spaces.loading import load_fixed
from suite.tracking.analyses import log_analysis
from suite.tracking.session import own_session
from suite.tracking.store import Store

EXPLORATORY = "Exploratory: every label was in view, and nothing is held out. Test what you find on new people."


@own_session
def explore(
    dataset: str | Path | Dataset,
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
    """Rank features and channel pairs by how the two groups differ, and look for subgroups in the positive class.

    Every label is in view and nothing is held out, so the findings are hypotheses.

    Parameters
    ----------
    dataset : str, path or Dataset
        A built-in name, a folder, a card, or a Dataset.
    pipeline : str or path, optional
        A fixed pipeline, of which the preprocessing and the features are used.
    clusters : int, default 3
        The number of subgroups to look for.
    out : path, optional
        A folder for the figures, which also go to MLflow.
    seed : int, default 0
        Fixes the clustering and its tests.
    jobs : int, optional
        The number of local workers. By default, one for each core.
    store, data, cache : path, optional
        Where runs, datasets and computed features are kept. By default, as for the command line.

    Returns
    -------
    dict
        The DataFrames ``features`` and ``pairs`` are ranked by F. ``members`` gives each patient's subgroup, and
        ``subgroups`` has the measures that say whether those subgroups are supported.

    Examples
    --------
    >>> import suite
    >>> strongest = suite.explore("sim-theta", clusters=2)["features"].head()
    """
    cohort = load_dataset(dataset, data, cache)
    require_two_groups(cohort, "explore")
    steps = load_fixed(pipeline or "baselines/exploration").for_dataset(cohort).members()[0]
    with Executor(jobs, cache) as executor:
        table = average_scores(extracted(cohort, steps.preprocess, steps.features, executor), segments=1)
    if cohort.is_table:
        values = pd.DataFrame(table.values)
        table = replace(table, values=values.fillna(values.median()).fillna(0).to_numpy())
    if any(column.shape for column in table.columns) or np.isnan(table.values).any():
        raise UserError("Images, and covariates with gaps, cannot be explored. Give a pipeline with other features.")
    labels = cohort.labels[table.owners]
    if not 2 <= clusters <= labels.sum() - 2:
        raise UserError(f"--clusters is {clusters}. With {labels.sum()} patients, give 2 to {labels.sum() - 2}.")
    is_pair = np.array([len(set(column.channels)) == 2 == len(column.channels) for column in table.columns])
    singles = table.where(~is_pair)
    features, pairs = ranked_features(singles, labels), ranked_features(table.where(is_pair), labels)
    patients = (singles if singles.columns else table).of(table.owners[labels == 1])
    with threadpool_limits(1):  # Threads would only slow down so small a problem.
        members, measures = subgroups(patients.values, clusters, seed)
    result = {"dataset": cohort.name, "simulated": cohort.simulated, "exploratory": True, "note": EXPLORATORY}
    result |= {"positive_class": cohort.classes[1], "features": features, "pairs": pairs, "subgroups": measures}
    ids = [cohort.people[number].id for number in patients.owners]
    result["members"] = pd.DataFrame({"person": ids, "subgroup": members + 1})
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
    run_id = log_analysis(Store(store), "exploration", cohort.name, cohort.fingerprint, result, files)
    return Results(result, run_id=run_id)
