"""A score, printed and saved."""

import json
import math
from pathlib import Path

import numpy as np

from rangegate.bridges.formats.tables import iso_column, write_table
from rangegate.bridges.reports.terminal import show_table
from rangegate.sim.scene import Scene
from rangegate.sim.scoring import Score
from rangegate.sim.scoring.charts import score_charts
from rangegate.sim.scoring.ownership import NO_TRACK
from rangegate.sim.scoring.score import SHORT_PASS

VERSION = 1

# Under each title: a label, then the figure and what it is set against, as format strings.
_TABLES = {
    "Passes and tracks": [
        ("Passes", "{passes:,}", ""),
        ("Lost", "{lost:,}", "{loss_percent:.2f} %"),
        (f"  with under {SHORT_PASS} detections", "{lost_short:,}", ""),
        ("Confirmed tracks", "{confirmed_tracks:,}", ""),
        ("  false", "{false_tracks:,}", ""),
        ("  extra, on a pass that had one", "{extra_tracks:,}", ""),
        ("Id switches", "{id_switches:,}", ""),
        ("Time to confirm, median", "{confirm_median_s:.2f} s", "95 % by {confirm_95_s:.2f} s"),
    ],
    "Accuracy": [
        ("Position RMSE at the end", "{position_rmse_m:,.1f} m", "bound {position_bound_m:,.1f} m"),
        (
            "Velocity RMSE at the end",
            "{velocity_rmse_m_s:,.2f} m/s",
            "bound {velocity_bound_m_s:,.2f} m/s",
        ),
        ("Mean NEES at the end", "{mean_nees:.2f}", "ideally 6"),
        ("Mean NIS", "{mean_nis:.2f}", "ideally 3"),
        ("Mean GOSPA", "{gospa_m:,.0f} m", "cut-off {gospa_cutoff_m:,.0f} m"),
        ("  RMS error of a paired track", "{gospa_localisation_m:,.0f} m", ""),
        ("  missed objects a cycle", "{gospa_missed:.3f}", ""),
        ("  false tracks a cycle", "{gospa_false:.3f}", ""),
    ],
}


def show(score: Score) -> None:
    figures = score.figures()
    figures["loss_percent"] = 100 * figures["loss_rate"]
    for title, rows in _TABLES.items():
        cells = [(label, one.format(**figures), two.format(**figures)) for label, one, two in rows]
        show_table(
            title,
            ["measure", "value", "for comparison"],
            [
                (label, "not measured" if "nan" in one else one, "" if "nan" in one + two else two)
                for label, one, two in cells
            ],
        )


def as_json(score: Score) -> str:
    figures = {name: x if math.isfinite(x) else None for name, x in score.figures().items()}
    return json.dumps({"version": VERSION, **figures}, indent=1)


def save(score: Score, scene: Scene, folder: Path) -> None:
    from rangegate.bridges.reports.charts import save_chart

    folder.mkdir(parents=True, exist_ok=True)
    (folder / "score.json").write_text(as_json(score) + "\n", encoding="utf-8")
    passes, last = score.passes, score.accuracy.last
    counts = "detections", "owned", "longest_miss", "switches", "confirm_s"
    write_table(
        folder / "scored_passes.csv",
        {
            "object": scene.objects,
            "first_time": iso_column(passes["first_tai_s"]),
            "held": passes["held"],
            "track": np.ma.masked_equal(passes["track"], NO_TRACK),
            **{name: passes[name] for name in counts},
            **{name: last[name] for name in last.dtype.names or ()},
        },
    )
    for chart in score_charts(score):
        save_chart(chart, folder)
