"""The right side of a formula as levels: the groups of a test, or the factors of a model."""

from collections.abc import Sequence
from decimal import Decimal, InvalidOperation
from typing import Any

import numpy as np
import pandas as pd

from prelutst import limits
from prelutst.arrays import Integers
from prelutst.columns.text import lookalikes
from prelutst.columns.variables import Variable, factorise, plain_label, read_variable
from prelutst.messages import counted, listing, suggestion
from prelutst.samples.predictors import Predictor

MISSING, NOT_CHOSEN = -1, -2


def refuse_lookalikes(labels: Sequence[Any], name: str, chosen: Sequence[Any]) -> None:
    """`chosen` may set lookalikes against each other, but not leave a twin out unawares."""
    for twins in lookalikes(labels):
        n_chosen = sum(twin in chosen for twin in twins)
        if not chosen or 0 < n_chosen < len(twins):
            raise ValueError(
                f"The labels {listing(twins)} of {name!r} differ only by case or spaces. "
                "Make them the same, or rename them if they are different."
            )


def _as_number(label: Any) -> Decimal | None:
    try:
        number = Decimal(str(label))
    except InvalidOperation:
        return None
    return number if number.is_finite() else None


def find_level(level: Any, labels: list[Any], name: str) -> int:
    """By value, or else by text, which is all that R and the command line can give."""
    wanted = plain_label(level)
    if wanted in labels:
        return labels.index(wanted)
    texts = [str(label).upper() if isinstance(label, bool) else str(label) for label in labels]
    for text in (str(wanted), str(wanted).upper()):
        if text in texts:
            return texts.index(text)
    number = _as_number(wanted)
    equal = [
        i for i, label in enumerate(labels) if number is not None and _as_number(label) == number
    ]
    if len(equal) == 1:
        return equal[0]
    raise ValueError(f"{name!r} has no level {wanted!r}. {suggestion(wanted, labels)}")


def choose_groups(column: pd.Series, levels: Any, *, many: bool) -> tuple[Integers, list[Any]]:
    """A code for each row (`MISSING` and `NOT_CHOSEN` are negative), and the groups' labels."""
    name = str(column.name)
    codes, labels = factorise(column, name)
    if levels is None:
        refuse_lookalikes(labels, name, ())
    else:
        if isinstance(levels, str) or not np.iterable(levels):
            raise ValueError(f"`levels` must list the groups to compare, not be {levels!r}.")
        positions = [find_level(level, labels, name) for level in levels]
        if (
            len(set(positions)) != len(positions)
            or len(positions) < 2
            or (len(positions) > 2 and not many)
        ):
            wanted = "at least two" if many else "two"
            raise ValueError(f"`levels` must name {wanted} different groups, not {levels!r}.")
        recode = np.full(len(labels) + 1, NOT_CHOSEN)
        recode[[*positions, -1]] = [*range(len(positions)), MISSING]
        refuse_lookalikes(labels, name, [labels[position] for position in positions])
        codes, labels = recode[codes], [labels[position] for position in positions]
    found = f"{name!r} has {counted(len(labels), 'level')}" + (
        f": {listing(labels)}" if labels else ""
    )
    if len(labels) < 2:
        raise ValueError(f"{found}. A comparison needs two groups; check the data and `levels`.")
    if len(labels) > max(10, len(codes) / 2) and not many:
        raise ValueError(f"{found}. The group goes after the `~`, and the variables before it.")
    if len(labels) > 2 and not many:
        raise ValueError(
            f"{found}. Choose two with `levels`, or compare them all with `prelu_ksample_test`."
        )
    if len(labels) > limits.MAX_GROUPS:
        raise ValueError(f"{found}. The limit is {limits.MAX_GROUPS} groups; choose with `levels`.")
    return codes, labels


def read_predictor(name: str, columns: list[pd.Series]) -> Predictor:
    """Ordered factors and logicals are factors here, as they are to R's models."""
    titles = [name] if len(columns) == 1 else [str(column.name) for column in columns]
    variables = tuple(map(read_variable, columns, titles))
    if len(columns) > 1 and any(variable.levels for variable in variables):
        raise ValueError(f"{name!r} has several columns, so they must all be numbers.")
    if len(columns) > 1 or variables[0].kind not in ("category", "ordered", "boolean"):
        return Predictor(name, variables)
    codes, labels = factorise(columns[0], name)
    refuse_lookalikes(labels, name, ())
    values, levels = np.where(codes < 0, np.nan, codes), tuple(map(str, labels))
    return Predictor(name, (Variable(name, "category", values, levels),), tuple(labels))
