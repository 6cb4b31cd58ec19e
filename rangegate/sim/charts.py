"""Charts as plain data, which bridges draw."""

from typing import Literal, NamedTuple

from numpy.typing import ArrayLike


class Series(NamedTuple):
    label: str
    x: ArrayLike
    y: ArrayLike
    style: Literal["line", "dashed", "points", "band", "bars"] = "line"
    """A band runs from -y to y. Bars take names for x."""


class Panel(NamedTuple):
    y_label: str
    series: list[Series]
    logarithmic: bool = False
    from_zero: bool = False


class Chart(NamedTuple):
    """Panels, one above the other, on one x axis."""

    name: str
    """Its file's name, without the suffix."""
    title: str
    x_label: str
    panels: list[Panel]
    marks: tuple[tuple[float, str], ...] = ()
    """Labelled vertical lines."""
