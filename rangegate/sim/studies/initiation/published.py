"""The paper's three tables, as passes, those lost by two-point, and those lost by constrained."""

from typing import NamedTuple

PAPER = (
    "Seo, Hong and Lim, Robust Space Object Track Initiation Based on Constrained Optimization "
    "and the Unscented Transform (2025)"
)


class Losses(NamedTuple):
    passes: int
    two_point: int
    constrained: int


BY_HEIGHT_BAND_KM = {
    (0, 500): Losses(1241, 75, 71),
    (500, 1000): Losses(5569, 168, 72),
    (1000, 1500): Losses(1511, 143, 31),
    (1500, 2000): Losses(138, 14, 2),
}
ALTITUDE_ECCENTRICITY = 0.003
BY_ALTITUDE_KM = {
    500: Losses(1000, 1, 0),
    1000: Losses(1000, 39, 0),
    1500: Losses(1000, 62, 0),
    2000: Losses(1000, 153, 0),
}
BY_ECCENTRICITY = {
    1e-7: Losses(1000, 28, 0),
    0.01: Losses(1000, 63, 0),
    0.1: Losses(1000, 78, 0),
    0.5: Losses(1000, 49, 1),
}
