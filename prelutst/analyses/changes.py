"""A search for changes, from its sample to its record."""

import itertools
import re
from collections.abc import Iterator
from typing import Any

import numpy as np
import torch

from prelutst.arrays import Integers
from prelutst.changes.description import Movement, centre_for, figure, movements, values_of
from prelutst.changes.finding import Found, find_changes
from prelutst.changes.series import Series, Trait
from prelutst.changes.testing import Scanned
from prelutst.content.movements import (
    SLOW_LEVEL,
    advice_on_few_times,
    design_in_words,
    doubts_about,
    in_brief,
    title_of,
)
from prelutst.engine.threads import one_blas_thread
from prelutst.inputs.pooling import Pooled
from prelutst.inputs.series import Clock
from prelutst.messages import cannot_reject, counted, warn
from prelutst.options import Options
from prelutst.records.outcome import Outcome
from prelutst.records.record import versions_with
from prelutst.records.table import Changes, Row

METHOD = "Scan for changes of distribution"
_REPLAYED = ("alpha", "n_resamples", "min_size", "block_length", "na_action")
# What a plot has room for.
_MOST_SHOWN, _MOST_MARKS, _N_TICKS, _POINTS_OF_A_COURSE = 4, 1500, 4, 12


def _outcome(found: Found, scanned: Scanned, start: int, stop: int, **fields: Any) -> Outcome:
    (_, observed, decision), options = scanned.run, found.search.settings.options
    rows, memory = found.search.series.rows(start, stop), found.search.settings.memory
    figures = {"N": rows.stop - rows.start, "times": stop - start, "n_blocks": scanned.n_blocks}
    return Outcome(
        method=f"{METHOD} (approximate, {counted(len(decision.null_distribution), 'reordering')})",
        statistic=observed.value,
        statistic_name="Z",
        p_value=decision.p_value,
        p_value_interval=decision.p_value_interval,
        alternative="the distribution changes at some time",
        parameter=figures | {"memory": round(memory.times, 1)},
        alpha=options.alpha,
        threshold=decision.threshold,
        threshold_rule=decision.rule,
        is_approximate=True,
        view=scanned.view.name,
        null_distribution=decision.null_distribution,
        seed=options.seed,
        versions=versions_with(torch),
        _is_scan=True,
        _is_restricted=True,
        **fields,
    )


def _evidence(series: Series, scanned: Scanned) -> tuple[list[float], list[float]]:
    times, heights = scanned.evidence()
    return series.times[times.astype(int)].tolist(), heights.round(3).tolist()


def _rows(found: Found, clock: Clock, pooled: Pooled, moved: list[list[Movement]]) -> Iterator[Row]:
    search, edges = found.search, found.edges
    for at, ((cut, is_gradual, is_clear), own) in enumerate(
        zip(found.changes, moved, strict=True), 1
    ):
        ends, places = (edges[at - 1], edges[at + 1]), search.series.times[list(cut)]
        scanned = search.scanned(*ends)
        assert scanned
        facts = dict(zip(("time", "low", "high"), clock.labels(places), strict=True)) | {
            "kind": "gradual" if is_gradual else "step",
            "kind_is_clear": is_clear,
            "p_value": search.p_value(*ends),
            "changed": in_brief(own, scanned.view, pooled),
            "variables": list(dict.fromkeys(t.name for each in own for t in each.traits)),
            "places": places.tolist(),
            "evidence": _evidence(search.series, scanned),
        }
        design = "the stretch between the neighbouring changes, with no adjustment"
        yield Row(facts, _outcome(found, scanned, *ends, data_name=pooled.data_name, design=design))


def _summaries(found: Found, clock: Clock, pooled: Pooled) -> list[dict[str, Any]]:
    """Each segment's ends and size, and its raw means, standard deviations and shares."""
    series, pairs = found.search.series, list(itertools.pairwise(found.edges))
    lines: list[dict[str, Any]] = [
        dict(zip(("start", "end"), clock.labels(series.times[[start, stop - 1]]), strict=True))
        | {"n_times": stop - start, "n": int(series.starts[stop] - series.starts[start])}
        for start, stop in pairs
    ]
    for trait in (Series(series.sample) if series.left_out else series).traits:
        values, title = values_of(series, trait, None), title_of(trait, pooled, labelled=False)
        is_amount = trait.level is None and not trait.is_missing
        for line, ends in zip(lines, pairs, strict=True):
            own = values[series.rows(*ends)]
            figures = {"mean" if is_amount else "share": figure("level", [own])}
            figures |= {"sd": figure("spread", [own])} if is_amount else {}
            line |= {f"{k}_{title}": v if np.isfinite(v) else None for k, v in figures.items()}
    return lines


def _runs_of_times(series: Series, rows: Integers) -> list[Integers]:
    """The rows in about equal runs of whole times, each with at least two."""
    count = min(_POINTS_OF_A_COURSE, len(rows) // 3)
    runs = (np.searchsorted(series.starts, rows, "right") - 1) * count // series.n_times
    return [own for own in np.split(rows, 1 + np.flatnonzero(np.diff(runs))) if len(own) > 1]


def _shown(found: Found, pooled: Pooled, moved: list[list[Movement]]) -> Iterator[dict[str, Any]]:
    """Each change's clearest variable comes first. With no change, the first variables do."""
    series, edges = found.search.series, found.edges
    in_turn = (each for rank in itertools.zip_longest(*moved) for each in rank if each)
    traits: list[Trait] = [trait for each in in_turn for trait in each.traits] or series.traits
    times = pooled.sample.time.values
    for trait in list(dict.fromkeys(traits))[:_MOST_SHOWN]:
        values = values_of(series, trait, edges)
        segments = [values[series.rows(*ends)] for ends in itertools.pairwise(edges)]
        centre = centre_for(trait, segments)
        means = [figure(centre, [each]) for each in segments]
        rows, is_share = np.flatnonzero(~np.isnan(values)), trait != Trait(trait.name)
        parts = _runs_of_times(series, rows)
        course = [[figure(centre, [each[own]]) for own in parts] for each in (times, values)]
        if is_share:
            runs = np.array_split(rows, np.clip(len(rows) // 20, 1, 60))
            x, y = np.array([(times[run].mean(), values[run].mean()) for run in runs]).T
        else:
            rows = np.sort(np.random.default_rng(0).permutation(rows)[:_MOST_MARKS])
            x, y = times[rows], values[rows]
        yield {
            "title": title_of(trait, pooled),
            "is_share": is_share,
            "centres": "medians" if centre == "median" else "means",
            "is_thinned": not is_share and len(x) == _MOST_MARKS,
            "x": x.tolist(),
            "y": y.tolist(),
            "means": [each if np.isfinite(each) else None for each in means],
            "course": course,
            "ends": series.times[[0, -1]].tolist(),
        }


def _ticks(series: Series, clock: Clock) -> list[tuple[float, str]]:
    if clock.kind == "number":
        return []
    wanted = np.linspace(series.times[0], series.times[-1], 2 * _N_TICKS + 1)[1::2]
    places = np.unique(series.times[np.searchsorted(series.times, wanted)])
    by_day = clock.kind == "date" and np.ptp(series.times) > 2 * _N_TICKS
    # A time of day, or the end of a week, goes on a line of its own.
    labels = (
        re.sub("[ /]", "\n", str(each)[: 10 if by_day else 21], count=1)
        for each in clock.labels(places)
    )
    labels = (re.sub(r"(:\d\d):\d\d.*", r"\1", each) for each in labels)
    return list(zip(places.tolist(), labels, strict=True))


def analyse(pooled: Pooled, clock: Clock, options: Options) -> Changes:
    # The products are small, and idle BLAS threads would spin beside those that resample.
    with one_blas_thread():
        found = find_changes(Series(pooled.sample), options)
        moved = [movements(found.search, found.edges, at + 1) for at in range(len(found.changes))]
        rows = tuple(_rows(found, clock, pooled, moved))
    series = found.search.series
    scanned, settings = found.search.scanned(0, series.n_times), found.search.settings
    assert scanned
    notes, smallest = list(pooled.notes), scanned.run.decision.smallest_p_value
    doubts = doubts_about(found)
    for doubt in doubts + [cannot_reject(smallest, options.alpha)] * (smallest > options.alpha):
        warn(doubt, notes)
    notes += advice_on_few_times(settings, series.n_times)
    notes += (slow := [SLOW_LEVEL[found.slow_level]] if found.slow_level else [])
    design, sentence = design_in_words(settings, series, scanned.n_blocks)
    fields = {"data_name": pooled.data_name, "design": design, "_design_sentence": sentence}
    return Changes(
        method=METHOD,
        data_name=pooled.data_name,
        notes=tuple(notes),
        seed=options.seed,
        options={k: v for k, v in options.for_replay().items() if k in _REPLAYED},
        versions=versions_with(torch),
        time_name=clock.variable.name,
        time_kind=clock.kind,
        time_zone=clock.zone,
        doubts=(*doubts, *slow * (found.slow_level == "allowed for")),
        season=pooled.sample.strata.name if pooled.sample.strata else "",
        summaries=tuple(_summaries(found, clock, pooled)),
        evidence=_evidence(series, scanned),
        ticks=tuple(map(list, _ticks(series, clock))),
        _whole=_outcome(found, scanned, 0, series.n_times, n_missing=pooled.n_missing, **fields),
        _shown=tuple(_shown(found, pooled, moved)),
        _rows=rows,
    )
