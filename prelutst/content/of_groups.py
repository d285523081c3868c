"""Panels with a row for each variable or group: the forest plot, boxes and shares."""

import numpy as np

from prelutst.arrays import Floats, Integers
from prelutst.columns.weighting import Weighting
from prelutst.content.names import group_label, like_with_like, sides, trait
from prelutst.explanation.columns import Column, date_text
from prelutst.explanation.differences import Difference
from prelutst.explanation.findings import WIDE
from prelutst.explanation.reading import Reading
from prelutst.explanation.summaries import Part
from prelutst.explanation.table import shown_differences
from prelutst.rendering import canvas
from prelutst.rendering.canvas import BLACK, BLUE, GREY, PALETTE, Curve, Panel, segments, short

MOST_ROWS = 16
_MOST_DOTS = 600
# In characters, along an axis.
WIDE_LINE = 44


def group_names(reading: Reading) -> tuple[str, ...]:
    return tuple(short(group_label(reading.result, g, quote="")) for g in reading.sample.labels)


def in_own_units(column: Column, standard: Floats) -> Floats:
    """From `Column.standard` back to the data's units, with ordered levels as steps from 1."""
    _, origin, unit = column.standard
    return origin + unit * standard + (column.variable.kind == "ordered")


def axis_label(column: Column, *, is_adjusted: bool = False) -> str:
    unit = {"duration": " (days)", "ordered": " (steps)"}.get(column.variable.kind, "")
    return short(column.title + unit + ", adjusted" * is_adjusted, WIDE_LINE)


def date_ticks(kind: str, low: float, high: float) -> tuple[tuple[float, str], ...]:
    if kind != "date":
        return ()
    places, by_day = low + (high - low) * np.array([0.12, 0.5, 0.88]), high - low >= 4
    places = places.round() if by_day else places
    return tuple((float(day), date_text(day, by_day=by_day)) for day in places)


def evenly(values: Floats, weighting: Weighting, most: int) -> Integers:
    """Positions of at most `most` of the values, which no pattern in their order can upset."""
    rng, mass = np.random.default_rng(0), weighting.mass
    if mass is None or not len(mass):
        return np.sort(rng.permutation(len(values))[:most])
    return np.sort(rng.choice(len(mass), min(most, weighting.size(values)), p=mass / mass.sum()))


def weights_in_a_caption(reading: Reading, *, has_marks: bool = False) -> str:
    drawn = " The marks are drawn at random, in proportion to the rows' "
    if reading.sample.weights:
        return (
            f"{drawn}weights, by which all figures are weighted."
            if has_marks
            else " Rows count by their weights."
        )
    return f"{drawn}counts." * bool(has_marks and reading.sample.frequency)


def _row_label(difference: Difference) -> str:
    name = short(trait(difference.column, difference.value))
    return f"{name} missing" if difference.measure == "missing" else name


def forest_panel(reading: Reading) -> Panel:
    """The table's differences and their intervals, in standard deviations."""
    drawable = [each for each in shown_differences(reading) if each.scale > 0]
    shown, (focus, rest) = drawable[:MOST_ROWS], sides(reading.result, reading.result.focus)
    limits = np.array([each.limits[reading.focus] / each.scale for each in shown]).reshape(-1, 3)
    if is_wide := len(reading.columns) >= WIDE:
        limits[:, 1:] = np.nan
    estimate, low, high = np.where(np.isfinite(limits), limits, np.nan).T
    heights, span = -np.arange(len(shown), dtype=np.float64), canvas.for_rows(max(1, len(shown)))
    is_apart, curves = (low > 0) | (high < 0), [canvas.upright("", 0, span, BLACK, "dotted")]
    for rows, colour in ((is_apart, BLUE), (~is_apart, GREY)):
        lines = segments(low[rows], high[rows]), segments(heights[rows], heights[rows])
        curves.append(Curve("", *lines, colour))
        curves.append(Curve("", estimate[rows], heights[rows], colour, "points"))
    compared = like_with_like(reading.sample)
    caption = (
        f"Means and shares of {focus} less those of {rest}{f', {compared}' * bool(compared)}, in "
        "standard deviations."
        + f" The lines are the table's {100 * (1 - reading.alpha):g}% intervals, blue where they "
        "exclude 0."
        * (not is_wide)
        + " A dot with no line has its interval withheld." * bool(np.isnan(low).any() > is_wide)
        + f" The first {len(shown)} of {len(drawable):,} are shown." * (len(drawable) > len(shown))
    )
    caption += weights_in_a_caption(reading)
    names = group_names(reading)
    other = names[1] if len(names) == 2 else "others"
    x_label = short(f"{names[reading.focus]} less {other} (SD)", 30)
    title, rows = "Adjusted differences" if compared else "Differences", map(_row_label, shown)
    return Panel(title, caption, x_label, "", tuple(curves), span, tuple(rows))


def box(part: Part, height: float, colour: str, n_dots: int) -> list[Curve]:
    lowest, lower, median, upper, highest = part.quantiles(0.05, 0.25, 0.5, 0.75, 0.95)
    dots = part.values[evenly(*part, n_dots)]
    jitter = np.random.default_rng(1).uniform(-0.36, 0.36, len(dots))
    corners = np.array([lower, upper, upper, lower, lower]), np.array([-1, -1, 1, 1, -1]) * 0.25
    across = segments(np.array([lowest, upper, median]), np.array([lower, highest, median]))
    up = segments(np.array([0, 0, -0.25]), np.array([0, 0, 0.25]))
    return [
        Curve("", dots, height + jitter, colour, "dots"),
        Curve("", corners[0], height + corners[1], colour, filled=True),
        Curve("", across, height + up, BLACK),
    ]


def boxes_panel(reading: Reading, column: Column, *, for_spread: bool = False) -> Panel:
    """A box for each group, over a sample of its rows."""
    layout, names = column.layout, group_names(reading)
    is_adjusted = layout.adjusts and not (for_spread and layout.strata_are_units)
    standard = column.standard[0]
    values = in_own_units(
        column, layout.adjusted(standard[:, None])[:, 0] if is_adjusted else standard
    )
    by_group = [values[layout.groups == group] for group in range(len(names))]
    ends = np.array([canvas.bulk(each) for each in by_group if len(each)])
    low, high, n_dots = ends.min(), ends.max(), _MOST_DOTS // len(names)
    curves = [
        curve
        for group, own in enumerate(by_group)
        if len(own)
        for curve in box(
            Part(own.clip(low, high), layout.weighting[layout.groups == group]),
            -group,
            PALETTE[group % len(PALETTE)],
            n_dots,
        )
    ]
    filled = np.flatnonzero([len(own) for own in by_group])
    means = layout.weighting.means_by(layout.groups, values)[filled].clip(low, high)
    curves.append(Curve("", means, -1.0 * filled, BLACK, "points"))
    caption = (
        f"Values of {column.title}{f', {like_with_like(reading.sample)}' * is_adjusted}. A box "
        "holds the middle half, with a bar for the median and a black dot for the mean. The lines "
        "reach the 5th and 95th percentiles."
        + f" At most {n_dots} rows of a group are drawn." * (max(map(len, by_group)) > n_dots)
        + weights_in_a_caption(reading, has_marks=True)
        + canvas.beyond(values, low, high, layout.weighting.counts)
    )
    x_label, span = axis_label(column, is_adjusted=is_adjusted), canvas.for_rows(len(names))
    ticks = date_ticks(column.variable.kind, low, high)
    return Panel(short(column.title, 30), caption, x_label, "", tuple(curves), span, names, ticks)


def shares_panel(reading: Reading, column: Column, value: float | None) -> Panel:
    """Of one level, or with no `value`, of the gaps."""
    layout, name = reading.layout, f"{column.title} missing"
    indicator = 1.0 * ~column.present[:, None]
    if value is not None:
        layout, name = column.layout, trait(column, value)
        indicator = column.indicators(np.array([value]))
    names, compared = group_names(reading), like_with_like(reading.sample)
    means = layout.weighting.means_by(layout.groups, layout.adjusted(indicator)[:, 0], len(names))
    shares = 100 * np.nan_to_num(means)
    caption = f"The share of each group's rows with {name}{f', {compared}' * bool(compared)}."
    caption += weights_in_a_caption(reading)
    bars = tuple(zip(names, shares.clip(0, 100).tolist(), strict=True))
    return Panel(
        short(name, 30), caption, f"Share of group (%){', adjusted' * bool(compared)}", bars=bars
    )
