"""Reading a search space from YAML. Every mistake is reported with the key that it is under."""

import logging
from dataclasses import replace
from itertools import product
from math import prod
from pathlib import Path
from typing import Any

from suite import registry
from suite.common.errors import UserError, suggest
from suite.common.yamlfile import check_keys, read_yaml, validated
from suite.pipeline.spec import STAGES, Pipeline
from suite.spaces.blending import Blending
from suite.spaces.branches import Branch, BranchSettings, cutting_steps
from suite.spaces.grammar import Tree, count_choices, has_range
from suite.spaces.idle_keys import idle_keys
from suite.spaces.parsing import parse
from suite.spaces.space import FORMAT, STEP_COUNTS, PortfolioLine, Settings, Space

log = logging.getLogger("suite")
_PACKAGE = Path(__file__).parents[1]
BUILT_IN = next(p for p in (_PACKAGE / "search_spaces", _PACKAGE.parent / "search_spaces") if p.is_dir())
MOST_PRESETS = 2000
_DEFAULTS = {"pooling": "average_scores", "scale": "standard"}
_SECTIONS = ("ensemble", "first_trials", "branches", "portfolio", "extends")
_EXCLUSIVE = [*product(("ensemble", "first_trials"), ("branches", "portfolio")), ("trials", "further_trials")]


def _mapping(raw: Any, where: str) -> dict[str, Any]:
    if not isinstance(raw, dict):
        raise UserError(f"{where}: expected a pipeline, with keys such as 'features' and 'classifier'.")
    return raw


def _check_counts(tree: Tree, where: str) -> Tree:
    """Check that each stage gives as many steps as a pipeline needs and allows."""
    for stage in filter(tree.__contains__, STEP_COUNTS):
        least, most = STEP_COUNTS[stage]
        if min(tree[stage].lengths()) < least:
            names = ", ".join(component.name for component in registry.components(STAGES[stage]))
            raise UserError(f"{where}{stage}: every pipeline needs one. Choose from: {names}.")
        if max(tree[stage].lengths()) > most:
            raise UserError(f"{where}{stage}: a pipeline takes only one. To search several, write {{one_of: [...]}}.")
    return tree


def _tree(raw: dict[str, Any], where: str) -> Tree:
    """Parse every stage, with the defaults for those that are not given."""
    stages = {stage: parse(kind, (_DEFAULTS | raw).get(stage), where + stage) for stage, kind in STAGES.items()}
    return _check_counts(stages, where)


def _partial_tree(raw: dict[str, Any], where: str) -> Tree:
    """Parse only the stages and the parameters that are given."""
    return {stage: parse(STAGES[stage], raw[stage], where + stage, complete=False) for stage in raw if stage in STAGES}


def _listed(raw: dict[str, Any], key: str, source: str, *other_keys: str) -> list[tuple[dict[str, Any], str]]:
    """Return the pipelines that are listed under `key`, each with the place that messages give for it."""
    if not isinstance(items := raw.get(key, []), list):
        raise UserError(f"{source}: {key}: expected a list of pipelines.")
    for number, item in enumerate(items):
        check_keys(_mapping(item, where := f"{source}: {key}[{number}]"), [*STAGES, *other_keys], where)
    return [(item, f"{source}: {key}[{number}].") for number, item in enumerate(items)]


def _branches(raw: Any, shared: dict[str, Any], source: str) -> tuple[tuple[Tree, ...], tuple[Branch, ...]]:
    """Parse the branches, and return their trees and their settings. `shared` holds the stages outside them."""
    if not isinstance(raw, dict) or not raw:
        raise UserError(f"{source}: branches: give each branch a name, with its stages indented under it.")
    trees, branches = [], []
    for name, item in raw.items():
        where = f"{source}: branches.{name}"
        settings = validated(BranchSettings, _mapping(item, where), where, FORMAT, STAGES)
        own = {stage: item[stage] for stage in STAGES if stage in item}
        trees.append(_tree(shared | own, f"{where}."))
        cuts = cutting_steps(trees[-1]["preprocess"])
        if (settings.each_event or settings.equal_epochs) and not (len(cuts) == 1 and cuts[0].is_fixed):
            raise UserError(f"{where}: 'each_event' and 'equal_epochs' need one step 'epochs', with no choices in it.")
        branches.append(Branch(name, tuple(own), settings))
    return tuple(trees), tuple(branches)


def _portfolio(raw: dict[str, Any], branches: list[str], source: str) -> tuple[PortfolioLine, ...]:
    """Parse the lines of the portfolio."""
    lines, count = [], 0
    for item, where in _listed(raw, "portfolio", source, "branch", "prior"):
        branch = str(item.get("branch", branches[0] if branches else ""))
        if branch not in (branches or [""]):
            raise UserError(f"{where}branch: there is no branch '{branch}'. {suggest(branch, branches)}")
        if not isinstance(is_prior := item.get("prior", False), bool):
            raise UserError(f"{where}prior: write true or false.")
        lines.append(PortfolioLine(branch, stages := _check_counts(_partial_tree(item, where), where), is_prior))
        for stage, node in stages.items():
            if has_range(node):
                raise UserError(f"{where}{stage}: a portfolio takes no range. List the values with 'one_of'.")
            for use in node.uses():
                component = registry.get(use.kind, use.name)
                for key in component.parameters.keys() - use.params.keys() - component.all_defaults.keys():
                    raise UserError(f"{where}{stage}.{use.name}: it needs a value for '{key}'.")
        if (count := count + prod(map(count_choices, stages.values()))) > MOST_PRESETS:
            raise UserError(f"{where[:-1]}: the portfolio has more than {MOST_PRESETS} pipelines by here. List fewer.")
    return tuple(lines)


def _first_trials(raw: dict[str, Any], space: Space, source: str) -> tuple[Tree, ...]:
    """Parse `first_trials`, and check that each is a pipeline of the space."""
    first = []
    for item, where in _listed(raw, "first_trials", source):
        first.append(_partial_tree(item, where))
        if not all(node.is_fixed for node in first[-1].values()) or space.locate(first[-1]) is None:
            raise UserError(f"{where[:-1]}: this must be one of the space's own pipelines, with no choices.")
    return tuple(first)


def _extended(raw: dict[str, Any], source: str) -> dict[str, Any]:
    """Merge a space with the built-in space that it `extends`.

    The space's own keys win, except that branches and portfolios are added together.
    """
    if "extends" not in raw:
        return raw
    known = {name: path for name, path in _built_in().items() if "/" not in name}
    if (name := str(raw["extends"])) not in known:
        raise UserError(f"{source}: extends: '{name}' is no built-in search space. {suggest(name, known)}")
    base = _extended(read_yaml(known[name]), name)
    replaced = ["trials", "further_trials"] if {"trials", "further_trials"} & set(raw) else []
    for key in ("description", *replaced):
        base.pop(key, None)
    if "portfolio" in base:  # Its pipelines stay what they are, whichever stages this space changes.
        base["portfolio"] = parse_space(base, name, name).spelled_out()
    merged = base | raw
    for key in ("branches", "blend"):
        if isinstance(raw.get(key), dict):
            merged[key] = base.get(key, {}) | raw[key]
    if isinstance(raw.get("portfolio"), list):
        merged["portfolio"] = base.get("portfolio", []) + raw["portfolio"]
    return merged


def parse_space(raw: dict[str, Any], source: str, name: str) -> Space:
    """Return the space that `raw` describes. Messages call it `source`, and it is named `name` unless it says so."""
    raw = _extended(raw, source)
    blend = raw.get("blend", {})
    if not isinstance(blend, dict):
        raise UserError(f"{source}: blend: give its settings by name, as in {{prior_share: 0.5}}.")
    check_keys(blend, Blending.model_fields, f"{source}: blend")
    settings = validated(Settings, {"name": name} | raw, source, FORMAT, [*STAGES, *_SECTIONS])
    for one, other in _EXCLUSIVE:
        if one in raw and other in raw:
            raise UserError(f"{source}: '{one}' and '{other}' do not go together. Keep one of them.")
    shared = {stage: raw[stage] for stage in STAGES if stage in raw}
    if "branches" in raw:
        trees, branches = _branches(raw["branches"], shared, source)
        return Space(settings, trees, (), branches, _portfolio(raw, [branch.name for branch in branches], source))
    members = _listed(raw, "ensemble", source) or [({}, f"{source}: ")]
    space = Space(settings, tuple(_tree(shared | member, where) for member, where in members))
    if len(members) > 1 and not space.is_fixed:
        raise UserError(f"{source}: ensemble: its pipelines must have no choices. Give every parameter a value.")
    return replace(space, first_trials=_first_trials(raw, space, source), portfolio=_portfolio(raw, [], source))


def fixed_space(name: str, members: list[Pipeline], **settings: Any) -> Space:
    """Return a space with no choices that consists of these pipelines."""
    return parse_space({"ensemble": [member.to_dict() for member in members], **settings}, name, name)


def _built_in() -> dict[str, Path]:
    return {path.relative_to(BUILT_IN).with_suffix("").as_posix(): path for path in BUILT_IN.rglob("*.yaml")}


def load_space(space: str | Path) -> Space:
    """Load a built-in space by its name, or a YAML file."""
    built_in = _built_in()
    path = built_in.get(str(space), Path(space))
    if not path.is_file():
        names = [name for name in built_in if "/" not in name or "/" in str(space)]
        raise UserError(f"'{space}' is neither a file nor a built-in search space. {suggest(path.stem, names)}")
    short = f"short_epochs/{space}"
    raw = read_yaml(path)
    parsed = parse_space(raw, str(path), path.stem)
    if str(space) not in built_in:
        for message in idle_keys(raw, parsed, built_in.get(str(raw.get("extends")))):
            log.warning("%s: %s", path, message)
    return replace(parsed, for_short_epochs=load_space(short)) if short in built_in else parsed


def load_fixed(pipeline: str | Path) -> Space:
    """Load a space as `load_space` does, and refuse it if it has choices."""
    space = load_space(pipeline)
    if not space.is_fixed:
        raise UserError(f"{pipeline} still has choices. Give every parameter a value, or use a study's winner.yaml.")
    return space
