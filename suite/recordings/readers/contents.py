"""The result that every reader returns, and the errors that readers share."""

from dataclasses import dataclass, field
from datetime import datetime
from pathlib import Path

from suite.common.errors import UserError
from suite.recordings.annotations import Annotation
from suite.recordings.channels import LeftOut
from suite.recordings.signal import Signal

MAX_BYTES = 2**33


class Truncated(UserError):
    """The file ends before all of its data."""

    def __init__(self, evidence: str) -> None:
        super().__init__(f"it is truncated: {evidence}. Copy it again.")


class NeedsCard(UserError):
    """A plain array cannot be read until the card gives the `keys`."""

    def __init__(self, *keys: str) -> None:
        self.keys = keys
        needed = " and ".join(f"'{key}'" for key in keys)
        super().__init__(f"a plain array needs {needed} in dataset.yaml. 'eeg-suite datasets init' drafts one.")


@dataclass
class Contents:
    """Every sample of a file's scalp channels, and what the file says about them."""

    signal: Signal  # in microvolts, where the unit is known
    left_out: list[LeftOut]
    parts: tuple[Path, ...] = ()  # the other files that were read
    bad_channels: list[str] = field(default_factory=list)
    annotations: list[Annotation] = field(default_factory=list)
    is_average: bool = False  # whether each epoch is an evoked response
    reference: str = ""
    stated_filters: tuple[float | None, float | None] = (None, None)  # the high-pass and the low-pass, in Hz
    stored_unit: str | None = None  # the unit that the file names for its stored numbers
    start: datetime | None = None
    from_card: list[str] = field(default_factory=list)  # the card's keys that were needed to read the file
    against_card: dict[str, str] = field(default_factory=dict)  # what the file says, for each key it contradicts
    notes: list[str] = field(default_factory=list)
    warnings: list[str] = field(default_factory=list)
