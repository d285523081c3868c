"""A sharp step within a drift: in another variable, or on top of the trend itself."""

import math

import numpy as np

from prelutst.arrays import Floats
from prelutst.changes.features import LOCATION
from prelutst.changes.ramps import ramps_around
from prelutst.changes.stretch import Stretch
from prelutst.columns.ranks import standardised

# Empirical: the log likelihood that a step must gain over any smooth course, beyond the log of the
# places and columns that are tried; and the fewest atoms on each side.
_COST_OF_A_JUMP, _FEWEST_ATOMS = 5, 5
# What the best of many steep ramps gains by chance.
_COST_OF_A_RAMP = 2
# Around a jump, the noise is measured over so small a part of the stretch on either side.
_NEIGHBOURHOODS = 10
# The smooth course. Scores bend a line, so it needs more than a cubic.
_DEGREE = 5


def _left_by(basis: Floats, columns: Floats) -> Floats:
    return np.asarray(columns - basis @ (basis.T @ columns))


def jump_in(stretch: Stretch, inflation: float, min_size: int) -> int | None:
    """The time of the clearest, which a steep ramp must not fit better."""
    scores = standardised(stretch.atoms[:, stretch.parts[LOCATION]].astype(np.float64))
    # Scores halve a gap that is not in the middle.
    scores = np.hstack([scores, stretch.values()])
    count, least = len(scores), max(_FEWEST_ATOMS, math.ceil(min_size / stretch.atom_length))
    if count < 4 * least:
        return None
    basis = np.linalg.qr(np.polynomial.legendre.legvander(np.linspace(-1, 1, count), _DEGREE))[0]
    left, places = _left_by(basis, scores), slice(least - 1, count - least)
    totals = np.square(left).sum(axis=0) + 1e-6 * count
    lengths = np.arange(1, count + 1) - np.square(np.cumsum(basis, axis=0)).sum(axis=1)
    shares = np.cumsum(left, axis=0)[places] ** 2 / lengths[places, None] / totals
    at, column = np.unravel_index(shares.argmax(), shares.shape)
    ramps = _left_by(basis, ramps_around(count, least + int(at), least + int(at))[1])
    of_ramps = (
        (left[:, column] @ ramps) ** 2 / (np.square(ramps).sum(axis=0) + 1e-9) / totals[column]
    )
    gain, rival = -(count - _DEGREE) / 2 * np.log1p(-np.r_[shares.max(), of_ramps.max()])
    # Where the spread is larger than elsewhere, so are the gaps that chance gives.
    noise = np.square(np.diff(scores[:, column]))
    reach = max(2 * least, count // _NEIGHBOURHOODS)
    near = np.delete(
        noise[max(0, least + at - reach) : least + at + reach], min(reach, least + at) - 1
    )
    inflation *= max(1, near.mean() / (noise.mean() + 1e-12))
    is_sharp = gain / inflation > max(
        math.log(shares.size) + _COST_OF_A_JUMP, rival / inflation - _COST_OF_A_RAMP
    )
    return int(stretch.edges[least + at]) if is_sharp else None
