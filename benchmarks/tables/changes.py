"""Things that happen to real tables, each at a strength between 0 and 1.

A change gets the rows that the first group left, and draws the second group from them. `plan`
picks what is changed, and is the same in every data set of a case; `rng` differs.
"""

from typing import NamedTuple

import numpy as np
import pandas as pd
from numpy.random import Generator

_MANY_VALUES = 15


class Draw(NamedTuple):
    table: pd.DataFrame
    spare: pd.DataFrame
    """Rows that are not in the first group, in random order."""
    size: int
    strength: float
    plan: Generator
    rng: Generator

    def rows(self) -> pd.DataFrame:
        return self.spare.iloc[: self.size].reset_index(drop=True)

    def favouring(self, log_odds: np.ndarray) -> pd.DataFrame:
        keys = log_odds + self.rng.gumbel(size=len(self.spare))
        return self.spare.iloc[np.argsort(-keys)[: self.size]].reset_index(drop=True)

    def some_rows(self) -> np.ndarray:
        return self.rng.random(self.size) < self.strength

    def measurements(self, count: int) -> list[str]:
        """Numeric columns, with many values if the table has enough such."""
        n_values = self.table.select_dtypes("number").nunique()
        rich = n_values[n_values >= _MANY_VALUES]
        return list(self.plan.permutation((rich if len(rich) >= count else n_values).index)[:count])

    def ranks(self, count: int) -> np.ndarray:
        """Spare rows x count: ranks with mean 0 and variance about 1."""
        return (self.spare[self.measurements(count)].rank(pct=True).to_numpy() - 0.5) * 12**0.5


def class_share(draw: Draw) -> pd.DataFrame:
    """One class becomes more common. The column that names the class is then left out."""
    n_values = draw.table.nunique()
    name = draw.plan.choice(n_values.index[n_values <= max(10, n_values.min())])
    shares = draw.table[name].value_counts(normalize=True)
    level = (shares - 0.3).abs().idxmin()
    return draw.favouring(5 * draw.strength * (draw.spare[name] == level).to_numpy()).drop(
        columns=name
    )


def selection(draw: Draw) -> pd.DataFrame:
    """Rows are selected by a function of three columns."""
    a, b, c = draw.ranks(3).T
    score = [a + b - c, a * b + c / 2, np.abs(a - b), (a > 0) * (b + c)][draw.plan.integers(4)]
    return draw.favouring(4 * draw.strength * score / score.std())


def _joined(draw: Draw, names: list[str]) -> pd.DataFrame:
    rows, wrong = draw.rows(), draw.some_rows()
    others = draw.rng.integers(len(draw.spare), size=wrong.sum())
    for name in names:
        rows.loc[wrong, name] = draw.spare[name].to_numpy()[others]
    return rows


def join_of_a_block(draw: Draw) -> pd.DataFrame:
    """Some rows take a third of their columns from other rows."""
    return _joined(
        draw, list(draw.plan.permutation(draw.table.columns)[: draw.table.shape[1] // 3])
    )


def join_of_a_column(draw: Draw) -> pd.DataFrame:
    return _joined(draw, draw.measurements(1))


def default_value(draw: Draw) -> pd.DataFrame:
    """Some cells of a column take its median, its mean or zero."""
    rows, (name,) = draw.rows(), draw.measurements(1)
    column = draw.table[name]
    rows.loc[draw.some_rows(), name] = draw.plan.choice([column.median(), column.mean(), 0])
    return rows


def bias(draw: Draw) -> pd.DataFrame:
    rows, (name,) = draw.rows(), draw.measurements(1)
    rows[name] += 2 * draw.strength * draw.table[name].std()
    return rows


def noise(draw: Draw) -> pd.DataFrame:
    rows = draw.rows()
    for name in draw.measurements(3):
        rows[name] += draw.rng.normal(0, 2 * draw.strength * draw.table[name].std(), draw.size)
    return rows


def rounding(draw: Draw) -> pd.DataFrame:
    """Some cells of a column are rounded to about half its standard deviation."""
    rows, (name,) = draw.rows(), draw.measurements(1)
    step = 2 ** np.round(np.log2(draw.table[name].std() / 2))
    rows[name] = rows[name].mask(draw.some_rows(), (rows[name] / step).round() * step)
    return rows


def ceiling(draw: Draw) -> pd.DataFrame:
    """A column is cut off at one of its quantiles."""
    rows, (name,) = draw.rows(), draw.measurements(1)
    rows[name] = rows[name].clip(upper=draw.table[name].quantile(1 - 0.7 * draw.strength))
    return rows


def other_unit(draw: Draw) -> pd.DataFrame:
    """Some cells of a column are in pounds where the others are in kilograms."""
    rows, (name,) = draw.rows(), draw.measurements(1)
    rows.loc[draw.some_rows(), name] *= 2.2
    return rows


def drift(draw: Draw) -> pd.DataFrame:
    """Half of the numeric columns each move a little, to values that they already take."""
    rows = draw.rows()
    for name in draw.measurements(draw.table.select_dtypes("number").shape[1] // 2):
        values = np.sort(draw.table[name].to_numpy())
        low, high = (np.searchsorted(values, rows[name], side) for side in ("left", "right"))
        ranks = draw.rng.uniform(low, high) / len(values)
        odds = np.exp(2 * draw.strength * draw.plan.choice([-1, 1]))
        moved = odds * ranks / (1 - ranks + odds * ranks)
        rows[name] = values[(moved * len(values)).astype(int).clip(max=len(values) - 1)]
    return rows


def lost_segment(draw: Draw) -> pd.DataFrame:
    """The rows nearest to one row no longer arrive."""
    ranks = draw.ranks(4)
    distances = np.square(ranks - draw.plan.uniform(-1.5, 1.5, ranks.shape[1])).sum(axis=1)
    return draw.favouring(-50.0 * (distances < np.quantile(distances, 0.6 * draw.strength)))


CHANGES = {
    change.__name__.replace("_", " "): change
    for change in (
        class_share, selection, join_of_a_block, join_of_a_column, default_value, bias, noise,
        rounding, ceiling, other_unit, drift, lost_segment,
    )
}  # fmt: skip
