"""The design that a sample calls for."""

from collections.abc import Callable
from dataclasses import replace

import numpy as np

from prelutst.arrays import dense_codes, one_for_each
from prelutst.designs.adjusted import adjusted_for_covariates
from prelutst.designs.base import Design
from prelutst.designs.cluster_sizes import ClusterVariances, uneven_level
from prelutst.designs.counted import Counted
from prelutst.designs.exchangeable import exchangeable_units
from prelutst.designs.flips import ClusterFlips
from prelutst.designs.time_blocks import time_blocks
from prelutst.designs.weighted import Rotations
from prelutst.samples.sample import Sample

# The first that does not return None is taken. Each is given the sample and the run's seed.
DESIGNS: tuple[Callable[[Sample, int], Design | None], ...] = (
    time_blocks,
    adjusted_for_covariates,
    exchangeable_units,
)


def _weights_do_nothing(sample: Sample) -> bool:
    """Independent rows whose weights are equal within groups have the plain null, and its test."""
    weights, has_units = sample.weights.values, sample.clusters or sample.survey_strata
    # Of more groups, the weights also say how the others are pooled.
    sides = sample.groups * (len(sample.labels) == 2)
    return not has_units and bool(np.all(weights == one_for_each(weights, sides)[sides]))


def design_for(sample: Sample, seed: int) -> Design:
    """Clusters that hold several groups, as a term within subjects has them, flip as wholes."""
    if sample.weights and not _weights_do_nothing(sample):
        return Rotations(sample)
    if sample.frequency:
        return Counted(sample)
    clusters = sample.clusters
    if clusters and dense_codes(clusters.codes, sample.groups).max() >= clusters.count:
        rows = replace(sample, roles={k: v for k, v in sample.roles.items() if k != "cluster"})
        return ClusterFlips(design_for(rows, seed), clusters)
    design = next(filter(None, (build(sample, seed) for build in DESIGNS)))
    if level := uneven_level(sample):
        design.variances, design.is_approximate = ClusterVariances(sample, level), True
    return design
