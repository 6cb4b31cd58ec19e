from datetime import datetime

import numpy as np
import pytest
from stonesoup.metricgenerator.ospametric import GOSPAMetric
from stonesoup.types.state import State

from rangegate.sim.scoring.gospa import gospa


@pytest.mark.parametrize("box_m", [5e3, 30e3, 100e3])
def test_equals_stone_soups_from_crowded_to_sparse(box_m):
    random, cutoff_m = np.random.default_rng(1), 10e3
    true_cycles, track_cycles = random.integers(0, 12, (2, 90))
    true_m, track_m = 7e6 + random.uniform(0, box_m, (2, 90, 3))
    track_cycles[:40], track_m[:40] = true_cycles[:40], true_m[:40] + random.normal(0, 3e3, (40, 3))
    rows = gospa(true_cycles, true_m, track_cycles, track_m, cutoff_m)

    assert rows["cycle"].tolist() == list(range(12))
    for row in rows:
        tracks, objects = (
            [State(point, datetime(2025, 1, 1)) for point in points[cycles == row["cycle"]]]
            for points, cycles in ((track_m, track_cycles), (true_m, true_cycles))
        )
        theirs = GOSPAMetric(p=2, c=cutoff_m).compute_gospa_metric(tracks, objects)[0].value
        assert row["distance_m"] == pytest.approx(theirs["distance"])
        assert row["localisation_m2"] == pytest.approx(theirs["localisation"])
        assert row["missed"] * cutoff_m**2 / 2 == pytest.approx(theirs["missed"])
        assert row["false"] * cutoff_m**2 / 2 == pytest.approx(theirs["false"])


def test_a_track_is_not_paired_with_an_object_of_another_cycle():
    rows = gospa(np.array([4, 4]), np.zeros((2, 3)), np.array([5]), np.zeros((1, 3)), 10.0)
    assert rows[["cycle", "missed", "false"]].tolist() == [(4, 2, 0), (5, 0, 1)]
    assert rows["distance_m"] == pytest.approx([10, np.sqrt(50)])
