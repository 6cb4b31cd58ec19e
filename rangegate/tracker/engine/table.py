"""The track table.

Filters are kept in blocks of LANES tracks, number by number: all the x, then all the y, and so
on. Every stride is a constant, so LLVM turns a loop over a block into vector instructions.
"""

import numpy as np

from rangegate.tracker.arrays import Floats, Records
from rangegate.tracker.compiled import inline
from rangegate.tracker.dynamics.j2 import Estimate
from rangegate.tracker.intrinsics import CACHE_LINE, prefetch
from rangegate.tracker.vectors import Matrix, Vector

LANES = 32
POSITION, VELOCITY, BLOCK_A, BLOCK_B, BLOCK_C, NOISE, NUMBERS = 0, 3, 6, 12, 21, 27, 28
HISTORY = 8

ROW = np.dtype(
    [
        ("track", "<i8"),
        ("last_hit_tai_s", "<f8"),
        ("revisit_s", "<f8"),  # the usual gap between its detections
        ("score", "<f8"),  # log likelihood ratio of one object against clutter
        ("bar", "<f8"),  # the score at which a candidate becomes a track; 0 once it has
        ("rival_tai_s", "<f8"),  # when its gate last held two objects
        ("starved", "<f8"),  # grows while a twin takes its detections
        ("merged_into", "<i8"),
        ("lag", "<f8", 3),  # a running mean of its innovations, in sigmas
        ("innovation", "<f4", 3),
        ("hits", "<i4"),
        ("status", "<i4"),
        ("manoeuvred", "<i4"),  # an event is due
        ("plots", "<i4", HISTORY),  # the rows in the pool that it started from
    ]
)


class Table:
    """Rows up to `count` are live. `filters` and `rows` have room for more."""

    def __init__(self) -> None:
        self.count = 0
        self.filters: Floats = aligned_zeros(NUMBERS * LANES)
        self.rows: Records = np.zeros(LANES, ROW)

    def reserve(self, more: int = 0) -> None:
        """Make room for more rows, or give back what a crowd has left empty."""
        needed = self.count + more
        if not needed < len(self.rows) <= 4 * needed + 8 * LANES:
            size, kept = _whole_blocks(needed + needed // 4), _whole_blocks(self.count)
            filters, rows = aligned_zeros(size * NUMBERS), np.zeros(size, ROW)
            filters[: kept * NUMBERS], rows[:kept] = (
                self.filters[: kept * NUMBERS],
                self.rows[:kept],
            )
            self.filters, self.rows = filters, rows

    def numbers(self) -> Floats:
        """A copy of the live filters, one track a row."""
        blocks = self.filters[: _whole_blocks(self.count) * NUMBERS].reshape(-1, NUMBERS, LANES)
        return blocks.transpose(0, 2, 1).copy().reshape(-1, NUMBERS)[: self.count]

    def fill(self, numbers: Floats, rows: Records) -> None:
        self.count = 0
        self.reserve(len(rows))
        self.count, self.rows[: len(rows)] = len(rows), rows
        block, lane = np.divmod(np.arange(len(rows)), LANES)
        self.filters.reshape(-1, NUMBERS, LANES)[block, :, lane] = numbers


def aligned_zeros(size: int) -> Floats:
    """They start on a cache line, so that no vector straddles two."""
    room = np.zeros(size + CACHE_LINE // 8)
    return room[-room.ctypes.data % CACHE_LINE // 8 :][:size]


def _whole_blocks(rows: int) -> int:
    return (rows // LANES + 1) * LANES


@inline
def place(row: int) -> int:
    """Where a row's first number lies in the filters."""
    return row // LANES * (NUMBERS * LANES) + row % LANES


@inline
def cell(at: int, number: int) -> np.uint64:
    """Unsigned, so that no test for a negative index is compiled."""
    return np.uint64(at + number * LANES)


@inline
def prefetch_next_block(filters: Floats, row: int) -> None:
    """Each lane asks for its share. The processor does not see 28 interleaved reads as a stream."""
    first = (row // LANES + 1) * LANES * NUMBERS + row % LANES * NUMBERS
    for number in range(0, NUMBERS, CACHE_LINE // 8):
        prefetch(filters, first + number)


@inline
def load_vector(blocks: Floats, at: int, number: int) -> Vector:
    return blocks[cell(at, number)], blocks[cell(at, number + 1)], blocks[cell(at, number + 2)]


@inline
def store_vector(blocks: Floats, at: int, number: int, a: Vector) -> None:
    blocks[cell(at, number)], blocks[cell(at, number + 1)], blocks[cell(at, number + 2)] = a


@inline
def _load_triangle(filters: Floats, at: int, number: int) -> Matrix:
    xx, xy, xz = load_vector(filters, at, number)
    yy, yz, zz = load_vector(filters, at, number + 3)
    return (xx, xy, xz), (xy, yy, yz), (xz, yz, zz)


@inline
def _store_triangle(filters: Floats, at: int, number: int, m: Matrix) -> None:
    store_vector(filters, at, number, m[0])
    store_vector(filters, at, number + 3, (m[1][1], m[1][2], m[2][2]))


@inline
def load(filters: Floats, at: int) -> Estimate:
    a, c = _load_triangle(filters, at, BLOCK_A), _load_triangle(filters, at, BLOCK_C)
    b = (
        load_vector(filters, at, BLOCK_B),
        load_vector(filters, at, BLOCK_B + 3),
        load_vector(filters, at, BLOCK_B + 6),
    )
    return load_vector(filters, at, POSITION), load_vector(filters, at, VELOCITY), (a, b, c)


@inline
def store(filters: Floats, at: int, estimate: Estimate) -> None:
    """Only one triangle of the covariance is kept, so it cannot lose its symmetry."""
    r, v, (a, b, c) = estimate
    store_vector(filters, at, POSITION, r)
    store_vector(filters, at, VELOCITY, v)
    _store_triangle(filters, at, BLOCK_A, a)
    store_vector(filters, at, BLOCK_B, b[0])
    store_vector(filters, at, BLOCK_B + 3, b[1])
    store_vector(filters, at, BLOCK_B + 6, b[2])
    _store_triangle(filters, at, BLOCK_C, c)


@inline
def copy_filter(source: Floats, source_row: int, target: Floats, target_row: int) -> None:
    for number in range(NUMBERS):
        target[cell(place(target_row), number)] = source[cell(place(source_row), number)]


@inline
def remove(filters: Floats, rows: Records, row: int, count: int) -> int:
    """The last row fills the gap. Returns the new count."""
    copy_filter(filters, count - 1, filters, row)
    rows[row] = rows[count - 1]
    return count - 1
