"""The differences between entries over several datasets, combined by meta-analysis."""

from collections import defaultdict
from functools import cache
from itertools import combinations
from typing import Any, NamedTuple

import numpy as np
import pandas as pd

from suite.analyses import sharing
from suite.evaluation.intervals import Z
from suite.evaluation.meta_analysis import pooled
from suite.evaluation.metric import Estimate
from suite.evaluation.paired import AUC_COLUMNS, COLUMNS, by_auc, corrected
from suite.tracking.entries import Runs, grouped, held_out
from suite.tracking.stored_run import StoredRun

ASKED = ["question", "score", "ranking"]  # The last two name the metrics of `difference` and `auc_difference`.
ACROSS_COLUMNS = [
    *("better", "worse", "datasets", *COLUMNS[2:], "i_squared", "p_disagreement", "simulated"),
    *(*AUC_COLUMNS, "auc_i_squared", "auc_p_disagreement", "notes", *ASKED),
]
MOST_IN_FOREST = 8

ByDataset = dict[str, Estimate]  # one entry's difference from another on each dataset


def asked(run: StoredRun) -> dict[str, str]:
    """Return the columns that say which question a difference is about, and in which metrics."""
    return {"question": run.question, "score": run.metric.value, "ranking": run.predicts.ranking.value}


def difference_of(pair: Any, prefix: str = "") -> Estimate:
    """Return the difference in a row of paired tests. With the prefix "auc_", it is in the ranking metric."""
    return Estimate(*(getattr(pair, prefix + name) for name in ("difference", "ci_low", "ci_high")))


def led_by(pairs: pd.DataFrame, entry: str) -> pd.DataFrame:
    """Return an entry's tests with that entry as `better`, and so with a negative difference where it is behind."""
    behind = pairs[pairs.worse == entry]
    turned = behind.assign(better=behind.worse, worse=behind.better)
    for prefix in ("", "auc_"):
        for column, source in (("difference", "difference"), ("ci_low", "ci_high"), ("ci_high", "ci_low")):
            turned[prefix + column] = -behind[prefix + source]
    return pd.concat([pairs[pairs.better == entry], turned]).sort_values("difference")


def _by_pair(pairs: pd.DataFrame, runs: Runs, prefix: str = "") -> dict[tuple[str, str], ByDataset]:
    """Return each entry's difference from each other entry on the runs' datasets, by the two entries' names.

    The same data under two names count once.
    """
    distinct: dict[str, str] = {}
    for run in sorted(runs, key=lambda run: run.dataset):
        distinct.setdefault(run.data, run.dataset)
    found: dict[tuple[str, str], ByDataset] = defaultdict(dict)
    for pair in pairs[pairs.dataset.isin(distinct.values())].itertuples():
        difference = difference_of(pair, prefix)
        found[pair.better, pair.worse][pair.dataset] = difference
        found[pair.worse, pair.better][pair.dataset] = -difference
    return found


def _combined(differences: ByDataset, correlation: np.ndarray) -> dict[str, float]:
    values, lows, highs = np.array(list(differences.values())).T
    return pooled(values, (highs - lows) / (2 * Z), correlation)


def across(runs: Runs, pairs: pd.DataFrame, overlaps: pd.DataFrame) -> list[dict[str, Any]]:
    """Combine the difference between each two entries over all the datasets that have both, for one question.

    Simulated datasets are never combined with real ones. A row's `notes` say which datasets share people. Scores on
    a test cohort are left out, since they are all of the same people.
    """

    @cache
    def overlap_of(datasets: tuple[str, ...]) -> tuple[np.ndarray, list[str]]:
        return sharing.correlation(overlaps, datasets), sharing.notices(overlaps, datasets)

    rows = []
    usable = [run for run in held_out(runs) if not run.tested_on]
    for simulated, alike in grouped(usable, lambda run: run.simulated).items():
        in_score = _by_pair(pairs, alike)
        in_ranking = _by_pair(pairs, alike, "auc_")
        tests = []
        for better, worse in combinations(dict.fromkeys(run.entry for run in alike), 2):
            datasets = list(in_score[better, worse])
            if not datasets:
                continue
            correlation, notes = overlap_of(tuple(datasets))
            if _combined(in_score[better, worse], correlation)["difference"] < 0:
                better, worse = worse, better
            test = {"better": better, "worse": worse, "datasets": datasets, "simulated": simulated, "notes": notes}
            test |= asked(alike[0])
            test |= _combined(in_score[better, worse], correlation)
            test |= by_auc(_combined(in_ranking[better, worse], correlation))
            tests.append(test)
        rows += corrected(pd.DataFrame(tests, columns=ACROSS_COLUMNS)).to_dict("records")
    return rows


def overall_order(combined: pd.DataFrame) -> list[str]:
    """Return the entries' names, best first: by how many others an entry is ahead of, and then by how far."""
    margins = pd.concat([combined.set_index("better").difference, -combined.set_index("worse").difference])
    wins = np.sign(margins).groupby(level=0).sum()
    merit = pd.DataFrame({"wins": wins, "margin": margins.groupby(level=0).mean()})
    return list(merit.sort_values(["wins", "margin"], ascending=False).index)


class Forest(NamedTuple):
    """What a forest plot shows: how far one entry is ahead of each other entry."""

    entry: str
    differences: dict[str, list[tuple[str, Estimate]]]  # on each dataset, and last over all of them


def forest(runs: Runs, pairs: pd.DataFrame, combined: pd.DataFrame, entry: str | None) -> Forest | None:
    """Return one question's forest plot. It is about `entry` if two datasets have it, and otherwise about the best.

    Real datasets are used if two of them have the same entries, and otherwise simulated ones. Failing both, there
    is no plot.
    """
    shared = combined[combined.datasets.map(len) > 1]
    if shared.empty:
        return None
    with_entry = shared[(shared.better == entry) | (shared.worse == entry)]
    simulated, shown = next(iter((with_entry if len(with_entry) else shared).groupby("simulated")))
    first = entry if entry and len(with_entry) else overall_order(shown)[0]
    overall = {str(pair.worse): difference_of(pair) for pair in led_by(shown, first).itertuples()}
    by_pair = _by_pair(pairs, [run for run in runs if run.simulated == simulated])
    closest = sorted(overall, key=overall.__getitem__)[:MOST_IN_FOREST]
    return Forest(first, {other: [*by_pair[first, other].items(), ("pooled", overall[other])] for other in closest})
