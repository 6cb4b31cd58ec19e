"""A radar: where it stands, where it faces, and how well it measures."""

from typing import Literal, Self

import numpy as np
from pydantic import Field, model_validator

from rangegate.tracker.arrays import Floats
from rangegate.tracker.earth.sites import Site


class Radar(Site):
    """One `[[radar]]` table. Biases are subtracted from what the radar reports."""

    id: str = Field(min_length=1, max_length=64)
    boresight_az_deg: float = Field(180.0, ge=-360, le=360)
    boresight_el_deg: float = Field(90.0, ge=-90, le=90)
    sigma_range_m: float = Field(gt=0)
    sigma_uv: float | None = Field(None, gt=0, le=0.1)
    sigma_az_deg: float | None = Field(None, gt=0, le=10)
    sigma_el_deg: float | None = Field(None, gt=0, le=10)
    sigma_range_rate_m_s: float | None = Field(None, gt=0)
    range_bias_m: float = 0.0
    az_bias_deg: float = 0.0
    el_bias_deg: float = 0.0
    time_tag: Literal["bounce", "transmit", "receive"] = "bounce"
    detection_probability: float = Field(0.9, gt=0, le=1)
    min_revisit_s: float = Field(0.04, gt=0)
    """Detections closer in time than this are one look, so they come from different objects."""

    @model_validator(mode="after")
    def _check(self) -> Self:
        given = [s is not None for s in (self.sigma_uv, self.sigma_az_deg, self.sigma_el_deg)]
        if given not in ([True, False, False], [False, True, True]):
            raise ValueError("give either sigma_uv, or both sigma_az_deg and sigma_el_deg")
        if set(self.id) & set("/+#") or not self.id.isprintable():
            raise ValueError("id ends an MQTT topic, so it cannot hold /, +, # or control codes")
        return self

    @property
    def antenna_from_enu(self) -> Floats:
        return antenna_from_enu(self.boresight_az_deg, self.boresight_el_deg)

    @property
    def antenna_from_itrf(self) -> Floats:
        return self.antenna_from_enu @ self.enu_from_itrf

    @property
    def light_times_to_bounce(self) -> float:
        """The echo left the object this many one-way light times after its stamp."""
        return {"transmit": 1.0, "bounce": 0.0, "receive": -1.0}[self.time_tag]


def antenna_from_enu(boresight_az_deg: float, boresight_el_deg: float) -> Floats:
    """The rotation whose rows are the u, v and w (boresight) axes."""
    az, el = np.radians([boresight_az_deg, boresight_el_deg])
    w = np.array([np.sin(az) * np.cos(el), np.cos(az) * np.cos(el), np.sin(el)])
    u = np.array([-np.cos(az), np.sin(az), 0.0])
    return np.array([u, np.cross(w, u), w])
