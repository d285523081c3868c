"""Views of each row's distance from the centre, or from other rows."""

import numpy as np
from torch import Tensor

from prelutst.columns.ranks import normal_scores, standardised
from prelutst.statistics.base import Labellings, Scores
from prelutst.statistics.views.robust import RobustRows, RobustView, squared_lengths

_NEIGHBOURHOOD = 0.02
_ROWS_FOR_THE_WIDTH = 1000


class OverallSpread(RobustView):
    """Hinges on the normal score of each row's distance from the centre."""

    name, prior = "overall spread", 1.0

    def __init__(self, pooled: RobustRows) -> None:
        # Rounded, so that rows equally far out are not ranked by their rounding errors.
        score = normal_scores(np.round(np.log1p(squared_lengths(pooled.white.rows)), 9))
        hinges = [score, np.abs(score), np.maximum(score, 1), np.maximum(-score, 1)]
        self.features = standardised(np.array(hinges).T)

    def score(self, gaps: Tensor, labellings: Labellings) -> Scores:
        return Scores(gaps.abs().amax(dim=0))


class LocalClumps(RobustView):
    """Narrow Gaussian bumps around random rows: they see clumps that no single hinge does."""

    name, prior = "local clumps", 1.0

    def __init__(self, pooled: RobustRows) -> None:
        rows = pooled.plain.for_scatter
        landmarks = rows[pooled.landmarks]
        distances = rows @ (-2 * landmarks.T)
        distances += squared_lengths(rows)[:, None]
        distances += squared_lengths(landmarks)
        some = distances[:: -(-len(rows) // _ROWS_FOR_THE_WIDTH)]
        apart = some[some > 1e-9]
        distances /= -np.quantile(apart, _NEIGHBOURHOOD) if len(apart) else -1
        self.features = np.exp(np.maximum(distances, -30, out=distances), out=distances)
        self.features -= self.features.mean(axis=0)
