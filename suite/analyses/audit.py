"""The audit, which checks a score for leaks, chance and confounds."""

import logging
from collections.abc import Mapping
from functools import partial
from pathlib import Path
from typing import Any

import numpy as np
import pandas as pd

from suite.analyses import audit_scores
from suite.analyses.entries import choose_entry, latest_studies
from suite.analyses.requirements import require_recordings
from suite.analyses.winners import winner_of
from suite.common.errors import UserError
from suite.common.places import Place
from suite.datasets.catalog import load_dataset
from suite.datasets.dataset import Dataset
from suite.engine.executor import Executor
from suite.evaluation.confounds import LEAST_PAIRS, matched, suspects
from suite.evaluation.paired import ALPHA
from suite.evaluation.targets import Target, metrics, with_intervals
from suite.evaluation.yardstick import Yardstick
from suite.figures.audit import audit_figure
from suite.figures.notebook import Results
from suite.figures.style import png
from suite.spaces.loading import load_fixed
from suite.spaces.space import Space
from suite.studies.study import baseline
from suite.tracking.analyses import log_analysis, stored_results
from suite.tracking.baselines import Baseline
from suite.tracking.older import upgraded_audit
from suite.tracking.questions import is_elsewhere, score_of, target_of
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
    """Return one check's row: the score and the ranking metric, each with its interval."""
    measures = with_intervals(labels, scores, people, None if families is None else families[people])
    target = Target.of(labels)
    limits = {f"ci_{end}": measures[f"{target.score}_{end}"] for end in ("low", "high")}
    ranking = {name: measures[name] for name in (target.ranking, f"{target.ranking}_low", f"{target.ranking}_high")}
    return {target.score: measures[target.score], **limits, **ranking}


def _is_of(result: Mapping[str, Any], entry: Any) -> bool:
    """Say whether a stored audit is of this entry.

    An audit of a pipeline's file names no entry, and nor does one that an earlier release made. It belongs to an entry
    that has the same pipeline and was chosen in the same way, and, if it scored a search, has that search's score.
    """
    if result.get("entry_run_id"):
        return result["entry_run_id"] == entry.run_id
    is_same_pipeline = result["pipeline"] == entry.pipeline.partition("\n")[0]
    if not is_same_pipeline or result["chosen_here"] != bool(entry.trials or entry.optimistic):
        return False
    searches = [check[target_of(entry).score] for check in result["scores"] if check["check"] == "search"]
    return all(entry.trials and np.isclose(score, score_of(entry)) for score in searches)


def latest_audit(store: Store, dataset: str, entry: Any) -> dict[str, Any] | None:
    """Return the latest stored audit of the entry whose row is `entry`, or None. Its tables are DataFrames."""
    for result in stored_results(store, "audit", dataset, entry.data):
        if _is_of(result, entry):
            tables = {name: pd.DataFrame(result[name]) for name in ("scores", "nuisance")}
            return upgraded_audit(result | tables, partial(read_json, store, entry.run_id))
    return None


def _named_entry(store: Store, cohort: Dataset, entry: str) -> Any:
    """Return the row of the entry that the user named, after checking that it was scored in this cohort's folds."""
    row = choose_entry(store, cohort.name, entry, cohort.question)
    if row.entry in (Baseline.NUISANCE, Baseline.PREDICTORS):
        raise UserError(f"The baseline '{row.entry}' has no epochs, so it cannot be audited. Give another entry.")
    if is_elsewhere(row):
        raise UserError(
            f"An audit uses the ordinary folds of {cohort.name}, and this result of {row.entry} is for "
            f"'{row.question}'. Give an entry of a study without --test and --split."
        )
    if row.data != cohort.fingerprint:
        raise UserError(
            f"{row.entry} was scored on other people, recordings or labels than {cohort.name} has now. "
            "Give the card that it was run with, or run it again."
        )
    return row


def _audited_pipeline(
    store: Store, cohort: Dataset, pipeline: str | Path | None, entry: str | None
) -> tuple[Space, Any]:
    """Return the pipeline to audit, and the row of its entry, or None if it does not come from the store."""
    if pipeline:
        return load_fixed(pipeline), None
    if entry is not None:
        row = _named_entry(store, cohort, entry)
        return winner_of(store, row), row
    entries = read_entries(store)
    searches = entries[(entries.dataset == cohort.name) & (entries.data == cohort.fingerprint) & (entries.trials > 0)]
    for study in latest_studies(intact(store, searches[searches.question == cohort.question])):
        return winner_of(store, study), study
    log.info("There is no study of %s in the store, so a plain covariance pipeline is audited.", cohort.name)
    return load_fixed("baselines/covariance"), None


def _summary(result: Mapping[str, Any]) -> list[str]:
    """Return the audit's findings as sentences."""
    checks, yardstick = result["scores"].set_index("check"), Yardstick.of(result)
    printed = checks[yardstick.metric].map("{:.2f}".format)
    sentences = [
        f"On people it was not fitted on, this pipeline scores {printed.by_person}. Split by epoch it scores "
        f"{printed.by_epoch}, and still {printed.shuffled_by_epoch} with shuffled {yardstick.labels}: "
        + (
            "that split rewards recognising people, and must not be reported."
            if checks[yardstick.metric].shuffled_by_epoch > yardstick.chance + LEAK * (1 - yardstick.chance)
            else "that split leaks little here, but it does not test on new people."
        ),
        f"Shuffled {yardstick.labels} score {printed.shuffled_by_person} by person, so the score "
        f"{'is' if result['p_value'] <= ALPHA else 'cannot be shown to be'} above chance "
        f"(p = {result['p_value']:.3f}, from {len(result['null'])} shuffles).",
    ]
    if result["question"]:
        sentences.insert(
            0, f"{yardstick.name} is the score for {result['question']} here. Chance is {yardstick.chance:.2f}."
        )
    if result["chosen_here"]:
        nested = f"The search's nested score, {printed.search}," if "search" in printed else "The search's nested score"
        sentences.append(
            "A search chose this pipeline on these same people, so its scores are optimistic, and the p-value "
            f"covers only its fitting, not that choice. {nested} is the one to report."
        )
    return sentences + _on_confounds(result)


def _on_confounds(result: Mapping[str, Any]) -> list[str]:
    """Return the sentences that say whether the cohort is confounded, and how much of the score survives."""
    checks, yardstick, target = result["scores"].set_index("check"), Yardstick.of(result), result["target"]
    printed = checks[yardstick.metric].map("{:.2f}".format)
    audited, before, after, among = ("it", "by_person", "controlled", "matched")
    if "search" in printed:
        audited, before, after, among = ("the search", "search", "search_controlled", "search_matched")
    change = f"Controlling for them takes {audited} from {printed[before]} to {printed[after]}"
    if not result["confounded"]:
        task = f"predict {target}" if target else "tell the groups apart"
        return [f"The nuisance variables do not {task} ({printed.nuisance}). {change}."]
    remainder = "which cannot be told from chance"
    if checks[yardstick.low][after] > yardstick.chance:
        remainder = "so a steady effect of these variables does not explain all of it"
    pairs = result["matched_pairs"]
    if pairs is None:
        verdict = "People are matched on these variables only when there are two groups, so that check is missing."
    elif among not in printed:
        verdict = (
            f"Only {pairs} pairs of people are alike in these variables and differ in their group. That is too few, so "
            "this cohort cannot tell brain from confound."
        )
    else:
        verdict = (
            f"Among {pairs} pairs of people who are matched on these variables, {audited} scores {printed[among]}, "
        )
        is_above = checks.ci_low[among] > 0.5
        verdict += "still above chance. That does not prove it to be brain." if is_above else "which may be chance."
    differ = f"{target} goes with" if target else "the groups differ in"
    return [
        f"CONFOUNDED: {differ} things that are not brain activity ({', '.join(result['confounds'])}), and "
        f"those alone score {printed.nuisance}. {change}, {remainder}. {verdict}"
    ]


@own_session
def audit(
    dataset: str | Path | Dataset,
    *,
    entry: str | None = None,
    pipeline: str | Path | None = None,
    permutations: int = 199,
    seed: int | None = None,
    jobs: int | None = None,
    scheduler: Any = None,
    store: Place = None,
    data: Place = None,
    cache: Place = None,
) -> dict[str, Any]:
    """Check one pipeline's score for leaks, chance and confounds.

    The pipeline is scored with splits by person and by epoch, with shuffled labels, and with nuisance variables
    controlled. This needs recordings, and not a table of features.

    Parameters
    ----------
    dataset : str, path or Dataset
        A built-in name, a folder, a card, or a Dataset.
    entry : str, optional
        The entry to audit, by its name, such as "search:default" or "riemann", or by its ``run_id``. Of a winner with
        several pipelines, the first is audited. By default, the dataset's latest search, or without a search a plain
        covariance pipeline.
    pipeline : str or path, optional
        A fixed pipeline to audit in place of an entry.
    permutations : int, default 199
        How often the labels are shuffled. It must be 19 or more.
    seed : int, optional
        Fixes the folds and the shuffles. By default, the seed of the entry, or 0.
    jobs : int, optional
        The number of local workers. By default, one for each core.
    scheduler : str or distributed.Client, optional
        A Dask scheduler that does the work in place of this machine.
    store, data, cache : path, optional
        Where runs, datasets and computed features are kept. By default, as for the command line.

    Returns
    -------
    dict
        ``summary`` states the findings in sentences. The DataFrame ``scores`` has a row for each check, and
        ``nuisance`` a row for each nuisance variable. ``p_value`` tests the score against the shuffled scores in
        ``null``, and ``confounded`` says whether the nuisance variables go with the labels. For a number, ``null`` and
        the verdicts are in Pearson's r.

    Examples
    --------
    >>> import suite
    >>> result = suite.audit("sim-theta", permutations=19)
    >>> checks = result["scores"]
    """
    if permutations < 19:
        raise UserError(f"--permutations is {permutations}, with which p cannot reach 0.05. Give 19 or more.")
    if entry is not None and pipeline:
        raise UserError("--entry and --pipeline each say what to audit. Give one of them.")
    cohort, tracking = load_dataset(dataset, data, cache), Store(store)
    require_recordings(cohort, "audit")
    space, audited = _audited_pipeline(tracking, cohort, pipeline, entry)
    study = audited if audited and audited.trials else None
    best, *others = space.for_dataset(cohort).members()
    if others:
        log.info("Of the winner's %d pipelines, the first is audited.", len(others) + 1)
    seed = (audited.seed if audited else 0) if seed is None else seed
    measured, target = partial(_measured, families=cohort.families), Target.of(cohort.labels)
    question = {"question": cohort.question, "target": cohort.target, "groups": len(cohort.classes)}
    yardstick, is_matched = Yardstick.of(question), len(cohort.classes) == 2
    with Executor(jobs, cache, scheduler) as executor:
        by_person = audit_scores.by_person(cohort, best, seed, executor)
        rows = {"by_person": measured(*by_person)}
        rows["by_epoch"] = measured(*audit_scores.by_epoch(cohort, best, seed, executor))
        null = audit_scores.permutations(cohort, best, seed, permutations, executor)
        leaking = [
            audit_scores.by_epoch(audit_scores.shuffled(cohort, seed, n), best, seed, executor)
            for n in range(audit_scores.EPOCH_SHUFFLES)
        ]
        null_by_epoch = pd.DataFrame(metrics(labels, scores) for labels, scores, _ in leaking)
        for check, shuffles in {"shuffled_by_person": null, "shuffled_by_epoch": null_by_epoch}.items():
            rows[check] = shuffles[[target.score, target.ranking]].mean().to_dict()
        rows["controlled"] = measured(*audit_scores.by_person(cohort, audit_scores.controlled(best), seed, executor))
        nuisance = baseline("nuisance", cohort, seed).compute(executor)
        rows["nuisance"] = measured(cohort.labels, nuisance.scores, nuisance.people)
        matched_people = matched(cohort.labels, nuisance.scores[0]) if is_matched else np.array([], dtype=int)
        held_out = {"matched": by_person[1]}
        if study:
            folds = read_json(tracking, study.run_id, "folds.json")
            held_out["search_matched"] = read_predictions(tracking, study.run_id).scores
            rows["search"] = measured(cohort.labels, held_out["search_matched"], nuisance.people)
            rows["search_controlled"] = measured(*audit_scores.search_controlled(cohort, folds, study.seed, executor))
    if len(matched_people) >= 2 * LEAST_PAIRS:
        for check, scores in held_out.items():
            rows[check] = measured(cohort.labels[matched_people], scores[:, matched_people], matched_people)
    variables = nuisance.variables
    assert variables is not None
    confounded = bool(variables.differs.any() or rows["nuisance"][yardstick.low] > yardstick.chance)
    as_good = (null[yardstick.metric] >= rows["by_person"][yardstick.metric] - 1e-12).sum()
    result = {
        "dataset": cohort.name,
        "simulated": cohort.simulated,
        "entry": audited.entry if audited else None,
        "entry_run_id": audited.run_id if audited else None,
        "pipeline": str(best),
        "seed": seed,
        "chosen_here": space.was_chosen_on(cohort),
        "scores": pd.DataFrame({"check": check} | row for check, row in rows.items()),
        "nuisance": variables,
        "null": null[yardstick.metric].tolist(),
        "p_value": (1 + as_good) / (1 + permutations),
        "confounded": confounded,
        "confounds": suspects(variables) if confounded else [],
        "matched_pairs": len(matched_people) // 2 if is_matched else None,
        **question,
    }
    result["summary"] = _summary(result)
    files = {"audit.png": png(audit_figure(result, CHECKS))}
    return Results(result, run_id=log_analysis(tracking, "audit", cohort.name, cohort.fingerprint, result, files))
