"""A search or a large ensemble in the methods: the pipelines that carry its weight in full, and the rest by number.

The supplement has the whole inventory.
"""

from collections.abc import Callable, Sequence

from suite.common.prose import counted, percent, series
from suite.pipeline.description import Description
from suite.pipeline.spec import STAGES
from suite.reporting.methods.pipelines import feature_sentences, model_sentences
from suite.reporting.methods.steps import Narrator
from suite.spaces.grammar import Tree

MOST_MEMBERS = 4  # of the final model, that are described in full
LEAST_SHARE = 0.1  # A lighter member is described only if it is the heaviest, or was designated.
_INVENTORY = {"features": ("kind of feature", "kinds of features"), "select": ("selector",), "classifier": ("model",)}

Steps = tuple[tuple[Description, ...], ...]  # of each stage


class Described:
    """The pipelines that the methods describe in full, numbered as they are first named."""

    def __init__(self, narrator: Narrator) -> None:
        self._narrator = narrator
        self._trees: dict[Steps, Tree] = {}

    def _steps(self, tree: Tree) -> Steps:
        return tuple(tuple(self._narrator.stage(tree, stage)) for stage in STAGES)

    def __contains__(self, tree: Tree) -> bool:
        return self._steps(tree) in self._trees

    def number(self, tree: Tree) -> int:
        """Return a pipeline's number, and add it if it is new."""
        steps = self._steps(tree)
        self._trees.setdefault(steps, tree)
        return list(self._trees).index(steps) + 1

    def outlines(self) -> list[str]:
        """Return a sentence for each pipeline, which names its features, selectors and model."""
        sentences = []
        for number, tree in enumerate(self._trees.values(), 1):
            features = series(dict.fromkeys(step.title for step in self._narrator.stage(tree, "features")))
            selectors = [step.title for step in self._narrator.stage(tree, "select")]
            selected = f", selected by {series(selectors)}" if selectors else ""
            model = self._narrator.stage(tree, "classifier")[0].title
            sentences.append(f"Pipeline {number} used {model} on {features}{selected}.")
        return sentences

    def merged(self, sentences_of: Callable[[Narrator, Tree], list[str]]) -> list[str]:
        """Return the pipelines' sentences, each once. One that does not hold for all says for which it does."""
        order: list[str] = []
        owners: dict[str, list[int]] = {}
        for number, tree in enumerate(self._trees.values(), 1):
            own = list(dict.fromkeys(sentences_of(self._narrator, tree)))
            for position, sentence in enumerate(own):
                if sentence not in owners:
                    following = [order.index(later) for later in own[position:] if later in owners]
                    order.insert(min(following, default=len(order)), sentence)
                owners.setdefault(sentence, []).append(number)
        return [
            sentence if len(owners[sentence]) == len(self._trees) else f"{sentence[:-1]} [{_named(owners[sentence])}]."
            for sentence in order
        ]


def _named(numbers: Sequence[int]) -> str:
    return f"pipeline{'s' if len(numbers) > 1 else ''} {series(numbers)}"


def _candidates(narrator: Narrator, described: Described) -> list[str]:
    """Say how wide a search was, and which pipelines it favoured from the start."""
    run = narrator.run
    trees = [tree for tree, _ in run.presets] + (run.trees if run.has_drawn_trials else [])
    if run.has_unrecorded_presets:
        trees += [member.tree for member in run.fold_members]
    kinds = []
    for stage, nouns in _INVENTORY.items():
        if names := {use.name for tree in trees for use in tree[stage].uses()}:
            kinds.append(counted(len(names), *nouns))
    least = "at least " if run.has_unrecorded_presets else ""
    sentences = [f"A search chose among pipelines with {least}{series(kinds)}, which the supplement lists."]
    designated = [tree for tree, is_prior in run.presets if is_prior and run.settings.combine == "prior"]
    if designated:
        named = _named(list(dict.fromkeys(map(described.number, designated))))
        share = percent(run.settings.blend.prior_share)
        sentences.append(f"Before it began, {named} had been designated to start with {share} of the model's weight.")
    return sentences


def _final_model(narrator: Narrator, described: Described) -> list[str]:
    """Say of which pipelines the model on everybody consisted."""
    run = narrator.run
    members = sorted(run.final_members, key=lambda member: -member[1])
    model = f"The final model, fitted on all of {run.dataset},"
    if len(members) == 1:
        return [f"{model} was pipeline {described.number(members[0][0])}."]
    shares: dict[int, float] = {}
    rest = []
    for rank, (tree, share) in enumerate(members):
        if tree in described or rank == 0 or (rank < MOST_MEMBERS and share >= LEAST_SHARE):
            number = described.number(tree)
            shares[number] = shares.get(number, 0) + share
        else:
            rest.append(share)
    if not run.has_final_shares:
        return [f"{model} combined {len(members)} pipelines, among them {_named(list(shares))}."]
    parts = [f"pipeline {number} ({share:.0%})" for number, share in shares.items()]
    if rest:
        parts.append(f"{counted(len(rest), 'other')} ({sum(rest):.0%}{' together' if len(rest) > 1 else ''})")
    return [f"{model} was a blend of {series(parts)}."]


def blend_paragraphs(narrator: Narrator) -> dict[str, list[str]]:
    """Return the paragraphs on the pipelines of a search or a large ensemble, by their headings."""
    run = narrator.run
    described = Described(narrator)
    opening = _candidates(narrator, described) if run.trials else ["The supplement gives every pipeline in full."]
    opening += _final_model(narrator, described)
    return {
        "Pipelines": opening + described.outlines(),
        "Features" if run.cohort.is_table else "Preprocessing and features": described.merged(feature_sentences),
        "Model": described.merged(model_sentences),
    }
