"""Write stores whose models use every component between them, with the scores that they gave.

    python -m tests.released.make_models COMMIT

Run it on a released commit. The stores of released commits are never rewritten.
"""

import json
import shutil
import sys
import tempfile
from itertools import cycle
from pathlib import Path

import yaml

import suite
from tests.helpers import cohort
from tests.recordings.writers import write

CHANNELS = ("Fp1", "Fp2", "F3", "C3", "O1")
GRID = ("Fp1", "Fp2", "F3", "F4", "C3", "C4", "P3", "P4", "O1", "O2", "F7", "F8", "T7", "T8", "P7", "P8")
GRID += ("Fz", "Cz", "Pz")
EPOCHS = {"epochs": {"seconds": 2}}
PLUGIN = """
import re
import suite
from suite import Signal, UserError

@suite.register("feature", "peak", "Largest value", search={"power": suite.Range(1, 2)})
def peak(signal: Signal, power: float = 1.0):
    if not isinstance(signal, Signal) or not re.search("F", signal.channels[0]):
        raise UserError(suite.__name__)
    return abs(signal.data).max(axis=-1) ** power
"""
PREPROCESSING = [
    [{"resample": {"rate": 100}}, "notch", "bandpass", EPOCHS, "reject_outliers"],
    ["butterworth", "ica", "average_reference", EPOCHS, {"autoreject": {"method": "global"}}],
    [{"pick_channels": {"channels": ["F3", "C3", "O1"]}}, "bandpass", EPOCHS, "reject_amplitude"],
    ["interpolate_bad_channels", "bandpass", EPOCHS, "reject_worst", "join_epochs"],
]
NETWORKS = [
    {"features": "pearson", "classifier": {"cnn4d": {"passes": 2, "learning_rate": 0.01}}},
    {
        "features": {"wavelet_coherence": {"image": True, "scales": 31, "times": 31}},
        "classifier": {"cnn6d": {"passes": 1, "learning_rate": 0.01}},
    },
    {
        "features": {"scalogram": {"scales": 8, "times": 8}},
        "classifier": {"backbone": {"name": "test_efficientnet", "weights": "random", "size": 33, "passes": 2}},
    },
    {"features": "samples", "classifier": {"eegnet": {"passes": 2}}},
]


def fixed(kind, **changes):
    """Each classical component of a kind, with its defaults."""
    listed = suite.components().query("kind == @kind and extra.isna()")
    for name, defaults in zip(listed.name, listed.parameters, strict=True):
        yield {name: {key: changes.get(key, value) for key, value in defaults.items()}}


def classical():
    special = {"scalogram", "samples", "nuisance", "predictors", "table"}
    features = [feature for feature in fixed("feature") if not special & set(feature)]
    classifiers = list(fixed("classifier", trees=5, learners=5, layers=[4], passes=20))
    selectors, channels = cycle(fixed("selector", k=3, generations=2)), list(fixed("channel_selector"))
    members = [
        {
            "preprocess": PREPROCESSING[number % len(PREPROCESSING)],
            "features": feature,
            "channels": channels[number] if number < len(channels) else "none",
            "pooling": ["average_scores", "summarize"][number % 2],
            "scale": ["standard", "min_max"][number // 2 % 2],
            "select": next(selectors),
            "classifier": classifiers[number % len(classifiers)],
        }
        for number, feature in enumerate(features)
    ]
    in_bands = {"tangent_space": {"bands": ["delta", "alpha"], "unit_length": True}}
    plain = {"preprocess": EPOCHS, "classifier": {"svm": {"C": 1}}}
    nuisance = {"nuisance": {"version": 2}}
    controlled = {"features": ["band_power", nuisance], "scale": ["without_nuisance", "standard"]}
    return [*members, plain | {"features": in_bands}, plain | controlled]


def scores(store):
    """Of each stored model, on the store's new recordings."""
    entries = suite.leaderboard(store=store).query("entry.str.contains(':')").entry
    return {entry: suite.predict(store / "new", entry=entry, store=store).score.tolist() for entry in entries}


def make(archive, members, channels, sizes, searched=None):
    with tempfile.TemporaryDirectory() as temporary:
        folder, store = Path(temporary), Path(temporary, "store")
        (folder / "space.yaml").write_text(yaml.safe_dump({"name": "all", "ensemble": members}))
        suite.run(cohort(channels=channels, sizes=sizes), space=folder / "space.yaml", store=store)
        if searched:
            suite.run(cohort(channels=channels, sizes=sizes), space=searched, store=store)
        for number, person in enumerate(cohort(channels=channels, seed=1).people[:3]):
            write(store / "new" / f"{number}.edf", person.recordings[0].read().data[0], channels)
        (store / "expected.json").write_text(json.dumps(scores(store)))
        for figure in store.rglob("*.png"):
            figure.unlink()
        shutil.make_archive(str(Path(__file__).with_name(archive)), "zip", store)


if __name__ == "__main__":
    with tempfile.TemporaryDirectory() as plugins:
        Path(plugins, "peak.py").write_text(PLUGIN)
        suite.load_plugins([Path(plugins, "peak.py")])
        make(f"{sys.argv[1]}-classical", classical(), CHANNELS, (12, 12), "default")
    networks = [{"preprocess": {"epochs": {"seconds": 2, "limit": 1}}, "scale": "none"} | n for n in NETWORKS]
    make(f"{sys.argv[1]}-networks", networks, GRID, (5, 5))
