"""What a plot shows, as plain numbers and text. Matplotlib, LaTeX and R each draw from this."""

import math
import textwrap
from typing import Literal, NamedTuple

import numpy as np

from prelutst.arrays import Floats

# Okabe and Ito's palette, which stays distinct under colour blindness.
BLUE, ORANGE, GREY, BLACK = "#0072B2", "#E69F00", "#8C8C8C", "#000000"
PALETTE = (BLUE, "#D55E00", "#009E73", "#CC79A7", ORANGE, "#56B4E9", BLACK, GREY)

# In per cent.
_TOP_OF_SHARES = 105
PANEL_INCHES = (4.2, 3.3)
Style = Literal["solid", "dashed", "dotted", "shade", "points", "rings", "dots", "crosses"]
# In characters: a line of a label, and as many lines as a panel has room for.
_LINE, _MOST_LINES = 24, 3


class Curve(NamedTuple):
    """A line, broken at NaN, or marks. Styles differ as well as colours, for printing in grey.

    "points" and "rings" are estimates, and "dots" and "crosses" are rows. A "shade" is filled, and
    has no line. An empty label stays off the legend.
    """

    label: str
    x: Floats
    y: Floats
    colour: str
    style: Style = "solid"
    filled: bool = False


class Panel(NamedTuple):
    """Either curves within `y_range`, or horizontal bars of (label, length)."""

    title: str
    caption: str
    x_label: str
    y_label: str = ""
    curves: tuple[Curve, ...] = ()
    y_range: tuple[float, float] = (0, 1)
    rows: tuple[str, ...] = ()
    """Labels for the heights 0, -1, -2 and so on, in place of a vertical scale."""
    x_ticks: tuple[tuple[float, str], ...] = ()
    bars: tuple[tuple[str, float], ...] = ()


def short(label: object, width: int = _LINE) -> str:
    """In lines of this `width`. Only a name too long for three of them loses its middle."""
    text = " ".join("".join(c if c.isprintable() else " " for c in str(label)).split())
    if len(text) > (longest := _MOST_LINES * _LINE):
        text = f"{text[: longest - 13]}...{text[-10:]}"
    return "\n".join(textwrap.wrap(text, max(width, len(text) // _MOST_LINES + 6)))


def from_zero(curves: tuple[Curve, ...]) -> tuple[float, float]:
    """A vertical range with room above the curves for the legend."""
    return 0, min(1.45 * max(float(curve.y.max()) for curve in curves), _TOP_OF_SHARES)


def around(values: Floats, n_in_legend: int) -> tuple[float, float]:
    low, high = float(values.min()), float(values.max())
    span = high - low or abs(high) or 1.0
    return low - 0.05 * span, high + (0.08 + 0.12 * n_in_legend) * span


def for_rows(count: int) -> tuple[float, float]:
    return 0.4 - count, 0.6


def segments(starts: Floats, stops: Floats) -> Floats:
    """One coordinate of a broken line."""
    return np.column_stack([starts, stops, np.full(len(starts), np.nan)]).ravel()


def upright(label: str, x: float, span: tuple[float, float], colour: str, style: Style) -> Curve:
    return Curve(label, np.array([x, x]), np.array(span, dtype=np.float64), colour, style)


def bulk(values: Floats) -> tuple[float, float]:
    """The values' range, or that of most if a few far ones would squash the rest."""
    low, high = np.quantile(values, [0.05, 0.95])
    reach = 1.5 * (high - low) or np.ptp(values)
    return float(max(values.min(), low - reach)), float(min(values.max(), high + reach))


def bin_edges(values: Floats, n_smallest: int) -> Floats:
    """From 8 to 30 bins over the bulk of the values, by the size of the smallest group."""
    low, high = bulk(values)
    distinct = np.unique(values[(low <= values) & (values <= high)])
    n_bins = int(np.clip(1.3 * math.sqrt(n_smallest), 8, 30))
    steps = np.diff(distinct)
    steps = steps[steps > 1e-9 * (high - low)]
    step = steps.min() if len(steps) else abs(low) / 10 or 0.1
    n_steps = round((high - low) / step)
    if n_steps < 200:
        # Whole steps to a bin, or values on a lattice would look like a comb.
        width = step * max(1, round(n_steps / n_bins))
        return np.arange(low - step / 2, high + width, width)
    return np.linspace(low, high, n_bins + 1)


def outline(values: Floats, edges: Floats, mass: Floats | None = None) -> tuple[Floats, Floats]:
    """Of a histogram in per cent, whose end bins take in what lies beyond."""
    totals = np.histogram(values.clip(edges[0], edges[-1]), edges, weights=mass)[0]
    shares = 100 * totals / totals.sum()
    return np.repeat(edges, 2), np.r_[0, np.repeat(shares, 2), 0]


def beyond(values: Floats, low: float, high: float, counts: Floats | None = None) -> str:
    """For a caption. Each value may stand for many, by its `counts`."""
    count = int(np.sum(((values < low) | (values > high)) * (1 if counts is None else counts)))
    drawn = "value further out is" if count == 1 else "values further out are"
    return f" {count:,} {drawn} drawn at the edge." * (count > 0)
