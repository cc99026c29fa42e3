import shutil

import pytest

from tests.tracking.small_study import study


@pytest.fixture(scope="session")
def _studied(new_store):
    study(store := new_store())
    return store


@pytest.fixture
def studied(_studied, tmp_path):
    """A copy of a store with the small study in it."""
    return shutil.copytree(_studied, tmp_path / "store")
