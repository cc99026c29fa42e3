"""A winner is not held out on edited copies of the recordings that chose it."""

import pytest
from scipy.signal import butter, sosfiltfilt

import suite
from suite.analyses.sharing import correlation_of
from suite.datasets.builtin.simulation import CAP_19
from suite.datasets.catalog import load_dataset
from suite.tracking.copies import with_copies_marked
from suite.tracking.entries import read_runs
from suite.tracking.store import Store
from tests.helpers import space_file
from tests.recordings.writers import RATE, samples, write_edf

CHANNELS = CAP_19[:8]
SPACE = "{features: {one_of: [band_power, katz_fd]}, pooling: summarize, classifier: lda}"


def written(folder, numbers, edit=lambda x: x):
    for number in numbers:
        group = "patient" if number % 2 else "control"
        write_edf(folder / group / f"s{number}.edf", edit(samples(number, CHANNELS, 20)), CHANNELS)
    return load_dataset(folder)


def cropped_and_filtered(x):
    return sosfiltfilt(butter(4, [1, 40], "band", fs=RATE, output="sos"), x)[:, 333 : 333 + 12 * RATE]


@pytest.fixture(scope="module")
def cohorts(tmp_path_factory):
    """The second has edited copies of six people of the first. The third shares nobody."""
    root = tmp_path_factory.mktemp("cohorts")
    copy = written(root / "copy", range(4, 14), cropped_and_filtered)
    return written(root / "original", range(10)), copy, written(root / "strangers", range(100, 110))


def test_shared_people_tie_two_cohorts_errors_by_their_share(cohorts):
    assert correlation_of(cohorts).to_numpy().round(9).tolist() == [[1, 0.6, 0], [0.6, 1, 0], [0, 0, 1]]


def test_a_winner_is_not_ranked_on_copies(cohorts, tmp_path, store):
    original, copy, strangers = cohorts
    suite.run([original, copy], space=space_file(tmp_path, SPACE), trials=1, store=store)
    suite.compare(store=store)
    board = suite.leaderboard(store=store).set_index("entry")
    assert sorted(board.index[board.optimistic]) == ["winner:copy", "winner:original"]
    assert board["rank"].isna().tolist() == board.optimistic.tolist()

    # Without the cohort that chose it, the winner is judged by what the store kept of that cohort.
    search = next(run for run in read_runs(Store(store), ["original"]) if run.is_search)
    winner = search.winner
    assert not winner.was_chosen_on(copy)
    (saved := tmp_path / "winner.yaml").write_bytes(search.space_files["winner.yaml"])
    assert suite.run(copy, space=saved, store=store).set_index("entry").optimistic["pipeline:small-winner"]
    with pytest.raises(suite.UserError, match="A search chose this pipeline on people of copy"):
        suite.ablate(copy, pipeline=saved, store=store)
    for loaded in ([], [original]):
        assert with_copies_marked(winner, strangers, Store(store), loaded).key == winner.key
    assert with_copies_marked(winner, copy, Store(tmp_path / "no store")).key == winner.key
