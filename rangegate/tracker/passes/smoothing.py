"""The state in the middle of each pass, from all its detections at once.

With no process noise, a smoother is the batch fit. Over half a pass, two-body motion with J2 is
good to a few metres.
"""

import math
from collections.abc import Sequence
from typing import NamedTuple

import numpy as np

from rangegate.tracker.arrays import Floats, Ints, Record, Records
from rangegate.tracker.compiled import inline, kernel, subroutine
from rangegate.tracker.dynamics.j2 import LONGEST_STEP_S, gravity_m_s2
from rangegate.tracker.earth.constants import MU_M3_S2
from rangegate.tracker.earth.frames import gcrf_from_itrf, pole_gcrf
from rangegate.tracker.earth.spin import ANCHOR, axes_to_gcrf, ground_velocity_m_s, to_gcrf
from rangegate.tracker.sensors.detections import join_records, make_detections
from rangegate.tracker.sensors.plots import (
    across_axes,
    antenna_direction,
    bounce_time_tai_s,
    radar_records,
)
from rangegate.tracker.sensors.radar import Radar
from rangegate.tracker.vectors import (
    Vector,
    add,
    add_scaled,
    apply_transposed,
    dot,
    matrix,
    norm,
    put,
    scale,
    subtract,
    vector,
)

MAX_ITERATIONS = 12
CONVERGED_SIGMAS = 0.05
START_SPAN_S = 15.0
# As loose as a prior can be; it only keeps a pass of one instant from having no answer.
LOOSE_INFORMATION = np.diag([1e-7] * 3 + [1e-4] * 3) ** 2


class Smoothed(NamedTuple):
    epoch_tai_s: Floats
    state_gcrf: Floats
    covariance_gcrf: Floats
    """(n, 6, 6), widened where the residuals are larger than the radar's sigmas."""
    rms_sigmas: Floats


def smooth(passes: Sequence[Records], radars: Records) -> Smoothed:
    """Each pass is one or more detections in time order; `radars` is from `radar_records`."""
    detections = np.array(join_records(passes))
    bounds = np.cumsum([0, *map(len, passes)])
    first, last = bounds[:-1], bounds[1:] - 1
    times = detections["time_tai_s"]
    anchors = np.empty(len(passes), ANCHOR)
    anchors["time_tai_s"] = epochs = np.round((times[first] + times[last]) / 2, 3)
    anchors["gcrf_from_itrf"], anchors["pole_gcrf"] = gcrf_from_itrf(epochs), pole_gcrf(epochs)

    states, sums = np.zeros((len(passes), 6)), np.zeros((len(passes), 7, 7))
    counts, active = np.zeros(len(passes)), np.arange(len(passes))
    for iteration in range(MAX_ITERATIONS):
        _accumulate(
            detections, bounds, radars, anchors, active, not iteration, states, sums, counts
        )
        gradient = sums[active, :6, 6]
        step = np.linalg.solve(sums[active, :6, :6] + LOOSE_INFORMATION, gradient[..., None])[
            ..., 0
        ]
        states[active] += step
        active = active[np.vecdot(step, gradient) > CONVERGED_SIGMAS**2]
        if not len(active):
            break
    # Six spare degrees of freedom at the nominal noise keep a short pass from misjudging it.
    variance = (sums[:, 6, 6] + 6) / np.maximum(counts, 6)
    covariances = np.linalg.inv(sums[:, :6, :6] + LOOSE_INFORMATION)
    covariances = (covariances + covariances.swapaxes(1, 2)) / 2
    covariances *= np.fmax(variance, 1)[:, None, None]
    return Smoothed(epochs, states, covariances, np.sqrt(sums[:, 6, 6] / counts))


def compile_kernels() -> None:
    radar = Radar(id="warm-up", lat_deg=0, lon_deg=0, sigma_range_m=100, sigma_uv=0.01)
    rows = make_detections(time_tai_s=[1.7e9, 1.7e9 + 1], range_m=7e5, u=0.0, v=[0.0, 0.01])
    smooth([rows], radar_records([radar]))


@kernel
def _accumulate(
    detections: Records,
    bounds: Ints,
    radars: Records,
    anchors: Records,
    active: Ints,
    start: bool,
    states: Floats,
    sums: Floats,
    counts: Floats,
) -> None:
    """For each active pass, sum [H r]ᵀ[H r] over its measurements, in units of their sigmas."""
    flight, line = np.empty((7, 6)), np.empty(7)  # the state, then its six derivatives
    for p in active:
        rows, anchor = detections[bounds[p] : bounds[p + 1]], anchors[p]
        middle = 0
        while middle < len(rows) - 1 and rows[middle].time_tai_s < anchor.time_tai_s:
            middle += 1
        if start:
            _start(rows, middle, radars, anchor, states[p])
        sums[p], counts[p] = 0.0, 0.0
        for begin, end, way in (middle, len(rows), 1), (middle - 1, -1, -1):
            flight[:], now_tai_s = 0.0, anchor.time_tai_s
            for i in range(6):
                flight[0, i], flight[i + 1, i] = states[p, i], 1.0
            for k in range(begin, end, way):
                radar = radars[rows[k].radar]
                then_tai_s = bounce_time_tai_s(rows[k], radar)
                _fly(flight, then_tai_s - now_tai_s, vector(anchor.pole_gcrf))
                counts[p] += _observe(rows[k], radar, anchor, flight, line, sums[p])
                now_tai_s = then_tai_s


@subroutine
def _start(rows: Records, middle: int, radars: Records, anchor: Record, state: Floats) -> None:
    """A first guess from two detections, one on each side of the middle."""
    a, b = max(middle - 1, 0), middle
    while a > 0 and anchor.time_tai_s - rows[a].time_tai_s < START_SPAN_S:
        a -= 1
    while b < len(rows) - 1 and rows[b].time_tai_s - anchor.time_tai_s < START_SPAN_S:
        b += 1
    before = _position(rows[a], radars[rows[a].radar], anchor)
    after = _position(rows[b], radars[rows[b].radar], anchor)
    span_s = max(rows[b].time_tai_s - rows[a].time_tai_s, 1e-3)
    velocity = scale(subtract(after, before), 1.0 / span_s)
    put(state, add_scaled(before, anchor.time_tai_s - rows[a].time_tai_s, velocity))
    put(state[3:], velocity)


@subroutine
def _position(detection: Record, radar: Record, anchor: Record) -> Vector:
    sight = apply_transposed(matrix(radar.antenna_from_itrf), antenna_direction(detection, radar))
    itrf_m = add_scaled(vector(radar.site_itrf_m), detection.range_m, sight)
    return to_gcrf(itrf_m, anchor, detection.time_tai_s)


@subroutine
def _fly(flight: Floats, span_s: float, pole: Vector) -> None:
    """The state by Runge-Kutta-Nyström of order 4; its derivatives by drift, kick, drift."""
    steps = 1 + int(abs(span_s) / LONGEST_STEP_S)
    h = span_s / steps
    for _ in range(steps):
        r, v = _halves(flight, 0)
        first = gravity_m_s2(r, pole)
        midway = add_scaled(r, h / 2.0, add_scaled(v, h / 4.0, first))
        second = gravity_m_s2(midway, pole)
        third = gravity_m_s2(add_scaled(r, h, add_scaled(v, h / 2.0, second)), pole)
        put(flight[0], add_scaled(r, h, add_scaled(v, h / 6.0, add_scaled(first, 2.0, second))))
        put(flight[0, 3:], add_scaled(v, h / 6.0, add_scaled(add(first, third), 4.0, second)))
        radius = norm(midway)
        up, kick = scale(midway, 1.0 / radius), h * MU_M3_S2 / radius**3
        for i in range(1, 7):
            dr, dv = _halves(flight, i)
            dr = add_scaled(dr, h / 2.0, dv)
            dv = add_scaled(add_scaled(dv, -kick, dr), 3.0 * kick * dot(up, dr), up)
            put(flight[i], add_scaled(dr, h / 2.0, dv))
            put(flight[i, 3:], dv)


@subroutine
def _observe(
    detection: Record, radar: Record, anchor: Record, flight: Floats, line: Floats, sums: Floats
) -> int:
    """Add one detection's measurements to the sums, and return how many it holds."""
    time_tai_s, zero = bounce_time_tai_s(detection, radar), (0.0, 0.0, 0.0)
    site = to_gcrf(vector(radar.site_itrf_m), anchor, time_tai_s)
    axes = axes_to_gcrf(matrix(radar.antenna_from_itrf), anchor, time_tai_s)
    r, v = _halves(flight, 0)
    range_m = norm(subtract(r, site))
    sight = scale(subtract(r, site), 1.0 / range_m)

    weight = 1.0 / radar.sigma_range_m
    miss_m = detection.range_m - radar.range_bias_m - range_m
    _add(weight * miss_m, scale(sight, weight), zero, flight, line, sums)
    for axis in across_axes(antenna_direction(detection, radar), radar):
        across = apply_transposed(axes, axis)
        angle = dot(across, sight)
        _add(
            -angle, scale(add_scaled(across, -angle, sight), 1 / range_m), zero, flight, line, sums
        )
    if math.isnan(detection.range_rate_m_s + radar.sigma_rate_m_s):
        return 3
    relative = subtract(v, ground_velocity_m_s(site, vector(anchor.pole_gcrf)))
    rate_m_s, weight = dot(relative, sight), 1.0 / radar.sigma_rate_m_s
    turning = scale(add_scaled(relative, -rate_m_s, sight), weight / range_m)
    miss = weight * (detection.range_rate_m_s - rate_m_s)
    _add(miss, turning, scale(sight, weight), flight, line, sums)
    return 4


@subroutine
def _add(
    residual: float, by_r: Vector, by_v: Vector, flight: Floats, line: Floats, sums: Floats
) -> None:
    for i in range(6):
        dr, dv = _halves(flight, i + 1)
        line[i] = dot(by_r, dr) + dot(by_v, dv)
    line[6] = residual
    for i in range(7):
        for j in range(7):
            sums[i, j] += line[i] * line[j]


@inline
def _halves(flight: Floats, i: int) -> tuple[Vector, Vector]:
    return (flight[i, 0], flight[i, 1], flight[i, 2]), (flight[i, 3], flight[i, 4], flight[i, 5])
