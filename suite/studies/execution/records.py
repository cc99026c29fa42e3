"""Describe an entry, its trials and its result in the records that the store takes."""

import numpy as np

from suite.evaluation.confounds import suspects
from suite.evaluation.targets import Target
from suite.studies.entry import Entry, Result
from suite.studies.execution.design import design_of
from suite.studies.execution.journal import Trial
from suite.studies.transfer import Tested
from suite.tracking import older
from suite.tracking.records import EntryRecord, HeldOutRecord, TestCohort, TrialRecord


def entry_record(entry: Entry) -> EntryRecord:
    """Return what is known about an entry before it is computed."""
    test = None
    if isinstance(entry, Tested):
        test = TestCohort(entry.scored_on, entry.pairing.test_data, entry.recentre)
    return EntryRecord(
        name=entry.name,
        key=entry.key,
        dataset=entry.dataset,
        space=entry.space,
        seed=entry.seed,
        data=entry.data,
        question=entry.question,
        protocol=entry.protocol,
        optimistic=entry.optimistic,
        split=entry.splitter.column,
        test=test,
    )


def trial_record(entry: Entry, trial: Trial) -> TrialRecord:
    """Return the record of one of an entry's trials."""
    origin = str(trial.origin)
    if not origin and entry.journal:  # The journals of earlier releases do not have it.
        states = [other.outcome.state for other in entry.journal.of(trial.search)]
        origin = older.inferred_origin(trial.number, states, len(entry.space.first_trials))
    return TrialRecord(
        search=trial.search,
        number=trial.number,
        origin=origin,
        pipeline=trial.pipeline,
        outcome=trial.outcome,
        ended=trial.ended,
        is_preset=entry.is_preset(trial),
    )


def _metrics(entry: Entry, result: Result) -> dict[str, float]:
    """Return the held-out metrics with their intervals, and the main score's spread over repeats."""
    scored = entry.scored_on
    target = Target.of(entry.dataset.labels)
    labels = scored.labels[result.people]
    families = None if scored.families is None else scored.families[result.people]
    metrics = target.with_intervals(
        labels, result.scores, result.people, families, is_plain_sample=scored is not entry.dataset
    )
    if len(result.scores) > 1:
        by_repeat = [target.metrics(labels, scores)[target.score] for scores in result.scores]
        metrics[f"{target.score}_sd"] = float(np.std(by_repeat, ddof=1))
    return metrics


def held_out_record(entry: Entry, result: Result) -> HeldOutRecord:
    """Return the record of an entry's result."""
    searched = entry.searched
    journal = searched.journal
    metrics = _metrics(entry, result)
    return HeldOutRecord(
        people=result.people,
        scores=result.scores,
        folds=result.folds,
        metrics=metrics,
        accounts=result.accounts,
        winner=result.winner,
        design=design_of(entry, result),
        trials=[trial_record(searched, trial) for trial in searched.finished_trials],
        fewest_trials=min(len(journal.of(search)) for search in searched.searches) if journal else 0,
        planned_trials=searched.trials,
        confounds=() if result.variables is None else suspects(result.variables),
        patterns=result.patterns,
        **entry.details(result, metrics),
    )
