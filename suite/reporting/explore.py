"""An exploration as tables."""

from collections.abc import Mapping
from typing import Any

from suite.analyses.explore import EXPLORATORY
from suite.common.text_table import TextTable, marked, p_value
from suite.evaluation.exploration import STABLE
from suite.evaluation.paired import ALPHA

SHOWN = 10


def exploration_tables(result: Mapping[str, Any]) -> list[TextTable]:
    """Return the tables of the features and channel pairs that differ most, and of the subgroups."""
    tables = [
        TextTable(
            marked(f"Exploratory: {title} on {result['dataset']}, with people as the unit", result["simulated"]),
            ["Feature", "F", "q (FDR)", "Cohen's d"],
            [
                [test.feature, f"{test.f:.1f}", p_value(test.q), f"{test.d:+.2f}"]
                for test in ranked.head(SHOWN).itertuples()
            ],
            [
                f"{(ranked.q <= ALPHA).sum()} of {len(ranked)} have q of {ALPHA} or less. "
                f"A positive d is higher in {result['positive_class']}."
            ],
        )
        for title, ranked in {"features": result["features"], "channel pairs": result["pairs"]}.items()
        if len(ranked)
    ]
    groups = result["subgroups"]
    measures = [f"{groups[name]:.2f}" for name in ("silhouette", "silhouette_of_one_cloud", "p", "stability")]
    verdict = (
        "These subgroups are stable, and more distinct than the pieces of one cloud would be."
        if groups["supported"]
        else f"No evidence of subgroups: that takes p of {ALPHA} or less, and a stability of {STABLE} or more."
    )
    header = ["Sizes", "Silhouette", "Of one cloud", "p", "Stability"]
    title = f"Exploratory: k-means subgroups within {result['positive_class']}"
    row = [", ".join(map(str, groups["sizes"])), *measures]
    return [*tables, TextTable(title, header, [row], [verdict, EXPLORATORY])]
