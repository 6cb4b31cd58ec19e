import numpy as np
import pytest
from pydantic import ValidationError
from skyfield.api import EarthSatellite, load, wgs84

from rangegate.tracker.dynamics.propagator import Propagator
from rangegate.tracker.dynamics.settings import Forces
from rangegate.tracker.errors import InputError
from rangegate.tracker.orbits.solution import FitError
from rangegate.tracker.plans.consider import analyse_plan
from rangegate.tracker.plans.ranking import rank_candidates
from rangegate.tracker.plans.settings import Plan, PlannedStation
from rangegate.tracker.plans.visibility import visible_schedule

EPOCH = "2025-01-12T00:00:00Z"
GEO = {"epoch": EPOCH, "geo_lon_deg": 128.2}
RANGING = {"every_s": 3600, "sigma_range_m": 10, "consider_range_bias_m": 20}
SOC = {"id": "soc", "lat_deg": 36.379, "lon_deg": 127.354} | RANGING
CHUUK = {"id": "chuuk", "lat_deg": 7.452, "lon_deg": 151.9} | RANGING
PALAU = {"id": "palau", "lat_deg": 7.3, "lon_deg": 134.3} | RANGING
MADRID = {"id": "madrid", "lat_deg": 40.4, "lon_deg": -3.7} | RANGING


def plan(**tables):
    base = {"orbit": GEO, "schedule": {"span_s": 86400}, "station": [SOC, CHUUK]}
    return Plan.model_validate(base | tables)


def test_noise_and_consider_terms_scale_apart():
    base = analyse_plan(plan()).terms_ric_m
    noisy = [SOC | {"sigma_range_m": 30}, CHUUK | {"sigma_range_m": 30}]
    noisy[1] |= {"consider_range_bias_m": 10}
    terms = analyse_plan(plan(station=noisy)).terms_ric_m
    for name, factor in ("noise", 3), ("range_bias_m[soc]", 1), ("range_bias_m[chuuk]", 0.5):
        assert terms[name] == pytest.approx(factor * base[name], rel=1e-6, abs=1e-6)


def test_a_burn_after_the_tracking_moves_the_orbit_as_hills_equations_say():
    burn = {"id": "wheels", "time": "2025-01-13T06:00:00Z"}
    consider = [{"parameter": "wheels_in_track", "sigma": 0.001}]
    analysis = analyse_plan(plan(forces={"manoeuvre": [burn]}, consider=consider))
    rate, since_s = 7.292115e-5, np.maximum(analysis.elapsed_s - 30 * 3600, 0)
    radial, along = 2 - 2 * np.cos(rate * since_s), 4 * np.sin(rate * since_s) - 3 * rate * since_s
    expected = 0.001 / rate * np.abs([radial, along, 0 * along]).T
    assert analysis.terms_ric_m["wheels_in_track"] == pytest.approx(expected, abs=0.2)


def test_the_prior_stands_where_the_measurements_say_nothing():
    orbit = GEO | {"prior_position_m": [10, 200, 30], "prior_velocity_m_s": 0.01}
    analysis = analyse_plan(plan(orbit=orbit, station=[SOC | {"sigma_range_m": 1e7}]))
    assert analysis.sigma_ric_m[0] == pytest.approx([10, 200, 30], rel=1e-4)


def test_candidates_are_ranked_against_the_requirement():
    need = {"position_m": 2000}
    choices = rank_candidates(
        plan(station=[SOC], candidate=[PALAU, MADRID, CHUUK], requirement=need)
    )
    verdicts = [(choice.candidate, choice.meets_requirement) for choice in choices]
    assert verdicts == [("chuuk", True), ("palau", False), (None, False), ("madrid", False)]
    assert choices[-1].analysis.campaign.counts == {"soc": 25, "madrid": 0}


def test_a_requirement_covers_only_its_own_time():
    def meets(over):  # the sigma falls from 471 m at the epoch to 348 m as tracking ends
        need = {"position_m": 400, "sigmas": 1, "over": over}
        return rank_candidates(plan(requirement=need))[0].meets_requirement

    assert [*map(meets, ["all", "epoch", "fit", "prediction"])] == [False, False, False, True]


@pytest.mark.parametrize("stations", [[MADRID], [SOC | {"every_s": 43200}]])
def test_a_plan_that_fixes_no_orbit_says_so(stations):
    with pytest.raises(FitError, match="not observable"):
        analyse_plan(plan(station=stations))


def seen_s(station, state=None):
    orbit = plan().orbit.orbit()
    start = orbit.epoch_tai_s
    path = Propagator(Forces(), start).propagate(
        start, orbit.state_gcrf if state is None else state, start, start + 86400
    )
    rows = visible_schedule(PlannedStation(**station), path, start, 86400)
    return np.unique(rows.time_tai_s - start)


def test_passes_are_when_skyfield_says():
    times = load.timescale().utc(2025, 1, 12, 0, 0, 60.0 * np.arange(1441))
    satellite = EarthSatellite(
        "1 99999U 25001A   25012.00000000  .00000000  00000-0  00000-0 0  9990",
        "2 99999  98.0000  40.0000 0010000  90.0000  10.0000 14.50000000    10",
    )
    start = satellite.at(times[0])
    state = np.concatenate([start.position.m, start.velocity.m_per_s])
    elevation_deg = (satellite - wgs84.latlon(36.379, 127.354)).at(times).altaz()[0].degrees
    seen = np.isin(
        60 * np.arange(1441), seen_s(SOC | {"every_s": 60, "min_elevation_deg": 10}, state)
    )
    clear = np.abs(elevation_deg - 10) > 0.5  # SGP4 and our forces part by kilometres
    assert seen.sum() > 15
    assert (seen == (elevation_deg > 10))[clear].all()


def test_a_telescope_works_only_at_night():
    telescope = {"id": "t", "lat_deg": 36.379, "lon_deg": 127.354, "every_s": 3600}
    hours = seen_s(telescope | {"sigma_ra_arcsec": 1, "sigma_dec_arcsec": 1}) / 3600
    assert hours.tolist() == list(range(10, 22))  # nautical dusk is 09:35 UTC, and dawn 21:42


def test_a_telescope_loses_the_satellite_in_the_earths_shadow():
    telescope = SOC | {"every_s": 60, "sigma_ra_arcsec": 1, "sigma_dec_arcsec": 1}

    def sightings(epoch):
        station = telescope | {"windows_s": [[14 * 3600, 17 * 3600]]}
        orbit = {"epoch": epoch, "geo_lon_deg": 128.2}
        counts = analyse_plan(plan(orbit=orbit, station=[station, CHUUK])).campaign.counts
        return (counts["soc"] - 181) / 2

    assert sightings(EPOCH) == 181
    assert 181 - sightings("2025-03-20") == pytest.approx(70, abs=2)  # an equinox's eclipse


def test_windows_range_and_an_arrays_face_limit_the_schedule():
    booked = SOC | {"windows_s": [[0, 7200], [7200, 7300], [82800, 1e6]]}
    assert seen_s(booked).tolist() == [0, 3600, 7200, 82800, 86400]
    assert not len(seen_s(SOC | {"max_range_m": 3e7}))
    array = SOC | {"sigma_uv": 0.001, "boresight_el_deg": 10}
    assert len(seen_s(array | {"boresight_az_deg": 180})) == 25
    assert not len(seen_s(array | {"boresight_az_deg": 0}))


@pytest.mark.parametrize(
    ("tables", "cause"),
    [
        ({"orbit": {"epoch": EPOCH}}, "give one of"),
        ({"orbit": GEO | {"inclination_deg": 5}}, "goes with semi_major_axis_m"),
        ({"orbit": GEO | {"prior_position_m": 5}}, "give both"),
        (
            {"orbit": {"epoch": EPOCH, "position_m": [7000, 0, 0], "velocity_m_s": [0, 7.5, 0]}},
            "is it in metres",
        ),
        ({"station": [SOC | {"sigma_frequency_hz": 1}]}, "needs carrier_hz"),
        ({"station": [SOC | {"consider_range_bias_m": 1e30}, CHUUK]}, "check its sigma's unit"),
        ({"station": []}, "needs a"),
        ({"candidate": [SOC]}, "two stations are called 'soc'"),
        ({"station": [SOC | {"sigma_range_m": None}]}, "give a sigma"),
        ({"station": [SOC | {"consider_az_bias_deg": 1}]}, "needs sigma_az_deg"),
        ({"station": [SOC | {"windows_s": [[5, 1]]}]}, "start <= stop"),
        ({"station": [SOC | {"every_s": 1e-9}]}, "raise every_s"),
        ({"consider": [{"parameter": "cr", "sigma": 1}]}, "to consider cr, turn on"),
        ({"consider": [{"parameter": "j2", "sigma": 1, "stations": "x"}]}, "no station is called"),
        ({"estimate": [{"parameter": "range_bias_m"}]}, "both estimated and considered"),
    ],
)
def test_a_wrong_plan_names_its_cause(tables, cause):
    with pytest.raises((ValidationError, InputError), match=cause):
        analyse_plan(plan(**tables))
