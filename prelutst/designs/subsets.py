"""Uniformly random subsets of a fixed size, several times faster than by shuffling.

Both ways treat all positions alike and end on the exact size, which is all that uniformity needs.
"""

import math

import numpy as np

from prelutst.arrays import Mask

# For speed alone: what fits the cache, and the size from which coins are quicker than keys.
_KEYS_AT_ONCE = 2**14
_LARGEST_BY_KEYS = 1500


def _by_smallest_keys(rng: np.random.Generator, count: int, size: int, chosen: int) -> Mask:
    """Draw a random key for each position, and take the `chosen` smallest."""
    inside = np.empty((count, size), dtype=bool)
    done = 0
    while done < count:
        n_rows = min(count - done, max(1, _KEYS_AT_ONCE // size))
        raw = rng.bit_generator.random_raw((n_rows * size + 1) // 2)
        keys = raw.view(np.uint32)[: n_rows * size].reshape(n_rows, size)
        ranked = np.partition(keys, chosen - 1, axis=1)
        cut = ranked[:, chosen - 1 : chosen]
        # A tie across the cut would choose too many; drawing again favours no subset.
        if (ranked[:, chosen:].min(axis=1) > cut[:, 0]).all():
            np.less_equal(keys, cut, out=inside[done : done + n_rows])
            done += n_rows
    return inside


def _by_coins_topped_up(rng: np.random.Generator, count: int, size: int, chosen: int) -> Mask:
    """Toss a coin for each position, aiming a little low, then add random ones up to the size."""
    aim = max(0, chosen - 2.5 * math.sqrt(chosen))
    coins = rng.bit_generator.random_raw((count * size + 7) // 8).view(np.uint8)[: count * size]
    flat: Mask = np.less(coins, int(256 * aim / size), out=coins.view(bool))
    inside = flat.reshape(count, size)
    missing = chosen - np.array([np.count_nonzero(row) for row in inside])
    inside[missing < 0], missing[missing < 0] = False, chosen
    while missing.any():
        tried = np.repeat(size * np.arange(count), missing) + rng.integers(size, size=missing.sum())
        tried = np.sort(tried[~flat[tried]])
        flat[tried] = True
        missing -= np.bincount(tried[np.diff(tried, prepend=-1) > 0] // size, minlength=count)
    return inside


def random_subsets(rng: np.random.Generator, count: int, size: int, chosen: int) -> Mask:
    """count x size: each row marks `chosen` positions, which are at most half of them."""
    draw = _by_smallest_keys if size <= _LARGEST_BY_KEYS else _by_coins_topped_up
    return draw(rng, count, size, chosen)
