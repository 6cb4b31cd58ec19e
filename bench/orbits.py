"""Five days of LAGEOS-1 laser ranges, fitted beside a warm Orekit.

Both take the same ranges and first guess, and solve for the state and Cr, with no editing, under
20 × 20 EGM2008, Sun, Moon, solid tides, sunlight and relativity. Reading the files is not timed.
Orekit keeps its caches between runs, and its compiler's and collector's threads are not counted.
"""

import time
import warnings
from collections.abc import Callable
from pathlib import Path

import numpy as np

from bench.orekit_fit import Fitted, OrekitFit
from bench.reference_data import REFERENCE_DATA
from rangegate.bridges.fitting.request import Job, Request, read_job
from rangegate.tracker.dynamics import environment
from rangegate.tracker.errors import RangegateWarning
from rangegate.tracker.orbits.ephemeris import Ephemeris
from rangegate.tracker.orbits.settings import Estimate, EstimatorSettings
from rangegate.tracker.sensors.measurements import usable
from rangegate.tracker.sensors.stations import Network

ROOT = Path(__file__).parents[1]
DATA = REFERENCE_DATA / "slr-lageos-2026-05"
MAX_RESIDUAL_M = 0.1


def lageos_job(folder: Path) -> Job:
    sp3 = next(folder.glob("*lageos1*.sp3.gz"))
    ranges, stations = sorted(folder.glob("lageos1_*.np2")), sorted(folder.glob("*.snx"))
    return read_job(Request(ranges, ROOT / "examples" / "lageos.toml", stations, sp3, sp3))


def like_orekit(job: Job) -> Job:
    changes = {
        "forces": job.config.forces.model_copy(update={"planets": False, "ocean_tides": False}),
        "estimate": (Estimate(parameter=("cr",)),),
        "fit": EstimatorSettings(edit_sigma=0),
    }
    return job._replace(config=job.config.model_copy(update=changes))


def rangegate_fit(job: Job) -> Fitted:
    environment.shared_block.cache_clear()
    solution = job.solve()
    residual_m = solution.residuals.residual[solution.residuals.used]
    return Fitted(residual_m, lambda times: solution.ephemeris(times).state_gcrf[:, :3])


def timed(run: Callable[[], Fitted], repeats: int) -> tuple[float, float, Fitted]:
    """The least CPU and wall seconds, after a run that warms up."""
    fitted, spent_s = run(), []
    for _ in range(repeats):
        cpu_s, wall_s = time.thread_time(), time.perf_counter()
        fitted = run()
        spent_s.append((time.thread_time() - cpu_s, time.perf_counter() - wall_s))
    cpu_s, wall_s = np.min(spent_s, axis=0)
    return cpu_s, wall_s, fitted


def main(repeats: int = 3) -> None:
    if not DATA.is_dir():
        print(f"The LAGEOS fit is skipped: it needs the laser ranges in {DATA}")
        return
    warnings.simplefilter("ignore", RangegateWarning)
    job = lageos_job(DATA)
    assert job.initial and isinstance(job.reference, Ephemeris)
    like, network = like_orekit(job), Network(job.stations, job.config.measurements)
    rows = usable(job.observations, network)
    times = np.arange(rows.time_tai_s.min(), rows.time_tai_s.max(), 600.0)
    reference_m = job.reference.at(times)[:, :3]

    print(f"Five days of LAGEOS-1: {len(rows)} ranges")
    print(f"  {'':32}{'CPU s':>8}{'wall s':>8}{'residuals m':>13}{'from SP3 m':>12}{'speed':>8}")
    peer_s = None
    for label, run in (
        ("Orekit, warm", OrekitFit(rows, network, like.config.forces, job.initial).run),
        ("rangegate, the same fit", lambda: rangegate_fit(like)),
        ("rangegate, examples/lageos.toml", lambda: rangegate_fit(job)),
    ):
        cpu_s, wall_s, fitted = timed(run, repeats)
        peer_s = peer_s or cpu_s
        rms_m = np.sqrt(np.mean(fitted.residual_m**2))
        miss_m = np.sqrt(np.sum((fitted.positions_gcrf_m(times) - reference_m) ** 2) / len(times))
        figures = f"{cpu_s:8.2f}{wall_s:8.2f}{rms_m:13.3f}{miss_m:12.3f}{peer_s / cpu_s:7.1f}×"
        print(f"  {label:32}{figures}")
        if not rms_m < MAX_RESIDUAL_M:
            raise SystemExit(f"{label} did not fit the ranges")


if __name__ == "__main__":
    main()
