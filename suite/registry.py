"""Components by kind and name, and the plug-ins that add to them."""

from __future__ import annotations

import importlib
import importlib.metadata
import importlib.util
import inspect
import json
import math
import pkgutil
import string
import sys
import types
import typing
from collections.abc import Callable, Iterable, Mapping, Sequence
from dataclasses import dataclass, field
from functools import cache, cached_property
from pathlib import Path
from typing import Any, TypeVar

import cloudpickle
from pydantic import TypeAdapter, ValidationError

from suite.common.arguments import checked
from suite.common.bands import Bands
from suite.common.errors import UserError, describe, suggest
from suite.common.files import digest, file_digest
from suite.common.references import Reference

KINDS = ("preprocessor", "feature", "channel_selector", "pooling", "scaler", "selector", "classifier")
_TAKE_DATA = ("preprocessor", "feature", "pooling")  # The other kinds build an estimator.
_PACKAGES = ("preprocessing", "features", "selectors", "classifiers")
# The traits that `register` takes, each with the types that it may have and the words for them.
_TRAITS: dict[str, tuple[Any, str]] = {
    **dict.fromkeys(("cached", "raw", "whole", "vector", "depends_on_length", "slow"), (int, "True or False")),
    **dict.fromkeys(("unfit", "guide", "fitted", "regressor", "needs"), (Callable, "a function")),
    "extra": (str, "the name of an optional dependency"),
    "added": (tuple | list | set, "a list of the names of parameters"),
    "title": (str | Callable, "text, or a function that returns text"),
    "prose": (str | Callable | tuple | list, "a sentence, a function that returns one, or a list of those"),
    "sources": (tuple | list, "a list of citations"),
}

Version = int | str | Callable[[Mapping[str, Any]], int]
Words = str | Callable[..., str]  # a template in which {name} stands for a parameter, or a function of the parameters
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


def _is_plain_data(value: Any) -> bool:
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
            if not _is_plain_data(option):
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


@dataclass(frozen=True)
class Component:
    """A registered preprocessor, feature, selector or classifier. `register` explains the fields."""

    kind: str
    name: str
    description: str
    make: Callable[..., Any]
    search: Mapping[str, Range | Choice] = field(default_factory=dict)
    version: Version = 1
    unfit: Callable[..., str | None] | None = None
    cached: bool = False
    raw: bool = False
    guide: Callable[..., tuple[str, dict[str, Any]]] | None = None
    fitted: Callable[..., Any] | None = None
    extra: str | None = None
    whole: bool = False
    vector: bool = False
    added: tuple[str, ...] = ()
    depends_on_length: bool = False
    slow: bool = False
    regressor: Callable[..., Any] | None = None
    needs: Callable[[Any], str | None] | None = None
    parameters: Mapping[str, tuple[Any, Any]] = field(default_factory=dict)  # each one's type and default
    title: Words | None = None
    prose: Words | Sequence[Words] | None = None
    sources: Sequence[Reference | str] = ()

    @property
    def is_builtin(self) -> bool:
        return _is_builtin(self.make)

    @property
    def sentences(self) -> Sequence[Words]:
        """The component's `prose`, as a list."""
        return [self.prose] if isinstance(self.prose, str) or callable(self.prose) else self.prose or []

    @cached_property
    def all_defaults(self) -> dict[str, Any]:
        """The default of each parameter that has one, as JSON would give it back."""
        optional = {name: default for name, (_, default) in self.parameters.items() if default is not ...}
        return json.loads(json.dumps(optional))

    @cached_property
    def defaults(self) -> dict[str, Any]:
        """The defaults that every step holds, which leaves out those of the `added` parameters."""
        return {name: default for name, default in self.all_defaults.items() if name not in self.added}

    @property
    def suits_numbers(self) -> bool:
        """Whether the component works when the target is a number. A selector says so in its `takes_numbers`."""
        if self.kind in ("selector", "channel_selector"):
            return getattr(self.make, "takes_numbers", False)
        return self.kind != "classifier" or bool(self.regressor)

    def version_with(self, params: Mapping[str, Any]) -> int | str:
        """Return the version of the component when it is used with these parameters."""
        return self.version(params) if callable(self.version) else self.version

    def validate(self, parameter: str, value: Any) -> Any:
        """Return `value` in its canonical JSON form, or raise a ValueError that says what is wrong with it."""
        if parameter not in self.parameters:
            raise ValueError(f"{self.name} has no such parameter. {suggest(parameter, self.parameters)}")
        adapter = _adapter(self.parameters[parameter][0])
        try:
            return adapter.dump_python(adapter.validate_json(json.dumps(value), strict=True), mode="json")
        except ValidationError as error:
            reasons = dict.fromkeys(fault["msg"].removeprefix("Value error, ") for fault in error.errors())
            raise ValueError(f"{show(value)} is not valid: {'; or '.join(reasons)}.") from None

    def require_extra(self) -> None:
        """Check that the optional dependency of the component is installed."""
        if self.extra == "deep" and not all(map(importlib.util.find_spec, ("torch", "timm"))):
            cure = "In the checkout, run: pip install '.[deep]'"
            raise UserError(f"{self.name} needs PyTorch. {cure}") from ModuleNotFoundError("torch or timm")


@cache
def _adapter(annotation: Any) -> TypeAdapter[Any]:
    return TypeAdapter(annotation)


_components: dict[tuple[str, str], Component] = {}


def register(
    kind: str,
    name: str,
    description: str,
    *,
    search: Mapping[str, Range | Choice] | None = None,
    version: Version = 1,
    **traits: Any,
) -> Callable[[T], T]:
    """Return a decorator that registers a function or a class as a component.

    The arguments of the function or class become the component's parameters, and are checked against their
    annotations. The first argument of a preprocessor or a feature is the `Signal`, and is not a parameter.

    Parameters
    ----------
    kind : str
        One of "preprocessor", "feature", "channel_selector", "pooling", "scaler", "selector" and "classifier".
    name : str
        The name by which a search space refers to the component. It has letters, digits and underscores.
    description : str
        One line for the list of components.
    search : dict of str to Range or Choice, optional
        Where to search each parameter that a search space leaves open.
    version : int or str, default 1
        Raise it when the results change, so that cached results are not used. Editing a plug-in's file has the same
        effect. A built-in component may give a function of its parameters, if only some of its uses changed.
    **traits
        What few components need to say about themselves:

        - `vector` (bool): The last axis of each array that this feature returns is a vector, such as an embedding,
          even when it is as long as the list of channels.
        - `depends_on_length` (bool): The expected value of this feature changes with the length of the signal.
        - `whole` (bool): This preprocessor or feature is given a recording with its `breaks`. Any other is given
          unbroken spans.
        - `raw` (bool): This feature is given the unprocessed recording. Its table has one row a person, with their
          covariates.
        - `cached` (bool): This preprocessor is slow, so its output is kept on disk.
        - `slow` (bool): The component takes minutes on a cohort, so `ablate` leaves it out unless it is asked for.
        - `needs` (function): It takes a pipeline, and returns what the other stages lack for this component, or
          None. `ablate` leaves out a component that lacks something.
        - `unfit` (function): It takes a cohort's setup and the parameters, and returns why the component cannot be
          used there, or None.
        - `guide` (function): It takes a channel selector's parameters, and returns the name and the parameters of
          the feature that the selector is fitted on.
        - `fitted` (function): It takes a feature's parameters, and returns a transformer of the feature's columns,
          which is fitted in each fold without labels.
        - `regressor` (function): It takes a classifier's parameters, and returns the estimator that takes the
          classifier's place when the target is a number.
        - `extra` (str): The optional dependency that the component needs.
        - `added` (tuple of str): The parameters that came after a release. A step holds them only if they are
          given, so that older studies resume.
        - `prose` (str, function, or list of those): The sentences that describe the component in a study's methods.
          In text, `{name}` stands for a parameter's value. A function takes the parameters that it names, and
          returns a sentence. Without `prose`, the methods give the `description` and the parameters.
        - `title` (str or function): A few words that name the component in the methods, written like `prose`.
        - `sources` (list of str): The works that the methods cite for the component.

    Returns
    -------
    callable
        A decorator, which returns the function or class unchanged.

    Examples
    --------
    >>> import suite
    >>> @suite.register("feature", "extremes", "The lowest and the highest sample of each channel")
    ... def extremes(signal):
    ...     return {"lowest": signal.data.min(axis=-1), "highest": signal.data.max(axis=-1)}
    >>> table = suite.feature_table("sim-theta", "extremes", epoch_seconds=2)
    """
    if kind not in KINDS:
        raise UserError(f"'{kind}' is not a kind of component. {suggest(kind, KINDS)}")
    if not (name.isidentifier() and name.isascii()) or name in ("one_of", "optional", "none"):
        raise UserError(f"'{name}' cannot name a component. Use letters, digits and underscores.")
    _check_traits(kind, name, traits)

    def decorate(make: T) -> T:
        parameters = _parameters(kind, name, make)
        for parameter in (search or {}).keys() - parameters.keys():
            raise UserError(f"{name} has no parameter '{parameter}' to search. {suggest(parameter, parameters)}")
        full_version = version
        if not _is_builtin(make):
            _load_builtins()
            full_version = _plugin_version(make, version, traits)
        known = _components.get((kind, name))
        if known and known.make.__module__ != make.__module__:
            raise UserError(f"There already is a {kind} named '{name}'. Give yours another name.")
        component = Component(
            kind, name, description, make, search or {}, full_version, parameters=parameters, **traits
        )
        _check_search(component)
        _check_prose(component)
        _components[kind, name] = component
        return make

    return decorate


def _check_search(component: Component) -> None:
    """Check that each entry of `search` is a Range or a Choice, or else what a space could give the parameter."""
    for parameter, values in component.search.items():
        default = component.parameters[parameter][1]
        is_meant_as_alternatives = isinstance(values, tuple | list) and isinstance(default, int | float | str)
        if is_meant_as_alternatives or not (isinstance(values, Range | Choice) or _is_plain_data(values)):
            cure = "Give a suite.Range or a suite.Choice."
            raise UserError(f"{component.name} is to search '{parameter}' in {values!r}. {cure}")


def _check_prose(component: Component) -> None:
    """Check that the component's sources are citations, and that its templates name only its parameters."""
    name = component.name
    if not all(isinstance(source, Reference | str) and source for source in component.sources or ()):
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


def _check_traits(kind: str, name: str, traits: Mapping[str, Any]) -> None:
    for trait, value in traits.items():
        if trait not in _TRAITS:
            hint = suggest(trait, [*_TRAITS, "search", "version"])
            raise UserError(f"{name} is registered with '{trait}', which is not a trait of components. {hint}")
        allowed, in_words = _TRAITS[trait]
        if value is not None and not isinstance(value, allowed):
            raise UserError(f"{name} is registered with {trait}={value!r}. Give {in_words}.")
    if traits.get("vector") and kind != "feature":
        raise UserError(f"{name} is a {kind}, and only a feature can return a vector. Leave out 'vector'.")


def _is_builtin(make: Callable[..., Any]) -> bool:
    return make.__module__.startswith("suite.")


def _plugin_version(make: Callable[..., Any], version: Version, traits: Mapping[str, Any]) -> str:
    """Return a version that changes with the plug-in's code, and with the way its results are read."""
    # In a notebook, the digest covers the function and not its decorator.
    return f"{version}:{_source_digest(make)}" + (":vector" if traits.get("vector") else "")


def _source_digest(make: Callable[..., Any]) -> str:
    source = getattr(sys.modules.get(make.__module__), "__file__", None)
    if source and Path(source).is_file():
        return file_digest(Path(source))[:16]
    return digest(cloudpickle.dumps(make).hex())[:16]  # It was defined in a notebook.


def _parameters(kind: str, name: str, make: Callable[..., Any]) -> dict[str, tuple[Any, Any]]:
    """Return the type and the default of each parameter. The default is `...` where there is none."""
    if not callable(make):
        raise UserError(f"{name} is of type {type(make).__name__}. Register a function or a class, not what it builds.")
    function = inspect.getattr_static(make, "__init__") if isinstance(make, type) else make
    try:
        hints = typing.get_type_hints(function, include_extras=True)
        arguments = list(inspect.signature(make).parameters.values())
    except (NameError, TypeError, ValueError) as error:
        raise UserError(
            f"The arguments of {name} cannot be read ({describe(error)}). Register a plain function or class, and "
            "import what its annotations name."
        ) from error
    if kind in _TAKE_DATA:
        if not arguments:
            raise UserError(f"{name} takes no argument, and a {kind} is given the data. Add a first argument for it.")
        arguments = arguments[1:]
    parameters = {
        argument.name: (hints.get(argument.name, Any), ... if argument.default is argument.empty else argument.default)
        for argument in arguments
        if argument.name != "random_state" and argument.kind not in (argument.VAR_POSITIONAL, argument.VAR_KEYWORD)
    }
    for parameter, (_, default) in parameters.items():
        if default is not ... and not _is_plain_data(default):
            raise UserError(
                f"The default of '{parameter}' in {name} cannot be written in a search space. Give a number, text, a "
                "boolean, None or a list, or make it a constant outside the arguments."
            )
    if kind == "feature":  # Any feature can be computed within bands.
        parameters.setdefault("bands", (Bands | None, None))
    return parameters


@cache
def _load_builtins() -> None:
    for name in _PACKAGES:
        package = importlib.import_module(f"suite.{name}")
        for module in pkgutil.iter_modules(package.__path__):
            if not module.ispkg:  # Subpackages hold code that needs an extra, or is slow to import.
                importlib.import_module(f"{package.__name__}.{module.name}")


@cache
def _load_entry_points() -> None:
    for entry_point in importlib.metadata.entry_points(group="eeg_suite.plugins"):
        try:
            entry_point.load()
        except Exception as error:
            raise UserError(
                f"The installed plug-in '{entry_point.name}' failed: {describe(error)}. Repair or uninstall it."
            ) from error


def load_plugins(paths: Iterable[str | Path]) -> None:
    """Run Python files, so that the components in them are registered.

    Parameters
    ----------
    paths : list of path
        The files. Each registers its components with `register`.

    Examples
    --------
    >>> import suite
    >>> suite.load_plugins(["docs/examples/line_length.py"])
    >>> table = suite.feature_table("sim-slope", "line_length")
    """
    for path in map(Path, paths):
        if not path.is_file():
            raise UserError(f"There is no plug-in file {path}. Check the path.")
        module = types.ModuleType(f"eeg_suite_plugin_{digest(str(path.resolve()))[:8]}")
        module.__file__ = str(path.resolve())
        sys.modules[module.__name__] = module
        cloudpickle.register_pickle_by_value(module)
        try:
            exec(compile(path.read_bytes(), module.__file__, "exec"), module.__dict__)
        except Exception as error:
            raise UserError(f"The plug-in {path} failed to load: {describe(error)}") from error


def components(kind: str | None = None) -> list[Component]:
    """Return the components of one kind or of all kinds, in the order of the stages and then by name."""
    _load_builtins()
    _load_entry_points()
    chosen = [component for component in _components.values() if kind in (None, component.kind)]
    return sorted(chosen, key=lambda component: (KINDS.index(component.kind), component.name))


def get(kind: str, name: str) -> Component:
    """Return the component of this kind and name, or raise a `UserError` that suggests another."""
    if (kind, name) not in _components:
        names = [component.name for component in components(kind)]
        if name not in names:
            other_kinds = [component.kind for component in _components.values() if component.name == name]
            hint = f"It is a {other_kinds[0]}." if other_kinds else suggest(name, names)
            raise UserError(f"There is no {kind} named '{name}'. {hint}")
    return _components[kind, name]


def external() -> list[Component]:
    """Return the plug-ins' components. They are pickled by value, for workers and for stored models."""
    return [component for component in components() if not component.is_builtin]


def adopt(plugins: Iterable[Component]) -> None:
    """Register components that come from another process or from a stored model."""
    _components.update({(component.kind, component.name): component for component in plugins})
