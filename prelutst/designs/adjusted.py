"""Groups compared among rows with like covariates.

Labels are permuted with the odds that the covariates give them. A labelling's contrasts are its
surprise, label less chance, freed of every term of the basis. An error in the odds then matters
only as far as the basis also misses how the variables depend on the covariates.
"""

import numpy as np

from prelutst.arrays import Floats, Integers, one_for_each
from prelutst.columns.ranks import standardised
from prelutst.designs.base import Design, as_long_as
from prelutst.designs.basis import Basis, covariate_basis
from prelutst.designs.conditional import ConditionalPermutation
from prelutst.designs.exchangeable import Exchangeable, exchangeable_units
from prelutst.designs.levels import Level
from prelutst.designs.overlap import effective_size, refuse_fixed_groups, refuse_no_overlap
from prelutst.designs.patterns import pattern_doubts, refined
from prelutst.designs.propensity import fit_propensity
from prelutst.designs.scores import outcome_targets
from prelutst.linear.projection import Projection
from prelutst.messages import cannot_reject, counted, listing
from prelutst.samples.sample import Sample
from prelutst.streams import Stream, stream

# Rules of thumb for the warnings: a share of the rows, and units for each column of covariates.
_POOR_OVERLAP = 1 / 3
_FEWEST_UNITS_PER_COVARIATE = 3
# Rows whose label is all but certain keep this much of the mean variance, to steady the projection.
_LEAST_VARIANCE = 0.005


class Adjusted(Design):
    """A labelling gives each unit (a cluster, or else a row) a label."""

    is_approximate = hides_differences = True
    bytes_per_entry = 16

    def __init__(self, sample: Sample, plain: Exchangeable, seed: int) -> None:
        """Chooses the basis, fits the propensity scores, and sets up the permutations."""
        self.n_rows, self.compared, self._plain = plain.n_rows, plain.compared, plain
        self._names = [covariate.name for covariate in sample.covariates]
        self._level = level = Level(sample.n_rows, sample.clusters, sample.strata)
        self.units, self._clusters = level.unit_of_row, level.clusters
        self._sizes = np.bincount(self.units).astype(np.float64)
        self._strata, self.observed = level.unit_blocks, plain.observed
        self._labels = one_for_each(self.observed[self.units], sample.groups)

        members = (self.observed[self.units, None] == np.arange(len(self.compared))).astype(float)
        targets = standardised(members), outcome_targets(sample)
        n_smallest = int(plain.counts.sum(axis=0).min())
        coarse = covariate_basis(
            sample.covariates, np.hstack(targets), self._strata, self._clusters, n_smallest
        )
        self.basis: Basis = refined(coarse, sample.covariates, *targets, level)
        self.chances, log_odds = fit_propensity(self.basis, self.observed, self._strata)
        refuse_no_overlap(sample, self.basis, self.observed, self.chances, self._strata)
        rng = stream(seed, Stream.HUB)
        self._permutation = ConditionalPermutation(self.observed, log_odds, plain.unit_strata, rng)
        self._projections: dict[int, tuple[Projection, Floats]] = {}

        self._effective = min(effective_size(self, plain, group) for group in self.compared)
        self.figures = {"effective_size": self._effective}

    def _surprise(self, labellings: Integers, label: int, dtype: type) -> Floats:
        """units x count, each unit counting as often as it has rows."""
        surprise: Floats = np.ascontiguousarray((labellings == label).T).astype(dtype)
        surprise -= self.chances[:, label, None].astype(dtype)
        return surprise * self._sizes[:, None].astype(dtype) if self._clusters else surprise

    def _projection(self, label: int) -> tuple[Projection, Floats]:
        """One label's fit, with units weighted by size * p (1 - p), and their observed contrast."""
        if (found := self._projections.get(label)) is None:
            variances = self.chances[:, label] * (1 - self.chances[:, label])
            mass = self._sizes * (variances + _LEAST_VARIANCE * variances.mean())
            projection = Projection(self.basis.columns, self._strata, mass)
            observed = projection.balanced(self._surprise(self.observed[None], label, np.float64))
            found = projection, observed[:, 0] / observed[self.observed == label].sum()
            self._projections[label] = found
        return found

    def random_labellings(self, rng: np.random.Generator, count: int) -> Integers:
        return self._permutation.draw(rng, count)

    def contrasts(self, labellings: Integers, group: int, dtype: type = np.float32) -> Floats:
        label = int(self._labels[group])
        projection, observed = self._projection(label)
        contrasts = projection.balanced(self._surprise(labellings, label, dtype))
        return self._level.shared_out(as_long_as(observed, contrasts))

    def visible(self, columns: Floats) -> Floats:
        return self._level.freed(columns, Projection(self.basis.columns, self._strata, self._sizes))

    def doubts(self, alpha: float) -> list[str]:
        """Poor overlap, too few units for the covariates, and too few labellings."""
        doubts, names = pattern_doubts(self.basis), listing(self._names, 4)
        n_free = len(self.observed) - len(self._strata.sizes)
        if self._effective < _POOR_OVERLAP * self.n_rows:
            doubts.append(
                f"The groups overlap poorly in {names}: the effective sample size is "
                f"{self._effective:,.0f} of {self.n_rows:,} rows. The test has little power, and "
                "speaks only of rows whose covariates occur in more than one group. Keep to the "
                "range that the groups share, or adjust for less."
            )
        if n_free < _FEWEST_UNITS_PER_COVARIATE * self.basis.n_linear:
            units = counted(len(self.observed), "cluster" if self._clusters else "row")
            doubts.append(
                f"{units} are too few for covariates that take "
                f"{counted(self.basis.n_linear, 'column')}, so the p-value is rough. "
                "Adjust for fewer."
            )
        if total := self._plain.n_labellings(most=int(1 / alpha)):
            doubts += [cannot_reject(1 / total, alpha, enumerated=True)] * (1 / total > alpha)
        return doubts


def adjusted_for_covariates(sample: Sample, seed: int) -> Design | None:
    if not sample.covariates:
        return None
    refuse_fixed_groups(sample)
    return Adjusted(sample, exchangeable_units(sample, seed), seed)
