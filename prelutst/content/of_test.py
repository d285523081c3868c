"""Panels about the test itself: its witness and its null distribution."""

import math

import numpy as np

from prelutst.content.names import group_label, like_with_like
from prelutst.content.of_groups import weights_in_a_caption
from prelutst.explanation.reading import Reading
from prelutst.records.outcome import Outcome
from prelutst.rendering import canvas
from prelutst.rendering.canvas import BLACK, BLUE, GREY, ORANGE, PALETTE, Curve, Panel, short

_MOST_BARS = 12


def witness_panel(reading: Reading) -> Panel:
    """Of the witness's output, sign and all, so that the focus group is the higher on average."""
    result, compared = reading.result, like_with_like(reading.sample)
    scores = reading.layout.adjusted(reading.witness._activate(reading.projections)[:, None])[:, 0]
    members = reading.sample.groups == reading.focus
    names = {label: short(group_label(result, label, quote="")) for label in result.groups}
    focus, rest = names.pop(result.focus), list(names.values())
    weighting = reading.layout.weighting
    edges = canvas.bin_edges(scores, min(weighting.count(members), weighting.count(~members)))
    first, second = (
        canvas.outline(scores[r], edges, weighting[r].mass) for r in (members, ~members)
    )
    curves = (
        Curve(focus, *first, BLUE, "solid", filled=True),
        Curve(rest[0] if len(rest) == 1 else "other groups", *second, ORANGE, "dashed", True),
    )
    caption = (
        f"A score that separates the groups{f', {compared}' * bool(compared)}. It was "
        f"fitted to these rows, so it overstates the gap.{weights_in_a_caption(reading)}"
        + canvas.beyond(scores, edges[0], edges[-1], weighting.counts)
    )
    x_label = "Score of the witness" + " (adjusted)" * bool(compared)
    title, y_label = "A separating score", "Share of group (%)"
    return Panel(title, caption, x_label, y_label, curves, canvas.from_zero(curves))


def contributions_panel(reading: Reading) -> Panel:
    ranked = sorted(reading.witness.contributions.items(), key=lambda item: -item[1])
    if len(ranked) > _MOST_BARS:
        rest = ranked[_MOST_BARS - 1 :]
        ranked[_MOST_BARS - 1 :] = [(f"{len(rest):,} others", sum(share for _, share in rest))]
    bars = tuple((short(name), 100 * share) for name, share in ranked)
    caption = "Each variable's share of that score's squared weights, on the scaled data."
    return Panel("Contributions", caption, "Share of the witness (%)", bars=bars)


def null_panel(result: Outcome) -> Panel:
    """The resampled statistics, with the threshold and the observed value marked."""
    null, curves, span = result.null_distribution, [], (0.0, 1.0)
    caption = "The observed statistic, and the threshold that it must exceed."
    if len(null):
        outline = canvas.outline(null, canvas.bin_edges(null, len(null)))
        curves.append(Curve("by chance", *outline, GREY, filled=True))
        span = 0, 1.05 * outline[1].max()
        caption = f"The statistic if the groups did not differ. {caption[:-1]}, are marked."
    else:
        curves.append(Curve("", np.zeros(1), np.zeros(1), GREY))
    if result.threshold is not None and math.isfinite(result.threshold):
        label = f"threshold ({result.alpha:g})"
        curves.append(canvas.upright(label, result.threshold, span, BLACK, "dashed"))
    curves.append(canvas.upright("observed", result.statistic, span, PALETTE[1], "solid"))
    title, y_label = (
        ("Null distribution", "Share of resamples (%)") if len(null) else ("Threshold", "")
    )
    x_label, drawn = f"Statistic {result.statistic_name}", tuple(curves)
    return Panel(title, caption, x_label, y_label, drawn, canvas.from_zero(drawn))
