"""What was done to a recording before we saw it: its filters, its rank, and clipping."""

from pydantic import BaseModel

from suite.recordings.signal import Signal


class Treatment(BaseModel):
    pass


def treatment_of(
    signal: Signal, spans: list[tuple[int, int]], stated_filters: tuple[float | None, float | None]
) -> Treatment:
    return Treatment()
