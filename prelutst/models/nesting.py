"""Terms that name units, such as tanks or whole plots, between which other terms must be tested."""

from collections.abc import Sequence
from typing import TypeAlias

import numpy as np

from prelutst.arrays import Integers, dense_codes
from prelutst.designs.levels import are_nested
from prelutst.messages import warn
from prelutst.samples.predictors import Predictor
from prelutst.samples.sample import Blocks, Sample

Terms: TypeAlias = Sequence[tuple[str, ...]]
"""The names of the predictors in each term."""

# A number with no more values than this, such as a dose, may have units nested in them.
_FEW_VALUES = 8
_IDS_AS_NUMBERS = (
    "{name!r} holds numbers, so it was fitted as a slope. If they only name units, the p-values of "
    "the terms above it may be far too small: wrap it in `factor()`."
)
_CROSSES_CLUSTERS = (
    "The nested factor {name!r} crosses the clusters of {clusters!r}, so its levels were taken as "
    "fixed. If they are a sample, as items are, the p-values may be too small, so run it again "
    "with them as `cluster`, and trust what both runs find."
)
_REUSES_IDS = (
    "The ids of {name!r} are reused, so as a `cluster` it joins different units. Leave out "
    "`cluster`: the nesting already makes units of them."
)
_LIES_WITHIN = (
    "Each level of {inner!r} lies within one of {outer!r}. If they are a sample of units, the "
    "p-value of {outer!r} may be far too small: write `{outer} / {inner}`."
)
_WHOLE_PLOTS = (
    "Each cell of {cells!r} has one row for each level of {within!r}, as the whole plots of a "
    "split plot do. If they are such, the p-values of its factors may be far too small: give a "
    "column that names those plots as `cluster`, in place of that term."
)


def cell_codes(predictors: Sequence[Predictor], n_rows: int) -> Integers:
    return dense_codes(np.zeros(n_rows), *(each.codes for each in predictors))


def has_term(terms: Terms, names: set[str]) -> bool:
    return not names or names in map(set, terms)


def _cells(predictors: Sequence[Predictor], name: str = "") -> Blocks:
    return Blocks(name, cell_codes(predictors, len(predictors[0].values)))


def _lies_within(inner: Predictor, outer: Predictor) -> bool:
    return _cells([inner, outer]).count == _cells([inner]).count


def _may_be_ids(inner: Predictor, units: Blocks) -> bool:
    """Whole numbers with replicates, which are unique to a unit or count up from 0 or 1."""
    if np.any(inner.values % 1) or 2 * units.count > len(units.codes):
        return False
    values = np.unique(inner.values)
    return bool(
        len(values) == units.count or (values[0] in (0, 1) and np.all(np.diff(values) == 1))
    )


def nested_factors(sample: Sample, terms: Terms, notes: list[str]) -> dict[str, Blocks]:
    """The units of each factor that stands only within others, as in `treatment / tank`.

    One that crosses the caller's clusters is left out, since those must be resampled whole.
    """
    nested, clusters = {}, sample.clusters
    for name, inner in sample.predictors.items():
        holding = [set(term) for term in terms if name in term]
        own = set.intersection(*holding) if holding else set()
        outer = [sample.predictors[each] for each in sorted(own - {name})]
        is_inner = bool(outer) and own in holding and has_term(terms, own - {name})
        if not is_inner or not all(
            each.is_factor or _cells([each]).count <= _FEW_VALUES or _lies_within(inner, each)
            for each in outer
        ):
            continue
        units = _cells([sample.predictors[each] for each in sorted(own)], name)
        if not inner.is_factor:
            if _may_be_ids(inner, units):
                warn(_IDS_AS_NUMBERS.format(name=name), notes)
        elif clusters and clusters.name == name and clusters.count < units.count:
            raise ValueError(_REUSES_IDS.format(name=name))
        elif clusters and not are_nested(units, clusters):
            warn(_CROSSES_CLUSTERS.format(name=name, clusters=clusters.name), notes)
        else:
            nested[name] = units
    return nested


def warn_of_unnamed_units(
    sample: Sample, on_rows: Sequence[tuple[Predictor, ...]], notes: list[str]
) -> None:
    """Of terms that are tested `on_rows`, though another of them looks like their units."""
    factors = [term[0] for term in on_rows if len(term) == 1 and term[0].is_factor]
    for position, outer in enumerate(factors):
        for inner in (each for each in factors[position + 1 :] if _lies_within(each, outer)):
            warn(_LIES_WITHIN.format(inner=inner.name, outer=outer.name), notes)
    names = [{each.name for each in term} for term in on_rows]
    for term, own in zip(on_rows, names, strict=True):
        if len(term) != 2 or sample.clusters or not all({name} in names for name in own):
            continue
        cells = _cells(term)
        for within in (each for each in factors if each.name not in own):
            # A block is crossed with the whole plots' factor, and not with the subplots'.
            n_crossed = sum({name, within.name} in names for name in own)
            is_split = cells.count * len(within.labels) == _cells([*term, within]).count
            if n_crossed == 1 and is_split and cells.count * len(within.labels) == sample.n_rows:
                name = ":".join(each.name for each in term)
                warn(_WHOLE_PLOTS.format(cells=name, within=within.name), notes)
