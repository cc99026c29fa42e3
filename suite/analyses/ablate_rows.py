"""From an ablation's held-out scores to its rows: differences, their tests, and what the selectors kept."""

import logging
from collections import Counter
from collections.abc import Sequence
from itertools import combinations
from typing import Any

import numpy as np
import pandas as pd

from suite.datasets.dataset import Dataset
from suite.datasets.overlap import shared_people
from suite.evaluation.intervals import Z
from suite.evaluation.meta_analysis import pooled
from suite.evaluation.paired import holm, mean_difference, tested
from suite.evaluation.targets import Target, with_intervals
from suite.studies.ablation_fits import Scored
from suite.studies.ablation_plan import Variant
from suite.studies.execution.ablation import Ablation

log = logging.getLogger("suite")
MOST_FREQUENT = 5
KEPT = {"select": "features", "channels": "channels"}  # What the selectors of each stage keep.
POOLED = ["difference", "ci_low", "ci_high", "p", "p_holm", "i_squared", "datasets"]
_NOTHING_KEPT = {"kept": np.nan, "stability": np.nan, "most_frequent": None, "frequencies": None}


def _scores(dataset: Dataset, searches: Sequence[Scored]) -> dict[str, float]:
    """Return the metrics and the interval of the main one, each averaged over the reference pipelines."""
    each = [with_intervals(dataset.labels, np.array(own.scores), families=dataset.families) for own in searches]
    main = Target.of(dataset.labels).ranking
    shown = [name for name in each[0] if name.startswith(main) or not name.endswith(("_low", "_high"))]
    return {name: float(np.mean([own[name] for own in each])) for name in shown}


def _difference(dataset: Dataset, searches: Sequence[Scored], references: Sequence[Scored]) -> dict[str, float]:
    pairs = [(np.array(own.scores), np.array(other.scores)) for own, other in zip(searches, references, strict=True)]
    return tested(*mean_difference(dataset.labels, pairs, dataset.families, Target.of(dataset.labels).ranking))


def stability(kept: Sequence[Sequence[Sequence[str]]]) -> dict[str, Any]:
    """Describe what was kept, given the names for each pipeline and fold.

    The stability is the Jaccard index of two folds: the share of what either kept that both kept.
    """
    alike = [len({*a} & {*b}) / max(1, len({*a, *b})) for folds in kept for a, b in combinations(folds, 2)]
    shares: dict[str, float] = {}
    for folds in kept:
        for name, count in Counter(name for fold in folds for name in set(fold)).items():
            shares[name] = max(shares.get(name, 0), count / len(folds))
    frequent = sorted(shares, key=lambda name: (-shares[name], name))[:MOST_FREQUENT]
    return {
        "kept": float(np.mean([len(fold) for folds in kept for fold in folds])),
        "stability": float(np.mean(alike)),
        "most_frequent": frequent,
        "frequencies": [shares[name] for name in frequent],
    }


def _account(target: Target, variant: Variant, searches: Sequence[Scored]) -> dict[str, Any]:
    """Say what the folds chose and kept, and what it cost."""
    folds = [fold for search in searches for fold in search.folds]
    selecting = [s for s, own in zip(searches, variant.candidates, strict=True) if getattr(own[0], variant.stage)]
    kept = [[fold[KEPT[variant.stage]] for fold in s.folds] for s in selecting] if variant.stage in KEPT else []
    notices = list(dict.fromkeys(notice for fold in folds for notice in fold["notices"]))
    if variant.stage != "classifier" and any(np.ptp(search.scores) == 0 for search in searches):
        notices.insert(0, "Everybody got the same score, so it may not suit this pipeline. Try another --pipeline.")
    return (stability(kept) if kept else _NOTHING_KEPT) | {
        "chosen": Counter(fold["steps"][variant.stage] or "none" for fold in folds).most_common(1)[0][0],
        "cpu_seconds": float(np.mean([search.cpu_seconds for search in searches])),
        "extraction_seconds": float(np.mean([search.extraction_seconds for search in searches])),
        "unscored": max(int(target.is_unscored(np.array(search.scores)).sum()) for search in searches),
        "notices": notices,
    }


def _corrected(p: pd.Series) -> pd.Series:
    known = p.dropna()
    return pd.Series(holm(known.to_numpy(float)), known.index, dtype=float).reindex(p.index)


def stage_rows(ablation: Ablation, variants: Sequence[Variant]) -> pd.DataFrame:
    """Return a row for each variant of one stage that could be scored, best first. The first is the reference."""
    dataset, references, rows = ablation.dataset, ablation.result(variants[0]), []
    assert not isinstance(references, str)
    target = Target.of(dataset.labels)
    for variant in variants:
        if isinstance(searches := ablation.result(variant), str):
            what = f"The pipeline without {variant.component}" if variant.change == "removed" else variant.component
            log.warning("%s failed in %s on %s, and has no row: %s", what, variant.stage, dataset.name, searches)
            continue
        test = {"difference": 0.0, "ci_low": 0.0, "ci_high": 0.0, "p": np.nan}
        if variant.change != "reference":
            test = _difference(dataset, searches, references)
        row = {"dataset": dataset.name, "stage": variant.stage, "component": variant.component}
        row |= {"change": variant.change}
        rows.append(row | _scores(dataset, searches) | test | {"p_holm": np.nan} | _account(target, variant, searches))
    found = pd.DataFrame(rows).sort_values("difference", ascending=False, kind="stable", ignore_index=True)
    about = {"reference": ablation.entry.name, "pipelines": len(references), "seed": ablation.entry.seed}
    about |= {"question": dataset.question, "metric": target.ranking}
    return found.assign(p_holm=_corrected(found.p), **about, subjects=len(dataset.people), simulated=dataset.simulated)


def _weights(cohort: Dataset) -> dict[str, float]:
    """Return each person's weight in the metric, by id, with squares that sum to 1. A small class weighs more."""
    groups = Target.of(cohort.labels).groups(cohort.labels)
    weights = 1 / np.bincount(groups)[groups]
    return dict(zip((person.id for person in cohort.people), weights / np.linalg.norm(weights), strict=True))


def _correlation(cohorts: Sequence[Dataset]) -> pd.DataFrame:
    """Return how alike two cohorts' errors are taken to be: by the weight of the people who are in both."""
    names = [cohort.name for cohort in cohorts]
    alike = pd.DataFrame(np.eye(len(cohorts)), names, names)
    for first, second in combinations(cohorts, 2):
        is_pooled = (first.simulated, first.question) == (second.simulated, second.question)
        if is_pooled and (pairs := shared_people(first, second)):
            ours, theirs, count = _weights(first), _weights(second), len({own for own, _ in pairs})
            share = min(1.0, sum(ours[own] * theirs[other] for own, other in pairs))
            alike.loc[first.name, second.name] = alike.loc[second.name, first.name] = share
            log.warning("%s and %s share %d people. Pooling allows for that.", first.name, second.name, count)
    return alike


def with_pooled(rows: pd.DataFrame, cohorts: Sequence[Dataset]) -> pd.DataFrame:
    """Add each component's difference over the datasets that have it.

    Simulated and real ones are pooled apart, and so are those that predict different things.
    """
    alike, keys, found = _correlation(cohorts), ["simulated", "question", "stage", "component", "change"], []
    for key, own in rows[rows.p.notna()].groupby(keys):
        if len(own) > 1:
            errors = (own.ci_high - own.ci_low).to_numpy() / (2 * Z)
            verdict = pooled(own.difference.to_numpy(), errors, alike.loc[own.dataset, own.dataset].to_numpy())
            found.append(dict(zip(keys, key, strict=True)) | verdict | {"datasets": list(own.dataset)})
    names = {name: f"pooled_{name}" for name in POOLED}
    if not found:
        return rows.assign(**dict.fromkeys(names.values(), np.nan))
    verdicts = pd.DataFrame(found)
    verdicts["p_holm"] = verdicts.groupby(["simulated", "question", "stage"]).p.transform(_corrected)
    return rows.merge(verdicts[keys + POOLED].rename(columns=names), how="left", on=keys)
