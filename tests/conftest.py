from pathlib import Path

import pytest

pytest_plugins = ["tests.brokers"]

REFERENCE_DATA = Path(__file__).parents[2] / "shared" / "data"


@pytest.fixture(scope="session")
def real_data():
    """The folder of real data sets, which cannot be shipped with the project."""
    if not REFERENCE_DATA.is_dir():
        pytest.skip("the real data sets are not beside the checkout")
    return REFERENCE_DATA
