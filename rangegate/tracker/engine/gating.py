"""Each row's likeliest plots, by Mahalanobis distance."""

import math

import numpy as np

from rangegate.tracker.arrays import Floats, Ints, Record, Records
from rangegate.tracker.compiled import inline, lean_kernel
from rangegate.tracker.engine.cycle import Status
from rangegate.tracker.engine.lanes import (
    SCRATCH,
    correct_lane,
    innovation_of,
    put_nothing,
    put_plot,
)
from rangegate.tracker.engine.look import Look
from rangegate.tracker.engine.search import (
    MOST_FINDS,
    Window,
    find,
    first_cell,
    most_finds,
    window_of,
)
from rangegate.tracker.engine.table import (
    HISTORY,
    LANES,
    cell,
    load,
    load_vector,
    place,
    prefetch_next_block,
    store_vector,
)
from rangegate.tracker.engine.update import position_log_density, position_nis, try_plot
from rangegate.tracker.intrinsics import prefetch, stack_array
from rangegate.tracker.vectors import vector

OPTIONS = 6
YOUNG_HITS = 8
# What a hit is worth beside a miss, before its own density: enough that any gated plot beats none.
HIT_GAIN, CONFIRMED_GAIN = 60.0, 5.0

# A radar may see an object several times in a cycle. Each row has a mask of the moments of the
# look at which it has been seen already.
MOMENTS, DONE = 62, -1


# A block's windows, number by number, and the gate that each is made from.
LOW, GATE = 6, 12
WINDOWS, FOUND = 13 * LANES, MOST_FINDS * LANES


@lean_kernel
def gate(
    first: int,
    last: int,
    filters: Floats,
    rows: Records,
    look: Look,
    rules: Record,
    seen: Ints,
    options: Ints,
    gains: Floats,
) -> None:
    """Fill each row of `options` with plots, best first and ended by -1, and `gains` to match."""
    windows, scratch = stack_array(WINDOWS, np.float64), stack_array(SCRATCH, np.float64)
    found, counts = stack_array(FOUND, np.int32), stack_array(LANES, np.int64)
    pole = vector(rules.pole_gcrf)
    for start in range(first, last, LANES):
        lanes, block = min(LANES, last - start), place(start)
        for lane in range(LANES):
            windows[cell(lane, GATE)] = _limit(rows[start + lane], 1, rules)
        for lane in range(LANES):
            estimate = load(filters, block + lane)
            window = window_of(estimate, windows[cell(lane, GATE)], 0.0, look.grid, rules)
            _store_window(windows, lane, window)
        for lane in range(lanes):
            options[start + lane, 0] = -1

        # Each round tries one more of every lane's finds.
        for k in range(_search(windows, start, lanes, rows, look, seen, found, counts)):
            for lane in range(LANES):
                if k < counts[lane]:
                    put_plot(
                        scratch, lane, look.plots[found[lane * MOST_FINDS + k]], rules.time_tai_s
                    )
                else:
                    put_nothing(scratch, lane)
            for lane in range(LANES):
                correct_lane(load(filters, block + lane), scratch, lane, pole)
            for lane in range(lanes):
                prefetch_next_block(filters, start + lane)
                prefetch(rows, start + LANES + lane)
                if k < counts[lane]:
                    row, option = start + lane, found[lane * MOST_FINDS + k]
                    plot = look.plots[option]
                    if seen[row] == 0 or is_new_moment(seen[row], plot.time_tai_s, look.grid):
                        gain = _gain(filters, row, rows[row], plot, scratch, rules)
                        if gain > -math.inf:
                            offer(options, gains, row, option, gain)


@inline
def _limit(track: Record, rates: int, rules: Record) -> float:
    return rules.young_gate[rates] if track.hits < YOUNG_HITS else rules.gate[rates]


@inline
def _store_window(windows: Floats, lane: int, window: Window) -> None:
    store_vector(windows, lane, 0, window[0])
    store_vector(windows, lane, 3, window[1])
    store_vector(windows, lane, LOW, window[2])
    store_vector(windows, lane, LOW + 3, window[3])


@inline
def _search(
    windows: Floats,
    start: int,
    lanes: int,
    rows: Records,
    look: Look,
    seen: Ints,
    found: Ints,
    counts: Ints,
) -> int:
    """Find each lane's plots, and return the most that any has. Memory is asked for ahead."""
    for lane in range(lanes):
        for first in _corner_cells(windows, lane, look):
            prefetch(look.starts, first)
    for lane in range(lanes):
        for first in _corner_cells(windows, lane, look):
            prefetch(look.keys, look.starts[first])
    most, room = 0, most_finds(len(seen))
    for lane in range(LANES):
        counts[lane] = 0
    for lane in range(lanes):
        track = rows[start + lane]
        is_full_candidate = track.bar > 0.0 and track.hits == HISTORY
        if seen[start + lane] == DONE or is_full_candidate:
            continue
        window = (
            load_vector(windows, lane, 0),
            load_vector(windows, lane, 3),
            load_vector(windows, lane, LOW),
            load_vector(windows, lane, LOW + 3),
        )
        at = lane * MOST_FINDS
        counts[lane] = find(look, window, len(seen), found[at : at + room])
        most = max(most, counts[lane])
        if counts[lane]:
            prefetch(look.plots, found[at])
    return most


@inline
def _corner_cells(windows: Floats, lane: int, look: Look) -> tuple[int, int]:
    """The nearest cell of a window's first column, and of its last."""
    low, high = load_vector(windows, lane, LOW), load_vector(windows, lane, LOW + 3)
    last, most = (max(high[0] - 1.0, 0.0), max(high[1] - 1.0, 0.0), low[2]), len(look.starts) - 1
    return min(first_cell(look.grid, low), most), min(first_cell(look.grid, last), most)


@inline
def _gain(
    filters: Floats, row: int, track: Record, plot: Record, scratch: Floats, rules: Record
) -> float:
    """What the plot in this row's lane is worth to it; minus infinity outside the gate."""
    residuals, variances = innovation_of(scratch, row % LANES)
    nis, rates = position_nis(residuals, variances), int(not math.isnan(plot.rate_m_s))
    log_density = position_log_density(nis, variances)
    if rates and nis <= _limit(track, rates, rules):
        nis, log_density, _, _ = try_plot(load(filters, place(row)), plot, rules)
    if not nis <= _limit(track, rates, rules):
        return -math.inf
    return log_density + HIT_GAIN + (0.0 if track.status == Status.TENTATIVE else CONFIRMED_GAIN)


@inline
def offer(options: Ints, gains: Floats, row: int, option: int, gain: float) -> None:
    """Insert an option into a row's list, which is best first, if it is among the best."""
    for k in range(options.shape[1]):
        if options[row, k] < 0:
            options[row, k], gains[row, k] = option, gain
            if k + 1 < options.shape[1]:
                options[row, k + 1] = -1
            return
        if gains[row, k] < gain:
            options[row, k], option = option, options[row, k]
            gains[row, k], gain = gain, gains[row, k]


@inline
def _moment(time_tai_s: float, grid: Record) -> int:
    fraction = 0.5 + (time_tai_s - grid.time_tai_s) / (2.0 * grid.half_span_s + 1e-5)
    return int(min(max(fraction * MOMENTS, 0.0), MOMENTS - 1.0))


@inline
def is_new_moment(seen: int, time_tai_s: float, grid: Record) -> bool:
    return seen >> _moment(time_tai_s, grid) & 1 == 0


@inline
def moments_around(time_tai_s: float, grid: Record) -> int:
    """The moments at which a second plot would have to be another object."""
    first, last = (
        _moment(time_tai_s - grid.min_revisit_s, grid),
        _moment(time_tai_s + grid.min_revisit_s, grid),
    )
    return (2 << last) - (1 << first)
