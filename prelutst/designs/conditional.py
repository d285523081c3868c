"""The conditional permutations of Berrett, Wang, Barber and Samworth (2020)."""

from typing import Any, NamedTuple

import numpy as np
from numpy.typing import NDArray

from prelutst.arrays import Floats, Integers

# A sweep halves a labelling's correlation with the one it started from, at best.
_N_SWEEPS = 10
# A coin is 16 random bits.
_COIN_SIDES = 2**16


class _Sweep(NamedTuple):
    """Disjoint pairs of units, each of which may swap its labels."""

    first: Integers
    second: Integers
    leaning: Floats
    """pairs x labels: the log odds that the label belongs with the first, not the second."""
    thresholds: Integers
    """pairs x 1: the sides of a coin that give label 1 to the first, if there are two labels."""


def _sweep(log_odds: Floats, strata: Integers, label: int, rng: np.random.Generator) -> _Sweep:
    """Units with like odds are paired, since unlike ones would seldom swap."""
    keys = log_odds[:, label] - log_odds.mean(axis=1) + rng.standard_normal(len(strata)) / 2
    order = np.argsort(keys * rng.choice([-1, 1]))
    order = order[np.argsort(strata[order], kind="stable")]
    sizes = np.bincount(strata)
    places = np.arange(len(order)) - np.repeat(np.cumsum(sizes) - sizes, sizes)
    seconds = np.flatnonzero(places % 2)
    first, second = order[seconds - 1], order[seconds]
    leaning = log_odds[first] - log_odds[second]
    chance = (1 + np.tanh((leaning[:, 1:2] - leaning[:, :1]) / 2)) / 2
    thresholds = np.round(chance * _COIN_SIDES).clip(1, _COIN_SIDES - 1).astype(np.uint16)
    return _Sweep(first, second, leaning.astype(np.float32), thresholds)


class ConditionalPermutation:
    """Permutations of `labels` within `strata`, each as likely as `log_odds` makes it.

    `log_odds` is units x labels. The observed labels are swept backwards to a hub, and every draw
    is swept forwards from it. If the odds are right, the observed labelling and the draws are then
    exchangeable however little the sweeps mix (Besag and Clifford 1989).
    """

    def __init__(
        self, labels: Integers, log_odds: Floats, strata: Integers, rng: np.random.Generator
    ) -> None:
        self._n_labels = log_odds.shape[1]
        n_sweeps = 1 if np.bincount(strata).max() <= 2 else _N_SWEEPS
        self._sweeps = [_sweep(log_odds, strata, s % self._n_labels, rng) for s in range(n_sweeps)]
        self._hub = self.swept(labels.astype(np.uint8)[:, None], rng, backwards=True)

    def draw(self, rng: np.random.Generator, count: int) -> Integers:
        """count x units."""
        return self.swept(np.repeat(self._hub, count, axis=1), rng).T

    def swept(
        self, state: Integers, rng: np.random.Generator, *, backwards: bool = False
    ) -> Integers:
        """`state` is units x count, and may be changed."""
        sweeps = self._sweeps[:: -1 if backwards else 1]
        return (_swept_in_bits if self._n_labels == 2 else _swept)(state, sweeps, rng)


def _coins(sweep: _Sweep, count: int, rng: np.random.Generator) -> Integers:
    size = len(sweep.first) * count
    return rng.bit_generator.random_raw(-(-size // 4)).view(np.uint16)[:size].reshape(-1, count)


def _swept(state: Integers, sweeps: list[_Sweep], rng: np.random.Generator) -> Integers:
    """Each pair swaps labels with chance odds / (1 + odds), by Barker's rule, as a tanh."""
    for sweep in sweeps:
        first, second = state.take(sweep.first, axis=0), state.take(sweep.second, axis=0)
        rows = sweep.leaning.shape[1] * np.arange(len(first), dtype=np.int32)[:, None]
        gain = sweep.leaning.take(rows + second) - sweep.leaning.take(rows + first)
        swaps = _coins(sweep, state.shape[1], rng) < (1 + np.tanh(gain / 2)) * (_COIN_SIDES / 2)
        change = (first ^ second) * swaps
        state[sweep.first], state[sweep.second] = first ^ change, second ^ change
    return state


def _packed(bits: NDArray[Any]) -> Integers:
    """From units x count bits to words x units, of 64 bits each."""
    if spare := -bits.shape[1] % 64:
        bits = np.pad(bits, [(0, 0), (0, spare)])
    return np.packbits(bits).view(np.uint64).reshape(len(bits), bits.shape[1] // 64).T


def _swept_in_bits(state: Integers, sweeps: list[_Sweep], rng: np.random.Generator) -> Integers:
    """With two labels, 64 labellings move in one machine word."""
    count, words = state.shape[1], np.ascontiguousarray(_packed(state))
    for sweep in sweeps:
        first, second = words.take(sweep.first, axis=1), words.take(sweep.second, axis=1)
        change = (first ^ second) & (first ^ _packed(_coins(sweep, count, rng) < sweep.thresholds))
        words[:, sweep.first], words[:, sweep.second] = first ^ change, second ^ change
    bits = np.unpackbits(np.ascontiguousarray(words.T).view(np.uint8))
    return bits.reshape(len(state), -1)[:, :count]
