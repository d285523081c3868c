"""R objects as the arguments of a Python function."""

from collections.abc import Callable
from typing import Any

import numpy as np

from prelutst.inputs import from_r as sources
from prelutst.r.tables import stored_table
from prelutst.results.htest import as_result
from prelutst.robjects.columns import is_table, read_data, read_table
from prelutst.robjects.serialisation import RObject, Type
from prelutst.robjects.vectors import read_column, read_labels
from prelutst.rvalues.bridge import stored_result
from prelutst.simulation.scenarios import scenario

AskR = Callable[[list[int]], RObject]

_GROUP_LABELS = ("levels", "reference")


class RSampler:
    """A study's sampler that is an R function, which R runs for each data set."""

    def __init__(self, number: int, ask: AskR) -> None:
        self._number, self._ask = number, ask
        self.__name__ = "sampler"

    def __call__(self, n: int, m: int, rng: np.random.Generator) -> list[Any]:
        drawn = self._ask([self._number, n, m, int(rng.integers(2**31 - 1))])
        return [read_data(each, name) for each, name in zip(drawn.values, "xy", strict=True)]


def _values(vector: RObject, name: str) -> list[Any]:
    column = (read_labels if name in _GROUP_LABELS else read_column)(vector, name)
    values = column.astype(object).where(column.notna(), None).tolist()
    # R's numbers are doubles even where they count things.
    return [int(v) if isinstance(v, float) and v.is_integer() else v for v in values]


def read_argument(value: RObject, ask: AskR, name: str = "option") -> Any:
    """A vector of one is a scalar, a list with names a dict, and a matrix a frame."""
    if value.type == Type.NULL:
        return None
    if value.type in (Type.FUNCTION, Type.CALL):
        found = "function" if value.type == Type.FUNCTION else "formula or call"
        raise TypeError(f"`{name}` holds an R {found}. Give plain values.")
    readers: dict[str, Callable[[RObject], Any]] = {
        "prelu_htest": lambda htest: as_result(stored_result(htest)),
        "prelu_formula_columns": sources.read_formula_columns,
        "prelu_table": stored_table,
        "prelu_anova": stored_table,  # As 0.2.0 saved it.
        "prelu_samples": sources.read_samples,
        "prelu_sampler": lambda number: RSampler(int(number.values[0]), ask),
        "prelu_pair": lambda pair: [read_data(table, "source") for table in pair.values],
    }
    for kind, read in readers.items():
        if value.inherits(kind):
            return read(value)
    if is_table(value):
        return read_table(value, "source")
    if value.type != Type.LIST:
        values = _values(value, name)
        return values[0] if len(values) == 1 else values
    if not value.attribute("names") and value.values:
        return [read_argument(member, ask, name) for member in value.values]
    named = {key: read_argument(member, ask, key) for key, member in value.members.items()}
    return scenario(**named) if value.inherits("prelu_scenario") else named
