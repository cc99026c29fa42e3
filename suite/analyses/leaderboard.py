"""Leaderboards and the differences between their entries, computed from the store alone."""

import logging
from collections.abc import Sequence
from dataclasses import dataclass
from functools import cached_property
from itertools import groupby

import pandas as pd

from suite.analyses import sharing
from suite.analyses.across import ACROSS_COLUMNS, ASKED, Forest, across, asked, forest
from suite.analyses.entries import StoredDatasets, as_list, dataset_names
from suite.common.errors import UserError, suggest
from suite.common.places import Place
from suite.common.prose import series
from suite.evaluation.paired import ALPHA, AUC_COLUMNS, COLUMNS, corrected, differences
from suite.tracking.entries import (
    Runs,
    by_question,
    current,
    entries_table,
    grouped,
    held_out,
    intact,
    named,
    read_runs,
)
from suite.tracking.reader import Damaged
from suite.tracking.session import own_session
from suite.tracking.store import Store
from suite.tracking.stored_run import StoredRun

log = logging.getLogger("suite")
UNPLANNED = "On %s, the planned comparison lacks %s, or has it on other folds. Score it there with the same --seed."
PAIR_COLUMNS = ["dataset", *COLUMNS, *AUC_COLUMNS, *ASKED]
TRIAL_COLUMNS = [
    *("dataset", "entry", "search", "number", "source", "cv_score", "cv_balanced_accuracy"),
    *("pipeline", "run_id", "question"),
]


@dataclass(frozen=True)
class Plan:
    """A planned comparison of one entry against some others. No other pair is tested, or counts in a correction."""

    entry: str
    against: tuple[str, ...]

    @classmethod
    def of(cls, runs: Runs, entry: str | None, against: str | Sequence[str]) -> "Plan | None":
        """Return the plan of these names or ids of ranked runs, or None if there is nothing to compare against."""
        if not against:
            return None
        if entry is None:
            raise UserError("--against plans the comparisons of one entry. Name that with --entry.")
        ranked = held_out(runs)
        names = []
        for given in (entry, *as_list(against)):
            if not named(ranked, given):
                hint = suggest(given, {run.entry for run in ranked})
                raise UserError(f"'{given}' is none of the current entries on held-out people. {hint}")
            names.append(named(ranked, given)[0].entry)
        if names[0] in names[1:]:
            raise UserError(f"{names[0]} cannot be compared with itself. Leave it out of --against.")
        return cls(names[0], tuple(dict.fromkeys(names[1:])))


class Contest:
    """The entries of one dataset and question. Only those that were scored on held-out people are ranked."""

    def __init__(self, runs: Runs, plan: Plan | None = None) -> None:
        self.plan = plan
        self.runs = sorted(runs, key=lambda run: (not run.is_held_out, -run.merit))
        self.ranked = held_out(self.runs)
        self.dataset = runs[0].dataset
        self.question = runs[0].question

    @cached_property
    def ranks(self) -> dict[StoredRun, float]:
        """The rank of each ranked run. Runs with the same score share the mean of their ranks."""
        merits = [run.merit for run in self.ranked]
        return {run: merits.index(run.merit) + (merits.count(run.merit) + 1) / 2 for run in self.ranked}

    @cached_property
    def _compared(self) -> list[StoredRun]:
        """The runs to test, led by the one that the others are measured against: the plan's entry, or else the best."""
        if not self.plan:
            return self.ranked
        first = named(self.ranked, self.plan.entry)
        return first and first + [run for name in self.plan.against for run in named(self.ranked, name)]

    @cached_property
    def pairs(self) -> pd.DataFrame:
        """A test of each planned pair, or without a plan of every pair, among the entries with the leader's folds."""
        scores = {}
        for run in self._compared:
            if run.folds != self._compared[0].folds:
                continue
            try:
                people = run.predictions
                scores[run.entry] = people.scores
            except Damaged as error:
                log.warning("%s on %s is compared with no other. %s", run.entry, run.dataset, error)
        if self.plan and (lacking := [name for name in (self.plan.entry, *self.plan.against) if name not in scores]):
            log.warning(UNPLANNED, self.runs[0].title, series(lacking if scores else lacking[:1]))
        if len(scores) < 2:
            return pd.DataFrame(columns=PAIR_COLUMNS)
        leader = self._compared[0]
        planned = self.plan.entry if self.plan else None
        tests = differences(people.labels, scores, people.families, bool(leader.tested_on), planned)
        return tests.assign(dataset=self.dataset, **asked(leader))[PAIR_COLUMNS]

    @cached_property
    def ties(self) -> dict[StoredRun, bool]:
        """Whether a paired test cannot tell a run from the leader, for each run that was compared with it."""
        if not self._compared:
            return {}
        leader = self._compared[0]
        own = self.pairs[(self.pairs.better == leader.entry) | (self.pairs.worse == leader.entry)]
        p = dict(zip(own.worse.where(own.worse != leader.entry, own.better), own.p_holm, strict=True))
        return {leader: True} | {run: bool(p[run.entry] > ALPHA) for run in self.ranked if run.entry in p}


def _correct_together(contests: Sequence[Contest]) -> None:
    """Correct the planned tests of all datasets as one family. Simulated datasets and each question have their own."""
    for _, alike in groupby(contests, lambda contest: (contest.question, contest.runs[0].simulated)):
        tested = [contest for contest in alike if len(contest.pairs)]
        if tested:
            pairs = corrected(pd.concat([contest.pairs for contest in tested], ignore_index=True))
            for contest in tested:
                contest.pairs = pairs[pairs.dataset == contest.dataset]


@dataclass(frozen=True)
class Leaderboard:
    """The current entries of some datasets. Each test is made when it is first asked for."""

    runs: Runs  # in the order in which they were scored
    contests: Sequence[Contest]  # by question, then real before simulated, and then by dataset
    plan: Plan | None = None

    @classmethod
    def of(cls, runs: Runs, plan: Plan | None = None) -> "Leaderboard":
        contests = [Contest(own, plan) for own in grouped(runs, lambda run: (run.question, run.dataset)).values()]
        contests.sort(key=lambda contest: (contest.question, contest.runs[0].simulated))
        if plan:
            _correct_together(contests)
        return cls(runs, contests, plan)

    @classmethod
    def read(cls, store: Store, datasets: StoredDatasets = ()) -> "Leaderboard":
        return cls.of(current(read_runs(store, dataset_names(datasets))))

    def only(self, dataset: str) -> "Leaderboard":
        """Return the part that is about one dataset."""
        runs = [run for run in self.runs if run.dataset == dataset]
        return Leaderboard(runs, [contest for contest in self.contests if contest.dataset == dataset], self.plan)

    @cached_property
    def ties(self) -> dict[StoredRun, bool]:
        return {run: tied for contest in self.contests for run, tied in contest.ties.items()}

    @cached_property
    def pairs(self) -> pd.DataFrame:
        """The paired tests of all contests."""
        contests = sorted(self.contests, key=lambda contest: (contest.question, contest.dataset))
        tables = [contest.pairs for contest in contests if len(contest.pairs)]
        return pd.concat(tables, ignore_index=True) if tables else pd.DataFrame(columns=PAIR_COLUMNS)

    @cached_property
    def overlaps(self) -> pd.DataFrame:
        return sharing.overlaps(self.runs)

    @cached_property
    def across(self) -> pd.DataFrame:
        """The difference between each two entries, combined over all the datasets that have both."""
        rows = []
        for question, runs in by_question(self.runs).items():
            rows += across(runs, _of(self.pairs, question), _of(self.overlaps, question))
        return pd.DataFrame(rows, columns=ACROSS_COLUMNS)

    def forest(self, question: str, entry: str | None = None) -> Forest | None:
        """Return what the forest plot of a question shows, if two datasets have the same entries."""
        runs = by_question(self.runs)[question]
        return forest(runs, _of(self.pairs, question), _of(self.across, question), entry)

    def table(self) -> pd.DataFrame:
        """Return the ranked entries for the user. Ranks are never averaged over questions, or with simulated data."""
        runs = [run for contest in self.contests for run in contest.runs]
        rank_of = {run: rank for contest in self.contests for run, rank in contest.ranks.items()}
        ranks = pd.Series([rank_of.get(run) for run in runs], dtype=float)
        alike = pd.Series([(run.question, run.simulated, run.entry) for run in runs], dtype=object)
        return entries_table(
            runs,
            rank=ranks,
            mean_rank=ranks.groupby(alike).transform("mean").where(ranks.notna()),
            tied_with_best=pd.Series([self.ties.get(run) for run in runs], dtype="boolean"),
            above_chance=pd.Series([run.above_chance for run in runs], dtype=bool),
        )


def _of(table: pd.DataFrame, question: str) -> pd.DataFrame:
    return table[table.question == question]


def history_table(runs: Runs) -> pd.DataFrame:
    """Return every result with its trials, and the date on which it was computed."""
    dates = [run.ended.isoformat(" ", "seconds") for run in runs]
    return entries_table(runs, "seed", "trials", "date", date=pd.Series(dates, dtype=object))


@own_session
def leaderboard(datasets: StoredDatasets = (), *, history: bool = False, store: Place = None) -> pd.DataFrame:
    """Return the entries in the store, ranked by their scores on held-out people.

    Parameters
    ----------
    datasets : str, Dataset or list of them, optional
        Datasets that have results in the store. By default, all of them.
    history : bool, default False
        List every result without ranks, including those of earlier seeds, spaces and versions of the data. Each has
        its number of ``trials`` and its ``date``.
    store : path, optional
        Where runs, datasets and computed features are kept. By default, as for the command line.

    Returns
    -------
    pandas.DataFrame
        A row for each entry on each dataset. ``question`` says what is predicted and on whom, and is empty for the
        ordinary study of two groups. Each question has its own ``rank``: by ``mae`` for a number, and otherwise by
        ``balanced_accuracy``. ``ci_low`` and ``ci_high`` are the 95% interval of that score. ``tied_with_best`` says
        that a paired test cannot tell the entry from the dataset's best, and is missing if the two have different
        folds. A notebook shows the main columns, and names the rest.

    Examples
    --------
    >>> import suite
    >>> entries = suite.run("sim-theta", space="quick")
    >>> board = suite.leaderboard("sim-theta")
    >>> scores = board[["entry", "balanced_accuracy", "roc_auc"]]
    """
    if history:
        return history_table(read_runs(Store(store), dataset_names(datasets)))
    return Leaderboard.read(Store(store), datasets).table()


@own_session
def best_trials(datasets: StoredDatasets = (), *, count: int = 10, store: Place = None) -> pd.DataFrame:
    """Return the best trials of each study's search on everybody.

    Their ``cv_*`` scores were used to choose them, and so are optimistic. Report the leaderboard's scores instead.

    Parameters
    ----------
    datasets : str, Dataset or list of them, optional
        Datasets that have results in the store. By default, all of them.
    count : int, default 10
        The number of distinct pipelines to list for each study.
    store : path, optional
        Where runs, datasets and computed features are kept. By default, as for the command line.

    Returns
    -------
    pandas.DataFrame
        A row for each trial, the best of each study first, with its ``pipeline``, its ``cv_score``, and its ``source``
        ("portfolio", "random" or "tpe").

    Examples
    --------
    >>> import suite
    >>> entries = suite.run("sim-theta", space="quick")
    >>> trials = suite.best_trials("sim-theta", count=3)
    """
    rows = []
    runs = current(read_runs(Store(store), dataset_names(datasets)))
    for run in intact([run for run in runs if run.has_own_trials]):
        trials = pd.DataFrame(run.history)
        final = trials[(trials.search == "final") & (trials.state == "complete")]
        best = final.sort_values("cv_score", ascending=False, kind="stable").drop_duplicates("pipeline").head(count)
        best = best.assign(dataset=run.dataset, entry=run.entry, run_id=run.run_id, question=run.question)
        rows += best.to_dict("records")
    return pd.DataFrame(rows, columns=TRIAL_COLUMNS)
