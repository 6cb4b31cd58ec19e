import dataclasses

import numpy as np
import pytest
from numpy.testing import assert_allclose

from rangegate.bridges.formats.observations import read_observations, write_geosc
from rangegate.bridges.formats.sinex import read_sinex
from rangegate.tracker.earth.timescales import tai_from_iso
from rangegate.tracker.errors import InputError
from rangegate.tracker.sensors.observations import Applied, Kind, Link, Tag

START_TAI_S = tai_from_iso("2025-01-14T13:00:00Z")
ARCSECOND_RAD = np.radians(1 / 3600)


def test_crd_crosses_midnight_with_its_weather_and_colours_and_drops_noise(sample):
    rows = read_observations(sample("laser.crd"))
    stamps = "2025-01-14T23:59:00", "2025-01-15T00:01:00", "2025-01-15T02:00:00.5"
    assert rows.time_tai_s.tolist() == [*map(tai_from_iso, stamps)]
    assert_allclose(rows.value, np.array([0.05, 0.04, 0.06]) * 299792458 / 2, rtol=1e-15)
    assert rows.station.tolist() == ["7001", "7001", "7002"]
    assert rows.tag.tolist() == [Tag.TRANSMIT, Tag.BOUNCE, Tag.RECEIVE]
    assert rows.applied.tolist() == [Applied.CENTRE_OF_MASS] * 2 + [Applied.TROPOSPHERE]
    assert rows.wavelength_nm.tolist() == [532, 1064, 423]
    assert_allclose(rows.pressure_hpa, [1001, 1003, np.nan])


def test_geosc_gives_angles_and_ranges(sample):
    rows = read_observations(sample("cards.geosc"))
    assert set(rows.time_tai_s) == {START_TAI_S + 0.25}
    assert set(rows.station) == {"42"}
    degrees = [15 * (6 + 30 / 60 + 15.5 / 3600), -(12 + 30 / 60 + 45.25 / 3600), 270.5, 45.25]
    assert_allclose(np.degrees(rows.value[[0, 1, 3, 4]]), degrees, rtol=1e-14)
    assert (rows.kind[2], rows.value[2]) == (Kind.RANGE, 1234567.89)
    assert_allclose(rows.sigma[:2] / ARCSECOND_RAD, [1.5, 2])


def test_geosc_is_written_as_it_was_read(sample, tmp_path):
    write_geosc(tmp_path / "a", read_observations(sample("cards.geosc"))[:2])
    assert (tmp_path / "a").read_text() == sample("cards.geosc").read_text().splitlines(True)[0]


@pytest.mark.parametrize(("name", "station"), [("listing.aer", "north"), ("listing.inp", "932")])
def test_listings_are_in_km_and_degrees(name, station, sample):
    rows = read_observations(sample(name))
    assert_allclose(rows.value, [1200500, np.pi / 2, np.pi / 4])
    assert (set(rows.time_tai_s), set(rows.station)) == ({START_TAI_S}, {station})


def test_a_table_gives_a_row_for_each_filled_cell(sample):
    rows = read_observations(sample("observations.csv"), stations=["North"])
    assert_allclose(rows.value, [1200500, *np.radians([90, 45.5]), 1190250, np.pi, -np.pi / 6])
    assert rows.station.tolist() == ["North"] * 4 + ["dome"] * 2
    assert rows.tag.tolist() == [Tag.BOUNCE] * 3 + [Tag.RECEIVE] * 3
    assert_allclose(rows.sigma, [2.5] + [np.nan] * 5)


def test_a_doptrack_pass_takes_its_epoch_from_the_file_beside_it(save):
    path = save("time,frequency,rangerate\n1.5,145870000.5,-10\n", "pass.csv")
    with pytest.raises(InputError, match=r"needs pass\.yml"):
        read_observations(path)
    save("station:\n  name: Roof\ntracking:\n  epoch: 2025-01-14 13:00:00\n", "pass.yml")
    rows = read_observations(path)
    assert (rows.time_tai_s[0], rows.value[0]) == (START_TAI_S + 1.5, 145870000.5)
    assert (rows.station[0], rows.link[0]) == ("Roof", Link.DOWNLINK)


@pytest.mark.parametrize(
    ("name", "old", "new", "message"),
    [
        ("laser.crd", "H2 HILL TOP 7001 5 13 3 ILRS", "", "line 4: a pass with no station"),
        ("laser.crd", "11 60.0", "l1 60.0", "line 9: not a CRD record"),
        ("laser.crd", "1 0 1 0 2 0", "1 0 1 0 1 0", "line 8: one-way .* not supported"),
        ("cards.geosc", "+45150000", "+45", "line 3: a GEOSC card is cut short"),
        ("listing.aer", "90.0   45.0", "90.0", "line 3: expected 5 fields"),
        ("observations.csv", "bounce", "echo", "line 2: time_tag: 'echo' is not one of"),
        ("observations.csv", "2025-01-14T13:00:10Z", "", "line 3: no time"),
    ],
)
def test_a_mistake_is_named_with_its_line(name, old, new, message, sample):
    with pytest.raises(InputError, match=message):
        read_observations(sample(name, (old, new)))


def test_sinex_gives_each_solution_and_eccentricity(sample):
    old, new, first, second = map(dataclasses.astuple, read_sinex(sample("stations.snx")))
    year_s, epoch_tai_s = 365.25 * 86400, tai_from_iso("2015-01-01")
    assert (old[1].tolist(), old[2], old[4]) == ([3, 2, 1], True, tai_from_iso("2020-01-01"))
    assert (new[1].tolist(), new[2], new[4]) == ([-100.5, 2000.25, -300.75], False, np.inf)
    assert (first[0], first[1].tolist(), first[3]) == ("7001", [6378137, 0, 0], epoch_tai_s)
    assert_allclose(first[2] * year_s, [0, 0.05, -0.01])
    assert (second[1][0], second[4]) == (6378138, tai_from_iso("2020-04-10"))
    with pytest.raises(InputError, match="cut short, inside 'SITE/ECCENTRICITY'"):
        read_sinex(sample("stations.snx", ("-SITE/ECCENTRICITY\n%ENDSNX", "")))


def test_every_real_normal_point_is_read(real_data):
    paths = list(real_data.glob("slr-*/*.np[2t]"))
    assert len(paths) >= 11
    for path in paths:
        rows = read_observations(path)
        assert len(rows) == path.read_bytes().count(b"\n11 ")
        assert np.all((rows.value > 5.5e6) & (rows.value < 1e7))  # LAGEOS, zenith to horizon
        assert np.all((rows.pressure_hpa > 650) & (rows.pressure_hpa < 1060))
