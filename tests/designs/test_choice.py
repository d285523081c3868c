"""The approximate designs serve every statistic, and stored results replay them."""

import numpy as np
import pytest

from benchmarks import confounded_data, series_data
from benchmarks.observational import call_for
from prelutst import HTestResult, prelu_test, two_sample_test

MAKERS = {
    "time": lambda rng: series_data.halves(rng, 0.2, 120),
    "adjust": lambda rng: confounded_data.linear(rng, 120),
}


@pytest.fixture(params=MAKERS)
def shifted(request, rng):
    frame = MAKERS[request.param](rng)
    frame["y0"] += 3 * frame["group"]
    return frame


@pytest.mark.parametrize("statistic", ["energy", "mmd", "hotelling", "wasserstein", "lepage", "ks"])
def test_comparison_tests(statistic, shifted):
    formula, design = call_for(shifted)
    result = two_sample_test(shifted, formula, statistic=statistic, n_resamples=39, rng=1, **design)
    assert result.reject
    assert result.is_approximate


def test_early_stopping_and_storage(shifted, tmp_path):
    formula, design = "y1 + y2 ~ group", call_for(shifted)[1]
    full = prelu_test(shifted, formula, rng=1, n_resamples=499, **design)
    early = prelu_test(shifted, formula, rng=1, n_resamples=499, early_stop=True, **design)
    n_drawn = len(early.null_distribution)
    assert n_drawn < 499
    np.testing.assert_allclose(early.null_distribution, full.null_distribution[:n_drawn], rtol=1e-4)
    stored = HTestResult.from_json(full.to_json())
    assert (stored.design, stored.parameter) == (full.design, full.parameter)
