"""The plot of standardised differences before and after weighting."""

import numpy as np

from prelutst.content.names import sides
from prelutst.content.of_groups import MOST_ROWS
from prelutst.explanation.reading import Reading
from prelutst.explanation.summaries import standardised_difference
from prelutst.rendering import canvas
from prelutst.rendering.canvas import BLACK, BLUE, GREY, ORANGE, Curve, Panel, short

# The customary limit of a negligible imbalance (Austin 2009).
_NEGLIGIBLE = 0.1


def balance_panel(reading: Reading) -> Panel:
    """Love's plot: the variables that differ most, before or after, come first."""
    if not reading.sample.weights:
        raise ValueError(
            'This test has no `weights`, so there is no before and after. Plot the `"differences"`.'
        )
    columns, n_groups = list(reading.columns.values()), len(reading.sample.labels)
    sizes = np.abs(
        [
            [standardised_difference(c, n_groups, unweighted=u) for u in (True, False)]
            for c in columns
        ]
    )
    order = np.argsort(-np.nan_to_num(sizes).max(axis=1), kind="stable")[:MOST_ROWS]
    heights, (bottom, top) = -np.arange(len(order), dtype=np.float64), canvas.for_rows(len(order))
    # The legend takes about a fifth of the height.
    span = bottom, top + 0.25 * (top - bottom)
    curves = (
        canvas.upright("", 0, (bottom, top), BLACK, "dotted"),
        canvas.upright("", _NEGLIGIBLE, (bottom, top), GREY, "dashed"),
        Curve("unweighted", sizes[order, 0], heights, ORANGE, "rings"),
        Curve("weighted", sizes[order, 1], heights, BLUE, "points"),
    )
    between = "{} and {}".format(*sides(reading.result, reading.result.focus))
    caption = (
        "The size of each variable's standardised difference "
        f"{f'between {between}' if n_groups == 2 else 'averaged over all pairs of groups'}, before "
        f"and after weighting. The dashed line is at {_NEGLIGIBLE:g}, a usual limit for balance."
        + " Rows that a matching or a weight of 0 left out are in neither."
        + f" The largest {len(order)} of {len(columns):,} are shown." * (len(columns) > len(order))
    )
    rows = tuple(short(columns[index].title) for index in order)
    return Panel("Balance", caption, "Standardised difference", "", curves, span, rows)
