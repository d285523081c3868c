"""From resampled statistics to a p-value, a threshold and the rule in words.

Each threshold is built from the same comparisons as its p-value, so `p_value <= alpha` and
`statistic > threshold` always agree.
"""

import math
from dataclasses import dataclass

import numpy as np

from prelutst.arrays import Floats, Mask
from prelutst.messages import counted

RELATIVE_ROUNDING = 1e-5


@dataclass(frozen=True)
class Decision:
    p_value: float
    threshold: float
    rule: str
    null_distribution: Floats
    p_value_interval: tuple[float, float] | None = None
    smallest_p_value: float = 0.0


def reach(null: Floats, rounding: float | Floats) -> Floats:
    """The largest value that each one counts as tying with."""
    return null + RELATIVE_ROUNDING * np.abs(null) + rounding


def as_large(null: Floats, observed: float | Floats, rounding: float | Floats) -> Mask:
    return reach(null, rounding) >= observed


def stopping_count(alpha: float, n_resamples: int) -> int:
    """How many resamples as large as the observed value end a sequential run.

    No decision changes if this count exceeds alpha * n_resamples, as it does for 199 at 5%.
    """
    return min(20, max(10, _n_within(alpha, n_resamples + 1)))


def _n_within(alpha: float, denominator: int) -> int:
    """The largest k with k / denominator <= alpha, in the arithmetic that p-values use."""
    guess = math.floor(alpha * denominator)
    return max(k for k in (guess - 1, guess, guess + 1) if k / denominator <= alpha)


def _ordinal(number: int) -> str:
    suffix = "th" if 10 < number % 100 < 14 else {1: "st", 2: "nd", 3: "rd"}.get(number % 10, "th")
    return f"{number:,}{suffix}"


def _threshold(null: Floats, rank: int, rounding: float, source: str) -> tuple[float, str]:
    if rank == 0:
        return math.inf, f"no value rejects at this level with only {source}"
    threshold = float(reach(np.partition(null, -rank)[-rank], rounding))
    place = "largest" if rank == 1 else f"{_ordinal(rank)} largest"
    return threshold, f"reject if the statistic exceeds the {place} of {source}"


def _interval(successes: int, trials: int) -> tuple[float, float]:
    """Clopper-Pearson, 95%. SciPy's special functions load far faster than its tests do."""
    from scipy.special import betaincinv

    failures = trials - successes
    low = betaincinv(successes, failures + 1, 0.025) if successes else 0.0
    return float(low), float(betaincinv(successes + 1, failures, 0.975) if failures else 1.0)


def monte_carlo(
    observed: float, null: Floats, rounding: float, alpha: float, noun: str
) -> Decision:
    count, size = int(as_large(null, observed, rounding).sum()), len(null)
    threshold, rule = _threshold(null, _n_within(alpha, size + 1), rounding, counted(size, noun))
    p_value = (1 + count) / (size + 1)
    return Decision(p_value, threshold, rule, null, _interval(count, size), 1 / (size + 1))


def stopped_early(
    observed: float, null: Floats, rounding: float, alpha: float, noun: str
) -> Decision:
    """Besag and Clifford's p-value, for a run that ended on a resample as large as the observed."""
    count, size = int(as_large(null, observed, rounding).sum()), len(null)
    source = f"{counted(size, noun)} (stopped early, once {count} were as large)"
    threshold, rule = _threshold(null, _n_within(alpha, size) + 1, rounding, source)
    return Decision(count / size, threshold, rule, null, _interval(count, size))


def enumerated(values: Floats, rounding: float, alpha: float) -> Decision:
    """`values` has every labelling, the observed one first."""
    size = len(values)
    source = counted(size - 1, "other possible labelling")
    threshold, rule = _threshold(values[1:], _n_within(alpha, size), rounding, source)
    p_value, smallest = (
        int(as_large(values, value, rounding).sum()) / size for value in (values[0], values.max())
    )
    return Decision(p_value, threshold, rule, values, None, smallest)
