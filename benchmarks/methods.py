"""The README's table and forest plot: the papers' methods, the baselines and the default search on three cohorts.

python benchmarks/methods.py [STORE]        rewrites both
"""

import re
import sys
import tempfile
from pathlib import Path

from cohorts import REAL

import suite
from suite.analyses.across import overall_order
from suite.analyses.leaderboard import Leaderboard
from suite.common.text_table import TextTable
from suite.common.yamlfile import read_yaml, to_yaml
from suite.datasets.catalog import load_dataset
from suite.evaluation.metric import Metric
from suite.figures.comparisons import forest_figure
from suite.figures.style import png
from suite.preprocessing.artifacts import EYES
from suite.studies.recipes import PAPERS
from suite.tracking.store import Store

ROOT = Path(__file__).resolve().parents[1]
REPEATS = 5
# Each paper's classical recipe with the highest reported score. Mafi and Radfar have networks only.
RECIPES = ("garcia2021-likelihood", "huong2021-logistic", "joshi2024-higuchi", "payne-svm")


def for_the_cap(recipe: dict, channels: tuple[str, ...]) -> dict:
    """Return the recipe for a cap. A step that names electrodes takes those that are there, or is left out."""
    steps = []
    for step in recipe["preprocess"]:
        if "pick_channels" in step:
            if kept := [name for name in step["pick_channels"]["channels"] if name in channels]:
                steps.append({"pick_channels": {"channels": kept}})
        elif "ica" not in step or set(EYES) <= set(channels):
            steps.append(step)
    return recipe | {"preprocess": steps}


def run(store: Path, folder: Path) -> set[tuple[str, str]]:
    """Run every method, and return the entries that had to be adapted, with their datasets."""
    adapted = set()
    suite.run(REAL, repeats=REPEATS, store=store)
    for name in RECIPES:
        recipe = read_yaml(PAPERS / f"{name}.yaml")
        for dataset in map(load_dataset, REAL):
            if (own := for_the_cap(recipe, dataset.setup.channels)) != recipe:
                adapted.add((f"pipeline:{name}", dataset.name))
            (folder / f"{name}.yaml").write_text(to_yaml(own), "utf-8")
            suite.run(dataset, space=folder / f"{name}.yaml", repeats=REPEATS, store=store)
    return adapted


def table(store: Path, adapted: set[tuple[str, str]]) -> str:
    standings = Leaderboard.read(Store(store), REAL)
    runs = {(run.entry, run.dataset): run for run in standings.runs}
    reported = {f"pipeline:{n}": read_yaml(PAPERS / f"{n}.yaml")["paper"]["reported"]["ieee-adhd"] for n in RECIPES}

    def cell(entry: str, dataset: str) -> str:
        run = runs[entry, dataset]
        text = f"{run.roc_auc:.2f}"
        if run.batches is not None:
            text += f" → {run.in_order:.2f}" + " ⚠" * run.batches
        return text + " †" * ((entry, dataset) in adapted)

    rows = [
        [entry.removeprefix("pipeline:"), f"{reported[entry]:.2f}" if entry in reported else ""]
        + [
            text
            for name in REAL
            for text in (Metric.BALANCED_ACCURACY.text(*runs[entry, name].score), cell(entry, name))
        ]
        for entry in overall_order(standings.across)
    ]
    cohorts = [f"{name} (n={runs['chance', name].subjects})" for name in REAL]
    header = ["Method", "Reported", *(text for cohort in cohorts for text in (cohort, "AUC"))]
    accuracy = f"Balanced accuracy on held-out people (mean of {REPEATS} splits, 95% interval)"
    title = f"{accuracy}, and AUC in random folds → in order"
    return TextTable(title, header, rows).markdown()


def main(store: Path, folder: Path) -> None:
    text = table(store, run(store, folder))
    readme = (ROOT / "README.md").read_text("utf-8")
    marks = r"(?s)(?<=<!-- benchmark -->\n).*(?=\n<!-- end -->)"
    (ROOT / "README.md").write_text(re.sub(marks, lambda _: f"{text}\n", readme), "utf-8")
    forest = Leaderboard.read(Store(store), REAL).forest("")
    assert forest
    (ROOT / "docs/forest.png").write_bytes(png(forest_figure(*forest)))
    print(text)


if __name__ == "__main__":
    with tempfile.TemporaryDirectory() as temporary:
        main(Path(sys.argv[1] if sys.argv[1:] else f"{temporary}/store"), Path(temporary))
