"""The example configurations, on the real data that each is for."""

from dataclasses import replace
from pathlib import Path

import numpy as np
import pytest

from rangegate import Kind, Observations, Orbit, fit_files, tai_from_iso
from rangegate.bridges.fitting.inputs import read_reference
from rangegate.bridges.fitting.outcome import run_fit
from rangegate.bridges.fitting.request import Request, read_job
from rangegate.bridges.fitting.summary import summarise
from rangegate.tracker.earth.frames import gcrf_from_eme2000
from rangegate.tracker.orbits.held_out import residuals_against
from rangegate.tracker.orbits.problem import Problem

EXAMPLES = Path(__file__).parents[3] / "examples"
pytestmark = pytest.mark.filterwarnings("ignore::rangegate.RangegateWarning")


def lageos(real_data, number=1, **options):
    folder = real_data / "slr-lageos-2026-05"
    ranges, sp3 = sorted(folder.glob(f"lageos{number}_*")), next(folder.glob(f"*lageos{number}.*"))
    return Request(ranges, EXAMPLES / "lageos.toml", [*folder.glob("*.snx")], sp3, sp3, **options)


@pytest.mark.parametrize("number", [1, 2])
def test_five_days_of_lageos(real_data, number):
    summary = summarise(run_fit(lageos(real_data, number)))
    assert summary["residuals"]["range"]["rms"] < 0.02
    assert summary["residuals"]["range"]["rms_with_edited"] < 0.05
    assert summary["comparison"]["fitted"]["rms_m"] < 0.1
    assert "'7817'" in summary["warnings"][0]


def test_lageos_from_a_guess_as_poor_as_an_old_tle(real_data):
    job = read_job(lageos(real_data))
    poor = job.initial.state_gcrf + np.array([3e3, -5e3, 4e3, 2, 3, -2])
    solution = job._replace(initial=Orbit(job.initial.epoch_tai_s, poor)).solve()
    assert np.linalg.norm((solution.orbit.state_gcrf - job.initial.state_gcrf)[:3]) < 0.2


def test_the_smoother_agrees_with_the_batch_fit_on_lageos(real_data):
    batch, job = (
        read_job(lageos(real_data)).solve(),
        read_job(lageos(real_data, estimator="filter")),
    )
    # With a prior of its own, the filter owes nothing to a batch fit.
    sigmas = np.repeat([1.0, 1e-3], 3)
    prior = Orbit(job.initial.epoch_tai_s, job.initial.state_gcrf + sigmas, np.diag(sigmas**2))
    smoother = job._replace(initial=prior).solve()
    times = smoother.smoothed.time_tai_s[::10]
    found = smoother.ephemeris(times)
    miss_m = np.linalg.norm((found.state_gcrf - batch.ephemeris(times).state_gcrf)[:, :3], axis=1)
    print(f"the smoother is at most {miss_m.max():.4f} m from the batch fit")
    assert smoother.iterations == 0
    assert (miss_m**2 < np.trace(found.covariance_gcrf[:, :3, :3], axis1=1, axis2=2)).all()


def test_lageos_2_in_2016_lands_on_orekit_s_reference(real_data):
    folder = real_data / "slr-lageos2-2016"
    solution = fit_files(
        folder.glob("*.npt"),
        EXAMPLES / "lageos.toml",
        stations=folder.glob("*.snx"),
        initial=next(folder.glob("*.sgf")),
    )
    state = solution.orbit_at(tai_from_iso("2016-02-13T16:00:00Z")).state_gcrf
    assert (
        np.linalg.norm(gcrf_from_eme2000().T @ state[:3] - [7526994.072, -9646309.832, 1464110.239])
        < 0.62
    )
    assert solution.residuals.statistics(Kind.RANGE).rms_with_edited < 0.02


def test_w3b(real_data):
    residuals = fit_files(
        real_data / "range-azel-w3b-2010/W3B.aer", EXAMPLES / "w3b.toml"
    ).residuals
    assert residuals.used.all()
    assert residuals.statistics(Kind.RANGE).rms < 4.5
    assert np.degrees(residuals.statistics(Kind.AZIMUTH).rms) < 0.012
    assert np.degrees(residuals.statistics(Kind.ELEVATION).rms) < 0.012


@pytest.mark.parametrize("own_config", [False, True], ids=["example", "a tracker's config"])
def test_kaena_point_with_no_first_guess(real_data, own_config):
    folder = real_data / "radar-kaena-geos3-1995"
    config = folder / "radar.toml" if own_config else EXAMPLES / "kaena.toml"
    state = fit_files(folder / "detections.csv", config).orbit.state_gcrf
    odtk = [5748398.438, 2680135.601, 3442296.315, 4327.43417, -1920.14180, -5726.05888]
    miss_m, miss_m_s = np.linalg.norm((state - odtk).reshape(2, 3), axis=1)
    print(f"{miss_m:.0f} m and {miss_m_s:.2f} m/s from ODTK")
    assert miss_m < 1000
    assert miss_m_s < 5


def test_doptrack_beats_each_pass_s_own_tle(real_data):
    folder = real_data / "doppler-doptrack-2020"
    passes = sorted(folder.glob("data/*_2020040[123]*.csv"))
    tles = [folder / "metadata" / f"{path.stem}.yml" for path in passes]
    solution = fit_files(passes, EXAMPLES / "doptrack.toml", initial=tles[0])
    fitted, later = solution.residuals, solution.held_out
    kept = Observations.join([fitted.observations[fitted.used], later.observations])
    config = solution.arc.problem.settings
    problem = Problem.of(kept, config.stations, config, solution.arc.problem.propagator)
    by_tle = []
    for number, tle in enumerate(tles, 1):
        one = problem.part(problem.pass_number == number)
        times = one.observations.time_tai_s
        states = read_reference(tle, [], times[0]).states_gcrf(times)[0]
        by_tle += residuals_against(one, states).residual.tolist()
    tles_hz = [
        np.sqrt(np.mean(part**2)) for part in np.split(np.array(by_tle), [fitted.used.sum()])
    ]
    print("the TLEs leave {:.2f} Hz RMS, and {:.2f} Hz on the next day".format(*tles_hz))
    assert fitted.used.mean() > 0.99
    assert fitted.statistics(Kind.FREQUENCY).rms < tles_hz[0]
    assert later.statistics(Kind.FREQUENCY).rms < 7


def test_astrianet_g28(real_data):
    folder = real_data / "optical-astria-gps-2020"
    request = Request([*folder.glob("*00040A*")], EXAMPLES / "astrianet.toml", object=["G28"])
    summary = summarise(run_fit(replace(request, compare=folder / "COD21234.EPH_M")))
    for kinds in summary["residuals"], summary["comparison"]["reference_residuals"]:
        assert kinds["right_ascension"]["rms_with_edited"] < 1
        assert kinds["declination"]["rms_with_edited"] < 1


def test_two_nights_of_astrianet_with_no_first_guess(real_data):
    nights = (real_data / "optical-astria-gps-2020").glob("*18109A*")
    assert fit_files(nights, EXAMPLES / "astrianet.toml").residuals.rms_sigmas < 1


def test_envisat_against_its_tle(real_data):
    folder = real_data / "radar-eiscat-envisat-2016"
    tle = folder / "envisat.tle"
    summary = summarise(
        run_fit(Request([*folder.glob("*.tdm")], EXAMPLES / "envisat.toml", (), tle, tle))
    )
    ranges, rates = summary["comparison"]["reference_residuals"].values()
    # The published check has no troposphere, which is 3 to 5 m here.
    assert ranges["mean"] == pytest.approx(-50, abs=5)
    assert np.sqrt(ranges["rms"] ** 2 - ranges["mean"] ** 2) == pytest.approx(173, abs=5)
    assert (rates["mean"], rates["rms"]) == pytest.approx((-1.4, 21.5), abs=0.2)
    assert summary["residuals"]["range"]["rms"] < 15
