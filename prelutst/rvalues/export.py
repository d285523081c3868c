"""Python values as R objects. The `htest` is defined here, once for the package and the bridge."""

import dataclasses
from collections.abc import Mapping, Sequence
from typing import Any

import numpy as np
import pandas as pd

from prelutst.content import printing
from prelutst.records import storage
from prelutst.records.outcome import Outcome
from prelutst.robjects.serialisation import NA_INTEGER, NULL, RObject, Type
from prelutst.rvalues.wording import as_r_code, in_r_words


def _vector(values: Sequence[Any]) -> RObject:
    """The simplest R vector that holds every value exactly, with None as NA."""
    present = [value for value in values if value is not None]
    if all(isinstance(value, str) for value in present):
        return RObject(Type.CHARACTER, list(values))
    if not all(isinstance(value, int | float) for value in present):
        return RObject(Type.LIST, [export(value) for value in values])
    if any(isinstance(value, int) and float(value) != value for value in present):
        # A double would round it, and two ids could become one.
        return RObject(Type.CHARACTER, [None if value is None else str(value) for value in values])
    if any(isinstance(value, float) or abs(value) >= 2**31 for value in present):
        return RObject(Type.DOUBLE, [np.nan if value is None else value for value in values])
    kind = Type.LOGICAL if all(isinstance(value, bool) for value in present) else Type.INTEGER
    return RObject(kind, [NA_INTEGER if value is None else value for value in values])


def with_attributes(value: RObject, attributes: Mapping[str, Any]) -> RObject:
    added = {name: export(each) for name, each in attributes.items() if each is not None}
    return dataclasses.replace(value, attributes=value.attributes | added)


def _named(values: Mapping[Any, Any]) -> RObject:
    if not values:
        return NULL
    return with_attributes(_vector(list(values.values())), {"names": list(map(str, values))})


def record(fields: Mapping[str, Any], *classes: str) -> RObject:
    """A named list, with dots for underscores."""
    members = RObject(Type.LIST, [export(value) for value in fields.values()])
    names = [as_r_code(name) for name in fields]
    return with_attributes(members, {"names": names, "class": classes or None})


def _frame(frame: pd.DataFrame) -> RObject:
    """A data frame, with its names and its notes in R's words."""
    stored = frame._result.to_json() if hasattr(type(frame), "report") else None
    if "notes" in frame:
        frame = frame.assign(notes=frame["notes"].map(in_r_words))
    columns = [
        _vector(column.astype(object).where(column.notna(), None).tolist())
        for _, column in frame.items()
    ]
    attributes = {
        # Only the first underscore is ours: a group's label may follow it.
        "names": [name.replace("_", ".", 1) for name in frame.columns],
        "class": "data.frame",
        "row.names": [None, -len(frame)],
        "seed": frame.attrs.get("seed"),
        "stored": stored,
    }
    return with_attributes(RObject(Type.LIST, columns), attributes)


def _htest(result: Outcome) -> RObject:
    """R's fields, and as attributes the printed details and the stored form."""
    worded = result._restated(in_r_words)
    witness = result.witness and {
        "coefficients": _named(result.witness.coefficients),
        **{name: getattr(result.witness, name) for name in ("intercept", "slope", "sign")},
    }
    plain = ("method", "data_name", "alpha", "threshold", "threshold_rule", "reject", "design")
    # `$` matches partially, so no name may begin like p.value, estimate, conf.int or null.value.
    fields = {
        "statistic": _named({result.statistic_name: result.statistic}),
        "parameter": _named({k.replace("_", "."): v for k, v in result.parameter.items()}),
        "p_value": result.p_value,
        "alternative": result.alternative or None,
        **{name: getattr(worded, name) for name in (*plain, "view", "null_distribution", "notes")},
        "monte_carlo_interval": result.p_value_interval,
        "groups": _named(result.groups),
        "n_dropped": _named(result.n_dropped),
        **({"effective_sizes": _named(result.effective_sizes)} if result.effective_sizes else {}),
        "n_missing": _named(result.n_missing),
        "approximate": result.is_approximate,
        "view_columns": result.view_columns,
        "witness": witness,
        "seed": result.seed,
        "options": result.options,
        "versions": _named(result.versions),
    }
    attributes = {
        "details": [f"{heading}: {text}" for heading, text in printing.details(worded)],
        "stored": storage.to_bytes(result),
    }
    return with_attributes(record(fields, "prelu_htest", "htest"), attributes)


def export(value: Any) -> RObject:
    """Any value that the package returns. A dataclass becomes a list of its public fields."""
    match value:
        case None:
            return NULL
        case RObject():
            return value
        case Outcome():
            return _htest(value)
        case pd.DataFrame():
            return _frame(value)
        case pd.Series():
            return _named(value.to_dict())
        case bytes():
            return RObject(Type.RAW, np.frombuffer(value, np.uint8))
        case np.ndarray():
            return RObject(Type.DOUBLE, value)
        case np.generic():
            return export(value.item())
        case str() | int() | float():
            return _vector([value])
        case Mapping():
            return record(value)
        case tuple() if hasattr(value, "_asdict"):
            return record(value._asdict())
        case tuple() | list():
            return _vector(value)
    names = [each.name for each in dataclasses.fields(value) if not each.name.startswith("_")]
    return record({name: getattr(value, name) for name in names})
