"""A result's own rows, seen through its witness: what the explanation and the plots start from."""

from typing import TYPE_CHECKING, NamedTuple

import numpy as np

from prelutst.arrays import Floats
from prelutst.calibration.design import Design
from prelutst.inputs.sample import Sample
from prelutst.options import Options, resolve_options
from prelutst.results.witness import Witness

if TYPE_CHECKING:
    from prelutst.results.htest import HTestResult


class Reading(NamedTuple):
    sample: Sample
    witness: Witness
    projections: Floats
    weights: Floats
    """Positive on the focus group, under the result's design."""


def witness_options(result: "HTestResult") -> Options:
    """The result's options; for a test with no witness of its own, those of the standard one."""
    options = dict(result.options)
    if options["statistic"] not in ("prelu", "relu"):
        options = {name: options[name] for name in ("alpha", "scale")}
    return resolve_options(**options, rng=result.seed)


def why_unreadable(result: "HTestResult") -> str | None:
    if result._sample is None:
        return (
            "This result does not hold its rows. Run the test again, or save results with "
            "`to_json(include_data=True)`."
        )
    return None if result.parameter["d"] else "Every variable is constant, so there is no gap."


def read_result(result: "HTestResult") -> Reading:
    if reason := why_unreadable(result):
        raise ValueError(reason)
    sample, witness = result._sample, result.witness
    assert sample is not None
    members = sample.groups == sample.labels.index(result.focus)
    if witness is None:
        from prelutst.procedure import measure

        witness = measure(sample.against_the_rest(members), witness_options(result)).witness
        assert witness is not None
    weights = Design(*sample.codes).weights(members[:, None], np.float64)[:, 0]
    return Reading(sample, witness, witness._project_variables(sample.variables), weights)
