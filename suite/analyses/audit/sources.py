"""What a score rests on: the audited blend, fitted anew on each part of the EEG alone and without it."""

import logging
from collections.abc import Callable, Sequence
from dataclasses import dataclass, replace
from typing import Any

import numpy as np
import pandas as pd

from suite.analyses.audit.parts import Part, bands_of, regions_of
from suite.analyses.electrodes.alone import as_recorded
from suite.analyses.pipelines import Winners
from suite.common.files import digest
from suite.datasets.unlabelled import expected_of
from suite.engine.choosers import Given
from suite.engine.evaluate import METHOD, evaluate
from suite.engine.folds import Fold, InOrder
from suite.engine.runner import Runner
from suite.engine.threads import in_turn
from suite.evaluation.paired import difference, holm, tested
from suite.evaluation.targets import Target
from suite.pipeline.blend import Blend
from suite.pipeline.spec import Pipeline
from suite.studies.batches import Refits
from suite.workers.process import TaskFailed

log = logging.getLogger("suite")
SIDES = ("alone", "without")
COLUMNS = ["kind", "name", *SIDES, "extent"]


@dataclass(frozen=True)
class _Variant:
    """The blend of each fold on one part alone, or without it."""

    runner: Runner
    winners: Winners
    folds: Sequence[Fold]
    change: Callable[[Pipeline], Pipeline | None]

    @property
    def pipelines(self) -> list[Pipeline]:
        return list(filter(None, map(self.change, self.winners.pipelines)))

    def _change_or_drop(self, pipeline: Pipeline) -> Pipeline | None:
        """Return the changed pipeline if it can be fitted."""
        changed = self.change(pipeline)
        try:
            if changed:
                evaluate(self.runner, self.folds[:1], Given(Blend.of([changed])))
        except TaskFailed as error:
            if error.by_machine:
                raise
            return None
        return changed

    def scored(self, in_order: bool) -> dict[str, Any]:
        """Return the held-out `scores`, and perhaps the score `in_order`, as JSON values.

        A member that cannot be fitted, as one of pairs cannot on a single electrode, leaves its weight to the others.
        """

        def compute() -> dict[str, Any]:
            try:
                held_out = evaluate(self.runner, self.folds, self.winners.chooser(self.change))
            except TaskFailed as error:
                if error.by_machine:
                    raise
                held_out = evaluate(self.runner, self.folds, self.winners.chooser(self._change_or_drop))
            result = {"scores": held_out.scores[0].tolist()}
            if in_order:
                halves = InOrder(self.runner.dataset).folds(self.runner.dataset, self.runner.seed)
                (result["in_order"],) = Refits(self.runner, held_out).merits(halves)
            return result

        dataset = self.runner.dataset
        tests = [fold.test.tolist() for fold in self.folds]
        order = InOrder(dataset).identity if in_order else None
        changes = [pipeline.key for pipeline in self.pipelines]
        key = digest(METHOD, dataset.identity, self.runner.seed, tests, self.winners.chooser().identity, changes, order)
        return self.runner.remembered(key, compute)


def _cells(runner: Runner, side: str, result: dict[str, Any], whole: np.ndarray) -> dict[str, float]:
    """Return a side's score with its interval, its paired difference from the whole, and its p against chance."""
    labels = runner.dataset.labels
    families = runner.dataset.families
    target = Target.of(labels)
    scores = np.array(result["scores"])
    value, low, high = target.ranking.estimate(target.with_intervals(labels, scores, families=families))
    change = tested(*difference(labels, scores, whole, families, target.ranking))
    lead = tested(*difference(labels, scores, np.full_like(scores, 0.5), families, target.ranking))
    cells = {
        side: value,
        f"{side}_low": low,
        f"{side}_high": high,
        f"{side}_difference": change["difference"],
        f"{side}_difference_low": change["ci_low"],
        f"{side}_difference_high": change["ci_high"],
        f"{side}_p_holm": change["p"],
        f"{side}_chance_p_holm": lead["p"],
    }
    return cells | ({f"{side}_in_order": result["in_order"]} if "in_order" in result else {})


def sources(
    runner: Runner, folds: Sequence[Fold], winners: Winners, in_order: bool
) -> tuple[pd.DataFrame, dict[str, float | None]]:
    """Return a row for each band and region, and the scores of the whole. `folds` are those of one repeat."""
    cohort = runner.dataset
    # The card's reference and the repair of bad channels would spread an electrode over the others.
    unmixed = replace(runner, dataset=as_recorded(cohort, logging.DEBUG))
    is_averaged = bool(expected_of(cohort).reading.reference)
    parts: dict[Part, Runner] = dict.fromkeys(bands_of(winners.pipelines, cohort.setup), runner)
    parts |= dict.fromkeys(regions_of(unmixed.dataset.setup, is_averaged), unmixed)
    variants = {
        (part, side): _Variant(own, winners, folds, getattr(part, side))
        for part, own in parts.items()
        for side in SIDES
    }
    whole = _Variant(runner, winners, folds, lambda pipeline: pipeline).scored(in_order)
    whole_scores = np.array(whole["scores"])
    rows: dict[Part, dict[str, Any]] = {
        part: {"kind": part.kind, "name": part.name, "extent": part.extent} for part in parts
    }
    results = in_turn("Bands and regions", lambda variant: variant.scored(in_order), list(variants.values()), 1)
    for (part, side), result in zip(variants, results, strict=True):
        if isinstance(result, TaskFailed):
            log.warning(
                "There is no score for %s: %s",
                f"{part.name} alone" if side == "alone" else f"all but {part.name}",
                result,
            )
        else:
            rows[part] |= _cells(runner, side, result, whole_scores)
    table = pd.DataFrame(rows.values())
    table = table.reindex(columns=list(dict.fromkeys([*COLUMNS, *table.columns])))
    for name in table.filter(like="p_holm"):
        known = table[name].notna()
        table.loc[known, name] = holm(table.loc[known, name].to_numpy(float))
    score = Target.of(cohort.labels).merit(cohort.labels, whole_scores)
    return table, {"whole": score, "whole_in_order": whole.get("in_order")}
