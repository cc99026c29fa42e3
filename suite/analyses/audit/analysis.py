"""The function `audit`: its checks, and the result that it stores."""

import logging
from dataclasses import replace
from pathlib import Path
from typing import Any, NamedTuple

import numpy as np
import pandas as pd

from suite.analyses.audit import scores
from suite.analyses.audit.choice import audited
from suite.analyses.audit.figure import audit_figure
from suite.analyses.audit.report import ANALYSIS
from suite.analyses.audit.summary import Findings
from suite.analyses.requirements import require_recordings
from suite.common.errors import UserError
from suite.common.places import Place
from suite.datasets.catalog import load_dataset
from suite.datasets.dataset import Dataset
from suite.engine.checkpoints import Checkpoints
from suite.engine.evaluate import evaluate
from suite.engine.executor import Executor
from suite.engine.folds import check_split, splitter_for
from suite.engine.runner import Runner
from suite.evaluation.confounds import LEAST_PAIRS, matched, suspects
from suite.evaluation.targets import Target
from suite.figures.notebook import Results
from suite.figures.style import png
from suite.pipeline.spec import Pipeline
from suite.spaces.space import Settings
from suite.studies.entry import Entry, nuisance_tests
from suite.studies.study import baseline, check_seed
from suite.tracking.names import Baseline
from suite.tracking.session import own_session
from suite.tracking.store import Store
from suite.tracking.stored_run import StoredRun

log = logging.getLogger("suite")


def _measured(cohort: Dataset, held_out: np.ndarray, people: np.ndarray | None = None) -> dict[str, float]:
    """Return one check's row: the score and the ranking metric, each with its interval.

    `people` has the person of each score, unless there is one score for each.
    """
    people = np.arange(len(cohort.people)) if people is None else people
    families = None if cohort.families is None else cohort.families[people]
    target = Target.of(cohort.labels)
    measured = target.with_intervals(cohort.labels[people], held_out, people, families)
    return target.score.as_main(measured) | {name: measured[name] for name in target.ranking.columns}


def _search_controlled(runner: Runner, study: StoredRun) -> np.ndarray:
    """Return the scores of a study's own folds and winners, with nuisance controlled."""
    folds = splitter_for(runner.dataset, study.split).folds(runner.dataset, study.seed, study.repeats)
    winners = {fold: [member.pipeline for member in members] for fold, members in study.blends.items()}
    is_weighted = study.fold_members[0].weight is not None
    settings = Settings(name="audit", combine="families" if is_weighted else "best", blend=study.winner.settings.blend)
    return scores.search_controlled(replace(runner, seed=study.seed), folds, winners, settings)


class _Checks(NamedTuple):
    """What an audit measured."""

    rows: dict[str, dict[str, float]]  # by the name of the check
    null: list[float]  # the score of each shuffle
    p_value: float
    variables: pd.DataFrame  # a test of each nuisance variable
    matched_pairs: int | None


def _checks(runner: Runner, nuisance: Entry, pipeline: Pipeline, study: StoredRun | None, shuffles: int) -> _Checks:
    """Run every check. `nuisance` is the baseline of that name, on the folds that the audit uses."""
    cohort = runner.dataset
    folds = nuisance.folds
    target = Target.of(cohort.labels)
    both_metrics = [str(target.score), str(target.ranking)]

    by_person = scores.by_person(runner, folds, pipeline)
    by_epoch = scores.by_epoch(runner, pipeline)
    null = scores.shuffled_by_person(runner, [fold for fold in folds if fold.repeat == 0], pipeline, shuffles)
    by_nuisance = evaluate(runner, folds, nuisance.chooser)
    rows = {
        "by_person": _measured(cohort, by_person),
        "by_epoch": _measured(cohort, by_epoch.scores, by_epoch.people),
        "shuffled_by_person": null[both_metrics].mean().to_dict(),
        "shuffled_by_epoch": scores.shuffled_by_epoch(runner, pipeline)[both_metrics].mean().to_dict(),
        "controlled": _measured(cohort, scores.by_person(runner, folds, scores.controlled(pipeline))),
        "nuisance": _measured(cohort, by_nuisance.scores),
    }
    to_match = {"matched": by_person}
    if study:
        rows["search"] = _measured(cohort, study.predictions.scores)
        rows["search_controlled"] = _measured(cohort, _search_controlled(runner, study))
        to_match["search_matched"] = study.predictions.scores

    pairs = None
    if target.count == 2:
        people = matched(cohort.labels, by_nuisance.scores[0])
        pairs = len(people) // 2
        if pairs >= LEAST_PAIRS:
            rows |= {check: _measured(cohort, own[:, people], people) for check, own in to_match.items()}

    observed = target.metrics(cohort.labels, by_person[0])[target.yardstick]
    as_good = (null[target.yardstick] >= observed - 1e-12).sum()
    variables = nuisance_tests(runner, by_nuisance.folds[0].blend)
    assert variables is not None
    return _Checks(rows, null[target.yardstick].tolist(), (1 + as_good) / (1 + shuffles), variables, pairs)


@own_session
def audit(
    dataset: str | Path | Dataset,
    *,
    entry: str | None = None,
    pipeline: str | Path | None = None,
    permutations: int = 199,
    split: str | None = None,
    repeats: int | None = None,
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
    split, repeats : optional
        Who is held out, as for `run`. The study with these folds is then audited. By default, the entry's own split,
        and one repeat.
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
    check_seed(seed or 0)
    check_split(split, repeats)
    tracking = Store(store)
    loaded = load_dataset(dataset, data, cache)
    require_recordings(loaded, "audit")
    chosen = audited(tracking, loaded, entry, pipeline, split, repeats)
    check_split(chosen.split, repeats)
    cohort = chosen.cohort
    run = chosen.run
    best, *others = chosen.space.members()
    if others:
        log.info("Of the winner's %d pipelines, the first is audited.", len(others) + 1)
    if seed is None:
        seed = run.seed if run else 0
    nuisance = baseline(Baseline.NUISANCE, cohort, seed, repeats or 1)
    nuisance.splitter = splitter_for(cohort, chosen.split)
    with Executor(jobs, cache, scheduler) as executor:
        limit = chosen.space.settings.trial_seconds
        runner = Runner(executor, cohort, seed, limit, checkpoints=Checkpoints(tracking.checkpoints))
        runner.start_features([scores.controlled(best)])
        checks = _checks(runner, nuisance, best, run if run and run.is_search else None, permutations)
    target = Target.of(cohort.labels)
    beats_chance = target.yardstick.estimate(checks.rows["nuisance"]).low > target.chance
    confounded = bool(checks.variables.differs.any() or beats_chance)
    result = {
        "dataset": cohort.name,
        "simulated": cohort.simulated,
        "entry": run.entry if run else None,
        "entry_run_id": run.run_id if run else None,
        "pipeline": str(best),
        "seed": seed,
        "split": chosen.split,
        "left_out": nuisance.splitter.unit,
        "repeats": nuisance.repeats,
        "chosen_here": chosen.space.was_chosen_on(cohort),
        "scores": pd.DataFrame({"check": check} | row for check, row in checks.rows.items()),
        "nuisance": checks.variables,
        "null": checks.null,
        "p_value": checks.p_value,
        "confounded": confounded,
        "confounds": suspects(checks.variables) if confounded else [],
        "matched_pairs": checks.matched_pairs,
        "question": cohort.question,
        "target": cohort.target,
        "groups": len(cohort.classes),
    }
    result["summary"] = Findings(result).sentences()
    run_id = ANALYSIS.log(tracking, cohort.name, cohort.fingerprint, result, png(audit_figure(result)))
    return Results(result, run_id=run_id)
