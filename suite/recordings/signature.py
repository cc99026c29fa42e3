"""What identifies a recording, and perhaps its head, whatever the file's format, scale or length."""

from pydantic import BaseModel

from suite.recordings.signal import Signal


class Signature(BaseModel):
    pass


def signature_of(signal: Signal, spans: list[tuple[int, int]]) -> Signature:
    return Signature()
