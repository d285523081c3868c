"""All the changes of a series: split while a stretch rejects, and then check each cut again."""

import dataclasses
import functools
import itertools
import math
from typing import NamedTuple

import numpy as np

from prelutst.changes.placing import Placer
from prelutst.changes.series import Series
from prelutst.changes.stretch import Stretch
from prelutst.changes.testing import Scanned, Settings, scan
from prelutst.inputs.series import FEWEST_TIMES

# A part's p-value is multiplied by twice the series' length over its own, so that the segments
# share half the level. The cap keeps that within reach of the resamples.
_CAUTION, _MOST_ADJUSTMENT = 2, 10
# A part of up to so many times has too few blocks for a very small p-value, and so a lower cap.
_SHORT, _MOST_IF_SHORT = 100, 4
# A stretch's resamples resolve its level twice over, and fill at least three blocks of 64.
_RESAMPLES_PER_LEVEL, _FEWEST_RESAMPLES = 2, 191
# Bounds the memory: a stretch has up to 30 MB of sums.
_KEPT_STRETCHES = 8
# Empirical: log likelihood that is added to the limit of an interval, for the classifier's error.
_FOR_THE_FIT = 1.0
# An interval of so few atoms is placed again among the times of so many.
_SHARP, _AROUND = 4, 32


class Cut(NamedTuple):
    """Times, each the first after a cut."""

    time: int
    low: int
    high: int


class Search:
    def __init__(self, series: Series, settings: Settings, whole: Stretch) -> None:
        self.series, self.settings, self._whole = series, settings, whole
        self.stretch = functools.lru_cache(_KEPT_STRETCHES)(self._stretch)
        self.scanned, self.cut_in = functools.cache(self._scanned), functools.cache(self._cut_in)

    def _stretch(self, start: int, stop: int) -> Stretch:
        if stop - start == self.series.n_times:
            return self._whole
        return Stretch(self.series, start, stop, self.settings.options.seed, self._whole)

    def _scanned(self, start: int, stop: int) -> Scanned | None:
        length, options = stop - start, self.settings.options
        if length < max(FEWEST_TIMES, 2 * self.settings.min_size, 2 * (options.block_length or 1)):
            return None
        if not (stretch := self.stretch(start, stop)).parts:
            return None
        if stretch is self._whole:
            return scan(stretch, self.settings, options)
        count = math.ceil(_RESAMPLES_PER_LEVEL * self._adjustment(start, stop) / options.alpha)
        count = max(_FEWEST_RESAMPLES, count - 1)
        options = dataclasses.replace(options, n_resamples=count, early_stop=True, n_jobs=1)
        # A part's level is lowered already, so its memory needs no margin as well.
        memory = self.settings.memory.without_margin()
        return scan(stretch, dataclasses.replace(self.settings, memory=memory), options)

    def _adjustment(self, start: int, stop: int) -> float:
        parts = self.series.n_times / (stop - start)
        most = _MOST_IF_SHORT if stop - start <= _SHORT else _MOST_ADJUSTMENT
        return 1 if parts == 1 else min(_CAUTION * parts, most)

    def p_value(self, start: int, stop: int) -> float:
        """Adjusted."""
        found = self.scanned(start, stop)
        return min(1, found.run.decision.p_value * self._adjustment(start, stop)) if found else 1

    def _placed(
        self, stretch: Stretch, first: int, last: int, guess: int, least: int
    ) -> Cut | None:
        """The interval holds the cuts whose likelihood is within Siegmund's (1988) limit."""
        placer = Placer(stretch, first, last, least)
        if not placer.allowed.any():
            return None
        cut, profile = placer.place(guess)
        limit = _FOR_THE_FIT - math.log(1 - math.sqrt(1 - self.settings.options.alpha))
        limit *= self.settings.memory.inflation(stretch.atom_length)
        near = first + np.flatnonzero(-profile <= limit)
        edges, is_rough = stretch.edges, stretch.atom_length > 1
        if is_rough and len(near) <= _SHARP:
            start, stop = edges[[max(first, cut - _AROUND), min(last, cut + _AROUND)]].tolist()
            close = Stretch(self.series, start, stop, self.settings.options.seed)
            guess = close.atom_at(edges[cut])
            if close.parts and (found := self._placed(close, 0, len(close.atoms), guess, 1)):
                return found
        ends = edges[near[0] - is_rough] + is_rough, edges[near[-1] + is_rough] - is_rough
        return Cut(int(edges[cut]), *map(int, ends))

    def _split(self, start: int, stop: int) -> list[int]:
        """The cuts at the ends of the window that stands out, if the stretch rejects."""
        if self.p_value(start, stop) > self.settings.options.alpha:
            return []
        if breaks := self.settings.breaks_in(start, stop):
            return breaks
        stretch, least, found = (
            self.stretch(start, stop),
            self.settings.min_size,
            self.scanned(start, stop),
        )
        assert found
        (first, last), end = found.window, len(stretch.atoms)
        if first == 0:
            return [cut.time for cut in [self.cut_in(start, stop, int(stretch.edges[last]))] if cut]
        opening = self._placed(stretch, 0, last, first, least)
        first = stretch.atom_at(opening.time) if opening else 0
        closing = self._placed(stretch, first, end, last, least)
        return [cut.time for cut in (opening, closing) if cut]

    def _cut_in(self, start: int, stop: int, guess: int) -> Cut | None:
        if guess in self.settings.breaks:
            return Cut(guess, guess, guess)
        if not (stretch := self.stretch(start, stop)).parts:
            return None
        atom = stretch.atom_at(guess)
        return self._placed(stretch, 0, len(stretch.atoms), atom, self.settings.min_size)

    def interval(self, start: int, time: int, stop: int) -> Cut:
        """Of a cut that stays where it is, though a neighbour may have moved since."""
        found = self.cut_in(start, stop, time) or Cut(time, time, time)
        return Cut(time, min(found.low, time), max(found.high, time))

    def _candidates(self, edges: list[int]) -> list[int]:
        """With those that are given, which include both ends."""
        edges, waiting = list(edges), list(itertools.pairwise(edges))
        while waiting:
            start, stop = waiting.pop()
            if cuts := self._split(start, stop):
                edges += cuts
                waiting += zip([start, *cuts], [*cuts, stop], strict=True)
        return sorted(edges)

    def _moved(self, edges: list[int], at: int) -> None:
        if 0 < at < len(edges) - 1 and (
            cut := self.cut_in(edges[at - 1], edges[at + 1], edges[at])
        ):
            edges[at] = cut.time

    def edges(self, start: int, stop: int) -> list[int]:
        """Where cuts have gone, the new segments are searched once more."""
        first = self._candidates([start, stop])
        edges = self._standing(list(first))
        return self._standing(self._candidates(edges)) if len(edges) < len(first) else edges

    def _standing(self, edges: list[int]) -> list[int]:
        """Each cut is placed again between its neighbours, and the weakest go until all stand."""
        for at in range(1, len(edges) - 1):
            self._moved(edges, at)
        while p_values := [self.p_value(*pair) for pair in zip(edges, edges[2:], strict=False)]:
            if max(p_values) <= self.settings.options.alpha:
                break
            del edges[(weakest := 1 + int(np.argmax(p_values)))]
            for at in (weakest - 1, weakest):
                self._moved(edges, at)
        return edges
