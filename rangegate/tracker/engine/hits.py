"""The bookkeeping of an update: the score, the rhythm of revisits and the radar's health."""

import math

from rangegate.tracker.arrays import Floats, Ints, Record, Records
from rangegate.tracker.compiled import inline, lean_kernel, subroutine
from rangegate.tracker.engine.cycle import Status
from rangegate.tracker.engine.filters import Innovation, load_innovation
from rangegate.tracker.engine.gating import DONE, is_new_moment, moments_around
from rangegate.tracker.engine.look import Look
from rangegate.tracker.engine.manoeuvres import follow_innovation
from rangegate.tracker.engine.update import position_log_density, position_nis
from rangegate.tracker.intrinsics import AHEAD, prefetch
from rangegate.tracker.sensors.plots import sigma_area_m2


@lean_kernel
def count_track_hits(
    filters: Floats,
    rows: Records,
    look: Look,
    chosen: Ints,
    options: Ints,
    innovations: Floats,
    radar: Record,
    rules: Record,
    used_by: Ints,
    health: Record,
) -> None:
    for row in range(len(chosen)):
        prefetch(look.plots, chosen[min(row + 2 * AHEAD, len(chosen) - 1)])
        prefetch(used_by, look.plots[max(chosen[min(row + AHEAD, len(chosen) - 1)], 0)].source)
        if chosen[row] < 0:
            continue
        track, plot, innovation = (
            rows[row],
            look.plots[chosen[row]],
            load_innovation(innovations, row),
        )
        look.taken[chosen[row]], used_by[plot.source] = True, track.track
        if options[row, 1] >= 0:
            apart_s = (
                look.plots[options[row, 0]].time_tai_s - look.plots[options[row, 1]].time_tai_s
            )
            if abs(apart_s) < look.grid.min_revisit_s:
                track.rival_tai_s = rules.time_tai_s
        residuals, variances, rate_nis, _ = innovation
        for axis in range(3):
            track.innovation[axis] = residuals[axis] / math.sqrt(variances[axis])
        if track.status == Status.TENTATIVE:
            track.score += _evidence(track, plot, innovation, look.grid, rules)
        else:
            health.updates += 1
            health.nis += position_nis(residuals, variances) + rate_nis
            health.degrees_of_freedom += 3 if math.isnan(plot.rate_m_s) else 4
            health.residual[0] += residuals[0]
            health.residual[1] += residuals[1] * radar.sigma_a
            health.residual[2] += residuals[2] * radar.sigma_b
            follow_innovation(filters, row, track, plot, residuals, variances, rules)
        _count_hit(track, plot.time_tai_s, rules)


@lean_kernel
def count_candidate_hits(
    rows: Records, look: Look, chosen: Ints, innovations: Floats, pool_rows: Ints, rules: Record
) -> None:
    for row in range(len(chosen)):
        if chosen[row] >= 0:
            candidate, plot = rows[row], look.plots[chosen[row]]
            candidate.score += _evidence(
                candidate, plot, load_innovation(innovations, row), look.grid, rules
            )
            candidate.plots[candidate.hits] = pool_rows[chosen[row]]
            _count_hit(candidate, plot.time_tai_s, rules)


@lean_kernel
def look_again(look: Look, chosen: Ints, options: Ints, seen: Ints) -> bool:
    """Whether any row has gated a free plot from another moment of the look."""
    again = False
    for row in range(len(chosen)):
        moments, seen[row] = seen[row], DONE
        if chosen[row] < 0 or options[row, 1] < 0:
            continue
        moments |= moments_around(look.plots[chosen[row]].time_tai_s, look.grid)
        for k in range(options.shape[1]):
            option = options[row, k]
            if option < 0:
                break
            if not look.taken[option] and is_new_moment(
                moments, look.plots[option].time_tai_s, look.grid
            ):
                seen[row], again = moments, True
    return again


@subroutine
def _evidence(
    track: Record, plot: Record, innovation: Innovation, grid: Record, rules: Record
) -> float:
    """The log of how much likelier this plot is from the track's object than from clutter."""
    residuals, variances, _, rate_log_ratio = innovation
    log_density = position_log_density(position_nis(residuals, variances), variances)
    log_ratio = log_density - math.log(sigma_area_m2(plot)) - plot.log_clutter + rate_log_ratio
    return log_ratio + log_chance_of_gap(
        plot.time_tai_s - track.last_hit_tai_s, track.revisit_s, grid, rules
    )


@inline
def log_chance_of_gap(gap_s: float, revisit_s: float, grid: Record, rules: Record) -> float:
    """Of missing each revisit in the gap and then hitting; or, if likelier, of a slower radar."""
    misses = max(round(gap_s / revisit_s) - 1, 0)
    missed = misses * math.log(1.0 - min(grid.detection_probability, 0.99))
    slower = -math.log(1.0 + rules.pair_window_s / rules.cycle_s)
    return math.log(grid.detection_probability) + max(missed, slower)


@inline
def _count_hit(track: Record, time_tai_s: float, rules: Record) -> None:
    # One miss, or a second radar, moves the usual gap only a little.
    least_s = rules.cycle_s if track.hits < 4 else max(rules.cycle_s, 0.8 * track.revisit_s)
    track.revisit_s = max(least_s, min(time_tai_s - track.last_hit_tai_s, 1.2 * track.revisit_s))
    track.last_hit_tai_s = max(track.last_hit_tai_s, time_tai_s)
    track.hits = min(track.hits + 1, 2**30)
