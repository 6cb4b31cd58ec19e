"""Write a fit's folder, and say the gist in a few lines."""

import json
from collections.abc import Iterator
from pathlib import Path

import numpy as np

from rangegate.bridges.fitting.outcome import Outcome
from rangegate.bridges.fitting.report import figure, report_html
from rangegate.bridges.fitting.summary import Summary, summarise
from rangegate.bridges.formats.orbits import write_oem, write_opm
from rangegate.bridges.formats.tables import TableWriter, iso_column
from rangegate.tracker.orbits.residuals import Residuals
from rangegate.tracker.sensors.quantities import QUANTITIES


def write_outputs(outcome: Outcome, folder: Path) -> Summary:
    """A fit that failed writes no orbit, but all that helps to find the cause."""
    folder.mkdir(parents=True, exist_ok=True)
    summary, solution = summarise(outcome), outcome.solution
    if outcome.failure:
        # An earlier run's files must not pass for this one's, nor be lost.
        for name in "orbit.oem", "orbit.opm", "residuals.csv":
            if (folder / name).is_file():
                (folder / name).replace(folder / f"previous_{name}")
    if solution and outcome.ephemeris:
        write_oem(folder / "orbit.oem", outcome.ephemeris)
        write_opm(folder / "orbit.opm", solution.orbit)
    if solution:
        with TableWriter(folder / "residuals.csv") as table:
            table.write(_columns(solution.residuals, "used", "edited"))
            if solution.held_out:
                table.write(_columns(solution.held_out, "held_out", "held_out"))
    (folder / "summary.json").write_text(json.dumps(summary, indent=2) + "\n", encoding="utf-8")
    (folder / "report.html").write_text(report_html(outcome, summary), encoding="utf-8")
    return summary


def _columns(residuals: Residuals, used: str, unused: str) -> dict[str, object]:
    rows = residuals.observations
    labels, units, sizes = (
        np.array(column)[rows.kind] for column in list(zip(*QUANTITIES.values(), strict=True))[:3]
    )
    innovation, spread = (
        np.full(len(rows), np.nan) if column is None else column
        for column in (residuals.innovation, residuals.innovation_sigma)
    )
    return {
        "time": iso_column(rows.time_tai_s, decimals=6),
        "station": rows.station,
        "pass": residuals.pass_number,
        "type": labels,
        "unit": units,
        "observed": rows.value / sizes,
        "residual": residuals.residual / sizes,
        "sigma": residuals.sigma / sizes,
        "status": np.where(residuals.used, used, unused),
        "elevation_deg": np.degrees(residuals.elevation_rad),
        "innovation": innovation / sizes,
        "innovation_sigma": spread / sizes,
    }


def gist(summary: Summary) -> Iterator[str]:
    """Of a fit that converged."""
    yield f"Converged over {summary['first_observation']} to {summary['last_observation']}"
    for key, note in ("residuals", ""), ("held_out_residuals", ", held out"):
        for label, kind in summary.get(key, {}).items():
            edited = f", {kind['edited']:,} left out" if kind["edited"] else ""
            rms = f"{figure(kind['rms'])} {kind['unit']}".rstrip()
            yield f"  {label.replace('_', ' ')}{note}: {rms} RMS of {kind['used']:,}{edited}"
    sigmas = (f"{figure(m)} m {axis.replace('_', '-')}" for axis, m in summary["sigma_m"].items())
    yield f"  sigma at the epoch: {', '.join(sigmas)}"
    for span in "fitted", "predicted":
        if found := summary.get("comparison", {}).get(span):
            rms_m, rms_m_s = figure(found["rms_m"]), figure(found["velocity_rms_m_s"])
            yield f"  from the reference, {span}: {rms_m} m and {rms_m_s} m/s RMS"
