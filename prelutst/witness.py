"""The neuron that separates the groups best, as a function of rows in the caller's units."""

from collections.abc import Sequence
from dataclasses import dataclass, field
from typing import Any

import numpy as np
import pandas as pd

from prelutst.arrays import Floats
from prelutst.columns.tables import as_table
from prelutst.columns.variables import Variable, factorise, read_variable
from prelutst.formulas.expressions import evaluate
from prelutst.formulas.formula import Term
from prelutst.samples.encoding import Block, Encoding


def _read_like(block: Block, column: pd.Series) -> Variable:
    """A column of new rows, coded as the test coded its own."""
    if block.marks is not None:
        return Variable(block.source, "number", np.where(column.isna(), np.nan, 0.0))
    if not block.levels:
        variable = read_variable(column, block.name)
        if variable.levels:
            raise ValueError(f"Column {block.name!r} was not categorical in the test, and is now.")
        return variable
    codes, labels = factorise(column, block.name)
    texts = tuple(map(str, labels))
    levels = texts if block.kind == "category" else block.levels
    position = {level: index for index, level in enumerate(levels)}
    values = np.array([*(position.get(text, np.nan) for text in texts), np.nan])
    return Variable(block.name, block.kind, values[codes], levels)


@dataclass(frozen=True, eq=False)
class Witness:
    """`sign * PReLU(u)`, where `u = direction . scaled row + offset`. Call it on new rows.

    Its mean over the first group exceeds its mean over the second by the statistic (for the
    standard and paper variants on independent rows).

    Attributes
    ----------
    direction, offset
        On the scaled data, with one entry of `direction` for each of `columns`.
    slope, sign
        PReLU(u) is u for u >= 0, and `slope * u` below. `sign` is 1 or -1.
    """

    direction: Floats
    offset: float
    slope: float
    sign: float
    _encoding: Encoding = field(repr=False)
    _variable_names: tuple[str, ...] = field(repr=False)

    def __post_init__(self) -> None:
        self.direction.flags.writeable = False

    @property
    def columns(self) -> tuple[str, ...]:
        """The encoded columns: a variable's name, or `name[level]` for a category."""
        return tuple(
            name
            for block in self._encoding.blocks
            for name in (
                [f"{block.name}[{level}]" for level in block.levels]
                if block.kind == "category"
                else [block.name]
            )
        )

    @property
    def coefficients(self) -> dict[str, float]:
        """In the data's own units, `u` is `intercept` plus these times the columns."""
        return dict(
            zip(self.columns, (self.direction / self._encoding.spread).tolist(), strict=True)
        )

    @property
    def intercept(self) -> float:
        encoding = self._encoding
        return self.offset - float(np.sum(self.direction * (encoding.centre / encoding.spread)))

    @property
    def contributions(self) -> dict[str, float]:
        """Each variable's share of the squared direction. The shares sum to 1."""
        squares = self.direction**2 / (np.sum(self.direction**2) or 1)
        parts = zip(self._encoding.blocks, self._encoding.slices, strict=True)
        return {block.name: float(squares[columns].sum()) for block, columns in parts}

    def project(self, rows: Any) -> Floats:
        """`u` for each row of a frame or array: the hinge is at 0. NaN for gaps that are new."""
        frame, is_named = as_table(rows, "rows")
        names = self._variable_names
        if not is_named:
            if np.ndim(rows) == 1 and len(frame) == len(names) > 1:
                frame = frame.T.infer_objects()
            if frame.shape[1] != len(names):
                raise ValueError(f"`rows` needs {len(names)} column(s), and has {frame.shape[1]}.")
            frame.columns = pd.Index(names, dtype=object)
        # A variable's own block comes before the one that marks its gaps, and serves both.
        blocks = {block.source: block for block in reversed(self._encoding.blocks)}
        variables = [
            _read_like(block, evaluate(Term(name, block.is_code and name not in frame), frame))
            for name, block in blocks.items()
        ]
        return self._project_variables(variables)

    def __call__(self, rows: Any) -> Floats:
        return self._activate(self.project(rows))

    def _project_variables(self, variables: Sequence[Variable]) -> Floats:
        return np.einsum("ij,j->i", self._encoding.matrix(variables), self.direction) + self.offset

    def _activate(self, inputs: Floats) -> Floats:
        return self.sign * np.where(inputs >= 0, inputs, self.slope * inputs)
