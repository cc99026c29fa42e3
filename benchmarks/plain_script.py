"""What a competent user would write: Optuna on SQLite, scikit-learn, antropy, and MLflow's ordinary calls.

speed.py gives it a study's trials, each with the people, and the number of inner folds, that it had there.
"""

import sys
from pathlib import Path

import joblib
import mlflow
import numpy as np
import optuna
from scipy.signal import butter, sosfiltfilt
from sklearn.feature_selection import SelectKBest
from sklearn.linear_model import LogisticRegression
from sklearn.metrics import roc_auc_score
from sklearn.pipeline import make_pipeline
from sklearn.preprocessing import StandardScaler
from sklearn.svm import SVC

Rows = list[np.ndarray]


def six_features(recording: np.ndarray, high: float) -> np.ndarray:
    import antropy as ant

    x = sosfiltfilt(butter(4, (1, high), "bandpass", fs=128, output="sos"), recording, padlen=64)
    measures = [ant.app_entropy, ant.svd_entropy, lambda x: ant.spectral_entropy(x, 128)]
    measures += [ant.petrosian_fd, ant.katz_fd, ant.higuchi_fd]
    epochs = [np.ascontiguousarray(x[:, start : start + 512]) for start in range(0, x.shape[1] - 511, 512)]
    return np.array([[measure(channel) for measure in measures for channel in epoch] for epoch in epochs])


def scores(rows: Rows, labels: np.ndarray, params: dict, train: list[int], test: list[int]) -> list[float]:
    if params["pooling"] == "summarize":
        rows = [x.mean(axis=0, keepdims=True) for x in rows]
    is_svm = params["classifier"] == "svm"
    classifier = SVC(C=params["C"]) if is_svm else LogisticRegression(C=params["C"], max_iter=300)
    selectors = [SelectKBest(k=params["k"])] if params["k"] else []
    model = make_pipeline(StandardScaler(), *selectors, classifier)
    model.fit(np.vstack([rows[i] for i in train]), np.repeat(labels[train], [len(rows[i]) for i in train]))
    found = model.decision_function(np.vstack([rows[i] for i in test]))
    return [part.mean() for part in np.split(found, np.cumsum([len(rows[i]) for i in test])[:-1])]


def evaluate(rows: Rows, labels: np.ndarray, trial: dict) -> list[float]:
    return [roc_auc_score(labels[b], scores(rows, labels, trial["params"], a, b)) for a, b in trial["folds"]]


def log(study: optuna.Study, trial: dict, fold_scores: list[float]) -> None:
    study.enqueue_trial(trial["params"])
    asked = study.ask()
    asked.suggest_float("C", 1e-3, 100, log=True)
    asked.suggest_int("k", 0, 1000)
    asked.suggest_categorical("high", [30, 40])
    asked.suggest_categorical("pooling", ["average_scores", "summarize"])
    asked.suggest_categorical("classifier", ["svm", "logistic_regression"])
    study.tell(asked, np.mean(fold_scores))
    with mlflow.start_run(nested=True):
        mlflow.set_tags({"search": trial["search"]})
        mlflow.log_params(trial["logged"])
        for step, score in enumerate(fold_scores):
            mlflow.log_metric("cv_fold_score", score, step)
        mlflow.log_metrics(trial["metrics"])


def main(given: Path, store: Path, cache: Path) -> None:
    recordings, labels, trials = joblib.load(given)
    store.mkdir()
    mlflow.set_tracking_uri(f"sqlite:///{store}/mlflow.db")
    mlflow.set_experiment(experiment_id=mlflow.create_experiment("study", str(store)))
    storage = optuna.storages.RDBStorage(f"sqlite:///{store}/optuna.db")
    studies = {
        name: optuna.create_study(storage=storage, direction="maximize") for name in {t["search"] for t in trials}
    }
    rows = {}
    cache.mkdir(exist_ok=True)
    with joblib.Parallel(-1, return_as="generator") as parallel, mlflow.start_run():
        for high in {trial["params"]["high"] for trial in trials}:
            if not (path := cache / f"{high}.pkl").exists():
                joblib.dump(list(parallel(joblib.delayed(six_features)(x, high) for x in recordings)), path)
            rows[high] = joblib.load(path)
        tasks = (joblib.delayed(evaluate)(rows[trial["params"]["high"]], labels, trial) for trial in trials)
        for trial, fold_scores in zip(trials, parallel(tasks), strict=True):
            log(studies[trial["search"]], trial, fold_scores)


if __name__ == "__main__":
    optuna.logging.set_verbosity(optuna.logging.ERROR)
    main(*map(Path, sys.argv[1:]))
