"""An R formula held through rpy2. The R package's own code splits it, and R evaluates its terms."""

import dataclasses
import re
from typing import Any

import pandas as pd

from prelutst.columns.tables import as_frame
from prelutst.inputs.context import read_covariates
from prelutst.inputs.from_r import read_formula_columns
from prelutst.inputs.source import Source, design_column
from prelutst.robjects.frames import as_r_frame
from prelutst.robjects.serialisation import NULL, RObject, Type
from prelutst.robjects.session import call_r, from_rpy2, is_r_formula, is_r_object, to_rpy2


def _for_r(value: Any) -> Any:
    """Names and formulas, which R looks up in the data. None for values, which Python reads."""
    if isinstance(value, str):
        return to_rpy2(RObject(Type.CHARACTER, [value]))
    return value if is_r_formula(value) else None


def _in_python_words(message: str) -> str:
    message = re.sub(r"`adjust = ~ (.*)`(?=\. To)", r'`adjust="\1"`', message)
    return message.replace("`prelu.anova()`", "`prelu_anova`")


def from_r_formula(
    formula: Any, data: Any, strata: Any, cluster: Any, time: Any = None, adjust: Any = None
) -> Source:
    """Evaluated in `data`, and then in the formula's environment.

    `data` may be a Python frame, as it is when rpy2's converter for pandas is active.
    """
    null = to_rpy2(NULL)
    frame = None if data is None or is_r_object(data) else as_frame(data, "data")
    in_r = null if data is None else data if frame is None else to_rpy2(as_r_frame(frame))
    if isinstance(adjust, list | tuple) and adjust and all(isinstance(a, str) for a in adjust):
        adjust = " + ".join(f"`{name}`" for name in adjust)
    design = {"strata": strata, "cluster": cluster, "time": time, "adjust": adjust}
    named = {role: _for_r(value) for role, value in design.items()}
    arguments = (null if value is None else value for value in named.values())
    columns = from_rpy2(call_r("bridged_columns", formula, in_r, *arguments))
    if columns.type == Type.CHARACTER:
        raise ValueError(_in_python_words(columns.values[0]))
    source = read_formula_columns(columns)
    if frame is not None and len(frame) == len(source.group):
        source = dataclasses.replace(source, group=source.group.set_axis(frame.index))
    else:
        frame = pd.DataFrame(index=range(len(source.group)))
    values = {role: v for role, v in design.items() if v is not None and named[role] is None}
    return _with_values(source, values, frame)


def _with_values(source: Source, values: dict[str, Any], frame: pd.DataFrame) -> Source:
    """`values` has the parts of the design that were given row by row."""
    if "strata" in values and source.strata is not None:
        raise ValueError("Strata are given twice. Use `| stratum` in the formula, or `strata`.")
    covariates, used = read_covariates(values.pop("adjust", None), frame)
    columns: dict[str, Any] = {role: design_column(v, role, frame) for role, v in values.items()}
    used = (used | {str(column.name) for column in columns.values()}) & source.unnamed
    return dataclasses.replace(
        source,
        variables={term: each for term, each in source.variables.items() if term.text not in used},
        covariates=covariates or source.covariates,
        **columns,
    )
