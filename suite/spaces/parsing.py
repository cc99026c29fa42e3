"""Parsing the YAML of one stage into a tree. Every mistake is reported with the key that it is under."""

from typing import Any

from suite import registry
from suite.common.errors import UserError, suggest
from suite.common.yamlfile import check_keys
from suite.registry import Choice, Component, Range, show
from suite.spaces.grammar import Chain, Node, OneOf, Use


def _options(value: Any, where: str) -> list[Any]:
    if not isinstance(value, list) or not value:
        raise UserError(f"{where}: this needs a list of alternatives, such as [a, b].")
    return value


def _value(component: Component, key: str, value: Any, where: str) -> Any:
    """Parse the value of one parameter, which may be a range or a list of alternatives."""
    try:
        if not isinstance(value, dict):
            return component.validate(key, value)
        check_keys(value, ["one_of"] if "one_of" in value else ["between", "log", "one_of"], where)
        if "one_of" in value:
            options = [component.validate(key, option) for option in _options(value["one_of"], where)]
            return Choice(options) if len(options) > 1 else options[0]
        ends, log = value.get("between"), value.get("log", False)
        if not (isinstance(ends, list) and len(ends) == 2 and isinstance(log, bool)):
            raise ValueError("write a range as {between: [low, high]}, with 'log: true' for a log scale.")
        low, high = (component.validate(key, end) for end in ends)
        if not all(type(end) in (int, float) for end in (low, high)) or low > high or (log and low <= 0):
            raise ValueError("a range needs two numbers, the lower first, and above 0 on a log scale.")
        if type(low) is not type(high):
            low, high = float(low), float(high)
        return Range(low, high, log) if low < high else low
    except ValueError as error:
        listed = isinstance(value, list) and key in component.parameters
        hint = f" To search, write {{one_of: {show(value)}}} or {{between: [low, high]}}." if listed else ""
        raise UserError(f"{where}: {error}{hint}") from None


def _use(kind: str, name: str, given: Any, where: str, complete: bool) -> Use:
    """Parse one component with its parameters."""
    try:
        component = registry.get(kind, name)
        component.require_extra()
    except UserError as error:
        keyword = suggest(name, ["one_of", "optional"])
        raise UserError(f"{where}: {error}" + (f" {keyword}" if keyword.startswith("Did") else "")) from None
    if not isinstance(given, dict | None):
        raise UserError(f"{where}.{name}: parameters go in braces, as in '{name}: {{parameter: value}}'.")
    searched = Use(kind, name, dict(component.search)).to_yaml()[name] if component.search else {}
    raw = (searched if complete else {}) | (given or {})
    params = {key: _value(component, key, value, f"{where}.{name}.{key}") for key, value in raw.items()}
    if complete:
        params = component.defaults | params
        for key in component.parameters.keys() - params.keys() - set(component.added):
            raise UserError(f"{where}.{name}: it needs a value for '{key}'.")
    return Use(kind, name, params)


def parse(kind: str, raw: Any, where: str, complete: bool = True) -> Node:
    """Return the tree of a stage whose components are of this kind.

    With `complete`, a parameter that is not given gets its default range, or else its default value.
    """
    if raw is None or raw == "none":
        return Chain()
    if isinstance(raw, str):
        return _use(kind, raw, None, where, complete)
    if isinstance(raw, list):
        return Chain(tuple(parse(kind, item, f"{where}[{i}]", complete) for i, item in enumerate(raw)))
    if not isinstance(raw, dict) or len(raw) != 1:
        raise UserError(
            f"{where}: expected one component, 'one_of' or 'optional', and found {show(raw)}. "
            "List several with dashes, and indent parameters under their component."
        )
    ((key, value),) = raw.items()
    if key == "optional":
        return OneOf((Chain(), parse(kind, value, f"{where}.optional", complete)))
    if key == "one_of":
        items = enumerate(_options(value, f"{where}.one_of"))
        return OneOf(tuple(parse(kind, item, f"{where}.one_of[{i}]", complete) for i, item in items))
    return _use(kind, key, value, where, complete)
