"""Slips at the command line end in one line that names the cause."""

import math
import os
import shutil
import signal
import subprocess
import sys
import warnings
from functools import partial
from pathlib import Path
from unittest.mock import Mock

import numpy as np
import pytest

from rangegate.bridges.cli import main
from rangegate.bridges.cluster import parallel_map
from rangegate.bridges.reports.watching import Picture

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


def test_a_plan_is_saved_though_its_pipe_has_closed(tmp_path):
    reader, writer = os.pipe()
    os.close(reader)
    command = [sys.executable, "-m", "rangegate", "plan", ROOT / "examples/plan.toml"]
    ended = subprocess.run([*command, "--out", tmp_path], stdout=writer, stderr=subprocess.PIPE)
    os.close(writer)
    assert b"Traceback" not in ended.stderr
    assert (tmp_path / "plan.png").exists()


def test_ctrl_c_reaches_no_worker_even_before_it_is_set_up():
    with parallel_map(workers=2) as run:
        (held,) = run(partial(signal.pthread_sigmask, signal.SIG_BLOCK), [()])
    assert signal.SIGINT in held
    assert signal.SIGINT not in signal.pthread_sigmask(signal.SIG_BLOCK, ())


def test_watch_says_when_it_heard_nothing_and_dates_an_empty_json_cycle():
    picture = Picture()
    assert "no tracker was heard" in picture.totals()
    picture.status = {"state": "ready", "time": 1736640001.5}
    picture.tracks = Mock(time=math.nan, status=np.zeros(0, int), __len__=lambda _: 0)
    assert picture.headline().startswith("00:00:01.5  ready  0 tracks")
