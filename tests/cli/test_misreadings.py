"""Files whose cells or layout could be misread without a word."""

import bz2
import io
import zipfile

import numpy as np
import pandas as pd
import pyarrow as pa
import pyarrow.parquet
import pyreadstat
import pytest

from prelutst.files.formats import read_bytes
from prelutst.files.reading import FileOptions


@pytest.fixture
def write(tmp_path):
    def write_columns(name="a.csv", **columns):
        pd.DataFrame(columns).to_csv(tmp_path / name, index=False)
        return tmp_path / name

    return write_columns


def read(text):
    return read_bytes(text.encode(), FileOptions())


def sizes(printed):
    return {group["label"]: group["rows"] for group in printed["groups"]}


WRITERS = {
    "a.csv": lambda frame, path: frame.to_csv(path, index=False),
    "comma.csv": lambda frame, path: frame.to_csv(path, index=False, sep=";", decimal=","),
    "a.xlsx": lambda frame, path: frame.to_excel(path, index=False),
    "a.parquet": lambda frame, path: frame.to_parquet(path),
    "narrow.parquet": lambda frame, path: frame.astype(
        {"y": "float32", "c": "category"}
    ).to_parquet(path),
    "a.dta": lambda frame, path: frame.astype({"y": "float32"}).to_stata(path, write_index=False),
    "a.sav": pyreadstat.write_sav,
}


@pytest.mark.parametrize("name", WRITERS)
def test_declared_values_are_missing_in_every_format_and_type(name, tmp_path, run):
    frame = pd.DataFrame({"y": np.arange(20) / 4, "c": ["p", "q"] * 10, "g": np.arange(20) // 10})
    frame["day"] = pd.date_range("2020-01-01", periods=20)
    frame.loc[0, "y"], frame.loc[1, "y"], frame.loc[2, "c"], frame.loc[3, "g"] = (
        -99,
        99.9,
        "Refused",
        -99,
    )
    frame.loc[4, "day"] = pd.Timestamp("1900-03-01")
    WRITERS[name](frame, tmp_path / name)
    declared = [f"--missing={text}" for text in ("-99", "99.9", "refused", "1900-03-01", "-98")]
    printed = run(tmp_path / name, "rank(y) + c + day ~ g", *declared)
    assert sizes(printed) == {0: 5, 1: 10}
    assert "No cell is '-98', as given in `--missing`." in printed["notes"]


@pytest.mark.parametrize("declared", ["-99", "Refused"])
def test_a_labelled_code_is_declared_by_its_code_or_its_label(declared, tmp_path, run):
    frame = pd.DataFrame(
        {"y": [-99, *range(11)], "c": [1, -99] + [1, 2] * 5, "g": [0] * 6 + [1] * 6}
    )
    labels = {"y": {-99: "Refused"}, "c": {1: "no", 2: "yes", -99: "Refused"}}
    pyreadstat.write_sav(frame, path := tmp_path / "a.sav", variable_value_labels=labels)
    assert sizes(run(path, "y + c ~ g", "--missing", declared)) == {0: 4, 1: 6}
    assert "has -99, labelled 'Refused'" in run(path, "y ~ g")["notes"][0]


@pytest.mark.parametrize(
    ("cells", "cause"),
    [
        (["2020-01-01", "2020-01-02", "unknown"], "'unknown' in row 4, among dates"),
        (["<0.5"] * 9 + ["0.7", "1.2"], "'<0.5' in row 2, among numbers"),
        (["45%", "50%", "12"], "'12' in row 4, among percentages"),
        (["$45", "$50", "€12"], "another currency"),
        (["2020-01-01 10:00+09:00", "2020-01-01 11:00"], "without the time zone"),
    ],
)
def test_a_cell_unlike_the_rest_is_named(cells, cause, write, run, refusal):
    path = write(y=cells * 4, g=np.repeat([0, 1], 2 * len(cells)))
    assert cause in refusal(path, "y ~ g")
    assert run(path, "factor(y) ~ g")["p_value"] == 1


def test_several_answers_in_a_cell_get_a_note_and_settle_no_decimal_mark(write, run, refusal):
    path = write(y=["1,2", "1", "2,3", "3"] * 4, z=["1.234", "2.345"] * 8, g=[0] * 8 + [1] * 8)
    assert "'1,2', which was read as a decimal" in run(path, "y ~ g")["notes"][0]
    assert (
        run(path, "factor(y) ~ g")["notes"] == run(path, "y ~ g", "--decimal", ",")["notes"] == []
    )
    assert "--decimal" in refusal(path, "z ~ g")


@pytest.mark.parametrize(
    ("labels", "levels", "expected"),
    [
        (["3.1", "3.10"], [], ["3.1", "3.10"]),
        (["3.1", "3.10", "3.2"], ["3.10", "3.2"], ["3.10", "3.2"]),
        (["0.5", "1.0", "2.0"], ["0.5", "1.0"], ["0.5", "1.0"]),
        (["0.5", "1.0", "2.0"], ["0.5", "1"], ["0.5", "1.0"]),
        (["0.0", "1.0", "2.0"], ["2.0", "1"], [2, 1]),
        (["10", "09"], [], ["09", "10"]),
        (["5%", "10%"], [], ["5%", "10%"]),
        (["13/01/2020", "14/01/2020"], ["2020-01-14", "13/01/2020"], ["14/01/2020", "13/01/2020"]),
        (["0.5", "1.5", "placebo"], ["placebo", "0.5"], ["placebo", "0.5"]),
    ],
)
def test_group_labels_stay_as_written(labels, levels, expected, write, run):
    path = write(y=np.arange(6 * len(labels)), g=labels * 6)
    printed = run(path, "y ~ g", *(["--levels", *levels] if levels else []))
    assert list(sizes(printed).items()) == [(label, 6) for label in expected]


def test_strata_stay_as_written(write, run):
    columns = {"y": np.arange(16), "site": ["3.1", "3.10"] * 8}
    assert run(write(**columns, g=[0] * 8 + [1] * 8), "y ~ g | site")["design"] == "2 strata (site)"
    files = write(**columns), write("b.csv", **columns)
    assert run(*files, "--strata", "site")["design"] == "2 strata (site)"


def test_two_files_line_up_by_zone_and_unit(write, run, refusal):
    times = [f"2020-01-01 10:0{minute}" for minute in range(8)]
    assert "a time zone in" in refusal(
        write(t=times), write("b.csv", t=[f"{t}+09:00" for t in times])
    )
    shares = write(y=[f"{k}%" for k in range(8)]), write("b.csv", y=range(8))
    assert "has '%' in" in run(*shares)["notes"][0]


@pytest.mark.parametrize(
    ("last_rows", "n_rows"),
    [
        ("Average,3,b", 4),
        ("Average,2,a", 4),
        ("Total,9,", 3),
        ("Total,6,all", 3),
        ("Average,2,", 3),
        ("Total,6,\nMean,2,", 3),
        ("Average,9,a\nAverage,2,", 5),
        ("Very good,,", 4),
        ("Source: us,,", 3),
    ],
)
def test_only_a_summary_or_a_remark_is_a_footer(last_rows, n_rows):
    assert (
        len(read(f"rating,y,g\nPoor,1,a\nVery good,2,b\nGood,3,a\n{last_rows}\n").frame) == n_rows
    )


def test_an_answer_called_average_stays_among_coded_groups():
    table = read("rating,y,g\nPoor,1,1\nGood,2,2\nGood,3,1\nAverage,2,2\n")
    assert (len(table.frame), "Kept row 5" in table.notes[0]) == (4, True)


@pytest.mark.parametrize("early", ["15/03/55", "15-Mar-55"])
def test_years_of_two_digits_stay_together(early):
    table = read(f"born,g\n{early},a\n20/07/72,b\n21/07/98,b\n22/07/03,b\n")
    assert table.frame["born"].dt.year.tolist() == [1955, 1972, 1998, 2003]
    assert "1955 to 2003" in table.remarks["born"]


def test_a_quoted_cell_may_hold_anything():
    long = "x" * 200_000
    table = read(f'y,g,remark\n1,a,"Dear all,\nred, green, blue"\n2,b,"{long}"\n3,b,"a ""b"""\n')
    assert table.frame["remark"].tolist() == ["Dear all, red, green, blue", long, 'a "b"']
    assert "look like rows" in read('y,g\n1,"a\n2,b"\n3,b\n').notes[0]
    with pytest.raises(ValueError, match="Line 2 opens a quote"):
        read('y,g\n1,"a\n2,b\n3,"b"\n4,a\n')


def test_no_cell_is_taken_for_a_row_name():
    assert read("when\n2020-01-01 10:00\n2020-01-02 10:00\n").frame["when"].dt.day.tolist() == [
        1,
        2,
    ]
    with pytest.raises(ValueError, match="has 3 cells"):
        read("y,g\n1,5,a\n1,7,b\n2,5,b\n")


def test_times_keep_their_fractions_and_their_half_of_the_day(tmp_path):
    clocks = read("t,g\n12:05 AM,a\n1:05 pm,b\n").frame["t"]
    assert clocks.dt.total_seconds().tolist() == [300, 47100]
    import openpyxl

    book, laps = openpyxl.Workbook(), pd.to_timedelta([61.25, 61.375], "s")
    for row in [["lap"], *([lap] for lap in laps.to_pytimedelta())]:
        book.active.append(row)
    book.save(saved := io.BytesIO())
    assert read_bytes(saved.getvalue(), FileOptions()).frame["lap"].tolist() == laps.tolist()


@pytest.mark.parametrize("keys", [["g"], ["g", "y"]])
@pytest.mark.parametrize("drop", [True, False])
def test_parquet_with_an_index_is_read(keys, drop, tmp_path, run):
    frame = pd.DataFrame({"y": np.arange(12.0), "g": ["a", "b"] * 6})
    frame.set_index(keys, drop=drop).to_parquet(tmp_path / "a.parquet")
    assert sizes(run(tmp_path / "a.parquet", ". ~ g")) == {"a": 6, "b": 6}


def test_one_absurd_date_spoils_its_own_column_alone(tmp_path, run, refusal):
    frame = pd.DataFrame({"y": np.arange(12.0), "g": ["a", "b"] * 6})
    spss, parquet = tmp_path / "a.sav", tmp_path / "a.parquet"
    seconds = [1e15, *(1.38e10 + 86400 * np.arange(11))]
    pyreadstat.write_sav(frame.assign(day=seconds), spss, variable_format={"day": "DATE11"})
    days = pa.array([2**30, *range(11)], pa.date32())
    pyarrow.parquet.write_table(pa.Table.from_pandas(frame).append_column("day", days), parquet)
    for path in (spss, parquet):
        assert sizes(run(path, "y ~ g")) == {"a": 6, "b": 6}
        assert "Column 'day'" in refusal(path, "day ~ g")
    assert sizes(run(spss, "day ~ g", "--missing", "1e15")) == {"a": 5, "b": 6}


def test_a_sound_file_is_read_or_called_what_it_is():
    frame = pd.DataFrame({"y": [1.5, 2.5]})
    for raw in (frame.to_parquet(), frame.to_csv(index=False).encode()):
        assert read_bytes(bz2.compress(raw), FileOptions()).frame["y"].tolist() == [1.5, 2.5]
    with zipfile.ZipFile(archive := io.BytesIO(), "w") as members:
        members.writestr("a.csv", "y\n1\n")
    frame.to_feather(feather := io.BytesIO())
    for saved, kind in [(archive, "a zip archive of 'a.csv'"), (feather, "a Feather file")]:
        with pytest.raises(ValueError, match=f"^It is {kind}"):
            read_bytes(saved.getvalue(), FileOptions())


@pytest.mark.parametrize(
    ("condition", "rows"),
    [
        ("x1 > 0", lambda t: t["x1"] > 0),
        ("!(x1 > 1)", lambda t: t["x1"] <= 1),
        (
            "x1 > 0 | größe > 2 & colour != 'blue'",
            lambda t: (t["x1"] > 0) | (t["größe"] > 2) & (t["colour"] != "blue"),
        ),
        (
            "colour %in% c('rosé', 'green') and not is.na(x1)",
            lambda t: (t["colour"] != "blue") & t["x1"].notna(),
        ),
        ("day >= '2020-01-20'", lambda t: t.index >= 19),
        ("version == '3.10'", lambda t: t.index % 3 == 1),
    ],
)
def test_subset_gives_the_result_of_those_rows(condition, rows, table, write, run):
    table["day"] = pd.date_range("2020-01-01", periods=80)
    table["version"] = np.resize(["3.1", "3.10", "3.2"], 80)
    printed = run(write(**table), "größe ~ period", "--subset", condition)
    expected = run(write(**table[rows(table)]), "größe ~ period")
    assert (sizes(printed), printed["statistic"]) == (sizes(expected), expected["statistic"])
    assert f"Kept {rows(table).sum()} of 80 rows" in printed["notes"][0]


def test_subset_filters_both_files_and_explains_its_failures(write, run, refusal):
    files = write(y=range(20), k=[1, 2] * 10), write("b.csv", y=range(30), k=[1, 2, 3] * 10)
    assert sizes(run(*files, "--subset", "k == 1", "--exclude", "k")) == {"a.csv": 10, "b.csv": 10}
    for condition, cause in {
        "k == 3": "leaves no rows of",
        "k": "must be a condition",
        "k = 1": "write '=='",
        "k == one": "Put text in quotes",
    }.items():
        assert cause in refusal(*files, "--subset", condition)
