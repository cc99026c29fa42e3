"""Where the order of recording comes from."""

from datetime import UTC, datetime, timedelta

import numpy as np
import pandas as pd
import pytest

import suite
from suite.datasets.catalog import load_dataset
from suite.datasets.person import ranks_of
from suite.engine.folds import BySite, InOrder, splitter_for
from tests.helpers import as_raws, cohort

TURNS = np.random.default_rng(0).permutation(12)
START = datetime(2021, 1, 1, 9, tzinfo=UTC)


def table(ids=None, card=(), **columns):
    frame = pd.DataFrame(np.random.default_rng(0).normal(size=(12, 3)), columns=list("xyz"))
    frame = frame.assign(
        id=ids or [f"p{number + 1:02}" for number in range(12)], group=["control", "case"] * 6, **columns
    )
    return suite.Dataset.from_table(frame, person="id", label="group", name="small", **dict(card))


def days(pattern):
    return [(START + timedelta(days=20 * int(turn))).strftime(pattern) for turn in TURNS]


def test_ids_are_in_their_natural_order():
    dataset = table([f"v{turn + 5}p" for turn in TURNS])
    assert str(dataset.order) == "the ids"
    assert list(ranks_of(dataset.people)) == [int(person.id[1:-1]) - 5 for person in dataset.people]


@pytest.mark.parametrize(
    "cells",
    [
        list(TURNS),
        [f"{turn - 3},5" if turn > 2 else f"-{3 - turn}" for turn in TURNS],
        days("%Y-%m-%d"),
        days("%d/%m/%Y"),
        days("%m/%d/%Y"),
        pd.to_datetime(days("%Y-%m-%d")),
        [f"{'Wave' if turn % 2 else 'wave'} {turn}" for turn in TURNS],
        [f"2020-{turn + 1}" for turn in TURNS],
        ["ABCDEFGHIJKL"[turn] for turn in TURNS],
    ],
)
def test_the_cards_column_gives_the_order_and_is_no_feature(cells):
    dataset = table(card={"order": "When"}, when=cells, date=days("%Y-%m-%d")[::-1])
    assert str(dataset.order) == "the column 'when'" and list(ranks_of(dataset.people)) == list(TURNS)
    assert dataset.people[0].recordings[0].columns == ("x", "y", "z")


@pytest.mark.parametrize(
    ("cells", "message"),
    [
        (["March", "April", "May"] * 4, "give no order"),
        (days("%m/%Y"), "give no order"),
        ([*days("%Y-%m-%d")[1:], "later"], "give no order"),
        ([None, *range(11)], "These have no 'when'.*p01"),
    ],
)
def test_a_column_that_could_be_misread_is_refused(cells, message):
    with pytest.raises(suite.UserError, match=message):
        table(card={"order": "when"}, when=cells)


def test_dates_and_times_of_a_table_give_the_order_and_a_gap_follows_its_neighbour():
    dataset = table(date=["2021-03-04"] * 12, time=[f"{8 + turn}:30" for turn in TURNS])
    assert dataset.order.source == "dates" and list(ranks_of(dataset.people)) == list(TURNS)
    ranks = ranks_of(table(date=[*days("%Y-%m-%d")[:-1], ""]).people)
    assert ranks[-1] == ranks[-2] + 1


@pytest.mark.parametrize(
    ("start_of", "source"),
    [
        (lambda turn: START + timedelta(days=turn), "dates"),
        (lambda turn: START + timedelta(days=40, seconds=3 * turn), "ids"),  # The files were converted in one go.
        (lambda turn: START.replace(year=1985, month=6) + timedelta(days=turn), "ids"),
        (lambda turn: START.replace(year=2000 + turn), "ids"),
        (lambda turn: START.replace(month=5), "ids"),
        (lambda turn: START + timedelta(days=turn) if turn % 2 else None, "ids"),
    ],
)
def test_the_dates_of_headers_count_only_if_they_are_real(start_of, source):
    raws, ids, groups = as_raws(cohort(sizes=(6, 6), seconds=2))
    for raw, turn in zip(raws, TURNS.tolist(), strict=True):
        raw.set_meas_date(start_of(turn))
    dataset = suite.Dataset.from_mne(raws, people=ids, labels=groups, name="dated")
    assert dataset.order.source == source
    assert list(ranks_of(dataset.people)) == list(TURNS if source == "dates" else range(12))


@pytest.mark.parametrize(
    "options",
    [
        {"ids": "ann bob cy dee eve fay gus hal ida jo kim lee".split()},  # noqa: SIM905
        {"ids": [f"{number:x}" for number in np.random.default_rng(0).integers(2**62, 2**63, 12)]},
        {"card": {"order": "none"}},
        {"card": {"order": "wave"}, "wave": [1] * 12},
    ],
)
def test_some_cohorts_have_no_order(options):
    dataset = table(**options)
    assert suite.check_dataset(dataset)["order"] is None
    with pytest.raises(suite.UserError, match="Name such a column as 'order'"):
        splitter_for(dataset, "order")


def test_ids_that_differ_in_case_get_a_note():
    assert any("'P' come before" in note for note in table([f"{'pP'[n % 2]}{n}" for n in range(12)]).notes)


def test_a_tables_own_column_wins_unless_it_is_the_cards_order():
    assert (
        type(
            splitter_for(table(order=["AB", "AB", "BA", "BA", "AB", "BA", "BA", "AB", "AB", "AB", "BA", "BA"]), "order")
        )
        is BySite
    )
    assert type(splitter_for(table(card={"order": "order"}, order=TURNS), "Order")) is InOrder


def test_the_halves_of_the_main_cohort_are_its_authors_two_parts(real_data):
    dataset = load_dataset("ieee-adhd", real_data)
    assert list(InOrder(dataset).is_later) == ["part2" in person.recordings[0].name for person in dataset.people]
