"""One run: the observed statistic, its resamples as they come, and an early stop."""

from contextlib import closing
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
from prelutst.progress import progress_bar
from prelutst.statistics.base import Statistic


class Observed(NamedTuple):
    """The observed statistic, and the contrast and view that brought the most to it."""

    value: float
    contrast: int
    view: int
    clues: Floats


def _observed(first: Chunk, fusion: Fusion) -> Observed:
    evidence = fusion.evidence(first.values)[:, :, 0]
    contrast, view = map(int, np.unravel_index(evidence.argmax(), evidence.shape))
    return Observed(float(fusion(first.values)[0]), contrast, view, first.clues[contrast])


def observe(statistic: Statistic, design: Design, options: Options) -> Observed:
    (chunk,) = score_resamples(statistic, Resamples(design, 1, options.seed), n_jobs=1)
    return _observed(chunk, fusion_for(statistic, design, options))


def calibrate(statistic: Statistic, null: Null, options: Options) -> tuple[Observed, Decision]:
    fusion = fusion_for(statistic, null.design, options)
    may_stop = options.early_stop and null.may_stop
    wanted = decision.stopping_count(options.alpha, options.n_resamples)

    values, done, n_as_large = np.empty(null.count), 0, 0
    chunks = score_resamples(statistic, null, options.n_jobs, may_stop=may_stop)
    with closing(chunks), progress_bar(len(values), options.progress, "resamples") as advance:
        for chunk in chunks:
            fresh = fusion(chunk.values)
            if done == 0:
                observed = _observed(chunk, fusion)
            values[done : done + len(fresh)] = fresh
            advance(len(fresh))
            # The observed value is as large as itself, hence one more than is wanted.
            hits = np.flatnonzero(decision.as_large(fresh, observed.value, fusion.rounding))
            if may_stop and n_as_large + len(hits) > wanted:
                drawn = values[1 : done + hits[wanted - n_as_large] + 1].copy()
                return observed, decision.stopped_early(
                    observed.value, drawn, fusion.rounding, options.alpha, null.noun
                )
            done, n_as_large = done + len(fresh), n_as_large + len(hits)
    return observed, null.decide(values, fusion.rounding, options.alpha)
