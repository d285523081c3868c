"""The results sentence and the methods paragraph. Not rejecting is never worded as equality."""

from prelutst.explanation.sentences import group_label, joined
from prelutst.messages import counted
from prelutst.outcome import Outcome
from prelutst.reporting.printing import format_p
from prelutst.statistics.methods import find_method

CITATION = (
    "Park, Y. and Kim, Y. A nonparametric two-sample test using a parametric integral "
    "probability metric."
)
_SCALINGS = {
    "columns": "Each variable was centred and scaled to unit variance in the pooled sample.",
    "within": "Each variable was centred, and scaled by its spread within the design.",
    "common": "The variables were centred and scaled by one common factor in the pooled sample.",
    "whiten": "The variables were centred, scaled and decorrelated in the pooled sample.",
    "ball": "The pooled rows were scaled into a ball whose squared radius is the dimension.",
    "none": "The variables were used unscaled.",
}


def finding(result: Outcome) -> str:
    sizes = [
        f"{group_label(result, label)} (n = {size:,})" for label, size in result.groups.items()
    ]
    subject = f"groups {joined(sizes)}" if sizes else "the groups"
    test = result.method.partition(" (")[0]
    statistic = f"{result.statistic:#.3g}".removesuffix(".")
    figures = f"{test}, {result.statistic_name} = {statistic}, p {format_p(result.p_value, 3)}"
    if result.reject:
        return f"The distributions of {subject} differed ({figures})."
    return (
        f"No difference between the distributions of {subject} was detected at level "
        f"{result.alpha:g} ({figures}). This does not show that they are the same."
    )


def _calibration(result: Outcome) -> str:
    n_drawn, calibration = len(result.null_distribution), result.options["calibration"]
    if calibration == "bound":
        return "The p-value comes from a finite-sample bound, and is conservative."
    if calibration == "asymptotic":
        source = f"{counted(n_drawn, 'path')} of the statistic's limiting Gaussian process"
    elif result.p_value_interval is None:
        source = f"all {n_drawn:,} possible assignments of the group labels, so it is exact"
    else:
        source = f"{counted(n_drawn, 'random permutation')} of the group labels"
    if result.p_value_interval and n_drawn < result.options["n_resamples"]:
        source += ", stopped by the sequential rule of Besag and Clifford"
    return f"The p-value comes from {source}."


def methods(result: Outcome) -> str:
    if not result.options:
        return f"We compared {result.data_name} by the {result.method}, at level {result.alpha:g}."
    test = result.method.partition(" (")[0]
    description = find_method(result.options["statistic"], result.options["variant"]).description
    parts = [
        f"We compared the distribution of {result.data_name} with the {test}"
        + f"{' (Park and Kim)' * bool(description)}, at level {result.alpha:g}.",
        description,
        "Each group was set against the rest, and the standardised statistics were fused."
        * (len(result.groups) > 2),
        _SCALINGS[result.options["scale"]],
        _calibration(result),
        f"Resampling respected the design: {result.design}."
        * (result.design != "independent rows"),
    ]
    if dropped := sum(result.n_dropped.values()):
        parts.append(f"We left out {counted(dropped, 'row')}, as the notes on the data describe.")
    parts.append(f"We used prelutst {result.versions['prelutst']}.")
    return " ".join(filter(None, parts))
