"""What was written from the methods alone gives each person the suite's score."""

import numpy as np
import pytest

from suite.evaluation.folds import outer_folds
from tests import rebuilt_from_methods as rebuilt
from tests.helpers import cohort, hold_out, pipeline, source_of

PIPELINES = {
    rebuilt.pipeline_a: """
preprocess: [{bandpass: {low: 1, high: 40}}, average_reference, {epochs: {seconds: 4, overlap: 0.5}}]
features: [relative_power, hjorth]
pooling: summarize
select: {anova: {k: 20}}
classifier: {logistic_regression: {C: 0.3}}
""",
    rebuilt.pipeline_b: """
preprocess:
  - bandpass: {low: 1, high: 40}
  - epochs: {seconds: 2, overlap: 0.5, shortest: 1, limit: 100}
  - reject_worst: {share: 0.1}
  - join_epochs
features: [covariance_shape, spectral_shape]
pooling: summarize
classifier: {kernel_ridge: {ridge: 0.2}}
""",
    rebuilt.pipeline_c: """
preprocess: [{bandpass: {low: 0.5, high: 30}}, {epochs: {seconds: 6}}]
features: [higuchi_fd, {band_power: {bands: [theta, alpha]}}]
classifier: {svm: {C: 3}}
""",
}


@pytest.mark.parametrize("function", PIPELINES)
def test_a_pipeline_that_was_rebuilt_from_its_methods_scores_alike(function):
    dataset = cohort(size=1, seconds=30)
    labels, folds, ours = dataset.labels, np.zeros(24), np.zeros(24)
    for number, (train, test) in enumerate(outer_folds(labels, 0)):
        folds[test] = number
        ours[test] = hold_out(source_of(dataset), pipeline(PIPELINES[function]), train, labels[train], test, 0)[0]
    samples = np.array([person.recordings[0].read().data[0] for person in dataset.people])
    assert np.ptp(ours) > 0.2
    np.testing.assert_allclose(function(samples, labels, folds), ours, atol=0.02)
