"""Components by kind and name, and the plug-ins that add to them."""

from __future__ import annotations

import importlib
import importlib.metadata
import importlib.util
import inspect
import json
import pkgutil
import sys
import types
import typing
from collections.abc import Callable, Iterable, Mapping
from dataclasses import dataclass, field
from functools import cache, cached_property
from pathlib import Path
from typing import Any, TypeVar

import cloudpickle
from pydantic import TypeAdapter, ValidationError

from suite.common.bands import Bands
from suite.common.errors import UserError, describe, suggest
from suite.common.files import digest, file_digest

KINDS = ("preprocessor", "feature", "channel_selector", "pooling", "scaler", "selector", "classifier")
_TAKE_DATA = ("preprocessor", "feature", "pooling")  # the other kinds build an estimator
_PACKAGES = ("preprocessing", "features", "selectors", "classifiers")

Version = int | str | Callable[[Mapping[str, Any]], int]
T = TypeVar("T", bound=Callable[..., Any])


@dataclass(frozen=True)
class Range:
    """Search between two bounds, inclusive; among whole numbers if the parameter is an `int`."""

    low: float
    high: float
    log: bool = False

    def __str__(self) -> str:
        return f"{self.low:g} to {self.high:g}" + (" (log)" if self.log else "")


@dataclass(frozen=True)
class Choice:
    """Search among the listed values."""

    options: list[Any]

    def __str__(self) -> str:
        return " or ".join(map(show, self.options))


def show(value: Any) -> str:
    """A parameter's value as one would type it in YAML."""
    if isinstance(value, list | tuple):
        return f"[{', '.join(map(show, value))}]"
    if isinstance(value, float):
        return f"{value:.4g}"
    return value if isinstance(value, str) else json.dumps(value)


@dataclass(frozen=True)
class Component:
    """One pluggable step. `register` explains the fields."""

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
    added: tuple[str, ...] = ()
    depends_on_length: bool = False
    slow: bool = False
    regressor: Callable[..., Any] | None = None
    needs: Callable[[Any], str | None] | None = None
    parameters: Mapping[str, tuple[Any, Any]] = field(default_factory=dict)  # name: (type, default)

    @cached_property
    def all_defaults(self) -> dict[str, Any]:
        optional = {name: default for name, (_, default) in self.parameters.items() if default is not ...}
        return json.loads(json.dumps(optional))

    @cached_property
    def defaults(self) -> dict[str, Any]:
        """Those that every step holds."""
        return {name: default for name, default in self.all_defaults.items() if name not in self.added}

    @property
    def suits_numbers(self) -> bool:
        """Whether it has a sense when the target is a number. A selector says so in its attribute `takes_numbers`."""
        if self.kind in ("selector", "channel_selector"):
            return getattr(self.make, "takes_numbers", False)
        return self.kind != "classifier" or bool(self.regressor)

    def version_with(self, params: Mapping[str, Any]) -> int | str:
        return self.version(params) if callable(self.version) else self.version

    def validate(self, parameter: str, value: Any) -> Any:
        """`value` in canonical JSON form, or a ValueError that says what is wrong with it."""
        if parameter not in self.parameters:
            raise ValueError(f"{self.name} has no such parameter. {suggest(parameter, self.parameters)}")
        adapter = _adapter(self.parameters[parameter][0])
        try:
            return adapter.dump_python(adapter.validate_json(json.dumps(value), strict=True), mode="json")
        except ValidationError as error:
            reasons = dict.fromkeys(e["msg"].removeprefix("Value error, ") for e in error.errors())
            raise ValueError(f"{show(value)} is not valid: {'; or '.join(reasons)}.") from None

    def require_extra(self) -> None:
        if self.extra == "deep" and not all(map(importlib.util.find_spec, ("torch", "timm"))):
            raise UserError(f"{self.name} needs PyTorch. In the checkout, run: pip install '.[deep]'")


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
    """Register a function or class as a component. Its annotated arguments become its parameters.

    search: the default ranges, for parameters that a search space leaves open.
    version: raise it when results change, so that caches miss. A plug-in's source file counts too.
        A built-in's may be a function of its parameters, where only some uses changed.

    Traits that few components need:
    unfit: given a cohort's `Setup` and the parameters, says why the component cannot be used there.
    cached: keep this preprocessor's output on disk, because it is slow.
    raw: this feature sees the unprocessed recording, and gives one row a person, with their covariates.
    guide: given a channel selector's parameters, names the feature (and parameters) that it is fitted on.
    fitted: given a feature's parameters, builds a transformer of its columns to fit, blind, in each fold.
    extra: the optional dependency that it needs.
    whole: this preprocessor or feature sees a recording with its `breaks`. Any other is given unbroken spans.
    added: parameters that came after a release. A step holds them only if they are given, so old studies resume.
    depends_on_length: by its definition, this feature's expected value changes with the length of what it is given.
    regressor: given a classifier's parameters, builds what takes its place when the target is a number.
    slow: it takes minutes on a cohort, so `ablate` leaves it out unless it is asked for.
    needs: given a `Pipeline`, says what its other stages lack for this component, so that `ablate` leaves it out.
    """
    if kind not in KINDS:
        raise UserError(f"'{kind}' is not a kind of component. {suggest(kind, KINDS)}")
    if not (name.isidentifier() and name.isascii()) or name in ("one_of", "optional", "none"):
        raise UserError(f"'{name}' cannot name a component. Use letters, digits and underscores.")

    def decorate(make: T) -> T:
        own = _is_builtin(make)
        if not own:
            _load_builtins()
        known = _components.get((kind, name))
        if known and known.make.__module__ != make.__module__:
            raise UserError(f"There already is a {kind} named '{name}'. Give yours another name.")
        stamp = version if own else f"{version}:{_source_digest(make)}"
        parameters = _parameters(kind, make)
        _components[kind, name] = component = Component(
            kind, name, description, make, search or {}, stamp, parameters=parameters, **traits
        )
        for parameter in component.search.keys() - parameters.keys():
            raise UserError(f"{name} has no parameter '{parameter}' to search. {suggest(parameter, parameters)}")
        return make

    return decorate


def _is_builtin(make: Callable[..., Any]) -> bool:
    return make.__module__.startswith("suite.")


def _source_digest(make: Callable[..., Any]) -> str:
    source = getattr(sys.modules.get(make.__module__), "__file__", None)
    if source and Path(source).is_file():
        return file_digest(Path(source))[:16]
    return digest(cloudpickle.dumps(make).hex())[:16]  # defined in a notebook


def _parameters(kind: str, make: Callable[..., Any]) -> dict[str, tuple[Any, Any]]:
    function = inspect.getattr_static(make, "__init__") if isinstance(make, type) else make
    hints = typing.get_type_hints(function, include_extras=True)
    arguments = list(inspect.signature(make).parameters.values())
    if kind in _TAKE_DATA:
        arguments = arguments[1:]
    parameters = {
        p.name: (hints.get(p.name, Any), ... if p.default is p.empty else p.default)
        for p in arguments
        if p.name != "random_state" and p.kind not in (p.VAR_POSITIONAL, p.VAR_KEYWORD)
    }
    if kind == "feature":  # any feature can be computed within bands
        parameters.setdefault("bands", (Bands | None, None))
    return parameters


@cache
def _load_builtins() -> None:
    for name in _PACKAGES:
        package = importlib.import_module(f"suite.{name}")
        for module in pkgutil.iter_modules(package.__path__):
            if not module.ispkg:  # subpackages hold code that needs an extra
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
    """Run each Python file, so that the components in it are registered."""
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
    _load_builtins()
    _load_entry_points()
    chosen = [component for component in _components.values() if kind in (None, component.kind)]
    return sorted(chosen, key=lambda component: (KINDS.index(component.kind), component.name))


def get(kind: str, name: str) -> Component:
    if (kind, name) not in _components:
        names = [component.name for component in components(kind)]
        if name not in names:
            other = next((k for k, n in _components if n == name), None)
            hint = f"It is a {other}." if other else suggest(name, names)
            raise UserError(f"There is no {kind} named '{name}'. {hint}")
    return _components[kind, name]


def external() -> list[Component]:
    """Users' own components. They travel to workers and into models by value."""
    return [component for component in components() if not _is_builtin(component.make)]


def adopt(plugins: Iterable[Component]) -> None:
    _components.update({(component.kind, component.name): component for component in plugins})
