import pytest

from bench.reference_data import REFERENCE_DATA

pytest_plugins = ["tests.brokers"]


@pytest.fixture(scope="session")
def real_data():
    """The folder of real data sets, which cannot be shipped with the project."""
    if not REFERENCE_DATA.is_dir():
        pytest.skip("the real data sets are absent; RANGEGATE_REFERENCE_DATA names their folder")
    return REFERENCE_DATA
