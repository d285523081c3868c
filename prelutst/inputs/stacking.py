"""Two samples, lined up and stacked into one set of columns."""

from typing import Any

import numpy as np
import pandas as pd

from prelutst.columns.alignment import stack_columns
from prelutst.columns.matching import Labelled, match_rows
from prelutst.columns.meaning import LARGEST_EXACT_INTEGER
from prelutst.columns.tables import as_table, column_of, matching_names, row_labels
from prelutst.formulas.formula import Term
from prelutst.inputs.design import columns_used, named_terms, read_role
from prelutst.inputs.source import Columns, Source
from prelutst.robjects.columns import LABELS
from prelutst.robjects.measures import line_up_measures
from prelutst.samples.roles import ROLES


def _stack_tables(
    first: pd.DataFrame, second: pd.DataFrame, names: list[str], notes: list[str]
) -> Any:
    """For each name, the first table's column above the second's."""
    dtypes = {*first.dtypes, *second.dtypes}
    all_numbers = all(isinstance(dtype, np.dtype) and dtype.kind in "iuf" for dtype in dtypes)
    if (
        all_numbers
        and (len(dtypes) == 1 or not dtypes & {np.dtype("f2"), np.dtype("f4")})
        and first.columns.is_unique
        and list(first.columns) == list(second.columns) == names
    ):
        # Column by column, pandas would take longer than the test itself.
        rows = np.concatenate([first.to_numpy().T, second.to_numpy().T], axis=1, dtype=np.float64)
        has_integers = any(dtype.kind != "f" for dtype in dtypes)
        if not (
            has_integers and rows.size and np.fmax.reduce(abs(rows), None) >= LARGEST_EXACT_INTEGER
        ):
            return rows
    return [
        stack_columns(column_of(first, name), column_of(second, name), name, notes)
        for name in names
    ]


def _holds_distances(table: pd.DataFrame) -> bool:
    if not len(table) == table.shape[1] > 3 or any(kind.kind not in "iuf" for kind in table.dtypes):
        return False
    cells = table.to_numpy(np.float64, na_value=np.nan)
    is_spread = not cells.diagonal().any() and cells.min() >= 0 and np.mean(cells > 0) > 0.5
    return bool(is_spread and np.allclose(cells, cells.T))


def _in_one_format(x: Any, y: Any) -> list[Any]:
    """Tensors lose the type bfloat16 on their way to NumPy, so that case is settled first."""
    coarse = [each for each in (x, y) if str(getattr(each, "dtype", "")) == "torch.bfloat16"]
    if len(coarse) != 1:
        return [x, y]
    other = y if coarse[0] is x else x
    if hasattr(other, "bfloat16"):
        return [x.bfloat16(), y.bfloat16()]
    if isinstance(other, np.ndarray) and other.dtype.kind == "f":
        return [each if each is coarse[0] else coarse[0].new_tensor(each) for each in (x, y)]
    return [x, y]


def _in_one_order(x: Any, y: Any) -> list[Any]:
    """Columns labelled 0, 1 in one frame and 1, 0 in the other are matched by those labels."""
    if not (isinstance(x, pd.DataFrame) and isinstance(y, pd.DataFrame)):
        return [x, y]
    are_numbered = all(c.dtype.kind == "i" and c.is_unique for c in (x.columns, y.columns))
    is_reordered = are_numbered and not x.columns.equals(y.columns) and {*x} == {*y}
    return [x, y[x.columns] if is_reordered else y]


def _in_stacked_order(value: Any, role: str, x: Any, y: Any, notes: list[str]) -> Any:
    """Values whose index names the samples' rows, as when all were cut from one frame."""
    first, second = row_labels(x), row_labels(y)
    if first is None or second is None:
        return value

    def matched(part: Any, index: pd.Index) -> Any:
        labels = row_labels(part)
        if labels is None or labels.equals(index) or not (labels.is_unique and index.is_unique):
            return part
        if not index.isin(labels).all() or len(labels) != len(index):
            return part
        beside = Labelled(role, len(labels), labels)
        return part.iloc[match_rows(beside, pd.DataFrame(index=index), notes)]

    if isinstance(value, tuple | list) and len(value) == 2 and ROLES[role].holds != "labels":
        return [matched(value[0], first), matched(value[1], second)]
    return matched(value, first.append(second))


def _stacked_labels(value: Any, role: str, tables: list[pd.DataFrame]) -> Any:
    """The labels of both samples' rows, from a column's name, a pair, or one vector."""
    if isinstance(value, str):
        parts = [column_of(each, value, f"`{n}`") for each, n in zip(tables, "xy", strict=True)]
        return stack_columns(parts[0], parts[1], value).rename(value)
    if isinstance(value, tuple | list) and len(value) == 2:
        first, second = (
            next(iter(read_role(role, *each).values())) for each in zip(value, tables, strict=True)
        )
        return stack_columns(first, second, role).rename(role)
    return value.array if isinstance(value, pd.Series) else value


def _stacked_values(value: Any, role: str, sizes: list[int]) -> Any:
    """A pair of tables as one; anything else is matched to the rows by position."""
    if named_terms(role, value) or not (isinstance(value, tuple | list) and len(value) == 2):
        is_indexed = isinstance(value, pd.Series | pd.DataFrame)
        return value.reset_index(drop=True) if is_indexed else value
    (first, is_named), (second, both_named) = (as_table(part, role) for part in value)
    if [len(first), len(second)] != sizes or first.shape[1] != second.shape[1]:
        raise ValueError(
            f"`{role}` must have {sizes[0]:,} rows for `x` and {sizes[1]:,} for `y`, with the "
            "same columns."
        )
    if not (is_named and both_named):
        second.columns = first.columns
    columns = {name: stack_columns(first[name], column_of(second, name), name) for name in first}
    table = pd.DataFrame(columns)
    is_named = is_named or getattr(value[0], "name", None) is not None
    return table if is_named else table.set_axis(range(len(columns)), axis=1)


def _read_beside(
    source: Source, role: str, value: Any, tables: list[pd.DataFrame]
) -> tuple[dict[str, Columns], set[str]]:
    """A role's columns, and the stacked variables that it names. Labels come from the tables."""
    frame = pd.DataFrame(index=source.group.index)
    if ROLES[role].holds == "labels":
        value = _stacked_labels(value, role, tables)
    else:
        value = _stacked_values(value, role, list(map(len, tables)))
    if terms := named_terms(role, value):
        frame = pd.DataFrame({term.text: column for term, column in source.variables.items()})
    return {role: read_role(role, value, frame)}, columns_used(terms or (), frame)


def from_samples(x: Any, y: Any, roles: dict[str, Any]) -> Source:
    """`x` above `y`. Frames are matched by the names of their columns, and else by position."""
    x, y = _in_one_order(*_in_one_format(x, y))
    (first, first_is_named), (second, second_is_named) = as_table(x, "x"), as_table(y, "y")
    for table, name in ((first, "x"), (second, "y")):
        if len(table) < 2:
            raise ValueError(
                f"`{name}` has {len(table)} row(s). Each group needs at least two rows."
            )
    if _holds_distances(first) and _holds_distances(second):
        raise ValueError(
            "`x` and `y` are matrices of distances, whose rows are not observations. Give the "
            "data from which they were computed."
        )
    if first_is_named and second_is_named:
        matching_names(first, second)
    elif first.shape[1] != second.shape[1]:
        raise ValueError(
            f"`x` has {first.shape[1]} column(s) and `y` has {second.shape[1]}. Give both the same "
            "variables, with one row for each observation."
        )
    elif second_is_named:
        first.columns = second.columns
    else:
        second.columns = first.columns
    design = [
        v for role, v in roles.items() if ROLES[role].holds == "labels" and isinstance(v, str)
    ]
    names = [name for name in first.columns if name not in design]
    labels = pd.Categorical.from_codes(np.repeat([0, 1], [len(first), len(second)]), ["x", "y"])
    titles = {**second.attrs.get(LABELS, {}), **first.attrs.get(LABELS, {})}
    first, second, notes = line_up_measures(first, second)
    roles = {role: _in_stacked_order(value, role, x, y, notes) for role, value in roles.items()}
    whole = Source(
        variables=dict(
            zip(map(Term, names), _stack_tables(first, second, names, notes), strict=True)
        ),
        predictors={"sample": [pd.Series(labels, name="sample")]},
        data_name="x and y",
        roles={},
        unnamed=frozenset(names if (first_is_named or second_is_named) and len(names) > 1 else ()),
        n_first=len(first),
        notes=tuple(notes),
        labels=titles,
    )
    source = whole
    for role, value in roles.items():
        source = source.with_roles(*_read_beside(whole, role, value, [first, second]))
    return source
