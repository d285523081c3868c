"""A method's statistic, built on the pooled rows."""

import dataclasses
import pkgutil

import torch
from torch import Tensor

from prelutst.engine.threads import one_core
from prelutst.statistics.base import Problem, Scores, Statistic
from prelutst.statistics.methods import Method
from prelutst.statistics.ties import MergedTies, distinct_rows


class _NothingVaries(Statistic):
    device = torch.device("cpu")

    def __call__(self, contrasts: Tensor) -> Scores:
        return Scores(contrasts.new_zeros(contrasts.shape[1]))


def build_statistic(method: Method, problem: Problem) -> Statistic:
    """Imports the method's builder only now, and merges identical rows for one that searches."""
    if problem.matrix.shape[1] == 0:
        return _NothingVaries()
    module, _, name = method.builder.rpartition(".")
    build = pkgutil.resolve_name(f"prelutst.statistics.{module}:{name}")
    if not method.has_witness:
        return build(problem)
    starts = None if method.is_omnibus else distinct_rows(problem.matrix)
    # torch's idle threads would spin beside ours for most of a short test.
    with one_core():
        if starts is None:
            return build(problem)
        on_distinct = build(dataclasses.replace(problem, distinct=starts))
    return MergedTies(on_distinct, starts, len(problem.matrix))
