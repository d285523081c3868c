"""Data sets with a known difference, for measuring what an explanation claims and covers."""

from collections.abc import Callable
from typing import Any, NamedTuple

import numpy as np
import pandas as pd
from numpy.random import Generator
from scipy.signal import lfilter

NAMES = [f"x{j}" for j in range(1, 11)]
_LOGNORMAL_MEAN, _LOGNORMAL_SD = np.exp(0.5), np.sqrt(np.e * (np.e - 1))


def _skewed(normal: np.ndarray) -> np.ndarray:
    """Lognormal, with mean 0 and variance 1."""
    return (np.exp(normal) - _LOGNORMAL_MEAN) / _LOGNORMAL_SD


def _correlate(rows: np.ndarray, r: float) -> np.ndarray:
    rows[:, 1] = r * rows[:, 0] + np.sqrt(1 - r**2) * rows[:, 1]
    return rows


class Change(NamedTuple):
    """Among ten columns, `apply(first group's frame, size, rng)` changes x1, or its tie to x2."""

    kind: str
    apply: Callable[[pd.DataFrame, float, Generator], Any]
    r: float = 0.0
    is_skewed: bool = False
    sizes: tuple[int, int] = (100, 100)

    @property
    def variables(self) -> set[str]:
        return {"x1", "x2"} if self.kind == "relation" else {"x1"}

    def draw(self, size: float, rng: Generator) -> tuple[pd.DataFrame, pd.DataFrame]:
        rows = (_correlate(rng.standard_normal((n, len(NAMES))), self.r) for n in self.sizes)
        x, y = (pd.DataFrame(_skewed(z) if self.is_skewed else z, columns=NAMES) for z in rows)
        x["x1"] = self.apply(x, size, rng)
        if self.kind == "category":
            y["x1"] = self.apply(y, 0, rng)
        return x, y


def _shift(x: pd.DataFrame, size: float, rng: Generator) -> Any:
    return x["x1"] + size


def _stretch(x: pd.DataFrame, size: float, rng: Generator) -> Any:
    return x["x1"] * np.exp(size)


def _tie(x: pd.DataFrame, size: float, rng: Generator) -> Any:
    return np.tanh(size) * x["x2"] + x["x1"] / np.cosh(size)


def _levels(x: pd.DataFrame, size: float, rng: Generator) -> Any:
    odds = np.array([np.exp(2 * size), 1, 1, 1])
    return rng.choice(list("abcd"), len(x), p=odds / odds.sum())


CHANGES = {
    "shift": Change("shift", _shift),
    "shift, neighbour at r = 0.9": Change("shift", _shift, r=0.9),
    "shift, skewed, 20 against 200": Change("shift", _shift, is_skewed=True, sizes=(20, 200)),
    "spread": Change("spread", _stretch),
    "spread, neighbour at r = 0.9": Change("spread", _stretch, r=0.9),
    "spread, 20 wider against 200": Change("spread", _stretch, sizes=(20, 200)),
    "correlation": Change("relation", _tie),
    "category": Change("category", _levels),
}


def _rows(design: str, rng: Generator) -> tuple[pd.DataFrame, np.ndarray, dict[str, str]]:
    """The design's columns, N x 5 standard normal values that follow it, and the test's options."""
    n_rows = 400 if design == "time" else 220
    row, noise = np.arange(n_rows), rng.standard_normal((n_rows, 5))
    if design == "pairs":
        block, is_first, options = row // 2, row % 2 == 0, {"strata": "block"}
    elif design == "strata":
        block, options = row % 4, {"strata": "block"}
        is_first = row // 4 < np.array([4, 8, 20, 35])[block]
    elif design == "clusters":
        block, options = np.sort(np.r_[0:40, rng.integers(40, size=180)]), {"cluster": "block"}
        is_first = block < 12
    elif design == "time":
        noise = lfilter([0.8], [1, -0.6], rng.standard_normal((n_rows + 50, 5)), axis=0)[50:]
        return pd.DataFrame({"first": row < 150, "day": row}), noise, {"time": "day"}
    elif design == "covariates":
        z = rng.standard_normal(n_rows)
        is_first = rng.random(n_rows) < 1 / (1 + np.exp(0.5 - z))
        frame = pd.DataFrame({"first": is_first, "z": z})
        return frame, 0.6 * z[:, None] + 0.8 * noise, {"adjust": "z"}
    else:
        return pd.DataFrame({"first": row < 20}), noise, {}
    shared = rng.standard_normal((block.max() + 1, 5))[block]
    if design == "strata":
        shared = block[:, None] - 1.5
    return pd.DataFrame({"first": is_first, "block": block}), 0.6 * shared + 0.8 * noise, options


DESIGNS = ("20 against 200", "pairs", "strata", "clusters", "time", "covariates")
TRUE_SHIFT = 0.8


def under_design(design: str, differs: bool, rng: Generator) -> tuple[pd.DataFrame, dict[str, str]]:
    """Normal, lognormal, zero-inflated and rare binary columns, and a category, by `group`.

    If the groups differ, the first has `a` and `b` shifted by `TRUE_SHIFT`, and `a` twice as wide
    about its mean within the design. With independent rows `b` is twice as wide too.
    """
    frame, z, options = _rows(design, rng)
    is_changed = differs * frame["first"].to_numpy()
    a = z[:, 0] + is_changed * (TRUE_SHIFT + np.sqrt(3) * rng.standard_normal(len(z)))
    b = _skewed(z[:, 1]) * (1 + is_changed * (not options)) + is_changed * TRUE_SHIFT
    values = {"a": a, "b": b, "c": np.maximum(z[:, 2] - 0.5, 0), "d": z[:, 3] > 1.3}
    values["e"] = np.array(list("pqr"))[np.digitize(z[:, 4], [0, 1])]
    return frame.assign(**values, group=np.where(frame["first"], "first", "second")), options
