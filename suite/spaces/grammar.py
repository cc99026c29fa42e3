"""The tree behind each stage of a search space: steps, chains of steps, and alternatives."""

from __future__ import annotations

import json
import math
from collections.abc import Callable, Collection, Iterator
from dataclasses import dataclass
from itertools import product
from typing import Any

from suite.pipeline.spec import Step, Steps
from suite.registry import Choice, Range

FEW_CHOICES = 32
Matches = Iterator[tuple[dict[str, Any], Steps]]  # See `Use.match`.


def _label(value: Any) -> str:
    return value if isinstance(value, str) else json.dumps(value)


def choose(trial: Any, name: str, options: Collection[str]) -> str:
    """Draw one of the options with an Optuna trial. A single option is no parameter of the trial."""
    return trial.suggest_categorical(name, list(options)) if len(options) > 1 else next(iter(options))


@dataclass(frozen=True)
class Use:
    """A component as a space uses it. Each parameter is a value, a Range or a Choice.

    `Chain` and `OneOf` have the same methods, which are described here.
    """

    kind: str
    name: str
    params: dict[str, Any]

    @property
    def label(self) -> str:
        """The name under which Optuna knows this node as an alternative."""
        return self.name

    @property
    def is_fixed(self) -> bool:
        """Whether the node leaves nothing to choose."""
        return not any(isinstance(value, Range | Choice) for value in self.params.values())

    def uses(self) -> Iterator[Use]:
        """Yield every component in the node."""
        yield self

    def sample(self, trial: Any, path: str) -> Steps:
        """Draw the node's steps with an Optuna trial. `path` begins the names of the trial's parameters."""
        params = {}
        for key, value in self.params.items():
            name = f"{path}.{key}"
            if isinstance(value, Choice):
                options = {_label(option): option for option in value.options}
                value = options[trial.suggest_categorical(name, list(options))]
            elif isinstance(value, Range):
                suggest = trial.suggest_int if isinstance(value.low, int) else trial.suggest_float
                value = suggest(name, value.low, value.high, log=value.log)
            params[key] = value
        return (Step(self.kind, self.name, params),)

    def match(self, steps: Steps, path: str) -> Matches:
        """Yield each way in which the node can produce the first of `steps`.

        A way consists of the parameters that Optuna would have drawn, and of the steps that are left over.
        """
        if not steps or steps[0].name != self.name:
            return
        found = {}
        for key, wanted in steps[0].params.items():
            value = self.params.get(key)
            if isinstance(value, Choice) and wanted in value.options:
                found[f"{path}.{key}"] = _label(wanted)
            elif isinstance(value, Range) and wanted is not None and value.low <= wanted <= value.high:
                found[f"{path}.{key}"] = wanted
            elif value != wanted:
                return
        yield found, steps[1:]

    def without(self, unwanted: Callable[[Use], bool]) -> Node | None:
        """Return the node without the unwanted components, or None if it cannot do without them."""
        return None if unwanted(self) else self

    def lengths(self) -> set[int]:
        """Return the numbers of steps that the node can produce."""
        return {1}

    def to_yaml(self) -> Any:
        """Return the node as the plain data that a space's file holds."""

        def value(v: Any) -> Any:
            if isinstance(v, Range):
                return {"between": [v.low, v.high], "log": v.log}
            return {"one_of": v.options} if isinstance(v, Choice) else v

        return {self.name: {key: value(v) for key, v in self.params.items()}} if self.params else self.name


@dataclass(frozen=True)
class Chain:
    """Several nodes that are all used, in order. An empty chain stands for no step."""

    nodes: tuple[Node, ...] = ()

    @property
    def label(self) -> str:
        return "+".join(node.label for node in self.nodes) or "none"

    @property
    def is_fixed(self) -> bool:
        return all(node.is_fixed for node in self.nodes)

    def uses(self) -> Iterator[Use]:
        return (use for node in self.nodes for use in node.uses())

    def sample(self, trial: Any, path: str) -> Steps:
        return tuple(step for i, node in enumerate(self.nodes) for step in node.sample(trial, f"{path}.{i}"))

    def match(self, steps: Steps, path: str, first: int = 0) -> Matches:
        if first == len(self.nodes):
            yield {}, steps
            return
        for head, rest in self.nodes[first].match(steps, f"{path}.{first}"):
            for tail, left in self.match(rest, path, first + 1):
                yield head | tail, left

    def without(self, unwanted: Callable[[Use], bool]) -> Node | None:
        kept = [node.without(unwanted) for node in self.nodes]
        return None if None in kept else Chain(tuple(node for node in kept if node))

    def lengths(self) -> set[int]:
        totals = {0}
        for node in self.nodes:
            totals = {total + length for total in totals for length in node.lengths()}
        return totals

    def to_yaml(self) -> Any:
        return [node.to_yaml() for node in self.nodes]


@dataclass(frozen=True)
class OneOf:
    """Several alternatives, of which a trial chooses one."""

    nodes: tuple[Node, ...]

    @property
    def label(self) -> str:
        return "|".join(node.label for node in self.nodes)

    @property
    def is_fixed(self) -> bool:
        return len(self.nodes) == 1 and self.nodes[0].is_fixed

    def _options(self) -> dict[str, Node]:
        """Return the alternatives by labels that differ from each other."""
        labels = [node.label for node in self.nodes]
        unique = [f"{label}#{i}" if labels.count(label) > 1 else label for i, label in enumerate(labels)]
        return dict(zip(unique, self.nodes, strict=True))

    def uses(self) -> Iterator[Use]:
        return Chain(self.nodes).uses()

    def sample(self, trial: Any, path: str) -> Steps:
        options = self._options()
        label = choose(trial, path, options)
        return options[label].sample(trial, f"{path}/{label}")

    def match(self, steps: Steps, path: str) -> Matches:
        for label, node in self._options().items():
            for found, rest in node.match(steps, f"{path}/{label}"):
                yield {path: label} | found, rest

    def without(self, unwanted: Callable[[Use], bool]) -> Node | None:
        kept = tuple(filter(None, (node.without(unwanted) for node in self.nodes)))
        return OneOf(kept) if kept else None

    def lengths(self) -> set[int]:
        return {length for node in self.nodes for length in node.lengths()}

    def to_yaml(self) -> Any:
        return {"one_of": [node.to_yaml() for node in self.nodes]}


Node = Use | Chain | OneOf
Tree = dict[str, Node]  # by stage


class FirstChoice:
    """A stand-in for an Optuna trial, which takes the first of any alternatives and the middle of any range."""

    def suggest_categorical(self, name: str, options: list[str]) -> str:
        return options[0]

    def suggest_float(self, name: str, low: float, high: float, log: bool) -> float:
        return min(high, max(low, float(f"{math.sqrt(low * high) if log else (low + high) / 2:.2g}")))

    def suggest_int(self, name: str, low: int, high: int, log: bool) -> int:
        return round(self.suggest_float(name, low, high, log))


def every_choice(node: Node) -> Iterator[Steps]:
    """Yield the steps of each way through a node that has no ranges. Parameters that it omits get their defaults."""
    if isinstance(node, OneOf):
        for inner in node.nodes:
            yield from every_choice(inner)
    elif isinstance(node, Chain):
        yield from (sum(parts, ()) for parts in product(*map(every_choice, node.nodes)))
    else:
        options = [value.options if isinstance(value, Choice) else [value] for value in node.params.values()]
        for values in product(*options):
            yield (Step.of(node.kind, node.name, **dict(zip(node.params, values, strict=True))),)


def count_choices(node: Node) -> int:
    """Return the number of ways that `every_choice` yields, without making them."""
    if isinstance(node, Use):
        return math.prod(len(value.options) for value in node.params.values() if isinstance(value, Choice))
    counts = list(map(count_choices, node.nodes))
    return sum(counts) if isinstance(node, OneOf) else math.prod(counts)


def has_range(node: Node) -> bool:
    """Say whether any parameter in the node is a range."""
    return any(isinstance(value, Range) for use in node.uses() for value in use.params.values())


def has_few_choices(node: Node) -> bool:
    """Say whether the ways through a node are few enough to list."""
    return not has_range(node) and count_choices(node) <= FEW_CHOICES
