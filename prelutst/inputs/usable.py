"""Which rows an analysis can use, with an account of every row left out."""

from collections.abc import Iterable, Sequence
from typing import Any

import numpy as np

from prelutst.arrays import Integers, Mask
from prelutst.columns.variables import plain_label
from prelutst.inputs.groups import MISSING
from prelutst.inputs.source import Source
from prelutst.messages import counted, listing, warn
from prelutst.samples.roles import ROLES
from prelutst.samples.sample import Sample

# Losses are remarked on if the groups' shares differ by five points, and beyond chance at 1%.
_UNEVEN_SHARES, _UNEVEN_LEVEL = 0.05, 0.01
# A model needs a row for its mean, one for a term and one for the residual.
_FEWEST_ROWS_OF_A_MODEL = 3
_REMEDIES = {
    "group": "If each unit was measured once under each condition, give it as `strata` instead; if "
    "several times, use `prelu_anova`. If the groups merely reuse ids, make the ids unique.",
    "stratum": "Each cluster must lie within one; if strata reuse ids, make them unique.",
}


def name_row(source: Source, position: int) -> str:
    label = source.group.index[position]
    if source.n_first is None:
        return f"row {plain_label(label)!r}"
    side = int(label >= source.n_first)
    return f"row {label - source.n_first * side + 1} of `{'xy'[side]}` (counting from 1)"


def _loses_unevenly(lost: Integers, kept: Integers) -> bool:
    """By Pearson's chi-square test of equal shares lost, and by the range of those shares."""
    from scipy.special import chdtrc

    total, rate = lost + kept, lost.sum() / (lost + kept).sum()
    chi_square = np.sum((lost - rate * total) ** 2 / (total * rate * (1 - rate)))
    p_value = chdtrc(len(lost) - 1, chi_square)
    return bool(np.ptp(lost / total) >= _UNEVEN_SHARES and p_value < _UNEVEN_LEVEL)


def _counts(whole: Sample, missing: dict[str, Mask]) -> dict[str, int]:
    return {name: int(whole.weighting.count(rows)) for name, rows in missing.items()}


def _by_column(missing: dict[str, int], most: int = 6) -> str:
    counts = sorted(missing.items(), key=lambda each: -each[1])
    shown = ", ".join(f"{name!r} ({count:,})" for name, count in counts[:most])
    return shown + f" and {len(counts) - most:,} more" * (len(counts) > most)


def _first_spanning(blocks: Integers, other: Integers, rows: Integers) -> int | None:
    """A row whose block has more than one value of `other`."""
    last_seen = np.empty(int(blocks.max()) + 1, dtype=other.dtype)
    last_seen[blocks[rows]] = other[rows]
    differing = rows[last_seen[blocks[rows]] != other[rows]]
    return int(differing[0]) if len(differing) else None


def _informative_rows(whole: Sample, rows: Integers, notes: list[str]) -> Integers:
    """`rows` without the strata that hold one group only."""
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
        n_rows = int(whole.weighting[rows].count(one_sided[strata]))
        notes.append(
            f"Left out {counted(int(one_sided.sum()), 'stratum', 'strata')} of "
            f"{whole.strata.name!r} ({counted(n_rows, 'row')}) holding only "
            "one group: such strata carry no information."
        )
    return rows[~one_sided[strata]]


def _missing(columns: Iterable[Any], chosen: Mask) -> dict[str, Mask]:
    found = ((column.name, np.isnan(column.values) & chosen) for column in columns)
    return {name: rows for name, rows in found if rows.any()}


def note_losses(
    missing: dict[str, int],
    lost: Integers,
    kept: Integers,
    labels: Sequence[Any],
    may_keep: bool,
    notes: list[str],
) -> None:
    """How many rows were dropped, by column and by group; a warning if the groups lose unevenly."""
    by_group = (f"{count:,} from {g!r}" for count, g in zip(lost, labels, strict=True))
    notes.append(f"{_dropped(lost)} {_by_column(missing)}: {', '.join(by_group)}.")
    if kept.min() >= 2 and _loses_unevenly(lost, kept):
        shares = zip(lost / (lost + kept), labels, strict=True)
        remedy = "The test speaks only of rows like those."
        remedy = '`na_action="keep"` tests that too.' if may_keep else remedy
        warn(
            f"Missing values fall unevenly ({', '.join(f'{s:.0%} of {g!r}' for s, g in shares)}), "
            f"so the rows that remain may not be comparable. {remedy}",
            notes,
        )


def _dropped(lost: Integers) -> str:
    return f"Dropped {counted(int(lost.sum()), 'row')} with missing values in"


def _note_losses(whole: Sample, missing: dict[str, Mask], complete: Mask, notes: list[str]) -> None:
    lost, kept = map(whole.sizes_among, (~complete & (whole.groups >= 0), complete))
    if whole.predictors:
        return notes.append(f"{_dropped(lost)} {listing(missing, 6)}.")
    may_keep = missing.keys() <= {each.name for each in whole.variables}
    note_losses(_counts(whole, missing), lost, kept, whole.labels, may_keep, notes)


def _complete_rows(
    source: Source, whole: Sample, na_action: str, notes: list[str]
) -> tuple[Mask, dict[str, Mask]]:
    """The rows that `na_action` leaves, and where each column's missing values are."""
    chosen, no_group = whole.groups >= 0, whole.groups == MISSING
    placing = (c for name, own in whole.roles.items() if not ROLES[name].may_drop for c in own)
    missing = _missing(whole.columns, chosen)
    for name, rows in _missing(placing, chosen).items() if na_action == "keep" else ():
        raise ValueError(
            f"Column {name!r} has a missing value in {name_row(source, int(rows.argmax()))}, so "
            'that row has no place in the design. Leave it out, or use `na_action="omit"`.'
        )
    if na_action == "fail" and (missing or no_group.any()):
        name, rows = next(iter(missing.items()), (str(source.group.name), no_group))
        raise ValueError(
            f"Column {name!r} has a missing value in {name_row(source, int(rows.argmax()))}. "
            'Use `na_action="omit"` to drop such rows.'
        )
    if no_group.any():
        notes.append(
            f"Left out {counted(int(whole.weighting.count(no_group)), 'row')} with no group."
        )
    # A covariate that is filled in is not adjusted for, so only the variables' are ever kept.
    may_keep = [each.name for each in whole.variables if na_action == "keep"]
    if dropped := {name: rows for name, rows in missing.items() if name not in may_keep}:
        chosen &= ~np.any(list(dropped.values()), axis=0)
        _note_losses(whole, dropped, chosen, notes)
    if na_action == "keep" and (kept := _missing(whole.variables, chosen)):
        notes.append(f"Kept the rows with missing values in {_by_column(_counts(whole, kept))}.")
    return chosen, missing


def _check_clusters(source: Source, whole: Sample, rows: Integers) -> None:
    """Each cluster must lie within one group and one stratum, unless it is a survey's unit."""
    if whole.clusters is None or whole.weights:
        return
    (labels,), strata = source.roles["cluster"].values(), whole.strata
    outers = {"group": whole.groups} | ({"stratum": strata.codes} if strata else {})
    for kind, outer in outers.items():
        if (row := _first_spanning(whole.clusters.codes, outer, rows)) is not None:
            cluster = f"{plain_label(labels.iloc[row])!r} of {whole.clusters.name!r}"
            raise ValueError(
                f"Cluster {cluster} has rows in more than one {kind}. {_REMEDIES[kind]}"
            )


def usable_rows(
    source: Source, whole: Sample, na_action: str, notes: list[str]
) -> tuple[Integers, dict[str, int]]:
    """The rows to analyse, in the caller's order, and each column's count of missing values."""
    complete, missing = _complete_rows(source, whole, na_action, notes)
    rows: Integers = np.flatnonzero(complete)
    if whole.predictors and len(rows) < _FEWEST_ROWS_OF_A_MODEL:
        usable = counted(len(rows), "usable row")
        raise ValueError(" ".join([f"The data have {usable}, which is too few.", *notes]))
    _check_clusters(source, whole, rows)
    rows = rows if whole.predictors else _informative_rows(whole, rows, notes)
    sizes = whole.sizes_among(rows)
    if sizes.min() < 2:
        label, usable = whole.labels[int(sizes.argmin())], counted(int(sizes.min()), "usable row")
        remedy = "Each group needs at least two rows."
        raise ValueError(" ".join([f"Group {label!r} has {usable}.", remedy, *notes]))
    return rows, _counts(whole, missing)
