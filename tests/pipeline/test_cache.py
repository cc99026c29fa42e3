from dataclasses import dataclass

import numpy as np
import pytest

import suite
from suite.common.files import file_digest
from suite.features.table import per_pair, side_by_side
from suite.pipeline.cache import Cache
from suite.pipeline.extraction import extract
from suite.pipeline.spec import Step
from tests.helpers import noise, signal


@dataclass
class OnDisk:
    details = ""

    name: object

    @property
    def key(self):
        return file_digest(self.name)

    def read(self):
        return signal(np.load(self.name))


CALLS = []


def counted(signal, scale: float = 1.0):
    CALLS.append(scale)
    return scale * signal.data.std(axis=-1)


@pytest.fixture
def computes(tmp_path):
    """Says whether the feature had to be computed, after checking that the result is right."""
    np.save(tmp_path / "x.npy", noise(1, 2, 512))

    def ask(seconds=2, scale=1, version=1):
        suite.register("feature", "counted", "", version=version)(counted)
        CALLS.clear()
        steps = (Step.of("preprocessor", "epochs", seconds=seconds),), (Step.of("feature", "counted", scale=scale),)
        (table,) = extract(OnDisk(tmp_path / "x.npy"), *steps, Cache(tmp_path / "cache"))
        expected = scale * np.load(tmp_path / "x.npy").reshape(2, -1, seconds * 128).std(axis=-1).T
        assert np.allclose(table.values, expected)
        return bool(CALLS)

    assert ask() and not ask()
    return ask


@pytest.mark.parametrize("change", [{"seconds": 1}, {"scale": 2}, {"version": 2}])
def test_a_changed_parameter_or_version_misses(computes, change):
    assert computes(**change)


def test_a_changed_file_misses(computes, tmp_path):
    np.save(tmp_path / "x.npy", noise(1, 2, 512, seed=1))
    assert computes()


@pytest.mark.parametrize(
    "damage", [lambda b: b"", lambda b: b[: len(b) // 2], lambda b: b[:-1], lambda b: b[:200] + b"\xff\x01" + b[202:]]
)
def test_a_damaged_cache_file_is_recomputed(computes, tmp_path, damage):
    (path,) = [p for p in (tmp_path / "cache").rglob("*") if p.is_file()]
    path.write_bytes(damage(path.read_bytes()))
    assert computes() and not computes()


def test_the_names_of_columns_take_little_room(tmp_path):
    np.save(tmp_path / "x.npy", noise(1, 2, 512))
    recording, cache, names = OnDisk(tmp_path / "x.npy"), Cache(tmp_path / "cache"), [f"E{n}" for n in range(64)]
    table = side_by_side([per_pair(noise(1, 64, 64), names, band) for band in "abcde"])
    cache.write_table(recording, (), table)
    assert cache.read_table(recording, ()).columns == table.columns
    assert cache.path(recording, ()).stat().st_size < 1.1 * table.values.nbytes
