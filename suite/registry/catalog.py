"""The components that this process knows, by kind and name."""

import importlib
import importlib.metadata
import pkgutil
from collections.abc import Iterable
from functools import cache

from suite.common.errors import UserError, describe, suggest
from suite.registry.component import KINDS, Component

_PACKAGES = ("preprocessing", "features", "selectors", "classifiers")

_components: dict[tuple[str, str], Component] = {}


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


def add(component: Component) -> None:
    """Add a component. It may replace one of its own module, as when a notebook's cell is run again."""
    if not component.is_builtin:
        _load_builtins()
    kind, name = component.kind, component.name
    known = _components.get((kind, name))
    if known and known.make.__module__ != component.make.__module__:
        raise UserError(f"There already is a {kind} named '{name}'. Give yours another name.")
    _components[kind, name] = component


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
