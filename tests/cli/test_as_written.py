"""Files as other programs write them, each against the values that went in."""

import datetime
import gzip
import io
import struct
import zipfile

import numpy as np
import openpyxl
import pandas as pd
import pyreadstat
import pytest
from scipy.spatial.distance import cdist

from prelutst import limits, prelu_anova
from prelutst.files.formats import read_bytes
from prelutst.files.reading import FileOptions

ROWS = [["y", "g"], [1.234e-5, "a"], [2.345e-5, "b"], [3.456e-5, "a"]]


def read(raw, **options):
    return read_bytes(raw.encode() if isinstance(raw, str) else raw, FileOptions(**options))


def workbook(rows=ROWS, change=lambda sheet: None, xml=lambda part: part, name=str):
    book, plain, edited = openpyxl.Workbook(), io.BytesIO(), io.BytesIO()
    for row in rows:
        book.active.append(row)
    change(book.active)
    book.save(plain)
    with zipfile.ZipFile(plain) as old, zipfile.ZipFile(edited, "w") as new:
        for part in old.namelist():
            new.writestr(name(part), xml(old.read(part)))
    return edited.getvalue()


def strict(xml):
    for part in (b"spreadsheetml/", b"officeDocument/"):
        xml = xml.replace(
            b"schemas.openxmlformats.org/" + part + b"2006/", b"purl.oclc.org/ooxml/" + part
        )
    return xml


def colour_the_last_row(sheet):
    sheet["Z1048576"].fill = openpyxl.styles.PatternFill("solid", fgColor="FFFF00")


@pytest.fixture
def csv(tmp_path):
    def write(text, name="a.csv"):
        (tmp_path / name).write_text(text if isinstance(text, str) else text.to_csv(index=False))
        return tmp_path / name

    return write


@pytest.mark.parametrize(
    "options",
    [
        {"xml": strict},
        {
            "xml": lambda x: x.replace(b'"/xl/', b'"/').replace(b'"xl/', b'"'),
            "name": lambda n: n.removeprefix("xl/"),
        },
        {"xml": lambda x: x.replace(b">b<", b">b_x000D_\n<")},
        {"change": colour_the_last_row},
        {
            "rows": [
                [*row, text] for row, text in zip(ROWS, ["z", "1,5", "2,5", "3,1"], strict=True)
            ]
        },
    ],
    ids=["strict", "parts at the root", "escapes", "a far colour", "decimal commas beside"],
)
def test_a_valid_workbook_gives_its_cells(options):
    assert read(workbook(**options)).frame[["y", "g"]].to_numpy().tolist() == ROWS[1:]


@pytest.mark.parametrize("error", ["#REF!", "#NAME?", "#SPILL!", "#CALC!"])
def test_a_spreadsheets_errors_are_missing(error):
    def mark(sheet):
        sheet["A5"].data_type = sheet["B5"].data_type = "e"

    rows = [[*row, "k"] for row in [*ROWS, [error, error]]]
    for raw in (workbook(rows, mark), "\n".join(",".join(map(str, row)) for row in rows)):
        assert read(raw).frame.loc[5, ["y", "g"]].isna().all()


@pytest.mark.parametrize(
    ("stored", "wanted"), [(b"<v />", None), (b"<v>0</v>", None), (b"<v>2</v>", 2)]
)
def test_a_formula_gives_its_stored_value_or_an_error_that_names_it(stored, wanted):
    def store(xml):
        return xml.replace(b"<v></v>", stored).replace(b"<v />", stored).replace(b"<v/>", stored)

    table = read(workbook([*ROWS, ["=1+1", "b"]], xml=store))
    if wanted is None:
        assert "in row 5, a formula with no value" in table.doubts["y"]
    else:
        assert table.frame.loc[5, "y"] == wanted


def test_days_before_a_workbooks_first_are_kept():
    days = [datetime.datetime(1850, 3, 1), datetime.datetime(1950, 3, 1)]
    assert list(read(workbook([["t", "g"], *([day, "a"] for day in days)])).frame["t"]) == days


def test_what_is_too_large_is_refused_with_its_size(monkeypatch):
    with pytest.raises(ValueError, match="spans 27,262,976 cells"):
        read(workbook(change=lambda sheet: sheet.cell(1048576, 26, "x")))
    text = b"y,g\n" + b"1.5,a\n" * 2**20
    monkeypatch.setattr(limits, "available_memory", lambda: 10**8)
    with pytest.raises(MemoryError, match=r"needs about 0\.6 GB"):
        read(gzip.compress(text))
    monkeypatch.setattr(limits, "MAX_UNPACKED_BYTES", 1000)
    for raw in (gzip.compress(text), workbook()):
        with pytest.raises(MemoryError, match="unpacks to over"):
            read(raw)


@pytest.mark.parametrize("first", ["PAR1", "FEA1", "ARROW1", "$FL2"])
def test_a_first_column_may_be_named_like_a_format(first):
    assert list(read(f"{first},g\n1,a\n2,b\n").frame[first]) == [1, 2]


def test_a_sas_file_gives_numbers_words_and_dates(tmp_path):
    frame = pd.DataFrame({"y": [1.5, None], "g": ["a", "b"], "day": [366.0, 0], "t": [90.0, 0]})
    formats = {"day": "DATE9.", "t": "DATETIME20."}
    pyreadstat.write_xport(frame, tmp_path / "a.xpt", variable_format=formats)
    found = read((tmp_path / "a.xpt").read_bytes()).frame
    assert list(found.loc[1]) == [
        1.5,
        "a",
        pd.Timestamp("1961-01-01"),
        pd.Timestamp("1960-01-01 00:01:30"),
    ]
    assert np.isnan(found.loc[2, "y"])


def test_a_string_in_an_rds_file_keeps_its_own_encoding():
    def whole(*values):
        return struct.pack(f">{len(values)}i", *values)

    def text(value):
        return whole(9 | 1 << 15, len(value.encode())) + value.encode()

    raw = b"X\n" + whole(3, 0x040103, 0x030500, 6) + b"CP1252" + whole(19 | 1 << 9, 1)
    raw += whole(16, 1) + text("Köln") + whole(2 | 1 << 10, 1) + text("names")
    assert list(read(raw + whole(16, 1) + text("site") + whole(254)).frame["site"]) == ["Köln"]


@pytest.mark.parametrize(
    ("zone", "hours"),
    [
        ("Z", 0), (" UTC", 0), ("+02", 2), ("+0530", 5.5), (" -04:00", -4), (" EST", -5),
        (" AEDT", 11), (" GMT+2", 2), (" UTC-03:30", -3.5), (" GMT+0100 (CET)", 1),
        (" Asia/Tokyo", 9), ("+01:00[Europe/Paris]", 1), (".000-05:00", -5),
    ],
)  # fmt: skip
@pytest.mark.parametrize("clock", ["2023-01-31T00:30:00", "Tue, 31 Jan 2023 00:30:00"])
def test_a_zone_gives_the_instant_and_the_written_day(clock, zone, hours):
    (found,) = read(f"t;g\n{clock}{zone};a\n").frame["t"]
    assert found == pd.Timestamp("2023-01-31 00:30", tz="UTC") - pd.Timedelta(hours=hours)
    assert (found.day, found.hour) == (31, 0)


@pytest.mark.parametrize("form", ["%Y-%m-%d %H:%M:%S%z", "%m/%d/%Y %I:%M %p %Z"])
def test_summer_midnights_stay_on_their_days(form):
    days = pd.date_range("2023-01-02", periods=364, tz="America/New_York")
    found = read("t,g\n" + "".join(f"{day},a\n" for day in days.strftime(form))).frame["t"]
    assert list(found) == list(days)
    assert list(found.dt.day) == list(days.day)


def test_zones_that_cannot_be_kept_are_told_of():
    table = read("t,u\n2023-01-01 00:00+09:00,2023-01-01 00:00 XYZ\n2023-01-01 00:00-05:00,\n")
    assert table.frame["t"].diff().iloc[1] == pd.Timedelta(hours=14)
    assert "those of UTC" in table.remarks["t"]
    assert "time zone is not known" in table.doubts["u"]


@pytest.mark.parametrize(("step", "form"), [("M", "%Y-%m"), ("M", "%b %Y"), ("Q", "%YQ%q")])
def test_months_and_quarters_order_the_rows(step, form, frame, csv, run):
    periods = pd.period_range("2001-01", periods=80, freq=step).strftime(form)
    path = csv(frame.assign(when=periods, k=range(80))[::-1])
    found, wanted = (run(path, "x2 ~ period", "--time", name) for name in ("when", "k"))
    assert found["p_value"] == wanted["p_value"]


def test_a_word_in_one_row_does_not_make_numbers_categories(csv, refusal, run):
    body = "".join(f"{k % 5 + 1},{'uv'[k % 2]}\n" for k in range(10))
    assert "'the lab' in row 12" in refusal(
        csv(f"q,arm\n{body}the lab,w\n"), "q ~ arm", "--levels", "u", "v"
    )
    questions = 'Rate us,Which arm\n"{""ImportId"":""q""}","{""ImportId"":""arm""}"\n'
    found, wanted = (run(csv(f"q,arm\n{top}{body}"), "q ~ arm") for top in (questions, ""))
    assert found["statistic"] == wanted["statistic"]


def test_a_group_may_be_called_na(frame, csv, run):
    path = csv(frame.assign(region=["NA", "EU", "AS", "EU"] * 20))
    assert [g["rows"] for g in run(path, "x1 ~ region", "--levels", "NA", "EU")["groups"]] == [
        20,
        40,
    ]
    assert "'NA' counts as missing" in " ".join(run(path, "x1 ~ region")["notes"])
    chosen = run(path, "x1 ~ period", "--subset", "region %in% c('NA', 'EU')")
    assert sum(group["rows"] for group in chosen["groups"]) == 60


@pytest.mark.parametrize("top", ["field,notes,from,May\nplot,height,arm,crew\n", ",height,arm,\n"])
def test_the_row_with_the_formulas_names_is_the_header(top):
    body = "".join(f"p{k},{k / 4},{'uv'[k % 2]},k\n" for k in range(8))
    found = read(top + body, expected=("height", "arm")).frame
    assert list(found["height"]) == [k / 4 for k in range(8)]


@pytest.mark.parametrize("title", ["id", ""])
@pytest.mark.parametrize("form", ["{:04}", "1032.{}", "{}", "S{}"])
def test_ids_match_a_matrix_as_they_are_written(form, title, rng, csv, run, refusal):
    ids, points = np.array([*map(form.format, range(1, 15))]), rng.normal(size=(14, 2))
    square = csv(pd.DataFrame(cdist(points, points), ids, ids).to_csv(), "d.csv")
    rows = rng.permutation(14)[:12]
    data = pd.DataFrame({title: ids[rows], "g": list("ab") * 6})
    wanted = prelu_anova(
        data[["g"]], "~ g", distance=cdist(points[rows], points[rows]), statistic="permanova", rng=1
    )
    flags = ["~ g", "--anova", "--statistic", "permanova", "--distance", square]
    assert run(csv(data), *flags)["terms"][0]["test"]["statistic"] == pytest.approx(
        wanted["g"].statistic
    )
    assert "Matched the rows of 'd.csv'" in run(csv(data), "~ g", "--distance", square)["notes"][-2]
    assert "('blank7')" in refusal(csv(data.to_csv(index=False) + "blank7,a\n"), *flags)


@pytest.mark.parametrize(
    "text",
    [
        "Mon May 31 00:00:00 EDT 2021",
        "Mon May 31 00:00:00 -0400 2021",
        "31/May/2021:00:00:00 -0400",
    ],
)
def test_the_times_of_logs_are_read(text):
    assert list(read(f"t,g\n{text},a\n").frame["t"]) == [pd.Timestamp("2021-05-31 04:00Z")]


def test_a_parquet_files_index_names_its_rows_as_in_csv(frame, csv, run, refusal, tmp_path):
    apart = pd.DataFrame(cdist(frame[["x1"]], frame[["x1"]]))
    square, shuffled = csv(apart.to_csv(), "d.csv"), frame.sample(frac=1, random_state=1)
    shuffled.to_parquet(tmp_path / "a.parquet")
    found = run(tmp_path / "a.parquet", "~ period", "--distance", square)
    assert found["statistic"] == pytest.approx(run(csv(frame), "x1 ~ period")["statistic"], 1e-4)
    bare = csv(apart.to_csv(index=False, header=False), "bare.csv")
    assert "has no labels" in refusal(csv(frame), "~ period", "--distance", bare)
