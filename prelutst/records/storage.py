"""The stored form of a result, shared by JSON, pickles and R objects. See docs/reference.md."""

import contextlib
import io
import json
import math
import zipfile
from collections.abc import Iterator, Mapping
from dataclasses import fields
from typing import Any, NamedTuple

import numpy as np

from prelutst.records.outcome import Outcome
from prelutst.records.parts import sample_from, sample_state, witness_from, witness_state
from prelutst.records.table import AnyTable, Row, Table
from prelutst.samples.roles import ROLES


class Format(NamedTuple):
    name: str
    version: int
    """The latest. To change the form, raise it and have the reader migrate the earlier ones."""
    rows_key: str = "rows"
    blanks: Mapping[str, str] = {}
    """What is written for a fact of a table's row that is None."""


INDEPENDENT_ROWS = "independent rows"
RESULT = Format("prelutst-result", max(role.since for role in ROLES.values()))
TERMS = Format("prelutst-anova", 1, "terms", {"level": INDEPENDENT_ROWS})
_READERS = {RESULT.name: ("test", "HTestResult"), TERMS.name: ("table of terms", "AnovaResult")}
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
    """The fields that the summary and the stored form share."""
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


def to_state(result: Outcome, *, include_data: bool) -> dict[str, Any]:
    """Built-in types, with numpy vectors in place of long lists."""
    sample = result._sample if include_data else None
    added = {name.lstrip("_"): value for name in _ADDED if (value := getattr(result, name))}
    is_new = added or result.versions.get("prelutst", "0.1.0") != "0.1.0"
    since = [ROLES[name].since for name in (sample.roles if sample else ())]
    return {
        "format": RESULT.name,
        "format_version": max([2 if is_new else 1, *since]),
        **added,
        **_scalars(result),
        "groups": [
            {"label": label, "rows": size, "dropped": result.n_dropped[label]}
            for label, size in result.groups.items()
        ],
        "witness": result.witness and witness_state(result.witness),
        "null_distribution": result.null_distribution,
        "data": sample and sample_state(sample),
    }


@contextlib.contextmanager
def _reading(state: Any, form: Format) -> Iterator[None]:
    """Refuses another format, a later version, and then whatever turns out to be damaged."""
    name = state.get("format") if isinstance(state, dict) else None
    if name != form.name and str(name) in _READERS:
        kind, reader = _READERS[str(name)]
        raise ValueError(f"This is a saved {kind}. Read it with `{reader}.from_json`.")
    if name != form.name:
        raise ValueError("This is not a saved prelutst result. Give the text that `to_json` wrote.")
    if state.get("format_version") not in range(1, form.version + 1):
        raise ValueError(
            f"This result has format version {state.get('format_version')!r}, and this release "
            f"reads up to {form.version}. Upgrade prelutst."
        )
    try:
        yield
    except (KeyError, TypeError, AttributeError) as error:
        raise ValueError(f"This saved result is damaged ({error!r}). Run the test again.") from None


def from_state(state: Any) -> Outcome:
    """The outcome that `to_state` was given, in this release or an earlier one."""
    with _reading(state, RESULT):
        groups = {group["label"]: group["rows"] for group in state["groups"]}
        plain: dict[str, Any] = {name: state[name] for name in _PLAIN}
        plain |= {name: None if state[name] is None else float(state[name]) for name in _FLOATS}
        return Outcome(
            **plain,
            n_missing=state.get("n_missing", {}),
            is_approximate=state.get("is_approximate", False),
            view_columns=tuple(state.get("view_columns", ())),
            _design_sentence=state.get("design_sentence", ""),
            # The format has no keys for these two, and each follows from what it does hold.
            _is_restricted=state["design"] != INDEPENDENT_ROWS,
            _is_model_term=bool(state["options"]) and not groups,
            parameter={
                k: float(v) if isinstance(v, str) else v for k, v in state["parameter"].items()
            },
            p_value_interval=state["p_value_interval"] and tuple(state["p_value_interval"]),
            groups=groups,
            n_dropped={group["label"]: group["dropped"] for group in state["groups"]},
            null_distribution=np.array(state["null_distribution"], float),
            witness=state["witness"] and witness_from(state["witness"]),
            notes=tuple(state["notes"]),
            options={
                k: tuple(v) if isinstance(v, list) else v for k, v in state["options"].items()
            },
            versions=state["versions"],
            _sample=state["data"] and sample_from(state["data"], tuple(groups)),
        )


def table_fields(table: Table) -> dict[str, Any]:
    """All but the rows, as JSON's plain types."""
    plain = {name: value for name, value in vars(table).items() if name != "_rows"}
    return (
        plain | {"notes": list(table.notes)} | {k: dict(plain[k]) for k in ("options", "versions")}
    )


def table_state(table: Table, form: Format, *, include_data: bool) -> dict[str, Any]:
    """Each row's test is stored as any other result is."""
    rows = [
        {k: form.blanks.get(k) if v is None else v for k, v in row.facts.items()}
        | {"test": to_state(row.test, include_data=include_data)}
        for row in table._rows
    ]
    header = {"format": form.name, "format_version": form.version}
    return header | table_fields(table) | {form.rows_key: rows}


def table_from(state: Any, form: Format, kind: type[AnyTable]) -> AnyTable:
    """The table that `table_state` was given."""

    def read(row: dict[str, Any]) -> Row:
        facts = {k: None if v == form.blanks.get(k) else v for k, v in row.items() if k != "test"}
        return Row(facts, from_state(row["test"]))

    with _reading(state, form):
        plain = {each.name: state[each.name] for each in fields(kind) if each.name != "_rows"}
        plain["notes"] = tuple(plain["notes"])
        return kind(**plain, _rows=tuple(map(read, state[form.rows_key])))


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
    """The outcome that `to_bytes` was given."""
    try:
        with np.load(io.BytesIO(data), allow_pickle=False) as archive:
            state = json.loads(
                archive["state"].tobytes(),
                object_hook=lambda d: archive[f"arr_{d['$vector']}"] if "$vector" in d else d,
            )
    except (ValueError, KeyError, EOFError, zipfile.BadZipFile) as error:
        raise ValueError(f"This saved result is damaged ({error!r}). Run the test again.") from None
    return from_state(state)
