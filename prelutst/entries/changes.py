"""The entry point that asks when a series changed."""

from collections.abc import Mapping
from typing import Any, Literal

import numpy as np

from prelutst.checks import checks_option_names
from prelutst.entries.groups import grouped_source
from prelutst.inputs.series import in_time_order
from prelutst.options import OPTIONS, resolve_options
from prelutst.results.changes import ChangepointResult


@checks_option_names()
def prelu_changepoints(
    x: Any = None,
    y: Any = None,
    *,
    formula: Any = None,
    data: Any = None,
    labels: Mapping[str, str] | None = None,
    strata: Any = None,
    min_size: int | None = None,
    block_length: int | None = None,
    alpha: float = 0.05,
    n_resamples: int = 999,
    na_action: Literal["omit", "fail", "keep"] = "omit",
    rng: int | np.random.Generator | None = None,
) -> ChangepointResult:
    """Find the times at which the variables' distribution changed.

    Call it as ``prelu_changepoints(df, "x1 + x2 + kind ~ date")``. Rows may come in any order,
    with one or many at a time. Serial correlation, a shock that rows of one time share, and
    changing volatility are allowed for. So is a level or a share that moves slowly under noise,
    where that fits about as well as a change. In a short series it may still pass for one, mostly
    with a note.

    Parameters
    ----------
    x, y, formula, data, labels
        A frame and a formula, as for `prelu_test`. After the ``~`` stands a date, a number or an
        ordered factor. ``| month`` sets a cycle aside.
    strata
        The season, in place of ``| month``.
    min_size
        The fewest distinct times in a segment. By default 2.
    block_length
        Takes blocks of so many times to be independent, in place of measuring how far the series
        remembers. With 1 and independent rows, more is found.
    alpha
        The level of the test, and one less the confidence of the intervals.
    n_resamples
        The number of random orders for the overall p-value.
    na_action, rng
        As for `prelu_test`.

    Returns
    -------
    ChangepointResult
        See its ``table``, ``segments``, ``plot`` and ``report``.

    Examples
    --------
    >>> from statsmodels.datasets import nile
    >>> result = prelu_changepoints(nile.load_pandas().data, "volume ~ year", rng=1)
    >>> result.table[["time", "kind"]]
       time  kind
    0  1899  step
    """
    given = dict(locals())
    options = resolve_options(**{name: given[name] for name in given.keys() & OPTIONS.keys()})
    pooled, clock = in_time_order(grouped_source(x, y, given), options)
    # After the checks, so that a mistake is reported before torch takes its seconds to load.
    from prelutst.analyses.changes import analyse

    return ChangepointResult(**vars(analyse(pooled, clock, options)))
