"""Search spaces. A fixed pipeline is a space with no choices, and an ensemble is several of those."""

from __future__ import annotations

import logging
from dataclasses import dataclass, replace
from pathlib import Path
from typing import Annotated, Any, Literal

from pydantic import BaseModel, ConfigDict, Field, PositiveFloat, PositiveInt

from suite import registry
from suite.common.errors import UserError, suggest
from suite.common.files import digest
from suite.common.yamlfile import check_keys, read_yaml, validated
from suite.datasets.dataset import Dataset
from suite.pipeline.spec import STAGES, Pipeline
from suite.spaces.grammar import Chain, Node, Use
from suite.spaces.paper import Paper
from suite.spaces.parsing import parse

log = logging.getLogger("suite")

_PACKAGE = Path(__file__).parents[1]
BUILT_IN = next(p for p in (_PACKAGE / "search_spaces", _PACKAGE.parent / "search_spaces") if p.is_dir())
FORMAT = 1
MOST_REPEATS = 50
_DEFAULTS = {"pooling": "average_scores", "scale": "standard"}
_STEP_COUNTS = {"features": (1, 99), "channels": (0, 1), "pooling": (1, 1), "classifier": (1, 1)}

Tree = dict[str, Node]


class Settings(BaseModel):
    """The keys of a space that are not stages."""

    model_config = ConfigDict(strict=True, frozen=True)

    format: PositiveInt = FORMAT
    name: str
    description: str = ""
    trials: PositiveInt = 30
    repeats: Annotated[int, Field(ge=1, le=MOST_REPEATS)] = 1
    trial_seconds: PositiveFloat = 900
    keep_best: PositiveInt = 1
    combine: Literal["best", "families"] = "best"
    calibrate: bool | None = None
    chosen_on: str | None = None  # a winner's: the fingerprint of the data that chose it
    chosen_from: str = ""  # and the short fingerprint of each of its recordings
    paper: Paper | None = None


@dataclass(frozen=True)
class Space:
    settings: Settings
    trees: tuple[Tree, ...]
    first_trials: tuple[Tree, ...] = ()  # without choices; what they leave out is sampled

    @property
    def is_fixed(self) -> bool:
        return all(node.is_fixed for tree in self.trees for node in tree.values())

    @property
    def calibrated(self) -> bool:
        return not self.is_fixed or bool(self.settings.calibrate) or self.settings.combine == "families"

    @property
    def key(self) -> str:
        """A fingerprint of all that decides a study's trials. Its budget and description do not."""
        content = self.to_dict()
        for key in ("description", "trials", "repeats", "trial_seconds", "paper"):
            content.pop(key, None)
        return digest(content, [registry.get(use.kind, use.name).version_with(use.params) for use in self.uses])

    @property
    def uses(self) -> list[Use]:
        return [use for tree in self.trees for node in tree.values() for use in node.uses()]

    @property
    def sees_details(self) -> bool:
        """Whether its scores depend on more than the samples: on events, or on how the recordings were made."""
        return any(use.params.get("events") or registry.get(use.kind, use.name).raw for use in self.uses)

    def was_chosen_on(self, dataset: Dataset) -> bool:
        """Whether a search chose it on any of these recordings."""
        shared = set(self.settings.chosen_from.split()) & set(dataset.recording_marks)
        return bool(shared) or self.settings.chosen_on == dataset.fingerprint

    def sample(self, trial: Any, tree: int = 0) -> Pipeline:
        return Pipeline(**{stage: node.sample(trial, stage) for stage, node in self.trees[tree].items()})

    def members(self) -> list[Pipeline]:
        """The pipelines of a fixed space."""
        return [self.sample(None, tree) for tree in range(len(self.trees))]

    def locate(self, wanted: Tree) -> dict[str, Any] | None:
        """Optuna's parameters for one of `first_trials`, or None if the space does not hold it."""
        params: dict[str, Any] = {}
        for stage, node in wanted.items():
            matches = self.trees[0][stage].match(node.sample(None, stage), stage)
            if (found := next((p for p, left in matches if not left), None)) is None:
                return None
            params |= found
        return params

    def for_dataset(self, dataset: Dataset) -> Space:
        """Without the alternatives that cannot be used on this cohort."""
        reasons: dict[str, str] = {}

        def unfit(use: Use) -> bool:
            check = registry.get(use.kind, use.name).unfit
            if reason := check and check(dataset.layout, **use.params):
                reasons[use.name] = reason
            return bool(reason)

        def restrict(stage: str, node: Node) -> Node:
            if stage == "features" and isinstance(node, Chain) and not self.is_fixed:
                kept: Node | None = Chain(tuple(filter(None, (n.without(unfit) for n in node.nodes))))
            else:
                kept = node.without(unfit)
            if kept is None or min(kept.lengths()) < _STEP_COUNTS.get(stage, (0,))[0]:
                name, reason = reasons.popitem()
                raise UserError(f"'{self.settings.name}' needs {name}, which does not suit {dataset.name}: {reason}")
            return kept

        trees = tuple({stage: restrict(stage, node) for stage, node in tree.items()} for tree in self.trees)
        for name, reason in reasons.items():
            log.warning("%s is left out of the search on %s: %s", name, dataset.name, reason)
        return replace(self, trees=trees)

    def to_dict(self) -> dict[str, Any]:
        trees, first = (
            [{stage: node.to_yaml() for stage, node in tree.items()} for tree in listed]
            for listed in (self.trees, self.first_trials)
        )
        content = {"format": FORMAT} | self.settings.model_dump(exclude_defaults=True)
        content |= trees[0] if len(trees) == 1 else {"ensemble": trees}
        return content | ({"first_trials": first} if first else {})


def _stages(raw: Any, where: str) -> dict[str, Any]:
    if not isinstance(raw, dict):
        raise UserError(f"{where}: expected a pipeline, with keys such as 'features' and 'classifier'.")
    check_keys(raw, list(STAGES), where)
    return raw


def _tree(raw: dict[str, Any], where: str) -> Tree:
    tree = {stage: parse(kind, (_DEFAULTS | raw).get(stage), where + stage) for stage, kind in STAGES.items()}
    for stage, (least, most) in _STEP_COUNTS.items():
        if min(tree[stage].lengths()) < least:
            names = ", ".join(component.name for component in registry.components(STAGES[stage]))
            raise UserError(f"{where}{stage}: every pipeline needs one. Choose from: {names}.")
        if max(tree[stage].lengths()) > most:
            raise UserError(f"{where}{stage}: a pipeline takes only one. To search several, write {{one_of: [...]}}.")
    return tree


def _listed(raw: dict[str, Any], key: str, source: str) -> list[tuple[dict[str, Any], str]]:
    if not isinstance(items := raw.get(key, []), list):
        raise UserError(f"{source}: {key}: expected a list of pipelines.")
    return [(_stages(item, f"{source}: {key}[{i}]"), f"{source}: {key}[{i}].") for i, item in enumerate(items)]


def parse_space(raw: dict[str, Any], source: str, name: str) -> Space:
    settings = validated(Settings, {"name": name} | raw, source, FORMAT, [*STAGES, "ensemble", "first_trials"])
    shared = {stage: raw[stage] for stage in STAGES if stage in raw}
    members = _listed(raw, "ensemble", source) or [({}, f"{source}: ")]
    space = Space(settings, tuple(_tree(shared | member, where) for member, where in members))
    if len(members) > 1 and not space.is_fixed:
        raise UserError(f"{source}: ensemble: its pipelines must have no choices. Give every parameter a value.")
    first = []
    for item, where in _listed(raw, "first_trials", source):
        first.append({stage: parse(STAGES[stage], item[stage], where + stage, complete=False) for stage in item})
        if not all(node.is_fixed for node in first[-1].values()) or space.locate(first[-1]) is None:
            raise UserError(f"{where[:-1]}: this must be one of the space's own pipelines, with no choices.")
    return replace(space, first_trials=tuple(first))


def fixed_space(name: str, members: list[Pipeline], **settings: Any) -> Space:
    return parse_space({"ensemble": [member.to_dict() for member in members], **settings}, name, name)


def load_space(space: str | Path) -> Space:
    """A built-in space by its name, or a YAML file."""
    built_in = {path.relative_to(BUILT_IN).with_suffix("").as_posix(): path for path in BUILT_IN.rglob("*.yaml")}
    path = built_in.get(str(space), Path(space))
    if not path.is_file():
        names = [name for name in built_in if "/" not in name or "/" in str(space)]
        raise UserError(f"'{space}' is neither a file nor a built-in search space. {suggest(path.stem, names)}")
    return parse_space(read_yaml(path), str(path), path.stem)


def load_fixed(pipeline: str | Path) -> Space:
    space = load_space(pipeline)
    if not space.is_fixed:
        raise UserError(f"{pipeline} still has choices. Give every parameter a value, or use a study's winner.yaml.")
    return space
