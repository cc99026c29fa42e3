"""Writes two "clinics" from schizophrenia-msu: python -m benchmarks.second_site FOLDER

Every other person goes to the second, which keeps 8 s at 95 Hz, and has another gain on each electrode.
"""

import sys
from pathlib import Path

import numpy as np

from suite.datasets.catalog import load_dataset


def main(root: Path) -> None:
    cohort = load_dataset("schizophrenia-msu")
    channels, order = cohort.setup.channels, np.argsort(cohort.labels, kind="stable")
    gains = 2 * np.exp(np.random.default_rng(0).normal(0, 0.3, (len(channels), 1)))
    for name, people, rate, seconds, gain in (("first", order[::2], 128, 60, 1), ("second", order[1::2], 95, 8, gains)):
        (root / name).mkdir(parents=True)
        rows = ["file\tperson\tgroup"]
        for number in people:
            samples = cohort.people[number].recordings[0].read().resampled(rate).data[0, :, : rate * seconds]
            np.save(root / name / f"{number}.npy", gain * samples)
            rows.append(f"{number}.npy\t{number}\t{cohort.classes[cohort.labels[number]]}")
        (root / name / "recordings.tsv").write_text("\n".join(rows))
        card = f"rate: {rate}\nchannels: [{', '.join(channels)}]\npositive: {cohort.classes[1]}\n"
        (root / name / "dataset.yaml").write_text(card)


if __name__ == "__main__":
    main(Path(sys.argv[1]))
