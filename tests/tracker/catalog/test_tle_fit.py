import numpy as np
import pytest

from rangegate.bridges.formats.catalog import read_catalog
from rangegate.bridges.formats.tle import write_tles
from rangegate.tracker.catalog.tle_fit import MeanElements, catalog_of, fit_elements
from rangegate.tracker.earth.timescales import tai_from_iso
from rangegate.tracker.errors import RangegateError

EPOCH = tai_from_iso("2025-01-12T03:00:00Z")
TIMES = EPOCH + np.linspace(-86400, 86400, 200)
ORBITS = {
    "low": (15.5, 0.0006, 51.6, 40, 10, 100, 3e-4),
    "circular and equatorial": (14.2, 0.0, 0.0, 0, 0, 200, 0.0),
    "retrograde": (13.9, 0.05, 144.0, 300, 250, 5, 1e-4),
    "Molniya": (2.006, 0.72, 63.4, 100, 270, 3, 0.0),
    "geostationary": (1.0027, 0.0002, 0.8, 80, 30, 100, 0.0),
}


@pytest.mark.parametrize("orbit", ORBITS)
def test_an_orbit_from_sgp4_is_found_again_and_survives_the_file(orbit, tmp_path):
    given = MeanElements(123456, "SAT 1", "98067A", EPOCH, *ORBITS[orbit])
    states = catalog_of([given]).states_gcrf(TIMES)[0]
    blank = MeanElements(*given[:3], *[0.0] * 8)
    fitted, rms_m = fit_elements(blank, TIMES, states, EPOCH)
    assert rms_m < 3
    assert fitted.bstar == pytest.approx(given.bstar, abs=5e-6)

    write_tles(tmp_path / "fit.tle", catalog_of([fitted]))
    read = read_catalog(tmp_path / "fit.tle")
    assert MeanElements.of(read, 0)[:3] == given[:3]
    # A TLE holds angles to 0.0001°.
    miss_m = np.linalg.norm(read.states_gcrf(TIMES)[0, :, :3] - states[:, :3], axis=1)
    assert miss_m.max() < 4e-6 * np.linalg.norm(states[:, :3], axis=1).max()


def test_an_escape_is_refused():
    states = np.tile([7e6, 0, 0, 0, 12e3, 0], (len(TIMES), 1))
    with pytest.raises(RangegateError, match="escapes"):
        fit_elements(MeanElements(1, "", "", *[0.0] * 8), TIMES, states, EPOCH)
