import numpy as np
import pytest

from rangegate.bridges.formats.catalog import read_catalog
from rangegate.bridges.formats.tables import read_table
from rangegate.sim.motion import CatalogMotion
from rangegate.sim.population import EPOCH_TAI_S, synthetic_catalog
from rangegate.sim.radars import FENCE, FENCE_RADAR, View, sight_antenna
from rangegate.sim.scene import CLUTTER, TRUTH, labelled_scene
from rangegate.sim.survey import newest_midnight_tai_s, survey
from rangegate.tracker.earth.frames import state_itrf_from_gcrf
from rangegate.tracker.earth.sites import geodetic_from_itrf
from rangegate.tracker.errors import InputError
from rangegate.tracker.sensors.detections import make_detections

CATALOG = synthetic_catalog(1000, EPOCH_TAI_S)
LOW = FENCE_RADAR.model_copy(update={"boresight_el_deg": 20.0, "boresight_az_deg": 0.0})


def every_step(radar, step_s, steps):
    """Every object's antenna position, height over the horizon and height, with no search."""
    times = EPOCH_TAI_S + step_s * np.arange(steps + 1)
    states = CATALOG.states_gcrf(times)
    itrf = state_itrf_from_gcrf(times, states)[..., :3]
    offset = itrf - radar.position_itrf_m
    heights_m = geodetic_from_itrf(itrf.reshape(-1, 3))[2].reshape(len(CATALOG), -1)
    return offset @ radar.antenna_from_itrf.T, offset @ radar.enu_from_itrf[2], heights_m


@pytest.mark.parametrize("radar", [FENCE_RADAR, LOW], ids=["zenith", "low"])
def test_a_cone_sees_what_a_full_search_finds_above_the_horizon(radar):
    sight, up_m, _ = every_step(radar, 10.0, 400)
    range_m = np.linalg.norm(sight, axis=-1)
    inside = (sight[..., 2] > range_m * np.cos(np.radians(55))) & (range_m < 2500e3) & (up_m > 0)
    scene = survey(CATALOG, [radar], View(scan_s=10), EPOCH_TAI_S, 4000)
    counts = np.bincount(scene.objects[scene.labels], minlength=len(CATALOG))
    assert inside.sum() > 1000
    assert counts.tolist() == inside.sum(axis=1).tolist()


@pytest.mark.parametrize("radar", [FENCE_RADAR, LOW], ids=["zenith", "low"])
def test_a_fence_follows_what_a_full_search_finds_crossing_it(radar):
    sight, _, heights_m = every_step(radar, 10.0, 400)
    crosses = sight[:, :-1, 1] * sight[:, 1:, 1] < 0
    off_deg = np.degrees(np.arctan2(np.abs(sight[:, 1:, 0]), sight[:, 1:, 2]))
    surely = crosses & (off_deg < 15) & (heights_m[:, 1:] < 1950e3)
    perhaps = crosses & (off_deg < 30) & (heights_m[:, 1:] < 2050e3)
    scene = survey(CATALOG, [radar], FENCE, EPOCH_TAI_S, 4000)
    assert surely.sum() > 5
    assert set(surely.nonzero()[0]) <= set(scene.objects) <= set(perhaps.nonzero()[0])
    assert np.median(np.bincount(scene.labels)) == 61


def test_an_hour_of_the_real_catalogue_has_the_passes_that_skyfield_found(real_data):
    catalog = read_catalog(next((real_data / "tle-2025-01").glob("*.3le")))
    theirs = read_table(real_data / "fence-2025-01" / "truth.csv")
    scene = survey(catalog, [FENCE_RADAR], FENCE, newest_midnight_tai_s(catalog), 3600)
    assert sorted(catalog.norad[scene.objects]) == sorted(theirs.integers("norad"))

    rows = np.array([np.flatnonzero(catalog.norad == n)[0] for n in theirs.integers("norad")])
    positions_m = np.column_stack([theirs.numbers(name) for name in ("x_m", "y_m", "z_m")])
    ours = CatalogMotion(catalog).states_gcrf(rows, theirs.times())
    assert np.abs(ours[:, :3] - positions_m).max() < 0.5


def test_the_synthetic_sky_is_about_as_busy_and_as_eccentric_as_the_real_one():
    catalog = synthetic_catalog(25_000, EPOCH_TAI_S)
    eccentricity = np.array([satrec.ecco for satrec in catalog.satrecs])
    # The catalogue of 2025-01-12: 423 passes in an hour; 41.5 % under 0.001, 8.0 % over 0.1.
    assert len(survey(catalog, [FENCE_RADAR], FENCE, EPOCH_TAI_S, 3600).objects) == pytest.approx(
        423, rel=0.2
    )
    assert np.mean(eccentricity < 0.001) == pytest.approx(0.415, abs=0.05)
    assert np.mean(eccentricity > 0.1) == pytest.approx(0.08, abs=0.02)


def test_labels_truth_misses_and_clutter_agree_with_the_detections():
    clean, dirty = (
        survey(CATALOG, [FENCE_RADAR], View(**faults), EPOCH_TAI_S, 300)
        for faults in ({}, {"detection_probability": 0.7, "clutter_per_scan": 3})
    )
    real = dirty.labels != CLUTTER
    assert real.sum() == pytest.approx(0.7 * len(clean.labels), rel=0.03)
    assert (~real).sum() == pytest.approx(3 * 601, rel=0.08)

    row_of = {key: row for row, key in enumerate(dirty.truth[["pass", "time_tai_s"]].tolist())}
    rows, labels = dirty.detections[real], dirty.labels[real]
    truth = dirty.truth[[row_of[key] for key in zip(labels, rows["time_tai_s"], strict=True)]]
    sight = sight_antenna(FENCE_RADAR, truth["time_tai_s"], truth["state"])
    assert np.std(rows["range_m"] - np.linalg.norm(sight[:, :3], axis=1)) == pytest.approx(
        10, rel=0.05
    )


def test_an_object_that_comes_back_makes_a_second_pass_with_its_own_truth():
    detections = make_detections(time_tai_s=[0, 1, 2, 5000, 5001.0], range_m=1e6, u=0, v=0)
    truth = np.zeros(5, TRUTH)
    truth["pass"], truth["time_tai_s"] = [7, 7, 9, 7, 8], [4999, 1, -500, -200, 0]
    scene = labelled_scene([FENCE_RADAR], detections, np.array([7, 9, 7, CLUTTER, 7]), truth)
    assert scene.labels.tolist() == [0, 2, 0, CLUTTER, 1]
    assert scene.objects.tolist() == [7, 7, 9]
    assert scene.truth[["pass", "time_tai_s"]].tolist() == [(0, -200), (0, 1), (1, 4999), (2, -500)]


@pytest.mark.parametrize("view", [View(clutter_per_scan=1e6), View(scan_s=0.01)])
def test_a_scene_too_large_for_memory_is_refused(view):
    with pytest.raises(InputError, match="limit of 10,000,000 detections"):
        survey(CATALOG, [FENCE_RADAR], view, EPOCH_TAI_S, 86400)
