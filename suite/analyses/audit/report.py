"""An audit as tables, and which stored audit belongs to an entry."""

from collections.abc import Mapping
from typing import Any

import numpy as np
import pandas as pd

from suite.analyses.analysis import Analysis, has_same_folds
from suite.analyses.audit.summary import Findings
from suite.common.text_table import TextTable, marked, p_value
from suite.tracking.older import upgraded_audit
from suite.tracking.stored_run import StoredRun


def _scores(audit: Mapping[str, Any]) -> TextTable:
    """Return the table of each check's scores."""
    findings = Findings(audit)
    metrics = findings.target.score, findings.target.ranking
    lines = [
        [findings.title(check), *(metric.text_in(row) for metric in metrics)] for check, row in findings.rows.items()
    ]
    named = f"Pipeline of {audit['entry']}" if audit.get("entry") else "Pipeline"
    split = audit["split"] and f"each {audit['left_out']} left out in turn"
    title = ", ".join(filter(None, [f"Audit on {audit['dataset']}", audit["question"], split]))
    header = ["Check", *(metric.heading for metric in metrics)]
    notes = [f"{named}: {audit['pipeline']}"]
    if audit["repeats"] > 1:
        notes.append(f"The pipeline's scores by person are means over {audit['repeats']} repeats.")
    return TextTable(marked(title, audit["simulated"]), header, lines, notes)


def _variables(audit: Mapping[str, Any]) -> TextTable:
    """Return the table of how well each nuisance variable does alone."""
    name = "ROC AUC"
    note = "Above 0.5, the variable is higher in the positive class."
    if audit["target"]:
        name = "Concordance"
        note = f"Above 0.5, the variable rises with {audit['target']}. It is (1 + Kendall's tau) / 2."
    elif audit["groups"] > 2:
        note = "It is that of the group that stands out most. Above 0.5, the variable is higher there than in the rest."
    variables = audit["nuisance"].to_dict("records")
    lines = [[row["variable"], f"{row['roc_auc']:.2f}", p_value(row["p_holm"])] for row in variables]
    return TextTable("Each nuisance variable alone", ["Variable", name, "p (Holm)"], lines, [note])


def audit_tables(audit: Mapping[str, Any]) -> list[TextTable]:
    """Return an audit's two tables: the checks, and the nuisance variables."""
    return [_scores(audit), _variables(audit)]


def _is_of(result: Mapping[str, Any], run: StoredRun) -> bool:
    """Say whether a stored audit is of this entry.

    An audit of a pipeline's file names no entry, and nor does one that an earlier release made. It belongs to an entry
    that has the same pipeline and split and was chosen in the same way, and, if it scored a search, has its score.
    """
    if result.get("entry_run_id"):
        return result["entry_run_id"] == run.run_id
    is_same_pipeline = result["pipeline"] == run.pipeline.partition("\n")[0]
    is_chosen_alike = result["chosen_here"] == (run.is_search or run.optimistic)
    if not (is_same_pipeline and is_chosen_alike and has_same_folds(result, run)):
        return False
    searches = [check[run.metric] for check in result["scores"] if check["check"] == "search"]
    return all(run.is_search and np.isclose(score, run.score.value) for score in searches)


ANALYSIS = Analysis("audit", _is_of)


def latest_audit(run: StoredRun) -> dict[str, Any] | None:
    """Return the latest stored audit of an entry, or None. Its tables are DataFrames."""
    result = next(ANALYSIS.results(run), None)
    if result is None:
        return None
    tables = {name: pd.DataFrame(result[name]) for name in ("scores", "nuisance")}
    return upgraded_audit(result | tables, run.cohort.sizes)
