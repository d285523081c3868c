"""Steps against drifts. A run of cuts that one ramp explains as well is one gradual change."""

import bisect
import itertools
from collections.abc import Sequence
from typing import NamedTuple

import numpy as np

from prelutst.arrays import Floats
from prelutst.changes.features import LOCATION, MIRRORED
from prelutst.changes.jumps import jump_in
from prelutst.changes.ramps import all_ramps
from prelutst.changes.search import Cut, Search
from prelutst.columns.ranks import standardised

# Empirical, in log likelihood: what each of several steps gains by being fitted to a line's noise,
# and what a single one needs for the two mistakes to be equally common.
_COST_OF_A_STEP, _FAVOUR_TO_A_STEP = 4.0, 0.7
# Empirical: a shift is plain if noise has less of the variance, and values may have this much more.
_NOISE_OF_A_PLAIN_SHIFT, _AS_CLEAR = 0.75, 1.2
# Empirical: the log odds from which the kind of a change is stated without reserve.
_CLEAR = 1.5


class Change(NamedTuple):
    cut: Cut
    """Of a drift, about its middle and its two ends."""
    is_gradual: bool
    is_clear: bool
    """Whether the other kind fits much worse."""


class _Ramp(NamedTuple):
    first: int
    last: int
    log_odds: float
    """Against steps."""


def _ramp(search: Search, edges: Sequence[int]) -> _Ramp:
    """The likeliest one, as a rival to steps at the inner `edges`.

    Both are fitted to the features along one direction, which favours neither.
    """
    from scipy.special import logsumexp

    stretch, found = search.stretch(edges[0], edges[-1]), search.scanned(edges[0], edges[2])
    count, cuts = len(stretch.atoms), [stretch.atom_at(time) for time in edges[1:-1]]
    assert found
    places, steps = (
        (np.arange(count) + 0.5) / count,
        np.searchsorted(cuts, np.arange(count), "right"),
    )
    course = standardised(places) + standardised(1.0 * steps)
    # Other views see a large shift too, but bend its line, as scores do. So the values come first.
    forms = (stretch.values(), stretch.features_of(LOCATION), stretch.features_of(found.view))
    along = [standardised(each @ (course @ each)) for each in forms]
    noises = np.array([np.square(np.diff(each)).mean() / 2 for each in along])
    is_plain = noises[:2] < np.minimum(_NOISE_OF_A_PLAIN_SHIFT, noises[1:] * [_AS_CLEAR, np.inf])
    values = along[[*is_plain, True].index(True)]
    ends, ramps, priors = all_ramps(count, cuts[0], cuts[-1])

    def log_likelihood(explained: Floats) -> Floats:
        spread = search.settings.memory.inflation(stretch.atom_length)
        return -count / 2 * np.log(np.maximum(1 - explained, 1e-9)) / spread

    of_ramps = log_likelihood((values @ standardised(ramps) / count) ** 2) + np.log(priors)
    if len(cuts) == 1:
        before = np.arange(1, count)
        of_cuts = log_likelihood(np.cumsum(values)[:-1] ** 2 / (before * (count - before)))
        of_steps = logsumexp(of_cuts) - np.log(len(before)) + _FAVOUR_TO_A_STEP
    else:
        explained = np.bincount(steps, values) ** 2 / np.maximum(np.bincount(steps), 1)
        of_steps = log_likelihood(explained.sum() / count) - _COST_OF_A_STEP * len(cuts)
    first, last = stretch.edges[ends[of_ramps.argmax()].astype(int)].tolist()
    return _Ramp(first, last - 1, float(logsumexp(of_ramps) - of_steps))


def _runs(search: Search, edges: Sequence[int]) -> list[range]:
    """The cuts, by their places in `edges`, in runs that go the same way."""
    whole = search.stretch(0, search.series.n_times)
    running = np.cumsum(np.pad(whole.atoms, ((1, 0), (0, 0))), axis=0, dtype=np.float64)
    ends = [whole.atom_at(time) for time in edges]
    moves = np.diff(np.diff(running[ends], axis=0) / np.maximum(np.diff(ends), 1)[:, None], axis=0)
    # In units of the noise, or a column that only jitters would drown a steep trend's small steps.
    moves /= np.diff(whole.atoms, axis=0).std(axis=0) + 1e-4
    firsts = [1]
    for at in range(2, len(edges) - 1):
        found = (search.scanned(edges[each - 1], edges[each + 1]) for each in (at - 1, at))
        views = {f.view if f and f.view.kind != "location" else LOCATION for f in found}
        # A shift is what a mirror image sees best, but its features bend it.
        views |= {LOCATION} if MIRRORED in views else set()
        parts = (whole.parts.get(view, whole.parts[LOCATION]) for view in views)
        if all(moves[at - 2, own] @ moves[at - 1, own] <= 0 for own in parts):
            firsts.append(at)
    return [range(*ends) for ends in itertools.pairwise([*firsts, len(edges) - 1])]


def _changes_in(search: Search, edges: Sequence[int], run: range) -> list[Change]:
    """The whole run is tried as one drift; and else each cut, and each two neighbours."""
    ramps: dict[int, _Ramp] = {}
    tried: dict[range, _Ramp] = {}
    parts = [run[at : at + size] for size in (2, 1) for at in range(len(run) - size + 1)]
    for part in dict.fromkeys([run, *parts]):
        if not ramps.keys() >= set(part):
            ramp = tried[part] = _ramp(search, edges[part[0] - 1 : part[-1] + 2])
            ramps = dict.fromkeys(part if ramp.log_odds > 0 else (), ramp) | ramps
    changes = []
    for is_gradual, members in itertools.groupby(run, ramps.__contains__):
        own = list(members)
        if is_gradual:
            low = min(edges[own[0]], ramps[own[0]].first)
            high = max(edges[own[-1]], ramps[own[-1]].last)
            middle = min((edges[at] for at in own), key=lambda time: abs(2 * time - low - high))
            is_clear = max(ramps[at].log_odds for at in own) > _CLEAR
            changes.append(Change(Cut(middle, low, high), True, is_clear))
        for at in () if is_gradual else own:
            is_clear = all(each.log_odds < -_CLEAR for part, each in tried.items() if at in part)
            changes.append(Change(search.interval(*edges[at - 1 : at + 2]), False, is_clear))
    return changes


def _between_breaks(search: Search, edges: Sequence[int]) -> list[Change]:
    runs = _runs(search, edges) if len(edges) > 2 else []
    return [change for run in runs for change in _changes_in(search, edges, run)]


def _jump(search: Search, edges: Sequence[int], changes: Sequence[Change]) -> Cut | None:
    """Between its `low` and `high`, which are steps around a gradual change.

    The nearest steps may be the jump itself, or part of the drift, so the next are tried first.
    """
    settings = search.settings
    steps = [edges[0], *(each.cut.time for each in changes if not each.is_gradual), edges[-1]]
    places = {bisect.bisect(steps, each.cut.time) for each in changes if each.is_gradual}
    spans = (
        (steps[max(at - 1 - more, 0)], steps[min(at + more, len(steps) - 1)])
        for at in sorted(places)
        for more in (1, 0)
    )
    for start, stop in dict.fromkeys(spans):
        stretch = search.stretch(start, stop)
        inflation = settings.memory.inflation(stretch.atom_length)
        if time := jump_in(stretch, inflation, settings.min_size):
            return Cut(time, start, stop)
    return None


def changes_at(search: Search, edges: Sequence[int]) -> tuple[list[int], list[Change]]:
    """The cuts, and the changes that they stand for. No drift runs across a break or a jump."""
    if breaks := [at for at, time in enumerate(edges[1:-1], 1) if time in search.settings.breaks]:
        at = breaks[len(breaks) // 2]  # The middle one keeps the recursion shallow.
        time, sides = edges[at], [edges[: at + 1], edges[at:]]
        cut = Cut(time, time, time)
    else:
        changes = _between_breaks(search, edges)
        if not (jump := _jump(search, edges, changes)):
            return list(edges[1:-1]), changes
        time, start, stop = jump
        sides = [
            [*edges[: edges.index(start)], *search.edges(start, time)],
            [*search.edges(time, stop), *edges[edges.index(stop) + 1 :]],
        ]
        cut = search.interval(sides[0][-2], time, sides[1][1])
    (cuts, before), (later_cuts, after) = (changes_at(search, each) for each in sides)
    return [*cuts, time, *later_cuts], [*before, Change(cut, False, True), *after]
