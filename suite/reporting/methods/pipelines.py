"""A pipeline without choices, in full."""

from collections.abc import Sequence

from suite.common.prose import extent
from suite.pipeline.description import Description
from suite.reporting.methods.steps import Narrator, builtin, has_epochs, sees_signal
from suite.spaces.grammar import Tree

_EVEN_ROWS = (
    "Where no weights are stated, a step was fitted on equally many examples from each person: the median number, "
    "evenly spaced, with repeats where a person had fewer."
)


def _told(narrator: Narrator, descriptions: Sequence[Description], stage: str) -> list[str]:
    """Return the sentences of some steps of one stage. What several features have in common is said once, last."""
    sentences = [sentence for description in descriptions for sentence in narrator.sentences(description)]
    return list(reversed(dict.fromkeys(reversed(sentences)))) if stage == "features" else sentences


def _weighs_as_described(narrator: Narrator, trees: Sequence[Tree], *stages: str) -> bool:
    """Say whether it is known how these stages weighed people, which it is not for plug-ins or earlier releases."""
    uses = (use for tree in trees for stage in stages for use in tree[stage].uses())
    return bool(narrator.run.design) and all(map(builtin, uses))


def feature_sentences(narrator: Narrator, tree: Tree) -> list[str]:
    """Return the sentences that lead from a recording to its features, for a pipeline without choices."""
    steps = list(tree["preprocess"].uses())
    sentences = []
    if sees_signal(tree) and not narrator.run.cohort.is_table:
        sentences = _told(narrator, narrator.stage(tree, "preprocess"), "preprocess")
        if not sentences:
            sentences.append("The signals were not filtered.")
        is_cut = any(use.name in ("epochs", "join_epochs") for use in steps)
        if has_epochs(tree, narrator.run.is_continuous):
            uncut = "" if is_cut else ", and a recording that was not divided into epochs counted as one"
            sentences.append(f"Features were computed for each epoch{uncut}.")
        elif not is_cut:
            sentences.append(
                "Each recording was analysed whole, as one epoch, without computing across any breaks in it."
            )
    return sentences + _told(narrator, narrator.stage(tree, "features"), "features")


def model_sentences(narrator: Narrator, tree: Tree) -> list[str]:
    """Return the sentences that lead from the features to a person's score, for a pipeline without choices."""
    stages = ("channels", *(("pooling",) if sees_signal(tree) else ()), "scale", "select", "classifier")
    sentences = [sentence for stage in stages for sentence in _told(narrator, narrator.stage(tree, stage), stage)]
    has_several_rows = any(use.name == "average_scores" for use in tree["pooling"].uses()) and sees_signal(tree)
    is_known = _weighs_as_described(narrator, [tree], "channels", "scale", "select", "classifier")
    return sentences + ([_EVEN_ROWS] if has_several_rows and is_known else [])


def feature_count(narrator: Narrator, tree: Tree) -> list[str]:
    """Say how many features reached the classifier of a single pipeline, by which a reader can check their own."""
    run, component = narrator.run, builtin(next(tree["classifier"].uses()))
    selects = any(tree["select"].uses()) or any(tree["channels"].uses())
    if (component and component.extra) or (selects and run.groups > 2):
        return []  # Images count as one column each, and each group's model selects its own features.
    counts = [members[0].feature_count for members in run.blends.values()]
    varies = ", depending on the fold" if len(set(counts)) > 1 else ""
    return [f"The number of features that reached the model was {extent(counts)}{varies}."]
