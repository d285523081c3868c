"""The metrics that `distance` names, applied to the pooled rows without their labels."""

from collections.abc import Sequence

import numpy as np

from prelutst import limits
from prelutst.arrays import Floats, Mask
from prelutst.checks import check_choice
from prelutst.columns.variables import Variable
from prelutst.messages import counted, listing, warn

_ON_PRESENCE = ("jaccard", "dice", "rogerstanimoto", "russellrao", "sokalsneath", "yule")
_ON_AMOUNTS = ("bray", "aitchison", "jensenshannon")
_OTHERS = (
    "canberra", "chebyshev", "cityblock", "correlation", "cosine", "hamming", "mahalanobis",
    "minkowski", "seuclidean", "sqeuclidean",
)  # fmt: skip
_SPELLINGS = {"braycurtis": "bray", "manhattan": "cityblock"}
# As a share of a value's size: a total of shares strays this far from 1, and measurements further.
_ROUNDING = 1e-13
# As a share of the widest direction's spread. Shares stored in single precision sum to 1 that well.
_LEAST_SPREAD = 1e-6
METRICS = ("euclidean", "gower", *_ON_AMOUNTS, *_ON_PRESENCE, *_OTHERS)


def check_metric(distance: object) -> str:
    if not isinstance(distance, str):
        raise TypeError(
            '`distance` names a metric, such as "bray". To test a matrix of distances, put its '
            "name before the `~` of a formula."
        )
    return _SPELLINGS.get(distance) or check_choice("distance", distance, METRICS)


def require_room_for_distances(n_rows: int) -> None:
    remedy = "Take a sample of the rows, or test the columns themselves, without `distance`."
    if n_rows > limits.MAX_DISTANCE_ROWS:
        raise ValueError(
            f"Distances among {n_rows:,} rows would take {8e-9 * n_rows**2:,.1f} GB of memory, and "
            f"the limit is {limits.MAX_DISTANCE_ROWS:,} rows. {remedy}"
        )
    limits.require_memory(32 * n_rows**2, f"A matrix of distances among {n_rows:,} rows", remedy)


def _refuse_gaps(variables: Sequence[Variable]) -> None:
    if gaps := [each.name for each in variables if np.isnan(each.values).any()]:
        raise ValueError(
            f"`distance` needs complete rows, and {listing(gaps, 4)} has missing values. "
            'Use `na_action="omit"`.'
        )


def _table(variables: Sequence[Variable], metric: str) -> Floats:
    """N x d."""
    if words := [each.name for each in variables if each.kind == "category"]:
        raise ValueError(
            f"The {metric!r} distance needs numbers, and there are categories in "
            f'{listing(words, 4)}. Leave them out, or use `distance="gower"`.'
        )
    negative = [each.name for each in variables if each.values.min() < 0]
    if negative and metric in (*_ON_AMOUNTS, *_ON_PRESENCE):
        raise ValueError(
            f"The {metric!r} distance is for amounts, and there are negative values in "
            f"{listing(negative, 4)}. Give the counts or shares themselves, or use another "
            "`distance`."
        )
    return np.column_stack([each.values for each in variables])


def _note_empty_rows(table: Floats, treatment: str, notes: list[str]) -> None:
    if n_empty := int(np.sum(~table.any(axis=1))):
        notes.append(f"Every value is zero in {counted(n_empty, 'row')}. {treatment}")
        warn(notes[-1])


def _log_ratios(variables: Sequence[Variable], notes: list[str]) -> tuple[Variable, ...]:
    if absent := [each.name for each in variables if not each.values.any()]:
        notes.append(f"Left out as zero in every row: {listing(absent)}.")
    variables = [each for each in variables if each.values.any()]
    if len(variables) < 2:
        raise ValueError(
            "The 'aitchison' distance compares the parts of a whole. Give at least two columns "
            "that are not all zero."
        )
    table = _table(variables, "aitchison")
    _note_empty_rows(table, "Such a row counts as having equal parts.", notes)
    if n_zeros := int(np.sum(table == 0)):
        stand_in = table[table > 0].min() / 2
        notes.append(
            f"For the log-ratios, {counted(n_zeros, 'zero')} became {stand_in:.3g}, half the "
            "smallest positive value."
        )
        table = np.where(table == 0, stand_in, table)
    logs = np.log(table)
    # Rounded, so that rows in one proportion tie, whatever their totals.
    ratios = np.round(logs - logs.mean(axis=1, keepdims=True), 10)
    return tuple(
        Variable(f"clr({each.name})", "number", column)
        for each, column in zip(variables, ratios.T.copy(), strict=True)
    )


def euclidean_columns(
    variables: Sequence[Variable], metric: str, notes: list[str]
) -> tuple[Variable, ...] | None:
    """Columns whose Euclidean distance is the metric, if there are such. They need no matrix."""
    _refuse_gaps(variables)
    if metric == "aitchison":
        return _log_ratios(variables, notes)
    return tuple(variables) if metric == "euclidean" else None


def _varies(table: Floats, axis: int = 0) -> Mask:
    return np.asarray(np.ptp(table, axis=axis) > _ROUNDING * np.abs(table).max(axis=axis))


def _whitened(table: Floats, notes: list[str]) -> Floats:
    """Columns whose Euclidean distance is Mahalanobis's, under the covariance's pseudo-inverse."""
    n_rows, width = table.shape
    if (rank := int(_varies(table).sum())) > 0:
        vectors, values, _ = np.linalg.svd(_standardised(table), full_matrices=False)
        rank = int(np.sum(values > _LEAST_SPREAD * values[0]))
    if not 0 < rank < n_rows - 1:
        raise ValueError(
            f"The 'mahalanobis' distance sets all {n_rows:,} rows equally far apart, as they vary "
            f"in {counted(rank, 'direction')}. Give fewer columns, or use another `distance`."
        )
    if rank < width:
        notes.append(
            f"The {width:,} columns vary in only {counted(rank, 'direction')}, in which the "
            "'mahalanobis' distance was measured."
        )
    return np.asarray(vectors[:, :rank] * np.sqrt(n_rows - 1))


def _standardised(table: Floats) -> Floats:
    """Without the constant columns, whose rounding errors would be blown up."""
    table = table[:, _varies(table)]
    table = table / np.abs(table).max(axis=0)
    return np.asarray((table - table.mean(axis=0)) / table.std(axis=0, ddof=1))


def _triangle(table: Floats, metric: str, notes: list[str]) -> Floats:
    """As `pdist`, but no rounding error passes for a distance. NaN where there is none."""
    from scipy.spatial.distance import pdist

    if metric == "mahalanobis":
        return np.asarray(pdist(_whitened(table, notes)))
    if metric == "seuclidean":
        return np.asarray(pdist(_standardised(table)))
    if metric == "correlation":
        table = np.where(_varies(table, axis=1)[:, None], table, np.nan)
    rows = table > 0 if metric in _ON_PRESENCE else table
    found: Floats = pdist(rows, "braycurtis" if metric == "bray" else metric)
    if metric == "jensenshannon" and table.any(axis=1).all():
        # Rows in one proportion give the root of a rounding error, which may be negative.
        found[~(found > np.sqrt(_ROUNDING) / 10)] = 0
    elif metric in ("cosine", "correlation"):
        found[found < _ROUNDING / 100] = 0
    return found


def _gower(variables: Sequence[Variable]) -> Floats:
    """The mean over variables of a gap as a share of the range, or of a mismatch of categories."""
    from scipy.spatial.distance import pdist

    codes = [each.values for each in variables if each.kind == "category"]
    numbers = [each.values for each in variables if each.kind != "category"]
    shares = [(values - values.min()) / np.ptp(values) for values in numbers if _varies(values)]
    total = pdist(np.column_stack([*shares, np.zeros(len(variables[0].values))]), "cityblock")
    if codes:
        total += len(codes) * pdist(np.column_stack(codes), "hamming")
    return np.asarray(total / len(variables))


def distance_matrix(variables: Sequence[Variable], metric: str, notes: list[str]) -> Floats:
    """N x N."""
    from scipy.spatial.distance import squareform

    require_room_for_distances(len(variables[0].values))
    if metric == "gower":
        return np.asarray(squareform(_gower(variables)))
    table = _table(variables, metric)
    if metric in _ON_PRESENCE and np.any((table != 0) & (table != 1)):
        notes.append(f"The {metric!r} distance counts only whether each value is above zero.")
    if metric == "canberra":
        notes.append("The 'canberra' distance is a plain sum, which vegan and R's dist() rescale.")
    with np.errstate(all="ignore"):
        matrix: Floats = squareform(_triangle(table, metric, notes), checks=False)
    if metric in ("bray", "jaccard", "dice", "sokalsneath"):
        empty = ~table.any(axis=1)
        matrix[np.ix_(empty, empty)] = 0
        treatment = "Such rows count as at distance 0 from each other, and 1 from the rest."
        _note_empty_rows(table, treatment, notes)
    if not np.isfinite(matrix).all():
        raise ValueError(
            f"The {metric!r} distance is undefined for some rows, as happens when a row or a "
            "column is empty or constant. Leave those out, or use another `distance`."
        )
    return matrix
