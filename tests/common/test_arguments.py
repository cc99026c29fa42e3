import inspect
import pickle
import typing

import numpy as np
import pandas as pd
import pytest

import suite
from tests.helpers import as_raws, cohort


@pytest.mark.parametrize(
    ("call", "message"),
    [
        (lambda: suite.run(trails=3), "run has no argument `trails`. Did you mean 'trials'"),
        (lambda: suite.run("sim-theta", "quick"), r"Call it as run\(datasets, space=\.\.\."),
        (lambda: suite.audit(), "missing a required argument: 'dataset'"),
        (lambda: suite.run(trials="3"), "`trials` is '3'. Give a whole number or None"),
        (lambda: suite.run(["sim-theta", 4]), r"`datasets\[1\]` is 4. Give text or a path or a Dataset"),
        (lambda: suite.run(as_raws(cohort())[0]), "Dataset.from_mne"),
        (lambda: suite.run(pd.DataFrame({"a": [1]})), "Dataset.from_table"),
        (lambda: suite.run(recentre="no"), "Give True or False"),
        (lambda: suite.leaderboard(store=3), "`store` is 3"),
    ],
)
def test_a_wrong_argument_is_a_user_error_and_still_a_type_error(call, message):
    with pytest.raises(suite.UserError, match=message) as raised:
        call()
    assert isinstance(raised.value, TypeError)


def test_numpy_values_and_any_iterable_pass():
    with pytest.raises(suite.UserError, match="--trials is 0"):
        suite.run(np.array(["sim-theta"]), trials=np.int64(0), timeout=np.float32(9), recentre=np.False_)


@pytest.mark.parametrize("name", [name for name in suite.__all__ if name.islower()])
def test_every_function_is_checked_and_can_be_pickled(name):
    function = pickle.loads(pickle.dumps(getattr(suite, name)))
    with pytest.raises(suite.UserError, match=r"has no argument `nonsense`|missing a required"):
        function(nonsense=1)
    assert typing.get_type_hints(inspect.unwrap(function))


@pytest.mark.parametrize("call", [suite.check_dataset, lambda name: suite.run(space=name)])
def test_a_path_that_is_too_long_is_a_user_error(call):
    with pytest.raises(suite.UserError, match="too long for a file's name"):
        call("x" * 300)
