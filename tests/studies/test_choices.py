"""The steps that decide a score, each against a result that is known."""

from dataclasses import replace

import numpy as np
import pytest
from sklearn.linear_model import LogisticRegression
from sklearn.preprocessing import MinMaxScaler

import suite
from suite.analyses.audit import scores as audit_scores
from suite.analyses.pipelines import Winners
from suite.engine.evaluate import evaluate
from suite.engine.fits import Outcome, Task, cross_validate_each
from suite.engine.folds import Splitter
from suite.engine.runner import Runner
from suite.evaluation.folds import inner_folds, outer_folds
from suite.evaluation.targets import metrics
from suite.pipeline.calibration import Calibration, combine
from suite.pipeline.model import Model
from suite.pipeline.spec import Pipeline
from suite.selectors.fitting import fit_on_people
from suite.studies.execution.journal import Journal
from suite.studies.search import Search
from suite.studies.study import entry_for
from suite.studies.winner import ranked
from suite.tracking.reader import download
from suite.tracking.records import Trial
from suite.tracking.store import Store
from tests.helpers import Here, cohort, hold_out, noise, pipeline, source_of, space, space_file

PLAIN = "{features: band_power, classifier: {logistic_regression: {C: 1}}}"
DATASET, EVERYBODY = cohort(size=2), np.arange(24)


def test_trials_are_ranked_best_first_each_pipeline_once_and_only_if_complete():
    given = [(1, "complete", 0.6), (2, "complete", 0.8), (3, "pruned", 0.9), (2, "complete", 0.8), (4, "complete", 0.6)]
    trials = [
        Trial("final", number, {}, pipeline(PLAIN.replace("C: 1", f"C: {c}")), Outcome(state, [value]), 0)
        for number, (c, state, value) in enumerate(given)
    ]
    assert [trial.number for trial in ranked(trials)] == [1, 0, 4]


def searched(folder, text, evaluate, *budgets):
    """One search, extended to each budget in turn."""
    folder.mkdir(exist_ok=True)
    for trials in budgets:
        found = Search("final", space(text), Journal(folder / "journal", ["final"]), evaluate, 0).run(trials)
    return found


def test_the_search_climbs_and_prunes_what_is_below_the_median(tmp_path):
    def evaluate(request):
        value = request.pipeline.classifier[0].params["C"]
        is_low = len(request.floors) > 1 and value < request.floors[1]
        return Outcome("pruned", [value] * 2) if is_low else Outcome("complete", [value] * 5)

    trials = searched(tmp_path, PLAIN.replace("C: 1", "C: {between: [0.01, 1]}"), evaluate, 30)
    assert np.mean([trial.outcome.value for trial in trials[20:]]) > 0.7
    assert [trial.origin for trial in trials] == ["random"] * 13 + ["tpe"] * 17
    for trial in trials[13:]:
        known = [t.outcome.value for t in trials[: trial.number - 3] if t.outcome.state == "complete"]
        assert (trial.outcome.state == "pruned") == (trial.outcome.value < np.median(known))
    assert any(trial.outcome.state == "pruned" for trial in trials)


@pytest.mark.parametrize("portfolio", ["", "portfolio: [{classifier: {one_of: [lda, svm, {knn: {k: 2}}]}}]"])
def test_a_search_avoids_what_always_fails_and_is_the_same_when_it_is_extended(tmp_path, portfolio):
    def evaluate(request):
        (step,) = request.pipeline.classifier
        return Outcome("failed") if step.name == "knn" else Outcome("complete", [step.params.get("shrinkage", 0)] * 5)

    text = f"features: std\nclassifier: {{one_of: [lda, knn]}}\n{portfolio}"
    at_once, extended = (
        searched(tmp_path / "a", text, evaluate, 44),
        searched(tmp_path / "b", text, evaluate, 2, 28, 44),
    )
    assert [trial.pipeline for trial in at_once] == [trial.pipeline for trial in extended]
    assert sum(trial.outcome.state == "failed" for trial in at_once[20:]) < 24 / 3  # A blind draw would fail half.


def test_a_journal_with_zeros_in_it_loses_no_result(tmp_path, caplog):
    def evaluate(request):
        return Outcome("complete", [request.pipeline.classifier[0].params["shrinkage"]] * 5)

    before = searched(tmp_path, text := "{features: std, classifier: lda}", evaluate, 20)
    whole = (tmp_path / "journal").read_bytes()
    (tmp_path / "journal").write_bytes(damaged := whole[:9000] + bytes(4096) + whole[9000 + 4096 :])
    assert [trial.pipeline for trial in searched(tmp_path, text, evaluate, 20)] == [trial.pipeline for trial in before]
    assert "is damaged" in caplog.text and (tmp_path / "journal.damaged").read_bytes() == damaged


@pytest.mark.parametrize("field", ["fold_scores", "ended", "op_code"])
def test_a_journal_with_a_record_that_is_not_understood_is_refused_and_kept(tmp_path, field):
    def evaluate(request):
        return Outcome("complete", [0.5] * 5)

    text, journal = "{features: std, classifier: lda}", tmp_path / "journal"
    searched(tmp_path, text, evaluate, 3)
    renamed = "renamed".join(journal.read_text().rsplit(field, 1))
    journal.write_text(renamed)
    with pytest.raises(suite.UserError, match="The file is unchanged"):
        searched(tmp_path, text, evaluate, 3)
    assert journal.read_text() == renamed
    journal.rename(tmp_path / "moved away")
    assert len(searched(tmp_path, text, evaluate, 3)) == 3


def test_a_trial_s_score_is_the_mean_auc_of_its_inner_folds():
    steps, source, y = pipeline(PLAIN), source_of(DATASET), DATASET.labels
    task = Task(EVERYBODY, y, inner_folds(y, 0))
    folds = [(b, hold_out(source, steps, a, y[a], b, 0)[0]) for a, b in task.folds]
    expected = [metrics(y[test], scores)["roc_auc"] for test, scores in folds]
    assert cross_validate_each(source, steps, [task], 0)[0].value == pytest.approx(np.mean(expected))
    assert cross_validate_each(source, steps, [task], 0, [0, 2])[0].fold_scores == expected[:2]
    assert cross_validate_each(source, steps, [task], 0, [0, 0])[0].state == "complete"


def test_a_fold_s_score_is_the_mean_of_its_best_members_each_calibrated(tmp_path):
    text = "{keep_best: 2, features: band_power, classifier: {logistic_regression: {C: {between: [0.001, 0.01]}}}}"
    entry = entry_for(DATASET, space(text), 0, 3)
    entry.open(tmp_path)
    found, y = entry.compute(Here()).scores[0], DATASET.labels
    train, test = entry.folds[1].train, entry.folds[1].test
    members = []
    for trial in sorted(entry.journal.of("fold 2"), key=lambda trial: -trial.outcome.value)[:2]:
        raw = hold_out(source_of(DATASET), trial.pipeline, train, y[train], test, 0)[0]
        members.append(Calibration.fit(np.array(trial.outcome.scores), y[train])(raw))
    assert found[test] == pytest.approx(np.mean(members, axis=0)) and np.ptp(found) > 3 * np.ptp(raw)


def test_calibration_puts_the_threshold_between_uneven_classes_and_never_turns_scores_around():
    y = np.repeat([0, 1], [600, 100])
    scores = 7 + noise(700) + 2 * y
    assert Calibration.fit(scores, y)(np.array([8.0])) == pytest.approx(0.5, abs=0.05)
    assert Calibration.fit(-scores, y).slope > 0
    assert combine([np.array([0.2, np.nan]), np.array([0.6, 0.9])]) == pytest.approx([0.4, 0.9])


def test_fits_that_are_shared_depend_on_the_labels():
    steps, source = pipeline("{features: band_power, select: {anova: {k: 3}}, classifier: chance}"), source_of(DATASET)
    true, other = (Model.fit(steps, source, EVERYBODY, y, 0).columns for y in (DATASET.labels, EVERYBODY % 2))
    assert true != other


def test_classes_and_people_weigh_the_same_and_a_person_s_score_is_the_mean_of_their_rows():
    dataset = cohort(sizes=(18, 6))
    dataset = replace(dataset, people=(cohort(seconds=40).people[0], *dataset.people[1:]))
    steps = pipeline("{preprocess: epochs, features: katz_fd, scale: none, classifier: {logistic_regression: {C: 1}}}")
    source = source_of(dataset)
    table = source.table(steps.preprocess, steps.features[0])
    y, rows = dataset.labels[table.owners], np.bincount(table.owners)
    weights = 1 / rows[table.owners] / np.where(y, 6, 18)
    reference = LogisticRegression().fit(table.values, y, weights / weights.mean()).predict_proba(table.values)[:, 1]
    found = hold_out(source, steps, EVERYBODY, dataset.labels, EVERYBODY, 0)[0]
    assert found == pytest.approx(np.bincount(table.owners, reference) / rows, abs=1e-4)


@pytest.mark.parametrize("unit_length", [True, False])
def test_tangent_vectors_have_unit_length_only_when_asked(unit_length):
    steps = pipeline(
        f"{{features: {{tangent_space: {{unit_length: {unit_length}}}}}, scale: none, classifier: chance}}"
    )
    rows = Model.fit(steps, source_of(DATASET), EVERYBODY, DATASET.labels, 0).steps.rows(source_of(DATASET), EVERYBODY)
    assert np.allclose(np.linalg.norm(rows.values, axis=1), 1) == unit_length


def test_the_controlled_search_loses_what_only_nuisance_gave(tmp_path):
    dataset = cohort(effect="mains", sizes=(20, 20))
    text = "{features: {band_power: {bands: [[45, 55]]}}, classifier: {logistic_regression: {C: {one_of: [1, 2]}}}}"
    entry = entry_for(dataset, space(text), 0, 1)
    entry.open(tmp_path)
    result = entry.compute(Here())
    members = {fold: [(Pipeline.from_data(own["steps"]), None)] for fold, (own,) in result.accounts.items()}
    chooser = Winners(members, entry.space).chooser(audit_scores.controlled)
    controlled = evaluate(entry.runner(Here()), entry.folds, chooser).scores
    assert (
        metrics(dataset.labels, result.scores)["roc_auc"] > 0.9 > 0.7 > metrics(dataset.labels, controlled)["roc_auc"]
    )


def test_the_seed_decides_the_folds_and_each_has_both_classes():
    y = np.repeat([0, 1], [30, 5])
    first, other = ([test.tolist() for _, test in outer_folds(y, seed)] for seed in (0, 1))
    assert first != other and all(y[test].sum() == 1 for test in first)


def test_a_winner_stays_optimistic_when_a_person_is_removed(store, tmp_path):
    text = "{features: {one_of: [std, variance]}, classifier: naive_bayes}"
    study = suite.run(DATASET, space=space_file(tmp_path, text), trials=1, store=store, jobs=1).run_id[0]
    winner = space(download(Store(store), study, "winner.yaml", tmp_path).read_text())
    fewer = replace(DATASET, people=DATASET.people[1:], labels=DATASET.labels[1:])
    assert entry_for(fewer, winner, 0).optimistic and not entry_for(cohort(seed=1), winner, 0).optimistic


def test_a_margin_of_zero_is_a_score_of_a_half():
    steps = pipeline("{features: band_power, classifier: {svm: {C: 1}}}")
    model = Model.fit(steps, source := source_of(DATASET), EVERYBODY, DATASET.labels, 0)
    margins = model.classifier.decision_function(model.steps.rows(source, EVERYBODY).values)
    assert model.score(source, EVERYBODY) == pytest.approx(1 / (1 + np.exp(-margins)))


def test_an_estimator_that_takes_no_weights_gets_as_many_rows_from_everybody():
    people = np.repeat([0, 1, 2], [30, 2, 2])
    fitted = fit_on_people(MinMaxScaler(), noise(34, 1), people % 2, people)
    assert fitted.n_samples_seen_ == 6


def test_shuffled_diagnoses_score_at_chance_and_differ():
    null = audit_scores.shuffled_by_person(Runner(Here(), cohort()), Splitter().folds(cohort(), 0), pipeline(PLAIN), 10)
    assert null.roc_auc.mean() == pytest.approx(0.5, abs=0.15) and null.roc_auc.nunique() > 5
