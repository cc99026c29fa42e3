"""The analyses on datasets that were made in Python, which cannot be loaded again by their names."""

import re

import pytest

import suite
from tests.datasets.test_feature_tables import frame, from_table
from tests.helpers import as_raws, cohort, space_file
from tests.tracking.small_study import SPACE


@pytest.mark.parametrize(
    "analysis",
    [
        suite.electrodes,
        lambda table: suite.reproduce(dataset=table),
        lambda table: suite.feature_table(table, "std"),
    ],
)
def test_what_needs_recordings_refuses_a_table(analysis):
    with pytest.raises(suite.UserError, match="features is a table of features"):
        analysis(from_table(frame()))


def test_a_table_gives_its_own_columns_back_and_recordings_have_no_table():
    returned = suite.feature_table(from_table(frame()), jobs=1)
    assert list(returned.filter(like="theta Cz").squeeze()) == pytest.approx(list(frame()["theta Cz"]))
    with pytest.raises(suite.UserError, match="has recordings, and no 'table'"):
        suite.feature_table(cohort(), "table")


@pytest.mark.slow
def test_a_dataset_is_needed_again_and_a_table_s_report_speaks_of_no_recording(store, tmp_path, caplog):
    raws, people, labels = as_raws(cohort())
    recordings = suite.Dataset.from_mne(raws, people=people, labels=labels, name="recordings")
    table, other = from_table(frame()), from_table(frame(rows=2), name="other")
    places = {"store": store, "jobs": 1}
    suite.run([recordings, table, other], space=space_file(tmp_path, SPACE), trials=1, **places)
    for analysis in (suite.compare, suite.ablate):
        with pytest.raises(suite.UserError, match=r"was made in Python.*Pass the Dataset itself"):
            analysis(**places)
    matrix = suite.compare(["recordings", table, other], **places)["matrix"]
    assert list(matrix[~matrix.nested].winner_of) == ["features"]
    assert "The winner of other is left out" in caplog.text  # A single row for each person needs another pooling.
    assert not suite.leaderboard(recordings, store=store).entry.str.contains("winner").any()
    with pytest.raises(suite.UserError, match="has no stage 'channels'"):
        suite.ablate(table, stage="channels", **places)
    assert set(suite.ablate(other, stage=["features", "pooling"], **places).stage) == {"pooling"}
    page = suite.report(tmp_path / "report.html", table, store=store).read_text()
    assert "a table of ready-made features" in page
    assert not re.findall(r"(?i)channel|\bHz|epoch|recording", re.sub(r'src="[^"]*"', "", page))
    assert len(suite.predict(raws[0], model=recordings, store=store)) == 1
