"""Arrays of the fitted rows that other rows can give too, so that features extend to them."""

from collections.abc import Callable
from typing import NamedTuple, Protocol, TypeAlias

import numpy as np
import torch
from torch import Tensor

from prelutst.arrays import Floats


class NewRows(Protocol):
    """Rows that the views were not fitted to. They have the arrays of `Form`, and `uniform`."""

    raw: Floats
    """Like `Table.values`."""
    values: Tensor
    scores: Tensor
    pull: Tensor


Slab: TypeAlias = slice | NewRows
"""Some of the fitted rows, or others."""

# A curve has so many knots, evenly spaced in normal scores. It then errs by about 0.01.
_N_KNOTS = 96
# Six bits of a float32's fraction remain, for sizes from 2^-20 to 2^12.
_DROPPED_BITS, _SMALLEST, _N_SIZES = 17, (127 - 20) * 64, 32 * 64


class Kept(NamedTuple):
    tensor: Tensor
    """P x N, of the fitted rows."""
    of_new: Callable[[NewRows], Tensor]

    def __call__(self, rows: Slab) -> Tensor:
        return self.tensor[:, rows] if isinstance(rows, slice) else self.of_new(rows)


class Curves:
    """For each of P x N columns, the rising function that gave its scores, by interpolation."""

    def __init__(self, columns: Floats, scores: Floats) -> None:
        from scipy.special import ndtr, ndtri

        count = columns.shape[1]
        places = (ndtr(np.linspace(-1, 1, _N_KNOTS) * -ndtri(0.5 / count)) * count).astype(np.intp)
        self._knots = []
        for own, heights in zip(columns, scores, strict=True):
            knots, firsts = np.unique(np.sort(own)[places], return_index=True)
            self._knots.append(
                (knots.astype(float), np.sort(heights)[places[firsts]].astype(float))
            )

    def __call__(self, columns: Floats | Tensor) -> Tensor:
        scores = np.empty(columns.shape, dtype=np.float32)
        for own, found, knots in zip(np.asarray(columns), scores, self._knots, strict=True):
            found[:] = np.interp(own, *knots)
        return torch.from_numpy(scores)


class CentredCurves:
    """`Curves` for columns of order one about zero, looked up by a float's leading bits.

    That is ten times as fast, and rounds a value by under 1%.
    """

    def __init__(self, columns: Floats, scores: Floats) -> None:
        codes = np.arange(_SMALLEST, _SMALLEST + _N_SIZES, dtype=np.int32)
        sizes = ((codes << _DROPPED_BITS) + (1 << _DROPPED_BITS - 1)).view(np.float32)
        grid = np.broadcast_to(np.r_[sizes, -sizes], (len(columns), 2 * _N_SIZES))
        self._table = Curves(columns, scores)(grid).numpy().ravel()
        self._offsets = 2 * _N_SIZES * np.arange(len(columns), dtype=np.int32)[:, None] - _SMALLEST

    def __call__(self, columns: Tensor) -> Tensor:
        bits = columns.numpy().view(np.int32)
        places = ((bits & 0x7FFFFFFF) >> _DROPPED_BITS).clip(_SMALLEST, _SMALLEST + _N_SIZES - 1)
        places += (bits >> 31) & _N_SIZES
        places += self._offsets
        return torch.from_numpy(self._table.take(places))


class Pull:
    """Student's weights as a function of the squared length, to which their inverse is linear."""

    def __init__(self, lengths: Floats, weights: Floats) -> None:
        ends = [lengths.argmin(), lengths.argmax()]
        (near, far), (least, most) = lengths[ends].tolist(), (1 / weights[0, ends]).tolist()
        self._slope = (most - least) / (far - near) if far > near else 0.0
        self._at_zero = max(least - self._slope * near, 1e-3 * least)

    def __call__(self, columns: Tensor) -> Tensor:
        """1 x N."""
        lengths = columns.square().sum(dim=0, keepdim=True)
        return lengths.mul_(self._slope).add_(self._at_zero).reciprocal_()


def only_fitted(rows: NewRows) -> Tensor:
    raise NotImplementedError("This view has features for the fitted rows alone.")
