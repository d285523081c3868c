"""A design as a linear model: what is compared, what is allowed for, and what is independent."""

import functools
from dataclasses import dataclass
from typing import NamedTuple

import numpy as np

from prelutst.arrays import Floats, Integers, Mask, dense_codes
from prelutst.designs.adjusted import Adjusted
from prelutst.designs.base import Design
from prelutst.designs.exchangeable import cross_count
from prelutst.linear.least_squares import new_directions, residuals
from prelutst.linear.partition import Partition
from prelutst.samples.sample import Sample

# Strata with fewer units of a group than this, if there are many, are themselves the units.
_SMALL_CELL, _MANY_STRATA = 4, 8
# A unit that the fit all but reproduces would otherwise have its residual blown up without bound.
_MOST_LEVERAGE = 0.9
# A unit with this share of its contrast in one group counts as on that side.
_PURE = 0.75


class Comparison(NamedTuple):
    """One group against the others. All but `contrast` have one entry for each unit."""

    group: int
    contrast: Floats
    squares: Floats
    """The sum of the unit's squared contrasts."""
    sides: Integers
    """1 in the group, -1 outside it, and 0 for a unit that holds both."""
    inflation: Floats
    """Undoes the shrinking of a unit's residuals by the fit, as in HC2 standard errors."""
    inflation_if_alike: Floats
    """The same for a fit without the groups."""
    is_estimable: bool
    """Whether the group and the others each have two units, so that errors can be measured."""


@dataclass(frozen=True, eq=False)
class Layout:
    """Values are N x F throughout. `contrasts` has a column for each group in `compared`."""

    groups: Integers
    compared: tuple[int, ...]
    contrasts: Floats
    strata: Partition
    units: Partition
    covariates: Floats
    strata_are_units: bool

    @property
    def is_free(self) -> bool:
        return not self.adjusts and len(self.units.sizes) == len(self.groups)

    @property
    def adjusts(self) -> bool:
        return len(self.strata.sizes) > 1 or self.covariates.shape[1] > 0

    @functools.cached_property
    def _nuisance(self) -> Floats:
        return new_directions(self.strata.centred(self.covariates))

    @functools.cached_property
    def _indicators(self) -> Floats:
        return 1.0 * (self.groups[:, None] == np.unique(self.groups)[1:])

    @functools.cached_property
    def _effects(self) -> Floats:
        return new_directions(self.residuals_if_alike(self._indicators))

    @property
    def n_free(self) -> int:
        """The degrees of freedom that the model leaves to the units."""
        n_units, n_strata = len(self.units.sizes), len(self.strata.sizes)
        if self._strata_split_units:
            return max(1, n_units - 1)
        spent = n_strata + self._nuisance.shape[1] + self._effects.shape[1]
        return max(1, n_units - spent)

    @functools.cached_property
    def _cells(self) -> Partition:
        """The rows of one unit in one stratum."""
        if len(self.strata.sizes) == 1 or len(self.units.sizes) == len(self.groups):
            return self.units
        return Partition(dense_codes(self.units.codes, self.strata.codes))

    @property
    def _strata_split_units(self) -> bool:
        return self.strata_are_units or len(self._cells.sizes) > len(self.units.sizes)

    def residuals_if_alike(self, values: Floats) -> Floats:
        return residuals(self.strata.centred(values), self._nuisance)

    def residuals(self, values: Floats) -> Floats:
        return residuals(self.residuals_if_alike(values), self._effects)

    def adjusted(self, values: Floats) -> Floats:
        """Less what strata and covariates explain, with the groups' own effects left in."""
        if not self.adjusts:
            return values
        effects = np.linalg.lstsq(self.residuals_if_alike(self._indicators), values, rcond=1e-9)[0]
        of_groups = self._indicators @ effects
        return self.residuals(values) + of_groups + (values - of_groups).mean(axis=0)

    def as_distributed(self, values: Floats) -> Floats:
        """What a group's spread and correlations are measured on.

        Removing the means of pairs would leave each group the mirror image of the other.
        """
        return values if self.strata_are_units else self.adjusted(values)

    def side_means(self, values: Floats, group: int) -> tuple[float, float]:
        """The mean of N `values` in the group and outside it, with the contrast for weights."""
        contrast, inside = self.contrasts[:, self.compared.index(group)], self.groups == group
        return float(contrast[inside] @ values[inside]), -float(contrast[~inside] @ values[~inside])

    def unit_totals(self, contrast: Floats, values: Floats) -> Floats:
        """units x F: each unit's part in the weighted sums."""
        weighted = contrast[:, None] * values
        return weighted if len(self.units.sizes) == len(contrast) else self.units.totals(weighted)

    def n_units_by_group(self) -> Integers:
        counts = cross_count(self.units.codes, self.groups, int(self.groups.max()) + 1)
        return np.count_nonzero(counts, axis=0)

    @functools.cached_property
    def comparisons(self) -> list[Comparison]:
        return [
            self._comparison(*each) for each in zip(self.compared, self.contrasts.T, strict=True)
        ]

    def _comparison(self, group: int, contrast: Floats) -> Comparison:
        """Each unit's size, side and inflation for one contrast w.

        A unit's leverage is h = w'Hw / w'w over its own rows, where H projects on the strata, the
        covariates and, unless the groups are alike, their effects. Its inflation is 1 / sqrt(1 -
        h).
        """
        codes, cells = self.units.codes, self._cells.codes
        squares = np.bincount(codes, contrast**2).astype(np.float64)
        sizes = np.bincount(codes, np.abs(contrast))
        inside = np.bincount(codes, np.abs(contrast) * (self.groups == group))
        shares = inside / np.where(sizes > 0, sizes, np.inf)
        sides = 1 * (shares > _PURE) - 1 * (shares < 1 - _PURE)

        in_cell = np.bincount(cells, contrast)[cells]
        on_strata = np.bincount(codes, contrast * in_cell / self.strata.sizes[self.strata.codes])
        on_nuisance, on_effects = (
            np.sum(self.unit_totals(contrast, basis) ** 2, axis=1)
            for basis in (self._nuisance, self._effects)
        )
        leverages = np.cumsum([on_strata + on_nuisance, on_effects], axis=0)
        leverages /= np.where(squares > 0, squares, np.inf)
        if_alike, fitted = (1 - leverages.clip(0, _MOST_LEVERAGE)) ** -0.5
        n_sides = np.sum((sizes > 0) & [shares > 0, shares < 1], axis=1)
        return Comparison(
            group, contrast, squares, sides, fitted, if_alike, bool(n_sides.min() >= 2)
        )

    def take(self, rows: Mask) -> "Layout":
        """The same comparison on some of the rows, such as those where a variable is present."""
        if rows.all():
            return self
        strata, units = (Partition(dense_codes(p.codes[rows])) for p in (self.strata, self.units))
        if len(units.sizes) == rows.sum():
            units = Partition(np.arange(rows.sum()))
        groups, contrasts = self.groups[rows], self.contrasts[rows]
        rest = (strata, units, self.covariates[rows], self.strata_are_units)
        contrasts = Layout(groups, self.compared, contrasts, *rest).residuals_if_alike(contrasts)
        contrasts[np.abs(contrasts) < 1e-9 * np.abs(self.contrasts).max()] = 0
        totals = np.sum(contrasts * (groups[:, None] == self.compared), axis=0)
        return Layout(
            groups, self.compared, contrasts / np.where(totals > 0, totals, np.inf), *rest
        )


def _independent_units(sample: Sample, design: Design) -> tuple[Integers, bool]:
    """A code for each row, and whether the units are whole strata, as pairs are."""
    groups, strata, clusters = sample.codes
    if sample.time is not None:
        return dense_codes(design.units), False
    if design.within:
        return design.units, True
    units = np.arange(len(groups)) if clusters is None else clusters
    if strata is None:
        return units, False
    leaders = np.unique(units, return_index=True)[1]
    counts = cross_count(strata[leaders], groups[leaders], len(sample.labels))
    smallest = np.median(np.where(counts > 0, counts, len(groups)).min(axis=1))
    enough = _SMALL_CELL if len(counts) >= _MANY_STRATA else 2 * (len(counts) > 1)
    return (strata, True) if smallest < enough else (units, False)


def lay_out(sample: Sample, design: Design) -> Layout:
    """Two groups make one comparison, the first less the second. More make one each."""
    n_rows, n_groups = len(sample.groups), len(sample.labels)
    compared = tuple(range(n_groups if n_groups > 2 else 1))
    contrasts = np.column_stack([design.observed_contrast(group) for group in compared])
    contrasts /= np.sum(contrasts * (sample.groups[:, None] == compared), axis=0)
    units, strata_are_units = _independent_units(sample, design)
    if units.max() + 1 == n_rows:
        units = np.arange(n_rows)
    strata = sample.strata.codes if sample.strata else np.zeros(n_rows, dtype=np.intp)
    covariates: Floats = np.empty((n_rows, 0))
    if isinstance(adjusted := design.within or design, Adjusted):
        covariates = adjusted.basis.columns[adjusted.units]
    parts = Partition(strata), Partition(units), covariates, strata_are_units
    return Layout(sample.groups, compared, contrasts, *parts)
