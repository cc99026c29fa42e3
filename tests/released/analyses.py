"""The numbers that each analysis gives on small simulated cohorts, and a study that was left unfinished.

`python -m tests.released.analyses COMMIT` records them. Only the public functions compute, so any release can run it.
"""

import json
import sys
import tempfile
import zipfile
from dataclasses import replace
from pathlib import Path

import numpy as np

import suite
from suite.datasets.builtin.simulation import simulate
from suite.datasets.dataset import Predictor

HERE = Path(__file__).parent
STAGES = """
preprocess: [bandpass, {epochs: {seconds: 2}}]
features: {one_of: [band_power, log_covariance, tangent_space]}
pooling: summarize
select: {optional: anova}
classifier: {one_of: [kernel_ridge, logistic_regression]}
"""
PORTFOLIO = """
portfolio:
  - {prior: true, features: {one_of: [band_power, log_covariance]}, classifier: {kernel_ridge: {ridge: 0.2}}}
  - {select: {anova: {k: 3}}, classifier: {logistic_regression: {C: 1}}}
"""
FIXED = "preprocess: [{epochs: {seconds: 2}}]\nfeatures: band_power\npooling: summarize\n"
RECIPE = "preprocess: epochs\nfeatures: band_power\nclassifier: naive_bayes\npaper: {name: a, citation: A, "
SPACES = {
    "best": "trials: 3\nkeep_best: 2" + STAGES,
    "families": "trials: 3\ncombine: families" + STAGES,
    "prior": "further_trials: 2\ncombine: prior\ninner_folds: shared" + STAGES + PORTFOLIO,
    "long": "further_trials: 13\ncombine: prior\ninner_folds: shared" + STAGES + PORTFOLIO,
    "fixed": FIXED + "classifier: {logistic_regression: {C: 1}}",
    "calibrated": FIXED + "classifier: {svm: {C: 1}}\ncalibrate: true",
    "by_epoch": RECIPE + "reported_vote: {two: 0.9}, protocol: {by: epoch, folds: 3, within: 0.8}}",
    "by_person": RECIPE + "protocol: {by: person, folds: 20}}",
    "at_random": RECIPE + "protocol: {by: person, test_share: 0.3, best_of: 2, draws: 4}}",
}


def two_groups(name="two", **changes):
    settings = {"sizes": (15, 15), "channels": ("F3", "F4", "O1"), "seconds": 8, "size": 2} | changes
    dataset = simulate(name, **settings)
    rank = np.argsort(np.argsort(dataset.labels, kind="stable"))
    people = [replace(person, columns={"site": "abcd"[rank[n] % 4]}) for n, person in enumerate(dataset.people)]
    return replace(dataset, people=tuple(people))


def three_groups():
    dataset = two_groups("three", sizes=(10, 20))
    labels = dataset.labels.copy()
    labels[np.flatnonzero(labels)[::2]] = 2
    return replace(dataset, labels=labels, classes=("a", "b", "c"))


def a_number():
    dataset = two_groups("number")
    labels = 20 + 10 * dataset.labels + np.random.default_rng(0).normal(size=30)
    return replace(dataset, labels=labels, classes=(), target="symptoms")


def siblings():
    dataset = two_groups("siblings")
    return replace(dataset, people=tuple(replace(p, family=str(n // 2)) for n, p in enumerate(dataset.people)))


def with_predictors(dataset):
    ages = np.random.default_rng(1).normal(size=len(dataset.people)) + dataset.labels / np.std(dataset.labels)
    people = [replace(person, predictors={"age": float(age)}) for person, age in zip(dataset.people, ages, strict=True)]
    return replace(dataset, people=tuple(people), predictors=(Predictor("age"),))


class Bench:
    """Runs the public functions in one store, and collects their numbers by name."""

    def __init__(self, folder, store):
        self.folder, self.store, self.found = folder, store, {}

    def space(self, name):
        path = self.folder / f"{name}.yaml"
        path.write_text(SPACES[name])
        return path

    def keep(self, name, values):
        self.found[name] = [None if np.isnan(value) else value for value in np.asarray(values, float).ravel().tolist()]

    def keep_entries(self, name, dataset, rows):
        for row in rows.to_dict("records"):
            people = suite.predictions(dataset, row["run_id"], store=self.store)
            self.keep(f"{name}: {row['entry']}", [*people.score, *people.fold, row["ci_low"], row["ci_high"]])

    def run(self, dataset, space, **options):
        rows = suite.run(dataset, space=self.space(space), store=self.store, jobs=1, **options)
        self.keep_entries(f"run {space} {sorted(options)}", dataset, rows)
        return rows

    def audit(self, dataset, **options):
        result = suite.audit(dataset, permutations=19, store=self.store, jobs=1, **options)
        for row in result["scores"].to_dict("records"):
            check = row.pop("check")
            self.keep(f"audit: {check}", [row[name] for name in sorted(row)])
        self.keep("audit: null", [*result["null"], result["p_value"]])

    def learning_curve(self, dataset):
        suite.report(datasets=dataset, export=self.folder / "export", store=self.store, jobs=1)
        (stored,) = Path(self.store).rglob("learning_curve.json")
        for point in json.loads(stored.read_text())["points"]:
            self.keep(f"learning curve: {point['share']}", np.hstack([point[name] for name in sorted(point)]))

    def ablate(self, dataset, stage):
        rows = suite.ablate(dataset, stage=stage, pipeline=self.space("fixed"), store=self.store, jobs=1)
        for row in rows.to_dict("records"):
            numbers = [row[name] for name in (row["metric"], "difference", "ci_low", "ci_high", "p", "stability")]
            self.keep(f"ablate: {row['stage']} {row['component']} {row['change']} as {row['chosen']}", numbers)

    def electrodes(self, dataset):
        for row in suite.electrodes(dataset, store=self.store, jobs=1).to_dict("records"):
            numbers = [row[name] for name in ("roc_auc", "balanced_accuracy", "ci_low", "ci_high")]
            self.keep(f"electrodes: {row['method']} {row['electrodes']} {row['fold_electrodes']}", numbers)


def studied(bench, dataset, space, **options):
    bench.run(dataset, space, **options)
    bench.audit(dataset)
    bench.learning_curve(dataset)


def by_site(bench):
    bench.run(two_groups(), "prior", split="site")
    bench.learning_curve(two_groups())


def elsewhere(bench):
    away = two_groups("away", seed=1, sizes=(6, 6), channels=("F3", "O1"))
    bench.run(two_groups(), "prior", test=away)
    bench.run(two_groups(), "prior", test=away, recentre=True)


def papers(bench):
    recipes = [bench.space("by_epoch"), bench.space("by_person"), bench.space("at_random")]
    rows = suite.reproduce(recipes, dataset=two_groups(), store=bench.store, jobs=1)
    for row in rows.select_dtypes("number").itertuples():
        bench.keep(f"reproduce: {row.Index}", row[1:])


CASES = {
    "a blend with a prior, repeated": lambda bench: studied(bench, two_groups(), "prior", repeats=2),
    "the best two": lambda bench: studied(bench, two_groups(), "best", seed=3),
    "three groups": lambda bench: studied(bench, three_groups(), "families"),
    "a number": lambda bench: studied(bench, a_number(), "best"),
    "siblings": lambda bench: studied(bench, siblings(), "prior"),
    "a calibrated pipeline": lambda bench: bench.run(two_groups(), "calibrated"),
    "predictors": lambda bench: bench.run(with_predictors(two_groups()), "prior"),
    "each site left out": by_site,
    "another cohort": elsewhere,
    "papers": papers,
    "ablation": lambda bench: bench.ablate(two_groups(), ["scale", "channels", "pooling"]),
    "ablation of a number": lambda bench: bench.ablate(a_number(), "scale"),
    "electrodes": lambda bench: bench.electrodes(two_groups()),
    "a long search": lambda bench: bench.run(two_groups(), "long"),
}


def numbers(case, folder, store):
    bench = Bench(folder, store)
    CASES[case](bench)
    return bench.found


def record(commit):
    recorded = {}
    for case in CASES:
        with tempfile.TemporaryDirectory() as temporary:
            store = Path(temporary, "store")
            recorded[case] = numbers(case, Path(temporary), store)
            if case == "a long search":  # A killed driver leaves the first lines of its journal.
                (journal,) = store.rglob("optuna.journal")
                lines = journal.read_text().splitlines(keepends=True)
                with zipfile.ZipFile(HERE / f"{commit}-unfinished.zip", "w", zipfile.ZIP_DEFLATED) as archive:
                    archive.writestr(journal.relative_to(store).as_posix(), "".join(lines[: len(lines) * 3 // 4]))
    (HERE / f"{commit}-numbers.json").write_text(json.dumps(recorded) + "\n")


if __name__ == "__main__":
    record(sys.argv[1])
