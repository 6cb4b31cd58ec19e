import copy

import numpy as np
import pytest
from scipy.stats import chi2

from rangegate.sim.radars import sigmas
from rangegate.tracker.engine.engine import Engine
from rangegate.tracker.engine.playback import play
from rangegate.tracker.engine.settings import TrackerSettings
from rangegate.tracker.sensors.detections import join_records
from tests.tracker.engine import reference
from tests.tracker.engine.skies import AZ_EL, DOPPLER, START, TILTED, UV, one_pass

MEASURED = "range_m", "u_or_az_deg", "v_or_el_deg", "range_rate_m_s"


@pytest.mark.parametrize("radar", [UV, AZ_EL, TILTED, DOPPLER], ids=lambda radar: radar.id)
def test_a_track_takes_just_the_detections_in_its_mahalanobis_gate(radar):
    detections, _ = one_pass(radar, start=START - 0.25, u=0.5, v=0.4)
    engine = Engine([radar], TrackerSettings())
    *_, last = play(engine, detections[:-1], detections["time_tai_s"][-2])
    snapshot, time, tracks = engine.snapshot(), last.time_tai_s, last.tracks
    estimate = reference.predict(tracks.state[0], tracks.covariance_matrices()[0], time, 0.5, 1e-4)
    limit = chi2.ppf(0.999, 4 if radar.sigma_range_rate_m_s else 3)

    # Thousands of others lie close by in range, so that the grid's cells are smaller than the gate.
    random = np.random.default_rng(0)
    others = detections[-1:].repeat(3000)
    others["id"], others["time_tai_s"] = -1, time + random.uniform(0.01, 0.5, len(others))
    others["range_m"] += random.choice([-3e3, 3e3], 3000) + random.uniform(-500, 500, 3000)
    for name, sigma in zip(MEASURED[1:3], sigmas(radar)[1:3], strict=True):
        others[name] += sigma * random.uniform(-10, 10, len(others))

    outcomes = []
    for _ in range(60):
        probe = copy.deepcopy(detections[-1:])
        for name, sigma in zip(MEASURED, sigmas(radar), strict=True):
            probe[name] += 2.2 * sigma * random.standard_normal()
        nis = reference.update(*estimate, time + 0.5, radar, probe[0])[2]
        engine.restore(snapshot)
        cycle = engine.step(time + 0.5, join_records([probe, others]), start_tracks=False)
        if abs(nis - limit) > 0.5:
            outcomes.append(nis < limit)
            assert cycle.used["id"].tolist() == ([39] if nis < limit else [])
    assert 10 < sum(outcomes) < len(outcomes) - 10
