"""The default search against pyRiemann, a plain kernel method, FLAML and EEGNet, on the same outer folds.

python benchmarks/rivals.py [METHOD ...]        EEGNet needs the extra "deep"
"""

import sys
from collections.abc import Callable
from functools import partial

import numpy as np
import pandas as pd
from cohorts import REAL, computed
from joblib import Parallel, delayed
from measure import timed
from scipy.linalg import eigh
from scipy.signal import butter, sosfiltfilt, spectrogram
from sklearn.linear_model import LogisticRegression, RidgeClassifier
from sklearn.preprocessing import StandardScaler, normalize

from suite.common.bands import NAMED
from suite.datasets.catalog import load_dataset
from suite.datasets.dataset import Dataset
from suite.engine.executor import Executor
from suite.evaluation.folds import outer_folds
from suite.evaluation.targets import metrics
from suite.spaces.loading import load_space
from suite.studies.study import baseline, entry_for

SEEDS = range(2)
FLAML_SECONDS = 12  # for each fold, on one core
Families = list[np.ndarray]  # each has a row a person
Fit = Callable[[Families, np.ndarray, np.ndarray, np.ndarray], np.ndarray]


def band_covariances(x: np.ndarray, rate: float) -> list[np.ndarray]:
    from pyriemann.estimation import Covariances

    bands = [sosfiltfilt(butter(4, edges, "bandpass", fs=rate, output="sos"), x) for edges in NAMED.values()]
    return list(Covariances("oas").transform(np.array(bands)))


def six_families(x: np.ndarray, rate: float) -> list[np.ndarray]:
    """Log covariance, log band power, the log spectrum, its shape, coherence and imaginary coherence."""
    x = sosfiltfilt(butter(4, (1, 40), "bandpass", fs=rate, output="sos"), x)
    hz, _, windows = spectrogram(x, rate, "hann", round(2 * rate), round(rate), mode="complex")
    sizes = (np.abs(windows) ** 2).sum(axis=(0, 1))
    windows = windows[..., sizes <= np.quantile(sizes, 0.9)]
    cross = np.einsum("ifw,jfw->fij", windows, windows.conj(), optimize=True) / windows.shape[-1]
    bands = np.array([cross[(hz >= low) & (hz < high)].mean(axis=0) for low, high in NAMED.values()])
    power, (rows, cols) = np.einsum("bii->bi", bands).real, np.triu_indices(len(x))
    spectrum = np.log([np.einsum("fii->i", cross[np.floor(hz) == low]).real for low in range(1, 40)])
    coherency = (bands / np.sqrt(power[:, None] * power[:, :, None]))[:, rows, cols][:, rows != cols]
    values, vectors = eigh(bands.real + 1e-3 * power.mean(axis=1)[:, None, None] * np.eye(len(x)))
    logs = ((vectors * np.log(values)[:, None]) @ vectors.swapaxes(1, 2))[:, rows, cols]
    families = logs, np.log(power), spectrum, spectrum - spectrum.mean(axis=0), np.abs(coherency), coherency.imag
    return [family.ravel() for family in families]


def pyriemann(bands: Families, labels: np.ndarray, train: np.ndarray, test: np.ndarray) -> np.ndarray:
    from pyriemann.tangentspace import TangentSpace

    X = np.hstack([TangentSpace().fit(band[train]).transform(band) for band in bands])
    return LogisticRegression(class_weight="balanced").fit(X[train], labels[train]).predict_proba(X[test])[:, 1]


def kernel(families: Families, labels: np.ndarray, train: np.ndarray, test: np.ndarray) -> np.ndarray:
    """Ridge on the mean of two kernels: the log covariance's, and the mean of all six."""
    shares = np.array([7, 1, 1, 1, 1, 1]) / 12
    blocks = [normalize(np.clip(StandardScaler().fit(X[train]).transform(X), -3, 3)) for X in families]
    X = np.hstack([block * np.sqrt(share) for block, share in zip(blocks, shares, strict=True)])
    return 0.5 + RidgeClassifier(0.3, class_weight="balanced").fit(X[train], labels[train]).decision_function(X[test])


def flaml(families: Families, labels: np.ndarray, train: np.ndarray, test: np.ndarray) -> np.ndarray:
    from flaml import AutoML

    X = np.hstack(families)
    automl = AutoML(metric="roc_auc", time_budget=FLAML_SECONDS, seed=0, n_jobs=1, verbose=0, eval_method="cv")
    automl.fit(X[train], labels[train], task="classification")
    return automl.predict_proba(X[test])[:, 1]


def script(
    extract: Callable[[np.ndarray, float], list[np.ndarray]], fit: Fit, dataset: Dataset, seed: int
) -> np.ndarray:
    signals = (person.recordings[0].read() for person in dataset.people)
    families = [np.array(own) for own in zip(*(extract(s.data[0], s.rate) for s in signals), strict=True)]
    folds, scores = outer_folds(dataset.labels, seed), np.empty(len(dataset.people))
    found = Parallel(-1)(delayed(fit)(families, dataset.labels, *fold) for fold in folds)
    for (_, test), own in zip(folds, found, strict=True):
        scores[test] = own
    return scores


def main() -> None:
    rows = []
    with Executor() as executor:
        methods = {
            "default": lambda data, seed: computed(entry_for(data, load_space("default"), seed), executor).scores,
            "mixture": lambda data, seed: computed(entry_for(data, load_space("mixture"), seed), executor).scores,
            "pyRiemann": partial(script, band_covariances, pyriemann),
            "kernel": partial(script, six_families, kernel),
            "FLAML": partial(script, six_families, flaml),
            "EEGNet": lambda data, seed: baseline("eegnet", data, seed).compute(executor).scores,
        }
        for name in sys.argv[1:] or methods:
            for dataset in map(load_dataset, REAL):
                for seed in SEEDS:
                    seconds, scores = timed(methods[name], dataset, seed)
                    rows.append({"method": name, "cohort": dataset.name, "seconds": seconds})
                    rows[-1] |= metrics(dataset.labels, scores)
            table = pd.DataFrame(rows).query("method == @name").set_index("cohort")
            table = table[["balanced_accuracy", "roc_auc", "seconds"]].groupby("cohort").mean()
            print(name, pd.concat([table, table.mean().to_frame("mean").T]).round(3), sep="\n", flush=True)


if __name__ == "__main__":
    main()
