"""The metrics, their intervals and tests, and the software."""

from collections.abc import Sequence

from suite.analyses.leaderboard import Plan
from suite.common import works
from suite.common.prose import series
from suite.evaluation.intervals import auc_factor, share_factor
from suite.reporting.methods.citations import Citations
from suite.reporting.methods.names import entry_in_words
from suite.tracking.entries import Runs
from suite.tracking.stored_run import StoredRun

_SOFTWARE = {"python": "Python", "scipy": "SciPy", "scikit-learn": "scikit-learn", "mne": "MNE-Python"}
_SOURCES = {"scikit-learn": [works.PEDREGOSA], "mne": [works.GRAMFORT]}


def _metrics(run: StoredRun) -> list[str]:
    if run.target:
        named = "The primary metric was the mean absolute error (MAE), reported with R\u00b2 and Pearson's r."
    elif run.groups > 2:
        named = (
            "The primary metric was the balanced accuracy, which is the mean of the groups' recalls, with chance at "
            f"1/{run.groups}. The area under the ROC curve (ROC AUC) was the mean of each group's against the rest."
        )
    else:
        named = (
            "The primary metric was the balanced accuracy, reported with the area under the ROC curve (ROC AUC), "
            "sensitivity and specificity. Calibration was shown by a plot of fifths of the people."
        )
    if run.tested_on:
        return [named]
    averaged = ", and then averaged over the splits" if run.repeats > 1 else ""
    return [
        named,
        f"Metrics were computed from the held-out predictions of all folds together, one per person{averaged}.",
    ]


def _intervals(run: StoredRun, cite: Citations) -> list[str]:
    if run.target:
        kinds = "t intervals on a logarithmic scale for the MAE and R\u00b2, and Fisher's interval for r"
        score, ranking = "the MAE", "the others"
    else:
        kinds = (
            f"score intervals{cite(works.WILSON)}, with the variance of the ROC AUC from its value and the groups' "
            f"sizes{cite(works.HANLEY)}"
        )
        score, ranking = "proportions", "the ROC AUC"
    sentences = [f"The 95% intervals were {kinds}."]
    if not run.tested_on:
        factors = f"{share_factor(run.repeats):.3g} for {score} and {auc_factor(run.repeats):.3g} for {ranking}"
        sentences.append(
            f"Because training sets overlap{cite(works.BATES)}, variances were multiplied by factors found in "
            f"simulation: {factors}."
        )
    if run.predictions.families is not None:
        sentences.append("The intervals were widened for the likeness of people who had to stay together.")
    return sentences


def statistics(run: StoredRun, board: Runs, plan: Plan | None, cite: Citations) -> list[str]:
    """Return the sentences on the metrics and their intervals, and on the tests if there are other entries."""
    sentences = _metrics(run) + _intervals(run, cite)
    if len(board) > 1:
        family = "all pairs"
        if plan:
            others = [f'"{entry_in_words(other)}"' for other in board if other.entry in plan.against]
            against = f" (here against {series(others)})" if others else ""
            family = f"the planned comparisons{against} on all datasets together"
        delong = "" if run.target else f", on placement values for the ROC AUC{cite(works.DELONG)}"
        overlap = "" if run.tested_on else ", with a term for that overlap"
        sentences.append(
            f"Models were compared by paired z-tests over people{delong}{overlap}, and p-values were corrected over "
            f"{family}{cite(works.HOLM)}."
        )
    return sentences


def meta_analysis(datasets: Sequence[str], cite: Citations) -> list[str]:
    """Return the sentences on how differences between models were pooled over these datasets, if there are any."""
    if not datasets:
        return []
    return [
        f"Differences between models were pooled over {series(datasets)} by a random-effects meta-analysis"
        f"{cite(works.DERSIMONIAN)}, in which people whom datasets shared counted once.",
        "Disagreement between datasets was measured by I\u00b2, and tested by Cochran's Q.",
    ]


def scalp_maps(run: StoredRun, cite: Citations) -> list[str]:
    """Return the sentences on the maps of what an entry uses, if it has any."""
    if not run.patterns:
        return []
    return [
        f"The maps show patterns rather than weights{cite(works.HAUFE)}: the correlation of each feature with the "
        "ranks of the held-out scores, averaged by electrode and band. For a feature of pairs of electrodes, absolute "
        "correlations were averaged over each electrode's pairs. The maps describe the model, and were not tested."
    ]


def software(run: StoredRun, cite: Citations) -> list[str]:
    """Return the sentence that names the software, with the versions that the run recorded."""
    versions = run.versions
    used = [
        f"{name} {versions[key]}{cite(*_SOURCES.get(key, []))}" for key, name in _SOFTWARE.items() if key in versions
    ]
    suite = f"eeg-suite {versions.get('eeg-suite', '')}".strip()
    return [f"The analysis used {suite}, with {series(used)}."]
