"""The test of one stretch: whether anything changes within it, and about where."""

import math
from collections.abc import Callable, Sequence
from dataclasses import dataclass
from typing import NamedTuple

import numpy as np

from prelutst.arrays import Floats
from prelutst.changes.features import FeatureView
from prelutst.changes.memory import Memory
from prelutst.changes.stretch import Stretch
from prelutst.columns.ranks import standardised
from prelutst.designs.reordering import Reordering
from prelutst.engine.threads import one_core
from prelutst.nulls.calibrate import Run, calibrate
from prelutst.nulls.distributions import Null
from prelutst.nulls.fusion import SoftMaximum
from prelutst.nulls.resamples import Pilot
from prelutst.options import Options
from prelutst.statistics.scan import Blocks, Scan

# Of T times there are 4 sqrt(T) blocks, and at most these. More would cost time, and add no power.
_BLOCKS_PER_ROOT, _MOST_BLOCKS = 4, 128
# Empirical. A block holds three memories if it can, but with fewer blocks nothing could be found.
_MEMORIES, _FEWEST_BLOCKS = 3, 20
# Empirical. Volatility lingers where no series can show it, so the views that feel it get 16 blocks
# of at most 120 times, and these are taken to be correlated.
_LONG_BLOCKS, _LONGEST_BLOCK, _OF_VOLATILITY = 16, 120, 0.25
# Empirical: the correlation of neighbouring blocks that a misjudged memory may leave, the standard
# errors beyond that which mark many changes. With more noise than the most, it may be a slow level.
_AGREEMENT_OF_MEMORY, _ERRORS_OF_AGREEMENT, _LEAST_NOISE, _MOST_NOISE = 0.2, 2, 0.05, 0.45
# With so many plain steps, this agreement is enough. One or two stand out as a window.
_MANY_STEPS, _AGREEMENT_OF_STEPS = 3, 0.5
# The level was measured up to 0.6, whose estimate seldom passes this.
_STRONG_CORRELATION = 0.8
_PILOT_LABELLINGS = 64
_POINTS_OF_EVIDENCE = 49


@dataclass(frozen=True)
class Settings:
    options: Options
    min_size: int
    memory: Memory
    """None at all if the caller gave `block_length`."""
    plain_steps: Sequence[int]
    breaks: Sequence[int]
    """The times of clean ones."""

    def breaks_in(self, start: int, stop: int) -> list[int]:
        """Those that leave segments of `min_size`."""
        kept = [start]
        for time in self.breaks:
            kept += [time] * (min(time - kept[-1], stop - time) >= self.min_size)
        return kept[1:]


def wanders(correlation: float, n_times: int) -> bool:
    """Whether even the longest blocks are too short for such a memory."""
    is_strong = correlation >= _STRONG_CORRELATION
    return is_strong and n_times / _FEWEST_BLOCKS < _MEMORIES / 2 * Memory(correlation).times


class Scanned(NamedTuple):
    run: Run
    window: tuple[int, int]
    """The atoms at which the window that stands out most begins and ends."""
    view: FeatureView
    n_blocks: int
    evidence: Callable[[], Floats]
    """Gives 2 x points: times, and the standardised evidence for a single cut at each."""


def _block_counts(stretch: Stretch, settings: Settings) -> tuple[int, int]:
    """For the views that volatility leaves alone, and for those that feel it."""
    n_times, n_atoms = stretch.stop - stretch.start, len(stretch.atoms)
    if length := settings.options.block_length:
        return (max(2, min(n_times // length, n_atoms, _MOST_BLOCKS)),) * 2
    enough = min(_BLOCKS_PER_ROOT * math.sqrt(n_times), _MOST_BLOCKS)
    allowed = max(n_times / max(_MEMORIES * settings.memory.times, 1), _FEWEST_BLOCKS)
    short = int(min(enough, allowed, n_atoms))
    return short, min(short, max(_LONG_BLOCKS, n_times // _LONGEST_BLOCK))


def _way(stretch: Stretch, settings: Settings, count: int, views: list[FeatureView]) -> Blocks:
    """Each block loses what the one before it predicts, so that they are about uncorrelated."""
    blocks, length = stretch.blocks(count), (stretch.stop - stretch.start) / count
    carried = settings.memory.between_blocks(length)
    if views[0].feels_volatility and not settings.options.block_length:
        carried = max(carried, _OF_VOLATILITY)
    blocks -= blocks.mean(axis=0)
    blocks = np.vstack([blocks[:1] * math.sqrt(1 - carried**2), blocks[1:] - carried * blocks[:-1]])
    features, shortest = [blocks[:, stretch.parts[v]] for v in views], settings.min_size / length
    return Blocks(features, views, [v.is_sparse for v in views], max(1, int(shortest)))


def _share_of_noise(blocks: Floats, stretch: Stretch, settings: Settings) -> float:
    """Of the blocks' variance, if neighbours are far more alike than memory explains; and else 1.

    Many changes are in every order of the blocks, and would raise the resamples to hide themselves.
    So would a clean break, beside which the noise is next to nothing.
    """
    if settings.breaks_in(stretch.start, stretch.stop):
        return _LEAST_NOISE
    count, columns = len(blocks), standardised(blocks)
    squares = np.square(np.diff(columns, axis=0)) / 2
    agreement = np.where(columns.any(axis=0), 1 - squares.mean(axis=0), 0)
    by_chance = (_ERRORS_OF_AGREEMENT + math.sqrt(2 * math.log(len(agreement)))) / math.sqrt(count)
    # A part is tested only once the series is known to change.
    is_whole = stretch.stop - stretch.start == stretch.series.n_times
    n_plain = sum(stretch.start < time < stretch.stop for time in settings.plain_steps)
    least = _AGREEMENT_OF_MEMORY * is_whole + by_chance
    if agreement.max() < (min(least, _AGREEMENT_OF_STEPS) if n_plain >= _MANY_STEPS else least):
        return 1.0
    # The median of a squared normal is 0.455, and jumps do not move it.
    noise = np.median(squares[:, agreement.argmax()]) / 0.455
    return max(float(noise), _LEAST_NOISE) if noise < _MOST_NOISE else 1.0


def scan(stretch: Stretch, settings: Settings, options: Options) -> Scanned:
    """Of a stretch in which something varies."""
    kinds = [[view for view in stretch.parts if view.feels_volatility == felt] for felt in (0, 1)]
    pairs = zip(_block_counts(stretch, settings), kinds, strict=True)
    ways = [_way(stretch, settings, count, views) for count, views in pairs if views]
    counts, n_rows = [len(way.features[0]) for way in ways], int(stretch.sizes.sum())
    # The seasons' means take their degrees of freedom from the resamples, and not from a change.
    inflation = (n_rows - 1) / max(n_rows - stretch.n_seasons, 1) if stretch.n_seasons else 1
    inflation *= _share_of_noise(ways[0].features[0], stretch, settings)
    design = Reordering(counts, inflation, is_approximate=True)
    with one_core():
        statistic = Scan(ways)
    fusion = SoftMaximum(statistic, Pilot.of(design, _PILOT_LABELLINGS, options.seed), 1)
    null = Null(design, options.n_resamples + 1, options.seed)
    (run,) = calibrate(statistic, null, options, [fusion])
    way, index, first, last = statistic.window(run.observed.clues, run.observed.view)
    window = first * len(stretch.atoms) // counts[way], last * len(stretch.atoms) // counts[way]

    def evidence() -> Floats:
        shares = np.linspace(0, 1, min(_POINTS_OF_EVIDENCE, counts[0] + 1))[1:-1]
        with one_core():
            heights = fusion(statistic.at_each_cut(design.observed_contrast(0), shares)[None])
        return np.array([(start + shares * (stop - start)).round(), heights])

    start, stop = stretch.start, stretch.stop
    return Scanned(run, window, kinds[way][index], counts[0], evidence)
