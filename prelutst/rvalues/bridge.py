"""An `htest` to and from R."""

from typing import Any

import numpy as np

from prelutst.records import storage
from prelutst.records.outcome import Outcome
from prelutst.robjects import serialisation
from prelutst.robjects.serialisation import RObject, Type
from prelutst.robjects.session import call_r, from_rpy2, is_r_object, to_rpy2
from prelutst.robjects.vectors import read_column
from prelutst.rvalues.export import export


def stored_result(htest: RObject) -> Outcome:
    if "stored" not in htest.attributes:
        raise ValueError("This result has lost its attributes. Run the test again.")
    return storage.from_bytes(htest.attributes["stored"].values.tobytes())


def to_r(result: Outcome) -> Any:
    htest = to_rpy2(export(result))
    from rpy2.robjects import ListVector

    return ListVector(htest)


def _back_in_r(converted: Any) -> Any:
    """rpy2's converters for numpy and pandas make an htest a named list, with no attributes."""
    fields = {str(item.name): item.value for item in converted.items()}
    if "threshold.rule" in fields:
        raise TypeError(
            "rpy2's converter has stripped this result of its attributes. Fetch it from R under "
            "`robjects.default_converter.context()`."
        )
    if not {"p.value", "method"} <= fields.keys():
        return None
    return call_r("as_htest", to_rpy2(export({k: _plain(v) for k, v in fields.items()})))


def _plain(field: Any) -> RObject:
    if is_r_object(field):
        return from_rpy2(field)
    return export(np.ravel(field).tolist() if isinstance(field, np.ndarray) else None)


def from_r_htest(htest: Any, alpha: float) -> Outcome:
    """One of this package's whole, and of any other the fields that every `htest` has."""
    if type(htest).__name__ == "NamedList":
        htest = _back_in_r(htest)
    if not (is_r_object(htest) and "htest" in tuple(htest.rclass)):
        raise TypeError("`htest` must be the value of an R test, held through rpy2.")
    kept = from_rpy2(call_r("htest_fields", htest))
    if "prelu_htest" in tuple(htest.rclass):
        return stored_result(kept)

    def figures(field: str) -> dict[str, float]:
        vector = kept.members.get(field, serialisation.NULL)
        if vector.type not in (Type.DOUBLE, Type.INTEGER, Type.LOGICAL):
            return {}
        values = read_column(vector, field).astype(float).tolist()
        return dict(zip(vector.attribute("names") or [field] * len(values), values, strict=True))

    def words(field: str) -> str:
        return " ".join(
            " ".join(map(str, kept.members.get(field, serialisation.NULL).values)).split()
        )

    name, statistic = next(iter(figures("statistic").items()), ("statistic", np.nan))
    return Outcome(
        statistic=statistic,
        statistic_name=name,
        p_value=next(iter(figures("p.value").values()), np.nan),
        parameter=figures("parameter"),
        method=words("method"),
        alternative=words("alternative"),
        data_name=words("data.name"),
        alpha=alpha,
    )
