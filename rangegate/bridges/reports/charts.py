"""Draw charts with Matplotlib."""

from pathlib import Path
from typing import Any

import numpy as np
from matplotlib import rc_context
from matplotlib.axes import Axes
from matplotlib.figure import Figure

from rangegate.sim.charts import Chart, Panel

_STYLES: dict[str, dict[str, Any]] = {
    "line": {"linewidth": 1.4},
    "dashed": {"linewidth": 1.2, "linestyle": "--"},
    "points": {"linestyle": "", "marker": ".", "markersize": 3.5},
}


def save_chart(chart: Chart, folder: Path) -> Path:
    path = folder / f"{chart.name}.png"
    with rc_context({"text.parse_math": False, "font.size": 9}):  # names may hold dollar signs
        figure = Figure((8.5, 1.8 + 1.7 * len(chart.panels)), layout="constrained")
        column = figure.subplots(len(chart.panels), sharex=True, squeeze=False)[:, 0]
        for axes, panel in zip(column, chart.panels, strict=True):
            _draw(axes, panel)
            for x, _ in chart.marks:
                axes.axvline(x, color="0.5", linewidth=0.8, linestyle=":")
        for x, label in chart.marks:
            place = column[0].get_xaxis_transform()
            column[0].text(x, 1.01, label, transform=place, ha="center", va="bottom", color="0.4")
        shown = None
        for axes in column:
            handles, labels = axes.get_legend_handles_labels()
            if labels and labels != shown:
                axes.legend(handles, labels, loc="upper left", bbox_to_anchor=(1, 1), frameon=False)
            shown = labels
        figure.suptitle(chart.title)
        column[-1].set_xlabel(chart.x_label)
        figure.savefig(path, dpi=120)
    return path


def _draw(axes: Axes, panel: Panel) -> None:
    bars = sum(series.style == "bars" for series in panel.series)
    for i, (label, x, y, style) in enumerate(panel.series):
        colour = f"C{i % 10}"
        if style == "band":
            axes.fill_between(x, np.negative(y), y, color="0.85", linewidth=0, label=label)
        elif style == "bars":
            places = np.arange(np.size(x))
            axes.bar(places + 0.8 * ((i + 0.5) / bars - 0.5), y, 0.8 / bars, label=label)
            axes.set_xticks(places, np.asarray(x))
        else:
            axes.plot(x, y, color=colour, label=label, **_STYLES[style])
    if panel.logarithmic:
        axes.set_yscale("log")
        axes.yaxis.set_major_formatter("{x:g}")
        axes.tick_params(axis="y", which="minor", labelleft=False)
    else:
        axes.ticklabel_format(axis="y", useOffset=False)
    if panel.from_zero:
        axes.set_ylim(0, 1.05 * axes.get_ylim()[1])
    axes.set_ylabel(panel.y_label)
    axes.grid(color="0.92")
    axes.set_axisbelow(True)
    axes.spines[["top", "right"]].set_visible(False)
