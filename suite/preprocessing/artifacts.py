"""Removing blinks, and repairing or rejecting bad epochs."""

from typing import Annotated, Any, Literal

import numpy as np
from pydantic import Field, PositiveFloat, PositiveInt

from suite.common import works
from suite.common.errors import UserError
from suite.common.prose import DASH, counted
from suite.recordings.channels import lacking, mne_info, montage
from suite.recordings.signal import Setup, Signal
from suite.registry import register

EYES = ("Fp1", "Fp2")
# A component that correlates this well with an eye channel is a blink whatever its z-score. With ten channels or
# fewer, a z-score cannot reach 3.
BLINK_CORRELATION = 0.9
AUTOREJECT_FOLDS = 4


def _no_eyes(setup: Setup | Signal, **_: Any) -> str | None:
    """Return the reason why blinks cannot be found, or None if both eye channels are there."""
    return lacking(EYES, setup.channels)


def _no_unit(setup: Setup | Signal, **_: Any) -> str | None:
    """Return the reason why a limit in microvolts cannot be used, or None if the unit is known."""
    reason = "its unit is unknown, so a limit in microvolts means nothing. Use reject_outliers, or give the 'unit'."
    return None if setup.unit else reason


def _no_positions(setup: Setup | Signal, method: Any = "local", **_: Any) -> str | None:
    """Return the reason why autoreject cannot repair channels, or None if it can or does not need to."""
    unplaced = [name for name in setup.channels if name not in montage().ch_names]
    if method != "global" and (unplaced or len(setup.channels) < 4):
        return "repairs need at least 4 channels, all with standard 10-05 names. Use 'method: global'."
    return None


def _refuse(reason: str | None) -> None:
    if reason:
        raise UserError(reason)


@register(
    "preprocessor",
    "ica",
    "FastICA; drops components whose correlation with Fp1 or Fp2 is `threshold` z-scores out, or above 0.9",
    unfit=_no_eyes,
    whole=True,
    cached=True,
    slow=True,
    title="blink removal by independent component analysis",
    prose=(
        "Blinks were removed from each recording by FastICA as implemented in MNE-Python, with {components} "
        "components (or the rank of the data, if lower) and at most 200 iterations",
        f"A component was dropped if its correlation with Fp1 or Fp2, both filtered to 1{DASH}10 Hz, was an outlier "
        f"among the components (z above {{threshold}}) or exceeded {BLINK_CORRELATION} in magnitude",
    ),
    sources=[works.GRAMFORT],
)
def ica(signal: Signal, components: Annotated[int, Field(ge=2)] = 20, threshold: PositiveFloat = 3.0) -> Signal:
    """Remove the independent components that follow the eye channels."""
    import mne

    _refuse(_no_eyes(signal))
    joined = np.hstack(list(signal.data))
    rank = np.linalg.matrix_rank(np.cov(joined), hermitian=True, rtol=1e-9)
    if rank < 2:
        return signal
    with mne.use_log_level("error"):
        raw = mne.io.RawArray(joined / joined.std(), mne_info(signal.channels, signal.rate))
        model = mne.preprocessing.ICA(min(components, int(rank)), max_iter=200, random_state=0).fit(raw)
        outliers, correlations = model.find_bads_eog(raw, list(EYES), threshold)
        blinks = np.flatnonzero(np.abs(correlations).max(axis=0) > BLINK_CORRELATION).tolist()
        cleaned = model.apply(raw, exclude=sorted({*outliers, *blinks})).get_data() * joined.std()
    return signal.with_data(np.stack(np.split(cleaned, len(signal.data), axis=1)))


def _autoreject_prose(method: str, repairs: int) -> str:
    learned = f"learned from each recording by {AUTOREJECT_FOLDS}-fold cross-validation"
    if method == "global":
        return f"Epochs were dropped if they exceeded one peak-to-peak threshold, which autoreject {learned}"
    return (
        f"Epochs were cleaned by local autoreject, with a peak-to-peak threshold for each channel that was {learned} "
        f"and random search. It interpolated up to {counted(repairs, 'bad channel')} in an epoch, and dropped an "
        "epoch in which too many were bad (20%, 50% or 80% of them, as cross-validation chose)"
    )


@register(
    "preprocessor",
    "autoreject",
    "Thresholds learned from the recording: `local` repairs bad channels or drops the epoch, `global` only drops",
    unfit=_no_positions,
    cached=True,
    slow=True,
    title="{method} autoreject",
    prose=_autoreject_prose,
    sources=[works.JAS],
)
def autoreject(signal: Signal, method: Literal["local", "global"] = "local", repairs: PositiveInt = 4) -> Signal:
    """Repair or drop bad epochs, with thresholds that the autoreject library learns from the recording."""
    import autoreject as library
    import mne

    _refuse(_no_positions(signal, method))
    if len(signal.data) < AUTOREJECT_FOLDS:
        raise UserError(f"it needs {AUTOREJECT_FOLDS} epochs, and has {len(signal.data)}. Cut short epochs first.")
    scale = (signal.data.std() or 1) / 2e-5  # the library expects volts, and the unit may be unknown
    with mne.use_log_level("error"):
        epochs = mne.EpochsArray(signal.data / scale, mne_info(signal.channels, signal.rate))
        if method == "global":
            limit = library.get_rejection_threshold(epochs, cv=AUTOREJECT_FOLDS, random_state=0, verbose=False)
            return signal.with_data(signal.data[np.ptp(epochs.get_data(), axis=-1).max(axis=1) <= limit["eeg"]])
        model = library.AutoReject(
            n_interpolate=[min(repairs, len(signal.channels) - 2)],
            consensus=[0.2, 0.5, 0.8],
            cv=AUTOREJECT_FOLDS,
            thresh_method="random_search",
            random_state=0,
            verbose=False,
        )
        return signal.with_data(model.fit_transform(epochs).get_data() * scale)


@register(
    "preprocessor",
    "reject_amplitude",
    "Drop epochs that leave +-`microvolts`; filter first",
    unfit=_no_unit,
    title="rejection of epochs beyond {microvolts} µV",
    prose="Epochs in which any sample lay beyond ±{microvolts} µV were dropped",
)
def reject_amplitude(signal: Signal, microvolts: PositiveFloat = 150.0) -> Signal:
    """Drop the epochs in which any sample is further than `microvolts` from zero."""
    _refuse(_no_unit(signal))
    return signal.with_data(signal.data[np.abs(signal.data).max(axis=(1, 2)) <= microvolts])
