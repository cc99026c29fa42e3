"""The function `audit`: its checks, and the result that it stores."""

from dataclasses import replace
from pathlib import Path
from typing import Any, NamedTuple

import numpy as np
import pandas as pd

from suite.analyses.audit import scores
from suite.analyses.audit.choice import Audited, audited, with_batches
from suite.analyses.audit.figure import audit_figure, sources_figure
from suite.analyses.audit.report import ANALYSIS
from suite.analyses.audit.sources import sources
from suite.analyses.audit.summary import CHECKS, Findings
from suite.analyses.pipelines import Winners
from suite.common.errors import UserError
from suite.common.files import digest
from suite.common.places import Place
from suite.datasets.catalog import load_dataset
from suite.datasets.dataset import Dataset
from suite.engine.checkpoints import Checkpoints
from suite.engine.evaluate import evaluate
from suite.engine.executor import Executor
from suite.engine.folds import Fold, check_split, splitter_for
from suite.engine.probes import means_of
from suite.engine.runner import Runner
from suite.evaluation.confounds import LEAST_PAIRS, matched, standardised_difference, suspects, variable_tests
from suite.evaluation.targets import Target
from suite.figures.notebook import Results
from suite.figures.style import png
from suite.spaces.loading import load_space
from suite.spaces.space import Space
from suite.studies.entry import Entry
from suite.studies.study import baseline, check_seed
from suite.tracking.names import Baseline
from suite.tracking.session import own_session
from suite.tracking.store import Store

ARTEFACTS = "baselines/artefacts"


def _measured(cohort: Dataset, held_out: np.ndarray, people: np.ndarray | None = None) -> dict[str, float]:
    """Return one check's row: the score and the ranking metric, each with its interval.

    `people` has the person of each score, unless there is one score for each.
    """
    people = np.arange(len(cohort.people)) if people is None else people
    families = None if cohort.families is None else cohort.families[people]
    target = Target.of(cohort.labels)
    measured = target.with_intervals(cohort.labels[people], held_out, people, families)
    return target.score.as_main(measured) | {name: measured[name] for name in target.ranking.columns}


def _winners(runner: Runner, chosen: Audited, repeats: int = 1) -> tuple[Runner, list[Fold], Winners]:
    """Return the audited entry's own folds and members, so that refitting them unchanged gives its scores."""
    run = chosen.run
    if run and run.is_search:
        runner = replace(runner, seed=run.seed)
    shared = chosen.space.settings.inner_folds == "shared"
    folds = splitter_for(runner.dataset, chosen.split).folds(runner.dataset, runner.seed, repeats, shared)
    winners = Winners.of_run(run, folds) if run and run.is_search else Winners.of_space(chosen.space, folds)
    return runner, folds, winners


def _with_balance(
    variables: pd.DataFrame, values: pd.DataFrame, labels: np.ndarray, people: np.ndarray
) -> pd.DataFrame:
    """Add each nuisance variable's standardised difference among everybody, and among the matched `people`."""
    among = {"difference": np.arange(len(labels)), "difference_matched": people}
    return variables.assign(
        **{
            column: [standardised_difference(values[name].to_numpy(), labels, own) for name in variables.variable]
            for column, own in among.items()
            if len(own)
        }
    )


class _Checks(NamedTuple):
    """What an audit measured."""

    rows: dict[str, dict[str, float]]  # by the name of the check
    null: list[float]  # the score of each shuffle
    p_value: float
    variables: pd.DataFrame  # a test of each nuisance variable
    matched_pairs: int | None


def _checks(runner: Runner, nuisance: Entry, chosen: Audited, shuffles: int) -> _Checks:
    """Run every check. `nuisance` is the baseline of that name, on the folds that the audit uses."""
    cohort = runner.dataset
    folds = nuisance.folds
    target = Target.of(cohort.labels)
    both_metrics = [str(target.score), str(target.ranking)]
    pipeline = chosen.space.members()[0]

    by_person = scores.by_person(runner, folds, pipeline)
    null = scores.shuffled_by_person(runner, [fold for fold in folds if fold.repeat == 0], pipeline, shuffles)
    by_nuisance = evaluate(runner, folds, nuisance.chooser).scores
    rows = {
        "by_person": _measured(cohort, by_person),
        "shuffled_by_person": null[both_metrics].mean().to_dict(),
        "controlled": _measured(cohort, scores.by_person(runner, folds, scores.controlled(pipeline))),
        "nuisance": _measured(cohort, by_nuisance),
    }
    if not cohort.is_table or any(len(person.recordings[0].outline().data) > 1 for person in cohort.people):
        by_epoch = scores.by_epoch(runner, pipeline)
        rows["by_epoch"] = _measured(cohort, by_epoch.scores, by_epoch.people)
        rows["shuffled_by_epoch"] = scores.shuffled_by_epoch(runner, pipeline)[both_metrics].mean().to_dict()
    if not cohort.is_table:
        rows["artefacts"] = _measured(cohort, scores.by_person(runner, folds, load_space(ARTEFACTS).members()[0]))
    to_match = {"matched": by_person, "nuisance_matched": by_nuisance}
    if (study := chosen.run) and study.is_search:
        own_runner, own_folds, winners = _winners(runner, chosen, study.repeats)
        controlled = evaluate(own_runner, own_folds, winners.chooser(scores.controlled))
        rows["search"] = _measured(cohort, study.predictions.scores)
        rows["search_controlled"] = _measured(cohort, controlled.scores)
        to_match["search_matched"] = study.predictions.scores

    values = _means(runner, nuisance.space)
    variables = variable_tests(list(values), values.to_numpy(), cohort.labels)
    pairs = None
    if target.count == 2:
        people = matched(cohort.labels, by_nuisance[0])
        pairs = len(people) // 2
        variables = _with_balance(variables, values, cohort.labels, people)
        if pairs >= LEAST_PAIRS:
            rows |= {check: _measured(cohort, own[:, people], people) for check, own in to_match.items()}

    observed = target.metrics(cohort.labels, by_person[0])[target.yardstick]
    as_good = (null[target.yardstick] >= observed - 1e-12).sum()
    rows = {check: rows[check] for check in CHECKS if check in rows}
    return _Checks(rows, null[target.yardstick].tolist(), (1 + as_good) / (1 + shuffles), variables, pairs)


def _means(runner: Runner, space: Space) -> pd.DataFrame:
    """Return each person's values of the one feature that a baseline sees."""
    (pipeline,) = space.members()

    def compute() -> dict[Any, Any]:
        return runner.call(means_of, pipeline.features[0], needs=[pipeline]).to_dict("list")

    return pd.DataFrame(runner.remembered(digest("means", runner.dataset.identity, pipeline.key), compute))


def _of_signals(runner: Runner, chosen: Audited, has_batches: bool) -> dict[str, Any]:
    """Return the parts of an audit that need recordings: the bands and regions, and the measures of muscle and eyes."""
    cohort = runner.dataset
    artefacts = _means(runner, load_space(ARTEFACTS))
    parts, whole = sources(*_winners(runner, chosen), in_order=bool(has_batches and cohort.order and not chosen.split))
    return {
        "sources": parts,
        **whole,
        "artefacts": artefacts.assign(person=[person.id for person in cohort.people])[["person", *artefacts]],
        "artefact_tests": variable_tests(list(artefacts), artefacts.to_numpy(), cohort.labels).drop(columns="differs"),
    }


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
    """Check a score for leaks, chance and confounds, and find which bands and electrodes it rests on.

    The pipeline is scored with splits by person and by epoch, with shuffled labels, with nuisance variables
    controlled, and with each band and region alone and left out. A table of features has no bands or regions.

    Parameters
    ----------
    dataset : str, path or Dataset
        A built-in name, a folder, a card, or a Dataset.
    entry : str, optional
        The entry to audit, by its name, such as "search:default" or "riemann", or by its ``run_id``. The shuffles and
        the split by epoch take the heaviest pipeline of a blend. By default, the dataset's latest search, or without a
        search a plain covariance pipeline.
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
        the verdicts are in Pearson's r. ``sources`` has the AUC, or r, of each band and region ``alone`` and
        ``without`` it, and ``artefacts`` each person's muscle and eye activity.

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
    chosen = audited(tracking, loaded, entry, pipeline, split, repeats)
    check_split(chosen.split, repeats)
    cohort = chosen.cohort
    run = chosen.run
    best = chosen.space.members()[0]
    flagged = with_batches(tracking, chosen)
    if seed is None:
        seed = run.seed if run else 0
    nuisance = baseline(Baseline.NUISANCE, cohort, seed, repeats or 1)
    nuisance.splitter = splitter_for(cohort, chosen.split)
    with Executor(jobs, cache, scheduler) as executor:
        limit = chosen.space.settings.trial_seconds
        runner = Runner(executor, cohort, seed, limit, checkpoints=Checkpoints(tracking.checkpoints))
        runner.start_features([scores.controlled(best)])
        checks = _checks(runner, nuisance, chosen, permutations)
        of_signals = {} if cohort.is_table else _of_signals(runner, chosen, has_batches=bool(flagged))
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
        **of_signals,
        "batches": f"{flagged.entry}: {flagged.batches_reason}" if flagged else "",
        "question": cohort.question,
        "target": cohort.target,
        "groups": len(cohort.classes),
    }
    result["summary"] = Findings(result).sentences()
    pictures = {"sources": png(sources_figure(result))} if of_signals else {}
    run_id = ANALYSIS.log(tracking, cohort.name, cohort.fingerprint, result, png(audit_figure(result)), **pictures)
    return Results(result, run_id=run_id)
