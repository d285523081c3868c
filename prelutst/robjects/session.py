"""The R session that rpy2 holds. Only rpy2's low level is used: it converts nothing."""

import functools
from importlib import resources
from typing import Any

import pandas as pd

from prelutst.robjects import serialisation
from prelutst.robjects.columns import read_data
from prelutst.robjects.serialisation import RObject


@functools.cache
def rpy2() -> Any:
    try:
        from rpy2 import rinterface, robjects  # noqa: F401  Importing robjects starts R.
    except Exception as error:  # A mismatch with R's version is not always an ImportError.
        raise ImportError(
            f"The bridge needs R and rpy2 ({error}). Install R, and then prelutst with its 'r' "
            'extra: `pip install ".[r]"`. Under R older than 4.5, also '
            '`pip install "rpy2-rinterface<3.6.6"`.'
        ) from error
    return rinterface


@functools.cache
def _functions() -> Any:
    """An R environment with the code that the R package shares, and that of the bridge."""
    files = (resources.files(__package__) / "code").iterdir()
    code = "\n".join(file.read_text("utf-8") for file in files if file.name.endswith(".R"))
    return rpy2().evalr(f"local({{{code}\nenvironment()}}, new.env(parent = .BaseNamespaceEnv))")


def call_r(function: str, *arguments: Any, **named: Any) -> Any:
    return _functions()[function](*arguments, **named)


def from_rpy2(value: Any) -> RObject:
    return serialisation.loads(call_r("serialised", value).memoryview().tobytes())


def to_rpy2(value: RObject) -> Any:
    raw = rpy2().ByteSexpVector.from_memoryview(memoryview(serialisation.dumps(value)))
    return call_r("unserialised", raw)


def from_r_data(value: Any) -> pd.DataFrame | pd.Series:
    if is_r_formula(value):
        raise TypeError("Give an option as an R formula only if the test's own is one. Use text.")
    return read_data(from_rpy2(call_r("as_sample", value)), "x")


def labelled_from_r(value: Any) -> pd.DataFrame | pd.Series:
    """With R's row names as the index, unless they only count the rows. A `dist` becomes square."""
    table, names = from_rpy2(call_r("with_row_names", value)).values
    data = read_data(table, "x")
    return data.set_axis(list(names.values)) if len(names.values) else data


def is_r_object(value: object) -> bool:
    """Held in R. What rpy2 has converted is not, even if its class is rpy2's."""
    return any(kind.__module__.startswith("rpy2.rinterface") for kind in type(value).__mro__)


def is_r_formula(value: Any) -> bool:
    return is_r_object(value) and "formula" in tuple(value.rclass)
