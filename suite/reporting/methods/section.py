"""Putting the methods' paragraphs together."""

import re
from collections.abc import Mapping, Sequence
from dataclasses import dataclass
from typing import Any

from suite.analyses.leaderboard import Plan
from suite.common.errors import UserError
from suite.common.references import Reference
from suite.reporting.batches import batches_sentences
from suite.reporting.methods import pipelines
from suite.reporting.methods.baselines import audit_sentences, baseline_runs, baselines, confounds, source_sentences
from suite.reporting.methods.blends import blend_paragraphs
from suite.reporting.methods.citations import Citations
from suite.reporting.methods.cohort import participants
from suite.reporting.methods.names import paper_reference
from suite.reporting.methods.search import trial_sentences, winner_sentences
from suite.reporting.methods.statistics import meta_analysis, scalp_maps, software, statistics
from suite.reporting.methods.steps import Narrator
from suite.reporting.methods.supplement import supplement
from suite.reporting.methods.validation import validation
from suite.tracking.entries import Runs
from suite.tracking.names import EntryKind
from suite.tracking.stored_run import StoredRun

MOST_IN_FULL = 3  # An ensemble of more pipelines is summarised, like a search.
SUBMITTED = (
    "The scores were computed outside eeg-suite, and are not verified: it could check their people and folds, but not "
    "how the models were fitted."
)
_BANDS = re.compile(r"the bands? (?:(?:, | and )?(?:\w+ \()?[\d.]+\u2013[\d.]+ Hz\)?)+")
Paragraphs = dict[str, list[str]]  # sentences, by heading


@dataclass(frozen=True)
class Methods:
    """A methods section. All of it is plain text."""

    paragraphs: dict[str, str]  # by heading
    references: list[Reference]  # those that the paragraphs cite
    supplement: list[str]  # a search's whole space and each fold's members, with an item in each line
    supplement_references: list[Reference]


def _origin(run: StoredRun, cite: Citations) -> list[str]:
    """Say where a fixed entry comes from, if that is a paper or another dataset's search."""
    if run.kind is EntryKind.WINNER:
        return [f"The pipelines were chosen by a search on the dataset {run.origin}, and were fitted anew here."]
    if not (paper := run.settings.paper):
        return []
    smaller = " It was made smaller than the original." if paper.reduced else ""
    smaller += f" On this cap it ran {paper.adapted}." if paper.adapted else ""
    source = cite(paper_reference(paper))
    return [
        f"The pipeline is a reimplementation of a published one{source}, with our own choices where the paper is "
        f"silent, and it was validated as described below.{smaller}"
    ]


def _fixed(narrator: Narrator) -> Paragraphs:
    """Describe each pipeline of a fixed entry in full."""
    run = narrator.run
    trees = run.trees
    origin = _origin(run, narrator.cite)
    combined = winner_sentences(run, narrator.cite)
    if len(trees) > 1:
        each = {
            f"Pipeline {number}": pipelines.feature_sentences(narrator, tree)
            + pipelines.model_sentences(narrator, tree)
            for number, tree in enumerate(trees, 1)
        }
        return each | {"Ensemble": [f"The model combined these {len(trees)} pipelines.", *origin, *combined]}
    (tree,) = trees
    if any(use.name == "chance" for use in tree["classifier"].uses()):  # Its features are never looked at.
        return {"Model": narrator.sentences(narrator.stage(tree, "classifier")[0])}
    return {
        "Features" if run.cohort.is_table else "Preprocessing and features": origin
        + pipelines.feature_sentences(narrator, tree),
        "Model": pipelines.model_sentences(narrator, tree) + pipelines.feature_count(narrator, tree) + combined,
    }


def _blended(narrator: Narrator) -> Paragraphs:
    """Describe a search, or an ensemble that is too large to be given in full."""
    run = narrator.run
    paragraphs = blend_paragraphs(narrator)
    if run.trials:
        return paragraphs
    return paragraphs | {"Ensemble": _origin(run, narrator.cite) + winner_sentences(run, narrator.cite)}


def _without_repeated_bands(paragraph: str) -> str:
    """Shorten each list of bands that is the same as the one before it."""
    previous = None

    def shortened(bands: re.Match[str]) -> str:
        nonlocal previous
        is_repeated = bands[0] == previous
        previous = bands[0]
        return "the same bands" if is_repeated else bands[0]

    return _BANDS.sub(shortened, paragraph)


def write_methods(
    run: StoredRun, board: Runs, audit: Mapping[str, Any] | None, plan: Plan | None = None, pooled: Sequence[str] = ()
) -> Methods:
    """Return the methods of an entry.

    `board` has the ranked entries that stand beside it, and `pooled` names the datasets of any meta-analysis.
    """
    if not run.is_by_person:
        raise UserError(f"This run of {run.entry} used a paper's split. Choose the one that held out whole people.")
    cite = Citations()
    narrator = Narrator(run, cite)
    others = baseline_runs(run, board)
    is_summarised = run.is_search or len(run.trees) > MOST_IN_FULL
    model = {"Model": [SUBMITTED]}
    if run.verified:
        model = _blended(narrator) if is_summarised else _fixed(narrator)
    sentences = {
        "Participants and data": participants(run, cite),
        **model,
        "Validation": validation(run),
        "Model selection": trial_sentences(run, cite) + winner_sentences(run, cite) if run.is_search else [],
        "Baselines": baselines(run, others, board, cite),
        "Confounds": confounds(run, board) + (audit_sentences(run, audit, cite) if audit else []),
        "Bands, regions and artefacts": source_sentences(run, audit, cite) if audit else [],
        "Batches": batches_sentences(run),
        "Statistics": statistics(run, board, plan, cite) + meta_analysis(pooled, cite),
        "Scalp maps": scalp_maps(run, cite),
        "Software": software(run, cite),
    }
    paragraphs = {heading: _without_repeated_bands(" ".join(parts)) for heading, parts in sentences.items() if parts}
    lines = supplement(narrator, others) if is_summarised else []
    return Methods(paragraphs, cite.in_text(paragraphs.values()), lines, cite.in_text(lines))
