"""Plug-in features that return named arrays or vectors."""

import pickle
from dataclasses import replace

import numpy as np
import pytest

import suite
from suite.analyses.electrodes.alone import Sliced, on_electrodes
from suite.engine.views import Fit
from suite.pipeline.model import Model
from suite.pipeline.spec import Step
from suite.studies.patterns import patterns
from tests.helpers import FEW, cohort, feature, noise, pipeline, signal, source_of

GIVEN = signal(noise(2, 3, 256))
A, B, C = GIVEN.channels
EVERYBODY = np.arange(24)


def register(function, name="mine", **traits):
    suite.register("feature", name, "Mine", **traits)(function)


def by_name(table):
    return dict(zip(table.names, table.values.T.tolist(), strict=True))


def sizes(signal):
    spread = signal.data.std(axis=-1)
    return {"up": spread, "down": -spread}


def quartiles(signal):
    return np.quantile(signal.data, [0.25, 0.5, 0.75, 1], axis=(1, 2)).T


@pytest.mark.parametrize(
    ("shape", "vector", "count", "name", "index"),
    [
        ((), False, 1, "", ()),
        ((3,), False, 3, f".{B}", (1,)),
        ((3, 3), False, 3, f".{A}-{C}", (0, 2)),
        ((5,), False, 5, ".4", (4,)),
        ((3, 2), False, 6, f".0.{B}", (1, 0)),
        ((3,), True, 3, ".1", (1,)),
        ((3, 3), True, 9, f".0.{C}", (2, 0)),
    ],
)
@pytest.mark.parametrize("key", ["", "part"])
def test_each_value_lands_in_the_column_that_names_it(shape, vector, count, name, index, key):
    values = noise(2, *shape)
    register(lambda signal: {key: values} if key else values, vector=vector)
    columns = by_name(feature("mine", GIVEN))
    assert len(columns) == count
    assert columns[f"mine.{key}".rstrip(".") + name] == values[:, *index].tolist()


@pytest.mark.parametrize(
    ("result", "message"),
    [
        (None, "returned None"),
        (["1", "2"], "returned text"),
        ([[1, 2], [3]], "equally long"),
        (np.ones((3, 2)), r"shape \(3, 2\), and was given 2 epoch"),
        (np.ones((2, 4, 5)), "shape"),
        (np.ones((2, 0)), "shape"),
        (1.0, "shape"),
        ({}, "empty mapping"),
        ({1: np.ones(2)}, "key 1"),
        ({"a": np.ones(2), "b": None}, "For 'b', it returned None"),
        ({"a": {"b": np.ones(2)}}, "For 'a', it returned a dict"),
        ({"a": np.ones((2, 2)), "a.1": np.ones(2)}, "would be named mine.a.1"),
        ({"a": [[1, 1], [1, np.nan]]}, "mine.a.1 is not a finite number in epoch 1"),
    ],
)
def test_a_wrong_result_is_explained(result, message):
    register(lambda signal: result)
    with pytest.raises(suite.UserError, match=message):
        feature("mine", GIVEN)


def test_names_may_change_their_order_but_not_themselves():
    broken = replace(signal(noise(1, 3, 256)), breaks=(100,))
    register(lambda signal: dict(sorted(sizes(signal).items(), reverse=signal.seconds > 1)))
    assert (feature("mine", broken).values[0] > 0).tolist() == [False] * 3 + [True] * 3
    register(lambda signal: {f"of {signal.seconds}": [1]})
    with pytest.raises(suite.UserError, match="different columns for different parts"):
        feature("mine", broken)
    register(lambda signal: {f"of {signal.data.sum()}": [1]}, version="by recording")
    with pytest.raises(suite.UserError, match="different columns for different recordings"):
        source_of(cohort()).table((), Step.of("feature", "mine"))


def test_a_vector_is_not_read_from_what_was_cached_for_channels():
    source = source_of(cohort())
    for vector, first in [(False, "quartiles.F3"), (True, "quartiles.0")]:
        register(quartiles, "quartiles", vector=vector)
        assert source.table((), Step.of("feature", "quartiles")).names[0] == first


@pytest.fixture
def both():
    register(sizes, "sizes")
    register(quartiles, "quartiles", vector=True)
    return "preprocess: {epochs: {seconds: 2}}\npooling: summarize\nclassifier: {kernel_ridge: {ridge: 1}}\n"


def fitted(text):
    return Model.fit(pipeline(text), source_of(cohort()), EVERYBODY, cohort().labels, 0)


def test_feature_table_names_the_columns(both):
    table = suite.feature_table(cohort(), ["sizes", "quartiles"], jobs=1)
    data = cohort().people[5].recordings[0].read().data
    assert table["sizes.down.C3"][5] == pytest.approx(-data[0, 2].std())
    assert table["quartiles.3"][5] == data.max()


@pytest.mark.parametrize(
    ("scale", "name", "widths"),
    [("standard", "sizes.up.alpha.O1.mean", [16, 4]), ("region_means", "sizes.up.alpha.mean all channels", [16, 4])],
)
def test_kernel_ridge_weighs_a_plugin_as_one_feature(both, scale, name, widths):
    model = fitted(both + f"features: [{{sizes: {{bands: [theta, alpha]}}}}, quartiles]\nscale: {scale}")
    assert name in [column.name for column in model.columns]
    assert model.classifier.members_.sum(axis=0).tolist() == widths


def test_a_channel_selector_keeps_its_channels_and_the_whole_vector(both):
    model = fitted(both + "features: [sizes, quartiles]\nchannels: {genetic_channels: {k: 1}}")
    (kept,) = model.steps.estimators["channels"].channels_
    expected = [f"sizes.down.{kept}", f"sizes.up.{kept}", *(f"quartiles.{n}" for n in range(4))]
    assert model.account()["features"] == [f"{name}.mean" for name in expected]


def test_each_name_has_its_own_pattern(both):
    source, steps = source_of(cohort()), pipeline(both + "features: [sizes, quartiles]")
    scores = source.table(steps.preprocess, steps.features[0], steps.pooling).values[:, -1]
    r = {(row["feature"], row["channel"]): row["r"] for row in patterns(source, [steps], scores)}
    assert set(r) == {(name, channel) for name in ("sizes.up", "sizes.down") for channel in FEW}
    assert r["sizes.up", "O1"] == -r["sizes.down", "O1"] > 0.8


def test_on_some_electrodes_a_vector_is_computed_from_them_alone(both):
    dataset, steps = cohort(), pipeline(both + "features: [sizes, quartiles]")
    steps, train, test = on_electrodes(steps, dataset.setup, ("F3", "O1")), EVERYBODY[::2], EVERYBODY[1::2]
    model = Model.fit(steps, source_of(dataset), train, dataset.labels[train], 0)
    assert len(model.columns) == 2 * 2 + 4
    sliced = Sliced().source(source_of(dataset))
    scores, _ = Sliced().hold_out(sliced, Fit(steps, train, dataset.labels[train], test), 0)
    assert scores == pytest.approx(model.score(source_of(dataset), test))


def test_a_stored_model_gives_the_same_scores_and_refuses_other_names(both):
    model, source = fitted(both + "features: [sizes, quartiles]"), source_of(cohort())
    stored = Model.from_parts(model.pipeline, pickle.loads(pickle.dumps(model.parts())))
    assert stored.score(source, EVERYBODY) == pytest.approx(model.score(source, EVERYBODY))
    register(lambda signal: dict(zip("ab", sizes(signal).values(), strict=True)), "sizes")
    with pytest.raises(suite.UserError, match=r"sizes\.a exists either"):
        stored.score(source_of(cohort(name="other", seconds=4)), EVERYBODY)
