"""What the plots show, as plain numbers and text. Matplotlib, LaTeX and R each draw from this."""

import math
from typing import Literal, NamedTuple

import numpy as np

from prelutst.arrays import Floats
from prelutst.checks import check_choice
from prelutst.explanation.reading import Reading, read_result, why_unreadable
from prelutst.explanation.sentences import group_label
from prelutst.outcome import Outcome

# Okabe and Ito's palette, which stays distinct under colour blindness.
BLUE, ORANGE, GREY, BLACK = "#0072B2", "#E69F00", "#8C8C8C", "#000000"
PALETTE = (BLUE, "#D55E00", "#009E73", "#CC79A7", ORANGE, "#56B4E9", BLACK, GREY)

PANELS = ("witness", "contributions", "null")
_MOST_BARS = 12
_LONGEST_LABEL = 26


class Curve(NamedTuple):
    """A line through points. Styles differ as well as colours, for printing in grey."""

    label: str
    x: Floats
    y: Floats
    colour: str
    style: Literal["solid", "dashed", "dotted"] = "solid"
    filled: bool = False


class Panel(NamedTuple):
    """Either curves, or horizontal bars of (label, length)."""

    title: str
    caption: str
    x_label: str
    y_label: str = ""
    curves: tuple[Curve, ...] = ()
    bars: tuple[tuple[str, float], ...] = ()

    @property
    def top(self) -> float:
        """Of the vertical axis, with room above the curves for the legend."""
        return 1.45 * max(float(curve.y.max()) for curve in self.curves)


def _short(label: object) -> str:
    text = " ".join(str(label).split())
    return text if len(text) <= _LONGEST_LABEL else f"{text[: _LONGEST_LABEL - 10]}...{text[-7:]}"


def _edges(values: Floats, n_smallest: int) -> Floats:
    """Bins over the values, or over their bulk if a few far ones would squash the rest."""
    low, high = np.quantile(values, [0.05, 0.95])
    reach = 1.5 * (high - low) or np.ptp(values)
    low, high = max(values.min(), low - reach), min(values.max(), high + reach)
    distinct = np.unique(values[(low <= values) & (values <= high)])
    n_bins = int(np.clip(1.3 * math.sqrt(n_smallest), 8, 30))
    step = np.diff(distinct).min() if len(distinct) > 1 else abs(low) / 10 or 0.1
    n_steps = round((high - low) / step)
    if n_steps < 200:
        # Whole steps to a bin, or values on a lattice would look like a comb.
        width = step * max(1, round(n_steps / n_bins))
        return np.arange(low - step / 2, high + width, width)
    return np.linspace(low, high, n_bins + 1)


def _outline(values: Floats, edges: Floats) -> tuple[Floats, Floats]:
    shares = 100 * np.histogram(values.clip(edges[0], edges[-1]), edges)[0] / len(values)
    return np.repeat(edges, 2), np.r_[0, np.repeat(shares, 2), 0]


def _upright(
    label: str, x: float, height: float, colour: str, style: Literal["solid", "dashed", "dotted"]
) -> Curve:
    return Curve(label, np.array([x, x]), np.array([0, height]), colour, style)


def _witness_panel(result: Outcome, reading: Reading) -> Panel:
    witness, along, hinge, x_label = (
        reading.witness,
        reading.projections,
        0.0,
        "Position along the witness, u",
    )
    (block, *others), slope = witness._encoding.blocks, next(iter(witness.coefficients.values()))
    if not others and block.kind == "number" and slope and 1e-6 < abs(slope) < 1e6:
        along, hinge = (along - witness.intercept) / slope, -witness.intercept / slope
        x_label = _short(block.name)
    members = reading.sample.groups == reading.sample.labels.index(result.focus)
    names = {label: _short(group_label(result, label, quote="")) for label in result.groups}
    focus, rest = names.pop(result.focus), list(names.values())
    edges = _edges(along, min(members.sum(), (~members).sum()))
    first, second = _outline(along[members], edges), _outline(along[~members], edges)
    curves = (
        Curve(focus, *first, BLUE, "solid", filled=True),
        Curve(rest[0] if len(rest) == 1 else "other groups", *second, ORANGE, "dashed", True),
        _upright("hinge", hinge, 1.05 * max(first[1].max(), second[1].max()), BLACK, "dotted"),
    )
    caption = (
        "The groups along the direction that separates them best; the neuron bends at the hinge."
    )
    if n_beyond := int(np.sum((along < edges[0]) | (along > edges[-1]))):
        caption += f" The end bins include {n_beyond:,} further out."
        x_label += " (end bins include outliers)"
    return Panel("Groups along the witness", caption, x_label, "Share of group (%)", curves)


def _contributions_panel(reading: Reading) -> Panel:
    ranked = sorted(reading.witness.contributions.items(), key=lambda item: -item[1])
    if len(ranked) > _MOST_BARS:
        rest = ranked[_MOST_BARS - 1 :]
        ranked[_MOST_BARS - 1 :] = [(f"{len(rest):,} others", sum(share for _, share in rest))]
    bars = tuple((_short(name), 100 * share) for name, share in ranked)
    caption = "Each variable's share of the witness's squared direction, on the scaled data."
    return Panel("Contributions", caption, "Share of the witness (%)", bars=bars)


def _null_panel(result: Outcome) -> Panel:
    null, curves, height = result.null_distribution, [], 1.0
    caption = "The observed statistic, and the threshold that it must exceed."
    if len(null):
        outline = _outline(null, _edges(null, len(null)))
        curves, height = [Curve("null", *outline, GREY, filled=True)], 1.05 * outline[1].max()
        caption = f"The statistic if the groups did not differ. {caption[:-1]}, are marked."
    if result.threshold is not None and math.isfinite(result.threshold):
        curves.append(
            _upright(f"threshold ({result.alpha:g})", result.threshold, height, BLACK, "dashed")
        )
    curves.append(_upright("observed", result.statistic, height, PALETTE[1], "solid"))
    title, y_label = (
        ("Null distribution", "Share of resamples (%)") if len(null) else ("Threshold", "")
    )
    return Panel(title, caption, f"Statistic {result.statistic_name}", y_label, tuple(curves))


def panels(result: Outcome, which: str = "all") -> list[Panel]:
    """For "all", those that the result can give."""
    check_choice("which", which, ("all", *PANELS))
    if which == "null" or (which == "all" and why_unreadable(result)):
        return [_null_panel(result)]
    reading = read_result(result)
    made = [_witness_panel(result, reading), _contributions_panel(reading), _null_panel(result)]
    return made if which == "all" else [made[PANELS.index(which)]]
