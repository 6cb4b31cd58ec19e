"""A force model, laid out for the kernels."""

from typing import NamedTuple

import numpy as np

from rangegate.tracker.arrays import Floats, Ints, Record
from rangegate.tracker.dynamics import atmosphere, bodies
from rangegate.tracker.dynamics.gravity import GravityField
from rangegate.tracker.dynamics.settings import Forces

# Each of these parameters multiplies an acceleration. Empirical terms count on from EMPIRICAL.
IMPULSE, J2, DRAG_SCALE, CR, EMPIRICAL = range(5)

CONSTANTS = np.dtype(
    [
        *((name, "f8") for name in ("mu_m3_s2", "radius_m", "drag_m2_kg", "sunlit_m2_kg")),
        *((name, "f8") for name in ("tolerance_m", "origin_tai_s", "epoch_s", "j2")),
        *((name, "i8") for name in ("air", "relativity", "bodies")),
        ("body_mu_m3_s2", "f8", 2 + len(bodies.MU_PLANETS_M3_S2)),
    ]
)
"""Times ending in plain `_s` count from `origin_tai_s`, where the environment's table starts."""


class Model(NamedTuple):
    constants: Record
    table: Floats
    """Days × hours × columns; see `environment`."""
    weights: Floats
    factors: Floats
    kinds: Ints
    """The kind of each parameter. Those whose sensitivity is wanted come first."""
    values: Floats


def constants_of(forces: Forces, field: GravityField) -> Record:
    constants = np.zeros(1, CONSTANTS)[0]
    constants["mu_m3_s2"], constants["radius_m"] = field.mu_m3_s2, field.radius_m
    constants["tolerance_m"] = forces.tolerance_m
    constants["air"], constants["relativity"] = atmosphere.MODELS[forces.drag], forces.relativity
    mass_kg, area_m2 = forces.mass_kg or 1.0, forces.area_m2 or 0.0
    constants["drag_m2_kg"] = forces.cd * (forces.drag_area_m2 or area_m2) / mass_kg
    constants["sunlit_m2_kg"] = forces.radiation_pressure * area_m2 / mass_kg
    constants["bodies"] = 2 + forces.planets * len(bodies.MU_PLANETS_M3_S2)
    constants["body_mu_m3_s2"] = (
        forces.sun * bodies.MU_SUN_M3_S2,
        forces.moon * bodies.MU_MOON_M3_S2,
        *bodies.MU_PLANETS_M3_S2.values(),
    )
    return constants
