"""Leaderboards and the differences between their entries, computed from the store alone."""

import logging
from collections import defaultdict
from functools import cache
from itertools import combinations
from typing import Any

import numpy as np
import pandas as pd

from suite.analyses import sharing
from suite.analyses.entries import StoredDatasets, dataset_names
from suite.common.places import Place
from suite.evaluation.intervals import Z
from suite.evaluation.meta_analysis import pooled
from suite.evaluation.paired import ALPHA, AUC_COLUMNS, COLUMNS, by_auc, corrected, differences
from suite.figures.notebook import entries_table
from suite.tracking.entries import read_runs
from suite.tracking.questions import beats_chance, by_question, first, merits, target_of
from suite.tracking.reader import (
    Damaged,
    Predictions,
    current,
    held_out,
    public,
    read_best_trials,
    read_entries,
    read_predictions,
)
from suite.tracking.session import own_session
from suite.tracking.store import Store

log = logging.getLogger("suite")
ASKED = ["question", "score", "ranking"]  # The last two name the metrics of `difference` and `auc_difference`.
ACROSS_COLUMNS = [
    *("better", "worse", "datasets", *COLUMNS[2:], "i_squared", "p_disagreement", "simulated"),
    *(*AUC_COLUMNS, "auc_i_squared", "auc_p_disagreement", "notes", *ASKED),
]

Lead = tuple[str, float, float, float]  # a dataset, one entry's lead over another there, and the lead's interval


def _asked(entries: pd.DataFrame) -> dict[str, str]:
    """Return the question that these entries share, with the names of its two metrics."""
    row = first(entries)
    return {"question": row.question, "score": target_of(row).score, "ranking": target_of(row).ranking}


def _predictions(store: Store, entries: pd.DataFrame) -> dict[str, Predictions]:
    """Read each entry's held-out predictions. A damaged entry is left out, with a notice."""
    predictions = {}
    for row in entries.itertuples():
        try:
            predictions[row.entry] = read_predictions(store, row.run_id)
        except Damaged as error:
            log.warning("%s on %s is compared with no other. %s", row.entry, row.dataset, error)
    return predictions


def paired(store: Store, entries: pd.DataFrame) -> pd.DataFrame:
    """Test the difference between each two held-out entries of a dataset and question.

    Only entries with the same data and folds as the dataset's best are paired. The column `overlaps` holds the
    dataset's rows of `sharing.overlaps`, which a meta-analysis needs.
    """
    rows = []
    runs = {run.run_id: run for run in read_runs(store)}
    for _, same_question in by_question(held_out(entries)):
        overlaps = sharing.overlaps_among([runs[run_id] for run_id in same_question.run_id])
        for dataset, board in same_question.groupby("dataset"):
            board = board.loc[merits(board).sort_values(ascending=False, kind="stable").index]
            comparable = board[(board.data == board.data.iloc[0]) & (board.folds == board.folds.iloc[0])]
            if not (predictions := _predictions(store, comparable)):
                continue
            best = next(iter(predictions.values()))
            scores = {entry: predicted.scores for entry, predicted in predictions.items()}
            pairs = differences(best.labels, scores, best.families, is_plain_sample=bool(first(board).tested_on))
            context = {"dataset": dataset, "overlaps": overlaps[overlaps["first"] == dataset].to_dict("records")}
            rows += [pair | context | _asked(board) for pair in pairs.to_dict("records")]
    return pd.DataFrame(rows, columns=["dataset", *COLUMNS, *AUC_COLUMNS, *ASKED, "overlaps"])


def overlaps_in(pairs: pd.DataFrame) -> pd.DataFrame:
    """Return the table of overlaps between datasets that `paired` kept in its result."""
    return sharing.table(
        [row for overlaps in pairs.drop_duplicates(["dataset", "question"]).overlaps for row in overlaps]
    )


def _leads(pairs: pd.DataFrame, entries: pd.DataFrame, prefix: str = "") -> dict[tuple[str, str], list[Lead]]:
    """Return each entry's lead over each other entry on each dataset, keyed by the two entries' names.

    With the prefix "auc_", the leads are in the ranking metric. The same data under two names count once.
    """
    distinct = entries.drop_duplicates("dataset").sort_values("dataset").drop_duplicates("data").dataset
    leads = defaultdict(list)
    for pair in pairs[pairs.dataset.isin(distinct)].sort_values("dataset").itertuples():
        lead, low, high = (getattr(pair, prefix + name) for name in ("difference", "ci_low", "ci_high"))
        leads[pair.better, pair.worse].append((pair.dataset, lead, low, high))
        leads[pair.worse, pair.better].append((pair.dataset, -lead, -high, -low))
    return leads


def _combined(leads: list[Lead], correlation: np.ndarray) -> dict[str, float]:
    """Combine the leads on several datasets into one estimate, by meta-analysis."""
    _, gaps, lows, highs = map(np.array, zip(*leads, strict=True))
    return pooled(gaps, (highs - lows) / (2 * Z), correlation)


def across(pairs: pd.DataFrame, entries: pd.DataFrame) -> pd.DataFrame:
    """Combine the difference between each two entries over all the datasets that have both.

    Simulated datasets are never combined with real ones. The column `notes` says which datasets share people. Scores
    on a test cohort are left out, since they are all of the same people.
    """
    questions = by_question(entries[entries.tested_on.isna()])
    rows = [row for question, board in questions for row in _across(pairs[pairs.question == question], board)]
    return pd.DataFrame(rows, columns=ACROSS_COLUMNS)


def _across(pairs: pd.DataFrame, entries: pd.DataFrame) -> list[dict[str, Any]]:
    """Return the rows of `across` for one question."""
    rows, overlaps = [], overlaps_in(pairs)

    @cache
    def overlap_of(datasets: tuple[str, ...]) -> tuple[np.ndarray, list[str]]:
        return sharing.correlation(overlaps, datasets), sharing.notices(overlaps, datasets)

    for simulated, board in held_out(entries).groupby("simulated"):
        tests, leads, auc_leads = [], _leads(pairs, board), _leads(pairs, board, "auc_")
        for better, worse in combinations(board.entry.unique(), 2):
            if not (datasets := [lead[0] for lead in leads[better, worse]]):
                continue
            correlation, notes = overlap_of(tuple(datasets))
            if _combined(leads[better, worse], correlation)["difference"] < 0:
                better, worse = worse, better
            pair = {"better": better, "worse": worse, "datasets": datasets, "simulated": simulated, "notes": notes}
            in_score = _combined(leads[better, worse], correlation)
            in_auc = _combined(auc_leads[better, worse], correlation)
            tests.append(pair | _asked(board) | in_score | by_auc(in_auc))
        rows += corrected(pd.DataFrame(tests, columns=ACROSS_COLUMNS)).to_dict("records")
    return rows


def overall_order(pooled_pairs: pd.DataFrame) -> list[str]:
    """Return the entries' names, best first: by how many others an entry is ahead of, and then by how far."""
    leads = pd.concat([pooled_pairs.set_index("better").difference, -pooled_pairs.set_index("worse").difference])
    merit = pd.DataFrame({"wins": np.sign(leads).groupby(level=0).sum(), "lead": leads.groupby(level=0).mean()})
    return list(merit.sort_values(["wins", "lead"], ascending=False).index)


def ranked(entries: pd.DataFrame, pairs: pd.DataFrame) -> pd.DataFrame:
    """Sort the entries, and add their ranks and whether they tie with the best and beat chance.

    Only held-out scores get a rank. Ranks are never averaged over questions, or over simulated and real data.
    """
    entries = entries.assign(merit=merits(entries))
    rankable = held_out(entries)
    contests = rankable.groupby(["question", "dataset"]).merit
    rank = contests.rank(ascending=False)
    best = {contest: rankable.entry[index] for contest, index in contests.idxmax().items()}
    tied = {(*key, entry): True for key, entry in best.items()}
    for pair in pairs.itertuples():
        if pair.better == best[pair.question, pair.dataset]:
            tied[pair.question, pair.dataset, pair.worse] = pair.p_holm > ALPHA
    is_tied = [tied.get((row.question, row.dataset, row.entry)) for row in rankable.itertuples()]
    board = entries.assign(
        rank=rank,
        mean_rank=rank.groupby([rankable.question, rankable.simulated, rankable.entry]).transform("mean"),
        tied_with_best=pd.Series(is_tied, rankable.index, "boolean"),
        above_chance=pd.Series(map(beats_chance, entries.itertuples()), entries.index, bool),
    )
    order = ["question", "simulated", "dataset", "rank", "merit"]
    return board.sort_values(order, ascending=[True, True, True, True, False], ignore_index=True).drop(columns="merit")


def standings(datasets: StoredDatasets, store: Place) -> tuple[pd.DataFrame, pd.DataFrame]:
    """Return the leaderboard, and its entries' differences over all its datasets."""
    tracking = Store(store)
    latest = current(read_entries(tracking, dataset_names(datasets)))
    pairs = paired(tracking, latest)
    return public(ranked(latest, pairs)), across(pairs, latest)


@own_session
def leaderboard(datasets: StoredDatasets = (), *, history: bool = False, store: Place = None) -> pd.DataFrame:
    """Return the entries in the store, ranked by their scores on held-out people.

    Parameters
    ----------
    datasets : str, Dataset or list of them, optional
        Datasets that have results in the store. By default, all of them.
    history : bool, default False
        List every result without ranks, including those of earlier seeds, spaces and versions of the data.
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
        every_result = public(read_entries(Store(store), dataset_names(datasets)))
        return entries_table(every_result, "seed")
    return entries_table(standings(datasets, store)[0])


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
    tracking = Store(store)
    entries = current(read_entries(tracking, dataset_names(datasets)))
    # A test on another cohort makes no trials. It uses the winner of a study that is listed already.
    return read_best_trials(tracking, entries[(entries.trials > 0) & entries.tested_on.isna()], count)


def forest(
    pairs: pd.DataFrame, entries: pd.DataFrame, entry: str | None = None, most: int = 8
) -> tuple[str, dict[str, pd.DataFrame]] | None:
    """Return what a forest plot shows: one entry's name, and a table of its leads over each other entry.

    That is the entry named `entry` if two datasets have it, and otherwise the best. A table has a row for each dataset,
    and last the combined lead. `pairs` and `entries` are those of one question. Real datasets are used if two of them
    have the same entries, and otherwise simulated ones. Failing both, the result is None.
    """
    pooled_pairs = across(pairs, entries)
    shared = pooled_pairs[pooled_pairs.datasets.map(len) > 1]
    with_entry = shared[(shared.better == entry) | (shared.worse == entry)]
    for simulated, combined in (with_entry if len(with_entry) else shared).groupby("simulated"):
        leader = entry if entry and len(with_entry) else overall_order(combined)[0]
        by_dataset, overall = _leads(pairs, entries[entries.simulated == simulated]), {}
        for row in combined.itertuples():
            if row.better == leader:
                overall[row.worse] = (row.difference, row.ci_low, row.ci_high)
            elif row.worse == leader:
                overall[row.better] = (-row.difference, -row.ci_high, -row.ci_low)
        columns = ["dataset", "difference", "ci_low", "ci_high"]
        return leader, {
            other: pd.DataFrame([*by_dataset[leader, other], ("pooled", *overall[other])], columns=columns)
            for other in sorted(overall, key=overall.__getitem__)[:most]
        }
    return None
