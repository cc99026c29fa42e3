"""What every reader returns."""

from dataclasses import dataclass
from pathlib import Path

from suite.common.errors import UserError
from suite.recordings.signal import Signal

MAX_BYTES = 2**33
MICROVOLTS = {"uV": 1.0, "mV": 1e3, "V": 1e6}


class Truncated(UserError):
    def __init__(self, evidence: str) -> None:
        super().__init__(f"it is truncated: {evidence}. Copy it again.")


@dataclass(frozen=True)
class Contents:
    signal: Signal  # in microvolts, where the unit is known
    left_out: list[str]
    parts: tuple[Path, ...] = ()  # the other files that were read
