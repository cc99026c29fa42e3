"""An audit as tables, and which stored audit belongs to an entry."""

from collections.abc import Mapping
from dataclasses import replace
from typing import Any

import numpy as np
import pandas as pd

from suite.analyses.analysis import Analysis, has_same_folds
from suite.analyses.audit.reading import part_title
from suite.analyses.audit.sources import SIDES
from suite.analyses.audit.summary import Findings
from suite.common.text_table import TextTable, decimals, marked, p_value
from suite.evaluation.confounds import BALANCED
from suite.evaluation.paired import ALPHA
from suite.features.artefacts import MEASURED
from suite.tracking.older import upgraded_audit
from suite.tracking.stored_run import StoredRun

_TABLES = ("scores", "nuisance", "sources", "artefacts", "artefact_tests")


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


def _variables(audit: Mapping[str, Any], key: str, title: str, *notes: str) -> TextTable:
    """Return the table of how well each of some variables does alone, and of its balance if people were matched."""
    name = "ROC AUC"
    note = "Above 0.5, the variable is higher in the positive class."
    if audit["target"]:
        name = "Concordance"
        note = f"Above 0.5, the variable rises with {audit['target']}. It is (1 + Kendall's tau) / 2."
    elif audit["groups"] > 2:
        note = "It is that of the group that stands out most. Above 0.5, the variable is higher there than in the rest."
    variables = audit[key]
    lines = [[row.variable, f"{row.roc_auc:.2f}", p_value(row.p_holm)] for row in variables.itertuples()]
    table = TextTable(title, ["Variable", name, "p (Holm)"], lines, [note, *notes])
    if "difference_matched" not in variables:
        return table
    for heading, column in (("Difference", "difference"), ("Once matched", "difference_matched")):
        table = table.with_column(heading, [decimals(value, sign="+") for value in variables[column]])
    return replace(table, notes=[note, f"The differences are in standard deviations. Up to {BALANCED} is balanced."])


def _sources(audit: Mapping[str, Any]) -> TextTable:
    """Return the table of each band and region, alone and left out."""
    metric = Findings(audit).target.ranking
    rows = audit["sources"].to_dict("records")

    def change(row: Mapping[Any, Any], side: str) -> str:
        if pd.isna(row[side]):
            return ""
        text = metric.difference_text(*(row[f"{side}_difference{end}"] for end in ("", "_low", "_high")))
        return f"{text} *" if row[f"{side}_p_holm"] <= ALPHA else text

    lines = [
        [part_title(row), *(cell for side in SIDES for cell in (decimals(row[side]), change(row, side)))]
        for row in rows
    ]
    notes = [
        f"With everything it is {audit['whole']:z.2f}. A change is from that, with its paired 95% interval. "
        "* It holds after Holm's correction over the column.",
        "; ".join(f"{row['name']}: {row['extent']}" for row in rows if row["kind"] != "band") + ".",
    ]
    title = marked(f"{metric.heading} of each band and region", audit["simulated"])
    table = TextTable(title, ["Part", "Alone", "Change", "Without", "Change"], lines, [n for n in notes if n != "."])
    if audit["whole_in_order"] is None:
        return table
    for side in SIDES:
        cells = [decimals(row.get(f"{side}_in_order")) for row in rows]
        table = table.with_column(f"{side.capitalize()}, in order", cells)
    in_order = f"In order, the same members have {audit['whole_in_order']:z.2f} with everything."
    return replace(table, notes=[*table.notes, in_order])


def audit_tables(audit: Mapping[str, Any]) -> list[TextTable]:
    """Return an audit's tables: its checks, the nuisance variables, and what an earlier release did not measure."""
    tables = [_scores(audit), _variables(audit, "nuisance", "Each nuisance variable alone")]
    if "sources" in audit:
        tables += [_variables(audit, "artefact_tests", "Muscle and eye activity", MEASURED), _sources(audit)]
    return tables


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
    tables = {name: pd.DataFrame(result[name]) for name in _TABLES if name in result}
    return upgraded_audit(result | tables, run.cohort.sizes)
