"""What an audit's bands, regions and measures of muscle and eyes bear out, as sentences."""

from collections.abc import Mapping
from typing import Any

import pandas as pd

from suite.analyses.audit.parts import ABOVE
from suite.common.prose import series
from suite.evaluation.paired import ALPHA
from suite.evaluation.targets import Target

PART_NAMES = {"eyes": "near the eyes", "muscle": "over the temporal muscles"}
MEASURES = {"muscle": "muscle activity", "eyes": "slow waves near the eyes", "blinks": "blinks"}


def part_title(row: Mapping[Any, Any]) -> str:
    """Name a band or a region for a table or a figure."""
    title = PART_NAMES.get(row["name"], row["name"]).capitalize()
    return f"{title}, {row['extent']}" if row["kind"] == "band" else title


def _named(row: Any) -> str:
    if row.kind == "band":
        return f"the band of {row.extent}" if row.name == ABOVE else row.name
    return f"the {row.name} electrodes" if row.kind == "region" else f"the electrodes {PART_NAMES[row.name]}"


def _is_shown(sources: pd.DataFrame, test: str) -> pd.Series:
    """Say in which rows a test holds, after Holm's correction over all rows."""
    return sources.reindex(columns=[f"{test}_p_holm"]).iloc[:, 0] <= ALPHA


def _on_need(sources: pd.DataFrame, whole: float, label: str) -> str:
    """Say which parts the score is shown to need."""
    needed = sources[_is_shown(sources, "without") & (sources.without < whole)]
    if needed.empty:
        lowest = sources.without.min()
        return (
            f"No band or region is shown to be needed: the {label} is {whole:z.2f} with all of them, and at least "
            f"{lowest:z.2f} without any one."
        )
    falls = series(f"to {row.without:z.2f} without {_named(row)}" for row in needed.itertuples())
    bands = list(needed.name[needed.kind == "band"])
    regions = list(needed.name[needed.kind == "region"])
    what = series(map(_named, needed.itertuples()))
    if len(bands) == len(regions) == 1 and len(needed) == 2 and bands != [ABOVE]:
        what = f"{regions[0]} {bands[0]}"
    return f"The score rests on {what}: the {label} falls from {whole:z.2f} {falls}."


def _carries(sources: pd.DataFrame, chance: float) -> pd.Series:
    """Say which parts are shown to beat chance alone."""
    return _is_shown(sources, "alone_chance") & (sources.alone > chance)


def _on_suspects(sources: pd.DataFrame, whole: float, chance: float) -> list[str]:
    """Say what the control and the electrodes near the artefacts score alone, if that is above chance."""
    carries = _carries(sources, chance)
    is_worse = _is_shown(sources, "alone") & (sources.alone < whole)
    sentences = []
    for row in sources[(sources.name == ABOVE) & sources.alone.notna()].itertuples():
        alone = f"The band of {row.extent}, above the pipeline's own, scores {row.alone:z.2f} alone"
        if carries[row.Index]:
            level = "which is above chance" if is_worse[row.Index] else "and is not shown to do worse than the whole"
            sentences.append(
                f"{alone}, {level}, as with a difference of set-up or muscle. That is a hint and no proof."
            )
        else:
            sentences.append(f"{alone}, which is not shown to be above chance.")
    near = sources[(sources.kind == "artefact") & carries & ~is_worse]
    if len(near):
        scores = series(f"{PART_NAMES[row.name]} ({row.alone:z.2f})" for row in near.itertuples())
        sentences.append(f"The electrodes {scores} are not shown to do worse alone, though they record the brain too.")
    return sentences


def on_sources(audit: Mapping[str, Any]) -> str:
    """Read the scores of the bands and regions."""
    sources = audit["sources"]
    if sources.without.isna().all():
        return "No band or region could be left out of this pipeline."
    target = Target.with_groups(audit["groups"])
    whole = audit["whole"]
    sentences = [_on_need(sources, whole, target.ranking.label), *_on_suspects(sources, whole, target.no_merit)]
    if "alone_in_order" in sources:
        sentences.append(
            f"Batches may show in every part. In order the whole scores {audit['whole_in_order']:z.2f}, and the parts "
            f"alone {sources.alone_in_order.min():z.2f} to {sources.alone_in_order.max():z.2f}."
        )
    return " ".join(sentences)


def telling_control(audit: Mapping[str, Any]) -> str | None:
    """Return the frequencies above the pipeline's own, if they alone are shown to beat chance."""
    if "sources" not in audit:
        return None
    sources = audit["sources"]
    carries = _carries(sources, Target.with_groups(audit["groups"]).no_merit)
    return next(iter(sources.extent[carries & (sources.name == ABOVE)]), None)


def differing_artefacts(audit: Mapping[str, Any]) -> list[str]:
    """Name the measures of muscle and eyes that go with the labels. A table's audit has none."""
    if "sources" not in audit:
        return []
    tests = audit["artefact_tests"]
    return [MEASURES[name] for name in tests.variable[tests.p_holm <= ALPHA]]


def on_artefacts(audit: Mapping[str, Any], score: str) -> str:
    """Say whether the labels go with muscle and eye activity, which alone have this `score`."""
    number = audit["target"]
    differing = differing_artefacts(audit)
    measured = "muscle or eye activity" if "blinks" in audit["artefacts"] else "muscle activity"
    unmeasured = "" if "blinks" in audit["artefacts"] else " No electrode is near the eyes."
    if not differing:
        tie = f"{number} is not shown to go with" if number else "The groups are not shown to differ in"
        return f"{tie} {measured}, whose measures alone score {score}.{unmeasured}"
    tie = f"{number} goes with" if number else "The groups differ in"
    return (
        f"{tie} {series(differing)}, and the measures of {measured.replace(' or ', ' and ')} alone score {score}. That "
        f"may be an artefact, or a true sign such as restlessness.{unmeasured}"
    )
