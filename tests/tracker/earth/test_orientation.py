import warnings
from pathlib import Path

import astropy_iers_data
import numpy as np
import pytest

from rangegate.tracker.earth import frames
from rangegate.tracker.earth.orientation import (
    ARCSECOND_RAD,
    OrientationTable,
    orientation_table,
    use_orientation_table,
)
from rangegate.tracker.earth.timescales import julian_date_tt, tai_from_iso
from rangegate.tracker.errors import InputError, RangegateWarning

LINES = Path(astropy_iers_data.IERS_A_FILE).read_text().splitlines()


def test_the_values_of_2004_april_6_are_the_published_ones():
    """As in Vallado's example 3-15, which has them from the IERS's other series, C04."""
    earth = orientation_table().at(tai_from_iso("2004-04-06T00:00:00Z"))
    assert earth.ut1_minus_tai_s + 32 == pytest.approx(-0.4399619, abs=5e-5)
    assert earth.pole_x_rad / ARCSECOND_RAD == pytest.approx(-0.140682, abs=3e-4)
    assert earth.pole_y_rad / ARCSECOND_RAD == pytest.approx(0.333309, abs=3e-4)


def test_ut1_agrees_with_skyfield_on_both_sides_of_a_leap_second(skyfield_time):
    times = tai_from_iso("2016-12-30T00:00:00Z") + np.arange(0, 4 * 86400, 3600.0)
    theirs_s = 32.184 - skyfield_time.tt_jd(*julian_date_tt(times)).delta_t
    assert np.abs(orientation_table().at(times).ut1_minus_tai_s - theirs_s).max() < 5e-5


def test_a_date_past_the_table_warns_once_and_goes_on():
    table = OrientationTable("\n".join(LINES[-3000:-2000]))
    last_tai_s = table.time_tai_s[-1]
    use_orientation_table(table)
    try:
        with warnings.catch_warnings(record=True, action="always") as caught:
            frames.gcrf_from_itrf(last_tai_s - 86400)
            assert not caught
            rotations = [frames.gcrf_from_itrf(last_tai_s + years * 3e7) for years in (1, 2, 30)]
    finally:
        use_orientation_table(None)
    assert [warning.category for warning in caught] == [RangegateWarning]
    assert "--earth-orientation" in str(caught[0].message)
    assert np.isfinite(rotations).all()
    assert table.at(last_tai_s + 3e7) == table.at(last_tai_s)
    # A year on, the true table turns a site on the equator by less than the warning's bound.
    assert np.abs(rotations[0] - frames.gcrf_from_itrf(last_tai_s + 3e7)).max() * 6.4e6 < 500


@pytest.mark.parametrize("lines", [[], LINES[:3], LINES[:3] + LINES[4:9], ["x" * 80] * 5])
def test_a_table_that_is_short_broken_or_foreign_is_refused(lines):
    with pytest.raises(InputError, match="finals2000A"):
        OrientationTable("\n".join(lines))
