"""Each variable summarised by group, as numbers and as a table's cells."""

import math
from typing import NamedTuple

import numpy as np

from prelutst.arrays import Floats
from prelutst.inputs.sample import Sample
from prelutst.inputs.variables import Kind, Variable


class Summary(NamedTuple):
    kind: Kind
    measure: str
    means: list[float]
    deviations: list[float]
    cells: list[str]
    gap: float
    """The focus group's excess over the rest, under the design. Only its sign is comparable."""
    level: str | None
    """Of a category, the level whose share differs most."""


def _rounded_alike(values: list[float], precision: float) -> list[str]:
    """To three significant digits of `precision`, so that a column of cells lines up."""
    if not 1e-4 <= precision < 1e9 or max(map(abs, values)) >= 1e12:
        return [f"{value:.4g}" for value in values]
    decimals = max(0, 2 - math.floor(math.log10(precision)))
    return [f"{round(value, decimals) + 0.0:,.{decimals}f}" for value in values]


def summarise(variable: Variable, sample: Sample, weights: Floats) -> Summary:
    values, level = variable.values, None
    if variable.kind == "category":
        gaps = np.bincount(values.astype(np.intp), weights)
        # Of two levels, which differ equally, the second: "yes" rather than "no".
        code = len(gaps) - 1 - int(np.abs(gaps[::-1]).round(12).argmax())
        values, level = 1.0 * (values == code), variable.levels[code]
    unit = float(np.abs(values).max()) or 1.0
    by_group = [values[sample.groups == group] / unit for group in range(len(sample.labels))]
    means = [unit * float(each.mean()) for each in by_group]
    deviations = [unit * float(each.std(ddof=1)) for each in by_group]
    if variable.kind in ("category", "boolean"):
        measure, cells = f"share of {level or 'true'}", [f"{mean:.1%}" for mean in means]
    elif variable.kind == "ordered":
        medians = [unit * np.quantile(each, 0.5, method="lower") for each in by_group]
        measure, cells = "median", [variable.levels[round(median)] for median in medians]
    else:
        texts = _rounded_alike([*means, *deviations], max(deviations))
        if variable.kind == "date":
            precision = "D" if max(deviations) >= 2 else "m"
            dates = (
                np.datetime64(round(mean * 1440), "m").astype(f"M8[{precision}]") for mean in means
            )
            texts[: len(means)] = (str(date).replace("T", " ") for date in dates)
        measure = "mean (SD)" if variable.kind == "number" else "mean (SD), days"
        cells = [f"{mean} ({sd})" for mean, sd in zip(texts, texts[len(means) :], strict=False)]
    gap = float(np.sum(weights * (values / unit)))
    return Summary(variable.kind, measure, means, deviations, cells, gap, level)
