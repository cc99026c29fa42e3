"""Who was studied, and what was recorded."""

from collections.abc import Mapping, Sequence
from typing import Any

import numpy as np

from suite.common.prose import counted, extent, series
from suite.common.references import Reference
from suite.reporting.methods.citations import Citations
from suite.tracking.stored_run import StoredRun

MOST_NAMED_CHANNELS = 32


def _people(run: StoredRun, name: str, sizes: Sequence[int], cohort: Mapping[str, Any], cite: Citations) -> str:
    """Return words such as "clinic (Smith 2020) comprised 20 people (...)"."""
    groups = [f"{size} {group}" for size, group in zip(sizes, run.cohort.classes, strict=False)]
    if run.target:
        who = f", whose {run.target} was predicted"
    else:
        who = f" ({series(groups)})" if len(groups) > 2 else f" ({groups[1]}, the positive class, and {groups[0]})"
    source = cite(Reference.from_text(cohort["citation"])) if cohort.get("citation") else ""
    return f"{name}{source} comprised {sum(sizes)} {'simulated ' if cohort.get('simulated') else ''}people{who}."


def _table(cohort: Mapping[str, Any]) -> list[str]:
    sentences = ["The data were a table of ready-made features."]
    if keys := cohort.get("row_keys"):
        sentences.append(f"It was pivoted, so that each value of {series(keys)} gave a feature of its own.")
    if gaps := cohort.get("gaps"):
        sentences.append(
            f"Missing values ({gaps} in all) were filled with the mean of the person's other rows, or else with the "
            "median of the training data of each fold."
        )
    return sentences


def _recordings(run: StoredRun) -> list[str]:
    data = run.cohort
    if run.cohort.is_table:
        return _table(run.design.get("cohort", {}))
    channels = data.channels
    unit = "" if data.unit else ", in an unknown unit"
    names = f" ({', '.join(channels)})" if len(channels) <= MOST_NAMED_CHANNELS else ""
    sentences = [f"The EEG was read with {counted(len(channels), 'channel')}{names} at {data.rate:g} Hz{unit}."]
    if run.design.get("cohort", {}).get("is_continuous") is False:
        sentences.append("The data included recordings that were stored as epochs.")
    if run.design.get("cohort", {}).get("reference"):
        sentences.append("It was re-referenced to the average of these channels before any other step.")
    if seconds := data.seconds:
        span, median = extent(seconds, ".0f"), f"{np.median(seconds):.0f}"
        length = f"{span} s of EEG" + ("" if span == median else f" (median {median} s)")
        sentences.append(f"Each person had {length}.")
    if lost := round(data.seconds_left_out):
        sentences.append(f"In all, {lost} s were removed as marked, missing or flat, and no epoch spanned such a gap.")
    if repaired := data.interpolated_channels:
        sentences.append(f"Across the recordings, we interpolated {counted(repaired, 'channel')} marked as bad.")
    return sentences


def _omissions(cohort: Mapping[str, Any]) -> list[str]:
    return [f"We left out {series(cohort['omissions'])}."] if cohort.get("omissions") else []


def participants(run: StoredRun, cite: Citations) -> list[str]:
    """Return the sentences on the people and their data, including those of a test cohort."""
    is_known_simulated = run.simulated and not run.tested_on  # With a test cohort, the tag holds for either of them.
    cohort = run.design.get("cohort") or {"citation": run.cohort.citation, "simulated": is_known_simulated}
    sentences = [f"The dataset {_people(run, run.dataset, run.cohort.sizes, cohort, cite)}"]
    sentences += _recordings(run) + _omissions(cohort)
    if run.tested_on:
        tested = run.design.get("test_cohort") or {}
        labels = run.predictions.labels
        sizes = [len(labels)] if run.target else np.bincount(labels).tolist()
        sentences += [f"The test cohort {_people(run, run.tested_on, sizes, tested, cite)}", *_omissions(tested)]
        shared = (
            "the columns of the first" if run.cohort.is_table else "the channels that they shared, at the same rate"
        )
        sentences.append(f"Both cohorts were read with {shared}.")
        if tested and tested["mains"] != cohort["mains"]:
            mains = f"{tested['mains']:g} Hz" if tested["mains"] else "both 50 and 60 Hz"
            sentences.append(f"In the test cohort, the mains frequency was taken to be {mains}.")
        if run.simulated and not run.design:
            sentences.append("At least one of the cohorts was simulated.")
    return sentences
