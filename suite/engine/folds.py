"""Folds, and the splitters that make them. A fold holds the labels of its training people, and no others."""

from __future__ import annotations

from collections import Counter
from collections.abc import Callable, Sequence
from contextlib import suppress
from dataclasses import dataclass, replace
from functools import cached_property, partial

import numpy as np

from suite.common.errors import UserError
from suite.common.files import derive_seed
from suite.datasets.dataset import Dataset
from suite.datasets.findings import some
from suite.datasets.names import find_columns
from suite.datasets.person import ranks_of
from suite.engine.fits import Task
from suite.evaluation.batches import HALVES, later_half, random_half
from suite.evaluation.folds import (
    OUTER_FOLDS,
    Split,
    inner_folds,
    outer_folds,
    person_splits,
    random_split,
    shared_folds,
)
from suite.evaluation.targets import Target
from suite.spaces.paper import Protocol
from suite.spaces.space import MOST_REPEATS

FINAL = "final"  # the name of the fold that trains on everybody
ORDER = "order"  # the value of --split for the halves in order
IN_ORDER = tuple(f"{half} half" for half in HALVES)  # the names of the folds that hold those out
NO_ORDER = "nothing says in which order its people were recorded. Name such a column as 'order' in its card."
FOLDS_WITHIN_GROUP = 3
LEAST_SITE_FOLDS = 3  # With two, a search would judge models that had seen half of its people.
LEAST_TO_TRAIN = 3  # people of each group, so that every inner fold can still train on two


@dataclass(frozen=True, eq=False)
class Fold:
    """Who trains and who is tested, as positions in the cohort."""

    repeat: int  # counted from 0
    number: int  # counted from 1
    train: np.ndarray
    labels: np.ndarray  # those of `train`
    test: np.ndarray
    make_inner: Callable[[], list[Split]]  # It is called only if needed, since a small cohort may have none.
    shares_fits: bool = False  # Its inner folds are the other outer folds, so another fold needs the same fits.
    title: str = ""  # its name, if that is not its number

    @property
    def name(self) -> str:
        if not len(self.test):
            return FINAL
        if self.title:
            return self.title
        return f"repeat {self.repeat + 1} fold {self.number}" if self.repeat else f"fold {self.number}"

    @cached_property
    def task(self) -> Task:
        """The training people, their labels and their inner folds."""
        return Task(self.train, self.labels, self.make_inner())

    def trained_on(self, people: np.ndarray, labels: np.ndarray, repeat: int = 0) -> Fold:
        """Return a fold that tests the same people after another training, and has no inner folds."""
        return replace(self, repeat=repeat, train=people, labels=labels, make_inner=list)


class Splitter:
    """The rule for who is held out. This base class deals people into stratified folds."""

    column = ""  # the value of --split that asks for it, if any
    unit = ""  # what it leaves out in turn, in words
    titles: Sequence[str] = ()  # the names of its folds, if they are not numbered
    question = ""  # how its results differ from an ordinary study's
    identity: tuple[object, ...] = ()  # what it adds to a study's key
    can_share = True  # whether its outer folds can serve as inner folds

    def folds(self, dataset: Dataset, seed: int, repeats: int = 1, shared: bool = False) -> list[Fold]:
        """Return the outer folds of every repeat. With `shared`, the others of a repeat are each one's inner folds."""
        folds = []
        for repeat in range(repeats):
            outer = self._outer(dataset, seed, repeat)
            for number, split in enumerate(outer, 1):
                folds.append(self._fold(dataset, seed, repeat, number, split, outer if shared else []))
        return folds

    def everybody(self, dataset: Dataset, seed: int, shared: bool = False) -> Fold:
        """Return the fold that trains on everybody, and holds nobody out."""
        split = np.arange(len(dataset.people)), np.array([], dtype=int)
        return self._fold(dataset, seed, 0, 0, split, self._outer(dataset, seed, 0) if shared else [])

    def _fold(self, dataset: Dataset, seed: int, repeat: int, number: int, split: Split, shared: list[Split]) -> Fold:
        train, test = split
        labels = self._labels(dataset)[train]
        if shared and self.can_share:
            return Fold(repeat, number, train, labels, test, partial(shared_folds, train, shared), shares_fits=True)
        inner = partial(self._inner, train, labels, dataset.families, seed)
        return Fold(repeat, number, train, labels, test, inner, title=self.titles[number - 1] if self.titles else "")

    def _labels(self, dataset: Dataset) -> np.ndarray:
        return dataset.labels

    def _outer(self, dataset: Dataset, seed: int, repeat: int) -> list[Split]:
        splits = outer_folds(dataset.labels, seed, dataset.families, repeat)
        if len(splits) < OUTER_FOLDS:
            raise UserError(
                f"The 'keep_together' units cannot be dealt into {OUTER_FOLDS} folds that each have every group. "
                "Choose a finer column."
            )
        return splits

    def _inner(self, people: np.ndarray, labels: np.ndarray, families: np.ndarray | None, seed: int) -> list[Split]:
        """Return folds of `people`, as positions among them. `labels` are theirs, and `families` everybody's."""
        return inner_folds(labels, seed, None if families is None else families[people])


class BySite(Splitter):
    """A splitter that leaves out each value of a column in turn. It refuses a column that cannot be used so."""

    can_share = False
    cure = "Choose a column whose values share the groups, or join some of its values."

    def __init__(self, dataset: Dataset, column: str, values: Sequence[str] = ()) -> None:
        values = values or dataset.values_of(column)
        self.column = column
        self.unit = self.unit or column
        self.question = f"each {self.unit} left out in turn"
        self.identity = (column, values)
        self.names, self.sites = np.unique(values, return_inverse=True)
        if obstacle := self._obstacle(dataset):
            raise UserError(f"--split {column} cannot be used on {dataset.name}: {obstacle}")

    def _obstacle(self, dataset: Dataset) -> str:
        if len(self.names) < 2:
            return f"everybody has '{self.names[0]}'. Choose a column with two values or more."
        families_and_sites = {(person.family, site) for person, site in zip(dataset.people, self.sites, strict=True)}
        sites_per_family = Counter(family for family, _ in families_and_sites)
        spread = sorted(family for family, count in sites_per_family.items() if family and count > 1)
        if spread:
            return (
                f"it would part people whom 'keep_together' joins ({some(spread)}). Give each of these one "
                f"'{self.column}', or leave some of their people out with 'exclude'."
            )
        groups = Target.of(dataset.labels).groups(dataset.labels)
        for site, name in enumerate(self.names):
            left = np.bincount(groups[self.sites != site], minlength=groups.max() + 1)
            if left.min() < LEAST_TO_TRAIN:
                who = f"people of the group {dataset.classes[left.argmin()]}" if dataset.classes else "people"
                return (
                    f"without '{name}', {left.min()} {who} are left to train on, and {LEAST_TO_TRAIN} are needed. "
                    f"{self.cure}"
                )
        return ""

    def _outer(self, dataset: Dataset, seed: int, repeat: int) -> list[Split]:
        at_sites = [self.sites == site for site in range(len(self.names))]
        return [(np.flatnonzero(~at_site), np.flatnonzero(at_site)) for at_site in at_sites]

    def _inner(self, people: np.ndarray, labels: np.ndarray, families: np.ndarray | None, seed: int) -> list[Split]:
        """Hold out whole sites if they make enough folds that each have every group, and otherwise people."""
        with suppress(UserError):
            by_site = inner_folds(labels, seed, self.sites[people])
            if len(by_site) >= LEAST_SITE_FOLDS:
                return by_site
        return super()._inner(people, labels, families, seed)


class InOrder(BySite):
    """A splitter that leaves out the earlier and the later half of each group in turn."""

    unit = "half in order"
    titles = IN_ORDER
    cure = "It needs more people, or smaller 'keep_together' units."

    def __init__(self, dataset: Dataset) -> None:
        if not dataset.order:
            raise UserError(f"--split {ORDER} cannot be used on {dataset.name}: {NO_ORDER}")
        self.is_later = later_half(dataset.labels, ranks_of(dataset.people), dataset.families)
        super().__init__(dataset, ORDER, [HALVES[is_later] for is_later in self.is_later.tolist()])


class RandomHalves(Splitter):
    """A splitter that halves the cohort as `InOrder` does, with the order shuffled anew in each repeat."""

    def _outer(self, dataset: Dataset, seed: int, repeat: int) -> list[Split]:
        is_later = random_half(dataset.labels, dataset.families, derive_seed(seed, "halves", repeat))
        return [(np.flatnonzero(~half), np.flatnonzero(half)) for half in (~is_later, is_later)]


class WithinGroups(Splitter):
    """A splitter for telling apart two kinds of people within each group. Each fold has people of one group alone."""

    def __init__(self, is_second_kind: np.ndarray) -> None:
        self._kinds = is_second_kind.astype(int)

    def _labels(self, dataset: Dataset) -> np.ndarray:
        return self._kinds

    def _outer(self, dataset: Dataset, seed: int, repeat: int) -> list[Split]:
        groups = Target.of(dataset.labels).groups(dataset.labels)
        splits = []
        for group in np.unique(groups):
            own = np.flatnonzero(groups == group)
            families = None if dataset.families is None else dataset.families[own]
            among = person_splits(self._kinds[own], None, FOLDS_WITHIN_GROUP, derive_seed(seed, "within"), families)
            splits += [(own[train], own[test]) for train, test in among]
        return splits


class OntoCohort(Splitter):
    """A splitter that trains on everybody and tests another cohort, whose people are numbered from 0 again."""

    def __init__(self, tested: Dataset) -> None:
        self.question = f"tested on {tested.name}"
        self._size = len(tested.people)

    def _outer(self, dataset: Dataset, seed: int, repeat: int) -> list[Split]:
        return [(np.arange(len(dataset.people)), np.arange(self._size))]


class ByPaper(Splitter):
    """A splitter that follows a paper's protocol. `owners` has the person of each row that the paper splits."""

    def __init__(self, protocol: Protocol, owners: np.ndarray) -> None:
        self._protocol = protocol
        self._owners = owners

    def _labels(self, dataset: Dataset) -> np.ndarray:
        return dataset.labels[self._owners]

    def _outer(self, dataset: Dataset, seed: int, repeat: int) -> list[Split]:
        protocol = self._protocol
        labels = self._labels(dataset)
        families = None if protocol.by == "epoch" else dataset.families
        state = derive_seed(seed, "published")
        if protocol.test_share:
            states = [derive_seed(state, part) for part in range(protocol.parts)]
            splits = [random_split(labels, protocol.test_share, own, families) for own in states]
        else:
            rows = np.arange(len(labels))
            if protocol.within:
                rows, _ = random_split(labels, 1 - protocol.within, state, families)
            their_families = None if families is None else families[rows]
            among_rows = person_splits(labels[rows], None, protocol.folds, state, their_families)
            splits = [(rows[train], rows[test]) for train, test in among_rows]
        return [(np.sort(train), np.sort(test)) for train, test in splits]


def check_split(split: str | None, repeats: int | None) -> None:
    """Refuse values of --split and --repeats that no dataset could have."""
    if repeats is not None and not 1 <= repeats <= MOST_REPEATS:
        raise UserError(f"--repeats is {repeats}. Give 1 to {MOST_REPEATS}.")
    if split is not None and (repeats or 1) > 1:
        raise UserError(f"With --split {split}, people are left out in one way only. Leave out --repeats.")


def splitter_for(dataset: Dataset, split: str | None) -> Splitter:
    """Return the splitter that --split asks for. A column called "order" wins, unless it is the card's `order`."""
    if split is None:
        return Splitter()
    other_columns = [heading for heading in dataset.headings if heading != dataset.order.column]
    if split.casefold() == ORDER and not find_columns(other_columns, ORDER):
        return InOrder(dataset)
    return BySite(dataset, split)
