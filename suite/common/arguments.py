"""Checking the arguments of public functions against their signatures, so that a mistake gets a plain message."""

import errno
import inspect
import numbers
import os
import reprlib
import types
import typing
from collections.abc import Callable, Iterable, Mapping
from functools import wraps
from pathlib import Path
from typing import Any, TypeVar, cast

from suite.common.errors import UserError, suggest

Function = TypeVar("Function", bound=Callable[..., Any])
_WORDS = {
    bool: "True or False",
    int: "a whole number",
    float: "a number",
    str: "text",
    Path: "a path",
    os.PathLike: "a path",
    type(None): "None",
}
# NumPy's numbers and other libraries' paths do as well as Python's own.
_ACCEPTED: dict[Any, Any] = {int: numbers.Integral, float: numbers.Real, Path: os.PathLike}


class ArgumentError(UserError, TypeError):
    """A wrong argument. It is also the TypeError that Python itself would raise."""


def _alternatives(hint: Any) -> tuple[Any, ...]:
    return typing.get_args(hint) if typing.get_origin(hint) in (types.UnionType, typing.Union) else (hint,)


def _is_list_type(hint: Any) -> bool:
    origin = typing.get_origin(hint)
    return isinstance(origin, type) and issubclass(origin, Iterable) and not issubclass(origin, Mapping)


def _in_words(hint: Any) -> str:
    words = [
        "a list" if _is_list_type(one) else _WORDS.get(kind := typing.get_origin(one) or one, f"a {kind.__name__}")
        for one in _alternatives(hint)
    ]
    return " or ".join(dict.fromkeys(words))


def _is_instance(value: Any, hint: Any) -> bool:
    kind = typing.get_origin(hint) or hint
    if kind is bool:
        return not isinstance(value, Iterable) and value in (True, False, None)
    return kind is Any or not isinstance(kind, type) or isinstance(value, _ACCEPTED.get(kind, kind))


def _accepted(name: str, value: Any, hint: Any) -> Any:
    """Return the value as the function wants it, or raise an ArgumentError."""
    lists = [one for one in _alternatives(hint) if _is_list_type(one)]
    if any(_is_instance(value, one) for one in _alternatives(hint) if one not in lists):
        return int(value) if int in _alternatives(hint) and isinstance(value, numbers.Integral) else value
    if lists and typing.get_args(lists[0])[0] is Any:
        return value  # The function knows best what its items may be.
    if lists and value is None and len(_alternatives(hint)) > 1:
        return ()
    is_data = hasattr(value, "columns") or hasattr(value, "ch_names")  # Its items would be headings or samples.
    if lists and isinstance(value, Iterable) and not isinstance(value, str | bytes) and not is_data:
        item_hint = typing.get_args(lists[0])[0]
        return [_accepted(f"{name}[{position}]", item, item_hint) for position, item in enumerate(value)]
    cure = f"Give {_in_words(hint)}."
    if type(value).__module__.partition(".")[0] in ("mne", "numpy") and hasattr(value, "__len__"):
        cure += " To use data in memory, make a Dataset with Dataset.from_mne or Dataset.from_arrays."
    elif hasattr(value, "columns"):
        cure += " To use a table of features, make a Dataset with Dataset.from_table."
    shown = reprlib.repr(value) if isinstance(value, str | numbers.Number | None) else f"a {type(value).__name__}"
    raise ArgumentError(f"`{name}` is {shown}. {cure}")


def _bound(function: Callable[..., Any], args: tuple[Any, ...], kwargs: dict[str, Any]) -> inspect.BoundArguments:
    """Match the arguments to the function's parameters, or raise an ArgumentError."""
    name, signature = function.__qualname__.removesuffix(".__init__"), inspect.signature(function)
    named = [key for key, parameter in signature.parameters.items() if parameter.kind is not parameter.VAR_KEYWORD]
    known = [key for key in named if key not in ("cls", "self")]
    try:
        return signature.bind(*args, **kwargs)
    except TypeError as error:
        takes_any = any(own.kind is own.VAR_KEYWORD for own in signature.parameters.values())
        if not takes_any and (unknown := [key for key in kwargs if key not in known]):
            raise ArgumentError(f"{name} has no argument `{unknown[0]}`. {suggest(unknown[0], known)}") from None
        usage = [key + "=..." * (signature.parameters[key].kind is inspect.Parameter.KEYWORD_ONLY) for key in known]
        raise ArgumentError(f"{name}: {error}. Call it as {name}({', '.join(usage)}).") from None


def names_checked(function: Function) -> Function:
    """Make a function raise an ArgumentError for an argument that is unknown or missing, and pass all on unchanged."""

    @wraps(function)
    def with_checks(*args: Any, **kwargs: Any) -> Any:
        _bound(function, args, kwargs)
        return function(*args, **kwargs)

    return cast(Function, with_checks)


def checked(function: Function) -> Function:
    """Make a function raise an ArgumentError for an argument that is unknown, missing or not of its annotated type."""

    @wraps(function)
    def with_checks(*args: Any, **kwargs: Any) -> Any:
        bound = _bound(function, args, kwargs)
        for name, hint in typing.get_type_hints(inspect.unwrap(function)).items():
            if name in bound.arguments:
                bound.arguments[name] = _accepted(name, bound.arguments[name], hint)
        try:
            return function(*bound.args, **bound.kwargs)
        except OSError as error:
            if error.errno != errno.ENAMETOOLONG:
                raise
            raise UserError(f"{reprlib.repr(error.filename)} is too long for a file's name. Check it.") from error

    return cast(Function, with_checks)
