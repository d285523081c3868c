"""Every statistic by name: what it is called, and how it is built on a pooled matrix."""

import importlib
from typing import NamedTuple

import numpy as np
import torch
from torch import Tensor

from prelutst.arrays import Floats
from prelutst.engine.devices import resolve_device
from prelutst.engine.statistic import Scores, Statistic
from prelutst.engine.threads import one_core
from prelutst.inputs.encoding import Encoded
from prelutst.ipm.adaptive import AdaptiveViews
from prelutst.ipm.line import LineSolver
from prelutst.ipm.paper import PaperSearch
from prelutst.ipm.sphere import SphereSearch
from prelutst.ipm.ties import MergedTies, distinct_rows
from prelutst.options import Options, Search
from prelutst.streams import Stream, stream


class Entry(NamedTuple):
    title: str
    symbol: str
    builder: str | None = None
    """`module.name` under `baselines`: called with (matrix, search, rng, device)."""


CATALOGUE = {
    "prelu": Entry("PReLU", "D"),
    "relu": Entry("ReLU", "D"),
    "sigmoid": Entry("Sigmoid", "D", "sigmoid.SigmoidSearch"),
    "dnn": Entry("Neural-network", "D", "dnn.NetworkSearch"),
    "mmd": Entry("MMD", "MMD2", "mmd.Mmd"),
    "mmd_fuse": Entry("MMD-FUSE", "FUSE", "mmd_fuse.MmdFuse"),
    "energy": Entry("Energy", "E", "energy.Energy"),
    "wasserstein": Entry("Wasserstein", "W", "wasserstein.Wasserstein"),
    "besov": Entry("Besov", "B", "besov.Besov"),
    "cucconi": Entry("Interpoint Cucconi", "C", "interpoint.Cucconi"),
    "lepage": Entry("Interpoint Lepage", "L", "interpoint.Lepage"),
    "ks": Entry("Interpoint Kolmogorov-Smirnov", "KS", "interpoint.KolmogorovSmirnov"),
    "hotelling": Entry("Hotelling", "T2", "hotelling.Hotelling"),
}


class _NothingVaries(Statistic):
    device = torch.device("cpu")

    def __call__(self, weights: Tensor) -> Scores:
        return Scores(weights.new_zeros(weights.shape[1]))


def _one_neuron(
    matrix: Floats, variant: str, search: Search, rng: np.random.Generator, device: torch.device
) -> Statistic:
    if variant == "paper":
        return PaperSearch(matrix, search, rng, device)
    if matrix.shape[1] == 1:
        return LineSolver(matrix[:, 0], search.slopes, device)
    return SphereSearch(matrix, search, rng, device)


def build_statistic(encoded: Encoded, options: Options) -> Statistic:
    matrix, device = encoded.matrix, resolve_device(options.device)
    if matrix.shape[1] == 0:
        return _NothingVaries()
    rng = stream(options.seed, Stream.STARTS)
    if builder := CATALOGUE[options.statistic].builder:
        module, name = builder.split(".")
        baseline = getattr(importlib.import_module(f"prelutst.baselines.{module}"), name)
        return baseline(matrix, options.search, rng, device)
    assert options.search is not None
    starts = distinct_rows(matrix)
    distinct = slice(None) if starts is None else starts
    # torch's idle threads would spin beside ours for most of a short test.
    with one_core():
        statistic = (
            AdaptiveViews(encoded, distinct, options.search, rng, device)
            if options.variant == "adaptive"
            else _one_neuron(matrix[distinct], options.variant, options.search, rng, device)
        )
    return statistic if starts is None else MergedTies(statistic, starts, len(matrix))
