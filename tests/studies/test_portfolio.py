"""The portfolio, its branches, and the fits that searches and pipelines share."""

from dataclasses import dataclass, replace

import numpy as np
import pytest
from sklearn.feature_selection import SelectKBest
from sklearn.naive_bayes import GaussianNB
from sklearn.pipeline import make_pipeline
from sklearn.preprocessing import StandardScaler

import suite
from suite.common.files import digest
from suite.datasets.dataset import Person
from suite.evaluation.metrics import roc_auc
from suite.pipeline.model import Model
from suite.pipeline.spec import Step
from suite.spaces.loading import load_space
from suite.studies.study import entry_for
from suite.tracking.reader import read_json
from suite.tracking.store import Store
from tests.helpers import FEW, Here, cli, cohort, noise, runs, signal, source_of, space, space_file
from tests.recordings.writers import write

SHARED = """
inner_folds: shared
further_trials: 0
features: band_power
pooling: summarize
classifier: naive_bayes
portfolio: [{select: {anova: {k: {one_of: [2, 5]}}}}]
"""
EVOKED_OR_NOT = """
further_trials: 0
combine: prior
branches:
  evoked: {each_event: 1, preprocess: {epochs: {seconds: 0.5}}, features: evoked}
  resting: {features: katz_fd}
pooling: summarize
classifier: kernel_ridge
portfolio: [{branch: evoked}, {branch: resting}]
"""


def computed(dataset, chosen, folder, executor=None, trials=None):
    entry = entry_for(dataset, chosen, 0, trials)
    entry.open(folder)
    return entry, entry.compute(executor or Here())


def test_shared_fits_give_what_scikit_learn_gives_and_each_is_made_once(tmp_path, monkeypatch):
    fits, fit, dataset = [], Model.fit, cohort(sizes=(10, 10), size=1)
    monkeypatch.setattr(Model, "fit", lambda *given, **named: fits.append(len(given[2])) or fit(*given, **named))
    entry, _ = computed(dataset, space(SHARED), tmp_path)
    assert fits.count(12) == 2 * 10  # Two pipelines are fitted without each pair of the five folds.
    X, y = source_of(dataset).table((), Step.of("feature", "band_power")).values, dataset.labels
    people, expected = entry.folds[1].train, np.full(20, np.nan)
    for test in (fold.test for fold in entry.folds if fold.number != 2):
        train = np.setdiff1d(people, test)
        plain = make_pipeline(StandardScaler(), SelectKBest(k=5), GaussianNB()).fit(X[train], y[train])
        expected[test] = plain.predict_proba(X[test])[:, 1]
    assert entry.journal.of("fold 2")[1].outcome.scores == pytest.approx(expected[people])


def test_the_default_has_every_promised_component_and_begins_with_its_prior():
    presets = load_space("default").for_dataset(cohort(effect="evoked")).presets
    names = {step.name for preset in presets for _, steps in preset.pipeline.stages() for step in steps}
    promised = """anova lasso rfe cfs genetic graph_degree svm mlp maximum_likelihood xgboost random_forest
    boosted_trees bagged_trees subspace_knn subspace_discriminant rusboost approximate_entropy svd_entropy
    spectral_entropy petrosian_fd katz_fd higuchi_fd average_reference evoked"""
    assert names >= set(promised.split()) and presets[0].is_prior
    assert all("band_eigenvalues" in preset.pipeline.feature_set for preset in presets if preset.is_prior)


@dataclass(frozen=True)
class WithEvents:
    name: str
    counts: tuple[tuple[str, int], ...]
    details = ""

    @property
    def key(self):
        return digest(self.name, self.counts)

    def read(self):
        events = [(1 + 0.25 * n, name) for name, count in self.counts for n in range(count)]
        return replace(signal(noise(1, 4, 128 * 16, seed=int(self.name))), events=tuple(sorted(events)))

    def outline(self):
        return self.read().pick(())


def test_only_events_that_nearly_all_have_are_used_and_equally_many_of_each_person():
    dataset = cohort(sizes=(10, 10))

    def person(number, label):
        counts = [("S 20" if number % 2 else "20", 12 + 30 * label), ("error", 20 * label), ("rare", 2)]
        return Person(str(number), (WithEvents(str(number), tuple(counts) if number else ()),) * (1 + number % 3 // 2))

    dataset = replace(dataset, people=tuple(person(*own) for own in enumerate(dataset.labels.tolist())))
    evoked = [
        p.pipeline for p in load_space("default").for_dataset(dataset).presets if p.pipeline.feature_set == "evoked"
    ]
    assert {(str(p.preprocess[-1].params["events"]), p.pooling[0].params["limit"]) for p in evoked} == {("['20']", 12)}
    epochs = source_of(dataset).table(evoked[0].preprocess, evoked[0].features[0])
    assert set(np.bincount(epochs.owners)) == {0, 12, 24}
    pooled = source_of(dataset).table(evoked[0].preprocess, evoked[0].features[0], evoked[0].pooling)
    assert pooled.values[1] == pytest.approx(epochs.of([2]).values[1::2].mean(axis=0))


def test_a_space_that_extends_another_keeps_that_one_s_pipelines():
    default, full = load_space("default").presets, load_space("full").presets
    assert [p.pipeline for p in full[: len(default)]] == [p.pipeline for p in default] and len(full) > len(default)


@pytest.mark.parametrize(("effect", "size"), [("variability", 5), ("subgroups", 6), ("evoked", 8)])
def test_the_first_trials_find_what_the_mixture_cannot_see(effect, size, tmp_path, executor):
    dataset = cohort(effect=effect, size=size, sizes=(20, 20), seconds=40)
    result = computed(dataset, load_space("default"), tmp_path, executor, trials=5)[1]
    assert roc_auc(dataset.labels, result.scores[0]) > 0.85
    assert len(result.winner[0].pipeline.features) == 1 or effect == "subgroups"  # The prior sees those too.


@pytest.mark.slow
def test_a_pipeline_of_the_portfolio_is_one_run_with_each_search_s_score(store, tmp_path):
    path = space_file(tmp_path, SHARED.replace("classifier: naive_bayes", "classifier: svm"))
    study = suite.run(cohort(), space=path, trials=3, store=store, jobs=1).run_id[0]
    history = {(t["search"], t["number"]): t for t in read_json(Store(store), study, "trials.json")}
    logged = {run.info.run_name.split(":")[0]: run.data for run in runs(store, "trial")}
    assert len(logged) == 2 + 6 and len(history) == 18
    for (search, number), trial in history.items():
        run = logged[f"every search #{number}" if number < 2 else f"{search} #2"]
        assert run.metrics[f"cv_score/{search}" if number < 2 else "cv_score"] == trial["cv_score"]
        assert run.params["source"] == trial["source"] == ("portfolio" if number < 2 else "random")
    assert sorted(suite.best_trials(store=store).source) == ["portfolio", "portfolio", "random"]


@pytest.mark.slow
def test_a_default_study_of_files_with_events_and_its_model(tmp_path, store):
    import mne

    dataset = cohort(effect="evoked", size=0, sizes=(10, 10), seconds=30)
    for person, label in zip(dataset.people, dataset.labels, strict=True):
        read = person.recordings[0].read()
        for time, _ in read.events:  # The response differs in its sign alone.
            read.data[..., round(128 * time) + 30 :][..., :16] += (2 * label - 1) * 30 * np.hanning(16)
        raw = mne.io.RawArray(read.data[0] * 1e-6, mne.create_info(list(FEW), 128, "eeg"), verbose="error")
        raw.set_annotations(mne.Annotations([time for time, _ in read.events], 0, "tone"))
        (folder := tmp_path / "cohort" / ("Control", "ADHD")[label]).mkdir(parents=True, exist_ok=True)
        raw.save(folder / f"{person.id}_raw.fif", verbose="error")
    printed = cli("run", tmp_path / "cohort", "--store", store).stdout
    assert "evoked after 'tone'" in printed and suite.leaderboard(store=store).roc_auc[0] > 0.9
    trials = suite.best_trials(store=store, count=999)
    assert len(trials) >= 100 and (trials.source == "tpe").sum() >= 15
    assert set(suite.predict(tmp_path / "cohort/ADHD", store=store).predicted) == {"ADHD"}
    write(tmp_path / "rest.fif", read.data[0], FEW)
    suite.run(tmp_path / "cohort", space=space_file(tmp_path, EVOKED_OR_NOT), store=store, jobs=1)
    with pytest.raises(suite.UserError, match="needs the events 'tone'"):
        suite.predict(tmp_path / "rest.fif", entry="search:small", store=store)
