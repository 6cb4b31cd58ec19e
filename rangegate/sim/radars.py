"""A simulated radar: what it can see, and what it then reports."""

from typing import Literal

import numpy as np
from pydantic import Field

from rangegate.tracker.arrays import Bools, Floats, Records
from rangegate.tracker.earth.constants import LIGHT_M_S, SPIN_RAD_S
from rangegate.tracker.earth.frames import gcrf_from_itrf
from rangegate.tracker.sensors.detections import make_detections
from rangegate.tracker.sensors.radar import Radar
from rangegate.tracker.settings import Settings

FENCE_RADAR = Radar(id="kr1", lat_deg=36, lon_deg=128, sigma_range_m=10, sigma_uv=0.001)
"""The radar of Seo, Hong and Lim (2025)."""
NEAREST_CLUTTER_M = 100e3
NODE_S = 10.0


class View(Settings):
    """A cone sees all inside it. A fence is a fan along u, and follows what crosses it."""

    shape: Literal["fence", "cone"] = "cone"
    half_angle_deg: float = Field(55.0, gt=0, le=90)
    max_range_m: float = Field(2500e3, gt=NEAREST_CLUTTER_M, le=1e9)
    max_height_m: float = Field(2000e3, gt=0)  # of a fence
    dwell_s: float = Field(30.0, gt=0, le=600)
    scan_s: float = Field(0.5, ge=0.01)
    detection_probability: float = Field(1.0, gt=0, le=1)
    clutter_per_scan: float = Field(0.0, ge=0, le=1e6)
    own_stamps: bool = False  # each object is seen on its own beat, and not at the scan's time

    def covers(self, sight_antenna_m: Floats) -> Bools:
        range_m = np.linalg.norm(sight_antenna_m[..., :3], axis=-1)
        inside = sight_antenna_m[..., 2] > range_m * np.cos(np.radians(self.half_angle_deg))
        return inside & (range_m < self.max_range_m)


FENCE = View(shape="fence", half_angle_deg=20, own_stamps=True)


def sight_antenna(radar: Radar, time_tai_s: Floats, states_gcrf: Floats) -> Floats:
    """States (n, 6) relative to the radar, on its turning u, v, w axes."""
    node = np.round(time_tai_s / NODE_S)
    vectors = states_gcrf.reshape(-1, 2, 3)
    if len(node) and node.min() == node.max():
        vectors = (vectors.reshape(-1, 3) @ gcrf_from_itrf(node[0] * NODE_S)).reshape(-1, 2, 3)
    else:
        nodes, index = np.unique(node, return_inverse=True)
        vectors = vectors @ gcrf_from_itrf(nodes * NODE_S)[index]
    x, y, z, vx, vy, vz = vectors.reshape(-1, 6).T
    angle = SPIN_RAD_S * (time_tai_s - node * NODE_S)
    cos, sin = 1 - angle**2 / 2, angle
    x, y = cos * x + sin * y, cos * y - sin * x
    vx, vy = cos * vx + sin * vy + SPIN_RAD_S * y, cos * vy - sin * vx - SPIN_RAD_S * x
    position = np.array([x, y, z]) - radar.position_itrf_m[:, None]
    axes = radar.antenna_from_itrf
    return np.vstack([axes @ position, axes @ np.array([vx, vy, vz])]).T


def is_above_horizon(radar: Radar, sight: Floats) -> Bools:
    return sight[:, :3] @ radar.antenna_from_enu[:, 2] > 0


def exact_measurements(radar: Radar, sight: Floats) -> Floats:
    """Rows of range, u and v or azimuth and elevation in degrees, and range rate: (4, n)."""
    position, velocity = sight.T[:3], sight.T[3:]
    range_m = np.sqrt(np.sum(position * position, axis=0))
    direction = position / range_m
    if radar.sigma_uv and not (radar.az_bias_deg or radar.el_bias_deg):
        first, second = direction[:2]
    else:
        east, north, up = radar.antenna_from_enu.T @ direction
        first = np.degrees(np.arctan2(east, north)) + radar.az_bias_deg
        second = np.degrees(np.arctan2(up, np.hypot(east, north))) + radar.el_bias_deg
        if radar.sigma_uv:
            az, el = np.radians([first, second])
            first, second = radar.antenna_from_enu[:2] @ [
                np.cos(el) * np.sin(az),
                np.cos(el) * np.cos(az),
                np.sin(el),
            ]
    return np.array(
        [range_m + radar.range_bias_m, first, second, np.sum(direction * velocity, axis=0)]
    )


def sigmas(radar: Radar) -> Floats:
    """Of each row of `exact_measurements`; NaN for a range rate that it does not measure."""
    angles = (radar.sigma_uv,) * 2 if radar.sigma_uv else (radar.sigma_az_deg, radar.sigma_el_deg)
    return np.array([radar.sigma_range_m, *angles, radar.sigma_range_rate_m_s or np.nan])


def detect(
    radar: Radar, index: int, bounce_tai_s: Floats, sight: Floats, random: np.random.Generator
) -> Records:
    """Detections with the radar's noise, biases and time tag."""
    measured = exact_measurements(radar, sight)
    stamps = bounce_tai_s - radar.light_times_to_bounce * measured[0] / LIGHT_M_S
    range_m, first, second, rate = measured + sigmas(radar)[:, None] * random.standard_normal(
        measured.shape
    )
    angles = (
        {"u": first, "v": second} if radar.sigma_uv else {"az_deg": first % 360, "el_deg": second}
    )
    return make_detections(
        time_tai_s=stamps, range_m=range_m, range_rate_m_s=rate, radar=index, **angles
    )


def clutter(
    radar: Radar, index: int, view: View, scans_tai_s: Floats, random: np.random.Generator
) -> Records:
    """False detections, spread evenly in range, over the cone's solid angle and in range rate."""
    times = np.repeat(scans_tai_s, random.poisson(view.clutter_per_scan, len(scans_tai_s)))
    if view.own_stamps:
        times = times - random.uniform(0, view.scan_s, len(times))
    w = random.uniform(np.cos(np.radians(view.half_angle_deg)), 1, len(times))
    turn, off = random.uniform(0, 2 * np.pi, len(times)), np.sqrt(1 - w * w)
    direction = np.array([off * np.cos(turn), off * np.sin(turn), w])
    range_m, rate_m_s = random.uniform(
        [[NEAREST_CLUTTER_M], [-8e3]], [[view.max_range_m], [8e3]], (2, len(times))
    )
    return detect(
        radar, index, times, np.vstack([range_m * direction, rate_m_s * direction]).T, random
    )
