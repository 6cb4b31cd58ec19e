"""A score as charts."""

import numpy as np

from rangegate.sim.charts import Chart, Panel, Series
from rangegate.sim.scene import CLUTTER
from rangegate.sim.scoring.accuracy import mean, rms
from rangegate.sim.scoring.score import Score
from rangegate.tracker.arrays import Floats

AGE_LABEL = "seconds since the first detection"
TIME_BINS = 120


def score_charts(score: Score) -> list[Chart]:
    """Those for which there is something to draw."""
    charts = [_timeline(score)] if len(score.gospa) else []
    if np.isfinite(score.passes["confirm_s"]).any():
        charts.append(_confirmation(score))
    if np.isfinite(score.accuracy.by_age["position_m"]).any():
        charts.append(_errors(score))
    if len(score.nis):
        charts.append(_nis(score.nis))
    return charts


def _errors(score: Score) -> Chart:
    age_s, errors = score.accuracy.age_s, score.accuracy.by_age
    panels = [
        Panel(
            f"{quantity} RMSE, {unit.replace('_', '/')}",
            [
                Series("tracker", age_s, rms(errors[f"{quantity}_{unit}"])),
                Series(
                    "Cramér-Rao bound", age_s, rms(errors[f"{quantity}_bound_{unit}"]), "dashed"
                ),
            ],
            logarithmic=quantity == "velocity",
        )
        for quantity, unit in (("position", "m"), ("velocity", "m_s"))
    ]
    ideal = Series("ideal", age_s, np.full(len(age_s), 6), "dashed")
    panels.append(Panel("mean NEES", [Series("tracker", age_s, mean(errors["nees"])), ideal]))
    return Chart("errors", "Errors of the tracks that held their passes", AGE_LABEL, panels)


def _nis(nis: Floats) -> Chart:
    edges = np.linspace(0, 20, 41)
    x = (edges[1:] + edges[:-1]) / 2
    density = np.histogram(nis, edges)[0] / len(nis) / edges[1]
    series = [
        Series("tracker", x, np.where(density > 0, density, np.nan), "points"),
        Series("χ², 3 degrees", x, np.sqrt(x / (2 * np.pi)) * np.exp(-x / 2), "dashed"),
    ]
    panels = [Panel("density", series, logarithmic=True)]
    return Chart("nis", "Normalised innovation squared", "NIS of an update", panels)


def _confirmation(score: Score) -> Chart:
    confirm_s = np.sort(score.passes["confirm_s"][np.isfinite(score.passes["confirm_s"])])
    percent = 100 * np.arange(1, len(confirm_s) + 1) / len(score.passes)
    panels = [Panel("passes confirmed, %", [Series("", confirm_s, percent)])]
    return Chart("confirmation", "Time to confirm", AGE_LABEL, panels)


def _timeline(score: Score) -> Chart:
    cycles, passes, tracks = score.gospa, score.passes, score.tracks
    start_tai_s = score.schedule.time_tai_s(int(cycles["cycle"][0]))
    since_s = (cycles["cycle"] - cycles["cycle"][0]) * score.schedule.cycle_s
    width_s = max(since_s[-1] / TIME_BINS, score.schedule.cycle_s)
    bins, index = np.unique(since_s // width_s, return_inverse=True)
    unit, unit_s = ("hours", 3600) if since_s[-1] > 7200 else ("minutes", 60)
    x = (bins + 1) * width_s / unit_s

    def averaged(label: str, values: Floats) -> Series:
        return Series(label, x, np.bincount(index, values) / np.bincount(index))

    def counted(label: str, time_tai_s: Floats) -> Series:
        return Series(label, x, np.searchsorted(np.sort(time_tai_s - start_tai_s), x * unit_s))

    gospa = [
        averaged("all", cycles["distance_m"]),
        averaged("localisation alone", np.sqrt(cycles["localisation_m2"])),
    ]
    counts = [
        averaged("objects", cycles["paired"] + cycles["missed"]),
        averaged("missed", cycles["missed"]),
        averaged("false", cycles["false"]),
    ]
    faults = [
        counted("passes lost", passes["first_tai_s"][~passes["held"]]),
        counted("false tracks", tracks["confirmed_tai_s"][tracks["source"] == CLUTTER]),
        counted("id switches", np.repeat(passes["first_tai_s"], passes["switches"])),
    ]
    panels = [Panel("GOSPA, m", gospa), Panel("in a cycle", counts)]
    if any(np.any(series.y) for series in faults):
        panels.append(Panel("so far", faults))
    return Chart("timeline", "GOSPA and faults through the scene", unit, panels)
