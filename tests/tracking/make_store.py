"""Write the sample store of a new format version. Those of released versions are never rewritten.

python -m tests.tracking.make_store
"""

import json
import shutil
import tempfile
from pathlib import Path

import suite
from suite.tracking.store import FORMAT
from tests.helpers import cohort, space_file
from tests.recordings.writers import write

SPACE = """
keep_best: 2
preprocess: [bandpass, {epochs: {seconds: 2}}]
features: [tangent_space, band_power]
channels: genetic_channels
select: {anova: {k: 9}}
classifier: {one_of: [svm, logistic_regression]}
"""


def readings(store):
    """What a user can get out of the store."""
    return {
        "scores": suite.leaderboard(store=store).set_index("entry").roc_auc.to_dict(),
        "trials": suite.best_trials(store=store).cv_score.tolist(),
        "predicted": suite.predict(store / "new.fif", store=store).score.tolist(),
    }


if __name__ == "__main__":
    with tempfile.TemporaryDirectory() as temporary:
        folder, store = Path(temporary), Path(temporary, "store")
        suite.run(cohort(), space=space_file(folder, SPACE), trials=2, store=store)
        suite.audit(cohort(), permutations=19, store=store)
        write(store / "new.fif", cohort(seed=1).people[0].recordings[0].read().data[0])
        (store / "expected.json").write_text(json.dumps(readings(store)))
        shutil.make_archive(str(Path(__file__).with_name(f"format-{FORMAT}")), "zip", store)
