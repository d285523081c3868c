"""Reading all the variables of a test, with a remark on each that may not mean what it seems."""

import dataclasses
from collections.abc import Mapping
from typing import Any

import numpy as np
import pandas as pd

from prelutst.arrays import Floats, Integers
from prelutst.columns.precision import in_one_precision, may_hold_twins, tie_last_digits
from prelutst.columns.text import lookalikes
from prelutst.columns.variables import Variable, factorise, read_variable
from prelutst.formulas.formula import Term
from prelutst.messages import listing, warn
from prelutst.samples.sample import Blocks

_FEWEST_TWIN_ROWS = 10
_UNEVEN_SHARES = 0.5


def _note_spellings(name: str, labels: list[str] | tuple[str, ...], notes: list[str]) -> None:
    if twins := lookalikes(labels):
        warn(
            f"The values {listing(twins[0])} of {name!r} differ only by case or spaces, and count "
            "as different. Make them the same if they are.",
            notes,
        )


def _note_last_digits(name: str, values: Floats, groups: Integers, notes: list[str]) -> None:
    """Twins that the values alone do not show to be stored copies, but that follow the groups."""
    if (tied := tie_last_digits(values)) is values:
        return
    is_off = (tied != values) & ~np.isnan(values)
    rows = np.isin(tied, tied[is_off]) & (groups >= 0)
    sizes = np.bincount(groups[rows])
    enough = sizes >= _FEWEST_TWIN_ROWS
    shares = np.bincount(groups[rows], is_off[rows])[enough] / sizes[enough]
    if len(shares) > 1 and np.ptp(shares) > _UNEVEN_SHARES:
        row = int(is_off.argmax())
        warn(
            f"In {name!r}, some groups have values such as {float(values[row])!r} where others "
            f"have {float(tied[row])!r}, which ranks tell apart. Round the column.",
            notes,
        )


def _in_one_precision(variable: Variable, groups: Integers, notes: list[str]) -> Variable:
    if variable.kind != "number" or not may_hold_twins(variable.values):
        return variable
    values = in_one_precision(variable.values)
    if values is variable.values:
        _note_last_digits(variable.name, values, groups, notes)
        return variable
    notes.append(
        f"Column {variable.name!r} holds the same numbers in two precisions, and was rounded to "
        "the coarser."
    )
    return dataclasses.replace(variable, values=values)


def read_variables(
    columns: Mapping[Term, Any], groups: Integers, notes: list[str]
) -> tuple[Variable, ...]:
    """The `groups` bear on the notes alone, and never on a value."""
    variables = []
    for term, column in columns.items():
        variable = _in_one_precision(read_variable(column, term.text, notes), groups, notes)
        if variable.kind == "category":
            _note_spellings(term.text, variable.levels, notes)
        variables.append(dataclasses.replace(variable, is_code=True) if term.is_code else variable)
    return tuple(variables)


def read_blocks(column: pd.Series, name: str, notes: list[str]) -> Blocks:
    codes = factorise(column, name)[0]
    if column.dtype.kind == "O":
        _note_spellings(name, [each for each in pd.unique(column) if isinstance(each, str)], notes)
    return Blocks(name, codes)
