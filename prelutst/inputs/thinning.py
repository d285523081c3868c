"""Rows left out so that clusters are alike in size, for the statistics that need them to be."""

from dataclasses import replace

import numpy as np

from prelutst.arrays import Integers
from prelutst.designs.cluster_sizes import evenly_sized, uneven_level
from prelutst.designs.levels import Level
from prelutst.inputs.pooling import Pooled
from prelutst.messages import counted
from prelutst.options import Options
from prelutst.streams import Stream, stream


def thinned_rows(groups: Integers, level: Level, seed: int, notes: list[str]) -> Integers:
    assert level.units
    rows = evenly_sized(groups, level, stream(seed, Stream.THINNING))
    notes.append(
        f"The sizes of the clusters ({level.units.name}) go with what is tested, which this "
        f"statistic would take for a difference. So {counted(len(groups) - len(rows), 'row')} of "
        "the larger ones were left out at random, and the result depends on `rng` whatever the "
        "number of resamples. The standard variant of `prelu_test` needs none left out."
    )
    return rows


def with_even_clusters(pooled: Pooled, options: Options) -> Pooled:
    sample, notes = pooled.sample, list(pooled.notes)
    if options.method.is_plain_gap or sample.weights or not (level := uneven_level(sample)):
        return pooled
    kept = sample.take(thinned_rows(sample.groups, level, options.seed, notes))
    n_dropped = np.add(pooled.n_dropped, sample.sizes) - kept.sizes
    return replace(pooled, sample=kept, n_dropped=tuple(n_dropped.tolist()), notes=tuple(notes))
