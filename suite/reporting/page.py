"""One self-contained HTML page, from the store alone."""

import datetime
from collections.abc import Sequence
from pathlib import Path
from typing import Any

import pandas as pd

from suite.analyses.audit import CHECKS, latest_audit
from suite.analyses.compare import forests, transfer_matrix
from suite.analyses.leaderboard import across, names, paired, ranked, studies
from suite.analyses.reproduce import paper_rows
from suite.common.errors import UserError
from suite.common.files import digest, write_file
from suite.common.places import Place
from suite.figures.audit import audit_figure
from suite.figures.style import png
from suite.reporting.ablate import stored_ablation
from suite.reporting.audit import audit_tables
from suite.reporting.compare import differences_table, matrix_table
from suite.reporting.electrodes import stored_electrodes
from suite.reporting.html import page_path, render
from suite.reporting.importances import importance_tables
from suite.reporting.leaderboard import cohort_warnings, leaderboard_tables
from suite.reporting.methods import methods
from suite.reporting.pictures import score_pictures, winner_pictures
from suite.reporting.reproduce import paper_tables
from suite.reporting.transfer import transfer_parts
from suite.tracking.analyses import log_analysis
from suite.tracking.questions import by_question, is_elsewhere, result_words, score_text, subject
from suite.tracking.reader import current, held_out, intact, read_entries, warnings_of
from suite.tracking.session import own_session
from suite.tracking.store import Store


def _section(store: Store, name: str, entries: pd.DataFrame, pairs: pd.DataFrame) -> dict[str, Any]:
    """`entries` and `pairs` are this dataset's, for one question."""
    board, study = held_out(entries), next(iter(studies(entries.sort_values("scored"))), None)
    lead = study or next(board.itertuples())
    # Audits, ablations and electrodes are of the dataset's own folds, and so belong to its ordinary study.
    audit = None if is_elsewhere(lead) else latest_audit(store, name, lead)
    recipes = paper_rows(store, entries.sort_values("entry"))
    pictures, uses = score_pictures(store, board, lead), winner_pictures(store, lead)
    audited = {"audit": (png(audit_figure(audit, CHECKS)), "Each small point is one shuffle.")} if audit else {}
    if is_elsewhere(lead):
        parts = {"On another cohort" if lead.tested_on else f"For each {lead.split}": transfer_parts(store, lead)}
    else:
        parts = {
            "Components": stored_ablation(store, name, lead.data),
            "Electrodes": stored_electrodes(store, name, lead.data),
        }
    files = {f"{key}.png": content for key, (content, _) in (pictures | uses | audited).items()}
    return {
        "name": subject(name, lead.question),
        "files": files,
        "lead": lead,
        "score": score_text(lead),
        "words": result_words(lead),
        "warnings": cohort_warnings(board),
        "treated_differently": bool(warnings_of(board)),
        "wide": {key: pictures.pop(key) for key in ("intervals", "effects") if key in pictures},
        "pictures": pictures,
        "uses": uses,
        "parts": {title: part for title, part in parts.items() if part[0]},
        "importances": importance_tables(store, study) if study else [],
        "differences": [differences_table(name, pairs)] if len(pairs) else [],
        "audit": audit and {"summary": audit["summary"], "tables": audit_tables(audit), "pictures": audited},
        "papers": paper_tables(recipes),
        "methods": methods(store, board, study, audit),
    }


def _files(sections: list[dict[str, Any]]) -> dict[tuple[str, str], dict[str, bytes]]:
    """Return the figures by dataset and fingerprint. A further question on the same data has its section's number."""
    files: dict[tuple[str, str], dict[str, bytes]] = {}
    for number, section in enumerate(sections, 1):
        own = files.setdefault((section["lead"].dataset, section["lead"].data), {})
        own |= {f"section-{number}-{name}" if own else name: file for name, file in section["files"].items()}
    return files


@own_session
def report(out: str | Path, datasets: str | Sequence[str] = (), *, store: Place = None) -> Path:
    """Write one HTML page that needs no other file and no network. It also goes to MLflow, with its figures."""
    tracking, path = Store(store), page_path(out)
    entries = intact(tracking, current(read_entries(tracking, names(datasets))))
    if held_out(entries).empty:
        raise UserError(f"There are no results in {tracking.folder}. Make some with 'eeg-suite run', or give --store.")
    pairs, matrix = paired(tracking, entries), transfer_matrix(entries)
    board = ranked(entries, pairs)
    sections = [
        _section(
            tracking,
            name,
            board[(board.dataset == name) & (board.question == question)],
            pairs[(pairs.dataset == name) & (pairs.question == question)],
        )
        for name, question in held_out(board)[["dataset", "question"]].drop_duplicates().to_numpy()
    ]
    tables = leaderboard_tables(held_out(board), across(pairs, entries))
    tables += [matrix_table(own) for _, own in by_question(matrix) if not own.nested.all()]
    caption = "A square's area shows its dataset's precision."
    pictures = {name: (plot, caption) for name, plot in forests(pairs, entries).items()}
    page = render("report.html", pictures=pictures, tables=tables, sections=sections, date=datetime.date.today())
    write_file(path, page)
    for (dataset, data), figure_files in _files(sections).items():
        files = figure_files | {"report.html": page.encode()}
        about = {"entries": list(entries.run_id), "files": list(files), "page": digest(page)}
        log_analysis(tracking, "report", dataset, data, about, files)
    return path
