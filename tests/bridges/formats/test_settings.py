import subprocess
import sys

import pytest

from rangegate.bridges.config import load_config
from rangegate.tracker.errors import InputError


def test_a_keyword_may_be_in_another_case(sample):
    config = load_config(sample("config.toml", ("transmit", "Transmit ")))
    assert (config.radars[0].id, config.radars[0].time_tag) == ("Tromsø", "transmit")


@pytest.mark.parametrize(
    ("old", "new", "message"),
    [
        ("lat_deg", "lat_dge", "radar 1: unknown key 'lat_dge'; did you mean 'lat_deg'\\?$"),
        ("cycle_s", "CYCLE_S", "tracker: unknown key 'CYCLE_S'; did you mean 'cycle_s'"),
        ("[tracker]", "[trackre]", "did you mean 'tracker'"),
        ("[tracker]", "", r"unknown key 'cycle_s'; it belongs under \[tracker\]"),
        ("[[radar]]", "[radar]", r"write \[\[radar\]\]"),
        ("lon_deg = 19.25", "", "radar 1: 'lon_deg' is missing"),
        ("69.5", "169.5", r"lat_deg: should be less than or equal to 90 \(it is '169.5'\)"),
        ("69.5", "69,5", "line 3.* write numbers with a decimal point"),
        ("69.5", "nan", "lat_deg"),
        ('"guarded"', "“guarded”", "line 12.* use straight quotes"),
        ('"guarded"', "guarded", 'line 12.* put text in "quotes"'),
        ("cycle_s", "a." * 40 + "b", "nested more than 32 deep"),
        ("0.5", "[" * 5000, "nested too deeply"),
    ],
    ids=lambda text: text[:20],
)
def test_a_mistake_is_named_with_its_cure(old, new, message, sample):
    with pytest.raises(InputError, match=message):
        load_config(sample("config.toml", (old, new)))


def test_a_command_shows_a_mistake_as_one_line_and_no_traceback(sample, tmp_path):
    config = sample("config.toml", ("cycle_s", "cycle"))
    arguments = ["replay", sample("recording.csv"), "--config", config, "--out", tmp_path / "out"]
    command = [sys.executable, "-m", "rangegate", *arguments]
    run = subprocess.run(command, capture_output=True, text=True)
    assert run.returncode == 1
    assert run.stderr == f"error: {config}: tracker: unknown key 'cycle'; did you mean 'cycle_s'?\n"
