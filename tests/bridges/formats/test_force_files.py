import numpy as np
import pytest

from rangegate.bridges.formats.force_files import (
    load_force_files,
    parse_icgem,
    parse_space_weather,
)
from rangegate.tracker.dynamics.settings import Forces
from rangegate.tracker.earth.timescales import tai_from_iso
from rangegate.tracker.errors import InputError

HEAD = """A field for a test; its radius is below.
modelname small
earth_gravity_constant 0.3986004415E+15
radius 0.63781363D+07
max_degree 2
{}
end_of_head ======
gfc 0 0 1.0d0 0.0d0 0 0
"""
FIELD = (
    HEAD.format("tide_system zero_tide") + "gfc 2 0 -4.84e-4 0 0 0\ngfc 2 2 2.4d-6 -1.4d-6 0 0\n"
)
CSV = """DATE,BSRN,AP_AVG,F10.7_OBS,F10.7_ADJ,F10.7_DATA_TYPE,F10.7_OBS_CENTER81
2025-01-11,2610,6,156.5,151.4,OBS,190.1
2025-01-12,2610,8,158.4,153.2,OBS,189.3
2025-02-01,2611,,170.0,165.0,PRM,171.0
"""
FIXED = """DATATYPE CssiSpaceWeather
BEGIN OBSERVED
2025 01 11 2610 1 1 1 1 1 1 1 1 1 8 3 3 3 3 3 3 3 3 6 0.3 1 99 151.4 0 184.0 190.0 156.5 190.1 195.0
2025 01 12 2610 2 1 1 1 1 1 1 1 1 8 3 3 3 3 3 3 3 3 8 0.3 1 99 153.2 0 184.0 190.0 158.4 189.3 195.0
END OBSERVED
BEGIN MONTHLY_PREDICTED
2025 02 01 2611 9                                           99 165.0   166.0 190.0 170.0 171.0 195.0
END MONTHLY_PREDICTED
"""


def test_files_are_found_beside_the_configuration(tmp_path):
    (tmp_path / "small.gfc").write_text(FIELD.replace("\n", "\r\n"), "utf-16")
    (tmp_path / "sw.csv").write_text(CSV)
    field, weather = load_force_files(Forces(gravity="small.gfc", space_weather="sw.csv"), tmp_path)
    assert (field.radius_m, field.zero_tide) == (6378136.3, True)
    assert field.j2 == pytest.approx(4.84e-4 * 5**0.5)
    assert field.series[2, 2] == 2.4e-6 + 1.4e-6j
    assert len(weather.ap) == 3
    assert load_force_files(Forces(), tmp_path) == (None, None)
    with pytest.raises(InputError, match="EGM2008, JGM-3 or an ICGEM file"):
        load_force_files(Forces(gravity="EGM96"), tmp_path)


def test_unnormalised_coefficients_are_normalised():
    rows = "gfc 2 0 -1.08263e-3 0\ngfc 2 2 1.5745e-6 -0.9038e-6\n"  # JGM-3, both ways
    series = parse_icgem(HEAD.format("norm unnormalized") + rows).series
    assert series[2, [0, 2]] == pytest.approx([-4.841695e-4, 2.43926e-6 + 1.40027e-6j], rel=1e-4)


def test_a_field_that_varies_is_taken_at_the_epoch():
    epoch = tai_from_iso("2005-01-01") + 2.25 * 365.25 * 86400
    rows = (
        "gfct 2 0 1 0 0 0 20050101\ntrnd 2 0 .1 0 0 0\nasin 2 0 .01 0 0 0 1\nacos 2 0 .002 0 0 0 .5"
    )
    assert parse_icgem(HEAD.format("") + rows, epoch).series[2, 0] == pytest.approx(1.233)
    rows = "gfct 2 0 7 0 0 0 20000101.0000 20050101.0000\n"
    rows += "gfct 2 0 1 0 0 0 20050101.0000 20100101.0000\n"
    rows += "trnd 2 0 .1 0 0 0 20050101.0000 20100101.0000\n"
    text = HEAD.format("format icgem2.0") + rows
    assert parse_icgem(text, epoch).series[2, 0] == pytest.approx(1.225)
    with pytest.raises(InputError, match="not for this date"):
        parse_icgem(text, tai_from_iso("2020-01-01"))


@pytest.mark.parametrize(
    ("old", "new", "cause"),
    [
        ("end_of_head", "", "no end_of_head"),
        ("0.3986004415E+15", "4.9e12", "not the Earth's"),
        ("max_degree 2", "max_degree 9", "degree 3"),
        ("2.4d-6", "nan", "line 10"),
        ("gfc 2 2", "gfc 2 3", "line 10"),
    ],
)
def test_a_damaged_field_names_the_fault(old, new, cause):
    with pytest.raises(InputError, match=cause):
        parse_icgem(FIELD.replace(old, new))


@pytest.mark.parametrize("text", [CSV, FIXED])
def test_space_weather_gives_yesterdays_flux_and_todays_ap(text):
    weather = parse_space_weather(text)
    noon = np.array([tai_from_iso("2025-01-12T12:00")])
    assert weather.at(noon)[0] == pytest.approx([156.5, 189.3, 8])
    assert weather.ap[-1] == 15


@pytest.mark.parametrize("text", ["", CSV.replace("156.5", "-1"), FIXED.replace("01 12", "13 12")])
def test_damaged_space_weather_is_refused(text):
    with pytest.raises(InputError):
        parse_space_weather(text)
