"""Each term's columns, what it is tested given, and at which level. What has no test is refused."""

import functools
import itertools
import math
from collections.abc import Sequence
from dataclasses import dataclass

import numpy as np

from prelutst import limits
from prelutst.arrays import Floats
from prelutst.designs.levels import FEW_CLUSTERS, Level, are_nested, levels_of
from prelutst.linear.least_squares import new_directions
from prelutst.messages import counted, listing
from prelutst.models.nesting import (
    Terms,
    cell_codes,
    has_term,
    nested_factors,
    warn_of_unnamed_units,
)
from prelutst.samples.predictors import Predictor
from prelutst.samples.sample import Blocks, Sample


@dataclass(frozen=True, eq=False)
class ModelTerm:
    name: str
    predictors: tuple[Predictor, ...]
    columns: Floats
    """N x k, of about unit size: an indicator of each cell, times the numbers if there are any."""
    level: Level

    @property
    def names(self) -> set[str]:
        return {predictor.name for predictor in self.predictors}


@dataclass(frozen=True)
class Hypothesis:
    term: ModelTerm
    given: tuple[ModelTerm, ...]

    @property
    def given_predictors(self) -> list[Predictor]:
        return list({each.name: each for term in self.given for each in term.predictors}.values())

    def bases(self, level: Level) -> tuple[Floats, Floats]:
        """Orthonormal, for the units: the other terms, and what this one adds to them."""
        others = span(self.given, level)
        return others, new_directions(level.reduced(self.term.columns), others)


def span(terms: Sequence[ModelTerm], level: Level) -> Floats:
    if not terms:
        return np.empty((level.n_units, 0))
    return new_directions(level.reduced(np.hstack([term.columns for term in terms])))


def _width(sample: Sample, term: tuple[str, ...]) -> int:
    predictors = [sample.predictors[name] for name in term]
    cells = cell_codes([each for each in predictors if each.is_factor], sample.n_rows)
    return (int(cells.max()) + 1) * math.prod(len(each.columns) for each in predictors)


def _columns(sample: Sample, terms: Terms, term: tuple[str, ...]) -> Floats:
    """N x k: an indicator of each cell of the term's factors, times each product of its numbers."""
    predictors = [sample.predictors[name] for name in term]
    cells = cell_codes([each for each in predictors if each.is_factor], sample.n_rows)
    columns = np.equal.outer(cells, np.arange(cells.max() + 1)).astype(np.float64)
    numeric = [each for each in predictors if not each.is_factor]
    # Centring saves digits, and changes no fit provided that the lower terms are in the model.
    subsets = itertools.product(*([set(), {each.name}] for each in numeric))
    may_centre = all(has_term(terms, set(term).difference(*dropped)) for dropped in subsets)
    for predictor in numeric:
        values = predictor.values / np.maximum(np.abs(predictor.values).max(axis=0), 1e-300)
        values = values - may_centre * values.mean(axis=0)
        values /= np.maximum(np.sqrt(np.mean(values**2, axis=0)), 1e-300)
        columns = (columns[:, :, None] * values[:, None, :]).reshape(sample.n_rows, -1)
    return columns


def _refuse_width(sample: Sample, terms: Terms) -> None:
    widths = {term: _width(sample, term) for term in terms[: limits.MAX_MODEL_COLUMNS + 1]}
    widest = max(widths, key=widths.__getitem__)
    remedy = (
        f"The widest is {':'.join(widest)!r}, with {widths[widest]:,}. Give subjects or sites as "
        "`cluster` or `strata`, or use fewer terms."
    )
    if (total := sum(widths.values())) > limits.MAX_MODEL_COLUMNS:
        raise ValueError(f"The terms take over {limits.MAX_MODEL_COLUMNS} columns. {remedy}")
    limits.require_memory(48 * sample.n_rows * total, f"A model of {total} columns", remedy)


def _refuse_empty_cells(terms: Terms, term: ModelTerm) -> None:
    """Only among factors that are crossed: a nested one is meant to have them."""
    factors = [each for each in term.predictors if each.is_factor]
    crossed = [each for each in factors if has_term(terms, term.names - {each.name})]
    if len(crossed) < 2 or len(crossed) < len(factors):
        return
    present = set(map(tuple, np.unique([each.codes for each in factors], axis=1).T.tolist()))
    shape = [len(each.labels) for each in factors]
    for cell in itertools.product(*map(range, shape)):
        if cell not in present:
            levels = (f"{f.name} = {f.labels[i]!r}" for f, i in zip(factors, cell, strict=True))
            raise ValueError(
                f"The interaction {term.name!r} has "
                f"{counted(math.prod(shape) - len(present), 'empty cell')}: no row has "
                f"{' and '.join(levels)}. Merge levels, leave the interaction out, or write a "
                "nested factor as `outer / inner`."
            )


def _refuse_aliased(hypothesis: Hypothesis, whole: Level, notes: list[str]) -> None:
    """Refuses a term that adds nothing to those it is given, and notes one that adds only part."""
    term = hypothesis.term
    own = tuple(each for each in hypothesis.given if each.names < term.names)

    def freedom(given: Sequence[ModelTerm], level: Level = term.level) -> int:
        return Hypothesis(term, tuple(given)).bases(level)[1].shape[1]

    left = freedom(hypothesis.given)
    if left == (alone := freedom(own, whole)) > 0:
        return
    # Those whose removal frees something; if none does alone, they all share the blame.
    causes = [
        each.name
        for each in hypothesis.given
        if each not in own and freedom([t for t in hypothesis.given if t is not each]) > left
    ] or [each.name for each in hypothesis.given]
    if term.level.blocks and freedom(hypothesis.given, whole) > left:
        causes = [term.level.blocks.name]
    if left == 0:
        raise ValueError(
            f"The term {term.name!r} is aliased with {listing(causes) or 'the intercept'}: it adds "
            "nothing to them, so it cannot be tested. Leave one out, or write a nested factor as "
            "`outer / inner`."
        )
    notes.append(
        f"The term {term.name!r} is partly aliased with {listing(causes)}, and keeps {left} of "
        f"its {alone} degrees of freedom."
    )


def error_terms(hypotheses: Sequence[Hypothesis], level: Level) -> list[ModelTerm]:
    """The model whose residuals are a level's error: its terms, and all that they are given."""
    own = [each for each in hypotheses if each.term.level is level]
    return list(dict.fromkeys(term for each in own for term in (*each.given, each.term)))


def _refuse_saturated(hypotheses: Sequence[Hypothesis], level: Level) -> None:
    names = [each.term.name for each in hypotheses if each.term.level is level]
    if names and span(error_terms(hypotheses, level), level).shape[1] >= level.n_free:
        units = (
            f"unit{'s' * (level.n_units > 1)} of {level.units.name!r}" if level.units else "rows"
        )
        within = f" within {level.blocks.name!r}" if level.blocks else ""
        raise ValueError(
            f"No residual degrees of freedom are left to test {listing(names)}: the terms fit the "
            f"{level.n_units:,} {units}{within} exactly. Leave out a term, such as the highest "
            "interaction, or add replicates. Give a term that names units, such as whole plots, as "
            "`cluster` instead."
        )


def _note_nesting(
    sample: Sample, units: Blocks, terms: Sequence[ModelTerm], notes: list[str]
) -> None:
    if outer := [t.name for t in terms if units is t.level.units or units is t.level.blocks]:
        notes.append(
            f"The nested factor {units.name!r} was taken for a sample of units, as a `cluster` is, "
            f"in testing {listing(outer)}. If its levels are the same throughout, cross it with "
            "`*` instead."
        )
        if sample.strata and not are_nested(units, sample.strata):
            notes.append(
                f"Each level of {units.name!r} counts as one unit in all the strata of "
                f"{sample.strata.name!r}. If the strata merely reuse its ids, make them unique."
            )


def lay_out(sample: Sample, listed: Terms, by: str, notes: list[str]) -> list[Hypothesis]:
    """Each term's hypothesis: given those before it, or all that do not contain it (type II)."""
    _refuse_width(sample, listed)
    nested, terms = nested_factors(sample, listed, notes), []

    @functools.cache
    def levels(*inner: str) -> list[Level]:
        return levels_of(sample.n_rows, sample.strata, sample.clusters, *map(nested.get, inner))

    for names in listed:
        columns = _columns(sample, listed, names)
        # A nested factor is a cluster to the terms above it and, if it has levels enough, to all.
        above = {name for term in listed if set(names) < set(term) for name in term} - set(names)
        above |= {n for n, units in nested.items() if units.count >= FEW_CLUSTERS} - set(names)
        own = levels(*(name for name in nested if name in above))
        level = next(each for each in own if each.is_constant_in_units(columns))
        predictors = tuple(sample.predictors[name] for name in names)
        terms.append(ModelTerm(":".join(names), predictors, columns, level))
        _refuse_empty_cells(listed, terms[-1])
    for units in nested.values():
        _note_nesting(sample, units, terms, notes)
    hypotheses = []
    for i, term in enumerate(terms):
        given = terms[:i] if by == "terms" else (t for t in terms if not t.names >= term.names)
        hypotheses.append(Hypothesis(term, tuple(given)))
    for level in dict.fromkeys(term.level for term in terms):
        _refuse_saturated(hypotheses, level)
    for hypothesis in hypotheses:
        _refuse_aliased(hypothesis, Level(sample.n_rows), notes)
    warn_of_unnamed_units(sample, [t.predictors for t in terms if t.level.units is None], notes)
    return hypotheses
