"""Telling whether a winner is about to be scored on copies of the recordings that chose it.

A winner names those recordings by their marks, which change if a file is cropped, filtered or saved in another unit.
"""

from collections.abc import Sequence
from dataclasses import replace

from suite.datasets.dataset import Dataset, mark_of
from suite.datasets.overlap import Summary, shared_positions
from suite.spaces.space import Space
from suite.tracking.entries import Runs, read_runs
from suite.tracking.names import Baseline
from suite.tracking.reader import Damaged
from suite.tracking.store import Store


def stored_summary(runs: Runs) -> Summary:
    """Return the summary of the recordings that these runs were scored on. An older store has none."""
    for run in runs:
        try:
            if run.baseline is Baseline.CHANCE and run.signatures:
                return run.signatures
        except Damaged:
            continue
    return {}


def with_copies_marked(space: Space, dataset: Dataset, store: Store, loaded: Sequence[Dataset] = ()) -> Space:
    """Return the space with the marks of the dataset's people who took part in choosing it, if it is a winner.

    The cohort that chose it is looked for among the `loaded` ones, and then in the store.
    """
    chosen_on = space.settings.chosen_on
    if not chosen_on or space.was_chosen_on(dataset):
        return space
    choosers: Dataset | Summary | None = next((each for each in loaded if each.fingerprint == chosen_on), None)
    if choosers is None:
        choosers = stored_summary([run for run in read_runs(store) if run.data == chosen_on])
    pairs = shared_positions([dataset, choosers]).get((0, 1), ())
    copies = {mark_of(recording) for position, _ in pairs for recording in dataset.people[position].recordings}
    marks = " ".join([*space.settings.chosen_from.split(), *sorted(copies)])
    return replace(space, settings=space.settings.model_copy(update={"chosen_from": marks}))
