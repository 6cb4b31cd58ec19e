"""The study's cases, and how its work is shared out."""

from itertools import islice
from math import pi

import numpy as np

from rangegate.sim.parallel import Map
from rangegate.sim.population import EPOCH_TAI_S, OBJECTS, synthetic_catalog
from rangegate.sim.radars import FENCE, FENCE_RADAR
from rangegate.sim.studies.initiation import findings, published
from rangegate.sim.studies.initiation.findings import Case, Experiment
from rangegate.sim.studies.initiation.scenes import SPACING_S, Orbit, anomaly_at_ceiling_rad
from rangegate.sim.studies.initiation.trials import Batch, joined, try_methods
from rangegate.sim.studies.outcome import Outcome
from rangegate.sim.survey import newest_midnight_tai_s, survey
from rangegate.tracker.catalog.elements import Catalog

PASSES_IN_A_BATCH, HOUR_S = 250, 3600

# Each table's name and title, and its rows' names, orbits and published losses.
DESIGNS: dict[tuple[str, str], list[tuple[str, Orbit, published.Losses | None]]] = {
    ("altitude", "Table 2: by altitude, at e = 0.003"): [
        (f"{km:,} km", Orbit(published.ALTITUDE_ECCENTRICITY, pi, km * 1e3), losses)
        for km, losses in published.BY_ALTITUDE_KM.items()
    ],
    ("perigee", "Table 3: by eccentricity, at perigee"): [
        (f"e = {e:g}", Orbit(e, 0.0), losses) for e, losses in published.BY_ECCENTRICITY.items()
    ],
    ("random-anomaly", "Table 3: by eccentricity, at a random true anomaly"): [
        (f"e = {e:g}", Orbit(e, anomaly_at_ceiling_rad(e)), losses)
        for e, losses in published.BY_ECCENTRICITY.items()
    ],
    ("no-ceiling", "Beyond the paper: at a random true anomaly, however high"): [
        (f"e = {e:g}", Orbit(e, pi), None) for e in (0.1, 0.5)
    ],
}
ASSUMED = [
    "The paper does not define a loss. Here a pass is lost if its track misses three detections in "
    "a row, or owns under four in five of them.",
    "Every method runs in the real engine, which is not told which detections are an object's.",
    "The two-point start keeps its whole covariance, cross terms included.",
    "Made-up objects cross the fan at a random place and heading, under two-body gravity and J2, "
    f"one every {SPACING_S:g} s.",
    "The paper does not say where on its orbit an object is seen, so Table 3 is run at perigee, "
    "and at a random true anomaly under the radar's ceiling of 2,000 km.",
    "Errors are those of the passes that were held.",
]


def study(
    catalog: Catalog | None,
    hours: int,
    runs: int,
    seed: int,
    run: Map,
) -> Outcome:
    """Without a catalogue, it makes one up. `runs` is the number of passes in each row."""
    random = np.random.default_rng(seed)

    def next_seed() -> int:
        return int(random.integers(2**63))

    sizes = np.diff([*range(0, runs, PASSES_IN_A_BATCH), runs]).tolist()
    orbits = [orbit for rows in DESIGNS.values() for _, orbit, _ in rows]
    batches = [Batch(orbit, size, next_seed()) for orbit in orbits for size in sizes]
    sky = f"a catalogue of {len(catalog):,} objects" if catalog else "the synthetic population"
    catalog = catalog or synthetic_catalog(OBJECTS, EPOCH_TAI_S, next_seed())
    # SGP4's records cannot be pickled, so these scenes are made here.
    starts = newest_midnight_tai_s(catalog) + HOUR_S * np.arange(hours)
    scenes = [survey(catalog, [FENCE_RADAR], FENCE, start, HOUR_S, next_seed()) for start in starts]

    results = iter(run(try_methods, [*scenes, *batches]))
    day = joined(list(islice(results, hours)))
    band = np.searchsorted(
        [top for _, top in published.BY_HEIGHT_BAND_KM][:-1], day["height_m"] / 1e3
    )
    bands = [
        Case(f"{low:,} to {top:,} km", day[band == i], losses)
        for i, ((low, top), losses) in enumerate(published.BY_HEIGHT_BAND_KM.items())
    ]
    experiments = {"catalog": Experiment(f"Table 1: {hours} h of {sky}", bands)}
    for (name, title), rows in DESIGNS.items():
        cases = [
            Case(row, joined(list(islice(results, len(sizes)))), losses) for row, _, losses in rows
        ]
        experiments[name] = Experiment(title, cases)
    return Outcome(
        "Starting a track from two detections",
        published.PAPER,
        ASSUMED,
        findings.tables(experiments),
        findings.claims(experiments),
        findings.charts(experiments),
    )
