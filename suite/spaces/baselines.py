"""The fixed pipelines that stand beside every search."""

from suite.datasets.dataset import Dataset

BASELINES = ("chance", "band_power", "riemann", "nuisance")


def baselines_for(dataset: Dataset) -> tuple[str, ...]:
    """Return the names of a cohort's baselines. With predictors, one has those alone."""
    return (*BASELINES, "predictors") if dataset.predictors else BASELINES
