"""The entry point: check, delegate, return."""

from typing import Any, Literal

import numpy as np

from prelutst.anova.analysis import analyse
from prelutst.anova.result import AnovaResult
from prelutst.anova.source import ModelSource, read_model
from prelutst.checks import check_choice, checks_option_names
from prelutst.options import resolve_options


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
    alpha, n_resamples, na_action, rng, progress
        As for `prelu_test`.
    early_stop, device, n_jobs
        As for `prelu_test`. They apply to the omnibus tests of main effects, which cost the most.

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
    check_choice("by", by, ("margin", "terms"))
    is_classical = check_choice("statistic", statistic, ("omnibus", "permanova")) == "permanova"
    if scale is not None:
        check_choice("scale", scale, ("columns", "common"))
    options = resolve_options(
        variant="omnibus",
        distance=distance if isinstance(distance, str) else None,
        scale=scale,
        alpha=alpha,
        n_resamples=n_resamples,
        na_action=check_choice("na_action", na_action, ("omit", "fail")),
        early_stop=early_stop,
        rng=rng,
        device=device,
        n_jobs=n_jobs,
        progress=progress,
    )
    is_read = isinstance(x, ModelSource)
    source = x if is_read else read_model([x, y, formula, data], strata, cluster, distance)
    if source.distances is not None:
        options = options.for_matrix()
    if scale == "columns" and (options.distance or source.distances is not None):
        raise ValueError("Scaling each column would change the distances. Leave out `scale`.")
    options = options.for_distances() if is_classical else options
    return AnovaResult(**vars(analyse(source, by, statistic, options)))
