"""Keys of a space that have no effect."""

import re
from pathlib import Path

import pytest

from suite.spaces.loading import BUILT_IN, load_space
from tests.helpers import space_file

FIXED = "features: std\nclassifier: naive_bayes\n"
NARROW = "preprocess: [{bandpass: {low: 1, high: 20}}, epochs]"


@pytest.mark.parametrize(
    ("text", "warning"),
    [
        (f"extends: default\n{NARROW}", "'preprocess' has no effect, since each branch of 'default' has its own"),
        (f"extends: quick\n{NARROW}", "'preprocess' has no effect, since 'quick' tries only its portfolio"),
        (f"extends: quick\nfurther_trials: 5\n{NARROW}", "'preprocess' does not hold for the portfolio of 'quick'"),
        (FIXED + "ensemble: [{features: variance}]", "'features' has no effect"),
        (FIXED + "branches: {a: {classifier: svm}}", "'classifier' has no effect"),
        (FIXED + "trials: 50", "'trials' has no effect"),
        (FIXED + "blend: {tolerance: 1}", "'blend' has no effect"),
        ("extends: default\nkeep_best: 3", "'keep_best' has no effect"),
        (FIXED + "portfolio: [{prior: true}]", "'prior' has no effect"),
        ("extends: default\nclassifier: lda\nfurther_trials: 5", ""),
    ],
)
def test_a_key_without_effect_gets_a_warning(text, warning, tmp_path, caplog):
    load_space(space_file(tmp_path, text))
    assert warning in caplog.text and len(caplog.records) == bool(warning)


def test_the_cure_changes_every_pipeline(tmp_path, caplog):
    load_space(space_file(tmp_path, f"extends: default\n{NARROW}"))
    original = Path(re.search(r"copy (.*) and edit", caplog.text)[1]).read_text()
    presets = load_space(space_file(tmp_path, original.replace("high: 40", "high: 20"))).presets
    assert all("high=20" in str(preset.pipeline) for preset in presets)


def test_no_built_in_space_has_such_a_key(caplog):
    for path in [*BUILT_IN.glob("*.yaml"), *BUILT_IN.glob("baselines/*.yaml")]:
        if path.stem not in ("deep", "eegnet"):  # These need an extra.
            load_space(path)
    assert not caplog.records
