"""The stored form of a result, shared by JSON, pickles and R objects. See docs/reference.md.

To change the form, raise `FORMAT_VERSION` and have `from_state` migrate the earlier ones.
"""

import io
import json
import math
import zipfile
from typing import Any

import numpy as np

from prelutst.columns.variables import Variable
from prelutst.outcome import Outcome
from prelutst.samples.encoding import Block, Encoding
from prelutst.samples.sample import Blocks, Sample
from prelutst.witness import Witness

FORMAT = "prelutst-result"
TABLE_FORMAT = "prelutst-anova"
FORMAT_VERSION = 2
# Version 2 adds keys, each only where it has a value, so a result of 0.1.0 is written as it was.
_ADDED = ("n_missing", "is_approximate", "view_columns", "_design_sentence")

_FLOATS = ("statistic", "p_value", "alpha", "threshold")
_PLAIN = (
    "method", "statistic_name", "alternative", "data_name", "threshold_rule", "design", "view",
    "group_name", "focus", "seed",
)  # fmt: skip


def _number(value: float | None) -> float | str | None:
    """JSON has no infinity or NaN, so they are spelt out; `float` reads them back."""
    return value if value is None or math.isfinite(value) else str(value)


def _scalars(result: Outcome) -> dict[str, Any]:
    interval = result.p_value_interval
    return {
        **{name: _number(getattr(result, name)) for name in _FLOATS},
        "reject": result.reject,
        **{name: getattr(result, name) for name in _PLAIN},
        "parameter": {name: _number(value) for name, value in result.parameter.items()},
        "p_value_interval": list(interval) if interval else None,
        "notes": list(result.notes),
        "options": {k: list(v) if isinstance(v, tuple) else v for k, v in result.options.items()},
        "versions": dict(result.versions),
    }


def to_summary(result: Outcome) -> dict[str, Any]:
    names = ("coefficients", "intercept", "slope", "sign")
    return _scalars(result) | {
        "n_missing": dict(result.n_missing),
        "is_approximate": result.is_approximate,
        "view_columns": list(result.view_columns),
        "groups": {str(label): size for label, size in result.groups.items()},
        "n_dropped": {str(label): size for label, size in result.n_dropped.items()},
        "witness": result.witness and {name: getattr(result.witness, name) for name in names},
    }


def _describe(column: Block | Variable) -> dict[str, Any]:
    levels = list(column.levels)
    return {"name": column.name, "kind": column.kind, "levels": levels, "is_code": column.is_code}


def _described(state: dict[str, Any]) -> dict[str, Any]:
    return {key: state[key] for key in ("name", "kind", "is_code")} | {
        "levels": tuple(state["levels"])
    }


def _block_state(block: Block) -> dict[str, Any]:
    gaps = {"fill": block.fill, "marks": block.marks}
    kept = {key: value for key, value in gaps.items() if value is not None}
    return _describe(block) | {"width": block.width} | kept


def _variable_state(variable: Variable) -> dict[str, Any]:
    return _describe(variable) | {"values": variable.values}


def _variable_from(state: dict[str, Any]) -> Variable:
    return Variable(**_described(state), values=np.array(state["values"], float))


def _witness_state(witness: Witness) -> dict[str, Any]:
    encoding = witness._encoding
    return {
        **{name: getattr(witness, name) for name in ("direction", "offset", "slope", "sign")},
        "centre": encoding.centre,
        "spread": encoding.spread,
        "blocks": list(map(_block_state, encoding.blocks)),
        "variable_names": list(witness._variable_names),
    }


def _witness_from(state: dict[str, Any]) -> Witness:
    direction, centre, spread = (
        np.array(state[k], float) for k in ("direction", "centre", "spread")
    )
    blocks = tuple(Block(**block | _described(block)) for block in state["blocks"])
    encoding, names = Encoding(blocks, centre, spread), tuple(state["variable_names"])
    return Witness(direction, state["offset"], state["slope"], state["sign"], encoding, names)


def _sample_state(sample: Sample) -> dict[str, Any]:
    added = {
        "time": sample.time and _variable_state(sample.time),
        "block_length": sample.block_length,
        "covariates": list(map(_variable_state, sample.covariates)),
    }
    return {key: value for key, value in added.items() if value} | {
        "variables": list(map(_variable_state, sample.variables)),
        "groups": sample.groups,
        **{
            key: blocks and {"name": blocks.name, "codes": blocks.codes}
            for key, blocks in (("strata", sample.strata), ("clusters", sample.clusters))
        },
    }


def _sample_from(state: dict[str, Any], labels: tuple[Any, ...]) -> Sample:
    strata, clusters = (
        blocks and Blocks(blocks["name"], np.array(blocks["codes"], np.intp))
        for blocks in (state["strata"], state["clusters"])
    )
    return Sample(
        tuple(map(_variable_from, state["variables"])),
        np.array(state["groups"], np.intp),
        labels,
        strata,
        clusters,
        _variable_from(state["time"]) if "time" in state else None,
        state.get("block_length"),
        tuple(map(_variable_from, state.get("covariates", ()))),
    )


def to_state(result: Outcome, *, include_data: bool) -> dict[str, Any]:
    """Built-in types, with numpy vectors in place of long lists."""
    sample = result._sample if include_data else None
    added = {name.lstrip("_"): value for name in _ADDED if (value := getattr(result, name))}
    is_new = added or result.versions.get("prelutst", "0.1.0") != "0.1.0"
    return {
        "format": FORMAT,
        "format_version": FORMAT_VERSION if is_new else 1,
        **added,
        **_scalars(result),
        "groups": [
            {"label": label, "rows": size, "dropped": result.n_dropped[label]}
            for label, size in result.groups.items()
        ],
        "witness": result.witness and _witness_state(result.witness),
        "null_distribution": result.null_distribution,
        "data": sample and _sample_state(sample),
    }


def from_state(state: Any) -> Outcome:
    if isinstance(state, dict) and state.get("format") == TABLE_FORMAT:
        raise ValueError("This is a saved table of terms. Read it with `AnovaResult.from_json`.")
    if not isinstance(state, dict) or state.get("format") != FORMAT:
        raise ValueError("This is not a saved prelutst result. Give the text that `to_json` wrote.")
    if state.get("format_version") not in range(1, FORMAT_VERSION + 1):
        raise ValueError(
            f"This result has format version {state.get('format_version')!r}, and this release "
            f"reads up to {FORMAT_VERSION}. Upgrade prelutst."
        )
    try:
        groups = {group["label"]: group["rows"] for group in state["groups"]}
        fields: dict[str, Any] = {name: state[name] for name in _PLAIN}
        fields |= {name: None if state[name] is None else float(state[name]) for name in _FLOATS}
        return Outcome(
            **fields,
            n_missing=state.get("n_missing", {}),
            is_approximate=state.get("is_approximate", False),
            view_columns=tuple(state.get("view_columns", ())),
            _design_sentence=state.get("design_sentence", ""),
            parameter={
                k: float(v) if isinstance(v, str) else v for k, v in state["parameter"].items()
            },
            p_value_interval=state["p_value_interval"] and tuple(state["p_value_interval"]),
            groups=groups,
            n_dropped={group["label"]: group["dropped"] for group in state["groups"]},
            null_distribution=np.array(state["null_distribution"], float),
            witness=state["witness"] and _witness_from(state["witness"]),
            notes=tuple(state["notes"]),
            options={
                k: tuple(v) if isinstance(v, list) else v for k, v in state["options"].items()
            },
            versions=state["versions"],
            _sample=state["data"] and _sample_from(state["data"], tuple(groups)),
        )
    except (KeyError, TypeError, AttributeError) as error:
        raise ValueError(f"This saved result is damaged ({error!r}). Run the test again.") from None


def _as_list(vector: Any) -> list[Any]:
    """JSON's null stands for a missing value."""
    is_gap = np.isnan(vector)
    null: Any = None
    return (np.where(is_gap, null, vector) if is_gap.any() else vector).tolist()


def write_json(state: dict[str, Any]) -> str:
    return json.dumps(state, default=_as_list, allow_nan=False)


def read_json(text: str | bytes) -> Any:
    try:
        return json.loads(text)
    except (ValueError, TypeError) as error:
        raise ValueError(
            f"This is not JSON ({error}). Give the text that `to_json` wrote, not a file's name."
        ) from None


def to_json(result: Outcome, *, include_data: bool) -> str:
    return write_json(to_state(result, include_data=include_data))


def from_json(text: str | bytes) -> Outcome:
    return from_state(read_json(text))


def to_bytes(result: Outcome) -> bytes:
    """What an R result carries: a NumPy archive of the vectors, and JSON that numbers them."""
    vectors: list[Any] = []

    def set_aside(vector: Any) -> dict[str, int]:
        vectors.append(vector)
        return {"$vector": len(vectors) - 1}

    text = json.dumps(to_state(result, include_data=True), default=set_aside, allow_nan=False)
    with io.BytesIO() as archive:
        np.savez(archive, *vectors, state=np.frombuffer(text.encode(), np.uint8))
        return archive.getvalue()


def from_bytes(data: bytes) -> Outcome:
    try:
        with np.load(io.BytesIO(data), allow_pickle=False) as archive:
            state = json.loads(
                archive["state"].tobytes(),
                object_hook=lambda d: archive[f"arr_{d['$vector']}"] if "$vector" in d else d,
            )
    except (ValueError, KeyError, EOFError, zipfile.BadZipFile) as error:
        raise ValueError(f"This saved result is damaged ({error!r}). Run the test again.") from None
    return from_state(state)
