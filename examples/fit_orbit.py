"""Make a day of radar passes of a known orbit, and fit them with no first guess.

    python examples/fit_orbit.py

This also writes `passes.tdm` and `truth.oem`, for the command in `simulated.toml`.
"""

import numpy as np

import rangegate as rg

start_tai_s = rg.tai_from_iso("2025-03-01T00:00:00Z")
state_gcrf = np.array([6_524_800.0, 2_744_000.0, 0.0, 414.9, -986.6, 7_427.6])
truth = rg.Orbit(start_tai_s, state_gcrf, name="EXAMPLE")

settings = rg.FitSettings.model_validate(
    {
        "forces": {"degree": 8},
        "measurements": {"sigma_range_m": 5, "sigma_az_deg": 0.01, "sigma_el_deg": 0.01},
        "estimate": [{"parameter": "range_bias_m", "sigma": 100}],
    }
)
north = rg.Station(id="north", lat_deg=64.8, lon_deg=-147.7, height_m=150, min_elevation_deg=10)
south = rg.Station(id="south", lat_deg=-31.8, lon_deg=115.9, height_m=30, min_elevation_deg=10)

# Columns broadcast: each time, by each station, by each kind.
schedule = rg.Observations.of(
    time_tai_s=start_tai_s + np.arange(0, 86_400, 30.0)[:, None, None],
    station=[["north"], ["south"]],
    kind=[rg.Kind.RANGE, rg.Kind.AZIMUTH, rg.Kind.ELEVATION],
    target="EXAMPLE",
)
biased = south.model_copy(update={"range_bias_m": 25.0})
rng = np.random.default_rng(1)
observations = rg.simulate_observations(schedule, [north, biased], truth, settings, rng)
rg.write_tdm("passes.tdm", observations)
times = start_tai_s + np.arange(0, 2 * 86_400, 60.0)
path = rg.Propagator(settings.forces, start_tai_s).propagate(
    start_tai_s, state_gcrf, *times[[0, -1]]
)
rg.write_oem("truth.oem", rg.Ephemeris(times, path.states(times), name="EXAMPLE"))

solution = rg.fit_orbit(observations, [north, south], settings)

ranges = solution.residuals.statistics(rg.Kind.RANGE)
print(f"{ranges.used} ranges, with residuals of {ranges.rms:.1f} m RMS")
for name, (value, sigma) in solution.parameters.items():
    print(f"{name} = {value:.1f} ± {sigma:.1f}")
miss_m = np.linalg.norm(solution.orbit_at(start_tai_s).state_gcrf[:3] - state_gcrf[:3])
print(f"{miss_m:.1f} m from the truth at {rg.iso_from_tai(start_tai_s)}")
