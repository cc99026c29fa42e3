"""A fixed pipeline in full, and the pipelines of a search or a large ensemble in summary."""

from collections import Counter
from collections.abc import Sequence

from suite.common.bands import ALL
from suite.common.prose import extent, in_bands, series
from suite.pipeline.description import Description, alternatives
from suite.pipeline.spec import STAGES
from suite.reporting.methods.steps import Narrator, builtin, has_epochs, sees_signal
from suite.spaces.grammar import Chain, Node, Tree, Use

MOST_IN_FULL = 3  # Alternative features are described in full up to this number, and otherwise named.
_ALTERNATIVES = {
    "preprocess": "Preprocessing drew on {}.",
    "features": "The features, alone or combined, were {}.",
    "channels": "Some pipelines used {}.",
    "pooling": "Each person's data were reduced to {}.",
    "scale": "Scaling drew on {}.",
    "select": "Feature selection, where used, was by {}.",
    "classifier": "A pipeline's model was {}.",
}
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
    steps, sentences = list(tree["preprocess"].uses()), []
    if sees_signal(tree) and not narrator.run.cohort.is_table:
        sentences = _told(narrator, narrator.stage(tree, "preprocess"), "preprocess")
        if not steps:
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


def _leading(node: Node) -> list[Use]:
    """Return the steps with which a stage always begins, up to its first choice."""
    if node.is_fixed:
        return list(node.uses())
    steps: list[Use] = []
    for inner in node.nodes if isinstance(node, Chain) else ():
        steps += _leading(inner)
        if not inner.is_fixed:
            break
    return steps


def _shared_start(narrator: Narrator, trees: Sequence[Tree], stage: str) -> list[Description]:
    """Return the steps with which a stage begins in every one of these pipelines."""
    starts = [[next(narrator.describe(use, tree)) for use in _leading(tree[stage])] for tree in trees]
    shared = []
    for steps in zip(*starts, strict=False):
        if len(set(steps)) > 1:
            break
        shared.append(steps[0])
    return shared


def _bands(trees: Sequence[Tree]) -> list[str]:
    """Give the edges of the named bands, if some feature uses one."""
    uses = [use for tree in trees for use in tree["features"].uses()]
    given = [band for use in uses for params in alternatives(use.params) for band in params.get("bands") or ()]
    used = [band for band in ALL if band in given]
    return [f"Features by band used {in_bands(used)}."] if used else []


def summary(narrator: Narrator, trees: Sequence[Tree], is_complete: bool = True) -> list[str]:
    """Summarise several pipelines: the steps that all share in full, and the alternatives at least by name.

    `is_complete` says that no other pipelines were tried, so that what these share was shared by all.
    """
    sentences = []
    for stage in STAGES:
        relevant = [tree for tree in trees if sees_signal(tree) or stage not in ("preprocess", "pooling")]
        shared = _shared_start(narrator, relevant, stage) if is_complete else []
        others = list(dict.fromkeys(each for tree in relevant for each in narrator.stage(tree, stage)[len(shared) :]))
        sentences += _told(narrator, shared, stage)
        if not others:
            continue
        titles = list(dict.fromkeys(description.title for description in others))
        words = _ALTERNATIVES[stage].format(
            series(titles, "and" if stage in ("preprocess", "features", "scale") else "or")
        )
        sentences.append(f"Further steps, depending on the pipeline, were {series(titles)}." if shared else words)
        if stage == "features":
            if len(others) <= MOST_IN_FULL:
                sentences += _told(narrator, others, stage)
            else:
                sentences += _bands(relevant) + _common_details(others)
    if not narrator.run.target and _weighs_as_described(narrator, trees, "classifier"):
        sentences.append("Classifiers balanced the groups by weights, equal priors or undersampling.")
    return sentences


def _common_details(features: Sequence[Description]) -> list[str]:
    """Return the sentence that the most kinds of features share, such as that on the windows of their spectra."""
    counts = Counter(sentence for _, sentence in dict.fromkeys((f.title, s) for f in features for s in f.sentences[1:]))
    return [sentence for sentence, count in counts.most_common(1) if count > 1]
