"""The rows of an ablation: each component's scores, its tested difference, and what the selectors kept."""

import logging
from collections import Counter
from collections.abc import Sequence
from itertools import combinations
from typing import Any

import numpy as np
import pandas as pd

from suite.analyses.ablate.plan import Variant
from suite.analyses.ablate.scores import Ablation, Tried
from suite.analyses.sharing import correlation_of
from suite.datasets.dataset import Dataset
from suite.evaluation.intervals import Z
from suite.evaluation.meta_analysis import pooled
from suite.evaluation.paired import holm, mean_difference, tested
from suite.evaluation.targets import Target
from suite.workers.process import TaskFailed

log = logging.getLogger("suite")
MOST_FREQUENT = 5
KEPT = {"select": "features", "channels": "channels"}  # What the selectors of each stage keep.
POOLED = ["difference", "ci_low", "ci_high", "p", "p_holm", "i_squared", "datasets"]
_NO_DIFFERENCE = {"difference": 0.0, "ci_low": 0.0, "ci_high": 0.0, "p": np.nan}
_NOTHING_KEPT = {"kept": np.nan, "stability": np.nan, "most_frequent": None, "frequencies": None}


def _scores(dataset: Dataset, results: Sequence[Tried]) -> dict[str, float]:
    """Return the metrics and the interval of the main one, each averaged over the reference pipelines."""
    target = Target.of(dataset.labels)
    means = target.mean_of(dataset.labels, (tried.held_out.scores for tried in results), dataset.families)
    return {name: means[name] for name in (*target.metric_names, *target.ranking.columns)}


def _difference(dataset: Dataset, results: Sequence[Tried], references: Sequence[Tried]) -> dict[str, float]:
    """Test a variant's mean difference from the reference pipelines, in the ranking metric."""
    pairs = [
        (changed.held_out.scores, reference.held_out.scores)
        for changed, reference in zip(results, references, strict=True)
    ]
    return tested(*mean_difference(dataset.labels, pairs, dataset.families, Target.of(dataset.labels).ranking))


def stability(kept: Sequence[Sequence[Sequence[str]]]) -> dict[str, Any]:
    """Describe what a selector kept, given the names that it kept for each pipeline and fold.

    The stability is the mean Jaccard index of two folds: the share of what either kept that both kept.
    """
    jaccard = [len({*a} & {*b}) / max(1, len({*a, *b})) for folds in kept for a, b in combinations(folds, 2)]
    shares: dict[str, float] = {}
    for folds in kept:
        for name, count in Counter(name for fold in folds for name in set(fold)).items():
            shares[name] = max(shares.get(name, 0), count / len(folds))
    frequent = sorted(shares, key=lambda name: (-shares[name], name))[:MOST_FREQUENT]
    return {
        "kept": float(np.mean([len(fold) for folds in kept for fold in folds])),
        "stability": float(np.mean(jaccard)),
        "most_frequent": frequent,
        "frequencies": [shares[name] for name in frequent],
    }


def _account(target: Target, variant: Variant, results: Sequence[Tried]) -> dict[str, Any]:
    """Return what a variant's folds chose and kept, and what the variant cost."""
    held_outs = [tried.held_out for tried in results]
    folds = [fold for held_out in held_outs for fold in held_out.folds]
    kept = [
        [fold.accounts[0][KEPT[variant.stage]] for fold in held_out.folds]
        for held_out, candidates in zip(held_outs, variant.candidates, strict=True)
        if variant.stage in KEPT and getattr(candidates[0], variant.stage)
    ]
    chosen = Counter(" > ".join(map(str, getattr(fold.blend[0].pipeline, variant.stage))) for fold in folds)
    notices = list(dict.fromkeys(notice for fold in folds for notice in fold.accounts[0]["notices"]))
    if variant.stage != "classifier" and any(np.ptp(held_out.scores) == 0 for held_out in held_outs):
        notices.insert(0, "Everybody got the same score, so it may not suit this pipeline. Try another --pipeline.")
    return (stability(kept) if kept else _NOTHING_KEPT) | {
        "chosen": chosen.most_common(1)[0][0] or "none",
        "cpu_seconds": float(np.mean([held_out.cpu_seconds for held_out in held_outs])),
        "extraction_seconds": float(np.mean([tried.extraction_seconds for tried in results])),
        "unscored": max(int(target.is_unscored(held_out.scores).sum()) for held_out in held_outs),
        "notices": notices,
    }


def _corrected(p: pd.Series) -> pd.Series:
    """Return Holm's corrected p-values. A missing p-value stays missing, and does not count as a test."""
    known = p.dropna()
    return pd.Series(holm(known.to_numpy(float)), known.index, dtype=float).reindex(p.index)


def stage_rows(ablation: Ablation, variants: Sequence[Variant]) -> pd.DataFrame:
    """Return a row for each variant of one stage that could be scored, best first.

    The first of `variants` is the reference, against which the others are tested.
    """
    dataset = ablation.dataset
    target = Target.of(dataset.labels)
    references = ablation.result(variants[0])
    rows = []
    for variant in variants:
        try:
            results = ablation.result(variant)
        except TaskFailed as error:
            what = f"The pipeline without {variant.component}" if variant.change == "removed" else variant.component
            log.warning("%s failed in %s on %s, and has no row: %s", what, variant.stage, dataset.name, error)
            continue
        row = {"dataset": dataset.name, "stage": variant.stage, "component": variant.component}
        row |= {"change": variant.change}
        test = _NO_DIFFERENCE if variant.change == "reference" else _difference(dataset, results, references)
        rows.append(row | _scores(dataset, results) | test | {"p_holm": np.nan} | _account(target, variant, results))
    table = pd.DataFrame(rows).sort_values("difference", ascending=False, kind="stable", ignore_index=True)
    return table.assign(
        p_holm=_corrected(table.p),
        reference=ablation.entry.name,
        pipelines=len(references),
        seed=ablation.entry.seed,
        split=ablation.entry.splitter.column or None,
        repeats=ablation.entry.repeats,
        question=ablation.entry.question,
        metric=str(target.ranking),
        subjects=len(dataset.people),
        simulated=dataset.simulated,
    )


def with_pooled(rows: pd.DataFrame, cohorts: Sequence[Dataset]) -> pd.DataFrame:
    """Add the `pooled_*` columns: the meta-analysis of each component's difference over the datasets that have it.

    Simulated and real datasets are combined separately, and so are datasets that predict different things.
    """
    correlation = correlation_of(cohorts)
    keys = ["simulated", "question", "stage", "component", "change"]
    combined = []
    for key, tests in rows[rows.p.notna()].groupby(keys):
        if len(tests) > 1:
            errors = (tests.ci_high - tests.ci_low).to_numpy() / (2 * Z)
            among_these = correlation.loc[tests.dataset, tests.dataset].to_numpy()
            verdict = pooled(tests.difference.to_numpy(), errors, among_these)
            combined.append(dict(zip(keys, key, strict=True)) | verdict | {"datasets": list(tests.dataset)})
    names = {name: f"pooled_{name}" for name in POOLED}
    if not combined:
        return rows.assign(**dict.fromkeys(names.values(), np.nan))
    verdicts = pd.DataFrame(combined)
    verdicts["p_holm"] = verdicts.groupby(["simulated", "question", "stage"]).p.transform(_corrected)
    return rows.merge(verdicts[keys + POOLED].rename(columns=names), how="left", on=keys)
