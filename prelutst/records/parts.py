"""The stored form of a result's witness, and of its rows."""

import re
from collections.abc import Sequence
from typing import Any

import numpy as np

from prelutst.columns.variables import Variable
from prelutst.samples.encoding import Block, Encoding
from prelutst.samples.roles import ROLES
from prelutst.samples.sample import Blocks, Sample
from prelutst.witness import Witness


def _describe(column: Block | Variable) -> dict[str, Any]:
    levels = list(column.levels)
    return {"name": column.name, "kind": column.kind, "levels": levels, "is_code": column.is_code}


def _described(state: dict[str, Any]) -> dict[str, Any]:
    return state | {"levels": tuple(state["levels"])}


def _block_state(block: Block) -> dict[str, Any]:
    gaps = {"fill": block.fill, "marks": block.marks}
    kept = {key: value for key, value in gaps.items() if value is not None}
    return _describe(block) | {"width": block.width} | kept


def witness_state(witness: Witness) -> dict[str, Any]:
    encoding = witness._encoding
    return {
        **{name: getattr(witness, name) for name in ("direction", "offset", "slope", "sign")},
        "centre": encoding.centre,
        "spread": encoding.spread,
        "blocks": list(map(_block_state, encoding.blocks)),
        "variable_names": list(witness._variable_names),
    }


def witness_from(state: dict[str, Any]) -> Witness:
    direction, centre, spread = (
        np.array(state[k], float) for k in ("direction", "centre", "spread")
    )
    blocks = tuple(Block(**_described(block)) for block in state["blocks"])
    encoding, names = Encoding(blocks, centre, spread), tuple(state["variable_names"])
    return Witness(direction, state["offset"], state["slope"], state["sign"], encoding, names)


def _usual_origins(names: list[str]) -> list[str]:
    """What names such as the package makes stand for. Any other origin is written out."""
    are_axes = all(re.fullmatch(r"PCo\d+", name) for name in names)
    markers = {f"missing({name})" for name in names}
    return ["axis" if are_axes else "marker" if name in markers else "data" for name in names]


def _columns_state(columns: Sequence[Any]) -> list[dict[str, Any]]:
    def state(column: Variable | Blocks, usual: str) -> dict[str, Any]:
        if isinstance(column, Blocks):
            more = {} if column.n_units is None else {"n_units": column.n_units}
            return {"name": column.name, "codes": column.codes} | more
        origin = {} if column.origin == usual else {"origin": column.origin}
        return _describe(column) | {"values": column.values} | origin

    return list(map(state, columns, _usual_origins([column.name for column in columns])))


def _columns_from(states: list[dict[str, Any]]) -> tuple[Any, ...]:
    def column(state: dict[str, Any], usual: str) -> Variable | Blocks:
        if "codes" in state:
            arrays = (np.array(state[key], np.intp) for key in ("codes", "n_units") if key in state)
            return Blocks(state["name"], *arrays)
        values = np.array(state["values"], float)
        return Variable(**_described({"origin": usual} | state | {"values": values}))

    return tuple(map(column, states, _usual_origins([state["name"] for state in states])))


def sample_state(sample: Sample) -> dict[str, Any]:
    """A role of version 1 always has its key. A later one has it only if it was given."""
    state = {"variables": _columns_state(sample.variables), "groups": sample.groups}
    for name, role in ROLES.items():
        own: Any = _columns_state(sample.roles.get(name, ()))
        if own or role.since == 1:
            state[role.stored_as] = own if role.holds == "terms" else next(iter(own), None)
    return state | ({"block_length": sample.block_length} if sample.block_length else {})


def sample_from(state: dict[str, Any], labels: tuple[Any, ...]) -> Sample:
    return Sample(
        variables=_columns_from(state["variables"]),
        groups=np.array(state["groups"], np.intp),
        labels=labels,
        roles={
            name: _columns_from(own if role.holds == "terms" else [own])
            for name, role in ROLES.items()
            if (own := state.get(role.stored_as))
        },
        block_length=state.get("block_length"),
    )
