from datetime import UTC, datetime, timedelta, timezone

import numpy as np
import pytest

from rangegate.tracker.earth.timescales import (
    iso_from_tai,
    julian_date,
    julian_date_tt,
    tai_from_datetime,
    tai_from_iso,
    tai_from_unix,
    unix_from_tai,
)
from rangegate.tracker.errors import InputError

NEW_YEAR_2017_UNIX_S = 1483228800.0


@pytest.mark.parametrize(
    ("date", "offset_s"),
    [("1972-01-01", 10), ("1972-07-01", 11), ("1980-01-06", 19), ("2004-04-06", 32),
     ("2016-12-31", 36), ("2017-01-01", 37), ("2025-01-12", 37)],
)  # fmt: skip
def test_tai_minus_utc_is_that_of_bulletin_c(date, offset_s):
    unix_s = datetime.fromisoformat(date).replace(tzinfo=UTC).timestamp()
    assert tai_from_unix(unix_s) == unix_s + offset_s
    assert tai_from_unix(np.array([unix_s])) == unix_s + offset_s
    assert unix_from_tai(unix_s + offset_s) == unix_s


def test_terrestrial_time_agrees_with_skyfield_over_fifty_years(skyfield_time):
    unix_s = np.random.default_rng(0).uniform(1e8, 1.7e9, 300).round(3)
    theirs = skyfield_time.from_datetimes([datetime.fromtimestamp(s, UTC) for s in unix_s])
    day, fraction = julian_date_tt(tai_from_unix(unix_s))
    assert np.abs((day - theirs.whole) + (fraction - theirs.tt_fraction)).max() * 86400 < 1e-6


def test_j2000_is_noon_in_terrestrial_time():
    day, fraction = julian_date_tt(tai_from_iso("2000-01-01T11:58:55.816Z"))
    assert day - 2451545 + fraction == pytest.approx(0, abs=1e-11)
    assert julian_date(0.0) == (2440587.5, 0.0)


def test_time_runs_evenly_through_a_leap_second():
    stamps = [f"2016-12-31T23:59:{s}Z" for s in ("59.000", "59.500", "60.000", "60.500")]
    stamps += ["2017-01-01T00:00:00.000Z", "2017-01-01T00:00:00.500Z"]
    times = [tai_from_iso(stamp) for stamp in stamps]
    assert np.diff(times).tolist() == [0.5] * 5
    assert [iso_from_tai(time) for time in times] == stamps


def test_unix_time_stands_still_in_a_leap_second_and_never_steps_back():
    times = NEW_YEAR_2017_UNIX_S + 36 + np.array([-0.5, 0, 0.5, 1, 1.5])
    expected = NEW_YEAR_2017_UNIX_S + np.array([-0.5, 0, 0, 0, 0.5])
    assert unix_from_tai(times).tolist() == expected.tolist()
    assert [unix_from_tai(time) for time in times.tolist()] == expected.tolist()


@pytest.mark.parametrize(
    ("given", "rounded"),
    [
        ("2025-01-12T23:59:59.9996Z", "2025-01-13T00:00:00.000Z"),
        ("2016-12-31T23:59:59.9996Z", "2016-12-31T23:59:60.000Z"),
        ("2016-12-31T23:59:60.9996Z", "2017-01-01T00:00:00.000Z"),
    ],
)
def test_rounding_carries_into_the_next_second(given, rounded):
    assert iso_from_tai(tai_from_iso(given)) == rounded


def test_zones_are_honoured_and_no_zone_is_utc():
    expected = 1736640000.0 + 37
    assert tai_from_iso("2025-01-12T09:00:00+09:00") == expected
    assert tai_from_iso(" 2025-01-12 00:00:00 ") == expected
    assert tai_from_datetime(datetime(2025, 1, 12)) == expected
    new_york = timezone(timedelta(hours=-5))
    assert tai_from_datetime(datetime(2025, 1, 11, 19, tzinfo=new_york)) == expected


@pytest.mark.parametrize("text", ["", "soon", "2025-02-30T00:00:00", "2025-01-12T00:00:61"])
def test_what_is_no_time_is_refused(text):
    with pytest.raises(InputError, match="is not a time like"):
        tai_from_iso(text)
