"""A series' autocorrelation, measured so that its unknown changes do not inflate it."""

import math
from collections.abc import Sequence
from typing import NamedTuple

import numpy as np

from prelutst.arrays import Floats, Integers
from prelutst.changes.features import LOCATION
from prelutst.changes.stretch import Stretch
from prelutst.columns.ranks import standardised
from prelutst.designs.persistence import measure_persistence
from prelutst.designs.scores import Scores
from prelutst.linear.partition import Partition

# Keeps the memory of a random walk finite.
_LARGEST = 0.999
# Beyond this the differences cannot tell a random walk, so the plain autocorrelation counts too.
_STRONG = 0.75
# A larger squared difference, over their mean, is taken for a change. Normal ones reach it at 0.3%.
_A_JUMP = 9
# Empirical: standard errors that are added to the estimate, since too low a one costs the level.
_MARGIN = 0.5
# Empirical: steps that are fitted to a slow level under noise leave more of the variance than this.
_LEFT_BY_A_LEVEL = 0.5
# Bounds the cost.
_MOST_COLUMNS = 32
# Fewer times show nothing of a slow level, or of a combination that drifts.
_FEW_TIMES = 40
FEWEST_TO_MEASURE = 20
"""With fewer times the estimate is mostly noise, and it counts up to the next figure only."""
_MOST_IF_UNMEASURED = 0.4


class Memory(NamedTuple):
    correlation: float = 0.0
    """At lag 1, of a first-order autoregression that is as persistent."""

    @classmethod
    def lasting(cls, times: float) -> "Memory":
        return cls(min((math.hypot(1, times) - 1) / times, 1 - 1e-9) if times > 0 else 0.0)

    @property
    def times(self) -> float:
        """As in `designs/persistence.py`."""
        return 2 * self.correlation / (1 - self.correlation**2)

    def inflation(self, length: float) -> float:
        """By which it multiplies the variance of a long sum of such blocks."""
        between = self.between_blocks(length)
        return (1 + between) / (1 - between)

    def between_blocks(self, length: float) -> float:
        """The correlation of two neighbouring sums of so many times."""
        near = self.times * (1 - self.correlation**length) / length
        return near * (1 - self.correlation**length) / 2 / (1 - near)


def _variogram(columns: Floats, lag: int) -> Floats:
    """The mean squared difference at a lag, less any steady drift, and with jumps pulled in."""
    differences = columns[lag:] - columns[:-lag]
    squares = np.square(differences - np.median(differences, axis=0))
    usual = squares.mean(axis=0)
    for _ in range(3):
        usual = np.minimum(squares, _A_JUMP * usual).mean(axis=0)
    # Where most values are tied, every difference would pass for a jump.
    return np.asarray(np.where(np.mean(squares > 1e-10, axis=0) > 0.5, usual, squares.mean(axis=0)))


def _without_a_jump(columns: Floats) -> Floats:
    """Each column with its largest difference made a usual one. Among few, one jump would rule."""
    differences = np.diff(columns, axis=0)
    usual = np.median(differences, axis=0)
    differences[np.abs(differences - usual).argmax(axis=0), np.arange(len(usual))] = usual
    return np.cumsum(np.vstack([columns[:1], differences]), axis=0)


def _columns(stretch: Stretch) -> tuple[Floats, Floats]:
    """Standardised scores, and the share of each one's variance that is the noise of its rows."""
    own = stretch.parts[LOCATION]
    own = slice(own.start, own.stop, -(-(own.stop - own.start) // _MOST_COLUMNS))
    scores = stretch.atoms[:, own].astype(np.float64)
    return standardised(scores), stretch.noise[own] / (scores.var(axis=0) + 1e-12)


def memory_from_differences(stretch: Stretch) -> Memory:
    """With lag-1 correlation f, the variogram rises as 1, 1 + f and 1 + f + f^2.

    Each column's f is solved from the mean of the last two. The largest counts, less what chance
    gives the largest of so many, and at least their mean does.
    """
    columns, noise = _columns(stretch)
    floor: Floats | float = 0.0
    if len(columns) < _FEW_TIMES and noise.any():
        # A panel's means move more smoothly than its rows' noise, which is no sign of a memory.
        floor = 2 * noise
    elif columns.shape[1] > 1:
        # A combination may drift while no column shows it.
        components = Scores(columns, [""] * columns.shape[1]).components(_MOST_COLUMNS)
        columns = np.hstack([columns, components])
    if len(columns) < _FEW_TIMES:
        columns = _without_a_jump(columns)
    first, second, third = (np.maximum(_variogram(columns, lag), floor) for lag in (1, 2, 3))
    varies = first > 1e-8
    if not varies.any():
        return Memory()
    rises = ((second + third)[varies] / 2 / first[varies]).clip(0.5)
    correlations, error = np.sqrt(2 * rises - 1) - 1, 1.1 / math.sqrt(len(columns))
    n_separate = max(1, len(correlations) / 2)
    mean = correlations.mean() + _MARGIN * error / math.sqrt(n_separate)
    largest = correlations.max() + error * (_MARGIN - math.sqrt(2 * math.log(len(correlations))))
    found = max(mean, largest)
    if len(columns) < FEWEST_TO_MEASURE:
        found = min(found, _MOST_IF_UNMEASURED)
    elif found > _STRONG:
        found = max(found, 1 - first[varies].min() / 2)
    of_atoms = Memory(float(np.clip(found, 0, _LARGEST)))
    return Memory.lasting(of_atoms.times * stretch.atom_length)


def _persistence(residuals: Floats, segments: Integers) -> float:
    """The memory, in atoms, with each segment on a scale of its own."""
    parts = Partition(np.unique(segments, return_inverse=True)[1])

    def in_time(values: Floats) -> Floats:
        centred = parts.centred(values)
        return centred / parts.spread(np.sqrt(parts.means(centred**2)) + 1e-6)

    columns = standardised(in_time(residuals))
    columns = columns[:, columns.any(axis=0)]
    scores = Scores(columns, [""] * columns.shape[1])
    return measure_persistence(scores, in_time, 0 * segments, len(parts.sizes)).memory


def memory_of_residuals(
    stretch: Stretch, cuts: Sequence[int], drifts: Sequence[tuple[int, int]], least: float
) -> Memory | None:
    """What remains about the segments' means, or their lines where they drift, if over `least`.

    It shows a slow level under noise, which the differences hardly do. A short segment that was
    missed would pass for one. So where the changes are beyond what a faint level could mimic, the
    memory must remain when any quarter of the series is left out.
    """
    columns = _columns(stretch)[0]
    if len(columns) < _FEW_TIMES:
        return None
    segments = np.searchsorted(cuts, stretch.edges[:-1], "right")
    drifting = {each for ends in drifts for each in segments[slice(*map(stretch.atom_at, ends))]}
    for rows in (segments == each for each in drifting):
        line = standardised(np.arange(rows.sum(), dtype=np.float64)[:, None])
        columns[rows] -= line @ (line.T @ columns[rows]) / max(1, len(line))
    length, quarters = (
        stretch.atom_length,
        np.arange(len(columns)) * 4 // len(columns),
    )
    if (memory := length * _persistence(columns, segments)) <= least:
        return None
    if np.var(Partition(segments).centred(columns), axis=0).min() > _LEFT_BY_A_LEVEL:
        return Memory.lasting(memory)
    others = (quarters != each for each in range(4))
    is_throughout = all(length * _persistence(columns[o], segments[o]) > least for o in others)
    return Memory.lasting(memory) if is_throughout else None
