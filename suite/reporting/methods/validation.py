"""How people were held out, and how their scores became decisions."""

from suite.common.prose import counted
from suite.evaluation.targets import STRATUM
from suite.reporting.methods.run import Run


def _held_out(run: Run) -> list[str]:
    row = run.row
    has_families = row.predictions.families is not None
    if row.tested_on:
        return [
            f"The model was fitted on all of {row.dataset} (seed {row.seed}), and then scored the people of "
            f"{row.tested_on}, whose labels were used for the metrics alone."
        ]
    folds = len(row.blends) // row.repeats
    if row.split:
        split = f"Each of the {folds} values of {row.split} was left out in turn as an outer fold (seed {row.seed})."
    else:
        strata = ", stratified by group"
        if row.target:
            strata = "" if has_families else f", stratified in runs of about {STRATUM} people ordered by {row.target}"
        whole = ", with each family or other unit that had to stay together kept whole" if has_families else ""
        split = f"People were split at random into {folds} outer folds{strata}{whole} (seed {row.seed})."
    sentences = [split, "Each fold was scored by a model whose every step was chosen and fitted on the other folds."]
    if row.optimistic or not row.trials:
        sentences[-1] = "Each fold was scored by a model whose every step was fitted on the other folds."
    if row.repeats > 1:
        sentences.append(f"This was done for {row.repeats} different splits.")
    return sentences


def _caveats(run: Run) -> list[str]:
    row = run.row
    sentences = []
    if row.recentred:
        alike = f"{row.target} is distributed alike" if row.target else "the groups have the same shares"
        sentences.append(
            "Before that, each feature of the test cohort, other than predictors and nuisance variables, was shifted "
            "and scaled, without labels, to the training cohort's mean and standard deviation. This assumes that "
            f"{alike} in both cohorts."
        )
    if row.times_tested and row.times_tested > 1:
        sentences.append(
            f"In all, {row.times_tested} searches or pipelines have been scored on this test cohort, so it is no "
            "longer untouched, and the best of their scores is optimistic."
        )
    if row.optimistic:
        sentences.append(
            "A search had chosen this pipeline on some of these same recordings, so its score is optimistic."
        )
    return sentences


def _decision(run: Run) -> list[str]:
    row = run.row
    sentences = []
    if row.groups > 2:
        sentences.append(
            "Each group was told from the rest by a model of its own, with that group as the positive one. A "
            "person's scores were scaled to a sum of 1, and they were assigned to the group with the highest."
        )
    elif not row.target:
        sentences.append(f"A person was assigned to {row.cohort.classes[1]} if their score was above 0.5.")
    if row.unscored:
        fate = "the others' mean prediction was used" if row.target else "the prediction was counted as wrong"
        sentences.append(f"For {counted(row.unscored, 'person', 'people')} left without epochs, {fate}.")
    return sentences


def validation(run: Run) -> list[str]:
    """Return the sentences on the outer folds or the test cohort, and on the decision for each person."""
    return [*_held_out(run), *_caveats(run), *_decision(run)]
