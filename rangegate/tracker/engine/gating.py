"""Each row's likeliest plots, by Mahalanobis distance."""

import math

import numpy as np

from rangegate.tracker.arrays import Floats, Ints, Record, Records
from rangegate.tracker.compiled import inline, kernel
from rangegate.tracker.engine.cycle import Status
from rangegate.tracker.engine.look import Look
from rangegate.tracker.engine.search import find, most_finds, window_of
from rangegate.tracker.engine.table import HISTORY, load, place
from rangegate.tracker.engine.update import try_plot

OPTIONS = 6
YOUNG_HITS = 8
# What a hit is worth beside a miss, before its own density: enough that any gated plot beats none.
HIT_GAIN, CONFIRMED_GAIN = 60.0, 5.0

# A radar may see an object several times in a cycle. Each row has a mask of the moments of the
# look at which it has been seen already.
MOMENTS, DONE = 62, -1


@kernel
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
    found = np.empty(most_finds(len(seen)), np.int32)
    for row in range(first, last):
        options[row, 0] = -1
        is_full_candidate = rows[row].bar > 0.0 and rows[row].hits == HISTORY
        if seen[row] == DONE or is_full_candidate:
            continue
        estimate, track = load(filters, place(row)), rows[row]
        limits = rules.young_gate if track.hits < YOUNG_HITS else rules.gate
        gain = HIT_GAIN if track.status == Status.TENTATIVE else HIT_GAIN + CONFIRMED_GAIN
        window = window_of(estimate, limits[1], 0.0, look.grid, rules)
        count = 0
        for i in range(find(look, window, len(seen), found)):
            plot = look.plots[found[i]]
            if seen[row] == 0 or is_new_moment(seen[row], plot.time_tai_s, look.grid):
                nis, log_density, _, _ = try_plot(estimate, plot, rules)
                if nis <= limits[0 if math.isnan(plot.rate_m_s) else 1]:
                    count = offer(options, gains, row, count, found[i], gain + log_density)


@inline
def offer(options: Ints, gains: Floats, row: int, count: int, option: int, gain: float) -> int:
    """Insert an option into a row's list of `count`, if it is among the best. Returns the count."""
    width = options.shape[1]
    if count == width and gain <= gains[row, width - 1]:
        return count
    count = min(count + 1, width)
    i = count - 1
    while i > 0 and gains[row, i - 1] < gain:
        options[row, i], gains[row, i] = options[row, i - 1], gains[row, i - 1]
        i -= 1
    options[row, i], gains[row, i] = option, gain
    if count < width:
        options[row, count] = -1
    return count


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
