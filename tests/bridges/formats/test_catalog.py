import json

import numpy as np
import pytest
from numpy.testing import assert_allclose

from rangegate.bridges.formats.catalog import read_catalog
from rangegate.bridges.formats.tle import write_tles
from rangegate.tracker.earth.timescales import tai_from_iso
from rangegate.tracker.errors import InputError, RangegateWarning

EPOCHS_TAI_S = [tai_from_iso("2024-12-31T12:00:00Z"), tai_from_iso("2025-01-01T06:00:00Z")]


@pytest.mark.parametrize("suffix", ["tle", "csv", "json", "omm", "xml"])
def test_alpha5_numbers_and_day_366_read_alike_in_every_format(suffix, sample):
    catalog, tles = read_catalog(sample(f"catalog.{suffix}")), read_catalog(sample("catalog.tle"))
    assert catalog.norad.tolist() == [100000, 339999]
    assert catalog.name.tolist() == ["ALPHA", "OMEGA DEB"]
    assert_allclose(catalog.epoch_tai_s, EPOCHS_TAI_S, rtol=0, atol=1e-6)
    later_tai_s = EPOCHS_TAI_S[1] + 86400
    assert_allclose(catalog.states_teme(later_tai_s), tles.states_teme(later_tai_s), atol=1e-3)


def test_written_tles_read_back(sample, tmp_path):
    catalog = read_catalog(sample("catalog.json"))
    write_tles(tmp_path / "a.tle", catalog)
    read = read_catalog(tmp_path / "a.tle")
    assert (read.norad.tolist(), read.name.tolist()) == ([100000, 339999], ["ALPHA", "OMEGA DEB"])
    assert_allclose(read.states_teme(EPOCHS_TAI_S), catalog.states_teme(EPOCHS_TAI_S), atol=1e-3)


def test_a_number_past_alpha5_is_read_but_not_written_as_a_tle(sample, tmp_path):
    catalog = read_catalog(sample("catalog.json", ("339999", "799500001")))
    assert catalog.norad[1] == 799500001
    with pytest.raises(InputError, match="cannot hold the number 799500001"):
        write_tles(tmp_path / "a.tle", catalog)


def test_the_newest_element_set_of_an_object_is_kept(sample):
    path = sample("catalog.csv", ("339999", "100000"))
    assert read_catalog(path).name.tolist() == ["OMEGA DEB"]
    assert len(read_catalog(path, history=True)) == 2


@pytest.mark.parametrize(
    ("name", "old", "new", "message"),
    [
        ("catalog.tle", "51.6000", "51.7000", "line 3: the checksum is 4 but should be 5"),
        ("catalog.tle", "A0000  51.6", "A0000 51.6", "line 3: not in a TLE's fixed columns"),
        ("catalog.tle", "2 A0000", "2 B0000", "line 3: its object number differs"),
        ("catalog.tle", "1 A0000U", "# A0000U", "line 3: a second line with no first"),
        ("catalog.csv", "0.0007", "1.5", "line 2: ECCENTRICITY cannot be 1.5"),
        ("catalog.csv", "15.5", "", "line 2: MEAN_MOTION is missing"),
    ],
)
def test_a_damaged_set_costs_only_itself(name, old, new, message, sample):
    with pytest.warns(RangegateWarning, match=message):
        assert read_catalog(sample(name, (old, new))).norad.tolist() == [339999]


def test_elements_for_another_theory_are_refused(sample):
    with pytest.raises(InputError, match="'SGP4-XP' is not supported"):
        read_catalog(sample("catalog.omm", ("SGP4", "SGP4-XP")))


def test_a_decayed_object_has_no_state(sample):
    catalog = read_catalog(sample("catalog.csv", ("0.00012345", "0.5")))
    states = catalog.states_gcrf(EPOCHS_TAI_S[0] + 5 * 86400)
    assert np.isnan(states[0]).all() and np.isfinite(states[1]).all()


@pytest.mark.filterwarnings("error")
def test_every_real_sample_reads_whole(real_data):
    paths = [p for p in real_data.glob("omm-samples/*/*") if "provenance" not in p.name]
    assert len(paths) >= 21
    for path in paths:
        text = path.read_text()
        count = len(json.loads(text)) if path.suffix == ".json" else text.count("\n2 ") or 1
        catalog = read_catalog(path, history=True)
        assert len(catalog) == count, path
        assert np.isfinite(catalog.states_gcrf_each(catalog.epoch_tai_s)).all(), path


@pytest.mark.parametrize("group", ["stations", "iridium-33-debris", "analyst"])
def test_celestraks_json_and_tles_give_the_same_orbits(group, real_data):
    folder = real_data / "omm-samples" / "celestrak-2026-04"
    omms, tles = (read_catalog(folder / f"{group}.{suffix}") for suffix in ("json", "tle"))
    _, omm_rows, tle_rows = np.intersect1d(omms.norad, tles.norad, return_indices=True)
    omms, tles = omms[omm_rows], tles[tle_rows]
    same = np.abs(omms.epoch_tai_s - tles.epoch_tai_s) < 1e-3
    errors_m = omms.states_gcrf_each(omms.epoch_tai_s) - tles.states_gcrf_each(omms.epoch_tai_s)
    assert same.mean() > 0.5
    assert np.abs(errors_m[same]).max() < 10  # a TLE holds one digit less of the eccentricity
