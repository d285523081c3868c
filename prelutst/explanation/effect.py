"""An effect size that the search cannot inflate: fit the witness on half, measure on the rest."""

import math
from dataclasses import dataclass
from typing import Any

import numpy as np

from prelutst.arrays import Floats, Integers, Mask
from prelutst.designs.exchangeable import cross_count
from prelutst.inputs.ranks import midranks
from prelutst.inputs.sample import Sample
from prelutst.options import Options
from prelutst.procedure import measure
from prelutst.streams import Stream, stream

_FEWEST_HELD_OUT_UNITS = 4
_FEW_UNITS = 10
_JACKKNIFE_FOLDS = 100


@dataclass(frozen=True)
class Effect:
    """Cliff's delta of the witness on held-out rows, with an interval at level `confidence`.

    It is the chance that the witness scores a row of `group` above a row of the others, less the
    chance of the reverse: 0 if the witness cannot tell them apart, and 1 if it always can.
    """

    estimate: float
    low: float
    high: float
    confidence: float
    group: Any
    n_held_out: int


def _independent_units(sample: Sample) -> tuple[Integers, Integers]:
    """For each row its unit, and for each unit its cell: units of a cell are dealt out evenly."""
    groups, strata, clusters = sample.codes
    units = np.arange(len(groups)) if clusters is None else clusters
    leaders = np.unique(units, return_index=True)[1]
    if strata is None:
        return units, groups[leaders]
    counts = cross_count(strata[leaders], groups[leaders], len(sample.labels))
    if np.median(counts.min(axis=1)) < _FEWEST_HELD_OUT_UNITS and len(counts) >= 8:
        # Pairs and other small strata cannot be split, so each moves as a whole.
        return strata, np.zeros(len(counts), dtype=np.intp)
    return units, (strata * len(sample.labels) + groups)[leaders]


def _deal(cells: Integers, n_hands: int, rng: np.random.Generator) -> Integers:
    return np.argsort(np.lexsort((rng.random(len(cells)), cells))) % n_hands


def _comparable(sample: Sample, rows: Mask) -> Mask:
    """`rows`, less those whose stratum is left with a single group."""
    if sample.strata is None or not rows.any():
        return rows
    strata = sample.strata.codes
    counts = cross_count(strata[rows], sample.groups[rows], len(sample.labels))
    return rows & np.isin(strata, np.flatnonzero((counts > 0).sum(axis=1) > 1))


def cliffs_delta(scores: Floats, members: Mask, strata: Integers) -> float:
    """The deltas within strata, averaged with the weights that the test gives the strata."""
    sizes, n_members = np.bincount(strata), np.bincount(strata, members)
    ranks = midranks(strata * (scores.max() + 1) + scores) - (np.cumsum(sizes) - sizes)[strata]
    shares = n_members / np.maximum(sizes, 1)
    weight = np.sum(n_members * (1 - shares))
    return float(2 * np.sum((members - shares[strata]) * ranks / sizes[strata]) / (weight or 1))


def _interval(delta: float, variance: float, n_units: int, quantile: float) -> tuple[float, float]:
    """Like Wilson's for a proportion: the variance is taken to scale with 1 - delta^2."""
    is_degenerate = variance < 1e-20 or abs(delta) >= 1 - 1e-9
    # 1 / n is the most that it can be, whatever the distributions.
    at_zero = 1 / n_units if is_degenerate else variance / (1 - delta**2)
    scaled = quantile**2 * at_zero
    half = math.sqrt(scaled * (scaled + max(0, 1 - delta**2)))
    return max(-1, (delta - half) / (1 + scaled)), min(1, (delta + half) / (1 + scaled))


def held_out_effect(sample: Sample, options: Options) -> Effect | None:
    """None if there are too few rows, pairs or clusters to split."""
    from scipy.special import stdtrit

    rng = stream(options.seed, Stream.SPLIT)
    units, cells = _independent_units(sample)
    is_fitted = (_deal(cells, 2, rng) == 0)[units]
    fitted, held = _comparable(sample, is_fitted), _comparable(sample, ~is_fitted)
    n_units = min(
        len(np.unique(units[rows & (sample.groups == group)]))
        for rows in (fitted, held)
        for group in range(len(sample.labels))
    )
    if n_units < _FEWEST_HELD_OUT_UNITS:
        return None
    _, witness, focus, *_ = measure(sample.take(fitted), options)
    if witness is None:
        return None
    scores = midranks(witness._activate(witness._project_variables(sample.variables))[held])
    members = sample.groups[held] == focus
    strata = sample.strata.codes[held] if sample.strata else np.zeros(len(scores), dtype=np.intp)

    held_units, unit_of_row = np.unique(units[held], return_inverse=True)
    n_folds = min(len(held_units), _JACKKNIFE_FOLDS)
    folds = _deal(np.zeros_like(held_units), n_folds, rng)[unit_of_row]
    without = [
        cliffs_delta(scores[kept], members[kept], strata[kept])
        for kept in (folds != fold for fold in range(n_folds))
    ]
    delta, variance = cliffs_delta(scores, members, strata), (n_folds - 1) * float(np.var(without))
    # Wilson's form already allows for an estimated variance, unless the units are very few.
    degrees = min(n_folds, 2 * n_units) - 1 if n_units < _FEW_UNITS else math.inf
    quantile = float(stdtrit(degrees, 1 - options.alpha / 2))
    low, high = _interval(delta, variance, n_units, quantile)
    return Effect(delta, low, high, 1 - options.alpha, sample.labels[focus], int(held.sum()))
