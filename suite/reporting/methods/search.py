"""How the trials were drawn and judged, and how their winner was formed and calibrated."""

from suite.common import works
from suite.common.prose import counted, extent, percent, series
from suite.engine.fits import State
from suite.engine.folds import FINAL
from suite.reporting.methods.citations import Citations
from suite.studies.search import FOLDS_BEFORE_PRUNING
from suite.tracking.names import Origin
from suite.tracking.stored_run import StoredRun


def merit_name(run: StoredRun) -> str:
    """Return the name of the metric by which inner predictions are judged."""
    return run.predicts.ranking.label


def inner_folds(run: StoredRun) -> str:
    """Return words such as "5 inner folds of the training people"."""
    recorded = run.design.get("inner_folds", {})
    used = [folds for search, folds in recorded.items() if (search == FINAL) == bool(run.tested_on)]
    if not used:
        return "inner folds of the training people"
    made_of = {folds["made_of"] for folds in used}
    words = f"{extent(folds['count'] for folds in used)} inner folds of the training people"
    if made_of == {"outer folds"}:
        return words if run.tested_on else f"{words} (the other outer folds)"
    if "sites" in made_of:
        where_possible = " where there were enough of them" if len(made_of) > 1 else ""
        return f"{words} (which held out whole values of {run.split}{where_possible})"
    return words


def trial_sentences(run: StoredRun, cite: Citations) -> list[str]:
    """Return the sentences that count a search's trials, by where they came from and how they ended."""
    trials = run.deciding_trials
    sizes = trials.groupby("search").size()
    sources = trials.source.value_counts()
    states = trials.state.value_counts()
    each = f"{extent(sizes)} trial{'s' if sizes.max() > 1 else ''}"
    if run.tested_on:
        sentences = [f"One search of {each} was run on all of {run.dataset}."]
    else:
        sentences = [
            f"Each outer fold had its own search of {each}, and one more search on everybody gave the final model, "
            "which was not scored."
        ]
    if run.cut_short:
        planned = (
            f" of the {run.design['planned_trials']} trials planned for each search"
            if run.design
            else " of the planned trials"
        )
        sentences.append(f"A time limit cut the study short{planned}.")
    origins = {
        Origin.PORTFOLIO: "pipelines listed in advance",
        Origin.RANDOM: "random draws",
        Origin.TPE: "proposals of Optuna's tree-structured Parzen estimator",
    }
    if Origin.TPE in sources:
        origins[Origin.TPE] += cite(works.BERGSTRA, works.AKIBA)
    present = [origin for origin in origins if origin in sources]
    counts = series(f"{sources[origin]} {'came ' * (origin == present[0])}from {origins[origin]}" for origin in present)
    if len(present) == 1:
        sentences.append(f"All trials came from {origins[present[0]]}.")
    else:
        sentences.append(f"Of the {len(trials)} trials in all, {counts}.")
    sentences.append(f"Each trial was scored by its mean {merit_name(run)} over {inner_folds(run)}.")
    if pruned := states.get(State.PRUNED):
        floor = "lower quartile" if run.presets else "median"
        rule = f", for falling below the {floor} of the complete trials after {FOLDS_BEFORE_PRUNING} or more folds"
        sentences.append(f"Pruning stopped {counted(pruned, 'trial')} early{rule if run.design else ''}.")
    if failed := states.get(State.FAILED):
        sentences.append(f"In all, {counted(failed, 'trial')} failed and took no part in the choice.")
    return sentences


def _rule(run: StoredRun) -> str:
    """Return the sentence that says which pipelines entered a winner, and how they were weighted."""
    settings = run.settings
    rule = settings.blend
    merit = f"inner {merit_name(run)}"
    kept = "best pipeline" if settings.keep_best == 1 else f"best {settings.keep_best} pipelines"
    softly = f"with weights that fell with a pipeline's distance from the best {merit}"
    if settings.combine == "best":
        return f"The winner was the {kept if settings.keep_best == 1 else f'mean of the {kept}'}."
    if not run.design:
        return "The pipelines were blended, with weights from their inner predictions."
    if settings.combine == "families":
        blended = f"The {kept} of each feature set" if run.trials else "The pipelines"
        return f"{blended} entered a blend, {softly}."
    if not (run.trials and (priors := sum(is_prior for _, is_prior in run.presets))):
        return f"Up to {rule.challengers} of the best pipelines were blended, {softly}."
    return (
        f"The winner was a blend of {counted(priors, 'pipeline')} designated in advance and up to "
        f"{rule.challengers} of the best trials. The designated share began at {percent(rule.prior_share)} of the "
        f"weight, and shrank as far as the best {merit} exceeded that of their blend."
    )


def _weights(run: StoredRun) -> list[str]:
    """Say how many members the folds' winners really had, and how much the largest weighed."""
    sizes = [len(members) for members in run.blends.values()]
    if run.settings.combine == "best":
        is_as_planned = not run.trials or set(sizes) == {run.settings.keep_best}
        return [] if is_as_planned else [f"Too few distinct trials completed, so a winner had {extent(sizes)}."]
    largest = extent((100 * max(member.share for member in members) for members in run.blends.values()), ".0f")
    where = "The blend" if len(sizes) == 1 else "Across the outer folds, the blend"
    return [
        f"{where} had {extent(sizes)} member{'s' if max(sizes) > 1 else ''}, and its largest weight was {largest}%."
    ]


def _calibration(run: StoredRun, cite: Citations) -> str:
    is_single = all(len(members) == 1 for members in run.blends.values()) and run.settings.combine == "best"
    refitted = (
        f"{'The chosen pipeline' if is_single and run.trials else 'Each pipeline'} was refitted on all the "
        "training people"
    )
    if not run.design:
        return f"{refitted}, and its scores were calibrated on its inner predictions."
    if run.settings.combine == "best" and run.groups == 2:
        averaged = "" if is_single else ", and the probabilities were averaged"
        return (
            f"{refitted}. Its scores were calibrated by Platt scaling{cite(works.PLATT)}, a logistic regression (C = "
            f"1, balanced class weights, slope kept positive) on its standardised inner predictions{averaged}."
        )
    pooled = f"{refitted}, and its scores were standardised by its inner predictions"
    blend = "These" if is_single else "Their weighted mean"
    if run.target:
        return (
            f"{pooled}. {blend} became the prediction by a least-squares line fitted to the inner predictions, "
            "flattened when their correlation was weak, and limited to the training range."
        )
    least, most = run.settings.blend.slopes
    discriminant = "a linear discriminant"
    if run.groups > 2 and run.settings.blend.groups == "together":
        discriminant = "one linear discriminant of all the groups' scores, with equal variance in every direction,"
    return (
        f"{pooled}. {blend} became log odds by {discriminant} fitted to the inner predictions, with its slope held "
        f"between {least:g} and {most:g} per standard deviation."
    )


def winner_sentences(run: StoredRun, cite: Citations) -> list[str]:
    """Return the sentences on how a search's winner, or a fixed entry's pipelines, gave one score."""
    if run.trials:
        return [_rule(run), *_weights(run), _calibration(run, cite)]
    if not run.is_calibrated:
        return ["A person's score was the mean of the pipelines' scores."] if len(run.trees) > 1 else []
    sentences = [f"Inner predictions came from {inner_folds(run)}."]
    if len(run.trees) > 1 and run.settings.combine != "best":
        sentences += [_rule(run), *_weights(run)]
    return [*sentences, _calibration(run, cite)]


def weight_formula(run: StoredRun) -> list[str]:
    """Return the exact rule for a blend's weights, for the supplement."""
    if run.settings.combine == "best" or not run.design:
        return []
    rule = run.settings.blend
    merit = f"the {merit_name(run)} of all its inner predictions"
    words = (
        f"Weights: a pipeline's merit was {merit}. Within a set of pipelines, its weight was proportional to "
        "exp(-(d/t)^2 / 2), where d is its distance from the set's best merit in standard errors, and t was "
        f"{rule.tolerance}"
    )
    if run.settings.combine == "prior":
        words += (
            f" among the designated pipelines and {rule.challengers_tolerance} among the best {rule.challengers} "
            f"of all. Any designated pipelines together had the share {rule.prior_share} "
            f"exp(-(g/{rule.prior_fades_at})^4 / 2), where g is the lead, if any, of the best merit over that of "
            f"their blend, in standard errors. At most {rule.most_members} members were kept"
        )
    return [f"{words}. Weights below {percent(rule.least_share)} were dropped, and the others scaled to a sum of 1."]
