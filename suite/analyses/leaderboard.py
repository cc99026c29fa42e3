"""Leaderboards, from the store alone."""

import logging
import tempfile
from collections import defaultdict
from collections.abc import Sequence
from dataclasses import replace
from functools import cache
from itertools import combinations
from typing import Any, TypeVar

import numpy as np
import pandas as pd

from suite.analyses import sharing
from suite.common.places import Place
from suite.evaluation.intervals import Z
from suite.evaluation.meta_analysis import pooled
from suite.evaluation.paired import ALPHA, AUC_COLUMNS, COLUMNS, by_auc, corrected, differences
from suite.tracking.questions import beats_chance, by_question, first, is_elsewhere, merits, target_of
from suite.tracking.reader import (
    Damaged,
    Predictions,
    current,
    download,
    held_out,
    public,
    read_best_trials,
    read_entries,
    read_json,
    read_predictions,
)
from suite.tracking.session import own_session
from suite.tracking.store import Store

log = logging.getLogger("suite")
T = TypeVar("T")
ASKED = ["question", "score", "ranking"]  # The last two name the metrics of `difference` and `auc_difference`.
ACROSS_COLUMNS = [
    *("better", "worse", "datasets", *COLUMNS[2:], "i_squared", "p_disagreement", "simulated"),
    *(*AUC_COLUMNS, "auc_i_squared", "auc_p_disagreement", "notes", *ASKED),
]


def names(given: str | Sequence[T]) -> list[str | T]:
    return [given] if isinstance(given, str) else list(given)


def studies(entries: pd.DataFrame) -> list[Any]:
    """Each dataset's latest search for each question. Taking its best one would be a choice made on held-out people.

    Those that were tested on another cohort or site come last.
    """
    latest = entries[entries.trials > 0].drop_duplicates(["dataset", "question"], keep="last")
    return sorted(latest.itertuples(), key=lambda row: (row.dataset, is_elsewhere(row), row.question))


def _asked(entries: pd.DataFrame) -> dict[str, str]:
    row = first(entries)
    return {"question": row.question, "score": target_of(row).score, "ranking": target_of(row).ranking}


def winner_of(store: Store, study: Any) -> Any:
    from suite.datasets.dataset import MARK_LENGTH  # a leaderboard has no use for these
    from suite.spaces.loading import load_fixed

    with tempfile.TemporaryDirectory() as folder:
        space = load_fixed(download(store, study.run_id, "winner.yaml", folder))
    if space.settings.chosen_from or not study.has_model:
        return space
    contents = read_json(store, study.run_id, "model/data/trained/model.json")["expected"]["contents"]  # in format 1
    marks = " ".join(content[:MARK_LENGTH] for content in contents)
    return replace(space, settings=space.settings.model_copy(update={"chosen_from": marks}))


def _predictions(store: Store, entries: pd.DataFrame) -> dict[str, Predictions]:
    read = {}
    for row in entries.itertuples():
        try:
            read[row.entry] = read_predictions(store, row.run_id)
        except Damaged as error:
            log.warning("%s on %s is compared with no other. %s", row.entry, row.dataset, error)
    return read


def paired(store: Store, entries: pd.DataFrame) -> pd.DataFrame:
    """Differences among the entries that share the question, the data and the folds of each dataset's best.

    The column `overlaps` has what pooling them needs: the dataset's rows of `sharing.overlaps`.
    """
    found = []
    for _, asked in by_question(held_out(entries)):
        overlaps = sharing.overlaps_among(store, asked)
        for dataset, own in asked.groupby("dataset"):
            own = own.loc[merits(own).sort_values(ascending=False, kind="stable").index]
            alike = own[(own.data == own.data.iloc[0]) & (own.folds == own.folds.iloc[0])]
            if not (read := _predictions(store, alike)):
                continue
            best = next(iter(read.values()))
            scores = {entry: own.scores for entry, own in read.items()}
            pairs = differences(best.labels, scores, best.families, is_plain_sample=bool(first(own).tested_on))
            about = {"dataset": dataset, "overlaps": overlaps[overlaps["first"] == dataset].to_dict("records")}
            found += [row | about | _asked(own) for row in pairs.to_dict("records")]
    return pd.DataFrame(found, columns=["dataset", *COLUMNS, *AUC_COLUMNS, *ASKED, "overlaps"])


def overlaps_in(pairs: pd.DataFrame) -> pd.DataFrame:
    """The table of overlaps that `paired` found."""
    return sharing.table([row for own in pairs.drop_duplicates(["dataset", "question"]).overlaps for row in own])


def _leads(
    pairs: pd.DataFrame, entries: pd.DataFrame, prefix: str = ""
) -> dict[tuple[str, str], list[tuple[str, float, float, float]]]:
    """Each entry's lead over each other, with its interval, by dataset. The same data under two names counts once."""
    distinct = entries.drop_duplicates("dataset").sort_values("dataset").drop_duplicates("data").dataset
    leads = defaultdict(list)
    for pair in pairs[pairs.dataset.isin(distinct)].sort_values("dataset").itertuples():
        lead, low, high = (getattr(pair, prefix + name) for name in ("difference", "ci_low", "ci_high"))
        leads[pair.better, pair.worse].append((pair.dataset, lead, low, high))
        leads[pair.worse, pair.better].append((pair.dataset, -lead, -high, -low))
    return leads


def _pooled(each: list[tuple[str, float, float, float]], correlation: np.ndarray) -> dict[str, float]:
    _, gaps, lows, highs = map(np.array, zip(*each, strict=True))
    return pooled(gaps, (highs - lows) / (2 * Z), correlation)


def across(pairs: pd.DataFrame, entries: pd.DataFrame) -> pd.DataFrame:
    """Each pair of entries over all the datasets that have both. Simulated ones are never pooled with real ones.

    `notes` says which of those datasets share people. Scores on one test cohort are all of the same people, and so
    are not pooled.
    """
    asked = by_question(entries[entries.tested_on.isna()])
    rows = [row for question, own in asked for row in _across(pairs[pairs.question == question], own)]
    return pd.DataFrame(rows, columns=ACROSS_COLUMNS)


def _across(pairs: pd.DataFrame, entries: pd.DataFrame) -> list[dict[str, Any]]:
    rows, overlaps = [], overlaps_in(pairs)
    allowance = cache(lambda datasets: (sharing.correlation(overlaps, datasets), sharing.notices(overlaps, datasets)))
    for simulated, own in held_out(entries).groupby("simulated"):
        found, leads, auc_leads = [], _leads(pairs, own), _leads(pairs, own, "auc_")
        for better, worse in combinations(own.entry.unique(), 2):
            if not (datasets := [lead[0] for lead in leads[better, worse]]):
                continue
            correlation, notes = allowance(tuple(datasets))
            if _pooled(leads[better, worse], correlation)["difference"] < 0:
                better, worse = worse, better
            about = {"better": better, "worse": worse, "datasets": datasets, "simulated": simulated, "notes": notes}
            in_auc = _pooled(auc_leads[better, worse], correlation)
            found.append(about | _asked(own) | _pooled(leads[better, worse], correlation) | by_auc(in_auc))
        rows += corrected(pd.DataFrame(found, columns=ACROSS_COLUMNS)).to_dict("records")
    return rows


def overall_order(pooled_pairs: pd.DataFrame) -> list[str]:
    """Best first: by how many others an entry is ahead of, and then by how far."""
    leads = pd.concat([pooled_pairs.set_index("better").difference, -pooled_pairs.set_index("worse").difference])
    merit = pd.DataFrame({"wins": np.sign(leads).groupby(level=0).sum(), "lead": leads.groupby(level=0).mean()})
    return list(merit.sort_values(["wins", "lead"], ascending=False).index)


def ranked(entries: pd.DataFrame, pairs: pd.DataFrame) -> pd.DataFrame:
    """Only held-out scores get a rank. Ranks are never averaged over questions, or over simulated and real data."""
    entries = entries.assign(merit=merits(entries))
    honest = held_out(entries)
    contests = honest.groupby(["question", "dataset"]).merit
    rank, best = contests.rank(ascending=False), {key: honest.entry[at] for key, at in contests.idxmax().items()}
    tied = {(*key, entry): True for key, entry in best.items()}
    for pair in pairs.itertuples():
        if pair.better == best[pair.question, pair.dataset]:
            tied[pair.question, pair.dataset, pair.worse] = pair.p_holm > ALPHA
    marks = [tied.get((row.question, row.dataset, row.entry)) for row in honest.itertuples()]
    board = entries.assign(
        rank=rank,
        mean_rank=rank.groupby([honest.question, honest.simulated, honest.entry]).transform("mean"),
        tied_with_best=pd.Series(marks, honest.index, "boolean"),
        above_chance=pd.Series(map(beats_chance, entries.itertuples()), entries.index, bool),
    )
    order = ["question", "simulated", "dataset", "rank", "merit"]
    return board.sort_values(order, ascending=[True, True, True, True, False], ignore_index=True).drop(columns="merit")


def standings(datasets: str | Sequence[str], store: Place) -> tuple[pd.DataFrame, pd.DataFrame]:
    """The leaderboard, and its entries' differences over all its datasets."""
    tracking = Store(store)
    latest = current(read_entries(tracking, names(datasets)))
    pairs = paired(tracking, latest)
    return public(ranked(latest, pairs)), across(pairs, latest)


@own_session
def leaderboard(datasets: str | Sequence[str] = (), *, history: bool = False, store: Place = None) -> pd.DataFrame:
    """A row for each entry on each dataset, with its held-out scores.

    `question` says what is predicted and on whom, and is empty for the ordinary study of two groups. Each question
    has its own ranks: by `mae` for a number, and otherwise by `balanced_accuracy`. `ci_low` and `ci_high` are that
    score's.

    `tied_with_best` says that a paired test cannot tell the entry from the dataset's best. It is missing where
    the two have different folds.

    history: also the results of earlier seeds, spaces and versions of the data, without ranks.
    """
    return public(read_entries(Store(store), names(datasets))) if history else standings(datasets, store)[0]


@own_session
def best_trials(datasets: str | Sequence[str] = (), *, count: int = 10, store: Place = None) -> pd.DataFrame:
    """The best trials of each study. Their `cv_*` scores chose them, and so are optimistic."""
    tracking = Store(store)
    entries = current(read_entries(tracking, names(datasets)))
    # A test on another cohort makes no trials. Its winner is that of a study which is listed.
    return read_best_trials(tracking, entries[(entries.trials > 0) & entries.tested_on.isna()], count)


def forest(pairs: pd.DataFrame, entries: pd.DataFrame, most: int = 8) -> tuple[str, dict[str, pd.DataFrame]] | None:
    """The best entry, and its lead over each other on each dataset, with the pooled lead last. Real data come first.

    `pairs` and `entries` are those of one question.
    """
    pooled_pairs = across(pairs, entries)
    for simulated, own in pooled_pairs[pooled_pairs.datasets.map(len) > 1].groupby("simulated"):
        best, leads = overall_order(own)[0], {}
        by_dataset = _leads(pairs, entries[entries.simulated == simulated])
        for row in own[own.better == best].sort_values("difference").head(most).itertuples():
            each = [*by_dataset[best, row.worse], ("pooled", row.difference, row.ci_low, row.ci_high)]
            leads[row.worse] = pd.DataFrame(each, columns=["dataset", "difference", "ci_low", "ci_high"])
        return best, leads
    return None
