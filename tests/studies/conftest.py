import pytest

from tests.helpers import cli
from tests.studies.studies import arguments, outcome


@pytest.fixture(scope="session")
def undisturbed(new_store, tmp_path_factory):
    store = new_store()
    cli(*arguments(tmp_path_factory.mktemp("study")), "--store", store, "--jobs", 1)
    return outcome(store)
