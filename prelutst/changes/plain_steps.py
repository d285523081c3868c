"""Steps so plain that they fit far better than any autoregression, found before the search."""

import math

import numpy as np

from prelutst.arrays import Floats

# These bound the cost: the columns that are tried, and the steps in each.
_MOST_COLUMNS, _MOST_STEPS = 3, 40
_TIMES_PER_STEP = 8
# A shorter segment may be a few odd values.
_SHORTEST = 5
# The least share of neighbours that differ.
_UNTIED = 0.75
# Empirical: a step must gain the log of the series' length in log likelihood, and this much more.
_COST_OF_A_STEP = 2.0


def _best_cut(sums: Floats, start: int, stop: int) -> tuple[float, int, int, int]:
    """The sum of squares that it explains, the cut, and the ends again."""
    shares = np.arange(1, stop - start) / (stop - start)
    gaps = sums[start + 1 : stop] - (1 - shares) * sums[start] - shares * sums[stop]
    gains = np.r_[0, gaps**2 / ((stop - start) * shares * (1 - shares))]
    gains[:_SHORTEST], gains[1 - _SHORTEST :] = 0, 0
    return float(gains.max()), start + int(gains.argmax()), start, stop


def _log_likelihood(residuals: Floats) -> float:
    """Of the first-order autoregression that fits best, if its coefficient is not negative."""
    past, present = residuals[:-1], residuals[1:]
    explained = max(0.0, float(past @ present)) ** 2 / (past @ past + 1e-12)
    return -len(present) / 2 * math.log(present @ present - explained + 1e-9)


def _steps_of(values: Floats) -> list[int]:
    """Cuts are added greedily, and as many stay as make the penalised likelihood largest."""
    count, sums, residuals = len(values), np.r_[0, np.cumsum(values)], values - values.mean()
    cuts, fits, waiting = list[int](), [_log_likelihood(residuals)], [_best_cut(sums, 0, count)]
    while len(cuts) < min(count // _TIMES_PER_STEP, _MOST_STEPS) and max(waiting)[0] > 0:
        waiting.remove(best := max(waiting))
        _, cut, start, stop = best
        for first, last in ((start, cut), (cut, stop)):
            residuals[first:last] -= residuals[first:last].mean()
            waiting.append(_best_cut(sums, first, last))
        cuts.append(cut)
        fits.append(_log_likelihood(residuals) - len(cuts) * (math.log(count) + _COST_OF_A_STEP))
    return cuts[: int(np.argmax(fits))]


def plain_steps(columns: Floats) -> list[int]:
    """The first row after each, in the columns that are smoothest."""
    squares = np.square(np.diff(columns, axis=0))
    roughness = squares.mean(axis=0) / (columns.var(axis=0) + 1e-12)
    # Runs of ties would pass for segments. Chance seldom takes the roughness of noise far under 2.
    is_tried = (np.mean(squares > 1e-10, axis=0) > _UNTIED) & (
        roughness < 2 - 4 / len(columns) ** 0.5
    )
    tried = [j for j in roughness.argsort() if is_tried[j]][:_MOST_COLUMNS]
    return sorted({cut for j in tried for cut in _steps_of(columns[:, j])})
