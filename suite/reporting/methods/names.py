"""Plain names for entries, for a manuscript's text and tables."""

import re

from suite.common.references import Reference
from suite.spaces.paper import MARKS, Paper
from suite.tracking.names import Baseline, EntryKind
from suite.tracking.stored_run import StoredRun
from suite.tracking.wording import heading

BASELINES = {
    Baseline.CHANCE: "chance baseline",
    Baseline.BAND_POWER: "band power baseline",
    Baseline.RIEMANN: "Riemannian baseline",
    Baseline.NUISANCE: "nuisance baseline",
    Baseline.PREDICTORS: "predictors baseline",
}


def _spaced(name: str) -> str:
    return re.sub(r"[-_/\s]+", " ", name).strip()


def paper_reference(paper: Paper) -> Reference:
    """Return the reference of a recipe's paper. A citation without a year gets the one in the paper's name, if any."""
    year = re.search(r"(19|20)\d\d$", paper.name)
    is_missing = year and year[0] not in paper.citation
    return Reference.from_text(f"{paper.citation.rstrip('.')} ({year[0]})" if year and is_missing else paper.citation)


def _recipe(run: StoredRun) -> str:
    if not run.paper:
        return f"Published pipeline ({_spaced(run.origin)})"
    cell = run.paper.cell
    variant = _spaced(f"{cell.table}, {cell.row}, {cell.column}" if cell else run.origin.removeprefix(run.paper.name))
    return f"Pipeline after {paper_reference(run.paper).label}" + (f" ({variant})" if variant else "")


def entry_in_words(run: StoredRun) -> str:
    """Return a plain name for an entry. It keeps as much of the stored name as tells the entries of a board apart."""
    match run.kind:
        case EntryKind.BASELINE:
            words = heading(BASELINES[Baseline(run.origin)])
        case EntryKind.SEARCH:
            words = "Nested search" + ("" if run.origin == "default" else f" ({_spaced(run.origin)})")
        case EntryKind.WINNER:
            words = f"Model chosen on {run.origin}"
        case EntryKind.PAPER:
            words = _recipe(run)
        case EntryKind.SUBMITTED:
            words = f"Submitted scores ({_spaced(run.origin)}), not verified"
        case EntryKind.PIPELINE if run.has_estimator:
            words = f"Proposed method ({_spaced(run.origin)})"
        case EntryKind.PIPELINE:
            words = f"Fixed pipeline ({_spaced(run.origin)})"
    return words + MARKS[run.protocol]
