"""The search for changes, run again if the series turns out to remember more than it seemed to."""

import dataclasses
from typing import NamedTuple

from prelutst.changes.drift import Change, changes_at
from prelutst.changes.memory import Memory, memory_from_differences, memory_of_residuals
from prelutst.changes.search import Search
from prelutst.changes.series import Series
from prelutst.changes.stretch import Stretch
from prelutst.changes.testing import Settings
from prelutst.options import Options

# Each round finds fewer changes, and so more memory. A third adds nothing.
_MOST_ROUNDS = 2
# A memory counts as new once it is this many times the one allowed for, and half a time more.
_MUCH_LONGER = 1.5
_SHORTEST_SEGMENT = 2


class Found(NamedTuple):
    search: Search
    cuts: list[int]
    """With all those that a drift stands for."""
    changes: list[Change]

    @property
    def edges(self) -> list[int]:
        return [0, *(each.cut.time for each in self.changes), self.search.series.n_times]


def _searched(series: Series, settings: Settings, whole: Stretch) -> Found:
    search = Search(series, settings, whole)
    edges = search.edges()
    return Found(search, edges[1:-1], changes_at(search, edges))


def find_changes(series: Series, options: Options) -> Found:
    whole = Stretch(series, 0, series.n_times, options.seed)
    if not whole.parts:
        raise ValueError(
            "Every variable is constant once the seasons are set aside, so nothing can have "
            "changed. Leave out the season."
        )
    memory = Memory() if options.block_length else memory_from_differences(whole)
    settings = Settings(options, options.min_size or _SHORTEST_SEGMENT, memory)
    found = _searched(series, settings, whole)
    for _ in range(0 if options.block_length else _MOST_ROUNDS):
        drifts = [(each.cut.low, each.cut.high + 1) for each in found.changes if each.is_gradual]
        least = _MUCH_LONGER * settings.memory.times + 0.5
        if not (found.cuts and (longer := memory_of_residuals(whole, found.cuts, drifts, least))):
            break
        settings = dataclasses.replace(settings, memory=longer)
        found = _searched(series, settings, whole)
    return found
