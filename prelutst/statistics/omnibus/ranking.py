"""Ranks and normal scores of many columns at once. Arrays are columns x N."""

from typing import NamedTuple

import numpy as np
from scipy.special import ndtri

from prelutst.arrays import Floats, Integers

# Of a column of order one: about ten steps of float32.
NO_SPREAD = 1e-6
# Bounds the memory of the sort.
_SORTED_AT_ONCE = 2**20


class Ranking(NamedTuple):
    """For each column, its rows in order, and where each one's run of ties starts and stops."""

    order: Integers
    starts: Integers
    stops: Integers

    def by_row(self, in_order: Floats | Integers) -> Floats:
        values = np.empty(in_order.shape, dtype=np.float32)
        values[np.arange(len(values))[:, None], self.order] = in_order
        return values


def ranking(columns: Floats) -> Ranking:
    """Of P x N columns, a few at a time."""
    n_rows = columns.shape[1]
    order, starts, stops = (np.empty(columns.shape, dtype=np.int32) for _ in range(3))
    step = max(1, _SORTED_AT_ONCE // n_rows)
    for first in range(0, len(columns), step):
        some = slice(first, first + step)
        order[some], ranked = columns[some].argsort(axis=1), np.sort(columns[some], axis=1)
        is_first = np.ones(ranked.shape, dtype=bool)
        is_first[:, 1:] = ranked[:, 1:] != ranked[:, :-1]
        firsts = np.flatnonzero(is_first)
        sizes = np.diff(firsts, append=is_first.size)
        starts[some] = np.repeat(firsts % n_rows, sizes).reshape(ranked.shape)
        stops[some] = starts[some] + np.repeat(sizes, sizes).reshape(ranked.shape)
    return Ranking(order, starts, stops)


def standardise(columns: Floats) -> Floats:
    """In place, to mean 0 and variance 1, or to zeros where only rounding varies."""
    columns -= columns.mean(axis=1, keepdims=True)
    spread = np.sqrt(np.square(columns).mean(axis=1, keepdims=True))
    columns /= np.where(spread > NO_SPREAD, spread, np.inf)
    return columns


def normal_scores(ranks: Ranking) -> Floats:
    """The normal quantile of each value's midrank over N, standardised."""
    n_halves = 2 * ranks.order.shape[1]
    quantiles = ndtri(np.arange(n_halves) / n_halves).astype(np.float32)
    return standardise(ranks.by_row(quantiles[ranks.starts + ranks.stops]))
