"""A design from a simulated table, in the table's own order, and a plain test that uses it."""

import numpy as np
import pandas as pd

from prelutst.columns.variables import read_variable
from prelutst.designs.choice import design_for
from prelutst.samples.sample import Blocks, Sample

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


def p_value_of_mean_gaps(frame, rng):
    design, y = design_of(frame), frame.filter(like="y").to_numpy()
    labellings = np.vstack([design.observed, design.random_labellings(rng, 99)])
    values = sum(np.sum((y.T @ design.contrasts(labellings, g)) ** 2, 0) for g in design.compared)
    return np.mean(values >= values[0] * (1 - 1e-5))
