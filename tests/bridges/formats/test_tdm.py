import dataclasses

import numpy as np
import pytest
from numpy.testing import assert_allclose
from skyfield.api import EarthSatellite, load, wgs84

from rangegate.bridges.formats.observations import read_observations, write_tdm
from rangegate.bridges.formats.orbits import read_orbits
from rangegate.tracker.earth.timescales import iso_from_tai, julian_date_tt, tai_from_iso
from rangegate.tracker.errors import InputError, RangegateWarning
from rangegate.tracker.orbits.settings import FitSettings
from rangegate.tracker.sensors.measurements import Measurements
from rangegate.tracker.sensors.observations import Kind, Link, Observations, Tag
from rangegate.tracker.sensors.stations import Network, Station

C_M_S = 299792458.0
START_TAI_S = tai_from_iso("2025-01-14T13:00:00Z")


def tdm(metadata, records):
    lines = ["CCSDS_TDM_VERS = 2.0", "META_START", "TIME_SYSTEM = UTC", "PARTICIPANT_1 = north"]
    lines += ["PARTICIPANT_2 = ALPHA", *metadata.split("; "), "META_STOP", "DATA_START"]
    lines += [f"{key} = {iso_from_tai(START_TAI_S + s, 6)} {value}" for key, s, value in records]
    return "\n".join([*lines, "DATA_STOP"])


@pytest.mark.filterwarnings("error")
@pytest.mark.parametrize("name", ["pass.tdm", "pass.xml"])
def test_day_of_year_dates_a_spaced_path_and_an_unused_keyword_read(name, sample):
    rows = read_observations(sample(name))
    assert rows.kind.tolist() == [
        *(Kind.RANGE, Kind.AZIMUTH, Kind.ELEVATION, Kind.RANGE_RATE),
        *(Kind.FREQUENCY, Kind.RIGHT_ASCENSION, Kind.DECLINATION),
    ]
    assert (rows.time_tai_s - START_TAI_S).tolist() == [0, 0, 0, 5, 20, 30, 30]
    assert_allclose(
        rows.value, [1200500, np.pi / 2, np.pi / 4, -1250, 2200009000.5, np.pi, -np.pi / 6], 1e-15
    )
    assert rows.station.tolist() == ["north"] * 4 + ["dome"] * 3
    assert rows.link.tolist() == [Link.TWO_WAY] * 4 + [Link.DOWNLINK] * 3
    assert (rows.count_time_s[3], rows.carrier_hz[4], rows.pressure_hpa[0]) == (10, 2.2e9, 990)


@pytest.mark.parametrize(
    ("metadata", "unit_m", "offset", "light_times"),
    [
        ("PATH = 1,2,1; RANGE_UNITS = km", 1000, 0, 1),
        ("PATH = 1,2,1; RANGE_UNITS = s", C_M_S / 2, 0, 1),
        ("PATH = 1,2,1; TIMETAG_REF = TRANSMIT", 1000, 0, -1),
        ("PATH = 2,1; RANGE_UNITS = km", 1000, 0, 1),
        ("PATH = 2,1; RANGE_UNITS = s", C_M_S, 0, 1),
        ("PATH = 2,1; TIMETAG_REF = TRANSMIT", 1000, 0, 0),
        ("PATH = 1,2; TIMETAG_REF = TRANSMIT", 1000, 0, -1),
        ("PATH = 1,2; TIMETAG_REF = RECEIVE", 1000, 0, 0),
        ("CORRECTION_RANGE = 2; CORRECTIONS_APPLIED = NO", 1000, -2, 1),
        ("CORRECTION_RANGE = 2; CORRECTIONS_APPLIED = YES", 1000, 0, 1),
        ("RANGE_UNITS = s; CORRECTION_RANGE = 1e-5; CORRECTIONS_APPLIED = NO", C_M_S / 2, -1e-5, 1),
    ],
)
def test_one_pass_told_in_many_ways_is_the_same_pass(metadata, unit_m, offset, light_times, save):
    """Each stamp is `light_times` after the signal touches the object."""
    bounce_s = np.arange(0, 100, 10.0)
    range_m = np.hypot(8e5, 7500 * (bounce_s - 30))
    stamps_s = bounce_s + light_times * range_m / C_M_S
    records = zip(["RANGE"] * 10, stamps_s, range_m / unit_m + offset, strict=True)
    rows = read_observations(save(tdm(metadata, records)), stations=["north"])
    assert set(rows.station) == {"north"}
    assert_allclose(rows.value, range_m, rtol=0, atol=1e-6)
    touched_s = rows.time_tai_s - START_TAI_S + rows.tag * rows.value / C_M_S
    assert_allclose(touched_s, bounce_s, rtol=0, atol=1e-6)


@pytest.mark.parametrize(
    ("range_factor", "rate_factor", "note"),
    [(1, -1, "sign was reversed"), (2, 1, "ranges .* were halved"), (1, 2, "it was halved")],
)
def test_doppler_and_range_that_disagree_are_reconciled(range_factor, rate_factor, note, save):
    records = [("RANGE", s, range_factor * (900 + 3 * s)) for s in range(9)]
    records += [("DOPPLER_INSTANTANEOUS", s, rate_factor * 3) for s in range(9)]
    with pytest.warns(RangegateWarning, match=note):
        rows = read_observations(save(tdm("PATH = 1,2,1", records)))
    assert rows.value[:2].tolist() == [900e3, 3e3]


@pytest.mark.filterwarnings("ignore:.*sign was reversed")
@pytest.mark.parametrize("ranges", [9, 1], ids=["the reader can tell", "it cannot"])
def test_a_station_that_counts_approach_as_positive_is_reversed_once(ranges, save, tmp_path):
    records = [("RANGE", s, 900 + 3 * s) for s in range(ranges)]
    records += [("DOPPLER_INSTANTANEOUS", s, -3) for s in range(9)]
    rows = read_observations(save(tdm("PATH = 1,2,1", records)))
    write_tdm(tmp_path / "again.tdm", rows)
    sigmas = {"sigma_range_m": 1, "sigma_range_rate_m_s": 1}
    station = Station(id=rows.station[0], lat_deg=0, lon_deg=0, reverse_range_rate=True, **sigmas)
    for given in rows, read_observations(tmp_path / "again.tdm"):
        used = Measurements.of(given, Network([station], FitSettings().measurements)).observations
        assert used.value[used.kind == Kind.RANGE_RATE].tolist() == [3e3] * 9


@pytest.mark.parametrize(
    ("mount", "x_deg", "y_deg", "az_deg"),
    [("XEYN", 30, 0, 90), ("XEYN", 0, -30, 180), ("XSYE", 30, 0, 180), ("XSYE", 0, 30, 90)],
)
def test_x_y_mounts_become_azimuth_and_elevation(mount, x_deg, y_deg, az_deg, save):
    text = tdm(f"ANGLE_TYPE = {mount}", [("ANGLE_1", 0, x_deg), ("ANGLE_2", 0, y_deg)])
    assert_allclose(np.degrees(read_observations(save(text)).value), [az_deg, 60])


@pytest.mark.parametrize(
    ("old", "new", "message"),
    [
        ("13:00:00 1200", "13:00:00 far", "line 19: 'far' is not a number"),
        ("2025-014", "2025-366", "line 19: 2025 has no day 366"),
        ("= km", "= miles", "line 12: RANGE_UNITS is 'MILES'"),
        ("CORRECTIONS_APPLIED = NO", "", "CORRECTION_RANGE needs CORRECTIONS_APPLIED"),
        ("-30\nDATA_STOP", "-3", "line 27: .* is it cut short"),
        ("1,2,1", "1,3,1", "line 8: no PARTICIPANT_3"),
    ],
)
def test_a_mistake_is_named_with_its_line(old, new, message, sample):
    with pytest.raises(InputError, match=message):
        read_observations(sample("pass.tdm", (old, new)))


def test_each_pass_takes_the_weather_nearest_in_time(save):
    passes = [[("RANGE", s, 900), ("PRESSURE", s + 5, hpa)] for s, hpa in ((0, 990), (6000, 980))]
    passes.append([("RANGE", 86400, 900)])
    rows = read_observations(save("\n".join(tdm("PATH = 1,2,1", each) for each in passes)))
    assert_allclose(rows.pressure_hpa, [990, 980, np.nan])


def test_what_needs_a_missing_feature_is_left_out_by_name(sample):
    with pytest.warns(RangegateWarning, match="range units"):
        assert len(read_observations(sample("pass.tdm", ("= km", "= RU")))) == 6


@pytest.mark.parametrize(
    ("text", "cause"),
    [
        ('<!DOCTYPE tdm [<!ENTITY a "b">]><tdm>&a;</tdm>', "XML with a DOCTYPE"),
        ("<!DOCTYPE html><html>Please log in</html>", "a web page"),
        ("<a>" * 40, "nested more than 32 deep"),
    ],
)
def test_xml_that_is_no_message_is_refused(text, cause, save):
    with pytest.raises(InputError, match=cause):
        read_observations(save(text))


@pytest.mark.parametrize("name", ["pass.tdm", "listing.aer"])
def test_what_is_written_reads_back(name, sample, tmp_path):
    rows = read_observations(sample(name)).replace(target="ALPHA")
    write_tdm(tmp_path / "a.tdm", rows)
    read = read_observations(tmp_path / "a.tdm").by_time()
    assert_allclose(read.value, rows.value, rtol=1e-12)
    np.testing.assert_equal(*(dataclasses.asdict(r.replace(value=0)) for r in (read, rows)))


def test_a_bounce_time_is_written_as_the_time_of_receipt_and_names_stay_names(tmp_path):
    rows = Observations.of(
        time_tai_s=START_TAI_S, station="a\nPATH = 1", kind=Kind.RANGE, value=C_M_S / 100
    )
    write_tdm(tmp_path / "a.tdm", rows.replace(tag=Tag.BOUNCE))
    read = read_observations(tmp_path / "a.tdm")
    assert (read.station[0], read.tag[0]) == ("a_PATH = 1", Tag.RECEIVE)
    assert read.time_tai_s[0] - START_TAI_S == pytest.approx(0.01, abs=1e-6)


def test_the_envisat_ranges_miss_the_tle_by_what_their_source_says(real_data):
    folder, clock = real_data / "radar-eiscat-envisat-2016", load.timescale(builtin=True)
    with pytest.warns(RangegateWarning, match="sign was reversed"):
        rows = read_observations(next(folder.glob("*.tdm")))
    ranges = rows[rows.kind == Kind.RANGE]
    bounces = clock.tt_jd(*julian_date_tt(ranges.time_tai_s + ranges.tag * ranges.value / C_M_S))
    satellite = EarthSatellite.from_satrec(read_orbits(folder / "envisat.tle").satrecs[3], clock)
    seen = (satellite - wgs84.latlon(69.58649229, 19.22592538, 85.554)).at(bounces)
    residuals_m = ranges.value - seen.distance().m
    assert len(ranges) == 913
    assert (residuals_m.mean(), residuals_m.std()) == pytest.approx((-50, 173), abs=1)
