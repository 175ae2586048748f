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
    # Less the best of each column, the totals stay small enough for single precision.
    reward, step_cost = (reward - reward.max(axis=1, keepdims=True)).astype(np.float32), step_cost.astype(np.float32)
    reach, rows = len(step_cost) - 1, reward.shape[1]
    # Both directions are summed at once, side by side, with a gap that no step can cross.
    totals = _totals(np.hstack([reward, np.full((len(reward), reach), -np.inf, np.float32), reward[::-1]]), step_cost)
    forward, backward = totals[:, : rows + 2 * reach], totals[::-1, rows + 2 * reach : -reach]
    cost, path = np.concatenate([step_cost[:0:-1], step_cost]), np.empty(len(reward), int)
    path[-1] = row = forward[-1].argmax() - reach
    for column in range(len(reward) - 2, -1, -1):
        path[column] = row = row - reach + (forward[column, row : row + len(cost)] - cost).argmax()
    through = forward[:, reach:-reach] + backward - reward
    best = through.max(axis=1)
    np.put_along_axis(through, np.clip(path[:, None] + np.arange(-rival_gap, rival_gap + 1), 0, rows - 1), -np.inf, 1)
    return path, (best - through.max(axis=1)).astype(float)


def _totals(reward: Floats, step_cost: Floats) -> Floats:
    """The best total of any path from the first column to each cell.

    T[i, r] = reward[i, r] + maxₖ (max(T[i − 1, r − k], T[i − 1, r + k]) − step_cost[k]). T has as many extra rows of −∞
    on each side as the longest step, so that no step leaves the array.
    """
    reach, rows = len(step_cost) - 1, reward.shape[1]
    totals = np.full((len(reward), rows + 2 * reach), -np.inf, np.float32)
    inner, shifted = totals[:, reach:-reach], sliding_window_view(totals, rows, axis=1)
    inner[0], trials = reward[0], np.empty((reach + 1, rows), np.float32)
    costs = np.broadcast_to(step_cost[:, None], trials.shape).copy()
    for above, below, earned, total in zip(
        shifted[:, reach::-1], shifted[:, reach:], reward[1:], inner[1:], strict=False
    ):
        np.maximum(above, below, out=trials)
        trials -= costs
        np.add(np.maximum.reduce(trials), earned, out=total)
    return totals
