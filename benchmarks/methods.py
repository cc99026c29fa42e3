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
from suite.common.yamlfile import read_yaml
from suite.evaluation.metric import Metric
from suite.figures.comparisons import forest_figure
from suite.figures.style import png
from suite.studies.recipes import HEADLINES, PAPERS
from suite.tracking.store import Store

ROOT = Path(__file__).resolve().parents[1]
REPEATS = 5


def table(store: Path) -> str:
    standings = Leaderboard.read(Store(store), REAL)
    runs = {(run.entry, run.dataset): run for run in standings.runs}
    reported = {f"paper:{n}": read_yaml(PAPERS / f"{n}.yaml")["paper"]["reported"]["ieee-adhd"] for n in HEADLINES}

    def cell(entry: str, dataset: str) -> str:
        run = runs[entry, dataset]
        text = f"{run.roc_auc:.2f}"
        if run.batches is not None:
            text += f" → {run.in_order:.2f}" + " ⚠" * run.batches
        return text + " †" * bool(run.adapted)

    rows = [
        [entry.removeprefix("paper:"), f"{reported[entry]:.2f}" if entry in reported else ""]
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


def main(store: Path) -> None:
    suite.run(REAL, papers=True, repeats=REPEATS, store=store)
    text = table(store)
    readme = (ROOT / "README.md").read_text("utf-8")
    marks = r"(?s)(?<=<!-- benchmark -->\n).*(?=\n<!-- end -->)"
    (ROOT / "README.md").write_text(re.sub(marks, lambda _: f"{text}\n", readme), "utf-8")
    forest = Leaderboard.read(Store(store), REAL).forest("")
    assert forest
    (ROOT / "docs/forest.png").write_bytes(png(forest_figure(*forest)))
    print(text)


if __name__ == "__main__":
    with tempfile.TemporaryDirectory() as temporary:
        main(Path(sys.argv[1] if sys.argv[1:] else f"{temporary}/store"))
