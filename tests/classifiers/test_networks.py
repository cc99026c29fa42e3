import importlib.util
import pickle
from itertools import combinations

import numpy as np
import pytest
from scipy import ndimage
from scipy.signal import correlate
from sklearn.metrics import roc_auc_score

import suite
from suite import registry
from suite.classifiers.networks import PLACES, Backbone, Cnn4d, Cnn6d, EegNet, _cells
from suite.features.table import Column
from suite.tracking.store import Store
from tests.helpers import noise, runs, space, space_file
from tests.recordings.writers import write_cohort

PAIRS = [Column(channels=pair) for pair in combinations(PLACES, 2)]
IMAGE = [Column(channels=("Cz",), shape=(16, 16))]


@pytest.fixture
def torch():
    pytest.importorskip("timm", reason="needs the extra 'deep'")
    return pytest.importorskip("torch")


def pretrained(name):
    from huggingface_hub import try_to_load_from_cache

    if not isinstance(path := try_to_load_from_cache(f"timm/{name}.a1_in1k", "model.safetensors"), str):
        pytest.skip(f"needs the weights of {name} in Hugging Face's cache; .ci/run fetches them")
    return path


def test_without_pytorch_a_network_is_listed_and_says_what_to_install(monkeypatch):
    monkeypatch.setattr(importlib.util, "find_spec", lambda name: None)
    assert {"cnn4d", "cnn6d", "resnet152", "resnext101", "googlenet"} <= set(suite.components().name)
    with pytest.raises(suite.UserError, match=r"cnn4d needs PyTorch.*\[deep\]"):
        space("features: pearson\nclassifier: cnn4d")


def test_c4_and_p8_are_where_the_paper_has_them():
    cells = _cells(PAIRS)
    assert set(PAIRS[cells[2, 3, 3, 4] - 1].channels) == {"C4", "P8"}
    assert np.array_equal(cells, cells.transpose(2, 3, 0, 1)) and np.count_nonzero(cells) == 2 * 171


@pytest.mark.slow
@pytest.mark.parametrize(
    ("shape", "kernel", "padding"),
    [((9, 8), (7, 7), 0), ((5,) * 4, (3,) * 4, 1), ((4, 5, 6), (2, 3, 4), 0), ((5, 5, 5, 5, 4, 6), (3,) * 6, 0)],
)
def test_convolution_and_pooling_equal_scipy_s(torch, shape, kernel, padding):
    from suite.classifiers.deep.layers import ConvNd, max_pool

    x, layer = noise(2, *shape), ConvNd(kernel, padding).double().requires_grad_(False)
    layer.bias += 0.5
    expected = [correlate(np.pad(one, padding), layer.weight.numpy(), "valid") + 0.5 for one in x]
    assert np.allclose(layer(torch.tensor(x)), expected)
    pooled = [ndimage.maximum_filter(one, 3)[(slice(1, -1),) * len(shape)] for one in x]
    assert np.array_equal(max_pool(torch.tensor(x), len(shape), 3), pooled)


@pytest.mark.slow
def test_the_networks_have_the_paper_s_sizes_and_its_full_shape_runs(torch):
    from suite.classifiers.deep import connectivity

    assert sum(p.numel() for p in connectivity.Cnn4d(_cells(PAIRS)).parameters()) == 498
    network = connectivity.Cnn6d(_cells(PAIRS), (85, 256))
    assert [sum(p.numel() for p in part.parameters()) for part in network.children()] == [50, 730, 507 * 8 + 9]
    network(torch.rand(2, 171 * 85 * 256)).sum().backward()
    assert all(p.grad.abs().sum() > 0 for p in network.parameters())


@pytest.mark.slow
def test_working_on_distinct_pairs_equals_working_on_the_whole_grid(torch):
    from suite.classifiers.deep import connectivity

    cells, x = _cells(PAIRS), noise(171, 36, 41)
    network = connectivity.Cnn6d(cells, (36, 41)).double().requires_grad_(False)
    network.first.bias += 0.3
    grid = np.concatenate([np.zeros((1, 36, 41)), x])[cells]
    y = correlate(grid, network.first.weight.numpy()[None, None, None, None], "valid") + 0.3
    y = y.reshape(5, 5, 5, 5, 6, 5, 7, 5).max(axis=(5, 7))
    y = correlate(np.maximum(y, 0.1 * y), network.second.weight.numpy(), "valid")
    y = ndimage.maximum_filter(y, 3)[(slice(1, -1),) * 6].reshape(1, -1)
    assert np.allclose(network(torch.tensor(x).reshape(1, -1)), network.dense(torch.tensor(np.maximum(y, 0.1 * y))))


def planted(columns, rows):
    """The classes differ in the first quarter of each row."""
    X, y = noise(rows, sum(int(np.prod(c.shape)) for c in columns)).astype(np.float32), np.arange(rows) % 2
    X[:, : X.shape[1] // 4] += 2 * y[:, None]
    return X, y


@pytest.mark.slow
@pytest.mark.parametrize(
    ("network", "columns"),
    [
        (Cnn4d(), PAIRS),
        (Cnn6d(passes=15), [column._replace(shape=(31, 36)) for column in PAIRS]),
        (Backbone(size=33), IMAGE),
        (Backbone(size=33, frozen=False, passes=3, batch_size=8, learning_rate=1e-3), IMAGE),
    ],
    ids=["cnn4d", "cnn6d", "frozen", "fine-tuned"],
)
def test_a_network_learns_a_planted_effect_and_its_seed_decides_how(torch, network, columns):
    if isinstance(network, Backbone):
        pretrained("resnet18")
    (X, y), state = planted(columns, 100), torch.get_rng_state()
    scores = network.set_params(random_state=0).fit(X[:60], y[:60], columns=columns).predict_proba(X[60:])
    assert roc_auc_score(y[60:], scores[:, 1]) > 0.9 and torch.equal(state, torch.get_rng_state())
    assert np.array_equal(pickle.loads(pickle.dumps(network)).predict_proba(X[60:]), scores)
    assert np.array_equal(network.fit(X[:60], y[:60], columns=columns).predict_proba(X[60:]), scores)


@pytest.mark.slow
def test_eegnet_has_its_published_size_and_finds_a_rhythm_of_any_phase(torch):
    from suite.classifiers.deep import eegnet

    network = eegnet.EegNet(64, 128, 8, 2, 64, 0.25)
    assert sum(p.numel() for p in network.parameters()) == 2258 - 65  # the paper's P300 network, less its second output
    y, X = np.arange(160) % 2, noise(160, 2, 128)
    X[:, 0] += y[:, None] * np.sin(2 * np.pi * 10 * np.arange(128) / 128 + 9 * noise(160, 1, seed=1))
    X, columns = X.reshape(160, -1), [Column(channels=(name,), shape=(128,)) for name in ("Cz", "Pz")]
    fitted = EegNet(random_state=0).fit(X[:100], y[:100], columns=columns)
    assert roc_auc_score(y[100:], fitted.predict_proba(X[100:])[:, 1]) > 0.9


@pytest.mark.slow
def test_early_stopping_is_by_person_and_keeps_the_best_pass(torch):
    groups = np.repeat(np.arange(20), 6)
    X = noise(20, 171)[groups] + 0.01 * noise(120, 171, seed=1)  # anybody is easy to recognise, and no class is
    network = Cnn4d(learning_rate=0.03, patience=30, random_state=0).fit(X, groups % 2, groups=groups, columns=PAIRS)
    training, validation = network.curves_.values()
    assert min(training) < 0.1 and validation[-1] > 0.5
    assert len(validation) == np.argmin(validation) + 31
    best = Cnn4d(learning_rate=0.03, passes=np.argmin(validation) + 1, patience=30, random_state=0)
    assert np.array_equal(
        best.fit(X, groups % 2, groups=groups, columns=PAIRS).predict_proba(X), network.predict_proba(X)
    )


@pytest.mark.slow
@pytest.mark.parametrize("name", ["resnet18", "resnet50"])
def test_pretrained_weights_are_the_published_ones(torch, name):
    from safetensors.torch import load_file

    from suite.classifiers.deep.backbones import load

    published = load_file(path := pretrained(name))
    for weights in ("pretrained", path):
        assert all(torch.equal(x, published[key]) for key, x in load(name, weights).state_dict().items())


@pytest.mark.slow
@pytest.mark.parametrize(("name", "millions"), [("resnet152", 58), ("resnext101", 87), ("googlenet", 6)])
def test_the_thesis_s_architectures_train_and_never_fall_back_to_random_weights(torch, name, millions, tmp_path):
    make, (X, y) = registry.get("classifier", name).make, planted(IMAGE, 6)
    network = make(weights="random", frozen=False, size=33, passes=1).fit(X, y, columns=IMAGE)
    assert round(sum(p.numel() for p in network.network_.parameters()) / 1e6) == millions
    torch.save({"other": torch.zeros(1)}, tmp_path / "other.pt")
    for weights in (tmp_path / "other.pt", tmp_path / "absent.pt", "pretrained"):
        with pytest.raises(suite.UserError, match="cannot be loaded"):
            make(weights=str(weights)).fit(X, y, columns=IMAGE)


@pytest.mark.slow
def test_a_frozen_backbone_sees_each_image_once(torch, tmp_path):
    (X, y), seen = planted(IMAGE, 40), []
    network = Backbone(weights="random", size=33, random_state=0).fit(X[:20], y[:20], columns=IMAGE, cache=tmp_path)
    with network.embedder_.register_forward_hook(lambda *_: seen.append(1)):
        cached = network.fit(X[19::-1], y[19::-1], columns=IMAGE, cache=tmp_path).predict_proba(X[:20])
        assert not seen
    assert np.array_equal(pickle.loads(pickle.dumps(network)).predict_proba(X[:20]), cached)


@pytest.mark.slow
def test_a_network_is_searched_logs_its_losses_and_predicts(torch, tmp_path, store):
    text = """
preprocess: {epochs: {seconds: 2, limit: 2}}
features: {scalogram: {scales: 8, times: 8}}
channels: {genetic_channels: {k: 1}}
scale: none
classifier: {backbone: {weights: random, size: 33, passes: 3, learning_rate: {between: [1e-4, 1e-2]}}}
"""
    write_cohort(folder := tmp_path / "cohort", ".npy")
    study = suite.run(folder, space=space_file(tmp_path, text), trials=1, store=store, jobs=1).run_id[0]
    assert len(Store(store).client.get_metric_history(study, "loss_validation/fold 1")) == 3
    assert "loss_training/inner fold 1" in runs(store, "trial")[0].data.metrics
    assert (
        suite.predict(next(folder.rglob("*.npy")), store=store, card=folder / "dataset.yaml").score.between(0, 1).all()
    )
