import os

import numpy as np
import pandas as pd
import pytest
from hypothesis import settings

os.environ.setdefault("MPLBACKEND", "agg")
settings.register_profile("seeded", derandomize=True, deadline=None, database=None)
settings.load_profile("seeded")


@pytest.fixture
def rng():
    return np.random.default_rng(2024)


@pytest.fixture
def frame(rng):
    """Eighty rows of several types, with a shift in `x1`."""
    period = np.tile(["before", "after"], 40)
    return pd.DataFrame(
        {
            "x1": rng.normal(size=80) + 1.5 * (period == "after"),
            "x2": rng.gamma(4, size=80),
            "colour": rng.choice(["red", "green", "blue"], 80),
            "period": period,
        }
    )


@pytest.fixture(params=["fused", "torch"])
def engine(request, monkeypatch):
    """Runs a test on the fused CPU kernels, and on the torch path that GPUs take."""
    monkeypatch.setenv("PRELUTST_FUSED", "1" if request.param == "fused" else "0")
    return request.param
