"""Give a training cohort and a test cohort the same groups, electrodes, rate and reference."""

import logging
from dataclasses import dataclass, replace
from pathlib import Path
from typing import cast

import numpy as np

from suite.common.errors import UserError
from suite.common.files import digest
from suite.common.places import Place
from suite.datasets.catalog import survey_dataset
from suite.datasets.dataset import Dataset, announced_dataset
from suite.datasets.findings import some
from suite.datasets.names import group_key
from suite.datasets.narrowing import on_setup
from suite.datasets.overlap import shared_people
from suite.datasets.predictors import with_predictors
from suite.datasets.unlabelled import expected_of
from suite.recordings.signal import Setup
from suite.recordings.table_rows import TableRows

log = logging.getLogger("suite")


@dataclass(frozen=True)
class Pairing:
    """Two cohorts with one setup. The test cohort's labels are positions in the training cohort's classes."""

    train: Dataset
    test: Dataset
    test_data: str  # a fingerprint of the test cohort's samples alone
    classes: list[tuple[str, str]]  # each group's name in the training cohort, and in the test cohort
    setting: str  # It says how the training cohort was changed, and is empty if it was not.
    notes: list[str]


def load_test(given: str | Path | Dataset, data: Place, cache: Place) -> Dataset:
    """Load a test cohort. Its groups may be small, since it is not split into folds, but all other checks apply."""
    if isinstance(given, Dataset):
        return given
    survey = survey_dataset(given, data, cache)
    if set(survey.classes or ()) <= set(survey.labels):
        survey.findings.problems[:] = [problem for problem in survey.findings.problems if problem.kind != "too_few"]
    return announced_dataset(survey, prefix="To test on: ")


def _what_it_predicts(dataset: Dataset) -> str:
    return f"the number '{dataset.target}'" if dataset.target else f"the groups {', '.join(dataset.classes)}"


def _matched_classes(train: Dataset, test: Dataset) -> list[str]:
    """Return the test cohort's name for each of the training cohort's groups."""
    theirs = {group_key(name): name for name in test.classes}
    if len(train.classes) == len(test.classes) == 2:
        return list(test.classes)
    if group_key(train.target) == group_key(test.target) and set(map(group_key, train.classes)) == set(theirs):
        return [theirs[group_key(name)] for name in train.classes]
    raise UserError(
        f"{train.name} has {_what_it_predicts(train)}, and {test.name} has {_what_it_predicts(test)}, so one cannot "
        "test the other. Give both cards the same 'target' or 'classes'. 'class_names' renames a group."
    )


def _refuse_shared_people(train: Dataset, test: Dataset) -> None:
    if pairs := shared_people(train, test):
        theirs = list(dict.fromkeys(other for _, other in pairs))
        listed = some((other if person == other else f"{other} as {person}" for person, other in pairs), 30)
        who = "1 person" if len(theirs) == 1 else f"{len(theirs)} people"
        raise UserError(
            f"{who} of {test.name} {'is' if len(theirs) == 1 else 'are'} in {train.name} too, by the samples: "
            f"{listed}. A test needs new people. Leave them out of one cohort, with 'exclude' in its dataset.yaml."
        )


def _shared_setup(train: Dataset, test: Dataset) -> tuple[Setup, list[str]]:
    """Return the setup that both cohorts can be read with, and notes on what that changes or leaves in doubt."""
    ours, theirs, notes = train.setup, test.setup, []
    channels = tuple(name for name in ours.channels if name in theirs.channels)
    if not channels:
        raise UserError(
            f"{train.name} ({some(ours.channels)}) and {test.name} ({some(theirs.channels)}) share no electrode. "
            "If they only name them differently, give the standard names as 'channels' in dataset.yaml."
        )
    if lost := [name for name in ours.channels + theirs.channels if name not in channels]:
        notes.append(f"Both cohorts have {len(channels)} of the electrodes. Left out: {some(lost, 30)}.")
    if ours.rate != theirs.rate:
        rates = f"{ours.rate:g} and {theirs.rate:g} Hz"
        notes.append(f"The rates are {rates}, so both cohorts are read at {min(ours.rate, theirs.rate):g} Hz.")
    if unknown := [cohort.name for cohort in (train, test) if not cohort.setup.unit]:
        notes.append(
            f"The unit of {' and '.join(unknown)} is unknown, so amplitudes may not be comparable. "
            "Give 'unit' in dataset.yaml if you know it."
        )
    return Setup(channels, min(ours.rate, theirs.rate), None if unknown else ours.unit), notes


def _with_columns_of(train: Dataset, test: Dataset) -> Dataset:
    """Return a table of features with exactly the columns of the training table."""
    if not (train.is_table and test.is_table):
        raise UserError(f"Only one of {train.name} and {test.name} is a table of features. Give two of one kind.")
    ours, theirs = (dataset.people[0].recordings[0].read().channels for dataset in (train, test))
    if lacking := [column for column in ours if column not in theirs]:
        cure = f"Add them, or choose the columns of {train.name} with 'features'."
        raise UserError(f"{test.name} lacks features of {train.name}: {some(lacking)}. {cure}")
    people = (
        replace(person, recordings=tuple(cast(TableRows, rows).pick(ours) for rows in person.recordings))
        for person in test.people
    )
    return replace(test, people=tuple(people))


def _with_predictors_of(train: Dataset, test: Dataset) -> Dataset:
    """Return the test cohort with the training cohort's predictors, encoded in the same way.

    The other columns of its table are dropped, since they may hold the labels.
    """
    try:
        people = with_predictors(test.people, train.predictors) if train.predictors else test.people
    except UserError as error:
        raise UserError(f"{test.name} needs the predictors of {train.name}. {error}") from error
    return replace(test, people=tuple(replace(person, columns={}) for person in people), predictors=train.predictors)


def pair(train: Dataset, test: Dataset) -> Pairing:
    """Make two cohorts alike, or raise a `UserError` if `test` cannot serve to test a model of `train`."""
    names = _matched_classes(train, test)
    if train.is_table or test.is_table:
        test, setup, notes = _with_columns_of(train, test), train.setup, list[str]()
    else:
        setup, notes = _shared_setup(train, test)
    _refuse_shared_people(train, test)
    test = _with_predictors_of(train, test)
    if reference := expected_of(train).reading.reference or expected_of(test).reading.reference:
        notes.append("A card asks for the average reference, so both cohorts get it, over the shared electrodes.")
    if len(names) == 2 and any(group_key(a) == group_key(b) for a, b in zip(train.classes, names[::-1], strict=True)):
        notes.append(
            f"The positive class is {train.classes[1]} in {train.name}, but {names[1]} in {test.name}. "
            "If that is a mistake, correct 'positive' in dataset.yaml."
        )
    for note in notes:
        log.warning("%s", note)
    labels = np.array([names.index(name) for name in test.classes])[test.labels] if names else test.labels
    tested = replace(on_setup(test, setup, reference), labels=labels, classes=train.classes, target=train.target)
    trained = on_setup(train, setup, reference)
    setting = "" if trained is train else f"on {len(setup.channels)} electrodes at {setup.rate:g} Hz, as for a test"
    classes = list(zip(train.classes, names, strict=True))
    return Pairing(trained, tested, digest(test.recording_marks), classes, setting, notes)
