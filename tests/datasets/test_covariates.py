import numpy as np
import pytest

import suite
from suite.datasets.catalog import load_dataset
from tests.recordings.writers import write_cohort


def with_columns(folder, card="", sizes=(5, 5), **columns):
    labels = write_cohort(folder, by_folders=False, sizes=sizes, card=card)
    rows = [
        ["id", "group", *columns],
        *([*row, *(c[i] for c in columns.values())] for i, row in enumerate(labels.items())),
    ]
    (folder / "participants.tsv").write_text("".join("\t".join(map(str, row)) + "\n" for row in rows))
    return folder


@pytest.mark.parametrize(
    "dates",
    [
        ["30-04-2020 14:30", "02-05-2020 09:00"],
        ["4/30/2020 2:30 PM", "5/2/2020 9:00 AM"],
        ["2020-04-30T14:30:00", "2020-05-02 09:00"],
    ],
)
def test_the_date_the_time_and_the_card_s_columns_are_seen(tmp_path, dates):
    with_columns(
        tmp_path, "nuisance: [eyes, dose]", startTime=dates * 5, eyes=["open", "shut"] * 5, dose=["1,5", ""] * 5
    )
    second = {person.id: person.circumstances for person in load_dataset(tmp_path).people}["sub-2"]
    assert np.isnan(second.pop("dose")) and second == {"date of recording": 2, "time of day": 9, "eyes=shut": 1}


@pytest.mark.parametrize(
    ("card", "message"),
    [("keep_together: site", "ADHD is in only 2, where 5"), ("nuisance: sight", "Did you mean 'site'")],
)
def test_too_few_sites_and_a_column_that_is_not_there_are_refused(tmp_path, card, message):
    with pytest.raises(suite.UserError, match=message):
        load_dataset(with_columns(tmp_path, card, site=["a", "b"] * 5))


def test_families_come_from_the_table(tmp_path):
    families = load_dataset(with_columns(tmp_path, "keep_together: kin", kin=[*"abcde", *"abcd", ""])).families
    assert sorted(np.bincount(families)) == [1, 1, 2, 2, 2, 2]
