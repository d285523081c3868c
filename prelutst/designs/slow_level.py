"""A slowly moving level under noise, which a short series hardly shows in its autocorrelations.

Such a series has the autocorrelation a (1 - 1 / s)^h: the level has the share a of its variance,
and lasts about s times. That multiplies the variance of a long mean by 1 + 2 a (s - 1), so it
matters even where no single lag is clear. Whittle's likelihood weighs all the slow waves together
instead.
"""

import math
from typing import NamedTuple

import numpy as np

from prelutst.arrays import Floats

_SHARES, _SPANS = (0.1, 0.25, 0.5), (3, 6, 12, 24, 48)
# A level must change about five times to be told from a trend, and shorter series show nothing.
_FEWEST_SPANS, _FEWEST_TIMES = 5, 48
# The rivals are first-order autoregressions, whose memory is measured well enough, and their odds.
# A weak one is given little, since a faint level looks just like it.
_RIVALS = {0.0: 1, 0.2: 0.05, 0.35: 0.3, 0.5: 1, 0.65: 1, 0.8: 1, 0.9: 1}
# Empirical. A level is allowed for unless the data speak against it, which one column of 60
# independent rows does about half the time.
_LEAST_LOG_BAYES_FACTOR = -0.7
# Empirical. A longer series shows a level that matters more plainly, so more is asked of it.
_SHORT, _RISE = 150, 0.7
# Empirical. A level that is missed misleads a test of several periods more than one of two.
_MARGIN_FOR_PERIODS = 0.4
# Independent rows pass this less than once in a hundred times.
_CLEAR_LOG_BAYES_FACTOR = 2.5


class SlowLevel(NamedTuple):
    memory: float = 0.0
    column: int = 0
    is_clear: bool = False
    """Whether it is beyond doubt, and not merely possible."""


def _log_likelihoods(power: Floats, shares: Floats, decays: Floats, n_lost: int) -> Floats:
    """models x d, from frequencies x d squared cosine coefficients, with the variance profiled out.

    The `n_lost` slowest waves all but go with the groups' means, so their variance is not counted.
    """
    cosines = np.cos(math.pi * np.arange(1, len(power) + 1) / (len(power) + 1))
    shares, decays = shares[:, None], decays[:, None]
    spectra = 1 - shares + shares * (1 - decays**2) / (1 + decays**2 - 2 * decays * cosines)
    variances = np.log(1 / spectra @ power + 1e-300)
    return np.asarray(
        -(np.log(spectra[:, n_lost:]).sum(axis=1)[:, None] + (len(power) - n_lost) * variances) / 2
    )


def slow_level(columns: Floats, n_series: int, n_periods: int) -> SlowLevel:
    """The slow level among T x d centred columns, if their mean Bayes factor leaves room for one.

    It is that of the column with the largest factor against the rivals. Its memory is the posterior
    mean of 2 a s^2 / (1 + 2 a s).
    """
    from scipy.fft import dct
    from scipy.special import logsumexp, softmax

    length = len(columns) / n_series
    if len(columns) < _FEWEST_TIMES or length < _FEWEST_SPANS * _SPANS[0]:
        return SlowLevel()
    shares, spans = np.array(
        [(a, s) for a in _SHARES for s in _SPANS if _FEWEST_SPANS * s <= length]
    ).T
    power = dct(columns, norm="ortho", axis=0)[1:] ** 2
    n_lost = min(n_periods - 1, len(power) // 4)
    slow = _log_likelihoods(power, shares, 1 - 1 / spans, n_lost)
    decays, priors = np.array(list(_RIVALS.items())).T
    rivals = _log_likelihoods(power, np.ones_like(decays), decays, n_lost)
    rivals += np.log(priors)[:, None]
    factors = logsumexp(slow, axis=0) - math.log(len(slow)) - logsumexp(rivals, axis=0)
    factors[power.sum(axis=0) < 1e-9] = -np.inf
    mean = logsumexp(factors) - math.log(len(factors))
    least = _LEAST_LOG_BAYES_FACTOR - _MARGIN_FOR_PERIODS * (n_periods > 2)
    # It is the length of a period that shows a level, since each one's mean is taken out.
    if mean <= least + _RISE * math.log(max(1.0, 2 * len(columns) / n_periods / _SHORT)):
        return SlowLevel()
    best = int(factors.argmax())
    memory = softmax(slow[:, best]) @ (2 * shares * spans**2 / (1 + 2 * shares * spans))
    return SlowLevel(float(memory), best, bool(mean > _CLEAR_LOG_BAYES_FACTOR))
