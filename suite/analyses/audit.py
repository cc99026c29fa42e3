"""Whether a score can be trusted."""

import logging
from collections.abc import Mapping
from pathlib import Path
from typing import Any

import numpy as np
import pandas as pd

from suite.analyses import audit_scores
from suite.analyses.leaderboard import studies, winner_of
from suite.common.errors import UserError
from suite.common.places import Place
from suite.datasets.catalog import load_dataset
from suite.datasets.dataset import Dataset
from suite.evaluation.metrics import metrics, with_intervals
from suite.evaluation.paired import ALPHA
from suite.figures.comparisons import audit_figure
from suite.figures.style import png
from suite.spaces.space import Space, load_fixed
from suite.studies.executor import Executor
from suite.studies.study import baseline
from suite.tracking.analyses import log_analysis
from suite.tracking.reader import read_entries, read_json, read_predictions
from suite.tracking.store import Store

log = logging.getLogger("suite")
CHECKS = {
    "by_person": "Split by person",
    "by_epoch": "Split by epoch (leaks)",
    "shuffled_by_person": "Shuffled diagnoses, by person",
    "shuffled_by_epoch": "Shuffled diagnoses, by epoch (leaks)",
    "controlled": "By person, nuisance controlled",
    "nuisance": "Nuisance variables alone",
    "search": "The whole search, nested",
    "search_controlled": "The whole search, nuisance controlled",
}


def _measured(labels: np.ndarray, scores: np.ndarray, people: np.ndarray | None = None) -> dict[str, float]:
    found = with_intervals(labels, scores, people)
    limits = {f"ci_{end}": found[f"balanced_accuracy_{end}"] for end in ("low", "high")}
    return {"balanced_accuracy": found["balanced_accuracy"], **limits} | {
        name: found[name] for name in ("roc_auc", "roc_auc_low", "roc_auc_high")
    }


def _subject(store: Store, cohort: Dataset, pipeline: str | Path | None) -> tuple[Space, Any]:
    """The pipeline to audit, and the study that it won, if it is a study's."""
    if pipeline:
        return load_fixed(pipeline), None
    entries = read_entries(store)
    for study in studies(entries[(entries.dataset == cohort.name) & (entries.data == cohort.fingerprint)]):
        return winner_of(store, study), study
    log.info("There is no study of %s in the store, so a plain covariance pipeline is audited.", cohort.name)
    return load_fixed("baselines/covariance"), None


def _summary(found: Mapping[str, Any]) -> list[str]:
    score = found["scores"].set_index("check")
    said = score.balanced_accuracy.map("{:.2f}".format)
    sentences = [
        f"On people it was not fitted on, this pipeline scores {said.by_person}. Split by epoch it scores "
        f"{said.by_epoch}, and still {said.shuffled_by_epoch} with shuffled diagnoses: "
        + (
            "that split rewards recognising people, and must not be reported."
            if score.balanced_accuracy.shuffled_by_epoch > 0.6
            else "that split leaks little here, but it does not test on new people."
        ),
        f"Shuffled diagnoses score {said.shuffled_by_person} by person, so the score "
        f"{'is' if found['p_value'] <= ALPHA else 'cannot be shown to be'} above chance "
        f"(p = {found['p_value']:.3f}, from {len(found['null'])} shuffles).",
    ]
    if found["chosen_here"]:
        nested = f"The search's nested score, {said.search}," if "search" in said else "The search's nested score"
        sentences.append(
            "A search chose this pipeline on these same people, so its scores are optimistic, and the p-value "
            f"covers only its fitting, not that choice. {nested} is the one to report."
        )
    before, after = ("search", "search_controlled") if "search" in said else ("by_person", "controlled")
    change = (
        f"Controlling for them takes {'the search' if 'search' in said else 'it'} from {said[before]} to {said[after]}"
    )
    if not found["confounded"]:
        return [*sentences, f"The nuisance variables do not tell the groups apart ({said.nuisance}). {change}."]
    differing = ", ".join(row.variable for row in found["nuisance"].itertuples() if row.p_holm <= ALPHA)
    left = (
        "so a linear effect of these variables does not explain all of it. That does not prove that the rest is brain"
        if score.ci_low[after] > 0.5
        else "which cannot be told from chance. These data cannot separate the groups' brains from these variables"
    )
    return [
        *sentences,
        f"CONFOUNDED: the groups differ in things that are not brain activity{f' ({differing})' if differing else ''}, "
        f"and those alone score {said.nuisance}. {change}, {left}.",
    ]


def audit(
    dataset: str | Path,
    *,
    pipeline: str | Path | None = None,
    permutations: int = 199,
    seed: int | None = None,
    jobs: int | None = None,
    scheduler: Any = None,
    store: Place = None,
    data: Place = None,
    cache: Place = None,
) -> dict[str, Any]:
    """Score one pipeline by person and by epoch, with shuffled diagnoses, and with nuisance controlled.

    pipeline: a fixed pipeline. By default, the best one of the dataset's latest study.
    seed: by default that study's, or 0.

    The result has the DataFrames `scores` and `nuisance`, a `p_value`, the flag `confounded`, and a `summary`.
    """
    if permutations < 19:
        raise UserError(f"--permutations is {permutations}, with which p cannot reach 0.05. Give 19 or more.")
    cohort, tracking = load_dataset(dataset, data, cache), Store(store)
    space, study = _subject(tracking, cohort, pipeline)
    best, *others = space.for_dataset(cohort).members()
    if others:
        log.info("Of the winner's %d pipelines, the first is audited.", len(others) + 1)
    seed = (study.seed if study else 0) if seed is None else seed
    with Executor(jobs, cache, scheduler) as executor:
        rows = {"by_person": _measured(*audit_scores.by_person(cohort, best, seed, executor))}
        rows["by_epoch"] = _measured(*audit_scores.by_epoch(cohort, best, seed, executor))
        null = audit_scores.permutations(cohort, best, seed, permutations, executor)
        leaking = [
            audit_scores.by_epoch(audit_scores.shuffled(cohort, seed, n), best, seed, executor)
            for n in range(audit_scores.EPOCH_SHUFFLES)
        ]
        for name, frame in {"person": null, "epoch": pd.DataFrame(metrics(*x[:2]) for x in leaking)}.items():
            rows[f"shuffled_by_{name}"] = frame[["balanced_accuracy", "roc_auc"]].mean().to_dict()
        rows["controlled"] = _measured(*audit_scores.by_person(cohort, audit_scores.controlled(best), seed, executor))
        rows["nuisance"] = _measured(cohort.labels, baseline("nuisance", cohort, seed).compute(executor).scores)
        if study:
            folds = read_json(tracking, study.run_id, "folds.json")
            rows["search"] = _measured(*read_predictions(tracking, study.run_id))
            rows["search_controlled"] = _measured(*audit_scores.search_controlled(cohort, folds, study.seed, executor))
        variables = audit_scores.nuisance_variables(cohort, executor)
    as_good = (null.balanced_accuracy >= rows["by_person"]["balanced_accuracy"] - 1e-12).sum()
    found = {
        "dataset": cohort.name,
        "simulated": cohort.simulated,
        "pipeline": str(best),
        "seed": seed,
        "chosen_here": space.settings.chosen_on == cohort.fingerprint,
        "scores": pd.DataFrame({"check": check} | row for check, row in rows.items()),
        "nuisance": variables,
        "null": null.balanced_accuracy.tolist(),
        "p_value": (1 + as_good) / (1 + permutations),
        "confounded": bool((variables.p_holm <= ALPHA).any() or rows["nuisance"]["ci_low"] > 0.5),
    }
    found["summary"] = _summary(found)
    files = {"audit.png": png(audit_figure(found, CHECKS))}
    return found | {"run_id": log_analysis(tracking, "audit", cohort.name, cohort.fingerprint, found, files)}
