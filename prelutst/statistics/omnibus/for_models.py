"""The omnibus statistic for a table of terms, whose effects are more often shifts than not."""

import dataclasses

from prelutst.statistics.base import Problem
from prelutst.statistics.omnibus.statistic import Omnibus


def with_centroids(problem: Problem) -> Omnibus:
    """Whatever the scaling, the scaled columns count as being in one unit."""
    return Omnibus(dataclasses.replace(problem, is_one_unit=True))
