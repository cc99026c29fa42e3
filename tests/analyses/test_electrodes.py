from dataclasses import replace

import numpy as np
import pytest
import yaml
from sklearn.decomposition import PCA

from suite import registry
from suite.analyses.electrodes.alone import SlicedSource, as_recorded, on_electrodes
from suite.analyses.electrodes.analysis import electrodes
from suite.analyses.predict import predict
from suite.common.errors import UserError
from suite.datasets.catalog import load_dataset
from suite.figures.style import png
from suite.pipeline.blend import Blend, Member
from suite.pipeline.extraction import compute
from suite.pipeline.locality import APART
from suite.pipeline.model import Model
from suite.pipeline.spec import Step
from suite.pipeline.trained import TrainedModel, fit_to_keep, save
from suite.spaces.loading import load_fixed
from suite.tracking.entries import read_runs
from suite.tracking.store import Store
from tests.helpers import FEW, cohort, noise, pipeline, signal, sine, source_of
from tests.stored import part_of_report

DEFAULT = load_fixed("baselines/electrodes")
PLAIN = "features: band_power\npooling: summarize\nclassifier: {logistic_regression: {C: 1}}\n"


def write(folder, people, channels=FEW, **card):
    """The second group has a rhythm at C3 alone."""
    for number in people:
        data = 10 * noise(4, 1024, seed=number)
        data[2] += 8 * (number % 2) * sine(10)
        (place := folder / ("control", "patient")[number % 2]).mkdir(parents=True, exist_ok=True)
        kept = data[[FEW.index(name) for name in channels]]
        np.savetxt(place / f"s{number:02}.csv", kept.T, "%.3f", ",", header=",".join(channels), comments="")
    (folder / "dataset.yaml").write_text(yaml.safe_dump({"rate": 128, "unit": "uV"} | card))
    return folder


@pytest.fixture(scope="module")
def folder(tmp_path_factory):
    return write(tmp_path_factory.mktemp("planted"), range(20))


@pytest.mark.parametrize("name", sorted(APART["feature"]))
def test_a_listed_feature_ignores_other_channels(name):
    data = noise(3, 4, 256) * np.array([1e6, 1, 1e-3, 1])[:, None]
    data[1, 3] = 0
    whole, step = signal(data), Step.of("feature", name)
    cut, alone = compute(step, whole).on_channels(whole.channels[1:3]), compute(step, whole.pick(whole.channels[1:3]))
    assert cut.columns == alone.columns
    np.testing.assert_allclose(cut.values, alone.values, rtol=1e-5, atol=1e-9)


@pytest.mark.parametrize("steps", ["[resample, notch, bandpass, butterworth]", "[average_reference]"])
def test_the_fast_path_equals_picking_channels_first(steps):
    dataset, names = cohort(), ("F4", "O1")
    source, people = source_of(dataset), np.arange(24)
    for given in (DEFAULT.members()[0], pipeline(f"preprocess: {steps}\n{PLAIN}")):
        first = replace(given, preprocess=(Step.of("preprocessor", "pick_channels", channels=names), *given.preprocess))
        sliced = SlicedSource(source.people, source.cache, by_epoch=False)
        vars(sliced)["key"] = "shares no table with the plain source"
        fast, plain = (
            Model.fit(own, tables, people[::2], dataset.labels[::2], 0).score(tables, people[1::2])
            for own, tables in ((on_electrodes(given, dataset.setup, names), sliced), (first, source))
        )
        np.testing.assert_allclose(fast, plain, atol=1e-6)


def test_the_cards_average_reference_is_not_used(folder, tmp_path):
    plain, referenced = load_dataset(folder), load_dataset(write(tmp_path, range(20), reference="average"))
    read = [own.people[0].recordings[0].read().data for own in (plain, as_recorded(referenced), referenced)]
    assert np.array_equal(read[0], read[1]) and not np.allclose(read[0], read[2])


def test_an_electrode_without_numbers_is_not_filled_in_from_the_others(folder):
    dataset = load_dataset(folder)
    file = next(folder.rglob("s00.csv"))
    text = file.read_text()
    head, *lines = text.splitlines()
    try:
        file.write_text("\n".join([head, *("nan," + line.partition(",")[2] for line in lines)]))
        assert as_recorded(load_dataset(folder)).setup.channels == dataset.setup.channels[1:]
    finally:
        file.write_text(text)


@pytest.fixture
def own_pca():
    @registry.register("selector", "own_pca", "Principal components")
    def make(k: int = 2):
        return PCA(k)

    yield
    del registry._components["selector", "own_pca"]


@pytest.mark.usefixtures("own_pca")
@pytest.mark.parametrize(
    ("stages", "needed"),
    [
        ("select: {anova: {k: 1}}", ("C3",)),
        ("channels: {genetic_channels: {k: 1, band: alpha}}\nselect: {own_pca: {k: 2}}", ("C3",)),
        ("preprocess: [{pick_channels: {channels: [C3, F3]}}, average_reference]", ("F3", "C3")),
        ("preprocess: average_reference\nselect: {anova: {k: 1}}", FEW),
        ("select: [{own_pca: {k: 20}}, {anova: {k: 1}}]", FEW),
        ("scale: region_means\nselect: {anova: {k: 1}}", FEW),
    ],
)
def test_a_model_asks_only_for_the_channels_that_it_needs(folder, tmp_path, stages, needed):
    dataset, own = load_dataset(folder), pipeline(PLAIN + stages)
    source, people = source_of(dataset), np.arange(20)
    save(tmp_path / "model", Blend([Member(own, None, fit_to_keep(source, own, dataset.labels, 0))]), dataset)
    model, fitted = TrainedModel(tmp_path / "model"), Model.fit(own, source, people, dataset.labels, 0)
    scores = model.predict([write(tmp_path / "few", [0, 1], needed)]).score
    np.testing.assert_allclose(scores, fitted.score(source, people)[:2], atol=1e-9)
    with pytest.raises(UserError, match=f"needs all of {' '.join(needed)}\\."):
        model.predict([write(tmp_path / "other", [0], ("F4", "O1"))])
    if "average_reference" not in stages:
        assert fitted.account()["channels"] == sorted(needed)


@pytest.mark.slow
def test_the_planted_electrode_is_found_and_is_enough_to_predict(folder, tmp_path):
    store = tmp_path / "store"
    rows = electrodes(folder, store=store, jobs=1, out=tmp_path)
    best, random = rows.iloc[0], rows[rows.method == "random"].iloc[0]
    assert (best.method, best.electrodes, best.fold_electrodes) == ("forward", ["C3"], [["C3"]] * 5)
    assert best.roc_auc > 0.9 and random.roc_auc < 0.8
    assert rows.method.value_counts()["graph_degree"] == 1
    alone, whole = (
        predict(write(tmp_path / name, [30, 31], channels), model=best.run_id, store=store).score
        for name, channels in (("one", ["C3"]), ("all", FEW))
    )
    assert alone.tolist() == whole.tolist() and alone[0] < alone[1]
    assert not read_runs(Store(store))
    assert electrodes(folder, store=store, jobs=1).equals(rows)
    tables, pictures = part_of_report("Electrodes", store, best.dataset, load_dataset(folder).fingerprint)
    assert len(tables[0].rows) == len(rows)
    assert png(pictures["electrodes"].figure) == (tmp_path / "electrodes.png").read_bytes()


@pytest.mark.slow
def test_a_number_that_the_eeg_does_not_know_is_predicted_near_its_mean(store, in_process, monkeypatch):
    monkeypatch.setattr("suite.analyses.electrodes.curves.DRAWS", 2)
    dataset = replace(cohort(channels=FEW[:2], size=0), labels=noise(24), classes=(), target="symptoms")
    default, uncalibrated = (electrodes(dataset, pipeline=own, store=store) for own in (None, "baselines/electrodes"))
    assert default.r2.mean() > uncalibrated.r2.mean() and default.r2.mean() > -0.15
