import gzip

import pandas as pd
import pytest

from prelutst import prelu_test

FORMULA = "x1 + größe + colour ~ period"


def csv(table, **options):
    return table.to_csv(index=False, **options)


def with_title(table, path):
    with pd.ExcelWriter(path, engine="openpyxl") as book:
        pd.DataFrame([["About this file"]]).to_excel(book, sheet_name="Notes", index=False)
        table.to_excel(book, sheet_name="Data", index=False, startrow=2, startcol=1)
        book.sheets["Data"]["A1"] = "Survey of 2020"


def with_trailing_minus(table):
    signed = table["x1"].map(lambda x: f"{-x}-" if x < 0 else str(x), na_action="ignore")
    return csv(table.assign(x1=signed)).encode()


SAVED_AS_TEXT = {
    "plain": lambda t: csv(t).encode(),
    "byte-order mark": lambda t: csv(t).encode("utf-8-sig"),
    "UTF-16 with tabs": lambda t: csv(t, sep="\t", lineterminator="\r\n").encode("utf-16"),
    "UTF-16 unmarked": lambda t: csv(t).encode("utf-16-le"),
    "code page": lambda t: csv(t).encode("cp1252"),
    "one pasted byte": lambda t: csv(t).encode().replace("é".encode(), b"\xe9", 1),
    "decimal commas": lambda t: csv(t, sep=";", decimal=",").encode(),
    "quoted decimal commas": lambda t: csv(t, decimal=",").encode(),
    "declared separator": lambda t: ("sep=|\n" + csv(t, sep="|")).encode(),
    "title and footer": lambda t: ("Survey, 2020\n\n" + csv(t) + "\nSource: us\n").encode(),
    "empty rows": lambda t: csv(t).replace("\n", "\n,,,\n\n").encode(),
    "stray spaces": lambda t: csv(t).replace(",", " , ").encode(),
    "spelt missing": lambda t: csv(t, na_rep="#N/A").encode(),
    "row names": lambda t: t.to_csv().encode(),
    "upper-case header": lambda t: csv(t.rename(columns={"x1": "X1", "period": "PERIOD"})).encode(),
    "trailing minus": with_trailing_minus,
    "old Mac lines": lambda t: csv(t, lineterminator="\r").encode(),
    "gzip": lambda t: gzip.compress(csv(t).encode()),
}


def spss(table, path):
    pyreadstat = pytest.importorskip("pyreadstat")
    coded = table.assign(period=table["period"].map({"after": 1, "before": 2}))
    pyreadstat.write_sav(coded, path, variable_value_labels={"period": {1: "after", 2: "before"}})


def rds(table, path):
    pytest.importorskip("rdata").write_rds(path, table.astype({"colour": object, "period": object}))


SAVED_BY_LIBRARY = {
    "a.xlsx": lambda t, path: t.to_excel(path, index=False),
    "titled.xlsx": with_title,
    "a.parquet": lambda t, path: t.to_parquet(path),
    "a.dta": lambda t, path: t.to_stata(path, write_index=False, version=118),
    "a.sav": spss,
    "a.rds": rds,
}


def assert_same(printed, table):
    clean = prelu_test(table, FORMULA, rng=1, n_resamples=39)
    assert printed["statistic"] == clean.statistic
    assert printed["null_distribution"] == clean.null_distribution.tolist()
    assert {group["label"]: group["dropped"] for group in printed["groups"]} == clean.n_dropped


@pytest.mark.parametrize("variant", SAVED_AS_TEXT)
def test_text_as_people_save_it_gives_the_clean_result(variant, table, tmp_path, run):
    (path := tmp_path / "a.csv").write_bytes(SAVED_AS_TEXT[variant](table))
    assert_same(run(path, FORMULA), table)


@pytest.mark.parametrize("name", SAVED_BY_LIBRARY)
def test_other_formats_give_the_clean_result(name, table, tmp_path, run):
    SAVED_BY_LIBRARY[name](table, tmp_path / name)
    assert_same(run(tmp_path / name, FORMULA), table)


@pytest.mark.parametrize(
    ("cells", "flag", "answer"),
    [
        (['"1,234"', '"2,345"', '"3,456"', '"4,100"'], "--decimal", ","),
        (["01/02/2020", "03/04/2020", "05/06/2020", "07/08/2020"], "--dates", "dmy"),
        (["1.5", "2.5", "3.5", "refused"], "--missing", "refused"),
    ],
)
def test_what_is_ambiguous_names_the_flag_that_settles_it(
    cells, flag, answer, tmp_path, run, refusal
):
    rows = [f"{cell},{group}" for group in "ab" for cell in cells]
    (path := tmp_path / "a.csv").write_text("\n".join(["y,g", *rows]))
    assert flag in refusal(path, "y ~ g")
    assert run(path, "y ~ g", flag, answer)["p_value"] == 1


@pytest.mark.parametrize(
    ("content", "cause"),
    [
        (b"", "no data"),
        (b"1,2\n3,4\n5,6\n", "--header-row"),
        (b'y,g\n1,"a\n2,b\n3,b\n', "Line 2 opens a quote"),
        (b"y,g\n1,a\n2,b\n3,b\n3,a\n4,a\n5,b,c\n6,b\n", "Row 7 has 3 cells"),
        (b"PK\x03\x04broken", "damaged"),
        (bytes(range(256)), "not text"),
    ],
)
def test_a_broken_file_is_refused_with_the_cause(content, cause, tmp_path, refusal):
    (path := tmp_path / "a.csv").write_bytes(content)
    assert cause in refusal(path, "y ~ g")
