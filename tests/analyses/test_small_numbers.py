import numpy as np
import pandas as pd
import pytest

import suite
from suite.reporting.transfer import transfer_tables
from tests.helpers import noise, space_file
from tests.stored import stored

FIXED = "{features: std, pooling: summarize, classifier: {logistic_regression: {C: 1}}}"


def test_a_small_error_keeps_its_digits_for_each_site(store, tmp_path):
    frame = pd.DataFrame(noise(30, 2), columns=["theta", "beta"])
    frame = frame.assign(id=range(30), dose=noise(30, seed=2) / 200, site=np.resize(["x", "y"], 30))
    dataset = suite.Dataset.from_table(frame, person="id", label="dose", name="small")
    run = stored(
        store, suite.run(dataset, space=space_file(tmp_path, FIXED), split="site", store=store, jobs=1).run_id[0]
    )
    (table,) = transfer_tables(run)
    shown = [float(row[table.header.index("MAE")].split()[0]) for row in table.rows]
    assert shown == pytest.approx([site["mae"] for site in run.by_site], rel=0.01)
