"""Slips at the command line end in one line that names the cause."""

import shutil
import sys
import warnings
from pathlib import Path

import pytest

from rangegate.bridges.cli import main

ROOT = Path(__file__).parents[3]


@pytest.mark.filterwarnings("error::rangegate.tracker.errors.RangegateWarning")
@pytest.mark.parametrize(
    ("command", "cause"),
    [
        ("replay radar.toml --config radar.toml --out out", "is it for --config?"),
        ("replay console.png --config radar.toml --out out", "binary data"),
        ("plan .", "this is a folder"),
        ("serve --config radar.toml --state-dir console.png", "console.png is a file"),
        ("serve --config radar.toml --listen 99999", "--listen takes PORT"),
    ],
)
def test_a_slip_is_named(command, cause, tmp_path, monkeypatch):
    for file in "examples/radar.toml", "docs/console.png":
        shutil.copy(ROOT / file, tmp_path)
    monkeypatch.chdir(tmp_path)
    monkeypatch.setattr(sys, "argv", ["rangegate", *command.split()])
    # Commands set these up for the whole process.
    monkeypatch.setattr(warnings, "formatwarning", warnings.formatwarning)
    monkeypatch.setattr("rangegate.bridges.logs.log_to_stderr", lambda: None)
    with pytest.raises(SystemExit) as ended:
        main()
    assert cause in ended.value.code
    assert "\n" not in ended.value.code
