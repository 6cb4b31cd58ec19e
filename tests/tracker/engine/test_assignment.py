import numpy as np
import pytest
from scipy.optimize import linear_sum_assignment

from rangegate.tracker.engine.assignment import assign
from rangegate.tracker.engine.gating import OPTIONS


def problem(random, rows, plots):
    options, gains = np.full((rows, OPTIONS), -1, np.int32), np.zeros((rows, OPTIONS))
    dense = np.zeros((rows, plots + rows))  # a further column for each row, to go without
    for row in range(rows):
        count = random.integers(min(OPTIONS, plots) + 1)
        options[row, :count] = random.choice(plots, count, replace=False)
        gains[row, :count] = np.sort(random.integers(-5, 30, count))[::-1]  # with ties
        dense[row, options[row, :count]] = gains[row, :count]
    return options, gains, dense


@pytest.mark.parametrize(("rows", "plots"), [(2, 2), (8, 3), (5, 9), (40, 40), (300, 250)])
def test_the_total_gain_is_scipys(rows, plots):
    random = np.random.default_rng(rows)
    for _ in range(30):
        options, gains, dense = problem(random, rows, plots)
        chosen = assign(options, gains, plots)
        taking = np.flatnonzero(chosen >= 0)
        assert len(set(chosen[taking])) == len(taking)
        assert (options[taking] == chosen[taking, None]).any(axis=1).all()
        assert dense[taking, chosen[taking]].sum() == dense[linear_sum_assignment(-dense)].sum()


def test_one_huge_cluster_is_still_assigned_one_to_one():
    random, size = np.random.default_rng(0), 50_000
    options = random.integers(size, size=(size, 1)) + np.arange(OPTIONS) * 977
    gains = -np.sort(random.uniform(-30, -20, (size, OPTIONS)))
    chosen = assign((options % size).astype(np.int32), gains, size)
    assert len(set(chosen[chosen >= 0])) == np.sum(chosen >= 0) > 0.85 * size
