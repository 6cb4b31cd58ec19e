"""A plot: a radar detection with its biases removed, placed in GCRF at the time of the bounce.

The two angles are held as `across_a` and `across_b`, vectors at right angles to the measured line
of sight and one sigma long in inverse. For an object at d from the site, `across · d` is then a
unit normal variable. So u, v and azimuth, elevation are both linear measurements of one form, with
no wrap at north and no singular point overhead.
"""

import math
from collections.abc import Sequence

import numpy as np

from rangegate.tracker.arrays import Record, Records
from rangegate.tracker.compiled import inline, subroutine
from rangegate.tracker.earth.constants import LIGHT_M_S
from rangegate.tracker.sensors.radar import Radar
from rangegate.tracker.vectors import (
    Matrix,
    Vector,
    add_outer,
    add_scaled,
    apply,
    apply_transposed,
    cross,
    diagonal,
    dot,
    matrix,
    scale,
    vector,
)

RADAR = np.dtype(
    [
        ("site_itrf_m", "f8", 3),
        ("antenna_from_itrf", "f8", (3, 3)),
        ("antenna_from_enu", "f8", (3, 3)),
        ("sigma_range_m", "f8"),
        ("sigma_a", "f8"),  # of u, or of azimuth in radians
        ("sigma_b", "f8"),
        ("sigma_rate_m_s", "f8"),  # NaN if it measures no range rate
        ("range_bias_m", "f8"),
        ("az_bias_rad", "f8"),
        ("el_bias_rad", "f8"),
        ("light_times_to_bounce", "f8"),
        ("detection_probability", "f8"),
        ("min_revisit_s", "f8"),
        ("measures_uv", "i8"),
    ]
)

PLOT = np.dtype(
    [
        ("time_tai_s", "f8"),
        ("site_gcrf_m", "f8", 3),
        ("across_a", "f8", 3),
        ("across_b", "f8", 3),
        ("range_m", "f8"),
        ("range_variance", "f8"),
        ("rate_m_s", "f8"),  # NaN where there is none
        ("rate_variance", "f8"),
        ("sight_gcrf", "f8", 3),
        ("log_clutter", "f8"),  # of the unexplained plots around it, per m³
        ("source", "i8"),  # the row of its detection
    ]
)

# Direction cosines say nothing about the angle at the very rim of the antenna's half-space.
LEAST_W = 0.01


def radar_records(radars: Sequence[Radar]) -> Records:
    rows = [
        (
            radar.position_itrf_m,
            radar.antenna_from_itrf,
            radar.antenna_from_enu,
            radar.sigma_range_m,
            radar.sigma_uv or math.radians(radar.sigma_az_deg or 0),
            radar.sigma_uv or math.radians(radar.sigma_el_deg or 0),
            radar.sigma_range_rate_m_s or math.nan,
            radar.range_bias_m,
            math.radians(radar.az_bias_deg),
            math.radians(radar.el_bias_deg),
            radar.light_times_to_bounce,
            radar.detection_probability,
            radar.min_revisit_s,
            radar.sigma_uv is not None,
        )
        for radar in radars
    ]
    return np.array(rows, RADAR)


@subroutine
def antenna_direction(detection: Record, radar: Record) -> Vector:
    """The unit vector (u, v, w) to the object, less biases. NaN if there is no such direction."""
    first, second = detection.u_or_az_deg, detection.v_or_el_deg
    antenna_from_enu = matrix(radar.antenna_from_enu)
    if detection.is_az_el:
        if abs(second) > 95.0 or abs(first) > 720.0:  # noise may carry it past the zenith
            return math.nan, math.nan, math.nan
        az, el = math.radians(first), math.radians(second)
    else:
        direction = first, second, math.sqrt(1.0 - first * first - second * second)
        if radar.az_bias_rad == 0.0 and radar.el_bias_rad == 0.0:
            return direction
        east, north, up = apply_transposed(antenna_from_enu, direction)
        az, el = math.atan2(east, north), math.atan2(up, math.hypot(east, north))
    az, el = az - radar.az_bias_rad, el - radar.el_bias_rad
    level = math.cos(el)
    return apply(antenna_from_enu, (level * math.sin(az), level * math.cos(az), math.sin(el)))


@inline
def bounce_time_tai_s(detection: Record, radar: Record) -> float:
    return detection.time_tai_s + radar.light_times_to_bounce * detection.range_m / LIGHT_M_S


@inline
def across_axes(direction: Vector, radar: Record) -> tuple[Vector, Vector]:
    """In the antenna frame, the gradient of each measured angle over its sigma, at unit range."""
    if radar.measures_uv:
        u, v, w = direction
        a, b = (
            add_scaled((1.0, 0.0, 0.0), -u, direction),
            add_scaled((0.0, 1.0, 0.0), -v, direction),
        )
        if abs(w) < LEAST_W:
            a, b = (a[0], a[1], -u * LEAST_W), (b[0], b[1], -v * LEAST_W)
        return scale(a, 1.0 / radar.sigma_a), scale(b, 1.0 / radar.sigma_b)
    antenna_from_enu = matrix(radar.antenna_from_enu)
    clockwise = cross(direction, apply(antenna_from_enu, (0.0, 0.0, 1.0)))
    level = math.sqrt(dot(clockwise, clockwise))
    a = scale(clockwise, 1.0 / level) if level > 1e-12 else apply(antenna_from_enu, (1.0, 0.0, 0.0))
    # Overhead, an error of azimuth moves the line of sight only through the error of elevation.
    sigma_a = radar.sigma_a * math.sqrt(level * level + radar.sigma_b**2)
    return scale(a, 1.0 / sigma_a), scale(cross(a, direction), 1.0 / radar.sigma_b)


@inline
def sigma_area_m2(plot: Record) -> float:
    """The area across the line of sight of one sigma by one sigma."""
    normal = cross(vector(plot.across_a), vector(plot.across_b))
    return 1.0 / math.sqrt(dot(normal, normal))


@subroutine
def position_of(plot: Record) -> tuple[Vector, Matrix]:
    """The mean and covariance of the GCRF position that one plot gives by itself."""
    a, b, site = vector(plot.across_a), vector(plot.across_b), vector(plot.site_gcrf_m)
    area = sigma_area_m2(plot)
    sight = vector(plot.sight_gcrf)
    along_a, along_b = scale(cross(b, sight), area), scale(cross(sight, a), area)
    # The possible positions lie on a cap of the range sphere, whose centroid is a little nearer.
    sag_m = (dot(along_a, along_a) + dot(along_b, along_b)) / (2.0 * plot.range_m)
    covariance = add_outer(diagonal(0.0), scale(sight, plot.range_variance + sag_m**2), sight)
    covariance = add_outer(add_outer(covariance, along_a, along_a), along_b, along_b)
    return add_scaled(site, plot.range_m - sag_m, sight), covariance
