"""An audit as tables."""

from collections.abc import Mapping
from typing import Any

import pandas as pd

from suite.analyses.audit import CHECKS
from suite.reporting.text_table import TextTable, interval, marked, p_value


def audit_tables(found: Mapping[str, Any]) -> list[TextTable]:
    scores = [
        [CHECKS[row.check], interval(row.balanced_accuracy, row.ci_low, row.ci_high), f"{row.roc_auc:.2f}"]
        for row in found["scores"].itertuples()
    ]
    variables = [
        [row.variable, f"{row.roc_auc:.2f}", p_value(row.p_holm)]
        for row in pd.DataFrame(found["nuisance"]).itertuples()
    ]
    title = marked(f"Audit on {found['dataset']}", found["simulated"])
    return [
        TextTable(title, ["Check", "Balanced accuracy", "ROC AUC"], scores, [f"Pipeline: {found['pipeline']}"]),
        TextTable(
            "Each nuisance variable alone",
            ["Variable", "ROC AUC", "p (Holm)"],
            variables,
            ["Above 0.5, the variable is higher in the positive class."],
        ),
    ]
