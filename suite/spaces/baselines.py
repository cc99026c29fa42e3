"""The fixed pipelines that stand beside every search."""

from suite.datasets.dataset import Dataset

NEED_RECORDINGS = ("band_power", "riemann")
BASELINES = ("chance", *NEED_RECORDINGS, "nuisance")


def baselines_for(dataset: Dataset) -> tuple[str, ...]:
    """Return the names of a dataset's baselines. If it has predictors, one baseline uses those alone."""
    names = ("chance", "nuisance") if dataset.is_table else BASELINES
    return (*names, "predictors") if dataset.predictors else names
