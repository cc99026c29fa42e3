"""Adapting a search space to a table of features, which needs none of the stages left of the wall."""

from dataclasses import replace

from suite.datasets.dataset import Dataset
from suite.features import given, nuisance, predictors
from suite.spaces.grammar import Chain, Node, Tree, Use
from suite.spaces.parsing import parse

_NEEDS_NO_RECORDING = {given.NAME, nuisance.NAME, predictors.NAME}
NEEDS_CHANNELS = "region_means"


def _without_regions(node: Node) -> Node:
    if isinstance(node, Use):
        return Chain() if node.name == NEEDS_CHANNELS else node
    return replace(node, nodes=tuple(map(_without_regions, node.nodes)))


def tree_for_table(tree: Tree, dataset: Dataset) -> Tree:
    """Return the stages of `tree` as they apply to a table. A stage that `tree` omits stays omitted."""
    changed: Tree = {"preprocess": Chain(), "channels": Chain()}
    if "features" in tree and not {use.name for use in tree["features"].uses()} <= _NEEDS_NO_RECORDING:
        changed["features"] = parse("feature", given.NAME, "features")
    if "scale" in tree:
        changed["scale"] = _without_regions(tree["scale"])
    if all(len(person.recordings[0].outline().data) == 1 for person in dataset.people):
        changed["pooling"] = parse("pooling", "summarize", "pooling")  # A single row has no spread.
    return {stage: changed.get(stage, node) for stage, node in tree.items()}
