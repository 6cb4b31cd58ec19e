"""`summary.json`: a fit's figures, which the terminal and the report also show."""

import math
from typing import Any

import numpy as np

from rangegate.bridges.fitting.comparison import Comparison, sigma_ric_m
from rangegate.bridges.fitting.outcome import Outcome
from rangegate.tracker.arrays import Bools, Floats
from rangegate.tracker.dynamics.elements import keplerian_from_state
from rangegate.tracker.dynamics.settings import RIC_AXES
from rangegate.tracker.earth.timescales import iso_from_tai
from rangegate.tracker.orbits.residuals import Residuals
from rangegate.tracker.orbits.solution import Solution
from rangegate.tracker.sensors.observations import Kind
from rangegate.tracker.sensors.quantities import QUANTITIES

VERSION = 1
ELEMENTS = (
    "semi_major_axis_m",
    "eccentricity",
    "inclination_deg",
    "node_deg",
    "perigee_deg",
    "true_anomaly_deg",
)
Summary = dict[str, Any]


def summarise(outcome: Outcome) -> Summary:
    summary: Summary = {
        "version": VERSION,
        "status": "failed" if outcome.failure else "converged",
        "failure": outcome.failure,
        "object": outcome.name,
        "estimator": outcome.estimator,
        "warnings": outcome.warnings,
    }
    if solution := outcome.solution:
        times = solution.residuals.observations.time_tai_s
        summary |= {
            "first_observation": iso_from_tai(times[0]),
            "last_observation": iso_from_tai(times[-1]),
            "iterations": solution.iterations,
            "rms_sigmas": solution.residuals.rms_sigmas,
            "residuals": _residuals(solution.residuals),
        }
        if not outcome.failure:
            summary |= _orbit(solution)
        if solution.held_out:
            summary["held_out_residuals"] = _residuals(solution.held_out)
    if outcome.comparison:
        summary["comparison"] = _comparison(outcome.comparison)
    return _without_nan(summary)


def elements_of(state_gcrf: Floats) -> Floats:
    """Osculating, in the order and the units of `ELEMENTS`."""
    elements = keplerian_from_state(state_gcrf)
    elements[..., 2:] = np.degrees(elements[..., 2:]) % 360
    return elements


def _orbit(solution: Solution) -> Summary:
    at_epoch = solution.ephemeris(solution.epoch_tai_s)
    state, parameters = at_epoch.state_gcrf[0], solution.parameters
    return {
        "epoch": iso_from_tai(solution.epoch_tai_s, 6),
        "frame": "GCRF",
        "position_m": state[:3].tolist(),
        "velocity_m_s": state[3:].tolist(),
        "covariance": np.asarray(at_epoch.covariance_gcrf)[0].tolist(),
        "sigma_m": dict(zip(RIC_AXES, sigma_ric_m(at_epoch)[0].tolist(), strict=True)),
        "elements": dict(zip(ELEMENTS, elements_of(state).tolist(), strict=True)),
        "parameters": {name: estimated._asdict() for name, estimated in parameters.items()},
    }


def _residuals(residuals: Residuals) -> Summary:
    def figures(kind: Kind, station: str | None = None) -> Summary:
        found, unit_si = residuals.statistics(kind, station)._asdict(), QUANTITIES[kind].unit_si
        return {key: n if isinstance(n, int) else n / unit_si for key, n in found.items()}

    rows, by_kind = residuals.observations, {}
    for kind in map(Kind, np.unique(rows.kind)):
        stations = {
            id: figures(kind, id) for id in sorted({*rows.station[rows.kind == kind].tolist()})
        }
        quantity = QUANTITIES[kind]
        by_kind[quantity.label] = {"unit": quantity.unit, **figures(kind), "stations": stations}
    return by_kind


def _comparison(comparison: Comparison) -> Summary:
    def figures(rows: Bools) -> Summary:
        position, velocity = comparison.position_ric_m[rows], comparison.velocity_ric_m_s[rows]
        by_axis = np.sqrt(np.mean(position**2, axis=0))
        return {
            "states": len(position),
            "rms_m": float(np.linalg.norm(by_axis)),
            "max_m": float(np.linalg.norm(position, axis=1).max()),
            **{f"{axis}_rms_m": rms for axis, rms in zip(RIC_AXES, by_axis.tolist(), strict=True)},
            "velocity_rms_m_s": float(np.sqrt(np.sum(velocity**2) / len(velocity))),
        }

    spans = {"fitted": comparison.is_fitted, "predicted": ~comparison.is_fitted}
    found = {name: figures(rows) for name, rows in spans.items() if rows.any()}
    if comparison.residuals:
        found["reference_residuals"] = _residuals(comparison.residuals)
    return found


def _without_nan(value: Any) -> Any:
    if isinstance(value, dict):
        return {key: _without_nan(item) for key, item in value.items()}
    if isinstance(value, list):
        return [_without_nan(item) for item in value]
    return None if isinstance(value, float) and not math.isfinite(value) else value
