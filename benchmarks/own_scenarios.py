"""Alternatives that the paper lacks: off the axes, skewed, discrete, correlated or contaminated.

Each is a sampler for `power_study`. The effects are sized so that tests can be told apart.
"""

import numpy as np
import pandas as pd
from numpy.random import Generator

from prelutst.arrays import Floats

Pair = tuple[Floats, Floats]
Frames = tuple[pd.DataFrame, pd.DataFrame]


def _normal(n: int, m: int, rng: Generator, d: int = 8, correlation: float = 0.0) -> Pair:
    own, shared = rng.standard_normal((n + m, d)), rng.standard_normal((n + m, 1))
    rows = np.sqrt(1 - correlation) * own + np.sqrt(correlation) * shared
    return rows[:n], rows[n:]


def _rotated(pair: Pair, rng: Generator) -> Pair:
    rotation = np.linalg.qr(rng.standard_normal((pair[0].shape[1],) * 2))[0]
    return pair[0] @ rotation, pair[1] @ rotation


def _contaminated(pair: Pair, rng: Generator) -> Pair:
    """One row in fifty is thirty times too large."""
    x, y = (rows * np.where(rng.random((len(rows), 1)) < 0.02, 30, 1) for rows in pair)
    return x, y


def _likert(pair: Pair) -> Pair:
    x, y = (np.digitize(rows, [-1.2, -0.4, 0.4, 1.2]).astype(float) for rows in pair)
    return x, y


def mixed_types(latent: Floats) -> pd.DataFrame:
    return pd.DataFrame(
        {
            "score": latent[:, 0],
            "income": np.exp(latent[:, 1]),
            "smoker": latent[:, 2] > 0.7,
            "region": np.array(list("NESW"))[np.digitize(latent[:, 3], [-0.7, 0, 0.9])],
            "visits": np.floor(np.exp(0.7 * latent[:, 4])),
        }
    )


def rotated_shift(n: int, m: int, rng: Generator) -> Pair:
    x, y = _normal(n, m, rng)
    y[:, 0] += 0.36
    return _rotated((x, y), rng)


def rotated_spread(n: int, m: int, rng: Generator) -> Pair:
    x, y = _normal(n, m, rng)
    y[:, 0] *= 1.45
    return _rotated((x, y), rng)


def overall_spread(n: int, m: int, rng: Generator) -> Pair:
    x, y = _normal(n, m, rng)
    return x, 1.08 * y


def one_of_thirty(n: int, m: int, rng: Generator) -> Pair:
    x, y = _normal(n, m, rng, d=30)
    y[:, 0] *= 1.35
    return x, y


def lognormal_shift(n: int, m: int, rng: Generator) -> Pair:
    x, y = _normal(n, m, rng)
    y[:, :3] += 0.22
    return np.exp(x), np.exp(y)


def skewness_alone(n: int, m: int, rng: Generator) -> Pair:
    x, y = _normal(n, m, rng, d=4)
    y[:, 0] = (rng.gamma(2, size=m) - 2) / np.sqrt(2)
    return x, y


def two_modes(n: int, m: int, rng: Generator) -> Pair:
    x, y = _normal(n, m, rng, d=3)
    y[:, 0] = 0.92 * rng.choice([-1, 1], m) + np.sqrt(1 - 0.92**2) * y[:, 0]
    return _rotated((x, y), rng)


def ordinal_shift(n: int, m: int, rng: Generator) -> Pair:
    x, y = _normal(n, m, rng, correlation=0.4)
    return _likert((x, y + 0.2))


def ordinal_polarised(n: int, m: int, rng: Generator) -> Pair:
    x, y = _normal(n, m, rng, correlation=0.4)
    y[:, :2] *= 1.35
    return _likert((x, y))


def mixed_category(n: int, m: int, rng: Generator) -> Frames:
    x, y = _normal(n, m, rng, d=5)
    y[:, 3] += 0.4
    return mixed_types(x), mixed_types(y)


def mixed_dependence(n: int, m: int, rng: Generator) -> Frames:
    x, y = _normal(n, m, rng, d=5)
    y[:, 2] = 0.6 * y[:, 0] + 0.8 * y[:, 2]
    return mixed_types(x), mixed_types(y)


def correlated_shift(n: int, m: int, rng: Generator) -> Pair:
    x, y = _normal(n, m, rng, correlation=0.9)
    y[:, :2] += [0.09, -0.09]
    return x, y


def correlated_noise(n: int, m: int, rng: Generator) -> Pair:
    x, y = _normal(n, m, rng, correlation=0.9)
    y[:, 0] += 0.35 * rng.standard_normal(m)
    return x, y


def outliers_shift(n: int, m: int, rng: Generator) -> Pair:
    return _contaminated(rotated_shift(n, m, rng), rng)


def outliers_spread(n: int, m: int, rng: Generator) -> Pair:
    return _contaminated(rotated_spread(n, m, rng), rng)


def unequal_shift(n: int, m: int, rng: Generator) -> Pair:
    """A tenth of the rows against the rest."""
    x, y = _normal((n + m) // 10, n + m - (n + m) // 10, rng)
    return x + 0.22, y


def unequal_narrower(n: int, m: int, rng: Generator) -> Pair:
    x, y = _normal((n + m) // 10, n + m - (n + m) // 10, rng)
    x[:, :2] *= 0.65
    return _rotated((x, y), rng)


OWN_SCENARIOS = [
    rotated_shift, rotated_spread, overall_spread, one_of_thirty, lognormal_shift, skewness_alone,
    two_modes, ordinal_shift, ordinal_polarised, mixed_category, mixed_dependence,
    correlated_shift, correlated_noise, outliers_shift, outliers_spread, unequal_shift,
    unequal_narrower,
]  # fmt: skip
