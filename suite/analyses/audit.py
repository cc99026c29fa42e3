"""Whether a score can be trusted."""

import logging
from collections.abc import Mapping
from functools import partial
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
from suite.evaluation.confounds import LEAST_PAIRS, matched, suspects
from suite.evaluation.intervals import auc_interval, balanced_interval
from suite.evaluation.paired import ALPHA
from suite.evaluation.targets import Target, metrics, with_intervals
from suite.evaluation.yardstick import Yardstick
from suite.figures.audit import audit_figure
from suite.figures.style import png
from suite.spaces.loading import load_fixed
from suite.spaces.space import Space
from suite.studies.execution.executor import Executor
from suite.studies.study import baseline
from suite.tracking.analyses import latest_analysis, log_analysis
from suite.tracking.reader import intact, read_entries, read_json, read_predictions
from suite.tracking.session import own_session
from suite.tracking.store import Store

log = logging.getLogger("suite")
LEAK = 0.2  # A split leaks where shuffled labels score this share of the way from chance to perfect.
CHECKS = {
    "by_person": "Split by person",
    "by_epoch": "Split by epoch (leaks)",
    "shuffled_by_person": "Shuffled diagnoses, by person",
    "shuffled_by_epoch": "Shuffled diagnoses, by epoch (leaks)",
    "controlled": "By person, nuisance controlled",
    "nuisance": "Nuisance variables alone",
    "search": "The whole search, nested",
    "search_controlled": "The whole search, nuisance controlled",
    "matched": "By person, among people matched on nuisance",
    "search_matched": "The whole search, among matched people",
}


def _measured(
    labels: np.ndarray, scores: np.ndarray, people: np.ndarray | None = None, families: np.ndarray | None = None
) -> dict[str, float]:
    found = with_intervals(labels, scores, people, None if families is None else families[people])
    target = Target.of(labels)
    limits = {f"ci_{end}": found[f"{target.score}_{end}"] for end in ("low", "high")}
    ranking = {name: value for name, value in found.items() if name.startswith(target.ranking)}
    return {target.score: found[target.score], **limits, **ranking}


def latest_audit(store: Store, dataset: str, entry: Any) -> dict[str, Any] | None:
    """On `entry`'s data. An older audit's intervals are computed anew."""
    found = latest_analysis(store, "audit", dataset, entry.data)
    if found and "matched_pairs" not in found:
        sizes, scores = read_json(store, entry.run_id, "dataset.json")["sizes"], found["scores"]
        for row in scores[scores.ci_low.notna()].itertuples():
            scores.loc[row.Index, ["ci_low", "ci_high"]] = balanced_interval(row.balanced_accuracy, sizes)
            scores.loc[row.Index, ["roc_auc_low", "roc_auc_high"]] = auc_interval(row.roc_auc, sizes)
        found["summary"].append(
            "An earlier version made this audit, and its control could add a confound. Run it again."
        )
    return found


def _subject(store: Store, cohort: Dataset, pipeline: str | Path | None) -> tuple[Space, Any]:
    """The pipeline to audit, and the study that it won, if it is a study's."""
    if pipeline:
        return load_fixed(pipeline), None
    entries = read_entries(store)
    own = entries[(entries.dataset == cohort.name) & (entries.data == cohort.fingerprint) & (entries.trials > 0)]
    for study in studies(intact(store, own[own.question == cohort.question])):
        return winner_of(store, study), study
    log.info("There is no study of %s in the store, so a plain covariance pipeline is audited.", cohort.name)
    return load_fixed("baselines/covariance"), None


def _summary(found: Mapping[str, Any]) -> list[str]:
    score, by = found["scores"].set_index("check"), Yardstick.of(found)
    said = score[by.metric].map("{:.2f}".format)
    sentences = [
        f"On people it was not fitted on, this pipeline scores {said.by_person}. Split by epoch it scores "
        f"{said.by_epoch}, and still {said.shuffled_by_epoch} with shuffled {by.labels}: "
        + (
            "that split rewards recognising people, and must not be reported."
            if score[by.metric].shuffled_by_epoch > by.chance + LEAK * (1 - by.chance)
            else "that split leaks little here, but it does not test on new people."
        ),
        f"Shuffled {by.labels} score {said.shuffled_by_person} by person, so the score "
        f"{'is' if found['p_value'] <= ALPHA else 'cannot be shown to be'} above chance "
        f"(p = {found['p_value']:.3f}, from {len(found['null'])} shuffles).",
    ]
    if found["question"]:
        sentences.insert(0, f"{by.name} is the score for {found['question']} here. Chance is {by.chance:.2f}.")
    if found["chosen_here"]:
        nested = f"The search's nested score, {said.search}," if "search" in said else "The search's nested score"
        sentences.append(
            "A search chose this pipeline on these same people, so its scores are optimistic, and the p-value "
            f"covers only its fitting, not that choice. {nested} is the one to report."
        )
    return sentences + _on_confounds(found)


def _on_confounds(found: Mapping[str, Any]) -> list[str]:
    score, by, target = found["scores"].set_index("check"), Yardstick.of(found), found["target"]
    said = score[by.metric].map("{:.2f}".format)
    what, before, after, among = ("it", "by_person", "controlled", "matched")
    if "search" in said:
        what, before, after, among = ("the search", "search", "search_controlled", "search_matched")
    change = f"Controlling for them takes {what} from {said[before]} to {said[after]}"
    if not found["confounded"]:
        task = f"predict {target}" if target else "tell the groups apart"
        return [f"The nuisance variables do not {task} ({said.nuisance}). {change}."]
    left = "which cannot be told from chance"
    if score[by.low][after] > by.chance:
        left = "so a steady effect of these variables does not explain all of it"
    pairs = found["matched_pairs"]
    if pairs is None:
        verdict = "People are matched on these variables only when there are two groups, so that check is missing."
    elif among not in said:
        verdict = (
            f"Only {pairs} pairs of people are alike in these variables and differ in their group. That is too few, so "
            "this cohort cannot tell brain from confound."
        )
    else:
        verdict = f"Among {pairs} pairs of people who are matched on these variables, {what} scores {said[among]}, "
        is_above = score.ci_low[among] > 0.5
        verdict += "still above chance. That does not prove it to be brain." if is_above else "which may be chance."
    differ = f"{target} goes with" if target else "the groups differ in"
    return [
        f"CONFOUNDED: {differ} things that are not brain activity ({', '.join(found['confounds'])}), and "
        f"those alone score {said.nuisance}. {change}, {left}. {verdict}"
    ]


@own_session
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
    For a number, `null` and the verdicts are in Pearson's r.
    """
    if permutations < 19:
        raise UserError(f"--permutations is {permutations}, with which p cannot reach 0.05. Give 19 or more.")
    cohort, tracking = load_dataset(dataset, data, cache), Store(store)
    space, study = _subject(tracking, cohort, pipeline)
    best, *others = space.for_dataset(cohort).members()
    if others:
        log.info("Of the winner's %d pipelines, the first is audited.", len(others) + 1)
    seed = (study.seed if study else 0) if seed is None else seed
    measured, target = partial(_measured, families=cohort.families), Target.of(cohort.labels)
    asked = {"question": cohort.question, "target": cohort.target, "groups": len(cohort.classes)}
    by, is_matched = Yardstick.of(asked), len(cohort.classes) == 2
    with Executor(jobs, cache, scheduler) as executor:
        own = audit_scores.by_person(cohort, best, seed, executor)
        rows = {"by_person": measured(*own)}
        rows["by_epoch"] = measured(*audit_scores.by_epoch(cohort, best, seed, executor))
        null = audit_scores.permutations(cohort, best, seed, permutations, executor)
        leaking = [
            audit_scores.by_epoch(audit_scores.shuffled(cohort, seed, n), best, seed, executor)
            for n in range(audit_scores.EPOCH_SHUFFLES)
        ]
        for name, frame in {"person": null, "epoch": pd.DataFrame(metrics(*x[:2]) for x in leaking)}.items():
            rows[f"shuffled_by_{name}"] = frame[[target.score, target.ranking]].mean().to_dict()
        rows["controlled"] = measured(*audit_scores.by_person(cohort, audit_scores.controlled(best), seed, executor))
        nuisance = baseline("nuisance", cohort, seed).compute(executor)
        rows["nuisance"] = measured(cohort.labels, nuisance.scores, nuisance.people)
        alike = matched(cohort.labels, nuisance.scores[0]) if is_matched else np.array([], dtype=int)
        held_out = {"matched": own[1]}
        if study:
            folds = read_json(tracking, study.run_id, "folds.json")
            held_out["search_matched"] = read_predictions(tracking, study.run_id).scores
            rows["search"] = measured(cohort.labels, held_out["search_matched"], nuisance.people)
            rows["search_controlled"] = measured(*audit_scores.search_controlled(cohort, folds, study.seed, executor))
    if len(alike) >= 2 * LEAST_PAIRS:
        rows |= {name: measured(cohort.labels[alike], scores[:, alike], alike) for name, scores in held_out.items()}
    variables = nuisance.variables
    assert variables is not None
    confounded = bool(variables.differs.any() or rows["nuisance"][by.low] > by.chance)
    as_good = (null[by.metric] >= rows["by_person"][by.metric] - 1e-12).sum()
    found = {
        "dataset": cohort.name,
        "simulated": cohort.simulated,
        "pipeline": str(best),
        "seed": seed,
        "chosen_here": space.was_chosen_on(cohort),
        "scores": pd.DataFrame({"check": check} | row for check, row in rows.items()),
        "nuisance": variables,
        "null": null[by.metric].tolist(),
        "p_value": (1 + as_good) / (1 + permutations),
        "confounded": confounded,
        "confounds": suspects(variables) if confounded else [],
        "matched_pairs": len(alike) // 2 if is_matched else None,
        **asked,
    }
    found["summary"] = _summary(found)
    files = {"audit.png": png(audit_figure(found, CHECKS))}
    return found | {"run_id": log_analysis(tracking, "audit", cohort.name, cohort.fingerprint, found, files)}
