"""Power analysis: the paper's scenarios, simulated power, and sample sizes."""

from prelutst.simulation.planning import SampleSize, sample_size
from prelutst.simulation.plots import plot_power
from prelutst.simulation.power import power_study
from prelutst.simulation.scenarios import SCENARIOS, Scenario, scenario

__all__ = [
    "SCENARIOS",
    "SampleSize",
    "Scenario",
    "plot_power",
    "power_study",
    "sample_size",
    "scenario",
]
