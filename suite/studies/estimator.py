"""The search as a scikit-learn classifier over MNE objects."""

import logging
import re
import tempfile
import warnings
from collections.abc import Iterator
from concurrent.futures import ThreadPoolExecutor, wait
from contextlib import contextmanager
from dataclasses import replace
from pathlib import Path
from typing import Any, ClassVar, Self

import numpy as np
from sklearn.base import BaseEstimator, ClassifierMixin
from sklearn.exceptions import NotFittedError
from sklearn.utils import Tags
from sklearn.utils.multiclass import type_of_target

from suite.common.arguments import checked, names_checked
from suite.common.errors import UserError
from suite.common.places import Place
from suite.common.progress import progress
from suite.datasets.cells import cell_text
from suite.datasets.checks.agreement import GIVE_REFERENCE, GIVE_UNIT
from suite.datasets.checks.identity import ONE_PERSON, alike_heads
from suite.datasets.checks.recordings import EXCLUDE
from suite.datasets.dataset import Dataset, dataset_of
from suite.datasets.in_memory import is_mne, listed_recordings, one_for_each, save_mne, survey_recordings
from suite.datasets.person import LEAST_PEOPLE
from suite.datasets.survey import Survey
from suite.engine.evaluate import fit_on_everybody
from suite.engine.executor import Executor
from suite.pipeline.blend import Blend
from suite.pipeline.trained import TrainedModel, files_in, model_files
from suite.spaces.loading import load_space
from suite.studies.entry import Entry, start_features
from suite.studies.study import check_budget, entry_for, run
from suite.tracking.reader import download_model
from suite.tracking.session import own_session
from suite.tracking.store import Store
from suite.workers.process import TaskFailed

log = logging.getLogger("suite")

MOST_OF_ONE_HEAD = 20
_IN_OUR_TERMS = {
    EXCLUDE: "leave it out of `X`",
    ONE_PERSON: "give both one id in `groups`",
    "Choose 'channels'": "Pick the same channels of everybody",
    GIVE_REFERENCE: "Call MNE's set_eeg_reference on each",
    GIVE_UNIT: "Convert it to volts, as MNE expects",
    "`people`": "`groups`",
    "--trials": "`trials`",
    "--seed": "`seed`",
    "--jobs": "`jobs`",
}
_ABOUT_A_CARD = re.compile(r"dataset\.yaml|recordings\.tsv|\bcard\b|'(channels|exclude|unit)'|'\w+: ")
_WITHOUT_A_CARD = "Correct `X`, `y` or `groups`. For the keys of a card, use Dataset.from_mne and run."


class NotFitted(UserError, NotFittedError):
    """The estimator was asked to predict before it was fitted."""


def _in_our_terms(message: str) -> str:
    """Reword a message for the estimator, which has no card, and drop the advice that needs one."""
    for theirs, ours in _IN_OUR_TERMS.items():
        message = message.replace(theirs, ours)
    sentences = re.split(r"(?<=[.?])(?= [A-Z]|\n)", message)
    kept = sentences[:1] + [text for text in sentences[1:] if text.startswith("\n-") or not _ABOUT_A_CARD.search(text)]
    return message if kept == sentences else f"{''.join(kept)}\n{_WITHOUT_A_CARD}"


@contextmanager
def _errors_in_our_terms() -> Iterator[None]:
    try:
        yield
    except UserError as error:
        error.args = (_in_our_terms(str(error)),)
        raise


def _warn_of_one_head(survey: Survey) -> None:
    """Warn if recordings that came without `groups` seem to share a head."""
    people = [file.person for file in survey.files]
    signatures = [file.recording.facts.signature for file in survey.files]
    most = min(MOST_OF_ONE_HEAD, max(2, len(people) // LEAST_PEOPLE))
    if pairs := alike_heads(signatures, people, most=most):
        first, second = (int(people[position]) for position in pairs[0])
        warnings.warn(
            f"The recordings {first} and {second} seem to be of one person, whom the search's inner folds may split. "
            "Give `groups` to fit. In cross_val_score, that takes params={'groups': people}.",
            stacklevel=1,
        )


def _search_and_fit(entry: Entry, executor: Executor) -> Blend:
    """Run only the search on everybody, since whoever uses the estimator holds people out."""
    start_features([entry], executor)
    return fit_on_everybody(entry.runner(executor), entry.final_blend(executor))


@checked
def _fit_alone(
    dataset: Dataset, space: str | Path, trials: int | None, seed: int, jobs: int | None, cache: Place
) -> dict[str, bytes]:
    """Run the search on everybody with no store, and return the files of its model."""
    check_budget(trials, seed)
    entry = entry_for(dataset, load_space(space), seed, trials)
    # The executor closes first, so that an interrupt stops the workers that the thread is waiting for.
    with tempfile.TemporaryDirectory() as folder, ThreadPoolExecutor(1) as thread, Executor(jobs, cache) as executor:
        entry.open(Path(folder))
        fitting = thread.submit(_search_and_fit, entry, executor)
        with progress("Trials") as update:
            while wait([fitting], timeout=0.2).not_done:
                update(len(entry.finished_trials), max(1, entry.trials))
        try:
            return model_files(fitting.result(), dataset)
        except TaskFailed as error:
            raise UserError(f"The pipeline failed: {error}") from None


@own_session
def _fit_in_store(dataset: Dataset, store: Place, **settings: Any) -> dict[str, bytes]:
    """Run a whole study in the store, and return the files of its model."""
    named = replace(dataset, name=f"{dataset.name}-{dataset.fingerprint[:8]}")  # Each training set keeps its own.
    run_id = checked(run)(named, store=store, **settings).run_id[0]
    with tempfile.TemporaryDirectory() as folder:
        return files_in(download_model(Store(store), run_id, folder))


def _recordings(X: Any) -> list[Any]:
    recordings = listed_recordings(X)
    if others := [item for item in recordings if not is_mne(item)]:
        cure = "Give Raw, Epochs or Evoked. mne.io.RawArray makes one of an array, and mne.io.read_raw of a file."
        raise UserError(f"`X` holds a {type(others[0]).__name__}. {cure}")
    return recordings


class SearchClassifier(ClassifierMixin, BaseEstimator):
    """The search for a pipeline, as a scikit-learn classifier over a list of recordings.

    `fit` searches the space on inner folds of the people that it is given, and keeps the winner. It holds nobody out,
    so score it with `cross_val_score`, or use `run`, which also gives baselines and intervals.

    If a person has several recordings, `fit` needs `groups`. In `cross_val_score`, give them as
    ``params={"groups": people}``, and also as ``groups=people`` unless metadata routing is enabled.

    Parameters
    ----------
    space : str or path
        A built-in search space, or a YAML file.
    trials : int, optional
        The number of trials. By default, what the space says.
    seed : int
        The seed of the folds and of the search.
    jobs : int, optional
        The number of local workers. By default, one for each core.
    store : path, optional
        A store in which `fit` runs and logs a whole nested study. By default, no store is written.
    cache : path, optional
        Where computed features and copies of the training recordings are kept. By default, as for the command line.

    Attributes
    ----------
    classes_ : numpy.ndarray
        The labels in sorted order, which is also the order of the columns of `predict_proba`.

    Examples
    --------
    >>> from sklearn.model_selection import cross_val_score
    >>> cross_val_score(suite.SearchClassifier(space="quick"), raws, diagnoses, scoring="roc_auc")
    """

    __metadata_request__fit: ClassVar[dict[str, bool]] = {"groups": True}

    @names_checked  # scikit-learn leaves the check of the values to `fit`.
    def __init__(
        self,
        space: str | Path = "default",
        trials: int | None = None,
        seed: int = 0,
        jobs: int | None = None,
        store: Place = None,
        cache: Place = None,
    ) -> None:
        self.space = space
        self.trials = trials
        self.seed = seed
        self.jobs = jobs
        self.store = store
        self.cache = cache

    def __sklearn_tags__(self) -> Tags:
        tags = super().__sklearn_tags__()
        tags.input_tags.two_d_array = False
        return tags

    @checked
    @_errors_in_our_terms()
    def fit(self, X: Any, y: Any, groups: Any = None) -> Self:
        """Search for the best pipeline, and fit it on all the recordings.

        Parameters
        ----------
        X : list of mne.io.Raw, mne.Epochs or mne.Evoked
            The recordings.
        y : list
            The group of each recording. Each group needs at least five people.
        groups : list, optional
            The person of each recording. By default, each recording is of another person.

        Returns
        -------
        SearchClassifier
            The estimator itself.
        """
        recordings = _recordings(X)
        labels = one_for_each(y, "y", len(recordings))
        names = list(map(cell_text, labels))
        if "" in names or type_of_target(labels) not in ("binary", "multiclass") or len(set(names)) < 2:
            raise UserError("`y` must give each recording one of two or more groups. To predict a number, use `run`.")
        classes = np.unique(labels)
        numbers = [f"{position:05}" for position in range(len(recordings))]
        people = numbers if groups is None else one_for_each(groups, "groups", len(recordings))
        keys = {"name": "SearchClassifier", "classes": classes}
        survey = survey_recordings(recordings, save_mne, people, labels, None, keys, self.cache)
        for line in survey.findings.lines(blocking=False):
            log.warning("%s", _in_our_terms(line))
        if groups is None:
            _warn_of_one_head(survey)
        dataset = dataset_of(survey)
        settings = {key: value for key, value in self.get_params().items() if key != "store"}
        if self.store is None:
            self.model_files_ = _fit_alone(dataset, **settings)
        else:
            self.model_files_ = _fit_in_store(dataset, self.store, **settings)
        self.classes_ = classes
        return self

    @checked
    @_errors_in_our_terms()
    def predict_proba(self, X: Any) -> np.ndarray:
        """Return the probability of each group for each recording.

        Parameters
        ----------
        X : list of mne.io.Raw, mne.Epochs or mne.Evoked
            The recordings.

        Returns
        -------
        numpy.ndarray
            A row for each recording, and a column for each of `classes_`.
        """
        if not hasattr(self, "model_files_"):
            raise NotFitted("This SearchClassifier has not been fitted. Call `fit` first.")
        model = TrainedModel(self.model_files_, strict=False)
        scores = model.predict(_recordings(X))
        if len(self.classes_) == 2:
            return np.column_stack([1 - scores.score, scores.score])
        return scores[[f"score_{name}" for name in model.about["classes"]]].to_numpy()

    @checked
    def predict(self, X: Any) -> np.ndarray:
        """Return the most probable group of each recording.

        Parameters
        ----------
        X : list of mne.io.Raw, mne.Epochs or mne.Evoked
            The recordings.

        Returns
        -------
        numpy.ndarray
            One of `classes_` for each recording.
        """
        most_probable = self.predict_proba(X).argmax(axis=1)
        return self.classes_[most_probable]
