"""A series' autocorrelation, measured so that its unknown changes do not inflate it."""

import math
from collections.abc import Mapping, Sequence
from types import MappingProxyType
from typing import NamedTuple

import numpy as np

from prelutst.arrays import Floats, Integers
from prelutst.changes.clean_breaks import clean_breaks
from prelutst.changes.features import LOCATION
from prelutst.changes.level_or_steps import odds_of_a_level
from prelutst.changes.plain_steps import plain_steps
from prelutst.changes.stretch import Stretch
from prelutst.columns.ranks import standardised
from prelutst.designs.persistence import level_memories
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
# One step, or a line, seldom leaves so little of an autoregression's variance, or even of a walk's.
_LEFT_BY_A_STEP, _LEFT_BY_A_LINE = 0.1, 0.02
# A column that is otherwise constant may switch twice, or once in so many times.
_TIMES_PER_SWITCH = 50
FAINT = 0.5
"""Empirical: steps that are fitted to a slow level under noise seldom explain a larger share."""
# Log odds of a slow level, below which it is steps that the search missed.
_PLAINLY_STEPS = -3
# Where the seasons leave less of a column's variance, its breaks may be their own.
_LEFT_BY_SEASONS = 0.75
# Bounds the cost.
_MOST_COMPONENTS = 32
# Fewer times show nothing of a slow level, or of a combination that drifts.
_FEW_TIMES = 40
FEWEST_TO_MEASURE = 20
"""With fewer times the estimate is mostly noise, and it counts up to the next figure only."""
_MOST_IF_UNMEASURED = 0.4


class Memory(NamedTuple):
    correlation: float = 0.0
    """At lag 1, of a first-order autoregression that is as persistent."""
    of_traits: Mapping[int, float] = MappingProxyType({})
    """The same for each of the series' traits alone, by its place."""
    margin: float = 0.0
    """The part of `correlation` that was added for caution."""

    @classmethod
    def lasting(cls, times: float) -> "Memory":
        return cls(min((math.hypot(1, times) - 1) / times, 1 - 1e-9) if times > 0 else 0.0)

    def without_margin(self) -> "Memory":
        return Memory(max(0.0, self.correlation - self.margin))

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


def _variogram(columns: Floats, lag: int, segments: Integers) -> Floats:
    """The mean squared difference in a segment, less any steady drift, and with jumps pulled in."""
    differences = (columns[lag:] - columns[:-lag])[segments[lag:] == segments[:-lag]]
    squares = np.square(differences - np.median(differences, axis=0))
    usual = squares.mean(axis=0)
    for _ in range(3):
        usual = np.minimum(squares, _A_JUMP * usual).mean(axis=0)
    # Where most values are tied, every difference would pass for a jump.
    return np.asarray(np.where(np.mean(squares > 1e-10, axis=0) > 0.5, usual, squares.mean(axis=0)))


def _scores(stretch: Stretch) -> Floats:
    """atoms x traits that vary."""
    return stretch.atoms[:, stretch.parts[LOCATION]].astype(np.float64)


def breaks_by_column(stretch: Stretch) -> list[list[int]]:
    """Times. A longer series shows such breaks well enough in its blocks."""
    values, series = stretch.values(), stretch.series
    may_break = np.full(values.shape[1], stretch.atom_length == 1)
    if series.seasons is not None:
        codes = np.unique(series.seasons[series.starts[stretch.edges[:-1]]], return_inverse=True)[1]
        may_break &= Partition(codes).centred(values).var(axis=0) > _LEFT_BY_SEASONS
    return [clean_breaks(own) if may else [] for own, may in zip(values.T, may_break, strict=True)]


def _without_plain_changes(stretch: Stretch, breaks: Sequence[Sequence[int]]) -> Floats:
    """The scores; or, where a line, one step or clean breaks are nearly all, what they leave."""
    columns, values = standardised(_scores(stretch)), stretch.values()
    count, before = len(columns), np.arange(1, len(columns))[:, None]
    line = standardised(np.arange(count, dtype=np.float64))
    by_steps = np.cumsum(values, axis=0)[:-1] ** 2 / (before * (count - before))
    for j, own in enumerate(values.T):
        about_a_line, n_switches = (
            own - line * (line @ own) / count,
            np.sum(np.abs(np.diff(own)) > 1e-9),
        )
        if breaks[j]:
            sides = Partition(stretch.segments_at(breaks[j]))
            columns[:, j] = sides.centred(own[:, None])[:, 0] * (count >= _FEW_TIMES)
        elif 1 - by_steps[:, j].max() < _LEFT_BY_A_STEP:
            sides = Partition(1 * (np.arange(count) > by_steps[:, j].argmax()))
            columns[:, j] = sides.centred(own[:, None])[:, 0] * (count >= _FEW_TIMES)
        elif np.var(about_a_line) < _LEFT_BY_A_LINE:
            columns[:, j] = about_a_line
        elif count < _FEW_TIMES:
            # Among few differences, one jump would rule.
            steps = np.diff(columns[:, j])
            steps[np.abs(steps - np.median(steps)).argmax()] = np.median(steps)
            columns[:, j] = np.cumsum(np.r_[0, steps])
        columns[:, j] *= (
            n_switches > max(2, count / _TIMES_PER_SWITCH) and np.std(columns[:, j]) > 1e-5
        )
    return columns


def memory_from_differences(
    stretch: Stretch, breaks: Sequence[Sequence[int]]
) -> tuple[Memory, list[int]]:
    """And the times of the plain steps, across which no difference is taken.

    With lag-1 correlation f, the variogram rises as 1, 1 + f and 1 + f + f^2.

    Each column's f is solved from the mean of the last two. The largest counts, less what chance
    gives the largest of so many, and at least their mean does.
    """
    columns, traits = _without_plain_changes(stretch, breaks), stretch.features.varies.tolist()
    floor: Floats | float = 0.0
    if len(columns) < _FEW_TIMES:
        # A panel's means move more smoothly than its rows' noise, which is no sign of a memory.
        floor = 2 * stretch.noise[stretch.parts[LOCATION]] / (_scores(stretch).var(axis=0) + 1e-12)
    elif np.sum(columns.any(axis=0)) > 1:
        # A combination may drift while no column shows it.
        components = Scores(standardised(columns), [""] * len(traits)).components(_MOST_COMPONENTS)
        columns = np.hstack([columns, components])
    steps = stretch.edges[plain_steps(columns)].tolist()
    segments = stretch.segments_at(steps)
    first, second, third = (np.maximum(_variogram(columns, h, segments), floor) for h in (1, 2, 3))
    varies, error = columns.any(axis=0) & (first > 1e-12), 1.1 / math.sqrt(len(columns))
    if not (count := int(varies.sum())):
        return Memory(), steps
    own = (np.sqrt(((second + third) / (first + 1e-30)).clip(1) - 1) - 1) * varies
    shared = own.sum() / count + _MARGIN * error / math.sqrt(max(1, count / 2))
    own += error * (_MARGIN - math.sqrt(2 * math.log(count)))
    # Changes only raise the plain autocorrelation, so it sets a limit, once its bias is made good.
    standard = standardised(columns if len(columns) >= _FEW_TIMES else _scores(stretch))
    most = (standard[1:] * standard[:-1]).sum(axis=0) / max(1, len(columns) - 5) + 1.5 * error
    own, shared = np.minimum(own, most), min(shared, most.max())
    if len(columns) < FEWEST_TO_MEASURE:
        own, shared = np.minimum(own, _MOST_IF_UNMEASURED), min(shared, _MOST_IF_UNMEASURED)
    line = standardised(np.arange(len(columns), dtype=np.float64))
    about_lines = columns.var(axis=0) - (line @ columns / len(line)) ** 2
    plain = 1 - first / 2 / np.maximum(about_lines, 1e-30)
    own = np.where(own > _STRONG, np.maximum(own, plain), own * varies)
    *each, longest = (
        Memory.lasting(
            Memory(float(np.clip(f, 0, _LARGEST))).times * stretch.atom_length
        ).correlation
        for f in (*own[: len(traits)], max(shared, own.max()))
    )
    margin = _MARGIN * error * (stretch.atom_length == 1 and longest < _STRONG)
    return Memory(longest, dict(zip(traits, each, strict=True)), margin), steps


def _memories(columns: Floats, segments: Integers) -> Floats:
    """In atoms, with each segment on a scale of its own. Squashed, large values count for less."""
    parts = Partition(np.unique(segments, return_inverse=True)[1])
    centred = parts.centred(columns)
    scaled = np.tanh(centred / parts.spread(np.sqrt(parts.means(centred**2)) + 1e-5))
    memories = level_memories(standardised(parts.centred(scaled)), len(parts.sizes))
    # What is left of a column that the changes all but explain is the bend of its scores.
    return np.asarray(memories * (centred.var(axis=0) > _LEFT_BY_A_LINE))


def share_explained(stretch: Stretch, cuts: Sequence[int]) -> float:
    """By steps at these cuts: the largest share of any column's variance."""
    scores = standardised(_scores(stretch))
    return float((scores - Partition(stretch.segments_at(cuts)).centred(scores)).var(axis=0).max())


def memory_of_residuals(
    stretch: Stretch, cuts: Sequence[int], drifts: Sequence[tuple[int, int]], least: float
) -> Memory | None:
    """What remains about the segments' means, or their lines where they drift, if over `least`.

    It shows a slow level under noise, which the differences hardly do. A short segment that was
    missed would pass for one. So further steps must not fit far better; and where the changes are
    beyond what a faint level could mimic, the memory must remain without any one quarter.
    """
    columns, segments = standardised(_scores(stretch)), stretch.segments_at(cuts)
    if len(columns) < _FEW_TIMES:
        return None
    drifting = {each for ends in drifts for each in segments[slice(*map(stretch.atom_at, ends))]}
    for rows in (segments == each for each in drifting):
        line = standardised(np.arange(rows.sum(), dtype=np.float64)[:, None])
        columns[rows] -= line @ (line.T @ columns[rows]) / len(line)
    memories = stretch.atom_length * _memories(columns, segments)
    if memories.max() > least and share_explained(stretch, cuts) >= FAINT:
        for rows in (np.arange(len(columns)) * 4 // len(columns) != each for each in range(4)):
            memories *= stretch.atom_length * _memories(columns[rows], segments[rows]) > least
    if (long := np.flatnonzero(memories > least)).size:
        residuals = Partition(segments).centred(columns[:, long])
        odds = odds_of_a_level(np.hstack([residuals, columns[:, long]])).against_changes
        memories[long] *= odds.reshape(2, -1).max(axis=0) > _PLAINLY_STEPS
    if memories.max() <= least:
        return None
    each = (Memory.lasting(own).correlation for own in memories)
    of_traits = dict(zip(stretch.features.varies.tolist(), each, strict=True))
    return Memory(max(of_traits.values()), of_traits)
