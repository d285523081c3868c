"""A design from a simulated table, in the table's own order, and a plain test that uses it."""

import pandas as pd

from benchmarks.observational import call_for
from prelutst import prelu_ksample_test
from prelutst.columns.variables import read_variable
from prelutst.designs.choice import design_for
from prelutst.samples.sample import Blocks, Sample
from tests.truth import N_DATA_SETS

quick = {"n_resamples": 63, "rng": 1}


def sample_of(frame, block_length=None):
    def variables(letter):
        return tuple(read_variable(frame[name], name) for name in frame if name.startswith(letter))

    def blocks(name):
        return (Blocks(name, pd.factorize(frame[name])[0]),) if name in frame else ()

    groups, labels = pd.factorize(frame["group"], sort=True)
    roles = {"adjust": variables("z"), "time": variables("time")}
    roles |= {"strata": blocks("stratum"), "cluster": blocks("cluster")}
    return Sample(
        variables=variables("y"),
        groups=groups,
        labels=tuple(labels),
        roles=roles,
        block_length=block_length,
    )


def design_of(frame, block_length=None):
    return design_for(sample_of(frame, block_length), seed=0)


def p_values_of(make, rng):
    """From the public function, with the design that the columns' names give."""
    calls = ((frame, *call_for(frame)) for frame in (make(rng) for _ in range(N_DATA_SETS)))
    options = {"n_resamples": 59, "n_jobs": 1, "rng": rng}
    return [prelu_ksample_test(*data, **design, **options).p_value for *data, design in calls]
