"""One run: the observed statistic, its resamples as they come, and an early stop."""

from collections.abc import Sequence
from contextlib import closing
from dataclasses import replace
from typing import NamedTuple

import numpy as np

from prelutst.arrays import Floats
from prelutst.designs.base import Design
from prelutst.nulls import decision
from prelutst.nulls.decision import Decision
from prelutst.nulls.distributions import Null
from prelutst.nulls.fusion import Fusion, fusion_for
from prelutst.nulls.resamples import Resamples
from prelutst.nulls.runner import Chunk, score_resamples
from prelutst.options import Options
from prelutst.statistics.base import Statistic


class Observed(NamedTuple):
    """The observed statistic, and the contrast and view that brought the most to it."""

    value: float
    contrast: int
    view: int
    clues: Floats


class Run(NamedTuple):
    null: Null
    observed: Observed
    decision: Decision


def _observed(first: Chunk, fusion: Fusion) -> Observed:
    evidence = fusion.evidence(first.values)[:, :, 0]
    contrast, view = map(int, np.unravel_index(evidence.argmax(), evidence.shape))
    return Observed(float(fusion(first.values)[0]), contrast, view, first.clues[contrast])


def observe(statistic: Statistic, design: Design, options: Options) -> Observed:
    (chunk,) = score_resamples(statistic, Resamples(design, 1, options.seed), n_jobs=1)
    return _observed(chunk, fusion_for(statistic, design, options))


def _decide(values: Floats, rounding: float, null: Null, alpha: float, enough: int) -> Decision:
    """A run ends at the value that makes `enough` as large as the first, if there is one."""
    hits = np.flatnonzero(decision.as_large(values, values[0], rounding))
    if len(hits) < enough:
        return null.decide(values, rounding, alpha)
    drawn = values[1 : hits[enough - 1] + 1].copy()
    return decision.stopped_early(float(values[0]), drawn, rounding, alpha, null.noun)


def calibrate(
    statistic: Statistic, null: Null, options: Options, fusions: Sequence[Fusion] = ()
) -> list[Run]:
    """The one resampling loop. Each fusion makes a test of the scores; by default there is one.

    The tests share their resamples. Each stops early as it would alone, and the loop once all have.
    A design with two nulls runs both, and the larger p-value counts.
    """
    nulls = (replace(null, design=design) for design in null.design.nulls)
    by_null = [_runs(statistic, each, options, fusions) for each in nulls]
    return [_most_cautious(runs) for runs in zip(*by_null, strict=True)]


def _most_cautious(runs: Sequence[Run]) -> Run:
    """The one with the largest p-value, or else with the least margin over its threshold."""
    margins = [run.decision.threshold - run.observed.value for run in runs]
    run = max(zip(runs, margins, strict=True), key=lambda r: (r[0].decision.p_value, r[1]))[0]
    return run._replace(null=runs[0].null)


def _runs(
    statistic: Statistic, null: Null, options: Options, fusions: Sequence[Fusion]
) -> list[Run]:
    fusions = fusions or [fusion_for(statistic, null.design, options)]
    may_stop = options.early_stop and null.may_stop
    wanted = decision.stopping_count(options.alpha, options.n_resamples) if may_stop else null.count
    # The observed value is as large as itself, hence one more than is wanted.
    enough, roundings = wanted + 1, np.array([[fusion.rounding] for fusion in fusions])
    values, done, n_as_large = np.empty((len(fusions), null.count)), 0, np.zeros(len(fusions))
    chunks = score_resamples(statistic, null, options.n_jobs, may_stop, options.progress)
    with closing(chunks):
        for chunk in chunks:
            if done == 0:
                observed = [_observed(chunk, fusion) for fusion in fusions]
            fresh = values[:, done : done + chunk.values.shape[-1]]
            fresh[:] = [fusion(chunk.values) for fusion in fusions]
            done += fresh.shape[1]
            n_as_large += decision.as_large(fresh, values[:, :1], roundings).sum(axis=1)
            if n_as_large.min() >= enough:
                break
    return [
        Run(null, first, _decide(own[:done], fusion.rounding, null, options.alpha, enough))
        for first, own, fusion in zip(observed, values, fusions, strict=True)
    ]
