"""A made-up catalogue shaped like the real one: shells, polar craft, debris, transfer orbits."""

import numpy as np

from rangegate.tracker.arrays import Floats
from rangegate.tracker.catalog.elements import Catalog, make_satrec
from rangegate.tracker.earth.constants import DAY_S, MU_M3_S2, RADIUS_M

FIRST_NUMBER = 200_000  # far from any real object's
OBJECTS = 25_000  # about as many as the real one has
EPOCH_TAI_S = 1_736_640_037.0  # 2025-01-12T00:00:00Z, for when any date will do

# Name, share, perigee height and its sigma in km, median eccentricity, inclination and sigma in °.
FAMILIES = [
    ("SHELL-A", 0.17, 548, 8, 0.00015, 53.1, 0.1),
    ("SHELL-B", 0.09, 520, 35, 0.00015, 43.0, 0.05),
    ("SHELL-C", 0.02, 570, 3, 0.0003, 70.0, 0.05),
    ("SHELL-D", 0.03, 1200, 15, 0.0002, 87.9, 0.05),
    ("SUNSYNC", 0.12, 560, 90, 0.001, 97.7, 0.4),
    ("LOW", 0.02, 420, 40, 0.0008, 51.6, 4),
    ("DEBRIS", 0.22, 790, 110, 0.006, 98.8, 0.7),
    ("FRAGMENT", 0.13, 850, 150, 0.005, 74.0, 7),
    ("STAGE", 0.08, 1420, 110, 0.005, 85.0, 14),
    ("ELLIPSE", 0.04, 700, 250, 0.09, 60.0, 22),
    ("TRANSFER", 0.05, 550, 300, 0.7, 30.0, 20),
    ("HIGH", 0.03, 20_000, 1500, 0.004, 58.0, 5),
]


def synthetic_catalog(count: int, epoch_tai_s: float, seed: int = 0) -> Catalog:
    random = np.random.default_rng(seed)
    names = [family[0] for family in FAMILIES]
    table = np.array([family[1:] for family in FAMILIES], float)
    kinds = random.choice(len(table), count, p=table[:, 0])
    _, height_km, height_sigma_km, median, inclination_deg, inclination_sigma_deg = table[kinds].T

    perigee_m = RADIUS_M + 1e3 * np.maximum(random.normal(height_km, height_sigma_km), 300)
    spread = np.where(median > 0.5, 0.04, 0.8)
    eccentricity = np.minimum(random.lognormal(np.log(median), spread), 0.74)
    inclination_deg = np.abs(random.normal(inclination_deg, inclination_sigma_deg))
    angles_deg = random.uniform(0, 360, (3, count))
    columns = np.array(
        [_rev_day(perigee_m / (1 - eccentricity)), eccentricity, inclination_deg, *angles_deg]
    )
    satrecs = [
        make_satrec(
            FIRST_NUMBER + i,
            epoch_tai_s,
            mean_motion_rev_day=motion,
            eccentricity=e,
            inclination_deg=inclination,
            node_deg=node,
            perigee_deg=perigee,
            mean_anomaly_deg=anomaly,
        )
        for i, (motion, e, inclination, node, perigee, anomaly) in enumerate(columns.T.tolist())
    ]
    labels = [f"{names[kind]} {i + 1}" for i, kind in enumerate(kinds)]
    return Catalog.from_satrecs(satrecs, labels, FIRST_NUMBER + np.arange(count))


def _rev_day(semi_major_axis_m: Floats) -> Floats:
    return np.sqrt(MU_M3_S2 / semi_major_axis_m**3) * DAY_S / (2 * np.pi)
