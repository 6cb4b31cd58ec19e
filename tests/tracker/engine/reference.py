"""A textbook extended Kalman filter in plain NumPy, with Jacobians by finite differences."""

import numpy as np

from rangegate.sim.motion import Flight
from rangegate.sim.radars import exact_measurements, sight_antenna, sigmas

STEPS = np.diag([10, 10, 10, 0.1, 0.1, 0.1])


def _with_jacobian(function, state):
    values = function(np.vstack([state, state + STEPS, state - STEPS]))
    return values[0], (values[1:7] - values[7:]).T / (2 * STEPS.diagonal())


def _flown(states, time_tai_s, span_s):
    flight = Flight(states, time_tai_s, span_s or 1.0, steps=20)
    return flight.states_gcrf(np.arange(len(states)), np.full(len(states), time_tai_s + span_s))


def predict(state, covariance, time_tai_s, span_s, noise_m2_s3):
    state, transition = _with_jacobian(lambda x: _flown(x, time_tai_s, span_s), state)
    noise = np.kron([[span_s**3 / 3, span_s**2 / 2], [span_s**2 / 2, span_s]], np.eye(3))
    return state, transition @ covariance @ transition.T + noise_m2_s3 * noise


def update(state, covariance, time_tai_s, radar, detection):
    """The state stands at `time_tai_s`, and the detection at its own. Also returns the NIS."""
    stamp, size = detection["time_tai_s"], 4 if radar.sigma_range_rate_m_s else 3

    def measure(states):
        then = _flown(states, time_tai_s, stamp - time_tai_s)
        sight = sight_antenna(radar, np.full(len(states), stamp), then)
        return exact_measurements(radar, sight).T[:, :size]

    expected, jacobian = _with_jacobian(measure, state)
    measured = detection[["range_m", "u_or_az_deg", "v_or_el_deg", "range_rate_m_s"]].item()
    residual = measured[:size] - expected
    spread = jacobian @ covariance @ jacobian.T + np.diag(sigmas(radar)[:size] ** 2)
    gain = np.linalg.solve(spread, jacobian @ covariance).T
    nis = residual @ np.linalg.solve(spread, residual)
    return state + gain @ residual, covariance - gain @ spread @ gain.T, nis
