"""Position, velocity and J2 from one pass of NOAA-11's Doppler shift, with fading process noise."""

import functools
import itertools
from typing import Any, NamedTuple

import numpy as np

from rangegate.sim.charts import Chart, Panel, Series
from rangegate.sim.parallel import Map
from rangegate.sim.studies.outcome import Claim, Outcome, Table, Value
from rangegate.tracker.arrays import Floats
from rangegate.tracker.dynamics.elements import keplerian_from_state, mean_from_true
from rangegate.tracker.dynamics.propagator import Propagator
from rangegate.tracker.earth.constants import J2, LIGHT_M_S
from rangegate.tracker.earth.timescales import tai_from_iso
from rangegate.tracker.orbits.ephemeris import Orbit
from rangegate.tracker.orbits.fitting import fit_orbit
from rangegate.tracker.orbits.settings import FitSettings
from rangegate.tracker.orbits.solution import FitError
from rangegate.tracker.orbits.synthesis import simulate_observations
from rangegate.tracker.sensors.observations import Kind, Link, Observations
from rangegate.tracker.sensors.stations import Station

EPOCH_TAI_S, SPAN_S = tai_from_iso("1993-10-20T07:16:00Z"), 840
GUESS = np.array([-160617, -6756671, 2548076, -1197.289, 2620.251, 6848.425])
GUESS_J2, PUBLISHED_J2 = 1.06e-3, 1.084e-3
GUESS_SIGMAS = np.array([500, 5000, 5000, 0.5, 5, 5])
CARRIER_HZ, NOISE_M_S, WILD_SHARE = 1687.1e6, 10.0, 0.02
HZ_PER_M_S = CARRIER_HZ / LIGHT_M_S
STATION = Station(
    id="Icheon",
    lat_deg=37.15,
    lon_deg=127.54,
    carrier_hz=CARRIER_HZ,
    sigma_frequency_hz=NOISE_M_S * HZ_PER_M_S,
)
FORCES = {"degree": 2, "order": 0, "sun": False, "moon": False}
SPACECRAFT = {"drag": "exponential", "mass_kg": 1000, "area_m2": 10}
ALPHAS = 1.035, 1.055, 1.095
# The first sigmas of the state and of J2, and the process noise before it fades.
TUNINGS = {
    "paper": (np.array([500, 5000, 5000, 200, 2000, 2000]), 1e-2, (4e2, 4e4, 4e4)),
    "matched": (GUESS_SIGMAS, 3e-5, (1e-2, 1e-2, 1e-2)),
}
CASES = list(itertools.product(TUNINGS, ALPHAS))
ASSUMED = [
    "The station is at Icheon (37.15° N, 127.54° E), and measures each second from 07:16 UTC "
    "until the satellite sets.",
    "The noise is 10 m/s (the paper's R = 100); 2 % of values are wild, and 3σ editing drops them.",
    "The printed state is the first guess. The truth is off from it by 0.5, 5 and 5 km and by 0.5, "
    "5 and 5 m/s (1σ), and moves under J2 and drag, like the filter.",
    "'paper' is the paper's first covariance, with its least velocity noise as white acceleration "
    "and none of its noise on position. 'matched' is ours: the true spread of the first guess, "
    "3e-5 on J2, and 0.01 m²/s³.",
]


class Run(NamedTuple):
    """The estimates are position, velocity and J2."""

    elapsed_s: Floats
    estimate: Floats
    truth: Floats
    sigma: Floats
    measured_s: Floats
    rate_m_s: Floats
    innovation_m_s: Floats

    def sizes(self, elapsed_s: float) -> Floats:
        """Errors, then sigmas, of position, velocity and J2."""
        row = min(int(np.searchsorted(self.elapsed_s, elapsed_s)), len(self.elapsed_s) - 1)
        both = self.estimate[row] - self.truth[row], self.sigma[row]
        return np.array([[np.linalg.norm(part) for part in np.split(v, [3, 6])] for v in both])


def one_run(seed: int, task: tuple[int, tuple[str, float]]) -> Run | None:
    """None if the filter diverges. Each case of one run sees the same data."""
    number, (tuning, alpha) = task
    rng, (sigmas, sigma_j2, density) = np.random.default_rng([seed, number]), TUNINGS[tuning]
    tables: dict[str, Any] = {
        "forces": FORCES | SPACECRAFT,
        "estimate": [{"parameter": "j2", "value": GUESS_J2, "sigma": sigma_j2}],
        "fit": {"estimator": "filter", "edit_sigma": 3},
        "filter": {"process_noise_m2_s3": density, "fading": alpha, "underweight": 0},
    }
    settings, times = FitSettings(**tables), EPOCH_TAI_S + np.arange(SPAN_S + 1)
    propagator = Propagator(settings.forces, EPOCH_TAI_S)
    truth = propagator.propagate(EPOCH_TAI_S, rng.normal(GUESS, GUESS_SIGMAS), times[0], times[-1])
    schedule = Observations.of(
        time_tai_s=times, station=STATION.id, kind=Kind.FREQUENCY, link=Link.DOWNLINK
    )
    heard = simulate_observations(schedule, [STATION], truth, settings, rng)
    wild_hz = rng.normal(0, 5000, len(heard)) * (rng.random(len(heard)) < WILD_SHARE)
    heard = heard.replace(value=heard.value + wild_hz)
    try:
        fit = fit_orbit(heard, [STATION], settings, Orbit(EPOCH_TAI_S, GUESS, np.diag(sigmas**2.0)))
    except FitError:
        return None
    history, used = fit.filtered, fit.residuals.used
    assert history and fit.residuals.innovation is not None
    return Run(
        history.time_tai_s - EPOCH_TAI_S,
        history.vector,
        np.column_stack([truth.states(history.time_tai_s), np.full(len(history.vector), J2)]),
        history.sigma,
        heard.time_tai_s[used] - EPOCH_TAI_S,
        (CARRIER_HZ - heard.value[used]) / HZ_PER_M_S,
        -fit.residuals.innovation[used] / HZ_PER_M_S,
    )


def study(runs: int = 20, seed: int = 0, run: Map = map) -> Outcome:
    tasks = list(itertools.product(range(runs), CASES))
    results = list(run(functools.partial(one_run, seed), tasks))
    kept = {case: [r for r in results[i :: len(CASES)] if r] for i, case in enumerate(CASES)}

    def medians(case: tuple[str, float], elapsed_s: float) -> Floats:
        sizes = [result.sizes(elapsed_s) for result in kept[case]] or [np.full((2, 3), np.nan)]
        return np.median(sizes, axis=0) * [1e-3, 1, 1e6]

    def table(name: str, when: str, elapsed_s: float) -> Table:
        header = ["tuning, α", "diverged"]
        for quantity in "position {} (km)", "velocity {} (m/s)", "J2 {} (1e-6)":
            header += [quantity.format("error"), quantity.format("sigma")]
        rows: list[list[Value]] = [
            ["{}, {}".format(*case), runs - len(kept[case]), *medians(case, elapsed_s).T.ravel()]
            for case in CASES
        ]
        return Table(name, f"Medians of {runs} runs, {when}", header, rows)

    start, early, late = (np.array([medians(c, t) for c in CASES]) for t in (0, 300, SPAN_S))
    paper, published = slice(len(ALPHAS)), 1e6 * (PUBLISHED_J2 - J2)
    tables = [table("at_300_s", "at 300 s", 300), table("at_end", "at the end of the pass", SPAN_S)]
    tables[0].rows.append(["published", None, "near 0", None, "near 0", None, published, None])
    return Outcome(
        "One pass of Doppler",
        "Kim and Choi, 1995, Extended Kalman Filtering of Satellite Doppler Tracking Data",
        ASSUMED,
        tables,
        [
            Claim(
                "The state converges in 300 s.",
                bool(early[paper, 0, 0].min() < start[-1, 0, 0] / 2),
                f"The position starts {start[-1, 0, 0]:.1f} km off. At 300 s it is at best "
                f"{early[paper, 0, 0].min():,.0f} km off with the paper's tuning, and "
                f"{early[:, 0, 0].min():.1f} km with ours. The gain fades, so an estimate can stop "
                "moving without being right.",
            ),
            Claim(
                "A larger α converges better.",
                bool((np.diff(late[paper, 0, 0]) < 0).all()),
                "With the paper's tuning, the position ends "
                + ", ".join(f"{error_km:,.0f}" for error_km in late[paper, 0, 0])
                + " km off, as α rises.",
            ),
            Claim(
                "J2 is found, as 1.084e-3.",
                bool(late[:, 1, 2].min() < 1e6 * (J2 - GUESS_J2) / 2),
                f"Its sigma goes from {start[0, 1, 2]:,.0f} to {late[paper, 1, 2].min():,.0f} "
                f"millionths with the paper's tuning, and from {start[-1, 1, 2]:.2f} to "
                f"{late[:, 1, 2].min():.2f} with ours. One pass says next to nothing about J2.",
            ),
        ],
        _charts({"{}, α = {}".format(*case): found[0] for case, found in kept.items() if found}),
    )


def _charts(firsts: dict[str, Run]) -> list[Chart]:
    best, charts = list(firsts.values())[-1], []
    rates = [Series("measured", best.measured_s, best.rate_m_s, "points")]
    rates += [Series("predicted", best.measured_s, best.rate_m_s - best.innovation_m_s)]
    panels = [
        Panel("shift (kHz)", [Series("", best.measured_s, -best.rate_m_s * HZ_PER_M_S / 1000)]),
        Panel("range rate (m/s)", rates),
        Panel("residual (m/s)", [Series("", best.measured_s, best.innovation_m_s, "points")]),
    ]
    charts.append(Chart("doppler", "The pass, in the first run", "seconds", panels))
    errors = [
        Series(name, r.elapsed_s, np.linalg.norm(r.estimate[:, :3] - r.truth[:, :3], axis=1) / 1000)
        for name, r in firsts.items()
    ]
    sigmas = [
        Series(name, r.elapsed_s, np.linalg.norm(r.sigma[:, :3], axis=1) / 1000)
        for name, r in firsts.items()
    ]
    panels = [Panel("error (km)", errors, True), Panel("sigma (km)", sigmas, True)]
    charts.append(Chart("errors", "Position, first run", "seconds", panels))
    labels = "a (km)", "e", "i (°)", "node (°)", "perigee (°)", "mean anomaly (°)", "J2 (1e-3)"
    for tuning in TUNINGS:
        panels = [Panel(label, []) for label in labels]
        for name, found in firsts.items():
            if name.startswith(tuning):
                for panel, values in zip(panels, _elements(found.estimate), strict=True):
                    panel.series.append(Series(name, found.elapsed_s, values, "points"))
        for panel, values in zip(panels, _elements(best.truth), strict=True):
            panel.series.append(Series("truth", best.elapsed_s, values))
        charts.append(Chart(f"elements_{tuning}", "Elements, first run", "seconds", panels))
    return charts


def _elements(vectors: Floats) -> list[Floats]:
    a_m, e, *angles, anomaly = keplerian_from_state(vectors[:, :6]).T
    mean = mean_from_true(anomaly, np.where(e < 1, e, np.nan))
    return [a_m / 1000, e, *np.degrees([*angles, mean]), 1000 * vectors[:, 6]]
