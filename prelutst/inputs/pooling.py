"""From the caller's columns to a checked sample, in an order that is blind to groups and terms."""

from collections.abc import Mapping
from dataclasses import dataclass, field, replace
from typing import Any

import numpy as np

from prelutst.arrays import Floats, Integers
from prelutst.columns.variables import (
    factorise,
    looks_like_row_numbers,
    read_variable,
    refuse_near_unique,
)
from prelutst.diagnostics.autocorrelation import serial_notes
from prelutst.distances.coordinates import principal_coordinates
from prelutst.distances.metrics import distance_matrix, euclidean_columns
from prelutst.formulas.terms import SHAPE
from prelutst.inputs.counts import with_counts_settled
from prelutst.inputs.groups import choose_groups, read_predictor
from prelutst.inputs.remarks import read_blocks, read_variables
from prelutst.inputs.source import Columns, Source
from prelutst.inputs.usable import name_row, usable_rows
from prelutst.inputs.weights import refuse_unmeasured, weighed, with_survey_units
from prelutst.messages import warn
from prelutst.options import Options
from prelutst.samples.encoding import is_constant
from prelutst.samples.roles import ROLES, Role
from prelutst.samples.sample import Blocks, Sample, content_order
from prelutst.streams import Stream, stream


@dataclass(frozen=True)
class Pooled:
    sample: Sample
    data_name: str
    group_name: str
    n_dropped: tuple[int, ...]
    n_missing: dict[str, int]
    notes: tuple[str, ...]
    labels: Mapping[str, str] = field(default_factory=dict)
    level_orders: Mapping[str, list[str]] = field(default_factory=dict)
    rows: Any = None
    """Where the sample's rows stand in the source, unless a metric has reordered them."""


def _check_parts(source: Source, options: Options) -> None:
    """That there is something to test, and that no column plays two parts."""
    if source.terms == []:
        raise ValueError(f"The formula has no term to test. {SHAPE}")
    if not source.variables and source.distances is None:
        raise ValueError("There is no variable to compare. Give at least one column.")
    if options.block_length is not None and "time" not in source.roles:
        raise ValueError("`block_length` applies to rows in time order. Give `time` too.")
    compared = {term.text for term in source.variables}
    for name in () if source.is_two_samples else sorted(compared.intersection(source.predictors)):
        raise ValueError(f"{name!r} is on both sides of the formula. Remove it from one.")
    for name in (term.text for term in source.roles.get("adjust", ())):
        if name in source.predictors or name in compared:
            role = "a variable to compare" if name in compared else "the group"
            raise ValueError(f"{name!r} is both {role} and a covariate. Take it out of `adjust`.")


def _read_role(role: Role, columns: Columns, groups: Integers, notes: list[str]) -> tuple[Any, ...]:
    if role.holds == "terms":
        return read_variables(columns, groups, notes)
    ((term, column),) = columns.items()
    if role.holds == "labels":
        return (read_blocks(column, term.text, notes),)
    role.check(variable := read_variable(column, term.text))
    return (variable,)


def _read(source: Source, options: Options, many: bool, notes: list[str]) -> Sample:
    """All the rows as they came, with their missing values, and negative codes for no group."""
    is_model, distances, given = source.terms is not None, source.distances, source.roles
    groups: Integers = np.zeros(len(source.group), dtype=np.intp)
    labels = ["all"]
    if not is_model:
        groups, labels = choose_groups(source.group, options.levels, many=many)
    variables = read_variables(source.variables, groups, notes)
    return Sample(
        variables=variables,
        groups=groups,
        labels=tuple(labels),
        roles={r: _read_role(ROLES[r], given[r], groups, notes) for r in ROLES if r in given},
        block_length=options.block_length,
        predictors={n: read_predictor(n, c) for n, c in source.predictors.items() if is_model},
        distances=distances,
    )


def _on_axes(whole: Sample, distances: Floats, rows: Integers, notes: list[str]) -> Sample:
    """With the principal coordinates of `rows` alone, so that rows left out have no say in them."""
    axes = principal_coordinates(distances[np.ix_(rows, rows)], notes)
    values = np.zeros((len(axes), whole.n_rows))
    values[:, rows] = [axis.values for axis in axes]
    variables = (replace(axis, values=own) for axis, own in zip(axes, values, strict=True))
    return replace(whole, variables=tuple(variables), distances=None)


def _check_values(source: Source, sample: Sample, rows: Integers, notes: list[str]) -> None:
    """Refuses infinities, identifiers and constant predictors. `sample` holds these `rows`."""
    for column in (each for each in sample.columns if not isinstance(each, Blocks)):
        if (infinite := np.isinf(column.values)).any():
            raise ValueError(
                f"Column {column.name!r} has an infinite value in "
                f"{name_row(source, int(rows[infinite].min()))}. Correct it, or make it missing."
            )
    for name, predictor in sample.predictors.items():
        if all(map(is_constant, predictor.columns)):
            raise ValueError(f"{name!r} has one value in all the usable rows. Leave it out.")
    advice = ", and would alone make the groups differ if they were numbered in turn. Leave it out"
    advice = ". Leave it out of the variables" if sample.predictors else advice
    # In a table of counts, every row may well have a level of its own.
    for variable in () if sample.frequency else (*sample.variables, *sample.covariates):
        refuse_near_unique(variable)
        if variable.name in source.unnamed and looks_like_row_numbers(variable):
            remark = f"Column {variable.name!r} looks like an identifier"
            warn(f"{remark}{advice} unless it is a measurement.", notes)


def _under_metric(sample: Sample, options: Options, as_columns: bool, notes: list[str]) -> Sample:
    """With the metric's own columns, or else distances and, if `as_columns`, their coordinates."""
    variables, distances = sample.variables, sample.distances
    if metric := options.distance:
        variables = euclidean_columns(sample.variables, metric, notes) or ()
        distances = None if variables else distance_matrix(sample.variables, metric, notes)
    if distances is not None and as_columns:
        variables = principal_coordinates(distances, notes)
    # Only a model's sums of squares come from the distances themselves.
    sample = replace(
        sample, variables=variables, distances=distances if sample.predictors else None
    )
    # The old order follows what the metric may ignore, such as the rows' totals.
    rng = stream(options.seed, Stream.TIES)
    return sample.take(content_order(sample, np.arange(sample.n_rows), rng))


def _level_orders(source: Source) -> dict[str, list[str]]:
    """The test sorts a factor's levels by their text, and a table shows them as declared."""
    factors = {t.text: c for t, c in source.variables.items() if c.dtype.name == "category"}
    orders = {n: [*map(str, factorise(c, n)[1])] for n, c in factors.items() if not c.cat.ordered}
    return {name: order for name, order in orders.items() if order != sorted(order)}


def pool(
    source: Source, options: Options, *, many: bool = False, as_columns: bool = True
) -> Pooled:
    """The one way from columns to a sample, for groups (more than two if `many`) and for models.

    Without `as_columns` the statistic takes distances whole, and needs no coordinates.
    """
    _check_parts(source, options)
    source, is_counted = weighed(source), "frequency" in source.roles
    refuse_unmeasured(source, options)
    source = with_counts_settled(source, options)
    notes, name = list(source.notes), source.data_name
    whole = with_survey_units(_read(source, options, many, notes), source.stratum_units)
    rows, n_missing = usable_rows(source, whole, options.na_action, notes)
    if whole.distances is not None and not whole.predictors:
        whole = _on_axes(whole, whole.distances, rows, notes)
    notes += [] if whole.predictors or is_counted else serial_notes(whole, rows)
    rows = content_order(whole, rows, stream(options.seed, Stream.TIES))
    sample = whole.take(rows)
    _check_values(source, sample, rows, notes)
    if options.distance or sample.distances is not None:
        sample = _under_metric(sample, options, as_columns, notes)
        name += f" ({options.distance} distance)" * bool(options.distance)
    n_dropped = whole.sizes_among(whole.groups >= 0) - sample.sizes
    group_name = str(source.group.name)
    return Pooled(
        sample,
        name,
        group_name,
        tuple(n_dropped.tolist()),
        n_missing,
        tuple(notes),
        source.labels,
        _level_orders(source),
        rows,
    )
