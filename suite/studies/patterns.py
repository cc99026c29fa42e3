"""Where the groups differ according to a winner: its patterns, in the sense of Haufe et al. (2014).

A weight can be large where it only cancels noise. A pattern is each feature's correlation with the model's score.
"""

from collections import defaultdict
from collections.abc import Sequence
from typing import Any

import numpy as np
from scipy.stats import rankdata

from suite.common.bands import named_band
from suite.features.numerics import ratio
from suite.pipeline.source import Source
from suite.pipeline.spec import Pipeline, Step


def _correlations(values: np.ndarray, scores: np.ndarray) -> np.ndarray:
    values, scores = values - values.mean(axis=0), scores - scores.mean()
    return ratio(scores @ values, np.linalg.norm(scores) * np.linalg.norm(values, axis=0))


def patterns(source: Source, pipelines: Sequence[Pipeline], scores: np.ndarray) -> list[dict[str, Any]]:
    """Return the mean correlation with the ranks of the held-out `scores`, for each feature, band and channel.

    The column of a pair of channels counts for both, without its sign. Pairs form a pattern of their own, apart from
    that of single channels.
    """
    correlations: dict[tuple[str, bool, str, str], list[float]] = defaultdict(list)
    means = (Step.of("pooling", "summarize"),)
    features = {
        step.key: (p.preprocess, step, p.pooling)
        for p in reversed(pipelines)
        for step in p.features
        if not step.component.raw
    }
    for preprocess, feature, pooling in features.values():
        if source.has_images(preprocess, feature):
            continue
        table = source.table(
            preprocess, feature, pooling if len(pooling[0].params.get("statistics", ())) == 1 else means
        )
        ranks = rankdata(np.nan_to_num(scores[table.owners], nan=0.5))
        for column, r in zip(table.columns, _correlations(table.values, ranks).tolist(), strict=True):
            name = column.feature if column.statistic == "mean" else f"{column.feature}, {column.statistic} over epochs"
            is_pair = len(set(column.channels)) > 1
            for channel in dict.fromkeys(column.channels):
                correlations[name, is_pair, named_band(column.band), channel].append(abs(r) if is_pair else r)
    return [
        {"feature": name, "pairs": pairs, "band": band, "channel": channel, "r": round(float(np.mean(values)), 3)}
        for (name, pairs, band, channel), values in correlations.items()
    ]
