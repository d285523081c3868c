"""The table against the tableone package, the AUC against theory, and margins."""

import numpy as np
import pandas as pd
import pyreadstat
import pytest
from scipy.stats import norm
from tableone import TableOne

from prelutst import HTestResult, prelu_test, two_sample_test
from prelutst.cli import main
from prelutst.explanation.reading import Reading
from prelutst.explanation.separation import separation_of
from tests.truth import binomial_range

QUICK = {"n_resamples": 39, "rng": 1}


def numbers(cell):
    return [float(each.strip("()[],")) for each in cell.replace(",", ", ").split()]


def test_the_figures_are_those_of_tableone(frame):
    frame = frame.assign(x2=frame["x2"] ** 4, smokes=frame["x1"] > 1.2)
    frame.loc[:4, "x1"] = np.nan
    names = ["x2", "colour", "x1", "smokes"]
    explanation = prelu_test(
        frame, " + ".join(names) + " ~ period", na_action="keep", **QUICK
    ).explain()
    assert list(dict.fromkeys(explanation.table_one["Variable"])) == names
    assert explanation.table_one["Summary"][[0, 4]].tolist() == ["median [IQR]", "mean (SD)"]
    options = {"groupby": "period", "smd": True, "decimals": 6, "nonnormal": ["x2"]}
    theirs = TableOne(frame, names, ["colour", "smokes"], **options).tableone.droplevel(0, axis=1)
    for row in explanation.summaries.itertuples():
        own = theirs[theirs.index.get_level_values(0).str.startswith(f"{row.variable},")]
        figures = {"x1": [row.mean, row.sd], "x2": [row.median, row.q1, row.q3]}.get(row.variable)
        cells = own[row.group].droplevel(0).rename(str.lower)
        cell = cells.iloc[0] if figures else cells[row.level]
        assert (figures or [row.count, row.percent]) == pytest.approx(numbers(cell), abs=1e-5)
        assert abs(row.smd) == pytest.approx(
            abs(float(own.filter(like="SMD").iloc[0, 0])), abs=6e-4
        )
        assert row.n_missing == int(own["Missing"].iloc[0] or 0)


def auc_of(*data, **options):
    result = two_sample_test(*data, statistic="hotelling", n_resamples=19, rng=1, **options)
    return separation_of(Reading(result))


def test_the_auc_is_near_the_best_for_a_shift_and_sees_what_no_line_does(rng):
    x, y = rng.normal(size=(2, 600, 2))
    assert auc_of(x + np.array([1, 0]), y).estimate == pytest.approx(norm.cdf(0.5**0.5), abs=0.04)
    x[:, 1] = np.abs(x[:, 1]) * np.sign(x[:, 0])
    assert auc_of(x, y).estimate == pytest.approx(0.75, abs=0.05)


def test_the_auc_holds_a_half_where_only_the_strata_tell_the_groups_apart(rng):
    site = np.arange(48) // 24
    data = pd.DataFrame({"site": site, "g": (np.arange(48) % 24 < 6) ^ (site == 1)})

    def misses(formula):
        found = auc_of(data.assign(y=4 * site + rng.normal(size=48)), formula)
        return not found.low <= 0.5 <= found.high

    assert sum(misses("y ~ g | site") for _ in range(100)) <= binomial_range(100, 0.05)[1]
    assert sum(misses("y ~ g") for _ in range(30)) > binomial_range(30, 0.05)[1]


def test_a_margin_sorts_the_differences(rng):
    x = pd.DataFrame(rng.normal(size=(800, 3)), columns=["far", "near", "edge"])
    explanation = prelu_test(x + np.array([1, 0.01, 0.3]), x, **QUICK).explain(margin=0.3)
    assert explanation.margins["verdict"].tolist() == ["beyond", "within", "undecided"]
    text = " ".join(str(explanation).split())
    assert text.startswith("On rows that it has not seen")
    assert "surely beyond it for far; surely within it for near; undecided for edge" in text


def test_an_interval_that_rules_nothing_out_is_withheld_with_the_reason(rng):
    data = {"y": rng.lognormal(size=40), "z": rng.normal(size=40), "unit": np.arange(40) // 10}
    with pytest.warns(UserWarning, match="cannot reject"):
        result = prelu_test(data, "y + z ~ I(unit > 1)", cluster="unit", alpha=0.001, **QUICK)
    assert result.explain().table["low"].isna().all()
    assert "An interval is withheld where" in " ".join(str(result.explain()).split())


def test_labels_and_names_reach_the_text_and_are_stored(frame, tmp_path, capsys):
    x, y = (frame.loc[frame["period"] == each, ["x1", "x2"]] for each in ("before", "after"))
    result = prelu_test(x, y, labels={"x1": "Weight (kg)"}, names=("old", "new"), **QUICK)
    opened = HTestResult.from_json(result.to_json(include_data=True))
    assert 'Weight (kg) tend to be lower in group "old"' in opened.explain().sentence
    assert opened.sentence().startswith('The distributions of groups "old" (n = 40) and "new"')
    assert "of Mass and x2" in opened.report(tmp_path / "a.md", labels={"x1": "Mass"}).read_text()
    with pytest.raises(ValueError, match="Did you mean 'x1'"):
        opened.explain(labels={"X1": "Mass"})
    pyreadstat.write_sav(frame, tmp_path / "a.sav", column_labels={"x1": "Weight (kg)"})
    main([str(tmp_path / "a.sav"), "x1 ~ period", "--explain", "--margin", "0.1", "--seed", "1"])
    assert "surely beyond it for Weight (kg)" in " ".join(capsys.readouterr().out.split())


def test_a_matching_variable_differs_by_nothing_and_levels_keep_their_order(frame):
    bands = pd.Categorical(frame["colour"], ["red", "green", "blue"])
    frame = frame.assign(pair=frame.index // 2, age=frame.index // 2 * 0.7, colour=bands)
    result = prelu_test(frame, "x1 + age + colour ~ period | pair", **QUICK)
    explanation = HTestResult.from_json(result.to_json(include_data=True)).explain()
    assert "excludes 0 for age" not in " ".join(str(explanation).split())
    assert explanation.table.set_index("variable").loc["age", "difference"] == 0
    assert [each.split(",")[0] for each in explanation.table_one["Summary"][2:]] == [
        *bands.categories
    ]


def test_a_margin_tells_what_is_missing_from_what_is_measured(rng):
    x = rng.normal(size=600)
    result = prelu_test(np.where(np.arange(600) % 2, x, np.nan), x, na_action="keep", **QUICK)
    text = " ".join(str(result.explain(margin=0.4)).split())
    assert "beyond it for the share of x that is missing; surely within it for x." in text
