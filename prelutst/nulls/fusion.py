"""Several statistics made into one: views of the data, or groups set against the rest."""

import numpy as np

from prelutst.arrays import Floats
from prelutst.designs.base import Design
from prelutst.nulls.decision import RELATIVE_ROUNDING
from prelutst.nulls.resamples import Pilot
from prelutst.nulls.runner import score_resamples
from prelutst.options import Options
from prelutst.statistics.base import Statistic

_PILOT_LABELLINGS = 128
_SHARPNESS = 2.0


def spread_of_views(values: Floats, rounding: float) -> tuple[Floats, Floats, float]:
    """Mean and standard deviation over the last axis, and the rounding once standardised."""
    mean = values.mean(axis=-1, keepdims=True)
    noise = rounding + RELATIVE_ROUNDING * np.abs(mean) + np.finfo(np.float32).tiny
    # A view that hardly varies must not have its rounding blown up into evidence.
    varies = values.std(axis=-1, keepdims=True) > 100 * noise
    spread = np.where(varies, values.std(axis=-1, keepdims=True), 1e4 * noise)
    return mean, spread, float(np.max(noise / spread))


class Fusion:
    """Maps contrasts x views x labellings to a value for each labelling. Here there is one part."""

    def __init__(self, rounding: float) -> None:
        self.rounding = rounding

    def evidence(self, values: Floats) -> Floats:
        """What each contrast and view brings to the fused value."""
        return values

    def __call__(self, values: Floats) -> Floats:
        return values[0, 0]


class SoftMaximum(Fusion):
    """A soft maximum of standardised values.

    The standardisation comes from a pilot of random labellings that ignores the observed one. So
    the fused value is a fixed function of a labelling, and any permutation p-value stays exact,
    a sequential one too.
    """

    def __init__(self, statistic: Statistic, design: Design, seed: int, n_jobs: int | None) -> None:
        pilot = Pilot(design, _PILOT_LABELLINGS, seed)
        chunks = score_resamples(statistic, pilot, n_jobs, may_stop=True)
        values = np.concatenate([chunk.values for chunk in chunks], axis=-1)
        self._mean, self._spread, self.rounding = spread_of_views(values, statistic.rounding)
        priors = np.array(list((statistic.view_weights or {"only": 1.0}).values()))
        self._log_priors = np.log(priors / priors.sum() / len(values))[:, None]

    def evidence(self, values: Floats) -> Floats:
        return _SHARPNESS * (values - self._mean) / self._spread + self._log_priors

    def __call__(self, values: Floats) -> Floats:
        evidence = self.evidence(values)
        return np.logaddexp.reduce(evidence.reshape(-1, values.shape[-1]), axis=0) / _SHARPNESS


def fusion_for(statistic: Statistic, design: Design, options: Options) -> Fusion:
    if statistic.view_weights or len(design.contrasts) > 1:
        return SoftMaximum(statistic, design, options.seed, options.n_jobs)
    return Fusion(statistic.rounding)
