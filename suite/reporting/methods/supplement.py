"""The supplement: every preset, every alternative of a search, each fold's members, and the baselines in full."""

from collections.abc import Sequence

from suite.common.prose import percent, series
from suite.pipeline.description import Description
from suite.reporting.methods.names import entry_in_words
from suite.reporting.methods.pipelines import feature_sentences, model_sentences
from suite.reporting.methods.run import Run
from suite.reporting.methods.search import weight_formula
from suite.reporting.methods.steps import Narrator, sees_signal
from suite.spaces.grammar import Chain, Node, Tree, Use
from suite.tracking.baselines import Baseline
from suite.tracking.questions import heading

_STAGES = {
    "preprocess": "preprocessing",
    "features": "features",
    "channels": "channels",
    "pooling": "pooling",
    "scale": "scaling",
    "select": "selection",
    "classifier": "model",
}
_KEY = (
    "Each pipeline is given by its stages, in order. The numbers refer to the steps at the end of this list, where "
    "square brackets hold the values that a search could draw."
)


class _Steps:
    """The distinct steps of some pipelines, numbered as they are first met, so that each is described once."""

    def __init__(self, narrator: Narrator) -> None:
        self.narrator = narrator
        self.numbers: dict[Description, int] = {}

    def _node(self, node: Node, tree: Tree) -> str:
        if isinstance(node, Chain):
            return " + ".join(self._node(inner, tree) for inner in node.nodes if any(inner.uses())) or "none"
        if isinstance(node, Use):
            described = self.narrator.describe(node, tree)
            options = [
                f"{step.title} (step {self.numbers.setdefault(step, len(self.numbers) + 1)})" for step in described
            ]
        else:
            options = [self._node(inner, tree) for inner in node.nodes]
        options = list(dict.fromkeys(options))
        return options[0] if len(options) == 1 else f"(either {' or '.join(options)})"

    def pipeline(self, tree: Tree) -> str:
        """Return a pipeline's stages, with the title and the number of each step."""
        unused = () if sees_signal(tree) else ("preprocess", "pooling")
        stages = [stage for stage in _STAGES if any(tree[stage].uses()) and stage not in unused]
        return " ".join(f"{heading(_STAGES[stage])}: {self._node(tree[stage], tree)}." for stage in stages)

    def lines(self) -> list[str]:
        """Return the description of each step that has been met."""
        return [f"Step {number}. {' '.join(self.narrator.sentences(step))}" for step, number in self.numbers.items()]


def _baseline(narrator: Narrator) -> str:
    (tree,) = narrator.run.trees
    sentences = feature_sentences(narrator, tree) + model_sentences(narrator, tree)
    return f"{entry_in_words(narrator.run.row)}. {' '.join(sentences)}"


def supplement(narrator: Narrator, baselines: Sequence[Run]) -> list[str]:
    """Return the supplement of a search or a large ensemble, with an item in each line."""
    run, steps = narrator.run, _Steps(narrator)
    names: dict[str, str] = {}  # what each listed pipeline is called, by its words
    lines = [_KEY]
    listed = run.presets if run.row.trials else [(tree, False) for tree in run.trees]
    for number, (tree, is_prior) in enumerate(listed, 1):
        words, name = steps.pipeline(tree), f"{'preset' if run.row.trials else 'pipeline'} {number}"
        names.setdefault(words, name)
        is_designated = is_prior and run.settings.combine == "prior"
        lines.append(f"{heading(name)}{', designated in advance' if is_designated else ''}. {words}")
    if run.row.trials and run.has_unrecorded_presets:
        lines.append("The run did not record the pipelines that were listed in advance one by one.")
    if run.row.trials and run.has_drawn_trials:
        for number, tree in enumerate(run.trees, 1):
            part = f"Part {number} of the space" if len(run.trees) > 1 else "The space"
            lines.append(f"{part} from which trials were drawn. {steps.pipeline(tree)}")
    winners, known = [], len(names)
    for fold, members in run.folds.items():
        weighted = []
        for member in members:
            if (words := steps.pipeline(member.stages)) not in names:
                names[words] = f"chosen pipeline {len(names) - known + 1}"
                lines.append(f"{heading(names[words])}. {words}")
            weighted.append(f"{names[words]} ({percent(round(member.weight, 3))})")
        where = "for the test cohort" if run.row.tested_on else f"in {fold}"
        winners.append(f"Members and weights {where}: {series(weighted)}.")
    described = [_baseline(Narrator(other, narrator.cite)) for other in baselines if other.row.entry != Baseline.CHANCE]
    return [*lines, *weight_formula(run), *winners, *described, *steps.lines()]
