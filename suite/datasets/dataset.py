"""A dataset: its people, their labels and their recordings. A recording carries no label."""

from __future__ import annotations

import logging
from collections.abc import Iterable
from dataclasses import dataclass, field
from functools import cached_property, partial
from typing import TYPE_CHECKING, Any

import numpy as np
import pandas as pd

from suite.common.arguments import checked
from suite.common.errors import UserError, suggest
from suite.common.files import digest
from suite.common.places import Place
from suite.datasets.findings import Problem, some
from suite.datasets.names import find_columns, group_key
from suite.datasets.person import ColumnRole, Order, Person, Predictor, families_of
from suite.recordings.recording import FileRecording, Recording
from suite.recordings.signal import Setup

if TYPE_CHECKING:  # Workers need no checks, so those are imported where they are used.
    from suite.datasets.survey import Survey

MARK_LENGTH = 12

log = logging.getLogger("suite")


def mark_of(recording: Recording) -> str:
    """Return a short fingerprint of a recording's samples, which does not depend on the dataset that it is in."""
    whole = recording.facts.content if isinstance(recording, FileRecording) else recording.key
    return whole[:MARK_LENGTH]


@dataclass(frozen=True, repr=False)
class Dataset:
    """People, their labels and their recordings, checked and ready for a study.

    Make one with `from_mne`, `from_arrays` or `from_table`. Any function that takes a folder takes it too.

    Attributes
    ----------
    name : str
        The name under which its results are stored.
    classes : tuple of str
        The names of the groups. Of two, the second is the positive one. If a number is predicted, there are none.
    notes : tuple of str
        How the data were read, and what was left out.

    Examples
    --------
    >>> dataset = suite.Dataset.from_mne(raws, people=ids, labels=diagnoses, name="clinic")
    >>> suite.run(dataset)
    """

    name: str
    people: tuple[Person, ...]
    labels: np.ndarray  # one for each person: the position of their group in `classes`, or their number as a float
    classes: tuple[str, ...]
    setup: Setup
    simulated: bool = False
    source: str = ""  # the built-in name or the path that loads it again, if there is one
    citation: str = ""
    notes: tuple[str, ...] = ()
    warnings: tuple[str, ...] = ()  # signs that the groups were not treated alike, which are shown with every score
    manifest: str = ""  # the text of the recordings.tsv that says who is who
    target: str = ""  # the name of the number that is predicted, if one is
    predictors: tuple[Predictor, ...] = ()
    problems: tuple[Problem, ...] = ()  # what the checks found that does not stop a study
    omissions: tuple[str, ...] = ()  # what was left out and why, for a study's methods
    order: Order = field(default_factory=Order)
    roles: tuple[ColumnRole, ...] = ()  # of a table's columns
    # The keys of a "card" and the text of a "manifest" of every file, with which its files can be read anywhere.
    recipe: dict[str, Any] = field(default_factory=dict)

    @classmethod
    @checked
    def from_mne(
        cls,
        recordings: Iterable[Any],
        *,
        people: Iterable[Any],
        labels: Iterable[Any],
        name: str,
        columns: Any = None,
        cache: Place = None,
        **card: Any,
    ) -> Dataset:
        """Make a dataset from MNE objects.

        Bad channels, annotations, events and the line frequency are used as they are in a FIF file, and pending
        projectors are applied. The objects are not changed. A copy of each is kept in the cache, where workers read it.

        Parameters
        ----------
        recordings : list of mne.io.Raw, mne.Epochs or mne.Evoked
            The recordings. A person may have several. One Epochs of everybody takes a person and a label for each
            epoch.
        people : list
            The id of the person in each recording.
        labels : list
            The group of each recording. Numbers with decimals are predicted as a number, and so are whole numbers
            if `target` names them.
        name : str
            The name under which the results are stored.
        columns : pandas.DataFrame or dict of list, optional
            What else is known, with a row for each recording, such as age, sex and site.
        cache : path, optional
            Where the copies are kept. By default, as for the command line.
        **card
            Keys of a dataset's card, such as `positive`, `target`, `predictors`, `order` or `keep_together`.

        Returns
        -------
        Dataset
            The dataset, which has passed the same checks as a folder.

        Examples
        --------
        >>> raws = [mne.io.read_raw_fif(path) for path in paths]
        >>> dataset = suite.Dataset.from_mne(raws, people=ids, labels=diagnoses, name="clinic", positive="ADHD")
        """
        from suite.datasets.in_memory import save_mne, survey_recordings

        keys = card | {"name": name}
        return announced_dataset(survey_recordings(recordings, save_mne, people, labels, columns, keys, cache))

    @classmethod
    @checked
    def from_arrays(
        cls,
        arrays: Iterable[Any],
        *,
        rate: float,
        channels: Iterable[str],
        people: Iterable[Any],
        labels: Iterable[Any],
        name: str,
        unit: str = "unknown",
        columns: Any = None,
        cache: Place = None,
        **card: Any,
    ) -> Dataset:
        """Make a dataset from NumPy arrays.

        Parameters
        ----------
        arrays : list of numpy.ndarray or of pandas.DataFrame
            The recordings, each of shape (channels, samples) or (epochs, channels, samples). If all are single trials
            of under 2 s, those of each person are that person's epochs. A DataFrame's channels are matched by name.
        rate : float
            The sampling rate in Hz.
        channels : list of str
            The name of each channel.
        people, labels, name : list, list and str
            As for `from_mne`.
        unit : {"uV", "mV", "V", "unknown"}
            The unit of the samples. If it is unknown, the steps that need one are left out of a search.
        columns, cache, **card : optional
            As for `from_mne`.

        Returns
        -------
        Dataset
            The dataset, which has passed the same checks as a folder.

        Examples
        --------
        >>> dataset = suite.Dataset.from_arrays(
        ...     arrays, rate=128, channels=["Fz", "Cz", "Pz"], people=ids, labels=diagnoses, name="clinic", unit="uV"
        ... )
        """
        from suite.datasets.in_memory import save_array, survey_recordings

        channels = list(channels)
        keys = card | {"name": name, "rate": rate, "channels": channels, "unit": unit}
        save = partial(save_array, channels)
        return announced_dataset(survey_recordings(arrays, save, people, labels, columns, keys, cache))

    @classmethod
    @checked
    def from_table(cls, frame: pd.DataFrame, *, person: str | int, label: str | int, name: str, **card: Any) -> Dataset:
        """Make a dataset from a table of ready-made features.

        A study of it skips preprocessing and features, and searches the other stages.

        Parameters
        ----------
        frame : pandas.DataFrame
            A row for each person, or several. Those are epochs, unless columns such as `channel`, `band` or `task` tell
            them apart, on which the table is then pivoted. Values may be missing.
        person : str
            The column, or the level of the index, that holds each person's id.
        label : str
            The column that holds each person's group or number, as `labels` does for `from_mne`.
        name : str
            The name under which the results are stored.
        **card
            Keys of a dataset's card. `features` lists the columns to use, by name or as in "theta_*". Otherwise each
            column's role is judged by its heading and its values, and `roles` corrects that, as in {"IQ": "feature"}.

        Returns
        -------
        Dataset
            The dataset, whose `notes` give the role of each column.

        Examples
        --------
        >>> dataset = suite.Dataset.from_table(frame, person="id", label="diagnosis", name="band-powers")
        """
        from suite.datasets.feature_tables.survey import survey_frame

        keys = card | {"name": name}
        return announced_dataset(survey_frame(frame, str(person), str(label), keys))

    @property
    def is_table(self) -> bool:
        """Whether it is a table of ready-made features, and has no recordings."""
        return not self.setup.rate

    @property
    def question(self) -> str:
        """Say what is predicted. It is empty for two groups. Only results with the same question are compared."""
        parts = [f"predicting {self.target}"] if self.target else []
        if len(self.classes) > 2:
            parts.append(f"telling apart {', '.join(sorted(self.classes))}")
        if names := sorted(predictor.name for predictor in self.predictors):
            parts.append(f"with {', '.join(names[:-1])} and {names[-1]}" if names[1:] else f"with {names[0]}")
        return " ".join(parts)

    @property
    def headings(self) -> list[str]:
        """The headings of what its table says of the people."""
        return list(dict.fromkeys(name for person in self.people for name in person.columns))

    def values_of(self, column: str) -> list[str]:
        """Return each person's cell in a column of the table. Cells that differ only in spelling are spelled alike."""
        headings = self.headings
        if not (found := find_columns(headings, column)):
            cure = suggest(column, headings) if headings else "Add it to its participants table or its recordings.tsv."
            raise UserError(f"{self.name} has no column '{column}'. {cure}")
        heading = headings[found[0]]
        cells = [person.columns.get(heading, "") for person in self.people]
        cure = "or list them under 'exclude' in dataset.yaml."
        if lacking := [person.id for person, cell in zip(self.people, cells, strict=True) if not cell]:
            raise UserError(f"In {self.name}, these have no '{heading}': {some(lacking)}. Fill it in, {cure}")
        if several := [person.id for person in self.people if heading in person.varying]:
            raise UserError(f"In {self.name}, these have more than one '{heading}': {some(several)}. Keep one, {cure}")
        spelled = {group_key(cell): cell for cell in reversed(cells)}
        return [spelled[group_key(cell)] for cell in cells]

    @cached_property
    def fingerprint(self) -> str:
        """A digest of the people, their samples and their labels, by which a store knows these data."""
        people = [(p.id, [r.key for r in p.recordings], p.covariates) for p in self.people]
        together = [] if self.families is None else [self.families.tolist()]
        known = [[person.predictors for person in self.people]] if self.predictors else []
        return digest(people, self.labels.tolist(), self.classes or self.target, *together, *known)

    @property
    def families(self) -> np.ndarray | None:
        """A number for each person's family, or None if nobody has to stay together."""
        return families_of(self.people)

    @cached_property
    def recording_marks(self) -> list[str]:
        """The mark of each recording, in sorted order."""
        return sorted(mark_of(recording) for person in self.people for recording in person.recordings)

    @cached_property
    def details(self) -> str:
        """A fingerprint of the events, losses and circumstances, which only some pipelines see. It may be empty."""
        found = [recording.details for person in self.people for recording in person.recordings]
        known = [person.circumstances for person in self.people]
        return digest(found, known) if any(found) or any(known) else ""

    @property
    def identity(self) -> str:
        """A fingerprint of everything that any pipeline can see."""
        return self.fingerprint + self.details

    def amounts(self) -> dict[str, Any]:
        """Return how much EEG each person has in their files, and how much was left out or repaired."""
        files = [[r for r in person.recordings if isinstance(r, FileRecording)] for person in self.people]
        if not all(files):
            return {}
        return {
            "seconds": [sum(r.facts.seconds for r in own) for own in files],
            "seconds_left_out": sum(r.facts.lost_samples / r.facts.rate for own in files for r in own),
            "interpolated_channels": sum(len(r.repaired) for own in files for r in own),
        }

    def __str__(self) -> str:
        if self.target:
            who = f"{len(self.people)} people, with {self.target} from {self.labels.min():g} to {self.labels.max():g}"
        else:
            groups = [f"{size} {name}" for size, name in zip(np.bincount(self.labels), self.classes, strict=True)]
            who = f"{groups[1]} (positive class), {groups[0]}" if len(groups) == 2 else ", ".join(groups)
        content = f"{len(self.setup.channels)} channels at {self.setup.rate:g} Hz"
        if self.is_table:
            content = f"a table of {len(self.people[0].recordings[0].read().channels)} features"
        return f"{self.name}{' (simulated)' if self.simulated else ''}: {who}; {content}"

    def __repr__(self) -> str:
        return "\n  ".join([f"<Dataset {self}>", *self.notes])


def dataset_of(survey: Survey) -> Dataset:
    """Return the dataset of a survey, or raise a UserError that lists every problem that stops a study."""
    survey.raise_problems()
    assert survey.setup
    classes = survey.classes or ()
    if survey.target:
        labels = np.array([survey.numbers[person.id] for person in survey.people], dtype=float)
    else:
        labels = np.array([classes.index(label) for label in survey.labels], dtype=int)
    return Dataset(
        survey.name,
        tuple(survey.people),
        labels,
        classes,
        survey.setup,
        simulated=survey.simulated,
        citation=survey.citation,
        notes=tuple(survey.findings.notes),
        warnings=survey.warnings,
        manifest=survey.manifest,
        recipe=survey.recipe,
        target=survey.target,
        predictors=survey.predictors,
        problems=tuple(survey.findings.problems),
        omissions=tuple(survey.findings.omissions),
        order=survey.order,
        roles=survey.roles,
    )


def announced_dataset(survey: Survey, prefix: str = "") -> Dataset:
    """Return the dataset of a survey, and log how it was read and what the checks warn of."""
    dataset = dataset_of(survey)
    log.info("%s%s", prefix, dataset)
    for note in survey.findings.notes:
        log.info("  %s", note)
    for line in survey.findings.lines(blocking=False):
        log.warning("  %s", line)
    return dataset
