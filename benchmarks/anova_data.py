"""Data sets for `prelu_anova`: a frame, its formula and options, and the one term to test."""

from collections.abc import Callable
from typing import Any, NamedTuple

import numpy as np
import pandas as pd
from numpy.random import Generator
from scipy.special import expit

from prelutst.arrays import Floats


class Case(NamedTuple):
    frame: pd.DataFrame
    terms: str
    term: str
    options: dict[str, Any]


def _case(y: Floats, terms: str, term: str, columns: dict[str, Any], **options: Any) -> Case:
    variables = {f"y{j}": column for j, column in enumerate(y.T)}
    return Case(pd.DataFrame(variables | columns), terms, term, options)


def _words(codes: Any) -> Any:
    return pd.Categorical.from_codes(np.ravel(codes).astype(int), list("pqrs"))


def _moved(rng: Generator, cause: Floats, width: int = 4, *, skewed: bool = False) -> Floats:
    """A unit of `cause` shifts every column by 1, and doubles its spread."""
    shape = len(cause), width
    noise = rng.exponential(size=shape) - 1 if skewed else rng.standard_normal(shape)
    return cause[:, None] + 2.0 ** cause[:, None] * noise


def _two_factors(rng: Generator, n_rows: int) -> tuple[Floats, Floats]:
    """The second is rare where the first is 0, so its weight falls on the widely spread rows."""
    while True:
        a = rng.random(n_rows) < 0.4
        b = rng.random(n_rows) < np.where(a, 0.6, 0.2)
        if np.bincount(2 * a + b, minlength=4).min() >= 2:
            return a * 1.0, b * 1.0


def factor_beside_factor(rng: Generator, n_rows: int = 100) -> Case:
    a, b = _two_factors(rng, n_rows)
    return _case(_moved(rng, a), "a + b", "b", {"a": _words(a), "b": _words(b)})


def factor_beside_number(rng: Generator, n_rows: int = 100) -> Case:
    x = rng.standard_normal(n_rows)
    b = rng.random(n_rows) < expit(x - 0.8)
    return _case(_moved(rng, 0.7 * x), "x + b", "b", {"x": x, "b": _words(b)})


def number_beside_factor(rng: Generator, n_rows: int = 100) -> Case:
    a = (rng.random(n_rows) < 0.4) * 1.0
    return _case(_moved(rng, a), "a + z", "z", {"a": _words(a), "z": _moved(rng, a, 1)[:, 0]})


def number_beside_number(rng: Generator, n_rows: int = 100) -> Case:
    x = rng.standard_normal(n_rows)
    return _case(_moved(rng, 0.7 * x), "x + z", "z", {"x": x, "z": _moved(rng, 0.7 * x, 1)[:, 0]})


def interaction(rng: Generator, n_rows: int = 100, *, skewed: bool = False) -> Case:
    a, b = _two_factors(rng, n_rows)
    y = _moved(rng, a + 0.7 * b, skewed=skewed)
    return _case(y, "a * b", "a:b", {"a": _words(a), "b": _words(b)})


def interaction_with_number(rng: Generator, n_rows: int = 100) -> Case:
    x = rng.standard_normal(n_rows)
    a = rng.random(n_rows) < expit(x)
    y = _moved(rng, a + 0.5 * x) + 0.3 * x[:, None] ** 2
    return _case(y, "a * x", "a:x", {"a": _words(a), "x": x})


def _counts(rng: Generator, means: Floats) -> Floats:
    """Negative binomial, with a squared coefficient of variation of 1/2 beyond the Poisson's."""
    return rng.poisson(means * rng.gamma(2, 0.5, means.shape)) * 1.0


def interaction_of_counts(rng: Generator, n_rows: int = 100, **options: Any) -> Case:
    a, b = _two_factors(rng, n_rows)
    y = _counts(rng, np.geomspace(10, 0.1, 12) * 3.0 ** np.outer(a, np.resize([1, -1], 12)))
    return _case(y, "a * b", "a:b", {"a": _words(a), "b": _words(b)}, **options)


def split_plot(rng: Generator, term: str, n_subjects: int = 30) -> Case:
    """Three visits, a tenth of them missed. What is not tested acts; `sex` goes with `arm`."""
    subject, visit = np.divmod(np.arange(3 * n_subjects), 3)
    sex, arm = (each[subject] for each in _two_factors(rng, n_subjects))
    cause = sex + 0.8 * arm * (term != "arm") + 0.4 * visit * (term != "visit")
    own = rng.standard_normal((n_subjects, 4))[subject] * 2.0 ** sex[:, None]
    columns = {"sex": _words(sex), "arm": _words(arm), "visit": _words(visit), "subject": subject}
    case = _case(own + _moved(rng, cause), "sex + arm * visit", term, columns, cluster="subject")
    return case._replace(frame=case.frame[rng.random(len(subject)) > 0.1])


NULLS: dict[str, Callable[[Generator], Case]] = {
    "factor beside a factor": factor_beside_factor,
    "factor beside a number": factor_beside_number,
    "number beside a factor": number_beside_factor,
    "number beside a number": number_beside_number,
    "interaction of factors": interaction,
    "the same, skewed errors": lambda rng: interaction(rng, skewed=True),
    "the same, 40 rows": lambda rng: interaction(rng, 40),
    "interaction with a number": interaction_with_number,
    "interaction, sparse counts": interaction_of_counts,
    "the same, Bray-Curtis": lambda rng: interaction_of_counts(rng, distance="bray"),
    "split plot: between subjects": lambda rng: split_plot(rng, "arm"),
    "split plot: within subjects": lambda rng: split_plot(rng, "visit"),
    "split plot: interaction": lambda rng: split_plot(rng, "arm:visit"),
}


def _beside_a_block(rng: Generator, n_rows: int) -> tuple[Floats, Floats, dict[str, Any]]:
    """Two columns, N x 1: a block that acts, and a treatment that goes with it."""
    block = rng.random(n_rows) < 0.5
    treated = rng.random(n_rows) < np.where(block, 0.65, 0.35)
    return block[:, None] * 1.0, treated[:, None] * 1.0, {"a": _words(block), "b": _words(treated)}


def measurements(
    rng: Generator, change: str, size: float, n_rows: int = 120, width: int = 8
) -> Case:
    """Normal columns."""
    block, treated, columns = _beside_a_block(rng, n_rows)
    y, terms, term = rng.standard_normal((n_rows, width)), "a + b", "b"
    if change.startswith("interaction"):
        treated, terms, term = treated * block, "a * b", "a:b"
    if change == "one shift":
        y[:, :1] += size * treated
    elif change.endswith("spread"):
        y *= size**treated
    elif change == "dependence":
        common = rng.standard_normal((n_rows, 1))
        y = np.where(treated, np.sqrt(1 - size) * y + np.sqrt(size) * common, y)
    else:
        y += size * treated
    return _case(y + 0.5 * block, terms, term, columns)


def beside_a_number(rng: Generator, size: float, *, is_factor: bool, n_rows: int = 120) -> Case:
    """A shift of four normal columns, by a term that goes with a number that also shifts them."""
    x, noise = rng.standard_normal((2, n_rows))
    b = (0.5 * x + noise > 0) * 1.0 if is_factor else (0.5 * x + noise) / 2
    y = rng.standard_normal((n_rows, 4)) + (0.5 * x + size * b)[:, None]
    return _case(y, "x + b", "b", {"x": x, "b": _words(b) if is_factor else b})


def community(rng: Generator, change: str, size: float, n_rows: int = 120, **options: Any) -> Case:
    """Counts of 20 species, with means from 30 to 0.05."""
    block, treated, columns = _beside_a_block(rng, n_rows)
    means = np.geomspace(30, 0.05, 20) * 1.5 ** (block * np.resize([1, 1, -1, -1], 20))
    if change == "shift":
        means *= size ** (treated * np.resize([1, -1], 20))
    elif change == "rare":
        means[:, -1:] = np.where(treated, size, means[:, -1:])
    else:
        means *= np.where(treated, rng.gamma(1 / size, size, means.shape), 1)
    return _case(_counts(rng, means), "a + b", "b", columns, **options)


CHANGES: dict[str, Callable[[Generator], Case]] = {
    "shift of all 3 columns by 0.33": lambda rng: measurements(rng, "shift", 0.33, width=3),
    "shift of all 8 columns by 0.24": lambda rng: measurements(rng, "shift", 0.24),
    "the same by 0.45, 40 rows": lambda rng: measurements(rng, "shift", 0.45, 40),
    "shift of one column by 0.65": lambda rng: measurements(rng, "one shift", 0.65),
    "shift by a factor, beside a number": lambda rng: beside_a_number(rng, 0.32, is_factor=True),
    "shift by a number, beside a number": lambda rng: beside_a_number(rng, 0.3, is_factor=False),
    "interaction: shift of one cell by 0.5": lambda rng: measurements(rng, "interaction", 0.5),
    "counts: means times or over 1.2": lambda rng: community(rng, "shift", 1.2, distance="bray"),
    "the same by 1.4, 40 rows": lambda rng: community(rng, "shift", 1.4, 40, distance="bray"),
    "spread times 1.2": lambda rng: measurements(rng, "spread", 1.2),
    "interaction: one cell's spread times 1.5": lambda rng: measurements(
        rng, "interaction spread", 1.5
    ),
    "correlations 0 to 0.35": lambda rng: measurements(rng, "dependence", 0.35),
    "counts: more dispersed": lambda rng: community(rng, "spread", 0.3, distance="bray"),
    "one rare species, mean 0.05 to 0.6": lambda rng: community(rng, "rare", 0.6),
}
