"""A result's own rows, seen through its witness: what the explanation and the plots start from."""

from typing import NamedTuple

from prelutst.arrays import Floats
from prelutst.designs.choice import design_for
from prelutst.inputs.sample import Sample
from prelutst.options import Options, resolve_options
from prelutst.outcome import Outcome
from prelutst.statistics.methods import find_method
from prelutst.witness import Witness


class Reading(NamedTuple):
    sample: Sample
    witness: Witness
    projections: Floats
    weights: Floats
    """Positive on the focus group, under the result's design."""


def witness_options(result: Outcome) -> Options:
    """The result's options; for a test with no witness of its own, those of the standard one."""
    options = dict(result.options)
    if not find_method(options["statistic"], options["variant"]).has_witness:
        options = {name: options[name] for name in ("alpha", "scale")}
    return resolve_options(**options, rng=result.seed)


def why_unreadable(result: Outcome) -> str | None:
    if result._sample is None:
        return (
            "This result does not hold its rows. Run the test again, or save results with "
            "`to_json(include_data=True)`."
        )
    return None if result.parameter["d"] else "Every variable is constant, so there is no gap."


def read_result(result: Outcome) -> Reading:
    if reason := why_unreadable(result):
        raise ValueError(reason)
    sample, witness = result._sample, result.witness
    assert sample is not None
    focus = sample.labels.index(result.focus)
    if witness is None:
        from prelutst.procedure import measure

        against = sample.against_the_rest(sample.groups == focus)
        witness = measure(against, witness_options(result)).witness
        assert witness is not None
    weights = design_for(sample, result.seed or 0).observed_weights(focus)
    return Reading(sample, witness, witness._project_variables(sample.variables), weights)
