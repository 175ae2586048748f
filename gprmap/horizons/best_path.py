"""The best path across a grid of rewards, by dynamic programming."""

import numpy as np
from numpy.lib.stride_tricks import sliding_window_view

from gprmap.core.arrays import Floats, Integers


def best_path(reward: Floats, step_cost: Floats, rival_gap: int) -> tuple[Integers, Floats]:
    """The path across the columns that has the greatest total, by the Viterbi algorithm.

    A path takes one row rᵢ in each column i. Its total is Σ reward[i, rᵢ] − Σ step_cost[|rᵢ₊₁ − rᵢ|].

    Args:
        reward: What a path earns in each cell, shaped (column, row).
        step_cost: The cost of moving 0, 1, 2, … rows from one column to the next. No longer step is allowed.
        rival_gap: A path is a rival in a column if it passes more than this many rows from the best path.

    Returns:
        The best path's row in each column, and its margin there: its total less that of the best rival.
    """
    cost = np.concatenate([step_cost[:0:-1], step_cost])
    forward, backward = _totals(reward, cost), _totals(reward[::-1], cost)[::-1]
    reach, rows = len(step_cost) - 1, reward.shape[1]
    path = np.empty(len(reward), int)
    path[-1] = np.argmax(forward[-1, reach:-reach])
    for column in range(len(reward) - 2, -1, -1):
        after = path[column + 1]
        path[column] = after - reach + np.argmax(forward[column, after : after + len(cost)] - cost)
    through = (forward + backward)[:, reach:-reach] - reward
    rivals = np.where(np.abs(np.arange(rows) - path[:, None]) > rival_gap, through, -np.inf)
    return path, through.max(axis=1) - rivals.max(axis=1)


def _totals(reward: Floats, cost: Floats) -> Floats:
    """The best total of any path from the first column to each cell.

    T[i, r] = reward[i, r] + maxₖ (T[i − 1, r + k] − cost of a step k), where `cost` lists the steps from −reach to
    +reach. T has `reach` extra rows of −∞ on each side, so that no step leaves the array.
    """
    reach = len(cost) // 2
    totals = np.full((len(reward), reward.shape[1] + 2 * reach), -np.inf)
    inner, shifted = totals[:, reach:-reach], sliding_window_view(totals, reward.shape[1], axis=1)
    inner[0], trials = reward[0], np.empty(shifted.shape[1:])
    costs = np.broadcast_to(cost[:, None], trials.shape).copy()
    for column in range(1, len(reward)):
        np.subtract(shifted[column - 1], costs, out=trials)
        np.add(np.maximum.reduce(trials), reward[column], out=inner[column])
    return totals
