"""Choosing channels by name, and referencing them."""

from typing import Annotated, Any

from pydantic import Field, PositiveInt

from suite.common.errors import UserError
from suite.recordings.channels import canonical, lacking
from suite.recordings.signal import Setup, Signal
from suite.registry import Choice, register


def _absent(setup: Setup, channels: Any) -> str | None:
    """Return a sentence that names the channels that the setup lacks, over all options of a choice, or None."""
    options = channels.options if isinstance(channels, Choice) else [channels]
    return lacking(dict.fromkeys(name for option in options for name in option), setup.channels)


@register(
    "preprocessor",
    "pick_channels",
    "Keep the named channels",
    unfit=_absent,
    title="restriction to {channels}",
    prose="The channels were restricted to {channels}",
)
def pick_channels(signal: Signal, channels: Annotated[tuple[str, ...], Field(min_length=1)]) -> Signal:
    """Keep the named channels, in the order in which they are named."""
    if reason := lacking(channels, signal.channels):
        raise UserError(f"{reason} Choose from: {', '.join(signal.channels)}.")
    return signal.pick(tuple(dict.fromkeys(map(canonical, channels))))


def _reference_prose(least_channels: int) -> str:
    unless = "" if least_channels == 1 else f", if there were at least {least_channels}"
    return f"The signals were re-referenced to the average of the channels{unless}"


@register(
    "preprocessor",
    "average_reference",
    "Subtract the mean over channels, unless there are fewer than `least_channels`",
    added=("least_channels",),
    title="the average reference",
    prose=_reference_prose,
)
def average_reference(signal: Signal, least_channels: PositiveInt = 1) -> Signal:
    """Subtract the mean over channels from each sample. The mean of a few holds much of their own signal."""
    if len(signal.channels) < least_channels:
        return signal
    return signal.with_data(signal.data - signal.data.mean(axis=1, keepdims=True))
