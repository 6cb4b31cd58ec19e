"""`rangegate replay` of a day of the fence, from the start of the process to its last file."""

import json
import subprocess
import sys
import tempfile
import time
from pathlib import Path

import typer

from rangegate.bridges.reports.terminal import show_table
from rangegate.tracker.earth.constants import DAY_S


def rangegate(*arguments: object) -> str:
    command = [sys.executable, "-m", "rangegate", *map(str, arguments)]
    return subprocess.check_output(command, text=True)


def main(catalog: Path | None = None, seed: int = 9001) -> None:
    """Without --catalog, the sky is the synthetic one."""
    rangegate("compile")
    rows, sky = [], ["--catalog", catalog] if catalog else []
    for format in "csv", "parquet":
        with tempfile.TemporaryDirectory() as folder:
            scene, out = Path(folder, "scene"), Path(folder, "out")
            tables = "--format", format
            rangegate(
                "simulate", "--out", scene, "--duration", DAY_S, "--seed", seed, *tables, *sky
            )
            inputs = scene / f"detections.{format}", "--config", scene / "radar.toml"
            start_s = time.perf_counter()
            rangegate("replay", *inputs, "--out", out, *tables)
            spent_s = time.perf_counter() - start_s
            totals = json.loads((out / "summary.json").read_text())
            if totals["used"] < 0.99 * totals["detections"]:
                raise SystemExit(f"only {totals['used']:,} detections were used")
            written_mb = sum(file.stat().st_size for file in out.iterdir()) / 1e6
        figures = totals["detections"], totals["confirmed"], written_mb, DAY_S / spent_s
        rows.append([format, f"{spent_s:.1f}", *(f"{figure:,.0f}" for figure in figures)])
    header = ["files", "seconds", "detections", "tracks", "MB written", "times real time"]
    show_table("A replay of 24 h of the fence", header, rows)


if __name__ == "__main__":
    typer.run(main)
