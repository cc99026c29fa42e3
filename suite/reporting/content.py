"""What a report holds, read from the store alone. The page and the export both show it."""

import logging
from collections.abc import Mapping, Sequence
from dataclasses import dataclass, field, replace
from functools import cached_property
from typing import Any

from suite.analyses.analysis import Part, report_parts
from suite.analyses.audit.figure import audit_figure, sources_figure
from suite.analyses.audit.report import audit_tables, latest_audit
from suite.analyses.compare import forests, origins_among, transfer_matrix
from suite.analyses.entries import StoredDatasets, dataset_names
from suite.analyses.leaderboard import Contest, Leaderboard, Plan
from suite.analyses.reproduce import paper_rows
from suite.common.errors import UserError, suggest
from suite.common.text_table import TextTable
from suite.figures.picture import Picture, Pictures
from suite.reporting.batches import likeness_pictures
from suite.reporting.clinical import Clinical, check_specificity
from suite.reporting.compare import differences_table, matrix_table
from suite.reporting.leaderboard import cohort_warnings, leaderboard_tables
from suite.reporting.methods import Methods, write_methods
from suite.reporting.pictures import score_pictures, winner_pictures
from suite.reporting.reproduce import paper_tables
from suite.reporting.transfer import transfer_parts
from suite.reporting.verdict import Verdict, verdict
from suite.tracking.entries import choose, current, held_out, intact, named, read_runs
from suite.tracking.store import Store
from suite.tracking.stored_run import StoredRun
from suite.tracking.wording import entry_notes

log = logging.getLogger("suite")
SPECIFICITY = 0.9


@dataclass
class Section:
    """The results of one dataset and question. Its tables and figures are made when they are first asked for."""

    contest: Contest
    run: StoredRun  # the entry that the section is about
    specificity: float
    pooled: Sequence[str] = ()  # the datasets of the meta-analysis in which it takes part
    names: Mapping[str, str] = field(default_factory=dict)  # what figures call the entries, if not by their own names

    @property
    def warnings(self) -> list[str]:
        of_entry = [f"{self.run.entry}: {self.run.batches_reason}"] if self.run.batches else []
        of_cohort = cohort_warnings(self.contest.ranked, self.contest.ties, self.contest.plan)
        return entry_notes([self.run]) + of_entry + of_cohort

    @property
    def verdict(self) -> Verdict:
        return verdict(self.run, self.contest.ranked, self.audit)

    @cached_property
    def clinical(self) -> Clinical:
        return Clinical(self.run, self.specificity)

    @cached_property
    def audit(self) -> dict[str, Any] | None:
        return None if self.run.tested_on else latest_audit(self.run)

    @cached_property
    def score_pictures(self) -> Pictures:
        return score_pictures(self.contest, self.run, self.names)

    @cached_property
    def winner_pictures(self) -> Pictures:
        return winner_pictures(self.run) if self.run.verified else {}

    @cached_property
    def audit_pictures(self) -> Pictures:
        if not self.audit:
            return {}
        pictures = {"audit": Picture(audit_figure(self.audit), "The audit's checks. Each small point is one shuffle.")}
        if "sources" in self.audit:
            caption = "Each band and region alone, and left out. Orange marks those that may show no brain activity."
            pictures["sources"] = Picture(sources_figure(self.audit), caption)
        return pictures

    @cached_property
    def parts(self) -> dict[str, Part]:
        """The clinical tables, and the further analyses that the store has for these data, by their headings."""
        run = self.run
        parts: dict[str, Part] = {"People in their order": ([], likeness_pictures(run))}
        parts |= self.clinical.parts()
        if run.is_elsewhere:
            parts["On another cohort" if run.tested_on else f"For each {run.left_out}"] = transfer_parts(run)
        if not run.tested_on:
            parts |= report_parts(run)
        return {heading: part for heading, part in parts.items() if any(part)}

    @property
    def pictures(self) -> Pictures:
        """All the figures of the section, by name."""
        of_parts = {name: picture for _, pictures in self.parts.values() for name, picture in pictures.items()}
        return self.score_pictures | self.winner_pictures | of_parts | self.audit_pictures

    @cached_property
    def tables(self) -> dict[str, list[TextTable]]:
        """The tables that belong to none of the `parts`, by their kind."""
        planned = self.contest.plan.entry if self.contest.plan else None
        return {
            "differences": [differences_table(self.contest.pairs, planned)] if len(self.contest.pairs) else [],
            "audit": audit_tables(self.audit) if self.audit else [],
            "papers": paper_tables(paper_rows(sorted(self.contest.runs, key=lambda run: run.entry))),
        }

    @cached_property
    def methods(self) -> Methods:
        methods = write_methods(self.run, self.contest.ranked, self.audit, self.contest.plan, self.pooled)
        if clinical := self.clinical.methods():
            return replace(methods, paragraphs=methods.paragraphs | {"Further analyses": clinical})
        return methods


@dataclass
class Content:
    """A section for each dataset and question, and what compares them."""

    board: Leaderboard
    sections: list[Section]
    entry: str | None  # the name of the entry that the user asked about
    names: Mapping[str, str] = field(default_factory=dict)

    def of(self, dataset: str) -> "Content":
        """Return the content that concerns one dataset alone."""
        sections = [section for section in self.sections if section.run.dataset == dataset]
        return replace(self, board=self.board.only(dataset), sections=sections)

    def calling(self, names: Mapping[str, str]) -> "Content":
        """Return the same content with figures that call the entries by other names."""
        return replace(self, names=names, sections=[replace(section, names=names) for section in self.sections])

    @cached_property
    def leaderboards(self) -> list[TextTable]:
        return leaderboard_tables(self.board, only_ranked=True)

    @cached_property
    def matrices(self) -> list[TextTable]:
        """The scores of each dataset's winner on the others, where `compare` has made any."""
        matrices = transfer_matrix(self.board.runs, origins_among(self.board.runs, self.entry))
        return [matrix_table(matrix) for _, matrix in matrices.groupby("question") if not matrix.nested.all()]

    @cached_property
    def forests(self) -> Pictures:
        caption = "One entry's lead over the others. A square's area shows its dataset's precision."
        about = {section.run.entry for section in self.sections}
        figures = forests(self.board, about.pop() if len(about) == 1 else self.entry, self.names)
        return {name: Picture(figure, caption) for name, figure in figures.items()}


def _section(board: Leaderboard, contest: Contest, entry: str | None, specificity: float) -> Section:
    """Return the section about `entry` if the contest has it, and otherwise about the usual entry."""
    run = choose(named(contest.ranked, entry) or contest.runs)
    if entry not in (None, run.entry, run.run_id):
        log.warning("%s has no entry '%s', so its section is about %s.", run.title, entry, run.entry)
    alike = board.across[(board.across.question == run.question) & (board.across.simulated == run.simulated)]
    together = [datasets for datasets in alike.datasets if len(datasets) > 1 and run.dataset in datasets]
    return Section(contest, run, specificity, sorted(set().union(*together)))


def read_content(
    store: Store,
    datasets: StoredDatasets,
    entry: str | None = None,
    specificity: float = SPECIFICITY,
    against: str | Sequence[str] = (),
) -> Content:
    """Read the current results of some datasets, or of all."""
    check_specificity(specificity)
    runs = intact(current(read_runs(store, dataset_names(datasets))))
    ranked = held_out(runs)
    if not ranked:
        raise UserError(f"There are no results in {store.folder}. Make some with 'eeg-suite run', or give --store.")
    if entry is not None and not named(ranked, entry):
        hint = suggest(entry, {run.entry for run in ranked})
        raise UserError(f"'{entry}' is none of the current entries on held-out people. {hint}")
    board = Leaderboard.of(runs, Plan.of(runs, entry, against))
    sections = [_section(board, contest, entry, specificity) for contest in board.contests if contest.ranked]
    return Content(board, sections, entry and named(ranked, entry)[0].entry)
