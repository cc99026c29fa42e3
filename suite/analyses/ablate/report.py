"""An ablation as tables and pictures."""

from collections.abc import Iterator
from typing import Any

import pandas as pd

from suite.analyses.ablate.figure import ablation_figure, change_name, metric_name
from suite.analyses.ablate.rows import POOLED
from suite.analyses.analysis import Analysis, Part, has_same_folds
from suite.common.text_table import TextTable, marked, p_value
from suite.evaluation.metric import Metric
from suite.evaluation.paired import ALPHA
from suite.figures.picture import Picture
from suite.pipeline.spec import STAGES
from suite.tracking.stored_run import with_question

NAMED = 3  # A table names this many of the most frequently kept features.


def _difference(row: Any) -> str:
    return Metric(row.metric).difference_text(row.difference, row.ci_low, row.ci_high, places=3)


def _verdict(rows: pd.DataFrame) -> str:
    """Return the sentences that name the changes that are clearly better or worse than the reference."""
    clear = list(rows[rows.p_holm.astype(float) < ALPHA].itertuples())
    better = ", ".join(change_name(row) for row in clear if row.difference > 0)
    worse = ", ".join(change_name(row) for row in clear if row.difference < 0)
    verdict = f"Better than the reference: {better}." if better else "Nothing is shown to beat the reference."
    return verdict + (f" Worse: {worse}." if worse else "")


def _kept(row: Any) -> list[str]:
    """Return the cells on what a selector kept: how many, how stably, and which most often."""
    if pd.isna(row.stability):
        return ["", "", ""]
    frequent = list(zip(row.most_frequent, row.frequencies, strict=True))[:NAMED]
    return [f"{row.kept:.0f}", f"{row.stability:.2f}", ", ".join(f"{name} ({share:.0%})" for name, share in frequent)]


def stage_table(rows: pd.DataFrame) -> TextTable:
    """Return the table of one stage on one dataset."""
    first = rows.iloc[0]
    selects = rows.stability.notna().any()
    extracts = first.stage in ("preprocess", "features")
    header = ["Component", metric_name(rows), "Difference", "p (Holm)", "CPU s"]
    header += ["ms a recording"] * extracts + ["Kept", "Stability", "Most frequent"] * int(selects)
    lines = []
    for row in rows.itertuples():
        test = ["", ""] if pd.isna(row.p) else [_difference(row), p_value(row.p_holm)]
        line = [change_name(row), Metric(row.metric).text_in(row._asdict()), *test]
        line += [f"{row.cpu_seconds:.1f}"] + [f"{1000 * row.extraction_seconds:.0f}"] * extracts
        lines.append(line + (_kept(row) if selects else []))
    what = f"the mean of the {first.pipelines} pipelines of " if first.pipelines > 1 else ""
    notes = [
        _verdict(rows),
        f"The reference is {what}'{first.reference}', with seed {first.seed}. The p-values are corrected over this "
        "table, the intervals not.",
    ]
    if first.get("repeats", 1) > 1:
        notes.append(f"Each score is the mean over {first.repeats} repeats.")
    if selects:
        notes.append("Stability: the share of what either of two folds kept that both kept.")
    for row in rows[rows.unscored > 0].itertuples():
        notes.append(f"{change_name(row)}: {row.unscored} people were left without epochs, and score as undecided.")
    notes += [f"{change_name(row)}: {row.notices[0]}" for row in rows.itertuples() if row.notices]
    where = with_question(first.dataset, first.question)
    title = f"Components of {first.stage} on {where}: {first.subjects} held-out people"
    return TextTable(marked(title, first.simulated), header, lines, notes)


def pooled_tables(rows: pd.DataFrame) -> list[TextTable]:
    """Return a table of each stage's meta-analysis, if there were several datasets."""
    tables = []
    names = {f"pooled_{name}": name for name in POOLED}
    keys = ["simulated", "question", "stage", "component", "change"]
    verdicts = rows[rows.pooled_p.notna()].drop_duplicates(keys)[[*keys, "metric", *names]].rename(columns=names)
    for (simulated, question, stage), tests in verdicts.groupby(keys[:3], sort=False):
        ranked = tests.sort_values("difference", ascending=False, kind="stable")
        lines = [
            [change_name(row), _difference(row), p_value(row.p_holm), f"{row.i_squared:.0%}", str(len(row.datasets))]
            for row in ranked.itertuples()
        ]
        datasets = ", ".join(dict.fromkeys(name for listed in tests.datasets for name in listed))
        header = ["Component", f"Difference in {metric_name(tests)}", "p (Holm)", "Disagreement", "Datasets"]
        notes = [_verdict(ranked), "Disagreement: the share of the datasets' spread that chance does not explain."]
        title = f"Components of {stage}, pooled over {with_question(datasets, question)}"
        tables.append(TextTable(marked(title, simulated), header, lines, notes))
    return tables


def ablation_tables(rows: pd.DataFrame) -> list[TextTable]:
    """Return a table for each dataset and stage, and then those that combine the datasets."""
    return [stage_table(stage) for _, stage in rows.groupby(["dataset", "stage"], sort=False)] + pooled_tables(rows)


def _part(results: Iterator[list[dict[str, Any]]]) -> Part:
    """Return the tables and the pictures of each stage's latest ablation."""
    latest: dict[str, pd.DataFrame] = {}
    for rows in results:
        latest.setdefault(rows[0]["stage"], pd.DataFrame(rows))
    tables = []
    pictures = {}
    for stage in STAGES:
        if stage in latest:
            tables += ablation_tables(latest[stage])
            caption = f"What each change to '{stage}' does to {metric_name(latest[stage])} on held-out people."
            pictures[f"ablation-{stage}"] = Picture(ablation_figure(latest[stage]), caption)
    return tables, pictures


ANALYSIS = Analysis("ablation", lambda rows, run: has_same_folds(rows[0], run), "Components", _part)
