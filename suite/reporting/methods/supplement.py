"""The supplement: every preset, every alternative of a search, each fold's members, and the baselines in full."""

from collections.abc import Sequence

from suite.common.prose import percent, series
from suite.pipeline.description import Description
from suite.reporting.methods.names import entry_in_words
from suite.reporting.methods.pipelines import feature_sentences, model_sentences
from suite.reporting.methods.search import weight_formula
from suite.reporting.methods.steps import Narrator, sees_signal
from suite.spaces.grammar import Node, OneOf, Tree, Use
from suite.tracking.names import Baseline
from suite.tracking.stored_run import StoredRun
from suite.tracking.wording import heading

_STAGES = {
    "preprocess": "Preprocessing",
    "features": "Features",
    "channels": "Channels",
    "pooling": "Pooling",
    "scale": "Scaling",
    "select": "Selection",
    "classifier": "Model",
}
_KEY = (
    "Each pipeline is given by its stages, in order. The numbers refer to the steps at the end of this list, where "
    "square brackets hold the values that a search could draw."
)


def _either(options: Sequence[str]) -> str:
    return options[0] if len(options) == 1 else f"either {'; or '.join(options)}"


class _Steps:
    """The distinct steps of some pipelines, numbered as they are first met, so that each is described once."""

    def __init__(self, narrator: Narrator) -> None:
        self.narrator = narrator
        self.numbers: dict[Description, int] = {}
        self.first_with: dict[str, str] = {}  # the first pipeline that had each preprocessing

    def _options(self, node: Node, tree: Tree) -> list[str]:
        """Return the words for each of a node's alternatives. A node without any has a single one."""
        if isinstance(node, Use):
            described = self.narrator.describe(node, tree)
            return [f"{step.title} (step {self.numbers.setdefault(step, len(self.numbers) + 1)})" for step in described]
        if isinstance(node, OneOf):
            every = (option for inner in node.nodes for option in self._options(inner, tree) or ["none"])
            return list(dict.fromkeys(every))
        parts = [options for inner in node.nodes if any(inner.uses()) and (options := self._options(inner, tree))]
        if len(parts) == 1:
            return parts[0]
        return [" + ".join(part[0] if len(part) == 1 else f"({_either(part)})" for part in parts) or "none"]

    def stages(self, tree: Tree) -> dict[str, str]:
        """Return the words for each stage that a pipeline uses, with the title and the number of each step."""
        unused = () if sees_signal(tree) else ("preprocess", "pooling")
        used = [stage for stage in _STAGES if any(tree[stage].uses()) and stage not in unused]
        return {stage: _either(self._options(tree[stage], tree) or ["none"]) for stage in used}

    def line(self, name: str, tree: Tree, remark: str = "") -> str:
        """Return a pipeline's line. Preprocessing that an earlier line spelled out is only referred to."""
        stages = self.stages(tree)
        if "preprocess" in stages and (first := self.first_with.setdefault(stages["preprocess"], name)) != name:
            stages["preprocess"] = f"as in {first}"
        return " ".join(
            [f"{heading(name)}{remark}.", *(f"{_STAGES[stage]}: {words}." for stage, words in stages.items())]
        )

    def lines(self) -> list[str]:
        """Return the description of each step that has been met."""
        return [f"Step {number}. {' '.join(self.narrator.sentences(step))}" for step, number in self.numbers.items()]


def _baseline(narrator: Narrator) -> str:
    (tree,) = narrator.run.trees
    sentences = feature_sentences(narrator, tree) + model_sentences(narrator, tree)
    return f"{entry_in_words(narrator.run)}. {' '.join(sentences)}"


def supplement(narrator: Narrator, baselines: Sequence[StoredRun]) -> list[str]:
    """Return the supplement of a search or a large ensemble, with an item in each line."""
    run, steps = narrator.run, _Steps(narrator)
    names: dict[str, str] = {}  # what each listed pipeline is called, by its words
    lines = [_KEY]
    listed = run.presets if run.trials else [(tree, False) for tree in run.trees]
    for number, (tree, is_prior) in enumerate(listed, 1):
        name = f"{'preset' if run.trials else 'member'} {number}"
        names.setdefault(str(steps.stages(tree)), name)
        is_designated = is_prior and run.settings.combine == "prior"
        lines.append(steps.line(name, tree, ", designated in advance" if is_designated else ""))
    if run.trials and run.has_unrecorded_presets:
        lines.append("The run did not record the pipelines that were listed in advance one by one.")
    if run.trials and run.has_drawn_trials:
        for number, tree in enumerate(run.trees, 1):
            part = f"part {number} of the space" if len(run.trees) > 1 else "the space"
            lines.append(steps.line(part, tree, ", from which trials were drawn"))
    winners, known = [], len(names)
    blends = {
        "for the test cohort" if run.tested_on else f"in {fold}": [(member.tree, member.share) for member in members]
        for fold, members in run.blends.items()
    }
    if run.has_final_shares and not run.tested_on:
        blends["in the final model"] = run.final_members
    for where, members in blends.items():
        weighted = []
        for tree, share in members:
            if (words := str(steps.stages(tree))) not in names:
                names[words] = f"chosen pipeline {len(names) - known + 1}"
                lines.append(steps.line(names[words], tree))
            weighted.append(f"{names[words]} ({percent(round(share, 3))})")
        winners.append(f"Members and weights {where}: {series(weighted)}.")
    described = [
        _baseline(Narrator(other, narrator.cite)) for other in baselines if other.baseline is not Baseline.CHANCE
    ]
    return [*lines, *weight_formula(run), *winners, *described, *steps.lines()]
