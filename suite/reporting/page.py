"""One self-contained HTML page, from the store alone."""

import datetime
from collections import Counter
from collections.abc import Sequence
from pathlib import Path
from typing import Any

import pandas as pd

from suite.analyses.audit import CHECKS, latest_audit
from suite.analyses.compare import transfer_matrix
from suite.analyses.effects import component_effects
from suite.analyses.leaderboard import across, current, forest, held_out, names, paired, ranked, studies
from suite.analyses.reproduce import paper_rows
from suite.common.errors import UserError
from suite.common.files import write_file
from suite.common.places import Place
from suite.figures import comparisons as figures
from suite.figures.scalp import kept_figure
from suite.figures.scores import roc_figure
from suite.figures.style import png
from suite.reporting.audit import audit_tables
from suite.reporting.compare import differences_table, matrix_table
from suite.reporting.html import Pictures, page_path, render
from suite.reporting.leaderboard import cohort_warnings, leaderboard_tables
from suite.reporting.methods import methods
from suite.reporting.reproduce import paper_table
from suite.reporting.text_table import interval
from suite.tracking.analyses import log_analysis
from suite.tracking.reader import read_bytes, read_entries, read_json, read_predictions
from suite.tracking.store import Store

CURVES = 5
MAPS = 2


def _scalp_maps(store: Store, lead: Any, board: pd.DataFrame) -> Pictures:
    """For the leading entry, and for the best others that choose channels."""
    channels, maps = read_json(store, lead.run_id, "dataset.json")["channels"], Pictures()
    for row in [lead, *board[board.run_id != lead.run_id].itertuples()]:
        accounts = [account for fold in read_json(store, row.run_id, "folds.json").values() for account in fold]
        kept = Counter(channel for account in accounts for channel in account["channels"])
        shares = {channel: kept[channel] / len(accounts) for channel in channels}
        everything = min(shares.values()) == 1
        if len(maps) < MAPS and kept and (row is lead or not everything):
            caption = f"Channels that {row.entry} kept" + (": all, in every fold." if everything else ".")
            maps[f"channels-{len(maps) + 1}"] = png(kept_figure(shares, "Channels kept")), caption
    return maps


def _pictures(store: Store, board: pd.DataFrame, lead: Any) -> Pictures:
    drawn = board[board.entry != "chance"]
    drawn = drawn[(drawn["rank"] < CURVES) | (drawn.entry == "nuisance") | (drawn.run_id == lead.run_id)]
    read = {row.entry: read_predictions(store, row.run_id) for row in drawn.itertuples()}
    curves = {entry: (own.labels, own.scores[0]) for entry, own in read.items()}
    pictures = {
        "intervals": (png(figures.interval_figure(board)), "Every ranked entry. The dotted line is chance."),
        "roc": (png(roc_figure(curves)), "ROC curves of the leading entries."),
        "confusion": (read_bytes(store, lead.run_id, "confusion.png"), f"What {lead.entry} predicted."),
    }
    if lead.trials:
        pictures["history"] = read_bytes(store, lead.run_id, "history.png"), "Each search's best trial so far."
        if len(effects := component_effects(read_json(store, lead.run_id, "trials.json"))):
            caption = "Trials with a component against those without, allowing for the other stages."
            pictures["effects"] = png(figures.effects_figure(effects)), caption
    return pictures | _scalp_maps(store, lead, board)


def _section(store: Store, name: str, entries: pd.DataFrame, pairs: pd.DataFrame) -> dict[str, Any]:
    """`entries` and `pairs` are this dataset's."""
    board, study = held_out(entries), next(iter(studies(entries.sort_values("scored"))), None)
    lead = study or next(board.itertuples())
    audit, recipes = latest_audit(store, name, lead), paper_rows(entries)
    pictures = _pictures(store, board, lead)
    audited = {"audit": (png(figures.audit_figure(audit, CHECKS)), "Each small point is one shuffle.")} if audit else {}
    files = {f"{key}.png": content for key, (content, _) in (pictures | audited).items()}
    log_analysis(store, "report", name, lead.data, {"entries": list(entries.run_id), "files": list(files)}, files)
    return {
        "name": name,
        "lead": lead,
        "score": interval(lead.balanced_accuracy, lead.ci_low, lead.ci_high),
        "warnings": cohort_warnings(board),
        "wide": {key: pictures.pop(key) for key in ("intervals", "effects") if key in pictures},
        "pictures": pictures,
        "differences": [differences_table(name, pairs)] if len(pairs) else [],
        "audit": audit and {"summary": audit["summary"], "tables": audit_tables(audit), "pictures": audited},
        "papers": [paper_table(recipes)] if len(recipes) else [],
        "methods": methods(store, board, study, audit),
    }


def report(out: str | Path, datasets: str | Sequence[str] = (), *, store: Place = None) -> Path:
    """Write one HTML page that needs no other file and no network. Its figures also go to MLflow."""
    tracking, path = Store(store), page_path(out)
    entries = current(read_entries(tracking, names(datasets)))
    if held_out(entries).empty:
        raise UserError(f"There are no results in {tracking.folder}. Make some with 'eeg-suite run', or give --store.")
    pairs, matrix = paired(tracking, entries), transfer_matrix(entries)
    board = ranked(entries, pairs)
    sections = [
        _section(tracking, name, board[board.dataset == name], pairs[pairs.dataset == name])
        for name in held_out(board).dataset.unique()
    ]
    tables = leaderboard_tables(held_out(board), across(pairs, entries))
    if not matrix.nested.all():
        tables.append(matrix_table(matrix))
    pictures = Pictures()
    if leads := forest(pairs, entries):
        pictures["forest"] = png(figures.forest_figure(*leads)), "A square's area shows its dataset's precision."
    page = render("report.html", pictures=pictures, tables=tables, sections=sections, date=datetime.date.today())
    write_file(path, page)
    return path
