"""A table of changes: its times, its stored forms, its report, and what is refused."""

import json
import pickle

import pandas as pd
import pytest
from statsmodels.datasets import nile

from prelutst import ChangepointResult, prelu_changepoints, prelu_test
from prelutst.cli import main

YEARS = pd.period_range("1871", periods=100, freq="Y")


@pytest.fixture
def river():
    return nile.load_pandas().data


def search(frame, formula="volume ~ year", **options):
    return prelu_changepoints(frame, formula, n_resamples=199, rng=1, **options)


@pytest.mark.parametrize(
    ("times", "expected"),
    [
        (YEARS.year, 1899),
        (YEARS, "1899"),
        (YEARS.to_timestamp(), pd.Timestamp("1899-01-01")),
        (
            pd.date_range("2021-03-01", periods=100, tz="Europe/Oslo"),
            pd.Timestamp("2021-03-29", tz="Europe/Oslo"),
        ),
        (
            pd.Categorical.from_codes(
                range(100), [f"w{100 - j}" for j in range(100)], ordered=True
            ),
            "w72",
        ),
    ],
)
def test_the_nile_fell_once_and_its_time_keeps_its_kind(times, expected, river):
    result = search(river.assign(year=times))
    (row,) = result.table.itertuples()
    assert (row.time, row.kind, row.changed) == (expected, "step", "volume down (mean 1098 to 850)")
    assert result.segments["start"][1] == expected
    assert result[expected].p_value == result.p_value
    assert pickle.loads(pickle.dumps(result)).table.equals(result.table)


def test_one_wild_value_does_not_turn_a_fall_into_a_rise(river):
    river.loc[60, "volume"] = 99999
    assert search(river).table["changed"][0].startswith("volume down (median")


def test_rows_of_one_time_stay_together(river):
    assert search(river.assign(year=(river["year"] - 1) // 10)).segments["n"].tolist() == [30, 70]


@pytest.mark.parametrize("suffix", ["html", "md", "tex", "docx"])
def test_a_stored_result_is_reported_with_or_without_a_change(suffix, river, tmp_path):
    for rows, n_changes in ((river, 1), (river[30:], 0)):
        stored = ChangepointResult.from_json(search(rows).to_json(include_data=True))
        assert (
            len(stored.table)
            == len(json.loads(json.dumps(stored.to_dict()))["changes"])
            == n_changes
        )
        assert stored.report(tmp_path / f"changes.{suffix}").stat().st_size > 2000
        assert ("No change" in stored.sentence()) == (not n_changes)


def test_the_rows_are_stored_only_when_asked_for(river):
    result = search(river, labels={"volume": "Flow"})
    assert [each.get_title("left") for each in result.plot()] == ["Flow", "Evidence"]
    assert len(ChangepointResult.from_json(result.to_json()).plot()) == 1
    with pytest.raises(ValueError, match="chosen from the data"):
        result[1899].explain()


@pytest.mark.parametrize(
    ("columns", "options", "reason"),
    [
        ({"year": list("abcdefghij") * 10}, {}, "has no order"),
        ({"year": list(range(5)) * 20}, {}, "5 distinct times"),
        ({"volume": 3.0}, {}, "constant"),
        ({}, {"min_size": 60}, "Lower `min_size`"),
        ({}, {"strata": "year"}, "Leave out the season"),
    ],
)
def test_what_cannot_be_searched_is_refused(columns, options, reason, river):
    with pytest.raises(ValueError, match=reason):
        search(river.assign(**columns), **options)


def test_ordered_groups_point_here(river):
    def notes(groups):
        return " ".join(prelu_test(river.assign(g=groups), "volume ~ g", n_resamples=19).notes)

    assert "prelu_changepoints" in notes((river["year"] - 1) // 10 * 10)
    assert "prelu_changepoints" not in notes(list("abcde") * 20)


def test_the_command_line_gives_the_same(river, tmp_path, capsys):
    river.assign(year=YEARS.to_timestamp()).to_csv(path := tmp_path / "nile.csv", index=False)
    flags = ["--changepoints", "--json", "--seed", "1", "--n-resamples", "199", "--min-size", "5"]
    assert main([str(path), "volume ~ year", *flags]) == 0
    printed = ChangepointResult.from_json(capsys.readouterr().out)
    assert printed.table.equals(search(river.assign(year=YEARS.to_timestamp()), min_size=5).table)
