"""Datasets by name."""

from dataclasses import dataclass
from pathlib import Path

import numpy as np

from suite.common.errors import UserError, suggest
from suite.common.files import file_digest
from suite.common.places import Place, data_folder
from suite.datasets.dataset import Dataset, Person
from suite.datasets.download import download, read_checksums
from suite.datasets.signal import Layout, Signal
from suite.datasets.simulation import CAP_19, COHORTS

MIRRORS = (
    "https://raw.githubusercontent.com/MulindwaMarkMyles/machine-learning/"
    "6a88d0bd95db31ea3701fdf576d3f13e9bc56d7b/{path}",
    "https://raw.githubusercontent.com/TomaszPazdziora/ADHD-EEG-classifier/"
    "21ecf9f79268c96c6765d2301afbba2021e8a1cc/children_db/{group}/{name}",
)


@dataclass(frozen=True)
class MatRecording:
    name: str
    key: str

    def read(self) -> Signal:
        from scipy.io import loadmat

        return Signal(loadmat(self.name)[Path(self.name).stem].T[None], CAP_19, 128.0, None, 50.0)


def load_dataset(given: str | Path | Dataset, data: Place = None) -> Dataset:
    if isinstance(given, Dataset):
        return given
    name = str(given)
    if name in COHORTS:
        return COHORTS[name]()
    if name != "ieee-adhd":
        raise UserError(f"There is no dataset '{name}'. {suggest(name, ['ieee-adhd', *COHORTS])}")
    folder = data_folder(data) / name
    checksums = read_checksums(Path(__file__).with_name("builtin") / "ieee-adhd.sha256")
    download(checksums, MIRRORS, folder, "get it from https://doi.org/10.21227/rzfh-zn36")
    paths = sorted(checksums, key=lambda path: Path(path).stem)
    people = [Person(Path(p).stem, (MatRecording(str(folder / p), file_digest(folder / p)),)) for p in paths]
    labels = np.array([path.startswith("ADHD") for path in paths], dtype=int)
    return Dataset(name, tuple(people), labels, ("Control", "ADHD"), Layout(CAP_19, 128.0, None, 50.0))
