"""An audit as tables."""

from collections.abc import Mapping
from typing import Any

import pandas as pd

from suite.analyses.audit import CHECKS
from suite.evaluation.yardstick import Yardstick
from suite.reporting.text_table import TextTable, interval, marked, p_value


def _range(value: float, low: float, high: float, form: str) -> str:
    """Format a value, with its interval if it has one."""
    return f"{value:{form}}" + ("" if pd.isna(low) else f" ({low:{form}} to {high:{form}})")


def _scores(audit: Mapping[str, Any]) -> TextTable:
    """Return the table of each check's scores."""
    rows, yardstick = audit["scores"].itertuples(), Yardstick.of(audit)
    if audit.get("target"):
        header = ["MAE", yardstick.name]
        cells = [
            [
                _range(row.mae, row.ci_low, row.ci_high, ".4g"),
                _range(row.pearson_r, row.pearson_r_low, row.pearson_r_high, ".2f"),
            ]
            for row in rows
        ]
    else:
        header = [yardstick.name, "ROC AUC"]
        cells = [[interval(row.balanced_accuracy, row.ci_low, row.ci_high), f"{row.roc_auc:.2f}"] for row in rows]
    lines = [
        [yardstick.worded(CHECKS[check]), *scores] for check, scores in zip(audit["scores"].check, cells, strict=True)
    ]
    named = f"Pipeline of {audit['entry']}" if audit.get("entry") else "Pipeline"
    title = ", ".join(filter(None, [f"Audit on {audit['dataset']}", audit.get("question")]))
    return TextTable(marked(title, audit["simulated"]), ["Check", *header], lines, [f"{named}: {audit['pipeline']}"])


def _variables(audit: Mapping[str, Any]) -> TextTable:
    """Return the table of how well each nuisance variable does alone."""
    name, note = "ROC AUC", "Above 0.5, the variable is higher in the positive class."
    if target := audit.get("target"):
        name, note = "Concordance", f"Above 0.5, the variable rises with {target}. It is (1 + Kendall's tau) / 2."
    elif audit.get("groups", 2) > 2:
        note = "It is that of the group that stands out most. Above 0.5, the variable is higher there than in the rest."
    lines = [
        [row.variable, f"{row.roc_auc:.2f}", p_value(row.p_holm)]
        for row in pd.DataFrame(audit["nuisance"]).itertuples()
    ]
    return TextTable("Each nuisance variable alone", ["Variable", name, "p (Holm)"], lines, [note])


def audit_tables(audit: Mapping[str, Any]) -> list[TextTable]:
    """Return an audit's two tables: the checks, and the nuisance variables."""
    return [_scores(audit), _variables(audit)]
