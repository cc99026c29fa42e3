"""Choose electrodes. A worker does this for one fold, and is given only the labels of its training people."""

from collections import Counter
from collections.abc import Sequence
from itertools import combinations

import numpy as np

from suite.common.errors import UserError
from suite.common.files import derive_seed
from suite.engine.fits import Task
from suite.evaluation.targets import SeveralGroups, Target
from suite.features.table import side_by_side
from suite.pipeline.model import fit_channel_selector, fitter
from suite.pipeline.source import Source
from suite.pipeline.spec import Pipeline, Step
from suite.selectors.base import standardized

RIDGE = 0.3
CLIP = 3  # standard deviations
Electrodes = tuple[str, ...]


def _columns_by_electrodes(source: Source, pipeline: Pipeline, people: np.ndarray) -> dict[frozenset[str], np.ndarray]:
    """Return standardised feature columns, with a row for each person, grouped by the electrodes that they use.

    Features that are images are skipped. If no column then names an electrode, spectra are used instead.
    """
    features = [f for f in pipeline.features if not source.has_images(pipeline.preprocess, f)]
    tables = [source.table(pipeline.preprocess, f, pipeline.pooling) for f in features]
    if not any(column.channels for table in tables for column in table.columns):
        tables = [source.table(pipeline.preprocess, Step.of("feature", "spectrum"), pipeline.pooling)]
    table = side_by_side(tables).of(people)
    values = np.zeros((len(people), len(table.columns)))  # Somebody without epochs counts as average.
    means = np.array([rows.mean(axis=0) for rows in table.by_person()], dtype=float)
    values[np.isin(people, table.owners)] = standardized(means).clip(-CLIP, CLIP)
    numbers: dict[frozenset[str], list[int]] = {}
    for number, column in enumerate(table.columns):
        numbers.setdefault(frozenset(column.channels), []).append(number)
    return {names: values[:, positions] for names, positions in numbers.items() if names}


def _contrasts(labels: np.ndarray) -> list[np.ndarray]:
    """Return what a model is fitted to: the labels, or with several groups each group against the rest."""
    target = Target.of(labels)
    return target.against_rest(labels) if isinstance(target, SeveralGroups) else [labels]


def _merit(kernel: np.ndarray, task: Task) -> float:
    """Return the correlation of the labels with a ridge regression's predictions on the inner folds."""
    contrasts = np.column_stack(_contrasts(task.labels))
    predicted = np.zeros(contrasts.shape)
    for train, test in task.folds:
        centred = contrasts[train] - contrasts[train].mean(axis=0)
        weights = np.linalg.solve(kernel[np.ix_(train, train)] + RIDGE * np.eye(len(train)), centred)
        predicted[test] = kernel[np.ix_(test, train)] @ weights
    if predicted.std(axis=0).min() <= 1e-12:
        return -1.0
    return float(np.mean([np.corrcoef(own, true)[0, 1] for own, true in zip(predicted.T, contrasts.T, strict=True)]))


def forward_order(source: Source, pipeline: Pipeline, task: Task, channels: Electrodes, most: int) -> Electrodes:
    """Return electrodes in the order of forward selection, which adds the most helpful until there are `most`.

    If every feature needs two electrodes, the selection begins with the best pair.
    """
    columns = _columns_by_electrodes(source, pipeline, task.people)
    touching = {name: [names for names in columns if name in names] for name in channels}
    chosen: Electrodes = ()
    products = np.zeros((len(task.people), len(task.people)))
    width = 0

    def grown(added: Electrodes) -> tuple[np.ndarray, int]:
        """Return the people's inner products and the number of columns, once these electrodes are added."""
        within = {*chosen, *added}
        new = [columns[names] for names in dict.fromkeys(n for e in added for n in touching[e]) if names <= within]
        values = np.hstack(new) if new else np.empty((len(task.people), 0))
        return products + values @ values.T, width + values.shape[1]

    def merit(added: Electrodes) -> float:
        summed, count = grown(added)
        return _merit(summed / count, task) if count else -2.0

    while len(chosen) < most:
        size = 1 if chosen or min(map(len, columns)) == 1 else 2
        best = max(combinations([name for name in channels if name not in chosen], size), key=merit)
        products, width = grown(best)
        chosen += best
    return chosen


def selected(source: Source, pipeline: Pipeline, task: Task, seed: int) -> Electrodes:
    """Return the electrodes that the pipeline's channel selector keeps on the task's people.

    With several groups it chooses for each against the rest, and those that it keeps most often come first.
    """
    (selector,) = pipeline.channels
    votes = Counter[str]()
    for labels in _contrasts(task.labels):
        fit = fitter(source, task.people, labels, seed)
        votes.update(map(str, fit_channel_selector(selector, pipeline.preprocess, source, task.people, fit).channels_))
    if not votes:
        raise UserError(f"{selector.name} kept no channel.")
    most = selector.params.get("k") if Target.of(task.labels).shape else None
    return tuple(name for name, _ in votes.most_common(most))


def random_sets(channels: Sequence[str], count: int, draws: int, seed: int) -> list[Electrodes]:
    """Return random sets of `count` electrodes.

    The sets are dealt from shuffled decks, so that all electrodes are drawn about equally often.
    """
    generator = np.random.default_rng(derive_seed(seed, "electrodes", count))
    sets: list[Electrodes] = []
    while len(sets) < draws:
        deck = generator.permutation(channels).tolist()
        sets += [tuple(deck[first : first + count]) for first in range(0, len(deck) - count + 1, count)]
    return sets[:draws]
