"""An audit as tables."""

from collections.abc import Mapping
from typing import Any

import pandas as pd

from suite.analyses.audit import CHECKS
from suite.evaluation.yardstick import Yardstick
from suite.reporting.text_table import TextTable, interval, marked, p_value


def _range(value: float, low: float, high: float, form: str) -> str:
    return f"{value:{form}}" + ("" if pd.isna(low) else f" ({low:{form}} to {high:{form}})")


def _scores(found: Mapping[str, Any]) -> TextTable:
    rows, by = found["scores"].itertuples(), Yardstick.of(found)
    if found.get("target"):
        header = ["MAE", by.name]
        cells = [
            [_range(r.mae, r.ci_low, r.ci_high, ".4g"), _range(r.pearson_r, r.pearson_r_low, r.pearson_r_high, ".2f")]
            for r in rows
        ]
    else:
        header = [by.name, "ROC AUC"]
        cells = [[interval(r.balanced_accuracy, r.ci_low, r.ci_high), f"{r.roc_auc:.2f}"] for r in rows]
    lines = [[by.worded(CHECKS[check]), *own] for check, own in zip(found["scores"].check, cells, strict=True)]
    title = ", ".join(filter(None, [f"Audit on {found['dataset']}", found.get("question")]))
    return TextTable(marked(title, found["simulated"]), ["Check", *header], lines, [f"Pipeline: {found['pipeline']}"])


def _variables(found: Mapping[str, Any]) -> TextTable:
    name, note = "ROC AUC", "Above 0.5, the variable is higher in the positive class."
    if target := found.get("target"):
        name, note = "Concordance", f"Above 0.5, the variable rises with {target}. It is (1 + Kendall's tau) / 2."
    elif found.get("groups", 2) > 2:
        note = "It is that of the group that stands out most. Above 0.5, the variable is higher there than in the rest."
    lines = [
        [row.variable, f"{row.roc_auc:.2f}", p_value(row.p_holm)]
        for row in pd.DataFrame(found["nuisance"]).itertuples()
    ]
    return TextTable("Each nuisance variable alone", ["Variable", name, "p (Holm)"], lines, [note])


def audit_tables(found: Mapping[str, Any]) -> list[TextTable]:
    return [_scores(found), _variables(found)]
