"""The largest gap between any window of a series' blocks and the rest, in each of some views."""

import copy
import functools
import itertools
from collections.abc import Sequence
from typing import NamedTuple

import numpy as np
import torch
from torch import Tensor

from prelutst.arrays import Floats, Integers
from prelutst.statistics.base import Scores, Statistic, View

# These bound the cost: the cuts that are tried, and the axes of a view whose gaps are added up.
_MOST_CUTS, _MOST_AXES = 32, 16
# A shorter window would stand out under every order, by holding the one most extreme block.
_SHORTEST_WINDOW = 3
# Empirical: a single cut is favoured over a window in the middle.
_PRIOR_OF_CUTS = 0.65
# Empirical. Fewer are drawn in than make a window that could stand out.
_PULLED_SHARE, _MOST_PULLED = 0.1, 3


class Blocks(NamedTuple):
    """A series in blocks of one length, and the views that are scanned on them."""

    features: Sequence[Floats]
    """For each view, blocks x F."""
    views: Sequence[View]
    are_sparse: Sequence[bool]
    shortest: int
    """The fewest blocks that a segment may have."""


@functools.lru_cache(maxsize=256)
def windows(count: int, shortest: int) -> tuple[Integers, Integers]:
    """Starts and stops: of the windows that start at 0, and of the others.

    Lengths grow by half, and windows of one length overlap by about half.
    """
    shortest = min(shortest, count // 2)
    cuts = np.unique(np.linspace(shortest, count - shortest, _MOST_CUTS).round())
    near = [each for each in (1, 2, 3, 4) if shortest <= each <= count // 2]
    cuts = np.unique([*cuts, *near, *(count - each for each in near)]).astype(np.intp)
    inner, length = [], max(_SHORTEST_WINDOW, shortest)
    while length <= count - 2 * shortest:
        firsts = range(shortest, count - shortest - length + 1, length // 2)
        inner += [(first, first + length) for first in firsts]
        length = -(-3 * length // 2)
    return np.array([0 * cuts, cuts]), np.array(inner, np.intp).reshape(-1, 2).T


def _pulled_in(features: Floats, *, is_sparse: bool) -> Floats:
    """Centred, and with the farthest blocks drawn in. One at either end would set the threshold."""
    centred = features - features.mean(axis=0)
    sizes = np.abs(centred) if is_sparse else np.linalg.norm(centred, axis=1, keepdims=True)
    most = np.sort(sizes, axis=0)[-1 - min(int(_PULLED_SHARE * len(sizes)), _MOST_PULLED)]
    centred *= np.minimum(1, most / np.maximum(sizes, 1e-30))
    return centred - centred.mean(axis=0)


def _scaled(features: Floats, *, is_sparse: bool) -> tuple[Floats, float]:
    """Columns on which a gap is about a z score, and the root of the sum's degrees of freedom."""
    centred = _pulled_in(features, is_sparse=is_sparse)
    if is_sparse:
        spreads = centred.std(axis=0)
        return centred / np.where(spreads > 1e-5, spreads, np.inf), np.log(2 * len(spreads)) ** 0.5
    gram = centred @ centred.T if centred.shape[1] > len(centred) else centred.T @ centred
    variances, axes = (each[..., ::-1][..., :_MOST_AXES] for each in np.linalg.eigh(gram))
    variances = variances.clip(0)
    if variances[0] < 1e-10 * len(centred):
        return 0 * centred[:, :1], 1.0
    columns = axes * np.sqrt(variances) if centred.shape[1] > len(centred) else centred @ axes
    typical = np.sum(variances**2) / variances.sum()
    return columns / np.sqrt(typical / len(centred)), float(np.sqrt(variances.sum() / typical))


class _Way:
    """The scan of one way to cut the series into blocks."""

    def __init__(self, blocks: Blocks) -> None:
        self.count, self._are_sparse = len(blocks.features[0]), blocks.are_sparse
        cuts, inner = windows(self.count, blocks.shortest)
        self.windows, self.n_cuts = np.hstack([cuts, inner]), cuts.shape[1]
        self.kinds = [slice(self.n_cuts), *[slice(self.n_cuts, None)] * bool(inner.size)]
        pairs = zip(blocks.features, blocks.are_sparse, strict=True)
        columns, typical = zip(*(_scaled(f, is_sparse=s) for f, s in pairs), strict=True)
        self._parts = list(itertools.pairwise(np.cumsum([0, *(c.shape[1] for c in columns)])))
        self._columns = torch.from_numpy(np.hstack(columns).astype(np.float32))
        self.width = self._columns.shape[1]
        lengths = self.windows[1] - self.windows[0]
        variances = lengths * (self.count - lengths) / self.count
        # There are more short windows, so more is asked of each (Dümbgen and Spokoiny 2001).
        usual = np.add.outer(np.sqrt(np.log(self.count / variances)), typical)
        self._factors = torch.from_numpy(1 / (usual**2 * variances[:, None])).float()[:, :, None]
        starts, stops, places = *self.windows[:, :, None], np.arange(self.count)
        self._members = torch.from_numpy((starts <= places) & (places < stops)).float()

    def squares(self, places: Tensor) -> Tensor:
        """windows x views x B, from each block's place in B orders."""
        order = places.T.contiguous().argsort(dim=1).T.reshape(-1)
        # Labellings run along the last axis, so that every sum is over whole vectors of them.
        shuffled = self._columns.index_select(0, order).view(self.count, -1, self.width)
        gaps = torch.mm(self._members, shuffled.transpose(1, 2).reshape(self.count, -1))
        gaps = gaps.square_().view(len(gaps), self.width, -1)
        pooled = [
            (torch.amax if is_sparse else torch.sum)(gaps[:, first:last], 1)
            for (first, last), is_sparse in zip(self._parts, self._are_sparse, strict=True)
        ]
        return torch.stack(pooled, dim=1).mul_(self._factors)


class Scan(Statistic):
    """Each view counts twice: for single cuts, and for windows in the middle.

    Its contrasts are those of `Reordering`, and its clues each view's best window.
    """

    device, rounding = torch.device("cpu"), 1e-4
    ignores_length, degree = True, 1

    def __init__(self, ways: Sequence[Blocks]) -> None:
        self._ways, self.views = list(map(_Way, ways)), list[View]()
        self._places: list[tuple[int, slice, int]] = []
        for number, (way, blocks) in enumerate(zip(self._ways, ways, strict=True)):
            for kind, share in zip(way.kinds, (_PRIOR_OF_CUTS, 1 - _PRIOR_OF_CUTS), strict=False):
                for index, view in enumerate(map(copy.copy, blocks.views)):
                    view.prior *= share
                    self.views.append(view)
                    self._places.append((number, kind, index))
        self.floats_per_labelling = max(way.width * way.windows.shape[1] for way in self._ways)

    def _squares(self, contrasts: Tensor) -> list[Tensor]:
        places = contrasts.split([way.count for way in self._ways])
        return [way.squares(own) for way, own in zip(self._ways, places, strict=True)]

    def __call__(self, contrasts: Tensor) -> Scores:
        pairs = zip(self._ways, self._squares(contrasts), strict=True)
        parts = [squares[kind] for way, squares in pairs for kind in way.kinds]
        values = torch.cat([each.amax(dim=0) for each in parts]).sqrt_()
        return Scores(values, torch.cat([each[:, :, 0].argmax(dim=0) for each in parts]))

    def window(self, clues: Floats, view: int) -> tuple[int, int, int, int]:
        """A view's way and its place in that, and the blocks at which its best window ends."""
        number, kind, index = self._places[view]
        first, last = self._ways[number].windows[:, kind][:, int(clues[view])]
        return number, index, int(first), int(last)

    def at_each_cut(self, contrast: Floats, shares: Floats) -> Floats:
        """views x shares: one order's scores for a single cut at these shares of the series."""
        scores: list[Floats] = []
        found = self._squares(torch.from_numpy(contrast[:, None].astype(np.float32)))
        for way, squares in zip(self._ways, found, strict=True):
            cuts, own = way.windows[1, : way.n_cuts] / way.count, squares[: way.n_cuts, :, 0].sqrt()
            scores += [np.interp(shares, cuts, each) for each in own.numpy().T]
            scores += [0 * shares] * own.shape[1] * (len(way.kinds) - 1)
        return np.array(scores)
