"""The fit of one object, as a worker does it: arrays in, and the text of its files out."""

import tempfile
import warnings
from dataclasses import dataclass
from pathlib import Path
from typing import Any, NamedTuple

import numpy as np

from rangegate.bridges.formats.ccsds.orbit_writers import write_oem
from rangegate.bridges.formats.source import warn
from rangegate.bridges.formats.tle import write_tles
from rangegate.bridges.passes.fit_config import PassFitConfig
from rangegate.tracker.catalog.tle_fit import MeanElements, catalog_of, fit_elements
from rangegate.tracker.dynamics.gravity import GravityField
from rangegate.tracker.dynamics.weather import SpaceWeather
from rangegate.tracker.earth.constants import DAY_S
from rangegate.tracker.earth.timescales import iso_from_tai, unix_from_tai
from rangegate.tracker.errors import RangegateError
from rangegate.tracker.orbits.ephemeris import Ephemeris
from rangegate.tracker.passes.linear_fit import Fixes
from rangegate.tracker.passes.linking import Link, Linker

COVARIANCE_EVERY_S = 3600.0
MARGIN_S = 300.0  # so that the ends of a pass, and even a lone one, can be interpolated
TLE_POINTS = 200


class Job(NamedTuple):
    elements: MeanElements
    pass_ids: list[int]
    fixes: Fixes


class Result(NamedTuple):
    row: dict[str, Any]
    files: dict[str, bytes]
    warnings: list[str]


@dataclass(frozen=True)
class Fitter:
    config: PassFitConfig
    predict_s: float
    gravity: GravityField | None = None
    weather: SpaceWeather | None = None

    def __call__(self, job: Job) -> Result:
        row = {"norad": job.elements.norad, "name": job.elements.name, "passes": len(job.pass_ids)}
        linker = Linker(self.config.forces, self.config.linking, self.gravity, self.weather)
        files: dict[str, bytes] = {}
        with warnings.catch_warnings(record=True) as caught, tempfile.TemporaryDirectory() as name:
            try:
                link = linker.link(
                    job.fixes, catalog_of([job.elements]), max(self.predict_s, DAY_S)
                )
                row |= _findings(job, link)
                row |= self._write(job, link, Path(name))
                files = {path.name: path.read_bytes() for path in Path(name).iterdir()}
            except RangegateError as error:
                row |= {"status": "failed", "note": str(error)}
        return Result(row, files, [str(warning.message) for warning in caught])

    def _write(self, job: Job, link: Link, folder: Path) -> dict[str, Any]:
        norad, answer, times = job.elements.norad, link.answer, job.fixes.time_tai_s[link.used]
        step_s = self.config.output.step_s
        end_tai_s = min(job.fixes.time_tai_s[-1] + self.predict_s, link.end_tai_s)
        first_tai_s = times[0] - MARGIN_S - unix_from_tai(times[0]) % 60  # on a whole minute
        grid = np.arange(first_tai_s, end_tai_s + MARGIN_S + step_s, step_s)
        count = len(grid)
        every = max(round(COVARIANCE_EVERY_S / step_s), 1)
        rows = np.union1d(np.arange(0, count, every), count - 1)
        covariances = np.full((count, 6, 6), np.nan)
        covariances[rows] = answer.covariances(grid[rows])
        ephemeris = Ephemeris(grid, answer.states(grid), covariances, job.elements.name, str(norad))
        write_oem(folder / f"{norad}.oem", ephemeris)

        # The TLE follows the last day of passes and the day that follows.
        span = max(times[0], times[-1] - DAY_S), min(times[-1] + DAY_S, link.end_tai_s)
        around = np.linspace(*span, TLE_POINTS)
        try:
            elements, rms_m = fit_elements(job.elements, around, answer.states(around), times[-1])
            write_tles(folder / f"{norad}.tle", catalog_of([elements]))
        except RangegateError as error:
            warn(f"object {norad} has no TLE: {error}")
            return {}
        return {"tle_rms_m": round(rms_m, 1)}


def _findings(job: Job, link: Link) -> dict[str, Any]:
    answer, times = link.answer, job.fixes.time_tai_s
    first_tai_s, last_tai_s = times[link.used][[0, -1]].tolist()
    ahead = np.array([last_tai_s, min(last_tai_s + DAY_S, link.end_tai_s)])
    sigmas_m = np.sqrt(np.trace(answer.covariances(ahead)[:, :3, :3], axis1=1, axis2=2))
    (drag, sunlit), (drag_sigma, _) = answer.scales_m2_kg
    status = "weak" if link.leans_on_catalog else "ok"
    notes = [] if link.used.all() else [_disagreement(job, link)]
    if link.leans_on_catalog:
        notes.append("too short an arc to fix the period, which comes from the catalogue")
    if link.end_tai_s < times[-1] + DAY_S:
        notes.append(f"it comes down soon after {iso_from_tai(link.end_tai_s)[:16]}Z")
    return {
        "status": status if link.used.all() else "disagree",
        "left_out": np.array(job.pass_ids)[~link.used].tolist(),
        "agreement": float(f"{link.probability:.3g}"),
        "first_pass": iso_from_tai(first_tai_s),
        "last_pass": iso_from_tai(last_tai_s),
        "position_sigma_m": round(float(sigmas_m[0]), 1),
        "day_ahead_sigma_m": round(float(sigmas_m[1]), 1),
        "drag_m2_kg": round(float(drag), 6),
        "drag_sigma_m2_kg": round(float(drag_sigma), 6),
        "radiation_m2_kg": round(float(sunlit), 6),
        "note": "; ".join(notes) or None,
    }


def _disagreement(job: Job, link: Link) -> str:
    out, kept = np.flatnonzero(~link.used), np.flatnonzero(link.used)
    if out[-1] < kept[0]:
        before, after = (iso_from_tai(t)[:16] for t in job.fixes.time_tai_s[[out[-1], kept[0]]])
        return f"the orbit changed between {before}Z and {after}Z, as in a manoeuvre"
    if out[-1] > kept[-1]:
        return "the last pass is off the orbit of the others, as after a manoeuvre"
    return "a pass is off the orbit of those before and after it, and may be another object"
