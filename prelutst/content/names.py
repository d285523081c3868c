"""How groups, levels and designs are called in a sentence or on a plot."""

import re

from prelutst.explanation.columns import Column
from prelutst.messages import joined
from prelutst.records.outcome import Outcome
from prelutst.samples.sample import Sample

# More names than these would bury the sentence.
MOST_NAMED = 5


def group_label(result: Outcome, label: object, quote: str = '"') -> str:
    """A number or a truth value says little alone, so it comes with its column: `vote = 1`."""
    if not re.fullmatch(r"-?[\d.]+|true|false", str(label), re.IGNORECASE):
        return f"{quote}{label}{quote}"
    if result.group_name.casefold() == "group":
        return str(label)
    name = re.sub(r"^I\((.*)\)$", r"\1", result.labels.get(result.group_name, result.group_name))
    return f"({name}) = {label}" if re.search("[<>=]", name) else f"{name} = {label}"


def sides(result: Outcome, focus: object) -> tuple[str, str]:
    """The focus group and the rest, as they are named in a sentence."""
    others = [label for label in result.groups if label != focus]
    rest = f"group {group_label(result, others[0])}"
    rest = rest if len(others) == 1 else "the other groups together"
    return f"group {group_label(result, focus)}", rest


def trait(column: Column, value: float | None) -> str:
    return column.title if value is None else f"{column.title} = {column.value_text(value)}"


def are_pairs(sample: Sample) -> bool:
    return sample.strata is not None and sum(sample.sizes) == 2 * sample.strata.count


def like_with_like(sample: Sample) -> str:
    """Which rows a design compares, as in "within pairs (id)". Empty if it compares any."""
    parts = []
    if sample.strata and sample.clusters and sample.clusters.count <= sample.strata.count:
        parts.append(f"within units of {sample.clusters.name}")
    elif sample.strata:
        parts.append(f"within {'pairs' if are_pairs(sample) else 'strata'} ({sample.strata.name})")
    if sample.covariates:
        names = [each.name for each in sample.covariates if each.origin != "marker"]
        parts.append(f"adjusted for {joined(names, MOST_NAMED)}")
    return " and ".join(parts)


def dependence(sample: Sample) -> str:
    """What the errors allow for. Empty for independent rows."""
    if sample.time:
        return f"the resemblance of rows that are close in time ({sample.time.name})"
    clusters, strata = sample.clusters, sample.survey_strata
    if sample.weights:
        units = clusters and f"the sampling units ({clusters.name})"
        return joined(
            [
                *filter(
                    None, ["the weights", units, strata and f"the survey's strata ({strata.name})"]
                )
            ]
        )
    return f"the resemblance of rows in one cluster ({clusters.name})" if clusters else ""
