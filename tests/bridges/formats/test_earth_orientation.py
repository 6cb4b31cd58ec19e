import os
import subprocess
import sys

import pytest
from typer.testing import CliRunner

from rangegate.bridges.cli import app
from rangegate.bridges.formats.earth_orientation import VARIABLE, use_earth_orientation
from rangegate.tracker.earth.orientation import orientation_table, use_orientation_table
from rangegate.tracker.earth.timescales import tai_from_iso
from rangegate.tracker.errors import InputError

NAME = "finals2000A.daily"
TIME_TAI_S = tai_from_iso("2025-01-14T12:00:00Z")
CONSOLE_CHILD = f"""
from rangegate.bridges.console import __main__ as child
from rangegate.tracker.earth.orientation import orientation_table
try:
    child.main()
except ValueError:  # it gets no orders
    print(orientation_table().at({TIME_TAI_S}).ut1_minus_tai_s)
"""


@pytest.fixture(autouse=True)
def installed_table_afterwards():
    table = orientation_table()
    yield
    use_orientation_table(table)
    os.environ.pop(VARIABLE, None)


def test_the_option_reaches_this_process_and_its_children(sample, monkeypatch, tmp_path):
    monkeypatch.chdir(sample(NAME).parent)
    result = CliRunner().invoke(app, ["--earth-orientation", NAME, "replay", "--help"])
    assert result.exit_code == 0
    assert orientation_table().at(TIME_TAI_S).ut1_minus_tai_s == pytest.approx(0.25 - 37)
    monkeypatch.undo()
    child = subprocess.run([sys.executable, "-c", CONSOLE_CHILD], input=b"", capture_output=True)
    assert float(child.stdout) == pytest.approx(0.25 - 37)


@pytest.mark.filterwarnings("error")
def test_a_short_table_carries_on_from_the_installed_one(sample, save):
    before = orientation_table().at(1.5e9)
    use_earth_orientation(
        save(("Saved from the IERS\n" + sample(NAME).read_text()).encode("utf-16"))
    )
    assert orientation_table().at(1.5e9) == before
    assert orientation_table().time_tai_s[-1] == tai_from_iso("2025-01-17")


@pytest.mark.parametrize(
    ("old", "new", "message"),
    [
        (" 60689.00 I  0.1", " 60689.00 I 0.1", "line 3: not in the IERS's fixed columns"),
        ("    0.400", " -110.400", "IAU 1980 nutation; use finals2000A"),
        ("I 0.2500000", "I 0.9500000", "UT1 jumps after 2025-01-11; .* new leap second"),
        ("60689.00", "60699.00", "four or more days in a row"),
        (" ", ";", "expected an IERS table in fixed columns"),
    ],
)
def test_a_table_that_would_mislead_is_refused(old, new, message, sample):
    with pytest.raises(InputError, match=f"{NAME}: .*{message}"):
        use_earth_orientation(sample(NAME, (old, new)))
    assert VARIABLE not in os.environ
