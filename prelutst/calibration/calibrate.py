"""One run: the observed statistic, its resamples, and the decision."""

from contextlib import closing
from typing import NamedTuple

import numpy as np

from prelutst.arrays import Floats
from prelutst.calibration import decision
from prelutst.calibration.bound import bound_decision
from prelutst.calibration.decision import Decision
from prelutst.calibration.design import Design
from prelutst.calibration.fusion import Fusion
from prelutst.calibration.resamples import Resamples, observed_only
from prelutst.calibration.runner import Chunk, score_resamples
from prelutst.engine.statistic import Statistic
from prelutst.options import Options
from prelutst.progress import progress_bar


class Observed(NamedTuple):
    """The observed statistic, and the contrast and view that brought the most to it."""

    value: float
    contrast: int
    view: int
    clues: Floats


def _fusion_if_needed(statistic: Statistic, design: Design, options: Options) -> Fusion | None:
    has_parts = statistic.view_weights or len(design.contrasts) > 1
    return Fusion(statistic, design, options.seed, options.n_jobs) if has_parts else None


def _combined(chunk: Chunk, fusion: Fusion | None) -> Floats:
    return fusion(chunk.values) if fusion else chunk.values[0, 0]


def _observed(first: Chunk, fusion: Fusion | None) -> Observed:
    evidence = (fusion.evidence(first.values) if fusion else first.values)[:, :, 0]
    contrast, view = map(int, np.unravel_index(evidence.argmax(), evidence.shape))
    return Observed(float(_combined(first, fusion)[0]), contrast, view, first.clues[contrast])


def observe(statistic: Statistic, design: Design, options: Options) -> Observed:
    (chunk,) = score_resamples(statistic, observed_only(design, options.seed), n_jobs=1)
    return _observed(chunk, _fusion_if_needed(statistic, design, options))


def calibrate(
    statistic: Statistic, resamples: Resamples, matrix: Floats, options: Options
) -> tuple[Observed, Decision]:
    design = resamples.design
    fusion = _fusion_if_needed(statistic, design, options)
    rounding = (fusion or statistic).rounding
    may_stop = options.early_stop and resamples.kind != "enumeration"
    wanted = decision.stopping_count(options.alpha, options.n_resamples)
    noun = "Gaussian-process path" if resamples.kind == "multiplier" else "permutation"

    values, done, n_as_large = np.empty(resamples.count), 0, 0
    chunks = score_resamples(statistic, resamples, options.n_jobs, may_stop=may_stop)
    with closing(chunks), progress_bar(len(values), options.progress, "resamples") as advance:
        for chunk in chunks:
            fresh = _combined(chunk, fusion)
            if done == 0:
                observed = _observed(chunk, fusion)
            values[done : done + len(fresh)] = fresh
            advance(len(fresh))
            # The observed value is as large as itself, hence one more than is wanted.
            hits = np.flatnonzero(decision.as_large(fresh, observed.value, rounding))
            if may_stop and n_as_large + len(hits) > wanted:
                null = values[1 : done + hits[wanted - n_as_large] + 1].copy()
                return observed, decision.stopped_early(
                    observed.value, null, rounding, options.alpha, noun
                )
            done, n_as_large = done + len(fresh), n_as_large + len(hits)

    if options.calibration == "bound":
        smaller, box = int(design.counts.min()), options.variant == "paper"
        return observed, bound_decision(observed.value, matrix, smaller, options.alpha, box=box)
    if resamples.kind == "enumeration":
        return observed, decision.enumerated(values, rounding, options.alpha)
    return observed, decision.monte_carlo(observed.value, values[1:], rounding, options.alpha, noun)
