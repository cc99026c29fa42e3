"""Tests on another cohort, and sites that are left out in turn."""

import json
from dataclasses import dataclass, replace
from types import SimpleNamespace

import numpy as np
import pytest
from sklearn.linear_model import LogisticRegression
from sklearn.metrics import balanced_accuracy_score, roc_auc_score
from sklearn.preprocessing import StandardScaler

import suite
from suite.common.errors import UserError
from suite.common.files import digest
from suite.engine.folds import BySite
from suite.evaluation.targets import Number
from suite.preprocessing.filters import bandpass
from suite.recordings.signal import Setup
from suite.reporting.transfer import transfer_parts
from suite.studies.entry import Entry
from suite.studies.pairing import load_test, pair
from suite.studies.transfer import Tested as OnTestCohort
from suite.tracking.reader import read_json
from suite.tracking.store import Store
from tests.helpers import FEW, Here, cli, cohort, runs, source_of, space, space_file
from tests.stored import stored

FIXED = "preprocess: [bandpass]\nfeatures: [band_power]\npooling: summarize\nclassifier: {logistic_regression: {C: 1}}"
SEARCH = FIXED.replace("[band_power]", "{one_of: [band_power, relative_power]}") + "\ntrials: 2"
HOME = cohort(name="home", size=6)


@dataclass(frozen=True)
class Elsewhere:
    """A recording as another clinic's amplifier would have made it."""

    recording: object
    setup: Setup
    gain: float
    details = ""

    @property
    def name(self):
        return self.recording.name

    @property
    def key(self):
        return digest(self.recording.key, vars(self.setup), self.gain)

    def outline(self):
        return self.recording.outline()

    def read(self):
        signal = bandpass(self.recording.read().pick(self.setup.channels), 0.5, 45).resampled(self.setup.rate)
        return signal.with_data(signal.data * self.gain)


def elsewhere(dataset, channels=FEW, rate=128.0, gain=1.0):
    setup = replace(dataset.setup, channels=channels, rate=rate)
    people = [replace(p, recordings=(Elsewhere(p.recordings[0], setup, gain),)) for p in dataset.people]
    return replace(dataset, name="away", people=tuple(people), setup=setup)


AWAY = elsewhere(cohort(name="away", sizes=(8, 8), size=6), ("O1", "F4", "F3"), 100.0, 5)


def on_test(train, test, text=FIXED, recentre=False, folder=None):
    pairing = pair(train, test)
    nested = Entry("e", pairing.train, space(text).for_dataset(pairing.train), trials=2)
    nested.open(folder)
    return OnTestCohort.after(nested, SimpleNamespace(run_id=""), pairing, recentre).compute(Here())


def at_sites(dataset, sites):
    people = [replace(person, columns={"site": str(site)}) for person, site in zip(dataset.people, sites, strict=True)]
    return replace(dataset, people=tuple(people))


@pytest.mark.parametrize("recentre", [False, True])
def test_scores_rank_as_those_of_scikit_learn_on_the_shared_setup(recentre):
    pairing, plain = pair(HOME, AWAY), space(FIXED).members()[0]
    assert pairing.train.setup == pairing.test.setup == Setup(("F3", "F4", "O1"), 100, "uV", 50)
    home, away = (
        source_of(own).table(plain.preprocess, plain.features[0], plain.pooling).values
        for own in (pairing.train, pairing.test)
    )
    model = LogisticRegression().fit(StandardScaler().fit_transform(home), HOME.labels)
    expected = model.predict_proba(StandardScaler().fit(away if recentre else home).transform(away))[:, 1]
    result = on_test(HOME, AWAY, recentre=recentre)
    np.testing.assert_allclose(result.scores[0], expected, atol=0.02)
    assert result.shifts[0]["column_shift"] > 3  # The gain raises every power.


def test_the_test_cohorts_labels_reach_no_score(tmp_path):
    shuffled = replace(AWAY, labels=np.random.default_rng(0).permutation(AWAY.labels))
    results = []
    for number, test in enumerate((AWAY, shuffled)):
        (tmp_path / str(number)).mkdir()
        results.append(on_test(HOME, test, SEARCH, True, tmp_path / str(number)))
    np.testing.assert_array_equal(results[0].scores, results[1].scores)
    assert results[0].shifts == results[1].shifts and results[0].winner == results[1].winner


def test_a_persons_score_does_not_depend_on_who_else_is_tested():
    fewer = replace(AWAY, people=AWAY.people[:5], labels=AWAY.labels[:5])
    np.testing.assert_allclose(on_test(HOME, fewer).scores[0], on_test(HOME, AWAY).scores[0, :5])


def test_a_cohort_without_the_event_is_refused_and_not_scored_as_wrong():
    around = FIXED.replace("[bandpass]", "[{epochs: {seconds: 1, events: [stimulus]}}]")
    with pytest.raises(UserError, match="Nobody in away could be scored"):
        on_test(cohort(effect="evoked"), AWAY, around)


def test_people_in_both_cohorts_are_counted_by_their_samples():
    home, others = cohort(name="home", sizes=(3, 3), seconds=30), cohort(name="others", sizes=(3, 3), seconds=30)
    copies = tuple(replace(person, id=f"new-{person.id}") for person in home.people[:2])
    with pytest.raises(UserError, match="2 people of away are in home too"):
        pair(home, elsewhere(replace(others, people=copies + others.people[2:]), rate=100.0, gain=3))


def test_several_groups_are_matched_by_name_and_unlike_targets_are_refused():
    home = replace(HOME, labels=np.arange(24) % 3, classes=("a", "b", "c"))
    away = replace(AWAY, labels=np.arange(16) % 3, classes=("C", "A", "B"))
    assert pair(home, away).test.labels[:3].tolist() == [2, 0, 1]
    assert on_test(home, away, recentre=True).scores.shape == (1, 16, 3)
    for other in (AWAY, replace(away, classes=("a", "b", "d")), replace(away, classes=(), target="age")):
        with pytest.raises(UserError, match="one cannot test the other"):
            pair(home, other)


def test_a_number_is_tested_with_the_training_cohorts_predictors(tmp_path):
    card, others = "target: age\npredictors: [site]\n", cohort(name="away", sizes=(3, 3))
    home = load_test(write_cohort(tmp_path / "home", HOME, np.where(HOME.labels, "x", "y"), card), None, None)
    away = write_cohort(tmp_path / "away", others, np.where(others.labels, "x", "y"), "target: age")
    nested = Entry("e", home, space(FIXED.replace("[band_power]", "[band_power, predictors]")))
    at_home = {"mae": 1, "mae_low": 0.5, "mae_high": 2} | {f"pearson_r{end}": 1 for end in ("", "_low", "_high")}
    row = SimpleNamespace(run_id="", measured=at_home)
    entry = OnTestCohort.after(nested, row, pair(home, load_test(away, None, None)), recentre=True)
    result, labels = entry.compute(Here()), entry.scored_on.labels
    measured = Number().with_intervals(labels, result.scores, is_plain_sample=True)
    drop = entry.details(result, measured)["transfer"]["drops"][0]["drop"]
    assert measured["pearson_r"] > 0.5 and drop[1] < drop[0] == pytest.approx(measured["mae"] - 1)


def test_inner_folds_follow_the_sites_where_there_are_enough():
    order = np.argsort(np.argsort(HOME.labels, kind="stable"))
    for count, follows in ((4, True), (2, False)):
        sites = order % count
        entry = Entry("e", dataset := at_sites(HOME, sites), space(FIXED), splitter=BySite(dataset, "site"))
        held_out = [set(sites[fold.test]) for fold in entry.folds]
        assert held_out == [{site} for site in range(count)]
        people, _, folds = entry.folds[0].task
        assert 0 not in sites[people]
        assert all(not set(sites[people[a]]) & set(sites[people[b]]) for a, b in folds) == follows


def test_a_column_that_cannot_be_left_out_is_refused():
    with pytest.raises(UserError, match="without '0', 0 people of the group control"):
        BySite(at_sites(HOME, HOME.labels), "site")
    with pytest.raises(UserError, match="everybody has"):
        BySite(at_sites(HOME, [1] * 24), "site")
    twins = replace(HOME, people=tuple(replace(p, family=str(n // 2)) for n, p in enumerate(HOME.people)))
    with pytest.raises(UserError, match="keep_together"):
        BySite(at_sites(twins, np.arange(24) % 2), "site")


@pytest.mark.slow
def test_one_search_serves_every_test_and_stands_beside_the_ordinary_study(store, tmp_path):
    options = {"space": space_file(tmp_path, SEARCH), "store": store, "jobs": 1}
    plain = suite.run(HOME, test=AWAY, **options)
    trials = len(runs(store, "trial"))
    centred = suite.run(HOME, test=AWAY, recentre=True, **options)
    assert len(runs(store, "trial")) == trials == 12
    assert set(plain.tested_on) == {"away"} and set(plain.subjects) == {16} and len(plain) == 5
    assert centred.question[0] == "tested on away, re-centred" and centred.times_tested[0] == 2
    board = suite.leaderboard(store=store)
    assert len(board) == 15 and "" not in set(board.question)
    found = read_json(Store(store), centred.run_id[0], "predictions.json")
    assert centred.roc_auc[0] == pytest.approx(roc_auc_score(AWAY.labels, found["score"])) and centred.roc_auc[0] > 0.8
    nested = board[board.tested_on.isna() & (board.entry == "search:small")].iloc[0]
    drop = read_json(Store(store), centred.run_id[0], "transfer.json")["drops"][0]["drop"]
    assert drop[0] == pytest.approx(nested.balanced_accuracy - centred.balanced_accuracy[0])
    tables, pictures = transfer_parts(stored(store, centred.run_id[0]))
    assert len(tables) == 3 and len(pictures) == 2 and "assumes" in tables[0].markdown()


def write_cohort(folder, dataset, sites, card=""):
    folder.mkdir()
    rows = ["file\tperson\tgroup\tsite\tage"]
    for person, label, site in zip(dataset.people, dataset.labels, sites, strict=True):
        np.save(folder / f"{person.id}.npy", person.recordings[0].read().data[0])
        rows.append(f"{person.id}.npy\t{person.id}\t{dataset.classes[label]}\t{site}\t{20 + 9 * label + len(rows) % 7}")
    (folder / "recordings.tsv").write_text("\n".join(rows))
    layout = f"rate: {dataset.setup.rate}\nchannels: [{', '.join(dataset.setup.channels)}]\n"
    (folder / "dataset.yaml").write_text(layout + card)
    return folder


def test_a_test_cohort_needs_no_five_people_in_a_group(tmp_path):
    folder = write_cohort(tmp_path / "few", cohort(sizes=(2, 6)), ["x"] * 8)
    assert np.bincount(load_test(folder, None, None).labels).tolist() == [2, 6]


@pytest.mark.slow
def test_the_command_scores_each_site(store, tmp_path):
    sites = np.where(np.arange(24) % 2, "north", "south")
    sites[np.flatnonzero(HOME.labels)[:2]] = "wards"
    folder = write_cohort(tmp_path / "home", HOME, sites)
    words = "run", folder, "--split", "site", "--space", space_file(tmp_path, SEARCH), "--store", store, "--jobs", 1
    row = json.loads(cli(*words, "--json").stdout)[0]
    scores = np.array(read_json(Store(store), row["run_id"], "predictions.json")["score"])
    north, _, wards = row["by_site"]
    expected = balanced_accuracy_score(HOME.labels[sites == "north"], scores[sites == "north"] > 0.5)
    assert north["balanced_accuracy"] == pytest.approx(expected) and row["subjects"] == 24
    assert wards["roc_auc"] is None and wards["subjects"] == 2 and "no control" in wards["note"]
