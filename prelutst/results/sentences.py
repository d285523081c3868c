"""A result in prose. A test that does not reject is never worded as proof of equality."""

import re
from collections.abc import Mapping, Sequence
from typing import TYPE_CHECKING

from prelutst.messages import counted
from prelutst.results.pattern import Pattern
from prelutst.results.printing import format_p
from prelutst.results.summaries import Summary
from prelutst.results.witness import Witness

if TYPE_CHECKING:
    from prelutst.results.effect import Effect
    from prelutst.results.htest import HTestResult

CITATION = (
    "Park, Y. and Kim, Y. A nonparametric two-sample test using a parametric integral "
    "probability metric."
)
_MOST_NAMED = 5
_MOST_TERMS = 8
_SCALINGS = {
    "columns": "Each variable was centred and scaled to unit variance in the pooled sample.",
    "common": "The variables were centred and scaled by one common factor in the pooled sample.",
    "whiten": "The variables were centred, scaled and decorrelated in the pooled sample.",
    "ball": "The pooled rows were scaled into a ball whose squared radius is the dimension.",
    "none": "The variables were used unscaled.",
}
_STATISTICS = {
    "standard": "Its statistic is the largest gap in group means that one PReLU neuron can find.",
    "paper": "Its statistic is the largest gap in group means that one PReLU neuron reaches in "
    "Algorithm 1 of that paper.",
    "adaptive": "This variant fuses outlier-resistant views of location, spread, dependence and "
    "single variables into one standardised statistic.",
}


def joined(parts: Sequence[str]) -> str:
    if len(parts) > _MOST_NAMED:
        parts = [*parts[: _MOST_NAMED - 1], f"{len(parts) - _MOST_NAMED + 1} more"]
    return " and ".join(filter(None, [", ".join(parts[:-1]), *parts[-1:]]))


def group_label(result: "HTestResult", label: object, quote: str = '"') -> str:
    """A number or a truth value says little alone, so it comes with its column: `vote = 1`."""
    if not re.fullmatch(r"-?[\d.]+|true|false", str(label), re.IGNORECASE):
        return f"{quote}{label}{quote}"
    if result.group_name.casefold() == "group":
        return str(label)
    name = re.sub(r"^I\((.*)\)$", r"\1", result.group_name)
    return f"({name}) = {label}" if re.search("[<>=]", name) else f"{name} = {label}"


def sides(result: "HTestResult", focus: object) -> tuple[str, str]:
    """The focus group and the rest, as they are named in a sentence."""
    others = [label for label in result.groups if label != focus]
    rest = f"group {group_label(result, others[0])}" if len(others) == 1 else "the other groups"
    return f"group {group_label(result, focus)}", rest


def finding(result: "HTestResult") -> str:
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


def _calibration(result: "HTestResult") -> str:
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


def methods(result: "HTestResult") -> str:
    if not result.options:
        return f"We compared {result.data_name} by the {result.method}, at level {result.alpha:g}."
    test, is_prelu = result.method.partition(" (")[0], result.options["statistic"] == "prelu"
    parts = [
        f"We compared the distribution of {result.data_name} with the {test}"
        + f"{' (Park and Kim)' * is_prelu}, at level {result.alpha:g}.",
        _STATISTICS[result.options["variant"]] * is_prelu,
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


def _shift_in(name: str, summary: Summary) -> str:
    if summary.kind in ("category", "boolean"):
        share = "larger" if summary.gap > 0 else "smaller"
        return f"a {share} share of {name} = {summary.level or 'true'}"
    words = ("earlier", "later") if summary.kind == "date" else ("lower", "higher")
    return f"{words[summary.gap > 0]} {name}"


def difference(
    result: "HTestResult", pattern: Pattern, summaries: Mapping[str, Summary], alone: bool
) -> str:
    """`alone` says whether any of the named variables differs on its own."""
    focus, rest = sides(result, result.focus)
    more, less = (focus, rest) if pattern.focus_has_more else (rest, focus)
    along = joined(pattern.variables)
    along = f"along a combination of {along}" if len(pattern.variables) > 1 else f"in {along}"
    if pattern.kind == "shift":
        shifts = joined([_shift_in(name, summaries[name]) for name in pattern.variables])
        found = f"a shift: compared with {rest}, {focus} has {shifts}."
    elif pattern.kind == "spread":
        found = f"a change of spread: {along}, the spread is wider in {more} than in {less}."
    else:
        found = f"in the tails: {along}, extreme values are more common in {more} than in {less}."
    if not result.reject:
        return f"The test detected no difference. The largest gap, which may be chance, is {found}"
    if len(pattern.variables) > 1 and pattern.kind != "shift" and not alone:
        found += " None of these clearly differs alone, which points to how they vary together."
    return f"The main difference is {found}"


def witness_formula(witness: Witness) -> str:
    coefficients = list(witness.coefficients.items())
    used = sorted(witness.direction.nonzero()[0], key=lambda j: -abs(witness.direction[j]))
    shown = used[:_MOST_TERMS]
    terms = "".join(
        f" {'-' if size < 0 else '+'} {abs(size):.4g} * {name}"
        for name, size in (coefficients[j] for j in shown)
    )
    if n_hidden := len(used) - len(shown):
        terms += f" + {counted(n_hidden, 'smaller term')}"
    shape = {-1: "|u|", 0: "max(u, 0)"}.get(witness.slope, f"max(u, {witness.slope:g} u)")  # type: ignore[call-overload]
    return f"{'-' * (witness.sign < 0)}{shape}, where u = {witness.intercept:.4g}{terms}"


def effect_size(result: "HTestResult", effect: "Effect | None") -> str:
    if effect is None:
        return "There are too few rows, pairs or clusters to hold some out for an effect size."
    focus, rest = sides(result, effect.group)
    is_within = result._sample is not None and result._sample.strata is not None
    rest += " in the same pair or stratum" * is_within
    switched = len(result.groups) > 2 and effect.group != result.focus
    return (
        f"Fitted on half of the data and measured on the other {effect.n_held_out:,} rows, the "
        f"witness has a Cliff's delta of {effect.estimate:.2f} ({100 * effect.confidence:g}% "
        f"interval {effect.low:.2f} to {effect.high:.2f}): it scores a row of {focus} above one "
        f"of {rest} in {(1 + effect.estimate) / 2:.0%} of comparisons, where 50% is chance."
        + f" In the half used for fitting, it was {focus} that stood out most."
        * switched
    )
