"""A workbook's cells are read as the spreadsheet means them, whichever program saved it."""

import contextlib
import datetime
import random
import re
import shutil
import struct
import subprocess
import zipfile

import openpyxl
import pytest
import xlsxwriter

from ratewright import InputError, Table, Triangle
from ratewright_files import _workbook
from ratewright_files._books import calamine, xlsx

TRIANGLE = [["origin", 12, 24], [2022, 100, 150], [2023, 90]]
CELLS = [(2022, 12, 100), (2022, 24, 150), (2023, 12, 90)]
SHEET = "xl/worksheets/sheet1.xml"
# A value, its number format, and the text that it is read as.
SHOWN = [
    (0.07, "0.0%", "7%"),
    (-1.255, "0%", "-125.5%"),
    (5, '0.0"%"', "5%"),
    (0.8, "0.0\\%", "0.8%"),
    (0.5, "0.0_%", "0.5"),
    (7, "000", "007"),
    (0.123456789012345, "0.00", "0.123456789012345"),
    (1e-12, "General", "0.000000000001"),
    (1234567, "#,##0,", "1234567"),
    (45000, "mmm-yy", "2023-03-15"),
    (0, "General", "0"),
    ("NA", "General", "NA"),
]


@pytest.fixture
def saved(tmp_path):
    """Write rows with XlsxWriter. `more` is given the workbook and the sheet."""

    def save(rows, more=None, **options):
        with xlsxwriter.Workbook(path := tmp_path / "book.xlsx", options) as book:
            sheet = book.add_worksheet("Data")
            for number, row in enumerate(rows):
                for place, cell in enumerate(row):
                    value, code = cell if isinstance(cell, tuple) else (cell, None)
                    sheet.write(
                        number, place, value, code and book.add_format({"num_format": code})
                    )
            if more:
                more(book, sheet)
        return path

    return save


def grid_of(path, sheet):
    return _workbook._Workbook(path.read_bytes()).sheet(sheet).finished(sheet)


def edited(path, edit, part=SHEET):
    with zipfile.ZipFile(path) as archive:
        parts = {name: archive.read(name) for name in archive.namelist()}
    before, parts[part] = parts[part], edit(parts[part].decode()).encode()
    assert parts[part] != before
    with zipfile.ZipFile(path, "w") as archive:
        for name, data in parts.items():
            archive.writestr(name, data)
    return path


def column(path, name, **options):
    return Table.read(path, **options).frame[name].to_list()


def shown_rows():
    return [["row", "x"], *([f"r{n}", (value, code)] for n, (value, code, _) in enumerate(SHOWN))]


SPELLINGS = {
    "as Excel does": lambda xml: xml + " ",
    "with a prefix": lambda xml: re.sub(r"<(/?)(?=\w)", r"<\1x:", xml).replace(
        "xmlns=", "xmlns:x="
    ),
    "indented": lambda xml: xml.replace("><", ">\n  <"),
    "with no cell names": lambda xml: re.sub(r' r="\w+"', "", xml),
    "with the name last": lambda xml: re.sub(r'<c( r="\w+")([^>/]*)', r"<c\2\1", xml),
    "with single quotes": lambda xml: xml.replace('"', "'"),
    "with a wrong size": lambda xml: re.sub(r'dimension ref="[^"]*"', 'dimension ref="A1"', xml),
}


@pytest.mark.parametrize("spelling", SPELLINGS.values(), ids=SPELLINGS)
def test_numbers_are_read_in_full_and_as_their_formats_mean_them(saved, spelling):
    assert column(edited(saved(shown_rows()), spelling), "x") == [text for *_, text in SHOWN]


@pytest.mark.parametrize("error", ["#N/A", "#DIV/0!", "#REF!", "#NAME?"])
def test_an_error_is_its_text_and_not_a_blank(saved, error):
    path = saved(TRIANGLE, lambda _, sheet: sheet.write_formula("C3", "=X1", None, error))
    assert column(path, "24") == ["150", error]


def test_a_number_too_large_for_its_date_format_is_not_a_blank(saved):
    assert column(saved([["id", "x"], ["a", (987654321, "yyyy-mm-dd")]]), "x") == ["987654321"]


def test_a_formula_with_no_saved_value_is_refused_unless_outside_the_range(tmp_path):
    book = openpyxl.Workbook()
    for row in (*TRIANGLE, ["check", "=B2+B3"]):
        book.active.append(row)
    book.save(path := tmp_path / "book.xlsx")
    with pytest.raises(InputError, match="the formula in B4 has no saved value"):
        Table.read(path)
    assert Triangle.read(path, range="A1:C3").table.rows() == CELLS


def test_the_zero_that_a_library_saves_for_a_formula_is_refused(saved):
    with pytest.raises(InputError, match="the formula in B2 has no saved value"):
        Table.read(saved([["policy", "premium"], ["A", "=600*2"], ["B", 0]]))


def test_a_zero_that_was_calculated_is_read(saved):
    path = saved([["policy", "premium"], ["A", "=600-600"]])
    edited(path, lambda xml: xml.replace(' fullCalcOnLoad="1"', ""), "xl/workbook.xml")
    assert (column(path, "premium"), Table.read(path).notes) == (["0"], ())


def test_a_zero_among_formulas_with_results_is_read_with_a_warning(saved, ratewright):
    rows = [*TRIANGLE[:2], [2023, "=45*2"]]
    path = saved(rows, lambda _, sheet: sheet.write_formula("C2", "=B2+50", None, 150))
    ratewright("reserve", path, "--strict").refused("the formula in B3 is read as 0")


def test_our_own_exhibits_are_read_with_their_zeros(ratewright, write, tmp_path):
    paid = write("paid.csv", "origin,12,24\n2022,100,100\n2023,90,")
    assert ratewright("reserve", paid, "--out", tmp_path / "out").code == 0
    path = tmp_path / "out" / "exhibits.xlsx"
    values = openpyxl.load_workbook(path, data_only=True)
    zeros = [
        (sheet.title, cell)
        for sheet in openpyxl.load_workbook(path)
        for row in sheet
        for cell in row
        if cell.data_type == "f" and values[sheet.title][cell.coordinate].value == 0
    ]
    title, cell = zeros[0]
    assert grid_of(path, title)[cell.row - 1, cell.column - 1] == "0"
    marks = _workbook._Workbook(path.read_bytes()).sheet(title).marks
    assert not marks.cells["word"].count()


@pytest.mark.parametrize("inline", [False, True])
def test_an_escaped_carriage_return_is_one(saved, inline):
    path = saved([["Paid\r\nloss", "state"], [1, "NY\r"]], constant_memory=inline)
    assert Table.read(path).frame.drop(Table.ROW).to_dicts() == [{"Paid loss": "1", "state": "NY"}]


MERGED = [
    ["line", "year", "claim", "premium"],
    ["Auto", 2022, "a", 500],
    [None, None, "b"],
    [None, 2023, "c", 700],
]


def merge(_, sheet):
    for cells, value in (("A2:A4", "Auto"), ("B2:B3", 2022), ("D2:D3", 500)):
        sheet.merge_range(cells, value)


def test_a_merged_label_spans_its_rows_and_a_merged_amount_is_counted_once(saved):
    table = Table.read(saved(MERGED, merge))
    assert table.frame.drop(Table.ROW).rows() == [
        ("Auto", "2022", "a", "500"),
        ("Auto", "2022", "b", None),
        ("Auto", "2023", "c", "700"),
    ]
    assert "merged cell A2, B2" in " ".join(table.notes)


def test_a_header_that_is_merged_down_is_read_once(saved):
    rows = [["state", "Paid", "Case"], [None, "loss", "reserve"], ["NY", 1, 2], ["OH", 3, 4]]
    path = saved(rows, lambda _, sheet: sheet.merge_range("A1:A2", "state"))
    assert Table.read(path).columns == ["state", "Paid loss", "Case reserve"]


def test_hidden_sheets_charts_and_notes_are_passed_over(tmp_path):
    with xlsxwriter.Workbook(path := tmp_path / "book.xlsx") as book:
        sheets = {name: book.add_worksheet(name) for name in ("Old", "Empty", "Notes", "Paid")}
        chart = book.add_chart({"type": "line"})
        chart.add_series({"values": "=Paid!B2:B3"})
        book.add_chartsheet("Chart").set_chart(chart)
        for number, row in enumerate(TRIANGLE):
            sheets["Old"].write_row(number, 0, [*row[:1], *(2 * each for each in row[1:])])
            sheets["Notes"].write_row(number, 0, ["Units", "thousands"])
            sheets["Paid"].write_row(number + 2, 1, row)
        sheets["Paid"].activate()
        sheets["Old"].hide()
    assert _workbook.sheet_names(path) == ["Empty", "Notes", "Paid"]
    assert grid_of(path, "Paid").row(2) == (None, "origin", "12", "24", 3)
    assert Triangle.read(path).table.rows() == CELLS
    assert Triangle.read(path, sheet="Old").table["amount"].to_list() == [200, 300, 180]


def test_text_with_a_point_for_thousands_beside_true_numbers_is_refused(saved):
    path = saved([["origin", 12, 24], [2022, 950.5, "1.480"], [2023, "1.000"]])
    with pytest.raises(InputError, match=r"'1\.000' in B3 could be thousands.*--decimal"):
        Triangle.read(path)
    assert Triangle.read(path, decimal=",").table["amount"].to_list() == [950.5, 1480, 1000]


def test_factors_typed_as_text_are_read(saved):
    assert column(saved([["age", "f"], [12, "1.480"], [120, 1.005]]), "f") == ["1.480", "1.005"]


def test_a_far_cell_is_refused_at_once_and_a_range_avoids_it(saved):
    path = saved(TRIANGLE, lambda _, sheet: sheet.write("XFD1048576", "x"))
    with pytest.raises(InputError, match="reaches to XFD1048576, which is more than 50,000,000"):
        Table.read(path)
    assert Triangle.read(path, range="A1:C9").table.rows() == CELLS


ODD_CELLS = [None, "NA", "null", "x", True, 1 / 3, (0.05, "0%"), (45000.5, "yyyy-mm-dd"), "error"]


@pytest.mark.parametrize("odd", ODD_CELLS, ids=str)
@pytest.mark.parametrize("place", range(1, 5))
def test_a_long_sheet_is_read_as_a_short_one_is(saved, monkeypatch, odd, place):
    draw = random.Random(1)
    rows = [[], [None, "Title"], [None, "id", "day", "paid", "count"]]
    rows += [[None, f"P{n}", (44000 + n, "d-mmm-yy"), draw.random(), n] for n in range(30)]
    rows[25][place] = odd

    def more(_, sheet):
        if odd == "error":
            sheet.write_formula(25, place, "=1/0", None, "#DIV/0!")

    path = saved(rows, more)
    short = grid_of(path, "Data")
    monkeypatch.setattr(xlsx, "_LONG_SHEET_BYTES", 0)
    monkeypatch.setattr(xlsx, "_TOP_BYTES", 1500)
    if odd is None:  # A regular sheet is not read twice.
        text = calamine.Calamine.text
        monkeypatch.setattr(
            calamine.Calamine, "text", lambda *a: {k: v[:20] for k, v in text(*a).items()}
        )
    assert grid_of(path, "Data").rows() == short.rows()


@pytest.mark.parametrize(
    "text",
    [
        "origin\t12\t24\n2022\t100\t150\n2023\t90\n",
        "<html><style>td{}</style><table><tr><th>origin<th>12<th>24<tr><td>2022<td><b>100</b>"
        "<td>150</td></tr><tr><td>2023<td>90<td>&nbsp;</table></html>",
    ],
)
def test_text_or_a_web_page_that_is_named_as_a_workbook(write, text):
    triangle = Triangle.read(write("paid.xls", text))
    assert triangle.table.rows() == CELLS
    assert "is not a workbook, and is read as text" in " ".join(triangle.notes)


def test_cells_of_a_web_page_that_span_others_keep_the_columns_in_line(write):
    page = "<table><tr><td>line<td>a<td>b<tr><td rowspan=2>Auto<td colspan=2>1<tr><td>2<td>3"
    rows = Table.read(write("paid.xls", page)).frame.drop(Table.ROW).rows()
    assert rows == [("Auto", "1", None), ("Auto", "2", "3")]


def test_a_workbook_is_known_by_its_contents(saved, tmp_path):
    assert Triangle.read(saved(TRIANGLE).rename(tmp_path / "paid.xls")).table.rows() == CELLS


def test_a_damaged_workbook_gives_a_result_or_a_clear_error(saved):
    path, draw = saved(shown_rows()), random.Random(1)
    sound = path.read_bytes()
    path.write_bytes(sound[: len(sound) // 2])
    with pytest.raises(InputError, match="not a workbook that can be read"):
        Table.read(path)
    for _ in range(30):
        path.write_bytes(sound)
        at = draw.randrange(400, 1300)
        with contextlib.suppress(InputError):
            assert Table.read(edited(path, lambda xml, at=at: xml[:at] + xml[at + 3 :])).columns


def record(kind, body=b""):
    head = [kind] if kind < 128 else [kind & 127 | 128, kind >> 7]
    return bytes([*head, len(body)]) + body


def wide(text):
    return struct.pack("<I", len(text)) + text.encode("utf-16-le")


def test_a_binary_workbook(tmp_path):
    def cell(kind, place, body, style=0):
        return record(kind, struct.pack("<II", place, style) + body)

    values = [
        (5, struct.pack("<d", 1 / 3), 0),
        (2, struct.pack("<i", 7 << 2 | 3), 1),
        (2, struct.pack("<i", -5 << 2 | 2), 2),
        (3, bytes([7]), 0),
        (5, struct.pack("<d", 43830), 3),
    ]
    rows = [cell(6, 1, wide("line")) + cell(6, 2, wide("x"))]
    rows += [cell(kind, 2, body, style) for kind, body, style in values]
    rows[1] = cell(6, 1, wide("Auto")) + rows[1]
    styles = [record(47, struct.pack("<HH12x", 0, code)) for code in (0, 9, 164, 14)]
    links = "".join(
        f'<Relationship Id="{kind}" Type="http://schemas.openxmlformats.org/officeDocument/2006/'
        f'relationships/{kind}" Target="{target}"/>'
        for kind, target in (("worksheet", "worksheets/sheet1.bin"), ("styles", "styles.bin"))
    )
    parts = {
        "_rels/.rels": '<Relationships><Relationship Id="1" Type="http://schemas.openxmlformats.org'
        '/officeDocument/2006/relationships/officeDocument" Target="xl/workbook.bin"/>'
        "</Relationships>",
        "xl/_rels/workbook.bin.rels": f"<Relationships>{links}</Relationships>",
        "xl/workbook.bin": record(153, struct.pack("<II", 1, 0) + wide(""))
        + record(156, struct.pack("<II", 0, 1) + wide("worksheet") + wide("Data"))
        + record(144)
        + record(132),
        "xl/styles.bin": record(615, struct.pack("<I", 1))
        + record(44, struct.pack("<H", 164) + wide('0"%"'))
        + record(617, struct.pack("<I", 4))
        + b"".join(styles)
        + record(618),
        "xl/worksheets/sheet1.bin": record(148, struct.pack("<4I", 1, 6, 1, 2))
        + record(145)
        + b"".join(record(0, struct.pack("<I13x", n)) + row for n, row in enumerate(rows, start=1))
        + record(146)
        + record(176, struct.pack("<4I", 2, 6, 1, 1)),
    }
    with zipfile.ZipFile(path := tmp_path / "book.xlsb", "w") as archive:
        for name, data in parts.items():
            archive.writestr(name, data)
    texts = [repr(1 / 3), "7%", "-5%", "#DIV/0!", "2024-01-01"]
    assert Table.read(path).frame.rows() == [("Auto", x, n) for n, x in enumerate(texts, start=3)]
    assert Table.read(path).spelling.epoch == 1904


@pytest.mark.slow
@pytest.mark.skipif(not shutil.which("soffice"), reason="needs LibreOffice")
@pytest.mark.parametrize("suffix", ["xls", "ods", "xlsx"])
def test_a_workbook_as_libreoffice_saves_it(tmp_path, suffix):
    book = openpyxl.Workbook()
    book.epoch = openpyxl.utils.datetime.CALENDAR_MAC_1904
    book.active.sheet_state = "hidden"
    shown, merged = book.create_sheet("Shown"), book.create_sheet("Merged")
    book.active = shown
    expected = [
        *((datetime.date(2023, 3, 15) if v == 45000 else v, code, x) for v, code, x in SHOWN),
        ("=1/0", "General", "#DIV/0!"),
        ("=NA()", "General", "#N/A"),
        ("=2-2", "General", "0"),
    ]
    shown["B3"], shown["C3"] = "row", "x"
    for number, (value, code, _) in enumerate(expected, start=4):
        shown.cell(number, 2, f"r{number}")
        shown.cell(number, 3, value).number_format = code
    for row in MERGED:
        merged.append(row)
    merged.merge_cells("A2:A4")
    book.save(tmp_path / "book.xlsx")
    profile = f"-env:UserInstallation={(tmp_path / 'profile').as_uri()}"
    command = ["soffice", profile, "--headless", "--convert-to", suffix, "--outdir", "out"]
    subprocess.run([*command, "book.xlsx"], cwd=tmp_path, check=True, capture_output=True)
    path = tmp_path / "out" / f"book.{suffix}"
    assert _workbook.sheet_names(path) == ["Shown", "Merged"]
    table = Table.read(path, sheet="Shown")
    assert table.frame["x"].to_list() == [text for *_, text in expected]
    assert (table.frame[Table.ROW][0], table.spelling.epoch) == (4, 1904)
    assert column(path, "line", sheet="Merged") == ["Auto"] * 3
