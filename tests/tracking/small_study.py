import tempfile
from pathlib import Path

import suite
from tests.helpers import cohort, space_file
from tests.recordings.writers import write

SPACE = """
features: {one_of: [std, band_power]}
classifier: logistic_regression
first_trials: [{features: std}, {features: band_power}]
"""


def study(store, trials=1, **changes):
    with tempfile.TemporaryDirectory() as folder:
        return suite.run(cohort(**changes), space=space_file(Path(folder), SPACE), trials=trials, store=store, jobs=1)


def recording(folder):
    if not (path := folder / "new.fif").exists():
        write(path, cohort(seed=1).people[0].recordings[0].read().data[0])
    return str(path)
