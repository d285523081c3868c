"""Whether the groups have rows with like covariates to compare."""

import numpy as np

from prelutst.arrays import Floats, Integers, Mask, dense_codes
from prelutst.columns.variables import Variable
from prelutst.designs.base import Design
from prelutst.designs.basis import Basis
from prelutst.designs.propensity import fit_propensity
from prelutst.linear.partition import Partition
from prelutst.messages import listing
from prelutst.samples.sample import Sample

# A model with fewer units of the smaller side for each term may well separate them by chance.
_UNITS_PER_TERM_TO_SEPARATE = 4
_CONSEQUENCE = "so there are no like rows to compare"


def _is_apart(values: Floats, members: Mask, strata: Integers) -> bool:
    """Whether the members lie above all the rest in every stratum, or below them in every one."""
    cells, n_cells = 2 * strata + members, 2 * int(strata.max()) + 2
    low, high = np.full(n_cells, np.inf), np.full(n_cells, -np.inf)
    np.minimum.at(low, cells, values)
    np.maximum.at(high, cells, values)
    return bool(np.all(low[1::2] > high[::2]) or np.all(low[::2] > high[1::2]))


def _fixes(covariate: Variable, members: Mask, strata: Integers) -> bool:
    """By its levels, by a threshold, or by a few ranges."""
    if covariate.kind != "category" and _is_apart(covariate.values, members, strata):
        return True
    codes = dense_codes(covariate.values)
    shares = np.bincount(codes, members) / np.bincount(codes)
    if np.any((shares > 0) & (shares < 1)):
        return False
    n_ranges = 1 + np.count_nonzero(np.diff(shares))
    # Chance alone leaves far more ranges than one for every ten rows of the smaller side.
    return covariate.kind == "category" or 10 * n_ranges <= min(members.sum(), (~members).sum())


def refuse_fixed_groups(sample: Sample) -> None:
    strata = sample.strata.codes if sample.strata else np.zeros_like(sample.groups)
    for group, label in enumerate(sample.labels[: 1 if len(sample.labels) == 2 else None]):
        for covariate in sample.covariates:
            if _fixes(covariate, sample.groups == group, strata):
                raise ValueError(
                    f"The covariate {covariate.name!r} fixes the group: it tells which rows are in "
                    f"{label!r}, {_CONSEQUENCE}. Leave it out of `adjust`."
                )


def _is_separable(basis: Basis, members: Mask, strata: Partition) -> bool:
    """By the covariates themselves, with no ridge to speak of to hold the fit back."""
    if min(members.sum(), (~members).sum()) < _UNITS_PER_TERM_TO_SEPARATE * (1 + basis.n_linear):
        return False
    linear = basis._replace(columns=1e5 * basis.columns[:, : basis.n_linear])
    log_odds = fit_propensity(linear, (~members).astype(np.intp), strata).log_odds
    return _is_apart(log_odds[:, 0], members, strata.codes)


def refuse_no_overlap(
    sample: Sample, basis: Basis, labels: Integers, chances: Floats, strata: Partition
) -> None:
    """Refuses covariates that fix a group together, though none does alone."""
    for label, chance in enumerate(chances.T):
        members = labels == label
        centred = strata.centred(members[:, None].astype(np.float64))[:, 0]
        explained = np.sum((centred @ basis.columns) ** 2) / len(labels) / (centred @ centred)
        is_well_predicted = np.sum((members - chance) ** 2) < centred @ centred / 3
        if explained > 1 - 1e-6 or (is_well_predicted and _is_separable(basis, members, strata)):
            raise ValueError(
                f"Together the covariates {listing((c.name for c in sample.covariates), 4)} fix "
                f"the group, {_CONSEQUENCE}. Leave some out of `adjust`."
            )


def effective_size(adjusted: Design, plain: Design, group: int) -> float:
    """How many rows would give as precise a gap in means if nothing were adjusted for."""
    before, after = (
        float(np.sum(each.observed_contrast(group) ** 2)) for each in (plain, adjusted)
    )
    return round(plain.n_rows * min(1.0, before / after), 1)
