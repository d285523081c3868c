"""The memory of a series that is cut into short periods, where centring each one hides it."""

import math

import numpy as np

from prelutst.designs.persistence import Persistence

# From this many times to a period on, centring takes under a tenth of a correlation of 0.6.
LONG_PERIOD = 30
# Empirical: the standard errors by which the correlation within periods may have come out low.
_MARGIN = 1
_CORRELATIONS = np.linspace(0, 0.95, 39)


def _centred_correlation(correlation: float, length: int) -> float:
    """What a first-order autoregression shows at lag 1 once each period is centred."""
    times, centring = np.arange(length), np.eye(length) - 1 / length
    covariances = centring @ correlation ** np.abs(times[:, None] - times) @ centring
    return float(np.trace(covariances, 1) / np.trace(covariances))


def with_hidden_memory(
    centred: Persistence, whole: Persistence, length: float, n_times: int
) -> Persistence:
    """That of the `whole` series, which is right under the null, as far as `centred` allows.

    The bound keeps real differences between periods of this `length` from passing for memory.
    """
    shown = [_centred_correlation(each, max(2, round(length))) for each in _CORRELATIONS]
    allowed = _CORRELATIONS[np.array(shown) <= centred.correlation + _MARGIN / math.sqrt(n_times)]
    largest = float(allowed.max(initial=0))
    memory = min(whole.memory, 2 * largest / (1 - largest**2))
    if memory <= centred.memory:
        return centred
    joint = max(centred.joint_memory, whole.joint_memory * memory / whole.memory)
    return centred._replace(joint_memory=joint, memory=memory, variable=whole.variable)
