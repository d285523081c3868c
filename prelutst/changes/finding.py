"""The search for changes, run again if the series turns out to remember more than it seemed to."""

import dataclasses
import math
from typing import Literal, NamedTuple

from prelutst.changes.drift import Change, changes_at
from prelutst.changes.level_or_steps import odds_against_cuts
from prelutst.changes.memory import (
    FAINT,
    FEWEST_TO_MEASURE,
    Memory,
    breaks_by_column,
    memory_from_differences,
    memory_of_residuals,
    share_explained,
)
from prelutst.changes.search import Search
from prelutst.changes.series import Series
from prelutst.changes.stretch import Stretch
from prelutst.changes.testing import Settings, wanders
from prelutst.options import Options

# Each round finds fewer changes, and so more memory. A fourth adds nothing.
_MOST_ROUNDS = 3
# A memory counts as new once it is this many times the one allowed for, and half a time more.
_MUCH_LONGER = 1.5
_SHORTEST_SEGMENT = 2
# Empirical: a memory that stands in for a level with a quarter of the variance that lasts ten
# times, and the length of a series whose residuals would show it.
_OF_A_SLOW_LEVEL, _SHOWS_A_SLOW_LEVEL = 4, 1000
# Empirical: the log odds of a slow level from which it is mentioned, and is allowed for.
_RULED_OUT, _PLAUSIBLE = math.log(0.01), math.log(0.3)
# Changes that explain a larger share of a column's variance have no noise to hide a level in.
_PLAIN = 0.75
# In fewer times a slow level is much like a trend, so it must fit better to be allowed for.
_TELLS_A_TREND = 100


class Found(NamedTuple):
    search: Search
    cuts: list[int]
    """With all those that a drift stands for."""
    changes: list[Change]
    slow_level: Literal["", "possible", "allowed for"] = ""
    """If the data do not rule one out."""

    @property
    def edges(self) -> list[int]:
        return [0, *(each.cut.time for each in self.changes), self.search.series.n_times]


def _searched(series: Series, settings: Settings, whole: Stretch) -> Found:
    search = Search(series, settings, whole)
    return Found(search, *changes_at(search, search.edges(0, series.n_times)))


def _longer_memory(found: Found, whole: Stretch) -> Memory | None:
    """A change that `min_size` rules out would pass for one, so that is looked for first."""
    series, settings = found.search.series, found.search.settings
    drifts = [(each.cut.low, each.cut.high + 1) for each in found.changes if each.is_gradual]
    least = _MUCH_LONGER * settings.memory.times + 0.5
    longer = memory_of_residuals(whole, found.cuts, drifts, least) if found.cuts else None
    if longer is None or settings.min_size <= _SHORTEST_SEGMENT:
        return longer
    freely = dataclasses.replace(settings, min_size=_SHORTEST_SEGMENT)
    return _longer_memory(_searched(series, freely, whole), whole)


def _allowing_for_a_slow_level(found: Found, whole: Stretch) -> Found:
    """Faint changes in a short series must survive a slow level, unless they fit much better."""
    series, settings = found.search.series, found.search.settings
    is_short = FEWEST_TO_MEASURE <= series.n_times <= _SHOWS_A_SLOW_LEVEL
    if not (found.cuts and is_short) or settings.options.block_length or settings.breaks:
        return found
    scanned = found.search.scanned(0, series.n_times)
    assert scanned
    if scanned.view.feels_volatility or (share := share_explained(whole, found.cuts)) > _PLAIN:
        return found
    odds = odds_against_cuts(whole, scanned.view, found.cuts, settings.memory.correlation)
    if odds < _RULED_OUT:
        return found
    is_plausible = odds > _PLAUSIBLE * (series.n_times >= _TELLS_A_TREND)
    if is_plausible and share < FAINT and settings.memory.times < _OF_A_SLOW_LEVEL:
        memory = Memory.lasting(_OF_A_SLOW_LEVEL)
        search = Search(series, dataclasses.replace(settings, memory=memory, plain_steps=()), whole)
        if search.p_value(0, series.n_times) > settings.options.alpha:
            return Found(search, [], [], "allowed for")
    return found._replace(slow_level="possible")


def wandering(series: Series, memory: Memory) -> list[str]:
    """The variables whose memory is too long to allow for."""
    places = (at for at, own in memory.of_traits.items() if wanders(own, series.n_times))
    return list(dict.fromkeys(series.traits[at].name for at in places))


def find_changes(series: Series, options: Options) -> Found:
    """Variables that wander are left out if any others remain, whose changes they would hide."""
    whole = Stretch(series, 0, series.n_times, options.seed)
    if not whole.parts:
        raise ValueError(
            "Every variable is constant once the seasons are set aside, so nothing can have "
            "changed. Leave out the season."
        )
    varying = {series.traits[at].name for at in whole.features.varies}
    by_column = breaks_by_column(whole)
    breaks = sorted({time for own in by_column for time in own})
    memory, steps = (
        (Memory(), []) if options.block_length else memory_from_differences(whole, by_column)
    )
    for _ in range(_MOST_ROUNDS):
        if (names := wandering(series, memory)) and varying - {*names}:
            return find_changes(Series(series.sample, [*series.left_out, *names]), options)
        found = _searched(
            series,
            Settings(options, options.min_size or _SHORTEST_SEGMENT, memory, steps, breaks),
            whole,
        )
        if options.block_length or (longer := _longer_memory(found, whole)) is None:
            break
        memory, steps = longer, []
    return _allowing_for_a_slow_level(found, whole)
