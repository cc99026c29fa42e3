"""Refusing a component that is registered wrongly, with a message for its author."""

import string
from collections.abc import Callable, Mapping
from typing import Any

from suite.common.errors import UserError, suggest
from suite.common.prose import Context
from suite.common.references import Reference
from suite.registry.component import Component
from suite.registry.ranges import Choice, Range, is_plain_data

# The traits that `register` takes, each with the types that it may have and the words for them.
_TRAITS: dict[str, tuple[Any, str]] = {
    **dict.fromkeys(("cached", "raw", "whole", "vector", "depends_on_length", "slow"), (int, "True or False")),
    "takes_epochs": (int, "True or False"),
    **dict.fromkeys(("unfit", "guide", "fitted", "regressor", "needs"), (Callable, "a function")),
    "extra": (str, "the name of an optional dependency"),
    "added": (tuple | list | set, "a list of the names of parameters"),
    "title": (str | Callable, "text, or a function that returns text"),
    "prose": (str | Callable | tuple | list, "a sentence, a function that returns one, or a list of those"),
    "sources": (tuple | list | Callable, "a list of citations"),
}


def check_search(component: Component) -> None:
    """Check that each entry of `search` is a Range or a Choice, or else what a space could give the parameter."""
    for parameter, values in component.search.items():
        if parameter not in component.parameters:
            hint = suggest(parameter, component.parameters)
            raise UserError(f"{component.name} has no parameter '{parameter}' to search. {hint}")
        default = component.parameters[parameter][1]
        is_meant_as_alternatives = isinstance(values, tuple | list) and isinstance(default, int | float | str)
        if is_meant_as_alternatives or not (isinstance(values, Range | Choice) or is_plain_data(values)):
            cure = "Give a suite.Range or a suite.Choice."
            raise UserError(f"{component.name} is to search '{parameter}' in {values!r}. {cure}")


def check_prose(component: Component) -> None:
    """Check that the component's sources are citations, and that its templates name only its parameters."""
    name = component.name
    if not all(isinstance(source, Reference | str) and source for source in component.works(Context())):
        raise UserError(f"{name} is registered with sources={component.sources!r}. Give each citation as text.")
    for words in (component.title or "", *component.sentences):
        if callable(words):
            continue
        try:
            fields = {field for _, field, _, _ in string.Formatter().parse(words) if field is not None}
        except (TypeError, ValueError):
            cure = "Give text or a function, and write a brace that is meant as such twice."
            raise UserError(f"The prose of {name} cannot be read: {words!r}. {cure}") from None
        for unknown in sorted(fields - component.parameters.keys()):
            hint = suggest(unknown, component.parameters) if component.parameters else "It has no parameters."
            raise UserError(f"The prose of {name} has {{{unknown}}}, which is not one of its parameters. {hint}")


def check_traits(kind: str, name: str, traits: Mapping[str, Any]) -> None:
    """Check that each trait exists, and has a value of its type."""
    for trait, value in traits.items():
        if trait not in _TRAITS:
            hint = suggest(trait, [*_TRAITS, "search", "version"])
            raise UserError(f"{name} is registered with '{trait}', which is not a trait of components. {hint}")
        allowed, in_words = _TRAITS[trait]
        if value is not None and not isinstance(value, allowed):
            raise UserError(f"{name} is registered with {trait}={value!r}. Give {in_words}.")
    if traits.get("takes_epochs") and kind != "classifier":
        raise UserError(f"{name} is a {kind}, and only a classifier can ask for epochs. Leave out 'takes_epochs'.")
    if traits.get("vector") and kind != "feature":
        raise UserError(f"{name} is a {kind}, and only a feature can return a vector. Leave out 'vector'.")
