"""From the caller's columns to a pooled sample, with an account of every row left out."""

import dataclasses
from collections.abc import Iterable
from dataclasses import dataclass
from typing import Any

import numpy as np
import pandas as pd

from prelutst.arrays import Integers, Mask
from prelutst.columns.variables import (
    Variable,
    factorise,
    looks_like_row_numbers,
    plain_label,
    read_variable,
    refuse_near_unique,
)
from prelutst.diagnostics.autocorrelation import serial_notes
from prelutst.inputs.groups import MISSING, choose_groups
from prelutst.inputs.remarks import note_lookalike_units, read_variables
from prelutst.inputs.source import Source
from prelutst.messages import counted, warn
from prelutst.samples.missing import completed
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


def _name_row(source: Source, position: int) -> str:
    if not source.is_two_samples:
        return f"row {plain_label(source.group.index[position])!r}"
    n_first = int((source.group.cat.codes == 0).sum())
    within = position - n_first * (position >= n_first)
    return f"row {within + 1} of `{'xy'[position >= n_first]}` (counting from 1)"


def _blocks(column: pd.Series | None) -> Blocks | None:
    name = "" if column is None else str(column.name)
    return None if column is None else Blocks(name, factorise(column, name)[0])


def _by_group(counts: Any, labels: tuple[Any, ...]) -> str:
    return ", ".join(
        f"{count:,} from {label!r}" for count, label in zip(counts, labels, strict=True)
    )


def _loses_unevenly(lost: Integers, kept: Integers) -> bool:
    from scipy.special import chdtrc

    total, rate = lost + kept, lost.sum() / (lost + kept).sum()
    chi_square = np.sum((lost - rate * total) ** 2 / (total * rate * (1 - rate)))
    return bool(np.ptp(lost / total) >= 0.05 and chdtrc(len(lost) - 1, chi_square) < 0.01)


def _gaps(variables: Iterable[Variable], chosen: Mask) -> dict[str, Mask]:
    gaps = ((variable.name, np.isnan(variable.values) & chosen) for variable in variables)
    return {name: rows for name, rows in gaps if rows.any()}


def _by_column(gaps: dict[str, Mask], most: int = 6) -> str:
    counts = sorted(((int(rows.sum()), name) for name, rows in gaps.items()), key=lambda c: -c[0])
    shown = ", ".join(f"{name!r} ({count:,})" for count, name in counts[:most])
    return shown + f" and {len(counts) - most:,} more" * (len(counts) > most)


def _usable_rows(
    source: Source, whole: Sample, na_action: str, notes: list[str]
) -> tuple[Mask, dict[str, Mask]]:
    """The rows to test, and where each column that has gaps has them."""
    chosen, no_group = whole.groups >= 0, whole.groups == MISSING
    unplaced = _gaps(filter(None, [whole.time]), chosen)
    for blocks in filter(None, (whole.strata, whole.clusters)):
        if (rows := (blocks.codes < 0) & chosen).any():
            unplaced[blocks.name] = rows
    gaps = _gaps((*whole.variables, *whole.covariates), chosen) | unplaced
    for name, rows in unplaced.items() if na_action == "keep" else ():
        raise ValueError(
            f"Column {name!r} has a missing value in {_name_row(source, int(rows.argmax()))}, so "
            'that row has no place in the design. Leave it out, or use `na_action="omit"`.'
        )
    if na_action == "fail" and (gaps or no_group.any()):
        name, rows = next(iter(gaps.items()), (str(source.group.name), no_group))
        raise ValueError(
            f"Column {name!r} has a missing value in {_name_row(source, int(rows.argmax()))}. "
            'Use `na_action="omit"` to drop such rows.'
        )
    if no_group.any():
        notes.append(f"Left out {counted(int(no_group.sum()), 'row')} with no group.")
    if gaps and na_action == "keep":
        notes.append(f"Kept the rows with missing values in {_by_column(gaps)}.")
    if not gaps or na_action == "keep":
        return chosen, gaps
    incomplete = np.any(list(gaps.values()), axis=0)
    complete = chosen & ~incomplete
    lost, kept = (
        np.bincount(whole.groups[rows], minlength=len(whole.labels))
        for rows in (incomplete, complete)
    )
    notes.append(
        f"Dropped {counted(int(lost.sum()), 'row')} with missing values in {_by_column(gaps)}: "
        f"{_by_group(lost, whole.labels)}."
    )
    if kept.min() >= 2 and _loses_unevenly(lost, kept):
        shares = zip(lost / (lost + kept), whole.labels, strict=True)
        notes.append(
            f"Missing values fall unevenly ({', '.join(f'{s:.0%} of {g!r}' for s, g in shares)}), "
            'so the rows that remain may not be comparable. `na_action="keep"` tests that too.'
        )
        warn(notes[-1])
    return complete, gaps


def _first_spanning(blocks: Integers, other: Integers, rows: Integers) -> int | None:
    """A row whose block has more than one value of `other`."""
    last_seen = np.empty(int(blocks.max()) + 1, dtype=other.dtype)
    last_seen[blocks[rows]] = other[rows]
    differing = rows[last_seen[blocks[rows]] != other[rows]]
    return int(differing[0]) if len(differing) else None


def _check_clusters(source: Source, whole: Sample, rows: Integers) -> None:
    if whole.clusters is None or source.cluster is None:
        return
    name, codes = whole.clusters.name, whole.clusters.codes
    if (row := _first_spanning(codes, whole.groups, rows)) is not None:
        raise ValueError(
            f"Cluster {plain_label(source.cluster.iloc[row])!r} of {name!r} has rows in more than "
            "one group. If each unit was measured under both conditions, give it as `strata` "
            "instead; if the groups merely reuse ids, make the ids unique."
        )
    if whole.strata and (row := _first_spanning(codes, whole.strata.codes, rows)) is not None:
        raise ValueError(
            f"Cluster {plain_label(source.cluster.iloc[row])!r} of {name!r} has rows in more than "
            "one stratum. Each cluster must lie within one; if strata reuse ids, make them unique."
        )


def _informative_rows(whole: Sample, rows: Integers, notes: list[str]) -> Integers:
    if whole.strata is None or not len(rows):
        return rows
    strata = whole.strata.codes[rows]
    present = np.zeros((int(strata.max()) + 1, len(whole.labels)), dtype=bool)
    present[strata, whole.groups[rows]] = True
    one_sided = present.sum(axis=1) == 1
    if one_sided[strata].all():
        raise ValueError(
            f"No stratum of {whole.strata.name!r} holds more than one group, so there is nothing "
            "to compare within strata. If its units belong to one group each, give it as `cluster`."
        )
    if one_sided.any():
        notes.append(
            f"Left out {counted(int(one_sided.sum()), 'stratum', 'strata')} of "
            f"{whole.strata.name!r} ({counted(int(one_sided[strata].sum()), 'row')}) holding only "
            "one group: such strata carry no information."
        )
    return rows[~one_sided[strata]]


def _check_variable(source: Source, variable: Variable, rows: Integers, notes: list[str]) -> None:
    """`variable` holds the values of `rows`."""
    if (infinite := np.isinf(variable.values)).any():
        raise ValueError(
            f"Column {variable.name!r} has an infinite value in "
            f"{_name_row(source, int(rows[infinite].min()))}. Correct it, or make it missing."
        )
    refuse_near_unique(variable)
    if variable.name in source.unnamed and looks_like_row_numbers(variable):
        notes.append(
            f"Column {variable.name!r} looks like an identifier, and would alone make the groups "
            "differ if they were numbered in turn. Leave it out unless it is a measurement."
        )
        warn(notes[-1])


def _time(column: pd.Series | None, block_length: int | None) -> Variable | None:
    if column is None:
        if block_length is not None:
            raise ValueError("`block_length` applies to rows in time order. Give `time` too.")
        return None
    time = read_variable(column, str(column.name))
    if time.kind == "category":
        raise ValueError(
            f"`time` must hold dates or numbers, and {time.name!r} holds text or unordered "
            "categories. Convert it."
        )
    return time


def _refuse_double_roles(source: Source) -> None:
    compared = {term.text for term in source.variables}
    for name in (term.text for term in source.covariates):
        if name == source.group.name or name in compared:
            role = "a variable to compare" if name in compared else "the group"
            raise ValueError(f"{name!r} is both {role} and a covariate. Take it out of `adjust`.")


def pool(
    source: Source,
    levels: Any,
    na_action: str,
    seed: int,
    *,
    many: bool = False,
    block_length: int | None = None,
) -> Pooled:
    if not source.variables:
        raise ValueError("There is no variable to compare. Give at least one column.")
    _refuse_double_roles(source)
    groups, labels = choose_groups(source.group, levels, many=many)
    notes = list(source.notes)
    whole = Sample(
        read_variables(source.variables, groups, notes),
        groups,
        tuple(labels),
        _blocks(source.strata),
        _blocks(source.cluster),
        _time(source.time, block_length),
        block_length,
        read_variables(source.covariates, groups, notes),
    )
    note_lookalike_units(source, notes)
    usable, gaps = _usable_rows(source, whole, na_action, notes)
    rows: Integers = np.flatnonzero(usable)
    _check_clusters(source, whole, rows)
    rows = _informative_rows(whole, rows, notes)
    sizes = np.bincount(groups[rows], minlength=len(labels))
    if sizes.min() < 2:
        raise ValueError(
            f"Group {labels[int(sizes.argmin())]!r} has {counted(int(sizes.min()), 'usable row')}. "
            + " ".join(["Each group needs at least two rows.", *notes])
        )
    notes += serial_notes(whole, rows)
    rows = content_order(whole, rows, stream(seed, Stream.TIES))
    sample = whole.take(rows)
    for variable in (*sample.variables, *sample.covariates, *filter(None, [sample.time])):
        _check_variable(source, variable, rows, notes)
    covariates = tuple(each.variable for each in completed(sample.covariates))
    return Pooled(
        dataclasses.replace(sample, covariates=covariates),
        source.data_name,
        str(source.group.name),
        tuple((np.bincount(groups[groups >= 0]) - sizes).tolist()),
        {name: int(rows.sum()) for name, rows in gaps.items()},
        tuple(notes),
    )
