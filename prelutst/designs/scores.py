"""The variables as a few robust columns, from which a design learns how the rows are related."""

from collections.abc import Sequence
from typing import NamedTuple

import numpy as np

from prelutst.arrays import Floats
from prelutst.columns.ranks import normal_scores, standardised
from prelutst.columns.variables import Variable
from prelutst.samples.sample import Sample

# These three bound the cost on wide data: indicators of one category, columns that go into the
# principal components, and components on which covariates are screened.
_MOST_LEVELS, _MOST_MIXED, _MOST_TARGETS = 8, 64, 16


class Scores(NamedTuple):
    columns: Floats
    """N x d, standardised. None is constant."""
    names: list[str]
    """The variable behind each column."""

    def components(self, most: int) -> Floats:
        """N x at most `most`: the leading principal components, standardised."""
        some = self.columns[:, :: max(1, -(-len(self.names) // _MOST_MIXED))]
        variances, directions = np.linalg.eigh(some.T @ some / len(some))
        kept = np.flatnonzero(variances > 1e-9)[-most:]
        return np.asarray(some @ (directions[:, kept] / np.sqrt(variances[kept])))


def _columns(variable: Variable) -> list[Floats]:
    """Normal scores, or indicators of the commonest levels; and one of being missing."""
    values, missing = variable.values, np.isnan(variable.values)
    columns: list[Floats] = [missing.astype(np.float64)] if missing.any() else []
    if missing.all():
        return []
    if variable.kind == "category":
        levels, counts = np.unique(values[~missing], return_counts=True)
        commonest = levels[np.argsort(-counts, kind="stable")][: min(_MOST_LEVELS, len(levels) - 1)]
        return columns + [(values == level).astype(np.float64) for level in commonest]
    scores = np.zeros(len(values))
    scores[~missing] = normal_scores(values[~missing])
    return [*columns, scores] if scores.any() else columns


def scores_of(variables: Sequence[Variable]) -> Scores:
    named = [(each.name, column) for each in variables for column in _columns(each)]
    columns = np.array([column for _, column in named]).reshape(-1, len(variables[0].values))
    return Scores(standardised(columns.T), [name for name, _ in named])


def outcome_targets(sample: Sample) -> Floats:
    """N x t: the variables' scores and their sizes, on which the covariates may act."""
    scores = scores_of(sample.variables)
    is_wide = len(scores.names) > _MOST_TARGETS
    columns = scores.components(_MOST_TARGETS) if is_wide else scores.columns
    return np.hstack([columns, standardised(np.abs(columns))])
