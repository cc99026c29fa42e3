"""Plain names for entries, for a manuscript's text and tables."""

import re
from typing import Any

from suite.common.references import Reference
from suite.spaces.paper import MARKS, Paper
from suite.tracking.baselines import Baseline
from suite.tracking.questions import heading

BASELINES = {
    Baseline.CHANCE: "chance baseline",
    Baseline.BAND_POWER: "band power baseline",
    Baseline.RIEMANN: "Riemannian baseline",
    Baseline.NUISANCE: "nuisance baseline",
    Baseline.PREDICTORS: "predictors baseline",
}


def kind_and_name(row: Any) -> tuple[str, str]:
    """Return the two parts of an entry's stored name, such as "winner" and the dataset on which it was chosen."""
    kind, _, name = row.entry.partition(":")
    return kind, name


def _spaced(name: str) -> str:
    return re.sub(r"[-_/\s]+", " ", name).strip()


def paper_reference(paper: Paper) -> Reference:
    """Return the reference of a recipe's paper. A citation without a year gets the one in the paper's name, if any."""
    year = re.search(r"(19|20)\d\d$", paper.name)
    is_missing = year and year[0] not in paper.citation
    return Reference.from_text(f"{paper.citation.rstrip('.')} ({year[0]})" if year and is_missing else paper.citation)


def _recipe(row: Any, name: str) -> str:
    if not getattr(row, "paper", ""):
        return f"Published pipeline ({_spaced(name)})"
    paper = Paper.model_validate_json(row.paper)
    cell, variant = paper.cell, _spaced(name.removeprefix(paper.name))
    variant = _spaced(f"{cell.table}, {cell.row}, {cell.column}") if cell else variant
    return f"Pipeline after {paper_reference(paper).label}" + (f" ({variant})" if variant else "")


def entry_in_words(row: Any) -> str:
    """Return a plain name for an entry. It keeps as much of the stored name as tells the entries of a board apart."""
    match kind_and_name(row):
        case baseline, "" if baseline in BASELINES:
            words = heading(BASELINES[Baseline(baseline)])
        case "search", name:
            words = "Nested search" + ("" if name == "default" else f" ({_spaced(name)})")
        case "winner", dataset:
            words = f"Model chosen on {dataset}"
        case "paper", name:
            words = _recipe(row, name)
        case kind, name:
            words = f"Fixed pipeline ({_spaced(name or kind)})"
    return words + MARKS[getattr(row, "protocol", "subject")]
