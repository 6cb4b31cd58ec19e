"""A fitted orbit beside a reference orbit."""

from typing import NamedTuple

import numpy as np

from rangegate.bridges.fitting.inputs import Reference, reference_states
from rangegate.tracker.arrays import Bools, Floats
from rangegate.tracker.dynamics.elements import ric_from_gcrf
from rangegate.tracker.earth.frames import rotate
from rangegate.tracker.orbits.ephemeris import Ephemeris, Orbit
from rangegate.tracker.orbits.held_out import residuals_against
from rangegate.tracker.orbits.residuals import Residuals
from rangegate.tracker.orbits.solution import Solution
from rangegate.tracker.sensors.measurements import warn


class Comparison(NamedTuple):
    """Fitted less reference, on the radial, in-track and cross-track axes of the fit."""

    time_tai_s: Floats
    position_ric_m: Floats
    velocity_ric_m_s: Floats
    sigma_ric_m: Floats
    is_fitted: Bools
    """False where the orbit is a prediction."""
    residuals: Residuals | None
    """Of the fitted observations against the reference, where it covers them."""


def compare(solution: Solution, ephemeris: Ephemeris, reference: Reference) -> Comparison | None:
    problem, residuals = solution.arc.problem, None
    observed = problem.observations.time_tai_s
    if isinstance(reference, Orbit):
        ephemeris, states = solution.ephemeris(reference.epoch_tai_s), reference.state_gcrf[None]
    else:
        states = reference_states(reference, ephemeris.time_tai_s)
        at_stamps = reference_states(reference, observed)
        if (covered := np.isfinite(at_stamps).all(axis=1)).any():
            residuals = residuals_against(problem.part(covered), at_stamps[covered])
    rows = np.isfinite(states).all(axis=1)
    if not rows.any():
        warn("the orbit to compare with covers none of the fitted or predicted span")
        return None

    times, axes = ephemeris.time_tai_s[rows], ric_from_gcrf(ephemeris.state_gcrf[rows])
    difference = (ephemeris.state_gcrf - states)[rows]
    return Comparison(
        times,
        rotate(axes, difference[:, :3]),
        rotate(axes, difference[:, 3:]),
        sigma_ric_m(ephemeris)[rows],
        (observed[0] - 1 < times) & (times < observed[-1] + 1),
        residuals,
    )


def sigma_ric_m(ephemeris: Ephemeris) -> Floats:
    assert ephemeris.covariance_gcrf is not None
    axes = ric_from_gcrf(ephemeris.state_gcrf)
    return np.sqrt(np.einsum("nij,njk,nik->ni", axes, ephemeris.covariance_gcrf[:, :3, :3], axes))
