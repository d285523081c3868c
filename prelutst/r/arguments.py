"""R objects as the arguments of a Python function."""

from collections.abc import Callable
from typing import Any

import numpy as np

from prelutst.inputs.r import sources
from prelutst.inputs.r.columns import is_table, read_column, read_data, read_table
from prelutst.inputs.r.serial import RObject, Type
from prelutst.rvalues.bridge import stored_result
from prelutst.simulation.scenarios import scenario

AskR = Callable[[list[int]], RObject]


class RSampler:
    """A study's sampler that is an R function, which R runs for each data set."""

    def __init__(self, number: int, ask: AskR) -> None:
        self._number, self._ask = number, ask
        self.__name__ = "sampler"

    def __call__(self, n: int, m: int, rng: np.random.Generator) -> list[Any]:
        drawn = self._ask([self._number, n, m, int(rng.integers(2**31 - 1))])
        return [read_data(each, name) for each, name in zip(drawn.values, "xy", strict=True)]


def _values(vector: RObject) -> list[Any]:
    column = read_column(vector, "An option")
    values = column.astype(object).where(column.notna(), None).tolist()
    # R's numbers are doubles even where they count things.
    return [int(v) if isinstance(v, float) and v.is_integer() else v for v in values]


def read_argument(value: RObject, ask: AskR) -> Any:
    """A vector of one is a scalar, a list with names a dict, and a matrix a frame."""
    if value.type == Type.NULL:
        return None
    readers: dict[str, Callable[[RObject], Any]] = {
        "prelu_htest": stored_result,
        "prelu_formula_columns": sources.read_formula_columns,
        "prelu_samples": sources.read_samples,
        "prelu_sampler": lambda number: RSampler(int(number.values[0]), ask),
    }
    for name, read in readers.items():
        if value.inherits(name):
            return read(value)
    if is_table(value):
        return read_table(value, "source")
    if value.type != Type.LIST:
        values = _values(value)
        return values[0] if len(values) == 1 else values
    members = [read_argument(member, ask) for member in value.values]
    if not (names := value.attribute("names")) and members:
        return members
    named = dict(zip(names, members, strict=True))
    return scenario(**named) if value.inherits("prelu_scenario") else named
