"""The steps that keep channels apart, so that their results for some channels do not depend on the others.

Any step that is not listed here is taken to mix channels, and so is every plug-in.
"""

from collections.abc import Iterable

from suite.pipeline.spec import Pipeline, Step, Steps
from suite.recordings.channels import canonical

PICK = "pick_channels"
APART = {
    "preprocessor": {"resample", "notch", "bandpass", "butterworth", "epochs", "join_epochs", "keep_frequencies", PICK},
    "feature": {
        *("variance", "std", "envelope", "hjorth", "waveform_shape", "evoked"),
        *("approximate_entropy", "sample_entropy", "svd_entropy", "spectral_entropy", "permutation_entropy"),
        *("higuchi_fd", "katz_fd", "petrosian_fd", "dfa"),
        *("band_power", "relative_power", "spectrum", "spectral_shape", "aperiodic", "alpha_peak"),
        *("pearson", "hoeffding", "coherence", "phase_locking"),
    },
    "pooling": {"average_scores", "summarize"},
}


def keeps_apart(steps: Iterable[Step]) -> bool:
    """Return whether each column that these steps give depends only on the channels that it names."""
    return all(step.name in APART[step.kind] for step in steps)


def leading_apart(preprocess: Steps) -> Steps:
    """Return the steps before the first one that mixes channels."""
    return preprocess[: next((n for n, step in enumerate(preprocess) if not keeps_apart([step])), len(preprocess))]


def picked(preprocess: Steps) -> set[str] | None:
    """Return the channels that the last `pick_channels` keeps, or None if there is no such step."""
    picks = [step for step in preprocess if step.name == PICK]
    return set(map(canonical, picks[-1].params["channels"])) if picks else None


def needed_channels(pipeline: Pipeline, kept: set[str]) -> set[str] | None:
    """Return the channels on which a model's scores depend, or None for all of them.

    `kept` holds the channels that the model's columns name.
    """
    if any(feature.component.raw for feature in pipeline.features):
        return None
    if kept and keeps_apart(pipeline.preprocess + pipeline.features + pipeline.pooling):
        return kept
    return picked(leading_apart(pipeline.preprocess))
