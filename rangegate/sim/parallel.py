"""How simulations hand out their runs. The built-in `map` will do; bridges offer faster ones."""

from collections.abc import Callable, Iterable, Iterator
from typing import Any

Map = Callable[[Callable[[Any], Any], Iterable[Any]], Iterator[Any]]
"""Applies a function to each item, and gives the results in the items' order."""
