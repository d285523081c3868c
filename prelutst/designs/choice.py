"""The design that a sample calls for."""

from collections.abc import Callable

from prelutst.designs.adjusted import adjusted_for_covariates
from prelutst.designs.base import Design
from prelutst.designs.exchangeable import exchangeable_units
from prelutst.designs.time_blocks import time_blocks
from prelutst.samples.sample import Sample

# The first that does not return None is taken. Each is given the sample and the run's seed.
DESIGNS: tuple[Callable[[Sample, int], Design | None], ...] = (
    time_blocks,
    adjusted_for_covariates,
    exchangeable_units,
)


def design_for(sample: Sample, seed: int) -> Design:
    return next(filter(None, (build(sample, seed) for build in DESIGNS)))
