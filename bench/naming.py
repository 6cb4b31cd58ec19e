"""Naming and linking passes: python -m bench.naming [names] [orbits] [--catalog FILE]

Each scene goes through the tracker, the namer and the store, as in `rangegate replay`.
"""

import argparse
import contextlib
import tempfile
import time
from collections import Counter
from pathlib import Path

import numpy as np
from scipy.stats import chi2

from rangegate.bridges.cluster import parallel_map, usable_cores
from rangegate.bridges.config import Config
from rangegate.bridges.formats.catalog import read_catalog
from rangegate.bridges.formats.orbits import read_orbits
from rangegate.bridges.passes import fitting
from rangegate.bridges.passes.reading import Choice, read_passes
from rangegate.bridges.passes.replaying import ReplayPasses
from rangegate.bridges.replay.batch import batches
from rangegate.sim.imperfect import NumericalMotion, displaced
from rangegate.sim.population import EPOCH_TAI_S, OBJECTS, synthetic_catalog
from rangegate.sim.radars import FENCE, FENCE_RADAR
from rangegate.sim.survey import newest_midnight_tai_s, survey
from rangegate.tracker.dynamics.settings import Manoeuvre
from rangegate.tracker.earth.constants import DAY_S, RADIUS_M
from rangegate.tracker.earth.timescales import iso_from_tai, tai_from_iso
from rangegate.tracker.engine.engine import Engine
from rangegate.tracker.engine.playback import play

ERRORS_M = (1000, 200), (5000, 1000)
RADARS = (
    FENCE_RADAR,
    FENCE_RADAR.model_copy(update={"id": "au1", "lat_deg": -31.0, "lon_deg": 116.0}),
    FENCE_RADAR.model_copy(update={"id": "es1", "lat_deg": 37.0, "lon_deg": -6.0}),
)
DAYS, BURN_EVERY, BURN_M_S = 3, 10, 0.05
BANDS_KM = (0, 600), (600, 900), (900, 2000)


def track(scene, catalog, folder):
    config = Config(radar=tuple(scene.radars))
    with contextlib.closing(ReplayPasses(config, catalog, folder)) as store:
        for batch in batches(play(Engine(config.radars, config.tracker), scene.detections)):
            store.add(batch.cycles, [])


def measure_names(catalog, hours, seed):
    print(f"Names: the fence for {hours:g} h over {len(catalog):,} objects, one in ten left out")
    for along_m, across_m in ERRORS_M:
        truth = displaced(catalog, along_m, across_m, seed)
        start_tai_s = newest_midnight_tai_s(catalog)
        scene = survey(truth, [FENCE_RADAR], FENCE, start_tai_s, hours * 3600, seed)
        listed = np.random.default_rng(seed).random(len(catalog)) >= 0.1
        verdicts = [set() for _ in scene.objects]
        with tempfile.TemporaryDirectory() as folder:
            track(scene, catalog[listed], Path(folder))
            with read_passes(Path(folder)) as reader:
                for one in reader.passes(Choice()):
                    source = np.bincount(scene.labels[reader.detections(one)[0]["id"]]).argmax()
                    is_right = one.norad == catalog.norad[scene.objects[source]]
                    named = "right" if is_right else "wrong"
                    verdicts[source].add(named if one.match == "named" else one.match)
        # A pass that gave several tracks counts by the worst of them.
        order = "wrong", "ambiguous", "uncatalogued", "right"
        worst = np.array([min(v, key=order.index, default="untracked") for v in verdicts])
        print(f"  truth off by {along_m:,} m along the track and {across_m:,} m across")
        for label, rows in ("catalogued", listed), ("left out", ~listed):
            counts = Counter(worst[rows[scene.objects]].tolist())
            shares = [
                f"{n / counts.total():.2%} {word} ({n:,})" for word, n in counts.most_common()
            ]
            print(f"    {counts.total():>6,} passes {label}: {', '.join(shares)}")


def fly(catalog, count, seed, map_jobs):
    """Three days of passes of some low objects. One in ten burns along its track on the way."""
    random, start_tai_s = np.random.default_rng(seed), newest_midnight_tai_s(catalog)
    low = np.flatnonzero([satrec.altp * RADIUS_M < 2000e3 for satrec in catalog.satrecs])
    chosen = catalog[random.choice(low, count, replace=False)]
    burns = {
        row: Manoeuvre(
            time=iso_from_tai(start_tai_s + random.uniform(1, 2) * DAY_S),
            delta_v_m_s=(0, BURN_M_S, 0),
        )
        for row in range(0, count, BURN_EVERY)
    }
    motion = NumericalMotion(
        chosen, start_tai_s, DAYS * DAY_S, seed, beyond_s=1.1 * DAY_S, burns=burns, map=map_jobs
    )
    scene = survey(motion.catalog, RADARS, FENCE, start_tai_s, DAYS * DAY_S, seed, motion=motion)
    return motion, scene, {int(chosen.norad[row]): burn.time_tai_s for row, burn in burns.items()}


def measure_orbits(catalog, count, seed, workers):
    print(f"Orbits: {count:,} objects, {len(RADARS)} fences, {DAYS} days")
    with parallel_map(workers=workers) as map_jobs:
        motion, scene, burns = fly(catalog, count, seed, map_jobs)
    with tempfile.TemporaryDirectory() as name:
        folder = Path(name)
        track(scene, motion.catalog, folder)
        started_s = time.perf_counter()
        fitter, jobs = fitting.prepare([folder], None, [], DAY_S)
        with parallel_map(workers=workers) as map_jobs:
            rows = fitting.write_results(map_jobs(fitter, jobs), folder / "orbits")
        took_s = time.perf_counter() - started_s
        print(f"  {dict(Counter(row['status'] for row in rows))}")
        print(
            f"  fitted and wrote {len(rows):,} objects in {took_s:.1f} s on {workers} cores: "
            f"{1000 * took_s / len(rows):.0f} s for 1,000"
        )
        truths = dict(zip(motion.catalog.norad.tolist(), motion.ephemerides, strict=True))
        report_orbits(rows, jobs, truths, burns, folder / "orbits")


def report_orbits(rows, jobs, truths, burns, folder):
    coasting = [row for row in rows if row["passes"] >= 3 and row["norad"] not in burns]
    figures = np.array([day_ahead(row, truths[row["norad"]], folder) for row in coasting])
    height_km, error_m, sigma_m, nees, tle_m = figures.T
    print("  a day after the last pass, with three or more passes and no burn:")
    print("    perigee km  objects  median m  90% m  median sigma m  NEES  in 95%  TLE median m")
    for low, high in [*BANDS_KM, (0, 2000)]:
        if (band := (low <= height_km) & (height_km < high)).any():
            print(
                f"    {f'{low}-{high}':>10}  {band.sum():>7}  {np.median(error_m[band]):>8.0f}  "
                f"{np.quantile(error_m[band], 0.9, method='higher'):>5.0f}  "
                f"{np.nanmedian(sigma_m[band]):>14.0f}  {np.nanmean(nees[band]):>4.1f}  "
                f"{np.mean(nees[band] < chi2.ppf(0.95, 3)):>6.0%}  {np.median(tle_m[band]):>12.0f}"
            )
    print("    (the NEES of the position should be 3)")
    times = {job.elements.norad: job.fixes.time_tai_s for job in jobs}
    burned = [
        row
        for row in rows
        if row["passes"] >= 4
        and times[row["norad"]][0] < burns.get(row["norad"], 0) < times[row["norad"]][-1]
    ]
    for label, group in (
        ("without a burn", coasting),
        (f"with {BURN_M_S} m/s amid 4+ passes", burned),
    ):
        flagged = sum(row["status"] == "disagree" for row in group)
        print(f"  flagged as disagreeing, {label}: {flagged} of {len(group)}")


def day_ahead(row, truth, folder):
    """From the files themselves. A fit that failed counts as infinitely wrong."""
    height_km = (np.linalg.norm(truth.state_gcrf[:, :3], axis=1).min() - RADIUS_M) / 1e3
    if row["status"] == "failed":
        return min(height_km, 1999), np.inf, np.nan, np.nan, np.inf
    (ephemeris,) = read_orbits(folder / f"{row['norad']}.oem")
    time_tai_s, state = ephemeris.time_tai_s[-1], truth.at(ephemeris.time_tai_s[-1])
    assert time_tai_s >= tai_from_iso(row["last_pass"]) + DAY_S or row["note"]
    error_m = (ephemeris.state_gcrf[-1] - state)[:3]
    covariance = ephemeris.covariance_gcrf[-1, :3, :3]
    by_tle = read_catalog(folder / f"{row['norad']}.tle").states_gcrf(time_tai_s)[0, 0]
    nees = error_m @ np.linalg.solve(covariance, error_m)
    sizes_m = np.linalg.norm(error_m), np.sqrt(np.trace(covariance))
    return min(height_km, 1999), *sizes_m, nees, np.linalg.norm((by_tle - state)[:3])


def main(arguments=None):
    parser = argparse.ArgumentParser(description=__doc__)
    parser.add_argument("parts", nargs="*", metavar="names|orbits")
    parser.add_argument("--catalog", type=Path, help="TLEs or OMMs; by default, a synthetic sky")
    parser.add_argument("--hours", type=float, default=24)
    parser.add_argument("--objects", type=int, default=1100, help="about 1,000 are then seen")
    parser.add_argument("--workers", type=int, default=usable_cores())
    parser.add_argument("--seed", type=int, default=9000)
    given = parser.parse_args(arguments)
    if set(given.parts) - {"names", "orbits"}:
        parser.error("the parts are names and orbits")
    catalog = (
        read_catalog(given.catalog) if given.catalog else synthetic_catalog(OBJECTS, EPOCH_TAI_S)
    )
    if "names" in given.parts or not given.parts:
        measure_names(catalog, given.hours, given.seed)
    if "orbits" in given.parts or not given.parts:
        measure_orbits(catalog, given.objects, given.seed, given.workers)


if __name__ == "__main__":
    main()
