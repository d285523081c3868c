"""A design as a linear model: what is compared, what is allowed for, and what is independent."""

import functools
from dataclasses import dataclass, field
from typing import NamedTuple

import numpy as np

from prelutst.arrays import Floats, Integers, Mask, dense_codes
from prelutst.columns.weighting import Weighting
from prelutst.designs.adjusted import Adjusted
from prelutst.designs.base import Design
from prelutst.designs.exchangeable import cross_count
from prelutst.designs.survey import Survey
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
    repeats: Floats | None = None
    """Where a row counts many units: how many. `squares` and the inflations give those of one."""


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
    weighting: Weighting = field(default_factory=Weighting)
    survey: Survey | None = None
    """Under sampling or propensity weights."""

    @property
    def is_free(self) -> bool:
        return not (self.adjusts or self.survey) and len(self.units.sizes) == len(self.groups)

    @functools.cached_property
    def _mass(self) -> Floats | None:
        """N x 1, of mean 1."""
        mass = self.weighting.mass
        return None if mass is None else mass[:, None] / mass.mean()

    @functools.cached_property
    def _roots(self) -> Floats | float:
        return 1.0 if self._mass is None else np.sqrt(self._mass)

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
        return new_directions(self._roots * self.residuals_if_alike(self._indicators)) / self._roots

    @property
    def n_free(self) -> int:
        """The degrees of freedom that the model leaves to the units."""
        n_units, n_strata = len(self.units.sizes), len(self.strata.sizes)
        n_units = n_units if self.weighting.counts is None else int(self.weighting.counts.sum())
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
        return residuals(self.strata.centred(values, self.weighting.mass), self._nuisance)

    def residuals(self, values: Floats) -> Floats:
        return residuals(self.residuals_if_alike(values), self._effects, self._mass)

    def through_residuals(self, contrasts: Floats, *, if_alike: bool = False) -> Floats:
        """Contrasts whose gaps in any values are those that these have in the values' residuals."""
        take = self.residuals_if_alike if if_alike else self.residuals
        return take(contrasts) if self._mass is None else self._mass * take(contrasts / self._mass)

    def adjusted(self, values: Floats) -> Floats:
        """Less what strata and covariates explain, with the groups' own effects left in."""
        if not self.adjusts:
            return values
        indicators = self._roots * self.residuals_if_alike(self._indicators)
        effects = np.linalg.lstsq(indicators, self._roots * values, rcond=1e-9)[0]
        of_groups = self._indicators @ effects
        return self.residuals(values) + of_groups + self.weighting.mean(values - of_groups)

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
        if self.weighting.are_counts:
            return self.weighting.tally(self.groups)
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
        repeats, on_sides = self.weighting.counts, (sizes > 0) & [shares > 0, shares < 1]
        is_estimable = bool(self.weighting.count(on_sides.T).min() >= 2)
        if self.survey:
            inflations = self.survey.inflation(contrast), np.ones(len(sides))
            return Comparison(group, contrast, squares, sides, *inflations, is_estimable)

        in_cell = np.bincount(cells, contrast)[cells]
        in_strata = self.weighting.tally(self.strata.codes)[self.strata.codes]
        on_strata = np.bincount(codes, contrast * in_cell / in_strata)
        on_nuisance, on_effects = (
            np.sum(self.unit_totals(contrast, basis) ** 2, axis=1)
            for basis in (self._nuisance, self._effects)
        )
        on_effects = on_effects if repeats is None else on_effects / repeats.mean()
        leverages = np.cumsum([on_strata + on_nuisance, on_effects], axis=0)
        leverages /= np.where(squares > 0, squares, np.inf)
        if_alike, fitted = (1 - leverages.clip(0, _MOST_LEVERAGE)) ** -0.5
        if repeats is not None:
            squares, fitted, if_alike = squares / repeats**2, fitted / repeats, if_alike / repeats
        return Comparison(group, contrast, squares, sides, fitted, if_alike, is_estimable, repeats)

    def take(self, rows: Mask) -> "Layout":
        """The same comparison on some of the rows, such as those where a variable is present."""
        if rows.all():
            return self
        strata, units = (Partition(dense_codes(p.codes[rows])) for p in (self.strata, self.units))
        if len(units.sizes) == rows.sum():
            units = Partition(np.arange(rows.sum()))
        groups, contrasts = self.groups[rows], self.contrasts[rows]
        survey = self.survey and self.survey.take(rows, units.codes)
        rest = (
            strata,
            units,
            self.covariates[rows],
            self.strata_are_units,
            self.weighting[rows],
            survey,
        )
        part = Layout(groups, self.compared, contrasts, *rest)
        contrasts = part.through_residuals(contrasts, if_alike=True)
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
    if sample.weights or sample.frequency:
        return design.units, False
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
    if not sample.weights:
        return Layout(sample.groups, compared, contrasts, *parts, sample.weighting)
    # Two groups' weights may be on any two scales, so they are pooled by their effective sizes.
    sizes = np.array(sample.effective_sizes)[sample.groups]
    mass = np.abs(contrasts[:, 0]) * sizes if n_groups == 2 else sample.weights.values
    return Layout(sample.groups, compared, contrasts, *parts, Weighting(mass), Survey.of(sample))
