"""Where a cut falls: by a ridge classifier of its two sides, on atoms that it has not seen."""

import math
from typing import NamedTuple

import numpy as np

from prelutst.arrays import Floats
from prelutst.changes.features import DEPENDENCE, LOCATION, SCATTER, SHAPE, SPREAD, WHITENED
from prelutst.changes.stretch import Stretch

# Each is a classifier's features. They are averaged by how well they predict.
_MODELS = (
    (LOCATION, WHITENED),
    (DEPENDENCE, SPREAD, SCATTER),
    (LOCATION, WHITENED, DEPENDENCE, SPREAD, SCATTER, SHAPE),
)
# Per atom. The last leaves the plain difference in means.
_PENALTIES = np.geomspace(3e-3, 30, 6)
# Empirical: no atom's log odds count for more, so that one stray row cannot move a cut far.
_SUREST = 5
_MOST_ROUNDS = 4


class Placed(NamedTuple):
    cut: int
    """The first atom after it."""
    profile: Floats
    """The log likelihood of a cut before each atom, and after the last, less that of the best."""


class Placer:
    """For the atoms of a stretch from `first` up to `last`, which hold one change."""

    def __init__(self, stretch: Stretch, first: int, last: int, min_size: int) -> None:
        edges, atoms = stretch.edges[first : last + 1], stretch.atoms[first:last]
        self._first, self._fits = first, []
        self.allowed = np.minimum(edges - edges[0], edges[-1] - edges) >= min_size
        atoms = atoms - atoms.mean(axis=0)
        for views in _MODELS:
            if parts := [atoms[:, stretch.parts[view]] for view in views if view in stretch.parts]:
                self._fits.append(self._smoother(np.hstack(parts).astype(np.float64)))

    @staticmethod
    def _smoother(columns: Floats) -> tuple[Floats, Floats, Floats]:
        """Orthonormal axes, their shrinkage under each penalty, and the atoms' leverages."""
        count = len(columns)
        if columns.shape[1] > count:
            variances, axes = np.linalg.eigh(columns @ columns.T)
        else:
            variances, turns = np.linalg.eigh(columns.T @ columns)
            axes = columns @ (turns / np.sqrt(np.maximum(variances, 1e-9)))
        axes, variances = axes[:, variances > 1e-6], variances[variances > 1e-6, None]
        scale = np.sum(columns**2) / columns.shape[1]
        shrinkage = variances / (variances + _PENALTIES * scale)
        return axes, shrinkage, (axes**2 @ shrinkage + 1 / count).clip(max=1 - 1e-9)

    def _log_odds(self, cut: int) -> Floats:
        """That each atom is of the later side, from its held-out score."""
        count = len(self.allowed) - 1
        labels = (np.arange(count) >= cut) - (1 - cut / count)
        fitted = [
            (
                axes @ (shrinkage * (labels @ axes)[:, None])
                - (leverages - 1 / count) * labels[:, None]
            )
            / (1 - leverages)
            for axes, shrinkage, leverages in self._fits
        ]
        scores = np.hstack(fitted)
        before, after = scores[:cut].mean(axis=0), scores[cut:].mean(axis=0)
        within = (cut * scores[:cut].var(axis=0) + (count - cut) * scores[cut:].var(axis=0)) / count
        within = np.maximum(within, 1e-4 * (after - before) ** 2 + 1e-30)
        apart = np.maximum(after - before, 0)
        gains = count / 2 * np.log1p(apart**2 / within * labels.var())
        if not gains.any():
            return np.zeros(count)
        weights = np.exp((gains - gains.max()) / max(1, math.sqrt(gains.max())))
        odds = apart / within * (scores - (before + after) / 2)
        return np.asarray((odds @ weights / weights.sum()).clip(-_SUREST, _SUREST))

    def place(self, guess: int) -> Placed:
        """It fits and moves the cut in turn, until that rests."""
        places = np.flatnonzero(self.allowed)
        cut = int(places[np.abs(places + self._first - guess).argmin()])
        for _ in range(_MOST_ROUNDS):
            profile = np.where(self.allowed, -np.cumsum(np.r_[0, self._log_odds(cut)]), -np.inf)
            profile -= profile.max()
            if profile[cut] == 0:
                break
            cut = int(profile.argmax())
        return Placed(self._first + cut, profile)
