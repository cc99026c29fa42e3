"""The report, made from the store alone: one self-contained HTML page, or its figures."""

import datetime
from dataclasses import dataclass
from pathlib import Path
from typing import Any

import pandas as pd

from suite.analyses.audit import CHECKS, latest_audit
from suite.analyses.compare import forests, transfer_matrix
from suite.analyses.entries import StoredDatasets, dataset_names, leading_entry
from suite.analyses.leaderboard import across, paired, ranked
from suite.analyses.reproduce import paper_rows
from suite.common.errors import UserError
from suite.common.files import digest, write_file
from suite.common.places import Place
from suite.figures.audit import audit_figure
from suite.figures.style import Figure
from suite.reporting.ablate import stored_ablation
from suite.reporting.audit import audit_tables
from suite.reporting.compare import differences_table, matrix_table
from suite.reporting.electrodes import stored_electrodes
from suite.reporting.html import Picture, Pictures, page_path, render
from suite.reporting.importances import importance_tables
from suite.reporting.leaderboard import cohort_warnings, leaderboard_tables
from suite.reporting.methods import methods
from suite.reporting.pictures import score_pictures, winner_pictures
from suite.reporting.reproduce import paper_tables
from suite.reporting.text_table import TextTable
from suite.reporting.transfer import transfer_parts
from suite.tracking.analyses import log_analysis
from suite.tracking.questions import by_question, is_elsewhere, result_words, score_text, subject
from suite.tracking.reader import current, held_out, intact, read_entries, warnings_of
from suite.tracking.session import own_session
from suite.tracking.store import Store

WIDE = ("intervals", "effects")  # These figures take half the width of the page.


@dataclass
class _Section:
    """The results and the figures of one dataset and question."""

    entries: pd.DataFrame
    pairs: pd.DataFrame
    lead: Any  # the row of the entry that the section is about
    audit: dict[str, Any] | None
    score_pictures: Pictures
    winner_pictures: Pictures
    audit_pictures: Pictures
    parts: dict[str, tuple[list[TextTable], Pictures]]  # further analyses, by their headings

    @property
    def name(self) -> str:
        return subject(self.lead.dataset, self.lead.question)

    @property
    def pictures(self) -> Pictures:
        """All the figures of the section."""
        of_parts = {name: picture for _, pictures in self.parts.values() for name, picture in pictures.items()}
        return self.score_pictures | self.winner_pictures | of_parts | self.audit_pictures


@dataclass
class _Content:
    """Everything that a report shows, before it is put into words."""

    entries: pd.DataFrame
    board: pd.DataFrame  # the same entries, ranked
    pairs: pd.DataFrame
    forests: Pictures
    sections: list[_Section]


def _section(store: Store, entries: pd.DataFrame, pairs: pd.DataFrame) -> _Section:
    """Read and draw one section, from the ranked entries and the pairs of one dataset and question."""
    lead, audit = leading_entry(entries), None
    if is_elsewhere(lead):
        parts = {"On another cohort" if lead.tested_on else f"For each {lead.split}": transfer_parts(store, lead)}
    else:  # Audits, ablations and electrodes use the dataset's own folds, and so belong to its ordinary study.
        audit = latest_audit(store, lead.dataset, lead)
        parts = {
            "Components": stored_ablation(store, lead.dataset, lead.data),
            "Electrodes": stored_electrodes(store, lead.dataset, lead.data),
        }
    audited = {"audit": Picture(audit_figure(audit, CHECKS), "Each small point is one shuffle.")} if audit else {}
    scores, winner = score_pictures(store, held_out(entries), lead), winner_pictures(store, lead)
    return _Section(entries, pairs, lead, audit, scores, winner, audited, parts)


def _content(store: Store, datasets: StoredDatasets) -> _Content:
    """Read the datasets' current results, and draw their figures."""
    entries = intact(store, current(read_entries(store, dataset_names(datasets))))
    if held_out(entries).empty:
        raise UserError(f"There are no results in {store.folder}. Make some with 'eeg-suite run', or give --store.")
    pairs = paired(store, entries)
    board = ranked(entries, pairs)
    sections = [
        _section(
            store,
            board[(board.dataset == name) & (board.question == question)],
            pairs[(pairs.dataset == name) & (pairs.question == question)],
        )
        for name, question in held_out(board)[["dataset", "question"]].drop_duplicates().to_numpy()
    ]
    caption = "A square's area shows its dataset's precision."
    pictures = {name: Picture(figure, caption) for name, figure in forests(pairs, entries).items()}
    return _Content(entries, board, pairs, pictures, sections)


def _template_values(store: Store, section: _Section) -> dict[str, Any]:
    """Return a section's words, tables and figures under the names that report.html uses."""
    lead, audit, board = section.lead, section.audit, held_out(section.entries)
    study = lead if lead.trials else None
    return {
        "name": section.name,
        "lead": lead,
        "score": score_text(lead),
        "words": result_words(lead),
        "warnings": cohort_warnings(board),
        "treated_differently": bool(warnings_of(board)),
        "wide": {name: picture for name, picture in section.score_pictures.items() if name in WIDE},
        "pictures": {name: picture for name, picture in section.score_pictures.items() if name not in WIDE},
        "uses": section.winner_pictures,
        "parts": {title: (tables, pictures) for title, (tables, pictures) in section.parts.items() if tables},
        "importances": importance_tables(store, study) if study else [],
        "differences": [differences_table(lead.dataset, section.pairs)] if len(section.pairs) else [],
        "audit": audit
        and {"summary": audit["summary"], "tables": audit_tables(audit), "pictures": section.audit_pictures},
        "papers": paper_tables(paper_rows(store, section.entries.sort_values("entry"))),
        "methods": methods(store, board, study, audit),
    }


def _figure_files(sections: list[_Section]) -> dict[tuple[str, str], dict[str, bytes]]:
    """Return the figures to log with the report, by dataset and fingerprint.

    The files of a further question on the same data begin with the number of its section. The figures of ablations
    and electrodes are in their own runs, so the sections' further parts are left out.
    """
    by_data: dict[tuple[str, str], dict[str, bytes]] = {}
    for number, section in enumerate(sections, 1):
        files = by_data.setdefault((section.lead.dataset, section.lead.data), {})
        prefix = f"section-{number}-" if files else ""
        pictures = section.score_pictures | section.winner_pictures | section.audit_pictures
        files |= {f"{prefix}{name}.png": picture.png for name, picture in pictures.items()}
    return by_data


@own_session
def report(out: str | Path, datasets: StoredDatasets = (), *, store: Place = None) -> Path:
    """Write the store's results as one HTML page that needs no other file and no network.

    The page also goes to MLflow, with its figures.

    Parameters
    ----------
    out : path
        The .html file to write.
    datasets : str, Dataset or list of them, optional
        Datasets that have results in the store. By default, all of them.
    store : path, optional
        Where runs, datasets and computed features are kept. By default, as for the command line.

    Returns
    -------
    pathlib.Path
        The path of the page.

    Examples
    --------
    >>> import suite
    >>> entries = suite.run("sim-theta", space="quick")
    >>> page = suite.report("report.html", "sim-theta")
    """
    tracking, path = Store(store), page_path(out)
    content = _content(tracking, datasets)
    tables = leaderboard_tables(held_out(content.board), across(content.pairs, content.entries))
    matrices = by_question(transfer_matrix(content.entries))
    tables += [matrix_table(matrix) for _, matrix in matrices if not matrix.nested.all()]
    sections = [_template_values(tracking, section) for section in content.sections]
    page = render("report.html", pictures=content.forests, tables=tables, sections=sections, date=datetime.date.today())
    write_file(path, page)
    for (dataset, fingerprint), figure_files in _figure_files(content.sections).items():
        files = figure_files | {"report.html": page.encode()}
        record = {"entries": list(content.entries.run_id), "files": list(files), "page": digest(page)}
        log_analysis(tracking, "report", dataset, fingerprint, record, files)
    return path


@own_session
def report_figures(datasets: StoredDatasets = (), *, store: Place = None) -> dict[str, Figure]:
    """Return every figure of the report as a Matplotlib figure.

    A figure shows in a notebook as the last expression of a cell, and can be changed or saved like any other. The
    figures do not belong to pyplot, and Matplotlib's backend and settings are left as they are.

    Parameters
    ----------
    datasets : str, Dataset or list of them, optional
        Datasets that have results in the store. By default, all of them.
    store : path, optional
        Where runs, datasets and computed features are kept. By default, as for the command line.

    Returns
    -------
    dict of matplotlib.figure.Figure
        The figures by name. A name is the heading of a section of the report, a slash, and the kind of figure, as in
        "sim-theta/roc". The plot that combines several datasets is called "forest".

    Examples
    --------
    >>> import suite
    >>> entries = suite.run("sim-theta", space="quick")
    >>> figures = suite.report_figures("sim-theta")
    >>> figures["sim-theta/roc"].savefig("roc.pdf")
    """
    content = _content(Store(store), datasets)
    figures = {name: picture.figure for name, picture in content.forests.items()}
    for section in content.sections:
        figures |= {f"{section.name}/{name}": picture.figure for name, picture in section.pictures.items()}
    return figures
