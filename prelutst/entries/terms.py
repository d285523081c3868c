"""The entry point: check, delegate, return."""

from typing import Any, Literal

import numpy as np

from prelutst.analyses.terms import analyse
from prelutst.checks import check_choice, checks_option_names
from prelutst.inputs.resolver import read_source
from prelutst.options import OPTIONS, resolve_options
from prelutst.results.anova import AnovaResult


@checks_option_names()
def prelu_anova(
    x: Any = None,
    y: Any = None,
    *,
    formula: Any = None,
    data: Any = None,
    by: Literal["margin", "terms"] = "margin",
    statistic: Literal["omnibus", "permanova"] = "omnibus",
    distance: Any = None,
    strata: Any = None,
    cluster: Any = None,
    scale: Literal["columns", "common"] | None = None,
    alpha: float = 0.05,
    n_resamples: int = 999,
    na_action: Literal["omit", "fail"] = "omit",
    early_stop: bool = False,
    edition: Literal[1, 2] | None = None,
    rng: int | np.random.Generator | None = None,
    device: Any = "auto",
    n_jobs: int | None = None,
    progress: bool | Literal["auto"] = "auto",
) -> AnovaResult:
    """Test which of several terms the variables depend on, and in what way.

    Call it as ``prelu_anova(df, "y1 + y2 + y3 ~ treatment * sex + age")``.

    Parameters
    ----------
    x, y, formula, data
        A frame and a formula, in either order. Terms are factors, numbers and interactions, with
        R's ``+``, ``*``, ``:``, ``/``, ``^`` and ``-``. The left side lists variables, or is the
        name of a whole table or of a matrix of distances, square or condensed.
    by
        ``"margin"`` tests each term given all that do not contain it; ``"terms"``, given those
        before it.
    statistic
        ``"omnibus"`` sees location, spread, dependence and shape. For an interaction its null is
        that effects add in means and correlations, and multiply in spreads. ``"permanova"`` is the
        pseudo-F of vegan's ``adonis2``.
    distance
        ``"euclidean"``, ``"bray"``, ``"jaccard"``, ``"aitchison"``, ``"gower"`` or one of SciPy's
        metrics; or a matrix of distances, with a formula such as ``"~ treatment"``.
    strata, cluster
        A column's name or an array. A term is resampled between their units if it is constant
        within them, and else within them.
    scale
        ``"columns"`` gives each variable unit variance, and is the default of the omnibus
        statistic. ``"common"`` keeps their proportions, and is that of PERMANOVA and of distances.
    alpha, n_resamples, na_action, early_stop, edition, rng, n_jobs, progress
        As for `prelu_test`.
    device
        For the omnibus tests of main effects. The other tests run on the CPU, in double precision.

    Returns
    -------
    AnovaResult
        Prints as an ANOVA table. See its ``table`` and ``report``, and ``result[term]``.

    Examples
    --------
    >>> from statsmodels.datasets import anes96
    >>> voters = anes96.load_pandas().data
    >>> formula = "selfLR + ClinLR + DoleLR ~ factor(vote) + age"
    >>> prelu_anova(voters, formula, statistic="permanova", rng=1).table["df"].tolist()
    [1, 1]
    """
    given = dict(locals())
    is_classical = check_choice("statistic", statistic, ("omnibus", "permanova")) == "permanova"
    check_choice("scale", "common" if scale is None else scale, ("columns", "common"))
    check_choice("na_action", na_action, ("omit", "fail"))
    chosen = {name: value for name, value in given.items() if name in OPTIONS}
    chosen |= {"statistic": "prelu", "distance": distance if isinstance(distance, str) else None}
    options = resolve_options(**chosen, variant="omnibus")
    source = read_source((x, y), given, has_terms=True, distance=distance)
    if source.distances is not None:
        options = options.for_matrix()
    if scale == "columns" and (options.distance or source.distances is not None):
        raise ValueError("Scaling each column would change the distances. Leave out `scale`.")
    options = options.for_distances() if is_classical else options
    return AnovaResult(**vars(analyse(source, statistic, options)))
