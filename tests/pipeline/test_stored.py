import numpy as np
import pytest

import suite
from suite.pipeline.extraction import extract
from suite.pipeline.stored import StoredRows
from tests.helpers import cohort, hold_out, pipeline, source_of

IMAGES = "preprocess: epochs\nfeatures: {scalogram: {scales: 6, times: 2}}\nclassifier: {svm: {C: 1}}\n"


def test_images_stay_on_disk_and_read_back_as_they_were_computed():
    dataset, steps = cohort(), pipeline(IMAGES)
    source = source_of(dataset)
    table = source.table(steps.preprocess, steps.features[0]).of(np.array([3, 7])).on_channels(["F4", "O1"])
    whole = [extract(dataset.people[n].recordings[0], steps.preprocess, steps.features, source.cache) for n in (3, 7)]
    assert isinstance(table.values, StoredRows)
    assert np.array_equal(table.values, np.vstack([t[0].on_channels(["F4", "O1"]).values for t in whole]))


def test_a_classical_classifier_takes_images_and_a_selector_says_why_not():
    dataset, train, test = cohort(size=8), np.arange(16), np.arange(16, 24)
    given = (train, dataset.labels[train], test, 0)
    scores, account = hold_out(
        source_of(dataset), pipeline(IMAGES + "channels: {genetic_channels: {k: 2, band: theta}}"), *given
    )
    assert account["channels"] == ["F3", "F4"] and np.mean((scores > 0.5) == dataset.labels[test]) > 0.8
    with pytest.raises(suite.UserError, match="Select channels instead"):
        hold_out(source_of(dataset), pipeline(IMAGES + "select: {anova: {k: 3}}"), *given)
