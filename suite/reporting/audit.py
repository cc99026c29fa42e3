"""An audit as tables."""

from collections.abc import Mapping
from typing import Any

from suite.analyses.audit.summary import Findings
from suite.reporting.text_table import TextTable, marked, p_value


def _scores(audit: Mapping[str, Any]) -> TextTable:
    """Return the table of each check's scores."""
    findings = Findings(audit)
    metrics = findings.target.score, findings.target.ranking
    lines = [
        [findings.title(check), *(metric.text(*metric.estimate(row)) for metric in metrics)]
        for check, row in findings.rows.items()
    ]
    named = f"Pipeline of {audit['entry']}" if audit.get("entry") else "Pipeline"
    split = audit["split"] and f"each {audit['split']} left out in turn"
    title = ", ".join(filter(None, [f"Audit on {audit['dataset']}", audit["question"], split]))
    header = ["Check", *(metric.heading for metric in metrics)]
    return TextTable(marked(title, audit["simulated"]), header, lines, [f"{named}: {audit['pipeline']}"])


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
