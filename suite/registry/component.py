"""What is known of one component."""

import importlib.util
import json
from collections.abc import Callable, Mapping, Sequence
from dataclasses import dataclass, field
from functools import cache, cached_property
from typing import Any

from pydantic import TypeAdapter, ValidationError

from suite.common.errors import UserError, suggest
from suite.common.prose import Context
from suite.common.references import Reference
from suite.registry.ranges import Choice, Range, show

KINDS = ("preprocessor", "feature", "channel_selector", "pooling", "scaler", "selector", "classifier")

Version = int | str | Callable[[Mapping[str, Any]], int]
Words = str | Callable[..., str]  # a template in which {name} stands for a parameter, or a function of the parameters


def is_builtin(make: Callable[..., Any]) -> bool:
    """Say whether a function or class is the suite's own, and no plug-in."""
    return make.__module__.startswith("suite.")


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
    takes_epochs: bool = False
    regressor: Callable[..., Any] | None = None
    needs: Callable[[Any], str | None] | None = None
    parameters: Mapping[str, tuple[Any, Any]] = field(default_factory=dict)  # each one's type and default
    title: Words | None = None
    prose: Words | Sequence[Words] | None = None
    sources: Sequence[Reference | str] | Callable[[Context], Sequence[Reference]] = ()
    file: str = ""  # the file in which a plug-in was registered, unless that was the running script

    @property
    def is_builtin(self) -> bool:
        return is_builtin(self.make)

    def works(self, context: Context) -> Sequence[Reference | str]:
        """Return the works that the component cites in this context."""
        return self.sources(context) if callable(self.sources) else self.sources or ()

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
