"""Reading a table of 1,000 people and 1,200 features: from memory, and from CSV in two spellings.

python benchmarks/large_table.py
"""

import tempfile
from functools import partial
from pathlib import Path

import numpy as np
import pandas as pd
from measure import timed

from suite import Dataset
from suite.datasets.catalog import load_dataset

PEOPLE = 1000
FEATURES = 1200
SPELLINGS = {"decimal points": {}, "decimal commas": {"sep": ";", "decimal": ","}}


def main(folder: Path) -> None:
    values = pd.DataFrame(np.random.default_rng(0).normal(size=(PEOPLE, FEATURES))).add_prefix("feature ")
    table = values.assign(id=[f"s{number}" for number in range(PEOPLE)], group=["ADHD", "Control"] * (PEOPLE // 2))
    seconds, in_memory = timed(partial(Dataset.from_table, table, person="id", label="group", name="large"))
    print(f"from_table: {seconds:.1f} s")
    (folder / "dataset.yaml").write_text("table: features.csv")
    for spelling, options in SPELLINGS.items():
        table.to_csv(folder / "features.csv", index=False, **options)
        seconds, from_file = timed(load_dataset, folder)
        assert from_file.fingerprint == in_memory.fingerprint
        print(f"CSV with {spelling}: {seconds:.1f} s")


if __name__ == "__main__":
    with tempfile.TemporaryDirectory() as temporary:
        main(Path(temporary))
