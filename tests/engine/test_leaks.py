"""No way of choosing learns anything from the people whom a fold holds out."""

import importlib
import pkgutil
from dataclasses import replace

import numpy as np
import pytest

import suite
from suite.analyses.electrodes.curves import Curves, OnElectrodes, Way
from suite.engine.choosers import BestOf, ByFold, Calibrated, Given
from suite.engine.choosing import Chooser
from suite.engine.evaluate import evaluate
from suite.pipeline.blend import Blend
from suite.pipeline.spec import Step
from suite.studies.entry import Entry
from suite.studies.winner import Searched
from tests.helpers import FEW, SMALL_SPACE, Dealt, Here, cohort, pipeline, space

DATASET = cohort(size=1)
PIPELINES = [
    pipeline("{features: band_power, select: {anova: {k: 3}}, classifier: {logistic_regression: {C: 1}}}"),
    pipeline("{features: tangent_space, classifier: {kernel_ridge: {ridge: 1}}}"),
]
SHARING = "inner_folds: shared\ncombine: prior\nportfolio: [{prior: true}, {select: {anova: {k: 3}}, classifier: svm}]"


def on_electrodes(way):
    return lambda entry: OnElectrodes(Curves(entry, PIPELINES[0], FEW, Here()), way)


def by_fold(entry):
    return ByFold({fold.name: Calibrated(PIPELINES, entry.space.settings, [0.7, 0.3]) for fold in entry.folds})


CHOOSERS = {
    "given": (Given, lambda entry: Given(Blend.of(PIPELINES))),
    "calibrated": (Calibrated, lambda entry: Calibrated(PIPELINES, entry.space.settings)),
    "the best of a few": (BestOf, lambda entry: BestOf(PIPELINES)),
    "stored winners": (ByFold, by_fold),
    "a search": (Searched, lambda entry: entry.chooser),
    "forward selection": (OnElectrodes, on_electrodes(Way("forward", 2))),
    "a channel selector": (
        OnElectrodes,
        on_electrodes(Way("g", 1, Step.of("channel_selector", "genetic_channels", k=1))),
    ),
}


def evaluated(dataset, splitter, text, make, folder):
    entry = Entry("e", dataset, space(text), trials=3, splitter=splitter)
    folder.mkdir()
    entry.open(folder)
    return evaluate(entry.runner(Here()), entry.folds[:2], make(entry))


@pytest.mark.parametrize("text", [SMALL_SPACE, SMALL_SPACE + SHARING], ids=["own inner folds", "shared inner folds"])
@pytest.mark.parametrize("name", CHOOSERS)
def test_held_out_people_change_nothing_that_is_chosen_or_fitted(name, text, tmp_path):
    splitter = Dealt.like(DATASET)
    make, test = CHOOSERS[name][1], splitter.splits[0][1]
    is_changed = np.isin(np.arange(24), test[1:])  # The first stays, to show that their score does.
    changed = replace(
        DATASET,
        labels=np.where(is_changed, 1 - DATASET.labels, DATASET.labels),
        people=tuple(np.where(is_changed, cohort(seed=5, size=30).people, DATASET.people)),
    )
    before = evaluated(DATASET, splitter, text, make, tmp_path / "before").folds
    after = evaluated(changed, splitter, text, make, tmp_path / "after").folds
    assert after[0].blend == before[0].blend and after[0].accounts == before[0].accounts
    assert after[0].scores[0] == pytest.approx(before[0].scores[0], abs=1e-12)
    assert after[1].scores != pytest.approx(before[1].scores)  # There they are training people.


def test_that_covers_every_way_of_choosing():
    for part in ("engine", "studies", "analyses"):
        for module in pkgutil.walk_packages([f"{suite.__path__[0]}/{part}"], f"suite.{part}."):
            importlib.import_module(module.name)
    ours = {kind for kind in Chooser.__subclasses__() if kind.__module__.startswith("suite.")}
    assert ours == {kind for kind, _ in CHOOSERS.values()}
