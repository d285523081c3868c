"""How the rows lie in time: in which series, and whether the groups take turns or run together."""

import math
from collections.abc import Iterator

import numpy as np

from prelutst.arrays import Floats, Integers, dense_codes, one_for_each
from prelutst.columns.ranks import standardised
from prelutst.designs.persistence import Persistence, measure_persistence
from prelutst.designs.scores import Scores
from prelutst.designs.short_periods import LONG_PERIOD, with_hidden_memory
from prelutst.linear.partition import Partition

# Fewer rows than this at times that groups share are only the days on which the group changed.
_CONCURRENT_SHARE = 0.25
# Chance passes this about once in 160 times.
_CLEAR_Z = 2.5
# The least ratio of sizes at which groups swap names. More unequal ones differ in their variances.
_BALANCED = 2 / 3
# Rules of thumb: a clock this long has blocks enough, so strata can move together at little cost.
_TIMES_PER_MEMORY_TO_SPARE = 60
_FEWEST_TIMES_TO_SPARE = 40
# Where the groups take turns of fewer times than this, a slow level all but cancels between them.
_SHORT_TURN = 6
# Bounds the cost with many groups.
_MOST_CONTRASTS_MEASURED = 4
# For a chi-square of even alternation, which needs about five cells to a stretch.
_STRETCHES, _FEWEST_CELLS_IN_A_STRETCH = 10, 6


class Timeline:
    """A cell holds the rows of one stratum and one group at one time, and is never split.

    Cells are numbered by stratum, then by time. There are three layouts:

    - `"in turn"`: one series in each stratum, whose times belong to one group or another.
    - `"side by side"`: groups of like size run through the same stretch of time, perhaps each as a
      series of its own.
    - `"end to end"`: each group is a series of its own, but they are too unequal to swap names. The
      series are then laid one after another, and the cells numbered so.

    `n_periods` is the number of groups if each is about one stretch of its series, and else 2.
    """

    def __init__(self, groups: Integers, strata: Integers, times: Floats, scores: Scores) -> None:
        """Chooses the layout, measures the memory, and decides whether strata move together."""
        self._scores, self.row_strata = scores, Partition(strata)
        self._row_groups, self._row_times = Partition(groups), dense_codes(times)
        sizes = self._row_groups.sizes
        # By the data, so that renaming the groups changes nothing.
        self.group_order = np.lexsort((sizes, np.bincount(groups, self._row_times) / sizes))
        places = np.argsort(self.group_order)[groups]
        self._lay_out(dense_codes(strata, self._row_times, places), self._row_times)
        self.layout, self.is_joint = "in turn", False
        is_balanced, alternate = sizes.min() >= _BALANCED * sizes.max(), self._alternate_evenly()
        if (is_balanced and alternate) or self._share_times() or self._follow_their_own_past():
            self.layout = "side by side" if is_balanced else "end to end"
        if self.layout == "end to end":
            ticks = dense_codes(places, self._row_times)
            self._lay_out(dense_codes(strata, ticks), ticks)
        n_turns = 1 + np.count_nonzero(np.diff(self.groups))
        n_stretches = len(sizes) * (1 + strata.max())
        self._are_periods = self.layout != "side by side" and n_turns < 2 * n_stretches
        self.n_periods = len(sizes) if self._are_periods else 2
        # Of several, that with the largest joint memory is taken whole.
        self.persistence = max(self._persistences(strata))
        self.is_joint = self._move_together()
        if self.is_joint:
            self.persistence = max(self.persistence, *self._persistences(np.zeros_like(strata)))
        if self.layout == "in turn" and len(self.groups) < _SHORT_TURN * n_turns:
            self.persistence = self.persistence._replace(possible_memory=0.0)
        if self.layout == "in turn" and alternate:
            # A slow drift then bears on all groups alike, and needs no longer blocks.
            self.persistence = Persistence(self.persistence.joint_memory)

    def _lay_out(self, cells: Integers, row_ticks: Integers) -> None:
        """A tick is a place on the clock that all strata share."""
        self.cells, self._row_ticks = Partition(cells), row_ticks
        self.groups, self.strata, self._ticks = (
            one_for_each(each, cells)
            for each in (self._row_groups.codes, self.row_strata.codes, row_ticks)
        )

    def _without_effects(self, columns: Floats) -> Floats:
        """A real difference between the groups, or the strata, must not pass for memory."""
        return self.row_strata.centred(self._row_groups.centred(self.row_strata.centred(columns)))

    def _share_times(self) -> bool:
        moments = dense_codes(self.strata, self._ticks)
        is_shared = np.bincount(moments)[moments] > 1
        return bool(np.average(is_shared, weights=self.cells.sizes) > _CONCURRENT_SHARE)

    def _follow_their_own_past(self) -> bool:
        """Whether a cell is more like the last of its group than like a later one of another."""
        order = np.lexsort((self.groups, self.strata))
        earlier, later = order[:-1], order[1:]
        is_own = (self.strata[earlier] == self.strata[later]) & (
            self.groups[earlier] == self.groups[later]
        )
        resumes = is_own & (later - earlier > 1)
        if not resumes.any():
            return False
        earlier, later = earlier[resumes], later[resumes]
        values = self.cells.means(self._without_effects(self._scores.columns))
        excess = np.sum(values[later] * (values[earlier] - values[later - 1]), axis=1)
        return bool(excess.sum() > _CLEAR_Z * np.linalg.norm(excess))

    def _alternate_evenly(self) -> bool:
        """Whether every stretch of a series has each group's share, to within chance."""
        series, before, lengths = self.clock()
        stretches = Partition(dense_codes(series, before * _STRETCHES // lengths[series]))
        if stretches.sizes.mean() < _FEWEST_CELLS_IN_A_STRETCH:
            return False
        members = self.groups[:, None] == np.arange(len(self.group_order))
        members = standardised(Partition(self.strata).centred(members.astype(np.float64)))
        chi_squares = stretches.totals(members) ** 2 / stretches.sizes[:, None]
        return bool(chi_squares.mean(axis=0).max() <= 2)

    def plain_contrast(self, group: int) -> Floats:
        """N contrasts for the gap in means between `group` and the rest, within strata."""
        members = self._row_groups.codes == group
        centred = self.row_strata.centred(members[:, None].astype(np.float64))[:, 0]
        return np.asarray(centred / centred[members].sum())

    def _persistences(self, series: Integers) -> Iterator[Persistence]:
        """Of what is summed over time: the values, or side by side the gaps between the groups."""
        moments = Partition(dense_codes(series, self._row_ticks))
        factors: list[Floats] = [1 / np.sqrt(moments.sizes[moments.codes])]
        if self.layout == "side by side":
            some = self.group_order[1 : 1 + _MOST_CONTRASTS_MEASURED]
            factors = [len(series) * self.plain_contrast(group) for group in some]
        for factor in factors:

            def in_time(columns: Floats, factor: Floats = factor) -> Floats:
                return moments.totals(factor[:, None] * self._without_effects(columns))

            def uncentred(columns: Floats, factor: Floats = factor) -> Floats:
                return moments.totals(factor[:, None] * self.row_strata.centred(columns))

            in_series = one_for_each(series, moments.codes)
            found = measure_persistence(self._scores, in_time, in_series, self.n_periods)
            # A group's mean is taken over all the strata, so they lengthen its period.
            if self._are_periods and (length := len(in_series) / self.n_periods) < LONG_PERIOD:
                whole = measure_persistence(self._scores, uncentred, in_series, 2)
                found = with_hidden_memory(found, whole, length, len(in_series))
            yield found

    def _move_together(self) -> bool:
        """Whether the strata are resampled as one, since a shock may strike them all at once.

        They are if there are times enough for that to cost little, or if such shocks show.
        """
        moments = Partition(dense_codes(self.row_strata.codes, self._row_ticks))
        ticks = Partition(one_for_each(self._row_ticks, moments.codes))
        if ticks.sizes.mean() < 1.5:
            return False
        memory = self.persistence.memory
        if len(ticks.sizes) >= max(_FEWEST_TIMES_TO_SPARE, _TIMES_PER_MEMORY_TO_SPARE * memory):
            return True
        values = self._without_effects(self._scores.columns)
        if self.layout == "side by side":
            values = values * self.plain_contrast(self.group_order[0])[:, None]
        values = moments.totals(values)
        squares = ticks.totals(values**2)
        products = np.sum(ticks.totals(values) ** 2 - squares, axis=0)
        variances = 2 * (1 + memory) * np.sum(squares**2 - ticks.totals(values**4), axis=0)
        least_z = 1 + math.sqrt(2 * math.log(max(2, values.shape[1])))
        return bool(np.any(products > least_z * np.sqrt(variances.clip(min=0))))

    def clock(self) -> tuple[Integers, Floats, Floats]:
        """For each cell its series and how many times precede it there; and each series' length."""
        series = np.zeros_like(self.strata) if self.is_joint else self.strata
        moments = dense_codes(series, self._ticks)
        spans: Floats = np.ones(int(moments.max()) + 1)
        if self.layout == "end to end":
            # Blocks trade places between the groups, so they must hold as many rows in each.
            sizes = np.bincount(moments, self.cells.sizes)
            groups = one_for_each(self.groups, moments)
            spans = sizes / np.max(np.bincount(groups, sizes) / np.bincount(groups))
        lengths = np.bincount(one_for_each(series, moments), spans).astype(np.float64)
        before = (np.cumsum(spans) - spans)[moments] - (np.cumsum(lengths) - lengths)[series]
        return series, before.clip(min=0), lengths
