"""The best one-to-one assignment of plots to tracks, by shortest augmenting paths.

This is the method of Jonker and Volgenant on sparse lists. A track whose best plot is free takes
it at once, so only real clusters cost anything. Leaving a track without a plot gains nothing.
"""

import math

import numpy as np

from rangegate.tracker.arrays import Floats, Ints
from rangegate.tracker.compiled import kernel, subroutine

# A path looks at this many plots at most, and at few once a cycle's work is spent. It then ends
# as best it can: the assignment stays valid, and only a crowd of hundreds could make it worse.
LONGEST_SEARCH, SHORTEST_SEARCH, WORK = 512, 4, 20_000_000


@kernel
def assign(options: Ints, gains: Floats, plot_count: int) -> Ints:
    """Each row's plot or -1, for the greatest total gain."""
    chosen = np.full(len(options), -1, np.int32)
    owner = np.full(plot_count, -1, np.int32)
    contested = False
    for row in range(len(options)):
        best = options[row, 0]
        if best >= 0 and gains[row, 0] > 0.0:
            if owner[best] < 0:
                chosen[row], owner[best] = best, row
            else:
                contested = True
    if contested:
        _settle(options, gains, chosen, owner)
    return chosen


@subroutine
def _settle(options: Ints, gains: Floats, chosen: Ints, owner: Ints) -> None:
    """Bring in each row that lost its best plot, moving others on where that gains more."""
    price, distance = np.zeros(len(owner)), np.full(len(owner), math.inf)
    came_from = np.empty(len(owner), np.int32)
    reached = np.empty((LONGEST_SEARCH + 1) * options.shape[1], np.int32)
    work = 0
    for start in range(len(options)):
        if chosen[start] >= 0 or options[start, 0] < 0:
            continue
        # Dijkstra's search: reached[:closed] are final, and reached[closed:count] the frontier.
        limit = LONGEST_SEARCH if work < WORK else SHORTEST_SEARCH
        row, offset, level, closed, count = start, 0.0, -math.inf, 0, 0
        shortest, last_row, last_plot = 0.0, start, -1
        while True:
            for k in range(options.shape[1]):
                plot = options[row, k]
                if plot < 0:
                    break
                # Never below the last closed plot's, even by rounding, or paths could loop.
                length = max(offset - gains[row, k] + price[plot], level)
                if owner[plot] < 0:
                    if length < shortest:
                        shortest, last_row, last_plot = length, row, plot
                elif length < distance[plot]:
                    if distance[plot] == math.inf:
                        reached[count], count = plot, count + 1
                    distance[plot], came_from[plot] = length, row
            nearest = closed
            for i in range(closed, count):
                if distance[reached[i]] < distance[reached[nearest]]:
                    nearest = i
            work += count - closed
            if closed in (count, limit) or distance[reached[nearest]] >= shortest:
                break
            plot = reached[nearest]
            reached[nearest], reached[closed], closed = reached[closed], plot, closed + 1
            row, level = owner[plot], distance[plot]
            offset = level + _gain_of(options, gains, row, plot) - price[plot]
            if offset < shortest:  # this row could go without
                shortest, last_row, last_plot = offset, row, -1

        for i in range(count):
            if i < closed:
                price[reached[i]] += shortest - distance[reached[i]]
            distance[reached[i]] = math.inf
        while True:
            freed, chosen[last_row] = chosen[last_row], last_plot
            if last_plot >= 0:
                owner[last_plot] = last_row
            if last_row == start:
                break
            last_row, last_plot = came_from[freed], freed


@subroutine
def _gain_of(options: Ints, gains: Floats, row: int, plot: int) -> float:
    k = 0
    while options[row, k] != plot:
        k += 1
    return gains[row, k]
