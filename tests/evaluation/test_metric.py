import numpy as np
import pytest
from sklearn.metrics import balanced_accuracy_score

from suite.evaluation.metric import Metric
from suite.evaluation.targets import Target


@pytest.mark.parametrize(
    ("metric", "estimate", "text"),
    [
        (Metric.ROC_AUC, (0.8, 0.7, 0.9), "0.80 (0.70-0.90)"),
        (Metric.ROC_AUC, (0.004,), "0.00"),
        (Metric.PEARSON_R, (-0.1, -0.3, 0.1), "-0.10 (-0.30 to 0.10)"),
        (Metric.MAE, (12.5, 10, 15), "12.50 (10.00-15.00)"),
        (Metric.MAE, (0.004, 0.003, 0.0052), "0.00400 (0.00300-0.00520)"),
    ],
)
def test_a_value_keeps_the_digits_that_its_metric_needs(metric, estimate, text):
    assert metric.text(*estimate) == text


@pytest.mark.parametrize("groups", [2, 3, 5])
def test_chance_is_the_score_of_one_guess_for_everybody(groups):
    labels = np.minimum(np.arange(30), groups - 1)
    assert Target.of(labels).chance == pytest.approx(balanced_accuracy_score(labels, 0 * labels))
