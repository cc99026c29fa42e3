"""The fixed pipeline that an analysis examines."""

from dataclasses import replace
from pathlib import Path

from suite.datasets.dataset import Dataset
from suite.spaces.loading import load_fixed
from suite.spaces.space import Space
from suite.tracking.copies import with_copies_marked
from suite.tracking.store import Store


def pipeline_for(cohort: Dataset, given: str | Path | None, default: str, store: Store) -> Space:
    """Return the user's pipeline as it is, or else the default, which like a search gains the card's predictors."""
    space = with_copies_marked(load_fixed(given or default), cohort, store).for_dataset(cohort)
    return space if given else replace(space, adds_predictors=bool(cohort.predictors))
