"""An explanation in plain words. Each sentence says only what a test or an interval supports."""

from typing import TYPE_CHECKING

from prelutst.content.names import MOST_NAMED, like_with_like, sides, trait
from prelutst.content.table import limits_text
from prelutst.explanation.claims import Claim
from prelutst.explanation.differences import Difference
from prelutst.explanation.reading import Reading
from prelutst.explanation.relations import MOST_TRAITS
from prelutst.messages import counted, joined
from prelutst.witness import Witness

if TYPE_CHECKING:
    from prelutst.explanation.effect import Effect

MOST_TOLD = 6
_MOST_TERMS = 8
_SMALLEST_P = 0.001
_SHIFTS = {"date": ("earlier", "later"), "duration": ("shorter", "longer")}
_SHAPES = {
    "skew": "The values of {} lean more toward a long upper tail in {} than in {}",
    "tails": "For its spread, {} has longer tails in {} than in {}",
    "high": "Unusually high values of {} are more prominent in {} than in {}",
    "low": "Unusually low values of {} are more prominent in {} than in {}",
}


def _size(reading: Reading, claim: Claim, difference: Difference) -> str:
    """The difference with its interval, in the direction that the sentence gives."""
    if not claim.is_more:
        difference = difference._replace(limits=-difference.limits[:, [0, 2, 1]])
    estimate, low, high = limits_text(difference, claim.group)
    interval = f"{100 * (1 - reading.alpha):g}% interval {low} to {high}"
    if difference.measure != "mean":
        return f"by {estimate} percentage points, {interval}"
    kind = difference.column.variable.kind
    unit = {"date": " days", "duration": " days", "ordered": " steps"}.get(kind, "")
    if difference.limits[claim.group, 1] > 0:
        return f"by {estimate}{unit} on average, {interval}"
    return f"the means alone are less clear: by {estimate}{unit}, {interval}"


def _against_the_raw_figures(reading: Reading, claim: Claim, difference: Difference) -> str:
    if not reading.layout.adjusts:
        return ""
    column, members = difference.column, reading.sample.groups == claim.group
    values = 1.0 * ~column.present
    if difference.measure != "missing":
        members, values = members[column.present], column.standard[0]
    if difference.value is not None:
        values = 1.0 * (column.variable.values == difference.value)
    raw = values[members].mean() - values[~members].mean()
    is_reversed = raw * difference.limits[claim.group, 0] < 0
    return " Without that allowance, the raw figures point the other way." * bool(is_reversed)


def _statement(reading: Reading, claim: Claim) -> tuple[str, str]:
    """What is claimed, and the figures that go with it."""
    focus, rest = sides(reading.result, reading.sample.labels[claim.group])
    more, less = (focus, rest) if claim.is_more else (rest, focus)
    columns = [reading.columns[name] for name in claim.variables]
    name, *other = map(trait, columns, claim.values)
    where, how = f"in {focus} than in {rest}", "more" if claim.is_more else "less"
    match claim.kind:
        case "shift":
            word = _SHIFTS.get(columns[0].variable.kind, ("lower", "higher"))[claim.is_more]
            return f"Values of {name} tend to be {word} {where}", ""
        case "spread":
            texts = (
                f"{ratio:.{2 + (ratio < 0.1)}f}" if ratio < 100 else f"{ratio:,.0f}"
                for ratio in claim.figures
            )
            size = "".join(f"{text} times as far from the group's median" for text in texts)
            where = where.replace("the other groups together", "the other groups, on average")
            return f"Values of {name} are {how} spread out {where}", size
        case "shape" if claim.values[0] is None:
            return _SHAPES[claim.detail].format(name, more, less), ""
        case "shape" | "category":
            return f"Rows with {name} are {how} common {where}", ""
        case "missing":
            return f"Values of {name} are missing {how} often {where}", ""
        case "relation":
            size = "rank correlation {:.2f} against {:.2f}" if claim.figures else ""
            told = f"The relation between {name} and {other[0]} differs between {focus} and {rest}"
            return told, size.format(*(round(figure, 2) + 0.0 for figure in claim.figures))
        case "joint":
            return (
                f"At least one of {name} and {other[0]} has changed, since they go closely "
                f"together and have moved against each other in {focus}, compared with {rest}",
                "",
            )
    between = "the groups" if claim.detail == "test" else f"{focus} and {rest}"
    told = f"The distribution of {claim.variables[0]} differs between {between}"
    return f"{told}, though the data do not show clearly in what way", ""


def finding(reading: Reading, claim: Claim) -> str:
    """One claim as a sentence, with its size and its p-value."""
    told, size = _statement(reading, claim)
    caveat = ""
    if difference := reading.difference_for(claim):
        size = _size(reading, claim, difference)
        caveat = _against_the_raw_figures(reading, claim, difference)
    if compared := like_with_like(reading.sample):
        if reading.layout.strata_are_units and claim.kind in ("spread", "shape", "relation"):
            compared = compared.replace("within", "allowing for the", 1)
        told = f"{compared[0].upper()}{compared[1:]}, {told[0].lower()}{told[1:]}"
    p_value = f"< {_SMALLEST_P}" if claim.p_value < _SMALLEST_P else f"= {claim.p_value:.2g}"
    figures = "; ".join(
        filter(None, [size, f"{'adjusted ' * (claim.detail != 'test')}p {p_value}"])
    )
    return f"{told} ({figures}).{caveat}"


def opening(reading: Reading) -> str:
    """What to say where no variable is named."""
    if not reading.result.reject:
        return "The test detected no difference, so no variable is singled out."
    if any(claim.kind != "joint" for claim in reading.claims):
        return ""
    return "The groups differ, but no single variable can be singled out with confidence."


def findings_note(reading: Reading) -> str:
    """The guarantee, and why the table may seem to say more."""
    named = {name for claim in reading.claims for name in claim.variables}
    apart = [
        name
        for name, differences in reading.differences.items()
        for low, high in [each.limits[reading.focus, 1:] for each in differences]
        if name not in named and (low > 0 or high < 0)
    ]
    parts = []
    if all(each.origin == "axis" for each in reading.sample.variables):
        parts.append(
            "PCo1, PCo2 and so on are not variables of the data, but the main axes of the "
            "distances between rows (principal coordinates)."
        )
    elif reading.result.options.get("distance") == "aitchison":
        parts.append("The variables stand for their centred log-ratios, which the distance uses.")
    if reading.claims:
        parts.append(
            "The findings allow for everything that was examined, so the chance that any of them "
            f"is false is about {100 * reading.alpha:g}% at most. Other differences may have gone "
            "undetected."
        )
    if apart:
        why = "findings must pass a stricter test" if reading.result.reject else (
            "findings are made only when the overall test rejects"
        )  # fmt: skip
        names = joined(list(dict.fromkeys(apart)), MOST_NAMED)
        parts.append(f"An interval for {names} excludes 0, but {why}.")
    if reading.result.reject and len(reading.columns) > MOST_TRAITS:
        parts.append(f"With over {MOST_TRAITS:,} variables, their relations were not examined.")
    return " ".join(parts)


def overview(reading: Reading, findings: list[str]) -> list[str]:
    n_hidden = len(findings) - MOST_TOLD
    more = [f"There {'is' if n_hidden == 1 else 'are'} {counted(n_hidden, 'weaker finding')} too."]
    return [*filter(None, [opening(reading)]), *findings[:MOST_TOLD], *more * (n_hidden > 0)]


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


def witness_note(reading: Reading) -> str:
    """Comes before the formula."""
    focus, rest = sides(reading.result, reading.result.focus)
    borrowed = " The test that was run has no witness of its own." * (
        reading.result.witness is None
    )
    return (
        f"The witness is a score, from one PReLU neuron, that was fitted to set {focus} above "
        f"{rest} on average. It also fits chance, so a variable's place in it is not a finding."
        f"{borrowed}"
    )


def effect_size(reading: Reading, effect: "Effect | None") -> str:
    """The overall effect size, its interval and how to read it."""
    if effect is None:
        units = "independent units (rows, pairs, clusters or blocks of time)"
        return f"There are too few {units} for an overall effect size."
    focus, rest = sides(reading.result, effect.group)
    compared = like_with_like(reading.sample)
    estimate, low, high = (
        f"{round(figure, 2) + 0.0:.2f}" for figure in (effect.estimate, effect.low, effect.high)
    )
    return (
        f"The overall effect size is {estimate} ({100 * effect.confidence:g}% interval {low} to "
        f"{high}){f', {compared}' * bool(compared)}. It says how well one score, built from the "
        f"variables, tells {focus} from {rest} on rows that it has not seen: 0 is no better than "
        "chance, and 1 is without fail (Cliff's delta)."
    )
