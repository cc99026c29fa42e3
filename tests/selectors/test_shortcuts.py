import inspect

import numpy as np
import pandas as pd
import pytest
from sklearn.tree import DecisionTreeClassifier

from suite import registry
from suite.features.table import Column, Table
from suite.pipeline.model import fitter
from suite.pipeline.spec import Step
from suite.selectors.shortcuts import take_shortcuts
from tests.helpers import cohort, noise, source_of

PEOPLE = np.arange(24)


def fit(classifier, values):
    table = Table(values, (Column("a"), Column("b")), PEOPLE)
    return fitter(source_of(cohort()), PEOPLE, PEOPLE % 2, 0)(Step.of("classifier", classifier), table)


def test_parameters_are_remembered_and_a_data_frame_is_still_known(monkeypatch):
    take_shortcuts()
    names = sorted(inspect.signature(DecisionTreeClassifier).parameters)
    tree = DecisionTreeClassifier().fit(pd.DataFrame({"age": PEOPLE}), PEOPLE % 2)
    assert tree.feature_names_in_.tolist() == ["age"]
    monkeypatch.setattr(inspect, "signature", None)
    assert list(tree.get_params()) == names


@pytest.mark.parametrize("classifier", ["logistic_regression", "naive_bayes", "svm", "knn"])
def test_a_value_that_is_not_finite_is_still_refused(classifier):
    fit(classifier, noise(24, 2))
    with pytest.raises(ValueError, match="contains infinity"):
        fit(classifier, np.r_[noise(23, 2), [[0, np.inf]]])


def test_a_plugin_s_parameters_are_still_checked():
    registry.register("classifier", "no_depth", "A tree")(lambda: DecisionTreeClassifier(max_depth=0))
    with pytest.raises(ValueError, match="'max_depth' parameter"):
        fit("no_depth", noise(24, 2))
