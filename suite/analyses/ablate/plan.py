"""Decide which pipelines an ablation compares. No label is used here."""

import logging
from collections.abc import Collection, Iterator, Sequence
from dataclasses import replace
from functools import cache
from typing import Any, NamedTuple

from suite import registry
from suite.common.errors import UserError
from suite.common.yamlfile import read_yaml
from suite.datasets.dataset import Dataset
from suite.features import predictors
from suite.pipeline.spec import STAGES, Pipeline, Step, Steps
from suite.registry import Choice, Component, Range
from suite.spaces.feature_tables import NEEDS_CHANNELS
from suite.spaces.grammar import Chain, OneOf, every_choice
from suite.spaces.loading import BUILT_IN
from suite.spaces.parsing import parse
from suite.spaces.space import STEP_COUNTS

log = logging.getLogger("suite")
PLACES = (1 / 2, 5 / 6, 1 / 6)  # where the settings to try lie in a range, as fractions. The first wins a tie.

Candidates = tuple[Pipeline, ...]  # Each fold chooses one of them, on its training people.


class Variant(NamedTuple):
    """One row of an ablation. `change` is reference, swapped, added or removed."""

    stage: str
    component: str
    change: str
    candidates: tuple[Candidates, ...]  # for each reference pipeline


@cache
def _listed(stage: str) -> dict[str, list[Steps]]:
    """Return the settings that settings.yaml gives to a stage's components, in its order."""
    path = BUILT_IN / "ablation" / "settings.yaml"
    node = parse(STAGES[stage], read_yaml(path).get(stage), stage, complete=False)
    is_list = isinstance(node, OneOf) or (isinstance(node, Chain) and stage == "preprocess")
    options = node.nodes if is_list and isinstance(node, OneOf | Chain) else [node]
    settings, main_step = [list(every_choice(option)) for option in options], -1 if stage == "select" else 0
    return {choices[0][main_step].name: choices for choices in settings if choices[0]}


def _value_at(component: Component, name: str, number: int) -> Any:
    """Return the value that a searched parameter has in the component's setting with this number."""
    searched = component.search[name]
    if isinstance(searched, Choice):
        return searched.options[number % len(searched.options)]
    assert isinstance(searched, Range)
    low, high, place = searched.low, searched.high, PLACES[number]
    value = low * (high / low) ** place if searched.log else low + (high - low) * place
    is_whole = isinstance(component.validate(name, low), int) and isinstance(high, int)
    return round(value) if is_whole else min(high, max(low, float(f"{value:.3g}")))


def settings_of(stage: str, component: Component) -> list[Steps]:
    """Return the few settings of a component among which a fold chooses."""
    if component.name in _listed(stage):
        return _listed(stage)[component.name]
    drawn = [{name: _value_at(component, name, number) for name in component.search} for number in range(len(PLACES))]
    steps = [Step.of(component.kind, component.name, **params) for params in drawn]
    return [(step,) for step in {step.key: step for step in steps}.values()]


def _inserted(steps: Steps, added: Steps) -> Steps:
    """Put a preprocessing step before the first one that usually follows it."""
    order = list(_listed("preprocess"))

    def rank(step: Step) -> float:
        return order.index(step.name) if step.name in order else order.index("epochs") - 0.5

    later = (n for n, step in enumerate(steps) if step.name in order and rank(step) > rank(added[0]))
    place = next(later, len(steps))
    return steps[:place] + added + steps[place:]


def _with(reference: Pipeline, stage: str, name: str, settings: Sequence[Steps]) -> Candidates:
    """Return the candidates that put a component into the reference, one for each of its settings.

    A reference that already has the component stays as it was given.
    """
    steps = getattr(reference, stage)
    names = [step.name for step in steps]
    if stage == "preprocess":
        options = [steps] if name in names else [_inserted(steps, option) for option in settings]
    else:  # The card's predictors are no feature of the EEG, so they stay.
        kept = tuple(step for step in steps if step.name == predictors.NAME and step.name != name)
        is_as_given = [step.name for step in settings[0] + kept] == names
        options = [steps] if is_as_given else [setting + kept for setting in settings]
    return tuple(replace(reference, **{stage: option}) for option in options)


def _obstacle(stage: str, component: Component, dataset: Dataset, references: Sequence[Pipeline]) -> str | None:
    """Return the reason why a component cannot be swapped in, or None if it can."""
    if dataset.target and not component.suits_numbers:
        return f"it needs groups, and {dataset.target} is a number."
    if dataset.is_table and component.name == NEEDS_CHANNELS:
        return "a table of features has no channels."
    if missing := component.parameters.keys() - component.all_defaults.keys() - component.search.keys():
        return f"it needs a value for '{min(missing)}'. Put it into a --pipeline."
    try:
        component.require_extra()
        steps = [step for setting in settings_of(stage, component) for step in setting]
    except (UserError, ValueError) as error:
        return str(error)
    if component.needs and (reason := next(filter(None, map(component.needs, references)), None)):
        return reason
    checks = ((step.component.unfit, step.params) for step in steps)
    return next(filter(None, (check(dataset.setup, **params) for check, params in checks if check)), None)


def _changes(dataset: Dataset, references: Sequence[Pipeline], stage: str, asked: Collection[str]) -> Iterator[Variant]:
    """Yield a variant for each component that can be removed from one stage, added to it or swapped in."""
    used = [[step.name for step in getattr(reference, stage)] for reference in references]
    if stage == "preprocess":
        for name in dict.fromkeys(name for names in used for name in names):
            rest = [replace(p, preprocess=tuple(s for s in p.preprocess if s.name != name)) for p in references]
            yield Variant(stage, name, "removed", tuple((pipeline,) for pipeline in rest))
    elif not STEP_COUNTS.get(stage, (0,))[0]:
        yield Variant(stage, "none", "swapped", tuple((replace(p, **{stage: ()}),) for p in references))
    unasked = []
    for component in registry.components(STAGES[stage]):
        name = component.name
        if all(name in names if stage == "preprocess" else names == [name] for names in used):
            continue
        if (component.slow or component.extra) and name not in asked:
            unasked.append(name)
        elif reason := _obstacle(stage, component, dataset, references):
            log.warning("%s is left out on %s: %s", name, dataset.name, reason)
        else:
            candidates = tuple(_with(p, stage, name, settings_of(stage, component)) for p in references)
            yield Variant(stage, name, "added" if stage == "preprocess" else "swapped", candidates)
    if unasked:
        log.warning(
            "Left out of %s as slow or in need of an extra: %s. Ask for one with --include NAME.",
            stage,
            ", ".join(unasked),
        )


def variants(dataset: Dataset, references: Sequence[Pipeline], stage: str, asked: Collection[str]) -> list[Variant]:
    """Return the references as they were given, and then each change to one stage.

    A component that is slow or needs an extra is tried only if `asked` names it.
    """
    name = "as given" if stage == "preprocess" else ", ".join(dict.fromkeys(p.names()[stage] for p in references))
    given = Variant(stage, name, "reference", tuple((pipeline,) for pipeline in references))
    return [given, *(v for v in _changes(dataset, references, stage, asked) if v.candidates != given.candidates)]
