"""Every statistic of a table goes through the one loop, with its early stop, workers and bar."""

import numpy as np
import pytest

from prelutst import prelu_anova

FORMULA = "y1 + y2 ~ arm * sex + age"
STATISTICS = ["omnibus", "permanova"]


@pytest.mark.parametrize("statistic", STATISTICS)
def test_each_term_stops_at_its_own_twentieth_large_resample(trial, statistic):
    whole, early = (
        prelu_anova(trial, FORMULA, statistic=statistic, early_stop=each, rng=1)
        for each in (False, True)
    )
    assert len(early["arm"].null_distribution) == 999
    for term in ("sex", "age", "arm:sex"):
        drawn = whole[term].null_distribution
        stop = np.flatnonzero(drawn >= whole[term].statistic)[19] + 1
        assert early[term].null_distribution == pytest.approx(drawn[:stop], rel=1e-4, abs=1e-5)
        assert early[term].p_value == 20 / stop


@pytest.mark.parametrize("statistic", STATISTICS)
def test_workers_are_used_and_change_nothing(trial, statistic, monkeypatch):
    from joblib import parallel_config

    from prelutst.nulls import runner

    scored, score = set(), runner._score_task

    def watched(statistic, *rest):
        scored.add(type(statistic).__name__)
        return score(statistic, *rest)

    monkeypatch.setattr(runner, "_score_task", watched)
    alone = prelu_anova(trial, FORMULA, statistic=statistic, rng=1)
    with parallel_config("threading"):
        assert prelu_anova(trial, FORMULA, statistic=statistic, rng=1, n_jobs=2) == alone
    assert scored == ({"PseudoF"} if statistic == "permanova" else {"Omnibus", "Additivity"})


@pytest.mark.parametrize(("statistic", "n_bars"), [("omnibus", 4), ("permanova", 1)])
def test_each_run_has_a_bar(trial, statistic, n_bars, capsys):
    prelu_anova(trial, FORMULA, statistic=statistic, n_resamples=99, progress=True, rng=1)
    assert capsys.readouterr().err.count(" 0/100 ") == n_bars


def test_a_wide_model_takes_few_labellings_at_once_and_gives_the_same(trial, monkeypatch):
    whole = prelu_anova(trial, FORMULA, statistic="permanova", n_resamples=99, rng=1)
    monkeypatch.setattr("prelutst.models.permanova._VALUES_AT_ONCE", 300)
    sliced = prelu_anova(trial, FORMULA, statistic="permanova", n_resamples=99, rng=1)
    assert sliced["sex"].null_distribution == pytest.approx(whole["sex"].null_distribution)
