import dataclasses
import re
import warnings

import numpy as np
import pytest
from numpy.testing import assert_allclose

from rangegate.bridges.formats.frames import states_in_gcrf
from rangegate.bridges.formats.observations import read_observations
from rangegate.bridges.formats.orbits import read_orbits, write_cdm, write_oem, write_opm
from rangegate.tracker.earth.frames import state_itrf_from_gcrf
from rangegate.tracker.earth.timescales import tai_from_iso
from rangegate.tracker.errors import InputError, RangegateWarning

START_TAI_S = tai_from_iso("2025-01-14T13:00:00Z")
STATE = [0, 7e6, 0, 0, 0, 7500]
# The samples have variances 1, 4 and 9 on radial, along and across, which here are y, z and x.
COVARIANCE = np.diag([9e6, 1e6, 4e6, 9, 1, 4])


def test_an_opm_in_gps_time_with_a_covariance_on_the_orbits_axes(sample):
    [orbit] = read_orbits(sample("state.opm"))
    assert (orbit.epoch_tai_s, orbit.state_gcrf.tolist()) == (START_TAI_S, STATE)
    assert (orbit.name, orbit.object_id) == ("ALPHA", "2024-001A")
    assert_allclose(orbit.covariance_gcrf, COVARIANCE)
    assert read_orbits(sample("state.opm", ("7000 [km]", "7e6 [m]")))[0].state_gcrf[1] == 7e6


@pytest.mark.parametrize("name", ["ephemeris.oem", "ephemeris.xml"])
def test_an_oem_keeps_its_segments_apart(name, sample):
    [ephemeris] = read_orbits(sample(name))
    assert (ephemeris.time_tai_s - START_TAI_S).tolist() == [0, 10, 10]
    assert (ephemeris.breaks, ephemeris.state_gcrf[0].tolist()) == ((2,), STATE)
    assert ephemeris.state_gcrf[1:, 5].tolist() == [7500, 7600]
    assert_allclose(ephemeris.covariance_gcrf[0], COVARIANCE)
    assert np.isnan(ephemeris.covariance_gcrf[1:]).all()


def test_a_cdm_gives_both_objects(sample):
    first, second = read_orbits(sample("conjunction.cdm"))
    assert (first.epoch_tai_s, first.state_gcrf.tolist()) == (START_TAI_S, STATE)
    assert_allclose(first.covariance_gcrf, np.diag([900, 100, 400, 9, 1, 4]))
    assert_allclose(second.covariance_gcrf, np.diag([400, 100, 900, 4, 1, 9]))


def test_sp3_is_earth_fixed_in_gps_time_and_breaks_at_a_missing_position(sample):
    gps, sphere = read_orbits(sample("orbit.sp3"))
    assert (gps.name, len(gps), gps.breaks, sphere.breaks) == ("G01", 2, (1,), ())
    assert sphere.time_tai_s[0] == tai_from_iso("2025-01-13T23:59:42Z")
    itrf = state_itrf_from_gcrf(sphere.time_tai_s, sphere.state_gcrf)
    assert_allclose(itrf[1], [12e6, 1e6, 0, 0, 1100, -5000], atol=1e-6)


def test_cpf_is_earth_fixed_in_utc(sample):
    [ephemeris] = read_orbits(sample("prediction.cpf"))
    assert ephemeris.time_tai_s[1] == tai_from_iso("2025-01-14T00:05:00Z")
    itrf = state_itrf_from_gcrf(ephemeris.time_tai_s, ephemeris.state_gcrf)
    assert_allclose(itrf[1, :3], [11.9e6, 3e5, -1.5e6], atol=1e-6)
    assert (ephemeris.name, ephemeris.object_id) == ("sphere1", "8820")


@pytest.mark.parametrize(
    ("frame", "position_km"),
    [
        ("ITRF2014", [-1033.4793830, 7901.2952754, 6380.3565958]),
        ("TEME", [5094.1801621, 6127.6446595, 6380.3445327]),
        ("MOD", [5094.0290167, 6127.8709363, 6380.2478885]),
        ("EME2000", [5102.5096000, 6123.0115200, 6378.1363000]),
    ],
)
def test_each_frame_gives_the_position_of_vallados_example_3_15(frame, position_km):
    """The book's MOD and J2000 follow IAU 1976, which is a metre from IAU 2006 here."""
    time_tai_s = np.array([tai_from_iso("2004-04-06T07:51:28.386009Z")])
    state = states_in_gcrf(frame, time_tai_s, 1000 * np.array([[*position_km, 0, 0, 0]]))
    assert_allclose(state[0, :3], [5102508.958, 6123011.401, 6378136.928], rtol=0, atol=1.5)


@pytest.mark.parametrize(
    ("name", "write"),
    [("ephemeris.oem", write_oem), ("state.opm", write_opm), ("conjunction.cdm", write_cdm)],
)
def test_what_is_written_reads_back(name, write, sample, tmp_path):
    orbits = read_orbits(sample(name))
    write(tmp_path / "written", *orbits)
    for read, written in zip(read_orbits(tmp_path / "written"), orbits, strict=True):
        np.testing.assert_equal(dataclasses.asdict(read), dataclasses.asdict(written))


@pytest.mark.parametrize(
    ("name", "old", "new", "message"),
    [
        ("state.opm", "= EARTH", "= MOON", "line 5: orbits about 'MOON' are not supported"),
        ("state.opm", "= GCRF", "= B1950", "line 6: the frame 'B1950' is not supported"),
        ("state.opm", "= GPS", "= MET", "the time system 'MET' is not supported"),
        ("state.opm", "7000 [km]", "7000 [mi]", "line 10: Y cannot be in 'mi'"),
        ("state.opm", "7000 [km]", "1e-320 [km]", "no orbital plane"),
        ("state.opm", "\nZ_DOT = 7.5 [km/s]", "", "has no Z_DOT"),
        ("ephemeris.oem", " -0.08 7.6", "", "line 30: expected 7 fields"),
        ("ephemeris.oem", "0 0 9\n", "", "line 13: this covariance has 18 numbers"),
        ("ephemeris.xml", "</body></oem>", "", "not valid XML"),
        ("orbit.sp3", "14  0 30", "14  0 10", "line 15: this epoch is earlier"),
    ],
)
def test_a_mistake_or_a_missing_feature_is_named(name, old, new, message, sample):
    with pytest.raises(InputError, match=message):
        read_orbits(sample(name, (old, new)))


NEEDS = {
    r"odmv2.*|OEMExample[13468]|OEMExampleWithHeaderComment|OPMExample[78]": "orbits about",
    r"OEMExample[29]": "time system 'MRT'",
    r"OMMExample[35]": "MEAN_ELEMENT_THEORY",
    r"tdm-testcase.*|TDMExample4": "range units",
    r"TDMExample15": "clock offsets",
    r"TDMExample6": "relayed",
    r".*SingleDiff": "differenced data",
}


def test_every_real_ccsds_message_reads_or_names_the_feature_that_it_needs(real_data):
    paths = list(real_data.glob("ccsds/*/*"))
    assert len(paths) >= 63
    for path in paths:
        read = read_observations if "tdm" in path.name.lower() else read_orbits
        feature = next((NEEDS[name] for name in NEEDS if re.fullmatch(name, path.stem)), None)
        with warnings.catch_warnings(action="ignore", category=RangegateWarning):
            if feature is None:
                assert len(read(path))
            else:
                with pytest.raises(InputError, match=f"(?=.*not supported).*{feature}"):
                    read(path)


def test_real_conjunctions_miss_by_the_distance_that_they_state(real_data):
    paths = [*real_data.glob("ccsds/*/*.cdm"), *real_data.glob("ccsds/*/ION_*")]
    assert len(paths) >= 6
    for path in paths:
        first, second = read_orbits(path)
        stated_m = float(re.search(r"MISS_DISTANCE *= *([\d.]+)", path.read_text())[1])
        miss_m = np.linalg.norm((first.state_gcrf - second.state_gcrf)[:3])
        assert miss_m == pytest.approx(stated_m, abs=1)
