"""The plots of a fit's report, each as an SVG image."""

import io
from collections.abc import Sequence
from typing import Any, cast

import numpy as np
from matplotlib.axes import Axes
from matplotlib.dates import AutoDateLocator, ConciseDateFormatter
from matplotlib.figure import Figure
from matplotlib.lines import Line2D
from numpy.typing import NDArray

from rangegate.bridges.fitting.comparison import Comparison, sigma_ric_m
from rangegate.bridges.fitting.summary import elements_of
from rangegate.tracker.arrays import Floats
from rangegate.tracker.dynamics.elements import RIC_NAMES
from rangegate.tracker.earth.timescales import unix_from_tai
from rangegate.tracker.orbits.ephemeris import Ephemeris
from rangegate.tracker.orbits.kalman import History
from rangegate.tracker.orbits.residuals import Residuals
from rangegate.tracker.orbits.solution import Solution
from rangegate.tracker.sensors.quantities import QUANTITIES

BLUE, ORANGE, GREY = "#1f6fb2", "#d9771c", "#6b7280"
MAX_VECTOR_POINTS = 3000  # past this, points become pixels, to keep the page small
MAX_LEGEND = 40
MAX_PARAMETER_PLOTS = 12
STYLE: dict[Any, Any] = {
    "font.size": 9,
    "axes.grid": True,
    "axes.spines.top": False,
    "axes.spines.right": False,
    "axes.formatter.useoffset": False,
    "grid.color": "#e5e7eb",
    "axes.axisbelow": True,
    "legend.frameon": False,
    "lines.linewidth": 1.1,
    "svg.hashsalt": "rangegate",
    "text.parse_math": False,  # a station's name is plain text, dollar signs and all
    "timezone": "UTC",
}


def residual_plot(sets: Sequence[Residuals], last_tai_s: float) -> str:
    """A panel for each kind, a colour for each station, and crosses for the rows left out."""
    kinds = np.unique(np.concatenate([found.observations.kind for found in sets]))
    ids = np.unique(np.concatenate([found.observations.station for found in sets])).tolist()
    panels = _panels(len(kinds), 2.8 if len(kinds) == 1 else 1.9)
    handles: dict[str, Line2D] = {}
    for panel, kind in zip(panels, kinds, strict=True):
        quantity, shown = QUANTITIES[kind], []
        for found in sets:
            rows = found.observations
            shown.append((found.residual / quantity.unit_si)[found.used & (rows.kind == kind)])
        reach = 1.3 * np.abs(np.concatenate(shown)).max(initial=0) or np.inf
        for found in sets:
            rows, many = found.observations, len(found.residual) > MAX_VECTOR_POINTS
            dates = _dates(rows.time_tai_s)
            values = (found.residual / quantity.unit_si).clip(-reach, reach)
            for i, id in enumerate(ids):
                own = (rows.kind == kind) & (rows.station == id)
                for chosen, marker in (found.used, "osD^"[i // 10 % 4]), (~found.used, "x"):
                    (line,) = panel.plot(
                        dates[own & chosen], values[own & chosen], marker, color=f"C{i % 10}",
                        markersize=4 if marker == "x" else 1.5 if many else 2.5, rasterized=many,
                    )  # fmt: skip
                    handles.setdefault(id, line)
        panel.set_ylabel(_label(quantity.label.replace("_", " "), quantity.unit))
    _mark_prediction(panels, last_tai_s, max(found.observations.time_tai_s[-1] for found in sets))
    labels = [f" {id}" for id in ids[:MAX_LEGEND]]  # the space keeps a leading _ from hiding one
    _figure(panels).legend(
        list(handles.values())[:MAX_LEGEND], labels, loc="outside upper center",
        ncols=11 if max(map(len, labels)) < 7 else 5, markerscale=2, handletextpad=0,
        columnspacing=1,
    )  # fmt: skip
    return _svg(panels)


def innovation_plot(residuals: Residuals) -> str:
    assert residuals.innovation is not None and residuals.innovation_sigma is not None
    (panel,) = panels = _panels(1, 2.2)
    dates = _dates(residuals.observations.time_tai_s)
    sigmas = (residuals.innovation / residuals.innovation_sigma).clip(-8, 8)
    many = len(sigmas) > MAX_VECTOR_POINTS
    for rows, marker, colour in (residuals.used, ".", BLUE), (~residuals.used, "x", ORANGE):
        panel.plot(dates[rows], sigmas[rows], marker, color=colour, markersize=3, rasterized=many)
    panel.axhspan(-3, 3, color=BLUE, alpha=0.08, linewidth=0)
    panel.set_ylabel("innovation (sigmas)")
    return _svg(panels)


def sigma_plot(solution: Solution, ephemeris: Ephemeris, last_tai_s: float) -> str:
    panels = _panels(3)
    curves = [("smoother" if solution.filtered else "batch fit", ephemeris, BLUE)]
    if history := solution.filtered:
        roots = history.root[:, :6]
        filtered = Ephemeris(history.time_tai_s, history.vector[:, :6], roots @ roots.mT)
        curves.insert(0, ("filter", filtered, ORANGE))
    for label, curve, colour in curves:
        for panel, axis, sigma_m in zip(panels, RIC_NAMES, sigma_ric_m(curve).T, strict=True):
            panel.plot(_dates(curve.time_tai_s), sigma_m, color=colour, label=label)
            panel.set_ylabel(_label(axis, "m"))
    for panel in panels:
        values = np.concatenate([np.asarray(line.get_ydata()) for line in panel.lines])
        if values.max() > 100 * values.min():
            panel.set_yscale("log")
            panel.yaxis.set_major_formatter("{x:g}")
        else:
            panel.set_ylim(bottom=0)
    _mark_prediction(panels, last_tai_s, ephemeris.time_tai_s[-1])
    panels[0].legend(ncols=2, loc="lower right", bbox_to_anchor=(1, 1))
    return _svg(panels)


def element_plot(solution: Solution, ephemeris: Ephemeris, last_tai_s: float) -> str:
    panels = _panels(5, 1.3)
    labels = "semi-major\naxis (km)", "eccentricity", "inclination (°)", "node (°)", "perigee (°)"
    curves = [(ephemeris.time_tai_s, ephemeris.state_gcrf, BLUE, "smoother")]
    if history := solution.filtered:
        curves.insert(0, (history.time_tai_s, history.vector[:, :6], ORANGE, "filter"))
    for times, states, colour, name in curves:
        elements = elements_of(states)[:, :5] / [1000, 1, 1, 1, 1]
        elements[:, 3:] = np.unwrap(elements[:, 3:], period=360, axis=0)
        for panel, label, values in zip(panels, labels, elements.T, strict=True):
            panel.plot(_dates(times), values, color=colour, label=name)
            panel.set_ylabel(label)
    _mark_prediction(panels, last_tai_s, ephemeris.time_tai_s[-1])
    if history:
        panels[0].legend(ncols=2, loc="lower right", bbox_to_anchor=(1, 1))
    return _svg(panels)


def parameter_plot(names: list[str], filtered: History, smoothed: History) -> str:
    panels, dates = _panels(min(len(names), MAX_PARAMETER_PLOTS), 1.4), _dates(filtered.time_tai_s)
    many = len(dates) > MAX_VECTOR_POINTS / 10
    for i, (panel, name) in enumerate(zip(panels, names, strict=False), 6):
        value, sigma = smoothed.vector[:, i], smoothed.sigma[:, i]
        panel.plot(dates, filtered.vector[:, i], color=ORANGE, label="filter")
        panel.plot(dates, value, color=BLUE, label="smoother, ±1σ")
        panel.fill_between(dates, value - sigma, value + sigma, alpha=0.15, rasterized=many)
        panel.set_title(name, loc="left", fontsize=9)
    panels[0].legend(ncols=2, loc="lower right", bbox_to_anchor=(1, 1))
    return _svg(panels)


def comparison_plot(comparison: Comparison, last_tai_s: float) -> str:
    panels, dates = _panels(3), _dates(comparison.time_tai_s)
    many = len(dates) > MAX_VECTOR_POINTS / 10
    columns = comparison.position_ric_m.T, 3 * comparison.sigma_ric_m.T
    for panel, axis, values, reach in zip(panels, RIC_NAMES, *columns, strict=True):
        panel.fill_between(dates, -reach, reach, alpha=0.15, label="the fit's ±3σ", rasterized=many)
        panel.plot(dates, values, color=BLUE, label="fit less reference")
        panel.set_ylabel(_label(axis, "m"))
    _mark_prediction(panels, last_tai_s, comparison.time_tai_s[-1])
    panels[0].legend(ncols=2, loc="lower right", bbox_to_anchor=(1, 1))
    return _svg(panels)


def _panels(count: int, height_in: float = 1.5) -> list[Axes]:
    figure = Figure(figsize=(10, 0.6 + count * height_in), layout="constrained")
    return list(figure.subplots(count, sharex=True, squeeze=False)[:, 0])


def _figure(panels: list[Axes]) -> Figure:
    return cast(Figure, panels[0].figure)


def _mark_prediction(panels: list[Axes], last_tai_s: float, end_tai_s: float) -> None:
    for panel in panels if end_tai_s > last_tai_s + 1 else []:
        panel.axvspan(*_dates(np.array([last_tai_s, end_tai_s])), color=GREY, alpha=0.08, lw=0)


def _dates(time_tai_s: Floats) -> NDArray[np.datetime64]:
    return (unix_from_tai(time_tai_s) * 1000).astype(np.int64).astype("datetime64[ms]")


def _label(name: str, unit: str) -> str:
    return f"{name} ({unit})" if unit else name


def _svg(panels: list[Axes]) -> str:
    locator, figure, text = AutoDateLocator(), _figure(panels), io.StringIO()
    panels[-1].xaxis.set_major_locator(locator)
    panels[-1].xaxis.set_major_formatter(ConciseDateFormatter(locator))
    panels[-1].set_xlabel("UTC")
    figure.align_ylabels()
    figure.savefig(text, format="svg", dpi=150, metadata={"Date": None, "Creator": None})
    return text.getvalue()
