import subprocess
import sys

import numpy as np
import pandas as pd
import pytest

import prelutst
from prelutst import limits, prelu_ipm, prelu_test, two_sample_test


@pytest.mark.parametrize(
    ("options", "message"),
    [
        ({"n_resample": 99}, "Did you mean `n_resamples`"),
        ({"seed": 1}, "Did you mean `rng`"),
        ({"zzz": 1}, "The options are"),
        ({"calibration": "permute"}, "Did you mean 'permutation'"),
        ({"scale": True}, "Choose from"),
        ({"na_action": "drop"}, "`na_action`"),
        ({"alpha": 5}, "between 0 and 1"),
        ({"alpha": np.nan}, "between 0 and 1"),
        ({"n_resamples": 0}, "from 1 to 10,000,000"),
        ({"n_resamples": 10**12}, "from 1 to 10,000,000"),
        ({"n_resamples": 9.5}, "whole number"),
        ({"n_starts": 10**6}, "from 1 to 10,000"),
        ({"slopes": (0, 1)}, "sees only means"),
        ({"slopes": 0.5}, "two numbers"),
        ({"slopes": (0, 0), "variant": "adaptive"}, "applies only"),
        ({"learning_rate": -1}, "`learning_rate`"),
        ({"rng": -1}, "`rng`"),
        ({"n_jobs": 0}, "`n_jobs`"),
        ({"early_stop": "yes"}, "`early_stop`"),
        ({"levels": "xy"}, "must list"),
        ({"levels": ["x", "x"]}, "two different"),
    ],
    ids=str,
)
def test_a_bad_option_is_named(options, message):
    with pytest.raises((ValueError, TypeError), match=message):
        prelu_test([1, 2, 3], [4, 5, 6], **options)


def test_options_that_do_not_apply_are_refused():
    with pytest.raises(ValueError, match="has no search"):
        two_sample_test([1, 2], [3, 4], statistic="mmd", n_starts=3)
    with pytest.raises(ValueError, match="no adaptive variant"):
        two_sample_test([1, 2], [3, 4], statistic="mmd", variant="adaptive")
    with pytest.raises(ValueError, match="not a distance"):
        prelu_ipm([1, 2], [3, 4], variant="adaptive")


def test_the_seed_and_options_replay_any_run(frame):
    for rng in (None, np.random.default_rng(3)):
        first = prelu_test(frame, ". ~ period", rng=rng, scale="whiten", n_starts=5)
        assert two_sample_test(frame, ". ~ period", rng=first.seed, **first.options) == first
    assert prelu_test(frame, ". ~ period").seed != prelu_test(frame, ". ~ period").seed


def test_too_many_encoded_columns_are_refused_before_they_are_made():
    n_levels = limits.MAX_ENCODED_COLUMNS + 1
    data = {"code": pd.Categorical(np.repeat(range(n_levels), 2)), "g": [0, 1] * n_levels}
    with pytest.raises(ValueError, match="Leave out 'code', which has 50,001 levels"):
        prelu_test(data, "code ~ g")


def test_work_that_cannot_fit_is_refused(monkeypatch, rng):
    monkeypatch.setattr(limits, "available_memory", lambda: 10**8)
    with pytest.raises(MemoryError, match="lower `n_starts`"):
        prelu_test(*rng.normal(size=(2, 50, 20)), n_starts=10_000)


def test_importing_loads_nothing_heavy():
    code = (
        "import sys, prelutst.cli; print(sorted({'numpy', 'pandas', 'torch'} & set(sys.modules)))"
    )
    assert subprocess.check_output([sys.executable, "-c", code], text=True).strip() == "[]"


def test_every_public_name_resolves_and_is_documented():
    assert all(getattr(prelutst, name).__doc__ for name in prelutst.__all__)


def test_the_bar_shows_only_when_asked_or_watched(capsys):
    prelu_test(range(20), range(20))
    assert capsys.readouterr().err == ""
    prelu_test(range(20), range(20), progress=True)
    assert "/1000" in capsys.readouterr().err


@pytest.mark.parametrize("function", [prelutst.prelu_ksample_test, prelutst.pairwise_prelu_test])
def test_values_and_their_groups_are_not_taken_for_two_samples(function):
    with pytest.raises(TypeError, match="value ~ group"):
        function([1.5, 2.5, 3.5, 4.5], [0, 0, 1, 1])
