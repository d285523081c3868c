import numpy as np
import pandas as pd
import pytest

from prelutst import prelu_test
from tests.designs.simulated import design_of, quick


def clustered(rng, sizes):
    cluster = np.repeat(np.arange(len(sizes)), sizes)
    y = rng.normal(size=len(sizes))[cluster] + rng.normal(size=len(cluster))
    return pd.DataFrame({"y0": y, "cluster": cluster, "group": 2 * cluster // len(sizes)})


def test_sizes_that_do_not_go_with_the_groups_leave_the_test_exact(rng):
    frame = clustered(rng, [2, 9, 5, 3] * 6)
    for variant in ("standard", "omnibus"):
        result = prelu_test(frame, "y0 ~ group", cluster="cluster", variant=variant, **quick)
        assert (result.is_approximate, sum(result.groups.values())) == (False, len(frame))


def test_no_resample_is_less_variable_than_the_observed_labelling(rng):
    frame = clustered(rng, [2] * 12 + [9] * 12)
    design = design_of(frame)
    contrasts = design.resampled(design.random_labellings(rng, 50), 0)
    same = np.equal.outer(*[frame["cluster"].to_numpy()] * 2)
    between = np.mean(design.variances._extremes)
    covariance, observed = (
        between * same + (1 - between) * np.eye(len(frame)),
        design.observed_contrast(0),
    )
    ratios = np.diag(contrasts.T @ covariance @ contrasts) / (observed @ covariance @ observed)
    assert 1 - 1e-5 <= ratios.min() <= ratios.max() < 1.6
    assert prelu_test(frame, "y0 ~ group", cluster="cluster", **quick).is_approximate


@pytest.mark.parametrize("shuffled", [False, True])
def test_other_statistics_get_clusters_of_like_size_and_say_so(rng, shuffled):
    frame = clustered(rng, [2, 3] * 6 + [8, 11] * 6)
    options = {"cluster": "cluster", "variant": "omnibus", **quick}
    result = prelu_test(
        frame.sample(frac=1, random_state=0) if shuffled else frame, "y0 ~ group", **options
    )
    assert (result.groups, result.n_dropped) == ({0: 30, 1: 30}, {0: 0, 1: 84})
    assert "84 rows of the larger ones were left out" in result.notes[0]
    assert result.statistic == prelu_test(frame, "y0 ~ group", **options).statistic


def test_pairs_far_apart_get_advice_and_close_ones_do_not(rng):
    pair = np.repeat(np.arange(25), 2)
    for spread, is_advised in ((20, True), (1, False)):
        frame = {"y": spread * rng.normal(size=25)[pair] + rng.normal(size=50), "g": [0, 1] * 25}
        frame["z"] = rng.normal(size=50)
        notes = prelu_test(frame, "y + z ~ g", strata=pair, **quick).notes
        assert any("between strata" in note and "omnibus" in note for note in notes) == is_advised
