"""The verdict on batches: its false alarms with the order shuffled, and its power on batches that are planted.

python benchmarks/batches.py [alarms] [power] [default] [carried] [by_number]        by default, all of them
"""

import re
import subprocess
import sys
import tempfile
from collections.abc import Iterator
from dataclasses import dataclass, replace
from itertools import product
from pathlib import Path
from typing import Any

import numpy as np
import pandas as pd
import yaml
from cohorts import REAL, computed

from suite.common.files import derive_seed, digest
from suite.datasets.catalog import load_dataset
from suite.datasets.dataset import Dataset
from suite.engine.evaluate import evaluate
from suite.engine.executor import Executor
from suite.engine.folds import InOrder
from suite.engine.threads import all_at_once
from suite.evaluation.batches import LARGE_DROP, random_half
from suite.recordings.recording import Adapted
from suite.recordings.signal import Signal
from suite.spaces.loading import load_space, parse_space
from suite.studies.batches import score_in_order
from suite.studies.study import baseline, entry_for

DESIGNS = ("24 people", "40 people", "30 and 10", "everybody", "no effect", "three groups", "a number", "siblings")
ALARM_SEEDS = range(100, 113)  # The limits were chosen on 0 to 12.
CHANGES = ("reference", "gains", "filters", "drift")
SEEDS = range(4)
Rows = Iterator[dict[str, Any]]


def some_of(dataset: Dataset, kept: np.ndarray) -> Dataset:
    return replace(dataset, people=tuple(dataset.people[number] for number in kept), labels=dataset.labels[kept])


def without_order(dataset: Dataset, design: str, seed: int) -> Dataset:
    """Return real people, with their real likenesses, in an order that carries nothing."""
    rng = np.random.default_rng(derive_seed(dataset.name, design, seed))
    sizes = {"24 people": (12, 12), "40 people": (20, 20), "30 and 10": (30, 10)}.get(design, (30, 30))
    if design != "everybody":
        drawn = [rng.choice(np.flatnonzero(dataset.labels == label), size, False) for label, size in enumerate(sizes)]
        dataset = some_of(dataset, np.sort(np.concatenate(drawn)))
    count = len(dataset.people)
    if design == "no effect":
        dataset = replace(dataset, labels=rng.permutation(dataset.labels))
    elif design == "three groups":
        dataset = replace(
            dataset, labels=np.where(rng.permutation(count) < 20, 2, dataset.labels), classes=tuple("abc")
        )
    elif design == "a number":
        dataset = replace(dataset, labels=dataset.labels + rng.normal(0, 0.5, count), classes=(), target="score")
    people = [replace(person, turn=turn) for person, turn in zip(dataset.people, rng.random(count), strict=True)]
    if design == "siblings":  # Each has the very same recordings as the other, and comes next in the order.
        firsts = [replace(person, family=person.id) for person in people[::2]]
        people = firsts + [replace(person, id=f"{person.id} too") for person in firsts]
        dataset = replace(dataset, labels=np.tile(dataset.labels[::2], 2))
    return replace(dataset, people=tuple(people))


@dataclass(frozen=True)
class Changed(Adapted):
    """A recording with another set-up. `turn` runs from 0 to 1 over the cohort."""

    change: str
    size: float
    seed: int
    turn: float

    @property
    def key(self) -> str:
        return digest(self.recording.key, self.change, self.size, self.seed, self.turn)

    def read(self) -> Signal:
        signal = self.recording.read()
        x = signal.data - signal.data.mean(axis=-1, keepdims=True)
        rng = np.random.default_rng(self.seed)
        each = rng.normal(size=(x.shape[1], 1))
        if self.change == "reference":
            return signal.with_data(x - self.size * x[:, [rng.integers(x.shape[1])]])
        if self.change == "filters":
            hz = np.maximum(np.fft.rfftfreq(x.shape[-1], 1 / signal.rate), 1)
            return signal.with_data(np.fft.irfft(np.fft.rfft(x) * (hz / 10) ** (0.15 * self.size * each), x.shape[-1]))
        return signal.with_data(x * np.exp(0.3 * self.size * each * (4 * self.turn - 2 if self.turn else 1)))


def in_batches(dataset: Dataset, change: str, size: float, batches: int, seed: int) -> Dataset:
    """Deal 80 real people into batches at random. The batches have made-up diagnoses by turns."""
    dealt = np.random.default_rng(seed).permutation(len(dataset.people))[:80]
    people = []
    for turn, number in enumerate(dealt):
        (recording,) = dataset.people[number].recordings
        if change == "drift":
            changed = Changed(recording, change, size, seed, (turn + 0.5) / 80)
        else:
            changed = Changed(recording, change, size, derive_seed(seed, turn * batches // 80), 0)
        people.append(replace(dataset.people[number], recordings=(changed,), turn=turn))
    return replace(dataset, people=tuple(people), labels=np.arange(80) * batches // 80 % 2)


def verdicts(dataset: Dataset, seed: int, executor: Executor, names: tuple[str, ...]) -> list[dict[str, Any]]:
    def row(name: str) -> dict[str, Any]:
        is_space = name in ("quick", "default")
        entry = entry_for(dataset, load_space(name), seed) if is_space else baseline(name, dataset, seed)
        result = computed(entry, executor).batches
        assert result.verdict is not None, result.reason
        dropped = result.verdict and result.random_halves - result.in_order >= LARGE_DROP
        return {"entry": name, "flagged": result.verdict, "with a drop": dropped, **result.metrics}

    return all_at_once(row, names)


def alarms(_: Executor) -> None:
    rows = []
    for dataset, design in product(map(load_dataset, REAL), DESIGNS):
        with Executor() as executor:  # Each keeps what it fitted on disk until it ends.
            for seed in ALARM_SEEDS:
                cohort = without_order(dataset, design, seed)
                found = verdicts(cohort, seed, executor, ("quick", "riemann", "band_power"))
                flags = {row["entry"]: row["flagged"] for row in found}
                rows.append({"design": design, **flags, "any": any(flags.values())})
    table = pd.DataFrame(rows).set_index("design")
    print(table.groupby("design", sort=False).sum().to_string(), table.sum().to_dict(), f"of {len(table)}", sep="\n")


def power(executor: Executor) -> None:
    background = load_dataset("schizophrenia-msu")
    rows = []
    for change, size, batches, seed in product(CHANGES, (0.3, 1), (4, 8), SEEDS):
        dataset = in_batches(background, change, size, batches, derive_seed(change, size, batches, seed))
        found = verdicts(dataset, seed, executor, ("quick", "riemann"))
        rows += [{"change": change, "size": size, **row} for row in found]
    table = pd.DataFrame(rows)
    print(table.groupby(["change", "size", "entry"], sort=False).mean().round(2).to_string())
    for low, high in ((0, 0.65), (0.65, 0.8), (0.8, 1)):
        flagged = table.flagged[table.random_halves.between(low, high)]
        print(f"With {low} to {high} in random halves, {flagged.sum()} of {len(flagged)} are flagged.")


def default(executor: Executor) -> None:
    background = load_dataset("schizophrenia-msu")
    for change in CHANGES:
        dataset = in_batches(background, change, 1, 8, derive_seed(change))
        print(change, verdicts(dataset, 0, executor, ("default",)), flush=True)


def carried(executor: Executor) -> None:
    """Score the default, and that of an earlier release, in order and with the later half on another set-up."""
    text = subprocess.run(["git", "show", "164d155:search_spaces/default.yaml"], capture_output=True, check=True).stdout
    spaces = {"default": load_space("default"), "earlier": parse_space(yaml.safe_load(text), "earlier", "earlier")}
    for dataset in map(load_dataset, REAL):
        is_later = random_half(dataset.labels, None, 0)
        people = []
        for person, later in zip(dataset.people, is_later.tolist(), strict=True):
            (recording,) = person.recordings
            for change in CHANGES[:3] if later else ():
                recording = Changed(recording, change, 1, derive_seed(change), 0)
            people.append(replace(person, recordings=(recording,), turn=later))
        for design, cohort in {"in order": dataset, "changed": replace(dataset, people=tuple(people))}.items():
            for name, space in spaces.items():
                entry = replace(entry_for(cohort, space, 0), splitter=InOrder(cohort))
                with tempfile.TemporaryDirectory() as folder:
                    entry.open(Path(folder))
                    held_out = evaluate(entry.runner(executor), entry.folds, entry.chooser)
                print(dataset.name, design, name, round(score_in_order(entry, held_out).in_order, 3), flush=True)


def by_number(executor: Executor) -> None:
    """Test `schizophrenia-msu` in the order of the numbers in its ids, whatever their letters."""
    dataset = load_dataset("schizophrenia-msu")
    people = [replace(person, turn=int(re.findall(r"\d+", person.id)[0])) for person in dataset.people]
    print(*verdicts(replace(dataset, people=tuple(people)), 0, executor, ("default", "riemann")), sep="\n")


PARTS = {part.__name__: part for part in (alarms, power, default, carried, by_number)}

if __name__ == "__main__":
    with Executor() as workers:
        for part in sys.argv[1:] or PARTS:
            PARTS[part](workers)
