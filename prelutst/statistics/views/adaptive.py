"""The adaptive variant. Mean power is flat around its views' weights: see docs/omnibus.md."""

from prelutst.limits import require_memory
from prelutst.statistics.base import Problem
from prelutst.statistics.views import columns, distances, linear
from prelutst.statistics.views.robust import N_DEGREES, N_LANDMARKS, RobustRows
from prelutst.statistics.views.view import Views

VIEWS = (
    linear.Location,
    linear.WhitenedLocation,
    linear.Covariance,
    linear.SpreadAlongOneDirection,
    columns.SingleColumn,
    columns.ColumnShape,
    distances.OverallSpread,
    distances.LocalClumps,
)


def adaptive_views(problem: Problem) -> Views:
    n_rows, width = problem.encoded.matrix.shape
    n_features = (2 + N_DEGREES) * width + N_LANDMARKS
    require_memory(20 * n_rows * n_features, "The adaptive variant", "Use the standard one.")
    pooled = RobustRows(problem)
    return Views([view(pooled) for view in VIEWS], pooled.plain.rows, problem)
