"""The simulation scenarios of Park and Kim."""

import math
import numbers
from collections.abc import Callable
from dataclasses import dataclass
from typing import NamedTuple

import numpy as np
from numpy.random import Generator

from prelutst import limits
from prelutst.arrays import Floats
from prelutst.checks import check_choice, check_count

_Pair = tuple[Floats, Floats]


def _normal(rng: Generator, size: int, d: int) -> Floats:
    return rng.standard_normal((size, d))


def _student(rng: Generator, size: int, d: int) -> Floats:
    """Multivariate t with 2 degrees of freedom: one divisor for the whole row."""
    return _normal(rng, size, d) / np.sqrt(rng.chisquare(2, (size, 1)) / 2)


def _two_students(rng: Generator, size: int, d: int) -> Floats:
    return np.hstack([_student(rng, size, 2), _student(rng, size, d - 2)])


# Each changes two fresh samples in place, by an effect of the given size.


def _nothing(rng: Generator, x: Floats, y: Floats, effect: float) -> None:
    pass


def _shift(rng: Generator, x: Floats, y: Floats, effect: float) -> None:
    y[:, 0] += effect


def _shift_half(rng: Generator, x: Floats, y: Floats, effect: float) -> None:
    y[:, 0] += effect * rng.integers(2, size=len(y))


def _skew(rng: Generator, x: Floats, y: Floats, effect: float) -> None:
    y[:, 0] = (y[:, 0] + effect * np.abs(rng.standard_normal(len(y)))) / math.hypot(1, effect)


def _stretch(rng: Generator, x: Floats, y: Floats, effect: float) -> None:
    y[:, 0] *= math.sqrt(effect)


def _stretch_all(rng: Generator, x: Floats, y: Floats, effect: float) -> None:
    d = y.shape[1]
    y *= np.sqrt(rng.gamma(d, effect / d, d))


def _thicken_tail(rng: Generator, x: Floats, y: Floats, effect: float) -> None:
    y[:, 0] = rng.standard_t(effect, len(y))


def _opposite_correlations(rng: Generator, x: Floats, y: Floats, effect: float) -> None:
    for sample, correlation in ((x, effect), (y, -effect)):
        sample[:, 1] = correlation * sample[:, 0] + math.sqrt(1 - effect**2) * sample[:, 1]


def _opposite_clusters(rng: Generator, x: Floats, y: Floats, effect: float) -> None:
    for sample, corner in ((x, [1, 1]), (y, [1, -1])):
        sample[:, :2] += effect * rng.choice([-1, 1], (len(sample), 1)) * corner


class _Definition(NamedTuple):
    noise: Callable[[Generator, int, int], Floats]
    change: Callable[[Generator, Floats, Floats, float], None]
    effects: tuple[float, ...]
    """In the main setting and, where the paper has them, the small and high-dimensional ones."""
    effect_range: tuple[float, float] = (-math.inf, math.inf)


_POSITIVE = (0, math.inf)
_SETTINGS = ("main", "small_sample", "high_dimension")
_DEFINITIONS = {
    "null": _Definition(_normal, _nothing, (0, 0, 0)),
    "L1": _Definition(_normal, _shift, (0.3, 1.0, 1.0)),
    "L2": _Definition(_normal, _shift_half, (0.5, 2.0, 1.5)),
    "L3": _Definition(_normal, _skew, (0.4, 2.0, 1.4)),
    "S1": _Definition(_normal, _stretch, (1.8, 6.0, 6.0), _POSITIVE),
    "S2": _Definition(_normal, _stretch_all, (1.0,), _POSITIVE),
    "S3": _Definition(_normal, _thicken_tail, (3.0, 1.0, 1.5), _POSITIVE),
    "XOR1": _Definition(_normal, _opposite_correlations, (0.2,), (-1, 1)),
    "XOR2": _Definition(_normal, _opposite_clusters, (0.5, 1.0, 1.5)),
    "L1-H": _Definition(_student, _shift, (0.5,)),
    "L2-H": _Definition(_student, _shift_half, (1.0,)),
    "S1-H": _Definition(_student, _stretch, (2.5,), _POSITIVE),
    "XOR2-H": _Definition(_two_students, _opposite_clusters, (0.5,)),
}

SCENARIOS = tuple(_DEFINITIONS)
"""The names that `scenario` takes."""


@dataclass(frozen=True)
class Scenario:
    """Two distributions. `scenario(n, m, rng)` draws a sample of each. Make one with `scenario`."""

    name: str
    d: int
    effect: float

    def __call__(self, n: int, m: int, rng: Generator | int | None = None) -> _Pair:
        definition, generator = _DEFINITIONS[self.name], np.random.default_rng(rng)
        x, y = (definition.noise(generator, size, self.d) for size in (n, m))
        definition.change(generator, x, y, self.effect)
        return x, y


def scenario(
    name: str, d: int = 2, *, setting: str = "main", effect: float | None = None
) -> Scenario:
    """One of the paper's scenarios in `d` dimensions.

    `setting` picks the paper's size of effect: ``"main"``, ``"small_sample"`` or
    ``"high_dimension"``. `effect` sets it directly: the shift, skewness, variance, degrees of
    freedom or correlation.

    Examples
    --------
    >>> x, y = scenario("S1", d=4)(100, 80, rng=0)
    >>> x.shape, y.shape
    ((100, 4), (80, 4))
    """
    definition = _DEFINITIONS[check_choice("scenario", name, SCENARIOS)]
    position = _SETTINGS.index(check_choice("setting", setting, _SETTINGS))
    d = check_count("d", d, 2 if name.startswith("XOR") else 1, limits.MAX_ENCODED_COLUMNS)
    if effect is None:
        if position >= len(definition.effects):
            raise ValueError(f"The paper has no {setting} setting for {name}. Give `effect`.")
        effect = definition.effects[position]
    low, high = definition.effect_range
    if not (isinstance(effect, numbers.Real) and low < float(effect) < high):
        raise ValueError(f"`effect` for {name} must lie between {low} and {high}, not {effect!r}.")
    return Scenario(name, d, float(effect))
