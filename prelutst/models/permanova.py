"""The pseudo-F of Anderson (2001). As in vegan's `adonis2`, the rows themselves are permuted."""

from collections.abc import Iterable, Sequence

import numpy as np
import torch
from torch import Tensor

from prelutst.arrays import Floats
from prelutst.designs.levels import Level
from prelutst.engine.products import BLOCK
from prelutst.models.layout import Hypothesis, error_terms, span
from prelutst.models.squares import Squares
from prelutst.statistics.base import JointStatistic, Scores

# Values of F this close count as tied: float64 moves them by far less.
TIED_RATIOS = 1e-9
# A residual this small, as a share of all the squares or of its level's, is rounding.
_LEAST_OF_ALL, _LEAST_OF_THE_LEVEL = 1e-18, 1e-12
# An excess of variance is remarked on if it is a quarter or more, and either two standard errors
# or enough to explain a rejection.
_LEAST_EXCESS, _LEAST_Z = 0.25, 2
# A row that the model all but fits would otherwise have its residual blown up without bound.
_LEAST_FREEDOM = 0.05
# Bounds the memory of a wide model, at 8 MB for each working array.
_VALUES_AT_ONCE = 2**20


class _Numerator(JointStatistic):
    """One term's F with the residual held at its observed value. The contrasts are those of Q."""

    def __init__(self, squares: Squares, error: float) -> None:
        self._values = torch.from_numpy(np.ascontiguousarray(squares.values))
        self._is_gram, self._error = squares.is_gram, error
        self.floats_per_labelling = 4 * self._values.shape[1]

    def of_all(self, contrasts: Iterable[Tensor]) -> Scores:
        squares = []
        for each in contrasts:
            sums = self._values.T @ each
            squares.append((sums * (each if self._is_gram else sums)).sum(dim=0))
        return Scores(torch.stack(squares).mean(dim=0) / self._error)


class PseudoF(JointStatistic):
    """terms x B ratios, for the terms of one level, which share their residual.

    With G the units' centred inner products, X an orthonormal `basis` of the level's model and Q
    one of what a term adds to those it is given, F = (tr Q'GQ / df) / ((tr G - tr X'GX) / df
    residual). The contrasts are the columns of X, with their rows permuted.
    """

    def __init__(self, hypotheses: Sequence[Hypothesis], level: Level, squares: Squares) -> None:
        self._squares = squares.at(level)
        self.basis = span(error_terms(hypotheses, hypotheses[0].term.level), level)
        self.own = [each.bases(level)[1] for each in hypotheses]
        self.df, self._total = level.n_free - self.basis.shape[1], self._squares.total
        self._least = _LEAST_OF_ALL * squares.total + _LEAST_OF_THE_LEVEL * abs(self._total)
        turns = (self.basis.T @ own / np.sqrt(own.shape[1]) for own in self.own)
        self._turns = list(map(torch.from_numpy, turns))
        self._values = torch.from_numpy(np.ascontiguousarray(self._squares.values))
        n_values = self.basis.shape[1] * (self._values.shape[1] + self.basis.shape[1])
        self.at_once = max(1, _VALUES_AT_ONCE // n_values)
        self.floats_per_labelling = 8 * min(n_values, _VALUES_AT_ONCE // BLOCK)

    def of_all(self, contrasts: Iterable[Tensor]) -> Scores:
        """Each Q is X times a fixed p x df turn, so X'GX (B x p x p) serves every term."""
        if self._squares.is_gram:
            other = torch.stack([each.T for each in contrasts], dim=1)
            sums = other @ self._values
        else:
            other = sums = torch.stack([each.T @ self._values for each in contrasts], dim=1)
        products = sums @ other.mT
        left = self._total - products.diagonal(dim1=1, dim2=2).sum(dim=1)
        error = torch.where(left.abs() < self._least, self._least, left) / self.df
        return Scores(
            torch.stack([(products @ t * t).sum(dim=(1, 2)) for t in self._turns]) / error
        )

    def at_observed_error(self) -> JointStatistic:
        left = self._total - self._squares.along(self.basis)
        return _Numerator(
            self._squares, (self._least if abs(left) < self._least else left) / self.df
        )

    def doubts(self, own: Floats, observed: float, threshold: float) -> list[str]:
        """Whether the rows that weigh most in a term are the more dispersed ones.

        Squared residuals, each over 1 - its leverage, are averaged with the rows' shares in the
        term, and set against their plain mean. The ratio is about the mean of F under the null.
        """
        left, shares = self._squares.left_by_row(self.basis), np.mean(own**2, axis=1)
        left = left / np.maximum(1 - np.sum(self.basis**2, axis=1) - 1 / len(left), _LEAST_FREEDOM)
        mean, excess = left.mean(), shares @ left - left.mean()
        noise = np.linalg.norm((shares - shares.mean()) * (left - mean))
        is_clear = excess >= max(_LEAST_EXCESS * mean, _LEAST_Z * noise)
        decides = excess >= _LEAST_EXCESS * mean and threshold < observed <= threshold * (
            1 + excess / max(mean, self._least)
        )
        if mean <= self._least or not (is_clear or decides):
            return []
        return [
            f"The rows that weigh most in this term have {1 + excess / mean:.1f} times the mean "
            "residual variance, so PERMANOVA may reject although no location differs. "
            '`statistic="omnibus"` tells spread from location.'
        ]
