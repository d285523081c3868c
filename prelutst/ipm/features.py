"""Fixed functions of the pooled rows, whose group means the adaptive variant compares."""

import numpy as np

from prelutst.arrays import Floats
from prelutst.inputs.ranks import normal_scores, standardised
from prelutst.ipm.robust import squared_lengths

N_LANDMARKS = 64
N_DEGREES = 4
_NEIGHBOURHOOD = 0.02
_ROWS_FOR_THE_WIDTH = 1000


def column_polynomials(matrix: Floats) -> list[Floats]:
    """Orthonormal polynomials of each column's normal scores, of degree 1 to 4.

    They measure location, spread, skewness and tails. Those that a column with few distinct values
    cannot support are zero.
    """
    scores = np.empty(matrix.shape, order="F")
    for j, column in enumerate(matrix.T):
        scores[:, j] = normal_scores(column)
    polynomials: list[Floats] = [scores]
    while len(polynomials) < N_DEGREES:
        higher = polynomials[-1] * scores
        for lower in polynomials[-2:]:
            higher -= lower * np.mean(higher * lower, axis=0)
        polynomials.append(standardised(higher))
    return polynomials


def radial_hinges(rows: Floats) -> Floats:
    """Hinges on the normal score of each row's distance from the centre."""
    # Rounded, so that rows equally far out are not ranked by their rounding errors.
    score = normal_scores(np.round(np.log1p(squared_lengths(rows)), 9))
    hinges = [score, np.abs(score), np.maximum(score, 1), np.maximum(-score, 1)]
    return standardised(np.array(hinges).T)


def landmark_bumps(rows: Floats, rng: np.random.Generator) -> Floats:
    """Narrow Gaussian bumps around random rows: they see clumps that no single hinge does."""
    landmarks = rows[rng.integers(len(rows), size=N_LANDMARKS)]
    distances = rows @ (-2 * landmarks.T)
    distances += squared_lengths(rows)[:, None]
    distances += squared_lengths(landmarks)
    some = distances[:: -(-len(rows) // _ROWS_FOR_THE_WIDTH)]
    apart = some[some > 1e-9]
    distances /= -np.quantile(apart, _NEIGHBOURHOOD) if len(apart) else -1
    bumps = np.exp(np.maximum(distances, -30, out=distances), out=distances)
    bumps -= bumps.mean(axis=0)
    return bumps
