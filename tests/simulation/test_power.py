import json

import matplotlib.pyplot as plt
import numpy as np
import pandas as pd
import pytest
from statsmodels.stats.power import TTestIndPower

from prelutst.simulation import SCENARIOS, plot_power, power_study, sample_size, scenario
from tests.truth import binomial_range

SMALL = {"n_simulations": 30, "n_resamples": 39}


class Shifted:
    """A sampler that counts its calls, and can be interrupted."""

    def __init__(self, interrupt_at=None):
        self.calls, self.interrupt_at = 0, interrupt_at

    def __call__(self, n, m, rng):
        self.calls += 1
        if self.calls == self.interrupt_at:
            raise KeyboardInterrupt
        return rng.normal(size=n), rng.normal(0.8, size=m)


def test_simulated_power_matches_the_t_tests_formula():
    study = power_study(Shifted(), 20, tests="hotelling", n_simulations=300, rng=1)
    low, high = binomial_range(300, TTestIndPower().power(0.8, 20, 0.05))
    assert low <= study["rejections"].item() <= high
    assert study["low"].item() < study["power"].item() < study["high"].item()


def test_the_sample_size_matches_the_t_tests_formula():
    found = sample_size(Shifted(), statistic="hotelling", n_simulations=150, rng=1)
    low, high = binomial_range(150, TTestIndPower().power(0.8, found.n, 0.05))
    assert low <= 0.8 * 150 <= high


def test_a_power_out_of_reach_is_an_error():
    with pytest.raises(ValueError, match="max_n"):
        sample_size("null", max_n=16, rng=1, **SMALL)


def test_a_study_that_cannot_mean_what_it_says_warns():
    with pytest.warns(UserWarning, match="cannot reject at level 0.001"):
        power_study("null", 20, alpha=0.001, n_simulations=2, rng=1)
    with pytest.warns(UserWarning, match="gave 9 and 9"):
        power_study(lambda n, m, rng: tuple(rng.normal(size=(2, 9))), 50, n_simulations=2, rng=1)


def test_the_number_of_workers_changes_nothing():
    alone, shared = (power_study("L1", [20, 40], rng=1, n_jobs=n, **SMALL) for n in (1, 2))
    pd.testing.assert_frame_equal(alone, shared)


def test_an_interrupted_study_resumes_with_its_own_seed(tmp_path):
    path = tmp_path / "study.jsonl"
    with pytest.raises(KeyboardInterrupt):
        power_study(Shifted(interrupt_at=29), 15, checkpoint=path, **SMALL)
    with path.open("a") as file:
        file.write('{"key": "cut o')
    resumed = power_study(sampler := Shifted(), 15, checkpoint=path, **SMALL)
    assert sampler.calls == 1 + 5
    assert resumed.attrs["seed"] == json.loads(path.read_text().splitlines()[0])["seed"]
    fresh = power_study(Shifted(), 15, rng=resumed.attrs["seed"], **SMALL)
    pd.testing.assert_frame_equal(resumed, fresh)


def test_a_checkpoint_is_not_reused_for_another_effect(tmp_path):
    options = SMALL | {"checkpoint": tmp_path / "study.jsonl", "rng": 1}
    weak, strong = (power_study(scenario("L1", effect=e), 20, **options) for e in (0, 5))
    assert weak["power"].item() < strong["power"].item() == 1


def test_another_file_is_never_written_to(tmp_path):
    (path := tmp_path / "data.csv").write_text("a,b\n")
    with pytest.raises(ValueError, match="not a study's checkpoint"):
        power_study("L1", 10, checkpoint=path)
    assert path.read_text() == "a,b\n"


def test_a_small_pilot_warns_and_one_table_gives_the_level(frame):
    table = frame.drop(columns="period")
    with pytest.warns(UserWarning, match="overstated"):
        power_study((table[:40], table[40:]), 30, rng=1, **SMALL)
    study = power_study(table, 20, n_simulations=60, n_resamples=39, alpha=0.5, rng=1)
    low, high = binomial_range(60, 0.5)
    assert low <= study["rejections"].item() <= high


@pytest.mark.parametrize(
    ("name", "measure", "expected"),
    [
        ("L1", lambda x, y: y[:, 0].mean(), 0.3),
        ("L2", lambda x, y: y[:, 0].var(), 1 + 0.5**2 / 4),
        ("L3", lambda x, y: y[:, 0].mean(), 0.4 / np.hypot(1, 0.4) * np.sqrt(2 / np.pi)),
        ("S1", lambda x, y: y[:, 0].var(), 1.8),
        ("S3", lambda x, y: np.quantile(y[:, 0], 0.9), 1.638),
        ("XOR1", lambda x, y: np.mean(x[:, 0] * x[:, 1] - y[:, 0] * y[:, 1]), 0.4),
        ("XOR2", lambda x, y: np.mean(x[:, 0] * x[:, 1] - y[:, 0] * y[:, 1]), 0.5),
        ("L1-H", lambda x, y: np.median(y[:, 0]), 0.5),
        ("S1-H", lambda x, y: np.quantile(y[:, 0], 0.75), 0.8165 * np.sqrt(2.5)),
    ],
)
def test_scenarios_have_the_papers_moments(name, measure, expected):
    assert measure(*scenario(name, 3)(200_000, 200_000, 1)) == pytest.approx(expected, abs=0.02)


def test_a_study_plots_a_panel_for_each_scenario():
    study = power_study(SCENARIOS, [10, 20], n_simulations=1, n_resamples=19, rng=1)
    axes = plot_power(study)
    assert [ax.get_title("left") for ax in axes] == [f"{name}, d = 2" for name in SCENARIOS]
    plt.close("all")
