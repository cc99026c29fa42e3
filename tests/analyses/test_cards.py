"""Cohorts that share a name: the cards of one folder, and the versions of one dataset."""

import logging

import numpy as np
import pandas as pd

import suite
from suite.tracking.names import Tag
from suite.tracking.store import Store
from tests.helpers import noise, space_file

FIXED = "{features: std, pooling: summarize, classifier: {logistic_regression: {C: 1}}}"
CARDS = {
    "adhd": "positive: ADHD\nnegative: control",
    "autism": "positive: autism\nnegative: control",
    "fewer": "positive: autism\nnegative: control\nexclude: [p0, p2]",
}


def people(seed=0):
    features = pd.DataFrame(noise(30, 2, seed=seed), columns=["theta", "beta"])
    return features.assign(id=[f"p{n}" for n in range(30)], group=np.resize(["control", "ADHD", "autism"], 30))


def questions(store, **options):
    board = suite.leaderboard(store=store, **options)
    return board[board.entry == "pipeline:small"].set_index("question")


def test_cards_stand_side_by_side_and_a_new_version_replaces_its_own_card_alone(store, tmp_path, caplog):
    folder = tmp_path / "clinic"
    folder.mkdir()
    people().to_csv(folder / "features.csv", index=False)

    def study(name, keys):
        (folder / f"{name}.yaml").write_text(f"table: features.csv\n{keys}")
        return suite.run(folder / f"{name}.yaml", space=space_file(tmp_path, FIXED), store=store, jobs=1).run_id[0]

    def predicted(**options):
        return suite.predict(people(1)[["id", "theta", "beta"]], store=store, **options).positive_class[0]

    run_ids = [study(name, keys) for name, keys in CARDS.items()]
    board = questions(store)
    asked = ["ADHD against control", "autism against control by autism.yaml", "autism against control by fewer.yaml"]
    assert board.run_id.to_dict() == dict(zip(asked, run_ids, strict=True))
    assert list(board.subjects) == [20, 20, 18] and set(board.dataset) == {"clinic"}
    assert all(Store(store).client.get_run(run_id).data.tags[Tag.RANKED] == "True" for run_id in run_ids)

    with caplog.at_level(logging.WARNING, "suite"):
        assert predicted() == "autism"
    assert f"There is another model (ADHD against control): --model {run_ids[0]}" in caplog.text
    assert predicted(model=folder / "adhd.yaml") == predicted(model=run_ids[0]) == "ADHD"

    run_ids[0] = study("adhd", CARDS["adhd"] + "\nexclude: [p1]")
    assert list(questions(store).run_id) == run_ids and len(questions(store, history=True)) == 4


def test_the_latest_groups_of_one_dataset_are_its_ordinary_question(store, tmp_path):
    datasets = {
        group: suite.Dataset.from_table(
            people(), person="id", label="group", name="clinic", positive=group, negative="control"
        )
        for group in ("ADHD", "autism")
    }
    for dataset in datasets.values():
        suite.run(dataset, space=space_file(tmp_path, FIXED), store=store, jobs=1)
    assert list(questions(store).index) == ["", "ADHD against control"]
    for group, dataset in datasets.items():
        assert set(suite.predictions(dataset, "chance", store=store).label) == {group, "control"}
        assert suite.predict(people(1)[["id", "theta", "beta"]], model=dataset, store=store).positive_class[0] == group
