"""However a TDM words one pass, the orbit is the same."""

import numpy as np
import pytest

from rangegate import Link, Observations, Tag, fit_orbit, iso_from_tai, read_observations
from rangegate import simulate_observations as simulate
from rangegate.tracker.earth.constants import LIGHT_M_S
from tests.tracker.orbits.known_orbit import EPOCH, RADAR, SITE, error, seen_from_site, settings

TRUTH = seen_from_site(120, 40)
TWO_WAY, ONE_WAY = "PATH = 1,2,1", "PATH = 2, 1"
CORRECTION = f"{TWO_WAY}\nCORRECTION_RANGE = 0.4\nCORRECTIONS_APPLIED ="


@pytest.mark.parametrize(
    ("metadata", "link", "tag", "per_metre", "added"),
    [
        (TWO_WAY, Link.TWO_WAY, Tag.RECEIVE, 1e-3, 0),
        (f"{TWO_WAY}\nRANGE_UNITS = s", Link.TWO_WAY, Tag.RECEIVE, 2 / LIGHT_M_S, 0),
        (f"{TWO_WAY}\nTIMETAG_REF = TRANSMIT", Link.TWO_WAY, Tag.TRANSMIT, 1e-3, 0),
        (ONE_WAY, Link.DOWNLINK, Tag.RECEIVE, 1e-3, 0),
        (f"{ONE_WAY}\nRANGE_UNITS = s", Link.DOWNLINK, Tag.RECEIVE, 1 / LIGHT_M_S, 0),
        (f"{ONE_WAY}\nTIMETAG_REF = TRANSMIT", Link.DOWNLINK, Tag.BOUNCE, 1e-3, 0),
        (f"{CORRECTION} YES", Link.TWO_WAY, Tag.RECEIVE, 1e-3, 0),
        (f"{CORRECTION} NO", Link.TWO_WAY, Tag.RECEIVE, 1e-3, -0.4),
    ],
)
def test_same_orbit(tmp_path, metadata, link, tag, per_metre, added):
    times = EPOCH + np.arange(-120, 121, 20)
    schedule = Observations.of(
        time_tai_s=times[:, None], station="a", kind=RADAR, link=link, tag=tag
    )
    values = simulate(schedule, [SITE], TRUTH, settings()).value.reshape(-1, 3)
    values = values * [per_metre, 180 / np.pi, 180 / np.pi] + [added, 0, 0]
    records = "\n".join(
        f"{key} = {iso_from_tai(time)} {value:.15f}"
        for time, row in zip(times, values, strict=True)
        for key, value in zip(("RANGE", "ANGLE_1", "ANGLE_2"), row, strict=True)
    )
    (tmp_path / "pass.tdm").write_text(
        "CCSDS_TDM_VERS = 2.0\nCREATION_DATE = 2025-03-02T00:00:00\nORIGINATOR = TEST\n"
        "META_START\nTIME_SYSTEM = UTC\nPARTICIPANT_1 = a\nPARTICIPANT_2 = object\n"
        f"MODE = SEQUENTIAL\nANGLE_TYPE = AZEL\n{metadata}\nMETA_STOP\n"
        f"DATA_START\n{records}\nDATA_STOP\n"
    )
    solution = fit_orbit(read_observations(tmp_path / "pass.tdm"), [SITE], settings())
    # A wrong time tag would be 25 m.
    assert np.linalg.norm(error(solution, TRUTH)[0][:3]) < 0.5
