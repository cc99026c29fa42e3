"""Three cohorts with the same ids and file names. Two of them share six people, of whom three were edited."""

import json
from pathlib import Path

import numpy as np
import pytest

import suite
from suite.analyses.leaderboard import Leaderboard
from suite.datasets.builtin.simulation import CAP_19
from suite.evaluation.intervals import Z
from suite.evaluation.meta_analysis import pooled
from suite.reporting.content import read_content
from suite.tracking.store import Store
from tests.helpers import cli, space_file
from tests.recordings.writers import samples, write_edf

SPACE = "{features: {one_of: [band_power, katz_fd]}, pooling: summarize, classifier: lda}"


@pytest.mark.slow
def test_shared_people_are_found_allowed_for_and_named(tmp_path, store):
    for name, first in {"a": 0, "b": 4, "c": 100}.items():
        for number in range(10):
            x = samples(first + number, CAP_19[:8], 20)
            group = "patient" if (first + number) % 2 else "control"
            write_edf(
                tmp_path / name / group / f"s{number}.edf", x / 2 if name == "b" and number < 3 else x, CAP_19[:8]
            )
    suite.run([tmp_path / name for name in "abc"], space=space_file(tmp_path, SPACE), trials=1, store=store, jobs=1)
    found = json.loads(cli("compare", "--json", "--jobs", 1, "--store", store).stdout)
    assert [(row["shared"], row["correlation"]) for row in found["overlaps"]] == [
        (6, pytest.approx(0.6)),
        (0, 0),
        (0, 0),
    ]

    pair = {"band_power", "chance"}
    each = [row for row in found["differences"] if {row["better"], row["worse"]} == pair]
    leads = np.array([row["difference"] * (1 if row["better"] == "chance" else -1) for row in each])
    alone = pooled(leads, np.array([(row["ci_high"] - row["difference"]) / Z for row in each]))
    allowed = next(row for row in found["across"] if {row["better"], row["worse"]} == pair)
    assert allowed["ci_high"] - allowed["ci_low"] > 1.05 * (alone["ci_high"] - alone["ci_low"])
    assert "a and b share 6 people" in cli("leaderboard", "--store", store).stdout
    assert "a and b share 6 people" in str(read_content(Store(store), ()).leaderboards)

    for path in Path(store).rglob("signatures.json"):  # An older store has only the fingerprints.
        path.unlink()
    assert Leaderboard.read(Store(store)).overlaps.shared.tolist() == [3, 0, 0]
    assert any("cannot rule out" in note for notes in Leaderboard.read(Store(store)).across.notes for note in notes)
    for path in Path(store).rglob("winner.yaml"):
        path.unlink()
    assert Leaderboard.read(Store(store)).overlaps.shared.isna().all()
    assert "does not say whether a and b share" in str(list(Leaderboard.read(Store(store)).across.notes))
