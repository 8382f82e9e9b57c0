"""A written workbook keeps within Excel's limits, and its formulas mean there what they do here."""

import codecs
import re
import warnings

import openpyxl
import polars as pl
import pytest

from ratewright import Exhibit, InputError, Report, cli

ROWS = pl.DataFrame({"level": ["low", "high"], "a": [0.0, 2.0], "b": [0.0, 3.0]})


def sheet_of(title="Sums", **formulas):
    sheet = Exhibit(title, ROWS, ["level"]).given("a").given("b")
    for name, text in formulas.items():
        sheet = sheet.formula(name, text)
    return sheet


def saved(exhibit, folder):
    cli.save(Report([exhibit]), folder)
    return openpyxl.load_workbook(folder / "exhibits.xlsx")


def nested(depth):
    return "where(a, " * depth + "b" + ", 1)" * depth


@pytest.mark.parametrize(
    ("formula", "cell"),
    [
        ("(a > 1) > 0", "=N(N(B6>1)>0)"),
        ("1 == (a > 1)", "=N(1=N(B6>1))"),
        ("2 * ((a > 1) < 1)", "=2*(N(B6>1)<1)"),
        ("a ^ b", "=IF(AND(B6=0,C6=0),1,B6^C6)"),
        ("(1 + a) ^ b", "=(1+B6)^C6"),
        ("a ^ 2", "=B6^2"),
        (nested(64), "=" + "IF(B6," * 64 + "C6" + ",1)" * 64),
        (nested(65), 1),
    ],
    ids=lambda value: str(value)[:20],
)
def test_a_cell_is_written_as_excel_needs_it(tmp_path, formula, cell):
    found = saved(sheet_of(result=formula), tmp_path).worksheets[1]["D6"]
    assert found.value == cell
    assert found.font.i == (cell == 1)


@pytest.mark.slow
def test_comparisons_and_powers_recalculate_to_the_same_figures(tmp_path, assert_live):
    texts = ["(a > 1) > 0", "(a > 1) == (b > 1)", "-a ^ b", "2 * a ^ b ^ a", "(a > 1) ^ (b > 1)"]
    saved(sheet_of(**{f"f{n}": text for n, text in enumerate([*texts, nested(64)])}), tmp_path)
    assert_live(tmp_path / "exhibits.xlsx")


def test_a_long_note_goes_on_in_further_rows(tmp_path):
    words = [f"word{number}" for number in range(5000)]
    for sheet in saved(sheet_of().with_notes(" ".join(words)), tmp_path):
        assert max(row.height or 0 for row in sheet.row_dimensions.values()) <= 409
        text = " ".join(str(cell) for row in sheet.values for cell in row)
        assert re.findall(r"word\d+", text) == words


@pytest.mark.parametrize(
    "title", ["\U00020bb7" * 40, "a" + "\U00020bb7" * 40, "a" * 28 + "\U0001d400"]
)
def test_a_sheets_name_is_counted_in_utf_16(tmp_path, title):
    sheet = saved(sheet_of(title), tmp_path).worksheets[1]
    assert len(sheet.title.encode("utf-16-le")) in (60, 62)
    assert f"1 {title}".startswith(sheet.title)
    assert sheet["A1"].value == title


def test_text_that_looks_like_markup_stays_text(tmp_path):
    assert saved(sheet_of("<r>R&D</r>"), tmp_path).worksheets[1]["A1"].value == "<r>R&D</r>"


@pytest.mark.parametrize(
    ("rows", "columns", "across", "words"),
    [
        (500_001, 1, None, "Long: it has 500,001 rows, and a workbook takes 500,000 rows"),
        (500_000, 11, None, "5,500,000 figures, and a workbook takes 5,000,000"),
        (16_385, 1, "age", "16,385 columns or more, and a sheet has 16,384"),
    ],
)
def test_the_limit_that_was_passed_is_the_one_named(tmp_path, rows, columns, across, words):
    frame = pl.select(age=pl.int_range(rows), **{f"c{n}": 1.0 for n in range(columns)})
    with pytest.raises(InputError, match=words):
        saved(Exhibit.from_frame("Long", frame, ["age"], across=across), tmp_path)


def test_a_name_in_any_script_opens_intact(ratewright, write, tmp_path):
    name = "Z\u00fcrich \u6771\u4eac \u092e\u0941\u0902\u092c\u0908"
    path = write("paid.csv", f"line,origin,12,24\n{name},2022,1,2\n{name},2023,1,\n")
    with warnings.catch_warnings(record=True) as raised:
        warnings.simplefilter("always", UserWarning)
        assert ratewright("reserve", path, "--by", "line", "--out", tmp_path).code == 0
    assert [str(each.message) for each in raised] == []
    tables = sorted((tmp_path / "tables").iterdir())
    assert all(table.read_bytes().startswith(codecs.BOM_UTF8) for table in tables)
    assert pl.read_csv(tables[0])["line"][0] == name
    assert f"{name}</text>" in (tmp_path / "report.html").read_text(encoding="utf-8")


def test_plain_tables_have_no_byte_order_mark(tmp_path):
    saved(sheet_of(), tmp_path)
    assert (tmp_path / "tables" / "01-sums.csv").read_bytes().startswith(b"level,")
