"""`report.html`: one file with no scripts, which fetches nothing."""

import base64
import math
import warnings
from collections.abc import Iterable, Iterator, Sequence
from html import escape
from importlib.resources import files

import matplotlib as mpl

from rangegate.bridges.fitting import plots
from rangegate.bridges.fitting.outcome import Outcome
from rangegate.bridges.fitting.summary import Summary
from rangegate.tracker.dynamics.elements import RIC_NAMES
from rangegate.tracker.orbits.solution import Solution

POLICY = "default-src 'none'; img-src data:; style-src 'unsafe-inline'"
OPEN_ROWS = 30  # a longer table starts folded
ESTIMATORS = {"batch": "Batch least squares", "filter": "Extended Kalman filter and smoother"}


def report_html(outcome: Outcome, summary: Summary) -> str:
    title = escape(f"Orbit fit: {outcome.name}" if outcome.name else "Orbit fit")
    with mpl.rc_context(plots.STYLE), warnings.catch_warnings():
        warnings.filterwarnings("ignore", "Glyph .* missing")  # the tables still spell the name
        body = "\n".join(_sections(outcome, summary))
    return f"""<!doctype html>
<html lang="en">
<meta charset="utf-8">
<meta name="viewport" content="width=device-width, initial-scale=1">
<meta http-equiv="Content-Security-Policy" content="{POLICY}">
<title>{title}</title>
<style>{(files(__package__) / "report.css").read_text(encoding="utf-8")}</style>
<main>
<h1>{title}</h1>
{body}
</main>
</html>
"""


def figure(value: float | None) -> str:
    """Three significant digits, or more in a large number."""
    if value is None:
        return "–"
    return f"{value:,.0f}" if 100 <= abs(value) < 1e12 else f"{value:#.3g}".rstrip(".")


def _sections(outcome: Outcome, summary: Summary) -> Iterator[str]:
    solution, ephemeris = outcome.solution, outcome.ephemeris
    if outcome.failure:
        yield _text(outcome.failure[0].upper() + outcome.failure[1:] + ".", "failure")
    if solution:
        span = f"{summary['first_observation']} to {summary['last_observation']}"
        yield _text(f"{ESTIMATORS[outcome.estimator]}, {span}.", "note")
        yield _tiles(summary)
    yield from (_text(message, "warning") for message in outcome.warnings)
    if not solution:
        return
    last_tai_s = solution.arc.problem.observations.time_tai_s[-1]
    yield from _residuals(solution, summary, last_tai_s)
    if not ephemeris:
        return
    if outcome.comparison:
        yield from _comparison(summary["comparison"])
        if len(outcome.comparison.time_tai_s) > 1:
            plot = plots.comparison_plot(outcome.comparison, last_tai_s)
            yield _image(plot, "Radial, in-track and cross-track differences over time")
    yield "<h2>Position sigmas</h2>"
    yield _text("Formal 1σ: as right as the sigmas and the models that were given.", "note")
    if solution.filtered and solution.iterations:
        yield _text("The filter started from a batch fit, with its sigmas widened.", "note")
    yield _image(plots.sigma_plot(solution, ephemeris, last_tai_s), "Position sigmas over time")
    yield from _parameters(solution)
    yield from _orbit(summary)
    yield _image(plots.element_plot(solution, ephemeris, last_tai_s), "Elements over time")


def _tiles(summary: Summary) -> str:
    tiles = [
        (f"{figure(kind['rms'])} {kind['unit']}", f"{label.replace('_', ' ')} RMS")
        for label, kind in summary["residuals"].items()
    ]
    used, edited = (sum(k[n] for k in summary["residuals"].values()) for n in ("used", "edited"))
    tiles.append((figure(summary["rms_sigmas"]), "RMS in sigmas"))
    tiles.append((f"{used:,}", f"used, {edited:,} left out"))
    for span in "fitted", "predicted":
        if found := summary.get("comparison", {}).get(span):
            tiles.append((f"{figure(found['rms_m'])} m", f"{span} vs reference"))
    cells = (f"<div><b>{escape(value)}</b>{escape(label)}</div>" for value, label in tiles)
    return f'<div class="tiles">{"".join(cells)}</div>'


def _residuals(solution: Solution, summary: Summary, last_tai_s: float) -> Iterator[str]:
    yield "<h2>Residuals</h2>"
    note = "Measured less modelled. Crosses were left out, and the farthest are drawn at the edge."
    yield _text(note + " Grey marks the prediction." * bool(solution.held_out), "note")
    sets = [solution.residuals, *filter(None, [solution.held_out])]
    yield _image(plots.residual_plot(sets, last_tai_s), "Residuals over time, by type and station")
    yield _residual_table(summary["residuals"])
    if solution.held_out:
        yield "<h3>Held out of the fit</h3>" + _residual_table(summary["held_out_residuals"])
    if solution.filtered:
        yield "<h3>The filter's innovations</h3>"
        yield _image(plots.innovation_plot(solution.residuals), "Innovations in predicted sigmas")


def _residual_table(kinds: Summary, by_station: bool = True) -> str:
    rows = []
    for label, kind in kinds.items():
        stations = list(kind["stations"].items())
        if len(stations) > 1:
            stations = [("all stations", kind), *stations * by_station]
        for station, found in stations:
            counts = [f"{found[key]:,}" for key in ("used", "edited")]
            sizes = [figure(found[key]) for key in ("mean", "rms", "rms_with_edited")]
            rows.append([label.replace("_", " "), station, kind["unit"], *counts, *sizes])
    return _table(
        ["type", "station", "unit", "used", "left out", "mean", "RMS", "RMS of all"], rows, 3
    )


def _comparison(comparison: Summary) -> Iterator[str]:
    yield "<h2>Differences from the reference</h2>"
    keys = "radial_rms_m", "in_track_rms_m", "cross_track_rms_m", "rms_m", "max_m"
    rows = [
        [span, *(figure(comparison[span][key]) for key in (*keys, "velocity_rms_m_s"))]
        for span in ("fitted", "predicted")
        if span in comparison
    ]
    heads = [f"{name} RMS (m)" for name in (*RIC_NAMES, "3-D")]
    yield _table(["span", *heads, "largest (m)", "velocity RMS (m/s)"], rows)
    if "reference_residuals" in comparison:
        yield _text("The same observations against the reference orbit:", "note")
        yield _residual_table(comparison["reference_residuals"], by_station=False)


def _parameters(solution: Solution) -> Iterator[str]:
    if not (parameters := solution.parameters):
        return
    yield "<h2>Estimated parameters</h2>"
    rows = [[name, _rounded(*found), figure(found.sigma)] for name, found in parameters.items()]
    yield _table(["parameter", "value", "sigma"], rows)
    if solution.filtered and solution.smoothed:
        plot = plots.parameter_plot(list(parameters), solution.filtered, solution.smoothed)
        yield _image(plot, "Estimated parameters over time")


def _rounded(value: float, sigma: float) -> str:
    """To the third digit of its sigma."""
    if not (value and sigma > 0 and math.isfinite(value / sigma)):
        return figure(value)
    digits = 3 + math.floor(math.log10(abs(value))) - math.floor(math.log10(sigma))
    return f"{value:#.{min(max(digits, 1), 15)}g}".rstrip(".").replace(".e", "e")


def _orbit(summary: Summary) -> Iterator[str]:
    yield "<h2>Orbit</h2>"
    yield _text(f"GCRF at {summary['epoch']}. Elements are osculating.", "note")
    position = ["position (m)", *(f"{m:,.3f}" for m in summary["position_m"])]
    velocity = ["velocity (m/s)", *(f"{m_s:,.6f}" for m_s in summary["velocity_m_s"])]
    yield _table(["state", "x", "y", "z"], [position, velocity])
    elements = summary["elements"]
    values = ["–" if value is None else f"{value:,.9g}" for value in elements.values()]
    yield _table([_heading(name) for name in elements], [values], 0)


def _heading(key: str) -> str:
    name, _, unit = key.replace("semi_", "semi-").rpartition("_")
    return f"{name.replace('_', ' ')} ({unit})" if name else key


def _table(heads: Sequence[str], rows: Sequence[Sequence[str]], text_columns: int = 1) -> str:
    def line(tag: str, cells: Iterable[str]) -> str:
        kinds = ["text"] * text_columns + ["number"] * (len(heads) - text_columns)
        pairs = zip(kinds, cells, strict=True)
        return "<tr>" + "".join(f'<{tag} class="{k}">{escape(c)}</{tag}>' for k, c in pairs)

    lines = "\n".join([line("th", heads), *(line("td", row) for row in rows)])
    table = f'<div class="scroll"><table>{lines}</table></div>'
    if len(rows) > OPEN_ROWS:
        return f"<details><summary>Show {len(rows):,} rows</summary>{table}</details>"
    return table


def _text(text: str, style: str) -> str:
    return f'<p class="{style}">{escape(text)}</p>'


def _image(svg: str, description: str) -> str:
    data = base64.b64encode(svg.encode()).decode()
    return f'<img alt="{description}" src="data:image/svg+xml;base64,{data}">'
