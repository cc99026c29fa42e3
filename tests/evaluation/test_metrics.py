import numpy as np
import pytest
from sklearn import metrics as reference

from suite.evaluation.targets import metrics


@pytest.mark.parametrize("seed", range(3))
def test_metrics_equal_scikit_learn_s(seed):
    rng = np.random.default_rng(seed)
    y, scores = rng.integers(2, size=40), rng.random(40).round(1)
    predicted = scores > 0.5
    assert metrics(y, scores) == pytest.approx(
        {
            "balanced_accuracy": reference.balanced_accuracy_score(y, predicted),
            "roc_auc": reference.roc_auc_score(y, scores),
            "accuracy": reference.accuracy_score(y, predicted),
            "precision": reference.precision_score(y, predicted),
            "recall": reference.recall_score(y, predicted),
            "specificity": reference.recall_score(y, predicted, pos_label=0),
            "f1": reference.f1_score(y, predicted),
            "f2": reference.fbeta_score(y, predicted, beta=2),
        }
    )


def test_a_person_without_a_score_counts_as_wrong():
    assert metrics(np.array([0, 0, 1, 1]), np.array([0, np.nan, 1, np.nan]))["accuracy"] == 0.5
