"""The effect of each component on the selection score, estimated from a study's trials."""

from typing import Any

import numpy as np
import pandas as pd
from sklearn.linear_model import Ridge

from suite.pipeline.spec import STAGES

COLUMNS = ["stage", "component", "effect", "trials"]


def _relative_scores(trials: pd.DataFrame) -> pd.Series:
    """Return how far each trial scored above the mean of its search's complete trials, fold by fold.

    In this way a pruned trial is judged only on the folds that it had.
    """
    folds = pd.DataFrame([dict(enumerate(scores)) for scores in trials.fold_scores], index=trials.index)
    usual = folds.where(trials.state == "complete", axis=0).groupby(trials.search).transform("mean")
    return (folds - usual).mean(axis=1)


def component_effects(history: list[dict[str, Any]]) -> pd.DataFrame:
    """Estimate how much each component changed the trials' scores, allowing for the other stages.

    `history` has a study's trials. A component that every trial used has no effect to measure, and gets no row.
    """
    trials = pd.DataFrame(history).query("state != 'failed'").drop_duplicates(["search", "pipeline"])
    scores = _relative_scores(trials)
    used = pd.concat({stage: trials[stage].str.get_dummies("+") for stage in STAGES}, axis=1)
    used = used.loc[:, used.nunique() > 1]
    rows = []
    for stage, component in used:
        if component != "none":
            X = np.column_stack([used[stage, component], used.drop(columns=stage, level=0)])
            # The component's own column is magnified, so that the ridge penalty shrinks only the other stages.
            X = X * np.r_[100, np.ones(X.shape[1] - 1)]
            rows.append([stage, component, 100 * Ridge().fit(X, scores).coef_[0], used[stage, component].sum()])
    effects = pd.DataFrame(rows, columns=COLUMNS)
    return effects.sort_values("effect", ascending=False).sort_values(
        "stage", key=lambda stages: stages.map(list(STAGES).index), kind="stable", ignore_index=True
    )
