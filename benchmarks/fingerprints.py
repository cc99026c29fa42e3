"""How well the samples show one person under two ids: python benchmarks/fingerprints.py [COHORT ...]

Copies are altered real recordings. Repeat visits are the two halves of one, which are more alike than real visits.
"""

import sys
import time
from collections import Counter

import numpy as np
from scipy.signal import butter, sosfilt, sosfiltfilt

from suite.datasets.catalog import load_dataset
from suite.datasets.checks.identity import NEARER, alike_heads
from suite.recordings.matching import is_confirmed, matches
from suite.recordings.signal import Signal
from suite.recordings.signature import Signature, signature_of, whole_spans

COHORTS = ("ieee-adhd", "schizophrenia-msu", "epilepsy-gb", "eegmat")
COPIED = 10  # people of each cohort
TURNS = 10  # a tenth of the people come again at a time
THRESHOLDS = (NEARER - 0.1, NEARER, NEARER + 0.1, NEARER + 0.2)


def signed(signal: Signal) -> Signature:
    return signature_of(signal, whole_spans(signal))


def part(signal: Signal, start: float, stop: float) -> Signal:
    return signal.between(round(start * signal.data.shape[-1]), round(stop * signal.data.shape[-1]))


def filtered(signal: Signal, apply) -> Signal:
    return signal.with_data(apply(butter(4, (1, 30), "bandpass", fs=signal.rate, output="sos"), signal.data))


CHANGES = {
    "gain, sign and offset": lambda s: s.with_data(7 - s.data / 3),
    "at 100 Hz": lambda s: s.resampled(100),
    "three channels": lambda s: s.pick(s.channels[2:5]),
    "a third of it": lambda s: part(s, 0.411, 0.744),
    "8 s of it": lambda s: s.between(1237, 1237 + round(8 * s.rate)),
    "1-30 Hz, zero phase": lambda s: filtered(s, sosfiltfilt),
    "1-30 Hz, causal": lambda s: filtered(s, sosfilt),
    "average reference": lambda s: s.with_data(s.data - s.data.mean(axis=1, keepdims=True)),
    "half, filtered, 100 Hz, 8 channels": lambda s: (
        filtered(part(s, 0.3, 0.8), sosfiltfilt).resampled(100).pick(s.channels[:8])
    ),
}


def copies(signals: list[Signal], signatures: list[Signature]) -> None:
    landmarks = [signature.landmark_array() for signature in signatures]
    proposed = list(matches(landmarks))
    confirmed = [m for m in proposed if is_confirmed(m, signals[m.first], signals[m.second])]
    print(f"  as published: {len(proposed)} proposed; confirmed: {[(m.first, m.second) for m in confirmed]}")
    for name, change in CHANGES.items():
        made = [change(signal) for signal in signals[:COPIED]]
        both = signals + made
        proposed = list(matches(landmarks + [signed(signal).landmark_array() for signal in made]))
        right = [m for m in proposed if m.second - m.first == len(signals)]
        found = sum(is_confirmed(m, both[m.first], both[m.second]) for m in right)
        print(f"  {name}: {found} of {COPIED} found, of {len(right)} proposed")


def heads(signals: list[Signal], signatures: list[Signature], ids: list[str]) -> None:
    early, late = ([signed(part(signal, *half)) for signal in signals] for half in ((0, 0.5), (0.5, 1)))
    hits: Counter = Counter()
    for nearer in THRESHOLDS:
        for turn in range(TURNS):
            again = range(turn, len(ids), TURNS)
            found = alike_heads(early + [late[n] for n in again], ids + [f"{n} again" for n in again], nearer)
            hits[nearer] += sum((own, len(ids) + place) in found for place, own in enumerate(again))
        alarms = [(ids[first], ids[second]) for first, second in alike_heads(signatures, ids, nearer)]
        print(f"  heads at {nearer:.1f}: {hits[nearer]} of {len(ids)} halves found; flagged as published: {alarms}")
    drawn = [np.random.default_rng(seed).choice(len(ids), 12, replace=False) for seed in range(100)]
    flagged = sum(bool(alike_heads([signatures[n] for n in few], [ids[n] for n in few])) for few in drawn)
    print(f"  {flagged} of {len(drawn)} draws of 12 people have a false alarm")


def scale(signatures: list[Signature], count: int = 1200) -> None:
    """Each further round has the bits of its codes flipped by a mask of its own, which makes it other people."""
    masks = np.random.default_rng(0).integers(2**63, size=count, dtype=np.uint64)
    landmarks = [signatures[n % len(signatures)].landmark_array().copy() for n in range(count)]
    for number, own in enumerate(landmarks):
        own["code"] ^= masks[number // len(signatures)]
    start = time.process_time()
    list(matches(landmarks))
    alike_heads([signatures[n % len(signatures)] for n in range(count)], list(map(str, range(count))))
    print(f"  {count} such recordings are compared in {time.process_time() - start:.1f} s")


def gains_alone(count: int = 100) -> None:
    """The hardest case: 12 made-up people with 4 s of noise, who differ only in the gains of six channels."""
    rng, ids = np.random.default_rng(0), list(map(str, range(13)))
    hits = alarms = 0
    for _ in range(count):
        gains = rng.uniform(0.5, 2, (12, 6, 1))
        made = [signed(Signal(g * rng.normal(size=(1, 6, 512)), tuple("abcdef"), 128)) for g in (*gains, gains[0])]
        hits += (0, 12) in alike_heads(made, ids)
        alarms += bool(alike_heads(made[:12], ids[:12]))
    print(f"gains alone: {hits} of {count} repeats found; {alarms} of {count} cohorts have a false alarm")


def main() -> None:
    gains_alone()
    for name in sys.argv[1:] or COHORTS:
        people = load_dataset(name).people
        signals = [person.recordings[0].read() for person in people]
        signed(signals[0])
        start = time.process_time()
        signatures = [signed(signal) for signal in signals]
        each = (time.process_time() - start) / len(people)
        size = np.mean([len(signature.model_dump_json()) for signature in signatures])
        print(f"{name}: {1000 * each:.1f} ms and {size / 1000:.1f} kB a recording")
        copies(signals, signatures)
        heads(signals, signatures, [person.id for person in people])
        scale(signatures)


if __name__ == "__main__":
    main()
