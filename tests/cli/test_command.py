import subprocess
import sys

import numpy as np
import pandas as pd
import pytest

from prelutst import prelu_test
from prelutst.cli import main
from prelutst.cli.flags import make_parser
from prelutst.options import TEST_OPTIONS


@pytest.fixture
def path(table, tmp_path):
    table.to_csv(tmp_path / "a.csv", index=False)
    return tmp_path / "a.csv"


def test_it_prints_explains_and_reports(path, table, tmp_path, capsys):
    report = tmp_path / "out.md"
    assert main([str(path), "x1 ~ period", "--explain", "--seed=1", "--report", str(report)]) == 0
    result = prelu_test(table, "x1 ~ period", rng=1)
    assert capsys.readouterr().out == f"{result}\n{result.explain()}\n"
    assert "# Comparison of x1 by period" in report.read_text()


def test_every_option_has_a_flag_and_flags_reach_the_test(path, table, run):
    assert set(TEST_OPTIONS) <= set(vars(make_parser().parse_args(["a", "b"])))
    printed = run(path, "x1 ~ period", "--slopes", "-0.5", "0", "--strata", "colour")
    expected = prelu_test(table, "x1 ~ period | colour", slopes=(-0.5, 0), rng=1, n_resamples=39)
    assert printed["threshold"] == expected.threshold


@pytest.mark.parametrize(
    "options",
    [
        {"time": "day", "block_length": 4},
        {"adjust": "log(größe) + colour"},
        {"na_action": "keep", "scale": "within"},
    ],
)
def test_designs_give_what_they_give_in_python(options, table, tmp_path, run):
    table = table.assign(day=pd.date_range("2020-01-01", periods=80)).sort_values("period")
    flags = [f"--{name.replace('_', '-')}={value}" for name, value in options.items()]
    expected = prelu_test(table, ". ~ period", **options, rng=1, n_resamples=39)
    table.to_csv(tmp_path / "all.csv", index=False)
    for name, rows in table.groupby("period"):
        rows.drop(columns="period").to_csv(tmp_path / f"{name}.csv", index=False)
    for data in (
        [tmp_path / "all.csv", ". ~ period"],
        [tmp_path / "after.csv", tmp_path / "before.csv"],
    ):
        printed = run(*data, *flags)
        assert (printed["threshold"], printed["design"]) == (expected.threshold, expected.design)


@pytest.mark.parametrize("flags", [["--time", "z"], ["--adjust", "log(z)"], ["--subset", "z > 0"]])
def test_a_doubt_is_raised_whichever_flag_uses_the_column(flags, table, tmp_path, refusal):
    table.assign(z=["soon", *np.arange(79) / 2]).to_csv(path := tmp_path / "a.csv", index=False)
    assert "'soon' in row 2" in refusal(path, "x1 ~ period", *flags)
    assert "'soon' in row 2" in refusal(path, path, *flags)


def test_two_files_are_compared_on_their_shared_columns(table, tmp_path, run):
    x, y = (rows.drop(columns="period") for _, rows in table.groupby("period"))
    x.assign(extra=1).to_csv(tmp_path / "a.csv", index=False)
    y[y.columns[::-1]].to_csv(tmp_path / "b.csv", index=False, sep=";", decimal=",")
    printed = run(tmp_path / "a.csv", tmp_path / "b.csv")
    assert printed["threshold"] == prelu_test(x, y, rng=1, n_resamples=39).threshold
    assert [group["label"] for group in printed["groups"]] == ["a.csv", "b.csv"]
    assert any("'extra'" in note for note in printed["notes"])


@pytest.mark.parametrize(
    ("arguments", "cause"),
    [
        (["x1 ~ perod"], "Did you mean 'period'?"),
        (["x1 ~ period", "--margin", "0.1"], "Give `--explain` or `--report` too"),
        (["x1 ~ period + colour"], "--adjust colour"),
        (["x1 ~ period", "--n-resamples", "0"], "--n-resamples"),
        (["x1 ~ period", "--sed", "1"], "Did you mean --seed?"),
        (["x1 ~ period", "--report", "a.pdf"], "must end in"),
        (["absent.csv"], "cannot be opened"),
        (["x1"], "neither a file nor a formula"),
    ],
)
def test_errors_are_one_line_in_terms_of_flags(path, arguments, cause, refusal):
    assert cause in refusal(path, *arguments)


def test_help_loads_nothing_heavy():
    command = [sys.executable, "-X", "importtime", "-m", "prelutst", "--help"]
    done = subprocess.run(command, capture_output=True, text=True, check=True)
    assert "--report" in done.stdout
    assert "numpy" not in done.stderr


def test_a_subset_of_a_survey_keeps_all_its_units(run, tmp_path, rng):
    rows = np.arange(300)
    frame = pd.DataFrame({"y": rng.normal(size=300), "g": rows % 2, "stratum": rows // 100})
    frame = frame.assign(w=rng.uniform(1, 3, 300), age=rng.integers(80, size=300)).round(3)
    frame.to_csv(tmp_path / "survey.csv", index=False)
    flags = "--weights", "w", "--survey-strata", "stratum", "--subset", "age > 40"
    result = run(tmp_path / "survey.csv", "y ~ g", *flags)
    options = {"weights": frame["w"] * (frame["age"] > 40), "survey_strata": "stratum"}
    expected = prelu_test(frame, "y ~ g", **options, n_resamples=39, rng=1)
    assert result["null_distribution"] == pytest.approx(expected.null_distribution)
    assert result["format_version"] == 3
