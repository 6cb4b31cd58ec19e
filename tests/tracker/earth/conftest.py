import astropy_iers_data
import pytest
from skyfield.api import load
from skyfield.data import iers


@pytest.fixture(scope="session")
def skyfield_time():
    """Skyfield's own leap seconds and UT1, with polar motion from the IERS."""
    timescale = load.timescale(builtin=True)
    with open(astropy_iers_data.IERS_A_FILE, "rb") as file:  # noqa: PTH123
        iers.install_polar_motion_table(timescale, iers.parse_x_y_dut1_from_finals_all(file))
    return timescale
