"""The values that a parameter may take, and among which it is searched."""

import inspect
import json
import math
from collections.abc import Callable, Sequence
from dataclasses import dataclass
from typing import Any, TypeVar

from suite.common.arguments import checked
from suite.common.errors import UserError

T = TypeVar("T", bound=Callable[..., Any])


def _with_checked_arguments(cls: T) -> T:
    """Make a dataclass raise a `UserError` for an argument that is unknown, missing or of the wrong type."""
    initialize = inspect.getattr_static(cls, "__init__")
    initialize.__qualname__ = cls.__name__  # The messages name it.
    setattr(cls, "__init__", checked(initialize))  # noqa: B010
    return cls


def _without_numpy(value: Any) -> Any:
    """Return a NumPy number or array as Python's own number or list, and any other value as it is."""
    return value.tolist() if hasattr(value, "tolist") and not isinstance(value, type) else value


def is_plain_data(value: Any) -> bool:
    """Return whether `value` can be written as JSON, as every parameter's value must be."""
    try:
        json.dumps(value)
    except (TypeError, ValueError):
        return False
    return True


@_with_checked_arguments
@dataclass(frozen=True)
class Range:
    """The bounds between which a parameter is searched.

    Both bounds are included. A parameter that is annotated as `int` is searched among whole numbers.

    Parameters
    ----------
    low : float
        The lowest value.
    high : float
        The highest value.
    log : bool, default False
        Whether to search on a logarithmic scale. `low` must then be above 0.

    Examples
    --------
    >>> import suite
    >>> print(suite.Range(0.01, 10, log=True))
    0.01 to 10 (log)
    """

    low: float
    high: float
    log: bool = False

    def __post_init__(self) -> None:
        for name in ("low", "high"):
            bound = _without_numpy(getattr(self, name))
            if isinstance(bound, bool) or not isinstance(bound, int | float) or not math.isfinite(bound):
                raise UserError(f"A Range's '{name}' is {bound!r}. Give a finite number, or list values in a Choice.")
            object.__setattr__(self, name, bound)
        object.__setattr__(self, "log", bool(self.log))
        if self.low > self.high:
            raise UserError(f"A Range's 'low' is {self.low:g} and its 'high' {self.high:g}. Give the lower one first.")
        if self.log and self.low <= 0:
            raise UserError(f"A Range on a log scale cannot begin at {self.low:g}. Give a 'low' above 0.")

    def __str__(self) -> str:
        return f"{self.low:g} to {self.high:g}" + (" (log)" if self.log else "")


@_with_checked_arguments
@dataclass(frozen=True)
class Choice:
    """The values among which a parameter is searched.

    Parameters
    ----------
    options : list
        One value or more. Each is a number, text, a boolean, None, or a list of those.

    Examples
    --------
    >>> import suite
    >>> print(suite.Choice(["mean", "median"]))
    mean or median
    """

    options: list[Any]

    def __post_init__(self) -> None:
        given = _without_numpy(self.options)
        if isinstance(given, str | bytes) or not isinstance(given, Sequence) or not given:
            raise UserError(f"A Choice was given {given!r}. Give a list of one value or more, as in Choice([1, 2]).")
        object.__setattr__(self, "options", [_without_numpy(option) for option in given])
        for option in self.options:
            if not is_plain_data(option):
                raise UserError(f"A Choice cannot hold {option!r}. Give numbers, text, booleans, None, or lists.")

    def __str__(self) -> str:
        return " or ".join(map(show, self.options))


def show(value: Any) -> str:
    """Return a parameter's value as one would type it in YAML."""
    if isinstance(value, list | tuple):
        return f"[{', '.join(map(show, value))}]"
    if isinstance(value, float):
        return f"{value:.4g}"
    return value if isinstance(value, str) else json.dumps(value)
