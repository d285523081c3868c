"""Functions of the covariates that an adjusted test allows for: as many as the sample can bear."""

import itertools
import math
from collections.abc import Sequence
from typing import NamedTuple

import numpy as np

from prelutst.arrays import Floats
from prelutst.columns.ranks import midranks, standardised
from prelutst.columns.variables import Variable
from prelutst.limits import require_memory
from prelutst.linear.partition import Partition
from prelutst.messages import counted

# Bounds the cost of the fits, which grows with its square.
MAX_COVARIATE_COLUMNS = 500
# Empirical: the room for curves and products, beyond which the propensity score fits noise.
_UNITS_PER_TERM = 6
_SMALLEST_GROUP_PER_TERM = 2.5
# These bound the cost: terms taken, columns that enter products, and curves screened.
_MOST_FURTHER_TERMS = 64
_MOST_FACTORS = 24
_MOST_CURVES = 300
# Squared z scores: a term this clearly at work is taken even when the room is used up.
_CLEAR_EVIDENCE = 16
_EVIDENCE_FOR_A_STEP = 9
# The least share of a column's variance that earlier ones must leave.
_NEW_IN_A_COVARIATE, _NEW_IN_A_TERM = 1e-9, 1e-4


class Basis(NamedTuple):
    columns: Floats
    """units x p: orthogonal, with mean square 1, and mean 0 in every stratum."""
    n_linear: int
    """The first columns span the covariates themselves. Curves and products follow, mixed."""
    n_curves: int
    n_products: int
    is_complete: bool
    """Whether there was room for every curve and product."""
    n_local: int = 0
    """The last columns are waves or bumps, where the others left a pattern: see patterns.py."""
    unresolved: tuple[str, ...] = ()
    """The covariates along which a pattern remains even so."""


def linear_columns(covariate: Variable) -> Floats:
    """N x q, standardised: the values, or an indicator of each level but the commonest."""
    values = covariate.values
    if covariate.kind != "category":
        centred = values - np.median(values)
        return standardised(centred / (np.abs(centred).max() or 1))[:, None]
    levels, counts = np.unique(values, return_counts=True)
    return standardised((values[:, None] == np.delete(levels, counts.argmax())).astype(np.float64))


def _step(values: Floats, line: Floats, targets: Floats) -> list[Floats]:
    """An indicator of passing a threshold, if the first target jumps at one more than by chance.

    A threshold's evidence is the squared z of its indicator in a regression that already has the
    line.
    """
    order, size = np.argsort(values, kind="stable"), len(values)
    off_line = standardised(targets - np.outer(line, line @ targets / size))
    cuts = np.flatnonzero(np.diff(values[order]))
    variances = (cuts + 1) * (1 - (cuts + 1) / size) - np.cumsum(line[order])[cuts] ** 2 / size
    evidence = np.cumsum(off_line[order], axis=0)[cuts] ** 2 / np.maximum(variances, 5)[:, None]
    best = evidence.sum(axis=1).argmax()
    is_clear = evidence[best, 0] > _EVIDENCE_FOR_A_STEP
    return [(values > values[order[cuts[best]]]).astype(np.float64)] if is_clear else []


def _curves(covariate: Variable, line: Floats, targets: Floats, n_units: int) -> list[Floats]:
    """The square, a step, and ever finer cosines of the rank, which suit any scale or skew."""
    values, n_distinct = covariate.values, len(np.unique(covariate.values))
    if covariate.kind == "category" or n_distinct < 3:
        return []
    angles = math.pi * midranks(values) / len(values)
    waves = [np.cos(k * angles) for k in range(1, min(round(n_units**0.25) + 1, n_distinct))]
    return [line**2, *_step(values, line, targets), *waves]


def _products(blocks: Sequence[Floats], targets: Floats) -> list[Floats]:
    """Of columns from two covariates. Of many columns, only those most related to a target."""
    owners = np.repeat(np.arange(len(blocks)), [block.shape[1] for block in blocks])
    linear = np.hstack(blocks)
    related = np.abs(linear.T @ targets).max(axis=1)
    factors = np.sort(np.argsort(-related, kind="stable")[:_MOST_FACTORS])
    pairs = itertools.combinations(factors, 2)
    return [linear[:, i] * linear[:, j] for i, j in pairs if owners[i] != owners[j]]


class Selection:
    """Forward selection by a pivoted Cholesky factorisation of the columns' mean products.

    The first `n_terms` columns are the candidates, and the rest are the targets.
    """

    def __init__(self, products: Floats, n_terms: int) -> None:
        self._products, self._n_terms = products, n_terms
        self._variances, self._with_targets = (
            products.diagonal().copy(),
            products[:, n_terms:].copy(),
        )
        self._factor = np.empty_like(products)
        self.chosen: list[int] = []

    def take_if_new(self, term: int) -> None:
        if (variance := self._variances[term]) > _NEW_IN_A_COVARIATE:
            earlier = self._factor[: len(self.chosen)]
            row = (self._products[term] - earlier[:, term] @ earlier) / math.sqrt(variance)
            self._factor[len(self.chosen)] = row
            self._variances -= row**2
            self._with_targets -= np.outer(row, row[self._n_terms :])
            self.chosen.append(term)

    def best(self, weights: Floats | float = 1.0) -> tuple[int, float] | None:
        """The term most related to a target given those chosen, and its r^2 times the weight."""
        variances, size = self._variances, self._n_terms
        new = np.flatnonzero(variances[:size] > _NEW_IN_A_TERM)
        if not len(new):
            return None
        shares = self._with_targets[new] ** 2 / np.maximum(variances[size:], _NEW_IN_A_TERM)
        shares = (shares * weights).max(axis=1) / variances[new]
        return int(new[shares.argmax()]), float(shares.max())


def _refuse_crowding(n_columns: int, n_free: int) -> None:
    if n_columns > (most := min(MAX_COVARIATE_COLUMNS, max(0, n_free - 2))):
        raise ValueError(
            f"The covariates take {counted(n_columns, 'column')}, and these data allow {most:,}. "
            "Adjust for fewer, or give a category with many levels as `strata`."
        )


def covariate_basis(
    covariates: Sequence[Variable],
    targets: Floats,
    strata: Partition,
    clusters: Partition | None = None,
    n_smallest: float = math.inf,
) -> Basis:
    """A basis for the units: rows, or `clusters`, whose terms are means over their rows.

    `targets` is N x t, standardised: first what is tested, then whatever else the covariates may
    act on. Where not every curve and product has room, those most related to a target are taken.
    `strata` splits the units, and `n_smallest` counts those of the smallest group.
    """
    n_rows, n_units = len(targets), len(strata.codes)
    n_free = n_units - len(strata.sizes)
    width = sum(len(each.levels) - 1 if each.kind == "category" else 1 for each in covariates)
    if width > MAX_COVARIATE_COLUMNS:
        _refuse_crowding(width, n_free)
    n_curves = min(_MOST_CURVES, len(covariates) * (3 + n_units**0.25))
    most = width + n_curves + math.comb(min(width, _MOST_FACTORS), 2) + targets.shape[1]
    require_memory(
        32 * n_rows * most, "Adjusting", "Adjust for fewer covariates, or take fewer rows."
    )

    blocks = [linear_columns(each) for each in covariates]
    shapes = [
        _curves(each, block[:, 0], targets, n_units)
        for each, block in zip(covariates, blocks, strict=True)
        if block.size
    ]
    # The coarsest of every covariate come first, in case some must go.
    curves = [c for rank in itertools.zip_longest(*shapes) for c in rank if c is not None]
    linear = [column for block in blocks for column in block.T]
    terms = [*linear, *curves[:_MOST_CURVES], *_products(blocks, targets)]
    columns = standardised(np.array([*terms, *targets.T]).T)
    columns = strata.centred(standardised(clusters.means(columns)) if clusters else columns)
    products = columns.T @ columns / n_units

    selection = Selection(products, len(terms))
    for term in range(len(linear)):
        selection.take_if_new(term)
    chosen, n_linear = selection.chosen, len(selection.chosen)
    _refuse_crowding(n_linear, n_free)
    room = min(n_free / _UNITS_PER_TERM, n_smallest / _SMALLEST_GROUP_PER_TERM)
    while (best := selection.best()) and len(chosen) < n_linear + _MOST_FURTHER_TERMS:
        is_clear = best[1] * (n_free - len(chosen)) > _CLEAR_EVIDENCE
        if len(chosen) + 1 > (n_free / 3 if is_clear else room):
            break
        selection.take_if_new(best[0])

    factor = np.linalg.cholesky(products[np.ix_(chosen, chosen)])
    n_products = sum(term >= len(linear) + len(curves[:_MOST_CURVES]) for term in chosen)
    is_complete = best is None and len(linear) <= _MOST_FACTORS and len(curves) <= _MOST_CURVES
    orthogonal = columns[:, chosen] @ np.linalg.inv(factor).T
    return Basis(orthogonal, n_linear, len(chosen) - n_linear - n_products, n_products, is_complete)
