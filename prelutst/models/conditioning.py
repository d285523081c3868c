"""How a main effect is held apart from the other terms: by cells where possible, or by a model."""

from typing import NamedTuple

import numpy as np

from prelutst.arrays import Floats, dense_codes
from prelutst.columns.variables import Variable
from prelutst.designs.levels import Level
from prelutst.linear.least_squares import new_directions, residuals
from prelutst.models.layout import Hypothesis
from prelutst.models.nesting import cell_codes
from prelutst.samples.predictors import Predictor
from prelutst.samples.sample import Blocks

# A number with no more values than this, such as a dose, is held fixed as a factor is.
_MOST_VALUES_FOR_CELLS = 8
# Of the term's variation given the others. Finer cells would leave too few rows to trade.
_LEAST_SHARE_WITHIN_CELLS = 0.7


class Conditioning(NamedTuple):
    level: Level
    """The term's level, its blocks split into the cells of the other factors."""
    covariates: tuple[Variable, ...]
    """What the cells do not hold fixed. Without any, the test is exact."""


def is_main_effect(hypothesis: Hypothesis) -> bool:
    """Whether the term brings a variable of its own, by itself or nested in factors."""
    term = hypothesis.term
    shared = [each for each in hypothesis.given_predictors if each.name in term.names]
    return len(shared) < len(term.names) and all(each.is_factor for each in shared)


def _indicators(predictor: Predictor) -> Floats:
    codes = predictor.codes
    return np.equal.outer(codes, np.arange(codes.max() + 1)).astype(np.float64)


def _columns(predictor: Predictor) -> Floats:
    return _indicators(predictor) if predictor.is_factor else predictor.values


def _split(level: Level, factors: list[Predictor]) -> Level:
    if not factors:
        return level
    n_rows = len(level.row_blocks)
    names = [each.name for each in (level.blocks, *factors) if each]
    codes = dense_codes(level.row_blocks, cell_codes(factors, n_rows))
    return Level(n_rows, level.units, Blocks(" and ".join(names), codes))


def _are_coarse_enough(factors: list[Predictor], level: Level, columns: Floats) -> bool:
    """It depends only on what permutations within the cells leave unchanged."""
    additive = new_directions(level.reduced(np.hstack([_indicators(each) for each in factors])))
    available = float(np.sum(residuals(level.reduced(columns), additive) ** 2))
    within = np.sum(_split(level, factors).reduced(columns) ** 2)
    return bool(within > max(_LEAST_SHARE_WITHIN_CELLS * available, 1e-9))


def conditioning(hypothesis: Hypothesis) -> Conditioning:
    """Cells of as many other factors as leave the term room, and covariates for what is left.

    The factors with the most levels are the first to give way.
    """
    term, level = hypothesis.term, hypothesis.term.level
    others = [each for each in hypothesis.given_predictors if level.sees(_columns(each))]
    outer = [each for each in others if each.name in term.names]
    level, others = _split(level, outer), [each for each in others if each.name not in term.names]
    factors = [
        each
        for each in others
        if (each.is_factor or each.codes.max() < _MOST_VALUES_FOR_CELLS)
        and level.is_constant_in_units(each.values)
    ]
    factors.sort(key=lambda each: int(each.codes.max()))
    while factors and not _are_coarse_enough(factors, level, term.columns):
        factors.pop()
    level = _split(level, factors)
    if not any(level.sees(_columns(each)) for each in others):
        return Conditioning(level, ())
    # The factors of the cells stay, so that a number may act differently in each.
    return Conditioning(level, tuple(column for each in others for column in each.columns))
