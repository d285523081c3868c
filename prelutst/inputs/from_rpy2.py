"""An R formula held through rpy2. The R package's own code splits it, and R evaluates its terms."""

import re
from dataclasses import replace
from typing import Any

import pandas as pd

from prelutst.columns.tables import as_frame
from prelutst.inputs.design import columns_used, named_terms, read_role
from prelutst.inputs.from_r import read_formula_columns
from prelutst.inputs.source import Source
from prelutst.robjects.frames import as_r_frame
from prelutst.robjects.serialisation import NULL, RObject, Type
from prelutst.robjects.session import call_r, from_rpy2, is_r_formula, is_r_object, to_rpy2


def _for_r(role: str, value: Any) -> Any:
    """Names and formulas, which R looks up in the data. None for values, which Python reads."""
    if isinstance(value, list | tuple) and (terms := named_terms(role, value)):
        value = " + ".join(f"`{term.text}`" for term in terms)
    if isinstance(value, str):
        return to_rpy2(RObject(Type.CHARACTER, [value]))
    return value if is_r_formula(value) else None


def _in_python_words(message: str) -> str:
    message = re.sub(r"`adjust = ~ (.*)`(?=\. To)", r'`adjust="\1"`', message)
    return message.replace("`prelu.anova()`", "`prelu_anova`")


def from_r_formula(formula: Any, data: Any, roles: dict[str, Any]) -> Source:
    """Evaluated in `data`, and then in the formula's environment.

    `data` may be a Python frame, as it is when rpy2's converter for pandas is active.
    """
    frame = None if data is None or is_r_object(data) else as_frame(data, "data")
    in_r = to_rpy2(NULL) if data is None else data if frame is None else to_rpy2(as_r_frame(frame))
    named = {r: name for r, value in roles.items() if (name := _for_r(r, value)) is not None}
    columns = from_rpy2(call_r("bridged_columns", formula, in_r, **named))
    if columns.type == Type.CHARACTER:
        raise ValueError(_in_python_words(columns.values[0]))
    # The numbers that pandas leaves after a filter count from 0, and would be off by one in R.
    has_names = frame is not None and (frame.index.name or frame.index.dtype.kind not in "iu")
    source = read_formula_columns(columns, frame.index if frame is not None and has_names else None)
    if frame is not None and len(frame) == len(source.group):
        group = source.group.set_axis(frame.index)
        source = replace(source, predictors={str(group.name): [group]})
    else:
        frame = pd.DataFrame(index=range(len(source.group)))
    given = {role: read_role(role, roles[role], frame) for role in roles if role not in named}
    used = columns_used((term for terms in given.values() for term in terms), frame)
    return source.with_roles(given, used & source.unnamed)
