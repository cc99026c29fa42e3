"""What a report holds, read from the store alone. The page and the export both show it."""

import logging
from collections.abc import Mapping
from dataclasses import dataclass, field, replace
from functools import cached_property
from typing import Any

import pandas as pd

from suite.analyses.audit.analysis import latest_audit
from suite.analyses.audit.figure import audit_figure
from suite.analyses.compare import forests, transfer_matrix
from suite.analyses.entries import StoredDatasets, dataset_names, leading_entry, run_of
from suite.analyses.leaderboard import across, paired, ranked
from suite.analyses.reproduce import paper_rows
from suite.common.errors import UserError, suggest
from suite.reporting.ablate import stored_ablation
from suite.reporting.audit import audit_tables
from suite.reporting.clinical import Part, check_specificity, clinical_gaps, clinical_methods, clinical_parts
from suite.reporting.compare import differences_table, matrix_table
from suite.reporting.electrodes import stored_electrodes
from suite.reporting.html import Picture, Pictures
from suite.reporting.importances import importance_tables
from suite.reporting.leaderboard import leaderboard_tables
from suite.reporting.methods import Methods, write_methods
from suite.reporting.pictures import score_pictures, winner_pictures
from suite.reporting.reproduce import paper_tables
from suite.reporting.text_table import TextTable
from suite.reporting.transfer import transfer_parts
from suite.tracking.questions import by_question, first, is_elsewhere, subject
from suite.tracking.reader import current, held_out, intact, read_entries
from suite.tracking.store import Store

log = logging.getLogger("suite")
SPECIFICITY = 0.9

Parts = dict[str, tuple[list[TextTable], Pictures]]  # by their headings


@dataclass
class Section:
    """The results of one dataset and question. Its tables and figures are made when they are first asked for."""

    store: Store
    entries: pd.DataFrame  # ranked
    pairs: pd.DataFrame
    lead: Any  # the row of the entry that the section is about
    specificity: float
    names: Mapping[str, str] = field(default_factory=dict)  # what figures call the entries, if not by their own names

    @property
    def name(self) -> str:
        return subject(self.lead.dataset, self.lead.question)

    @cached_property
    def audit(self) -> dict[str, Any] | None:
        return None if self.lead.tested_on else latest_audit(run_of(self.store, self.lead))

    @cached_property
    def score_pictures(self) -> Pictures:
        return score_pictures(self.store, held_out(self.entries), self.lead, self.names)

    @cached_property
    def winner_pictures(self) -> Pictures:
        return winner_pictures(self.store, self.lead, self.names)

    @cached_property
    def audit_pictures(self) -> Pictures:
        caption = "The audit's checks. Each small point is one shuffle."
        return {"audit": Picture(audit_figure(self.audit), caption)} if self.audit else {}

    @cached_property
    def parts(self) -> Parts:
        """The clinical tables, and the further analyses that the store has for these data."""
        store, lead = self.store, self.lead
        parts = clinical_parts(store, lead, self.specificity)
        if is_elsewhere(lead):
            parts["On another cohort" if lead.tested_on else f"For each {lead.split}"] = transfer_parts(store, lead)
        if not lead.tested_on:
            parts["Components"] = stored_ablation(run_of(store, lead))
            parts["Electrodes"] = stored_electrodes(run_of(store, lead))
        return {heading: part for heading, part in parts.items() if any(part)}

    @cached_property
    def gaps(self) -> dict[Part, str]:
        """The reason why each absent clinical part is absent."""
        return clinical_gaps(self.store, self.lead)

    @property
    def pictures(self) -> Pictures:
        """All the figures of the section, by name."""
        of_parts = {name: picture for _, pictures in self.parts.values() for name, picture in pictures.items()}
        return self.score_pictures | self.winner_pictures | of_parts | self.audit_pictures

    @cached_property
    def tables(self) -> dict[str, list[TextTable]]:
        """The tables that belong to none of the `parts`, by their kind."""
        return {
            "differences": [differences_table(self.lead.dataset, self.pairs)] if len(self.pairs) else [],
            "importances": importance_tables(self.store, self.lead) if self.lead.trials else [],
            "audit": audit_tables(self.audit) if self.audit else [],
            "papers": paper_tables(paper_rows(self.store, self.entries.sort_values("entry"))),
        }

    @cached_property
    def methods(self) -> Methods:
        methods = write_methods(self.store, held_out(self.entries), self.lead, self.audit)
        if clinical := clinical_methods(self.store, self.lead, self.specificity):
            return replace(methods, paragraphs=methods.paragraphs | {"Further analyses": clinical})
        return methods


@dataclass
class Content:
    """A section for each dataset and question, and what compares them."""

    entries: pd.DataFrame  # in the order in which they were scored
    board: pd.DataFrame  # the same entries, ranked
    pairs: pd.DataFrame
    sections: list[Section]
    entry: str | None  # the entry that the user asked to lead with
    names: Mapping[str, str] = field(default_factory=dict)

    def of(self, dataset: str) -> "Content":
        """Return the content that concerns one dataset alone."""
        entries, board, pairs = (rows[rows.dataset == dataset] for rows in (self.entries, self.board, self.pairs))
        sections = [section for section in self.sections if section.lead.dataset == dataset]
        return replace(self, entries=entries, board=board, pairs=pairs, sections=sections)

    def calling(self, names: Mapping[str, str]) -> "Content":
        """Return the same content with figures that call the entries by other names."""
        return replace(self, names=names, sections=[replace(section, names=names) for section in self.sections])

    @cached_property
    def leaderboards(self) -> list[TextTable]:
        return leaderboard_tables(held_out(self.board), across(self.pairs, self.entries))

    @cached_property
    def matrices(self) -> list[TextTable]:
        """The scores of each dataset's winner on the others, where `compare` has made any."""
        matrices = by_question(transfer_matrix(self.entries, self.entry))
        return [matrix_table(matrix) for _, matrix in matrices if not matrix.nested.all()]

    @cached_property
    def forests(self) -> Pictures:
        names = dict(self.names)
        pairs, entries = self.pairs.replace({"better": names, "worse": names}), self.entries.replace({"entry": names})
        caption = "One entry's lead over the others. A square's area shows its dataset's precision."
        drawn = forests(pairs, entries, self.entry and names.get(self.entry, self.entry))
        return {name: Picture(figure, caption) for name, figure in drawn.items()}


def _leads(boards: list[pd.DataFrame], entry: str | None) -> list[Any]:
    """Return the row that each section is about: `entry`, by its name or its run's id, or else the usual one."""
    ranked_boards = [held_out(board) for board in boards]
    named = [board[(board.entry == entry) | (board.run_id == entry)] for board in ranked_boards]
    if entry is not None and all(rows.empty for rows in named):
        names = {name for board in ranked_boards for name in board.entry}
        raise UserError(f"'{entry}' is none of the current entries on held-out people. {suggest(entry, names)}")
    leads = [first(rows) if len(rows) else leading_entry(board) for rows, board in zip(named, boards, strict=True)]
    for lead in leads:
        if entry not in (None, lead.entry, lead.run_id):
            where = subject(lead.dataset, lead.question)
            log.warning("%s has no entry '%s', so its section is about %s.", where, entry, lead.entry)
    return leads


def read_content(
    store: Store, datasets: StoredDatasets, entry: str | None = None, specificity: float = SPECIFICITY
) -> Content:
    """Read the current results of some datasets, or of all."""
    check_specificity(specificity)
    entries = intact(store, current(read_entries(store, dataset_names(datasets))))
    if held_out(entries).empty:
        raise UserError(f"There are no results in {store.folder}. Make some with 'eeg-suite run', or give --store.")
    pairs = paired(store, entries)
    board = ranked(entries, pairs)

    def part(rows: pd.DataFrame, dataset: str, question: str) -> pd.DataFrame:
        return rows[(rows.dataset == dataset) & (rows.question == question)]

    asked = held_out(board)[["dataset", "question"]].drop_duplicates().to_numpy()
    boards = [part(board, *key) for key in asked]
    sections = [
        Section(store, rows, part(pairs, lead.dataset, lead.question), lead, specificity)
        for rows, lead in zip(boards, _leads(boards, entry), strict=True)
    ]
    chosen = [section.lead.entry for section in sections if entry in (section.lead.entry, section.lead.run_id)]
    return Content(entries, board, pairs, sections, next(iter(chosen), None))
