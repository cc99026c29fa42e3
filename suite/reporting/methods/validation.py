"""How people were held out, and how their scores became decisions."""

import numpy as np

from suite.common.prose import counted, extent
from suite.evaluation.targets import STRATUM
from suite.tracking.stored_run import StoredRun


def _held_out(run: StoredRun) -> list[str]:
    has_families = run.predictions.families is not None
    if run.tested_on and not run.verified:
        return [f"The scores were of the people of {run.tested_on}."]
    if run.tested_on:
        return [
            f"The model was fitted on all of {run.dataset} (seed {run.seed}), and then scored the people of "
            f"{run.tested_on}, whose labels were used for the metrics alone."
        ]
    folds = len(run.blends) // run.repeats
    if run.split and run.ordered_by:
        parts = f"each of up to four bins of {run.target}" if run.target else "each group"
        split = (
            f"People were put in the order of {run.ordered_by}, and the earlier and the later half of {parts} were "
            f"left out in turn as the outer folds (seed {run.seed})."
        )
    elif run.split:
        split = f"Each of the {folds} values of {run.split} was left out in turn as an outer fold (seed {run.seed})."
    else:
        strata = ", stratified by group"
        if run.target:
            strata = "" if has_families else f", stratified in runs of about {STRATUM} people ordered by {run.target}"
        whole = ", with each family or other unit that had to stay together kept whole" if has_families else ""
        split = f"People were split at random into {folds} outer folds{strata}{whole} (seed {run.seed})."
    sentences = [split, "Each fold was scored by a model whose every step was chosen and fitted on the other folds."]
    if run.optimistic or not run.trials:
        sentences[-1] = "Each fold was scored by a model whose every step was fitted on the other folds."
    if not run.verified:
        del sentences[-1]
    sizes = np.bincount(run.predictions.folds)[1:]
    if run.repeats > 1:
        sentences.append(f"This was done for {run.repeats} different splits.")
    return [*sentences, f"A fold held {extent(sizes)} people, which left {extent(sizes.sum() - sizes)} for training."]


def _caveats(run: StoredRun) -> list[str]:
    sentences = []
    if run.recentred:
        alike = f"{run.target} is distributed alike" if run.target else "the groups have the same shares"
        sentences.append(
            "Before that, each feature of the test cohort, other than predictors and nuisance variables, was shifted "
            "and scaled, without labels, to the training cohort's mean and standard deviation. This assumes that "
            f"{alike} in both cohorts."
        )
    if run.times_tested and run.times_tested > 1:
        sentences.append(
            f"In all, {run.times_tested} searches or pipelines have been scored on this test cohort, so it is no "
            "longer untouched, and the best of their scores is optimistic."
        )
    if run.optimistic:
        sentences.append(
            "A search had chosen this pipeline on some of these same recordings, so its score is optimistic."
        )
    return sentences


def _decision(run: StoredRun) -> list[str]:
    sentences = []
    if run.groups > 2 and not run.verified:
        sentences.append("A person was assigned to the group with the highest score.")
    elif run.groups > 2:
        sentences.append(
            "Each group was told from the rest by a model of its own, with that group as the positive one. A "
            "person's scores were scaled to a sum of 1, and they were assigned to the group with the highest."
        )
    elif not run.target:
        sentences.append(f"A person was assigned to {run.cohort.classes[1]} if their score was above 0.5.")
    if run.unscored:
        fate = "the others' mean prediction was used" if run.target else "the prediction was counted as wrong"
        sentences.append(f"For {counted(run.unscored, 'person', 'people')} left without epochs, {fate}.")
    return sentences


def validation(run: StoredRun) -> list[str]:
    """Return the sentences on the outer folds or the test cohort, and on the decision for each person."""
    return [*_held_out(run), *_caveats(run), *_decision(run)]
