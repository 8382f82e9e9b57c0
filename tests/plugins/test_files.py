"""A file as people really save it gives the result of a clean one."""

import contextlib
import datetime

import openpyxl
import polars as pl
import pytest
from hypothesis import HealthCheck, given, settings
from hypothesis import strategies as st

from ratewright import InputError, Table, Triangle
from ratewright_exposure import PolicyRecords
from ratewright_losses import ClaimRecords
from ratewright_premium import Parallelogram
from ratewright_reserving import ChainLadder

CLEAN = "origin,12,24\n2022,1200.5,-300\n2023,0,\n"
CELLS = [(2022, 12, 1200.5), (2022, 24, -300), (2023, 12, 0)]
SAVED = {
    "a byte-order mark and CRLF": CLEAN.replace("\n", "\r\n").encode("utf-8-sig"),
    "UTF-16 with tabs": CLEAN.replace(",", "\t").encode("utf-16"),
    "a Windows code page": ("Société\n" + CLEAN).encode("cp1252"),
    "decimal commas": b"origin;12;24\n2022;1.200,50;-300\n2023;0;\n",
    "accounting": b'AY,12 months,24 months\n2022,"$1,200.50",(300)\n2023, $- \n',
    "a title and totals": (
        b"Paid claims,,,\n\nAccident "
        b"Year,12,24,Total\n2022,1200.5,-300,900.5\n2023,0,,0\nTotal,1200.5,-300,900.5\n"
    ),
    "long, by valuation": (
        b"Origin,Valuation "
        b"Date,Paid\n2023,12/31/2023,0\n2022,12/31/2022,1200.5\n2022,12/31/2023,-300\n"
    ),
    "spaces between thousands": "origin;12;24\n2022;1\u00a0200,5;-300\n2023;0;\n".encode(),
    "years formatted as amounts": b'origin,12.0,24.0\n"2,022",1200.5,-300\n2023.0,0,\n',
    "serial dates": b"origin,valuation,paid\n2022,44926,1200.5\n2022,45291,-300\n2023,45291,0\n",
}


@pytest.mark.parametrize("data", SAVED.values(), ids=SAVED)
def test_a_triangle_as_saved(tmp_path, data):
    (path := tmp_path / "paid.csv").write_bytes(data)
    assert Triangle.read(path).table.rows() == CELLS


def test_what_is_skipped_is_said(tmp_path):
    (path := tmp_path / "paid.csv").write_bytes(SAVED["a title and totals"])
    notes = " ".join(Triangle.read(path).notes)
    assert all(
        words in notes
        for words in ("line 1, as above the header", "line 6, as a total", "Accident Year")
    )


def test_a_workbook_by_sheet_and_range(tmp_path):
    book = openpyxl.Workbook()
    book.active.append(["Read me"])
    sheet = book.create_sheet("Paid")
    for row in (
        [],
        [None, "origin", 12, 24, None, "x"],
        [None, 2022, 1200.5, -300],
        [None, 2023, 0],
    ):
        sheet.append(row)
    book.save(path := tmp_path / "paid.xlsx")
    assert Triangle.read(path, sheet="Paid", range="B2:D4").table.rows() == CELLS


def test_a_read_me_sheet_is_passed_over_and_typed_numbers_agree_with_true_ones(tmp_path):
    book = openpyxl.Workbook()
    for line in ("Paid claims", "As of 2023", "In thousands"):
        book.active.append([line])
    sheet = book.create_sheet("Paid")
    for row in (["origin", 12, 24], [2022, "1.200,5", 1.234]):
        sheet.append(row)
    book.save(path := tmp_path / "paid.xlsx")
    with pytest.raises(InputError, match=r"sheet 'Paid'.*--decimal"):
        Triangle.read(path)
    assert Triangle.read(path, decimal=",").table["amount"].to_list() == [1200.5, 1.234]


@pytest.mark.parametrize(("last", "classes"), [("Total,30", 2), ("Total,31", 3)])
def test_a_full_row_called_total_is_skipped_only_if_it_adds_up(write, last, classes):
    path = write("classes.csv", f"class,exposure\nA,10\nB,20\n{last}")
    assert Table.read(path).typed(exposure="number").height == classes


def test_a_total_loss_is_kept_though_its_claim_number_is_the_sum_of_the_others(write):
    path = write("claims.csv", "cause,claim,paid\nFire,1,100\nWind,2,250\nTotal loss,3,900")
    assert Table.read(path).typed(paid="number")["paid"].to_list() == [100, 250, 900]


@pytest.mark.parametrize("header", ["", "#REF!", "n/a", "\uff12\uff14"])
def test_a_damaged_age_is_refused(write, header):
    with pytest.raises(InputError, match="is not an age"):
        Triangle.read(write("paid.csv", f"origin,12,{header},36\n2021,1,2,3\n2022,1,2,"))


def test_a_column_that_is_left_out_is_named(write):
    triangle = Triangle.read(write("paid.csv", "origin,12,24,#REF!\n2021,1,2,3\n2022,1,2,"))
    assert "no part of the triangle: '#REF!'" in " ".join(triangle.notes)


def test_accents_make_one_segment_and_capitals_make_two_with_a_note(write):
    rows = "Qu\u00e9bec,2022,1\nQue\u0301bec,2023,1\nOhio,2023,1\nOHIO,2023,1"
    triangle = Triangle.read(write("paid.csv", f"state,origin,12\n{rows}"), by="state")
    assert triangle.segments["state"].to_list() == ["OHIO", "Ohio", "Qu\u00e9bec"]
    assert "'OHIO', 'Ohio' look alike" in " ".join(triangle.notes)


def test_codes_keep_their_leading_zeros(write):
    path = write("paid.csv", "company,origin,12\n007,2023,1\n7,2023,2")
    assert Triangle.read(path, by="company").segments["company"].to_list() == ["007", "7"]


@pytest.mark.parametrize(
    ("text", "kind", "option", "value"),
    [
        ("x,y\n03/04/2023,a", "date", {"dates": "day-first"}, datetime.date(2023, 4, 3)),
        ("x;y\n1.200;a", "number", {"decimal": ","}, 1200),
    ],
)
def test_an_ambiguous_cell_names_the_option_that_settles_it(write, text, kind, option, value):
    path = write("table.csv", text)
    with pytest.raises(InputError, match=f"line 2.*--{next(iter(option))}"):
        Table.read(path).typed(x=kind)
    assert Table.read(path, **option).typed(x=kind)["x"].item() == value


def test_a_bad_cell_far_down_a_large_file_is_named(write):
    path = write("claims.csv", "claim,paid\n" + "1234567,100\n" * 150_000 + "8,12O\n")
    with pytest.raises(InputError, match="line 150002, column 'paid': '12O' is not a number"):
        Table.read(path).typed(paid="number")


@pytest.mark.parametrize("second", [{"paid": ["1"]}, {"paid": [1.0], "case": [2.0]}])
def test_parquet_files_that_do_not_agree_are_named(tmp_path, second):
    pl.DataFrame({"paid": [1.0]}).write_parquet(tmp_path / "a.parquet")
    pl.DataFrame(second).write_parquet(tmp_path / "b.parquet")
    with pytest.raises(InputError, match=r"a\.parquet and .*b\.parquet: the column"):
        Table.read(tmp_path)


def test_damage_inside_a_parquet_file_is_refused(tmp_path):
    pl.DataFrame({"paid": range(10_000)}).write_parquet(path := tmp_path / "paid.parquet")
    data = path.read_bytes()
    path.write_bytes(data[:40] + bytes(200) + data[240:])
    with pytest.raises(InputError, match=r"paid\.parquet: the rows cannot be read"):
        Table.read(path).typed(paid="number")


def test_an_empty_name_is_not_the_current_folder():
    with pytest.raises(InputError, match="name is empty"):
        Table.read("")


@pytest.mark.parametrize("year", ["0202", "9999"])
def test_a_mistyped_year_is_refused_at_once(write, year):
    with pytest.raises(InputError, match=r"line 3.*outside the years"):
        Triangle.read(write("paid.csv", f"origin,age,paid\n2022,12,1\n{year},12,1"))


JOBS = {
    "origin,12,24,36\n2021,100,150,165\n2022,90,140,\n2023,80,,": ChainLadder().reserve,
    (
        "origin,valuation,paid\n2022,2022-12-31,5\n2022,2023-12-31,8\n2023,2023-12-31,6"
    ): ChainLadder().reserve,
    "effective,change,applies\n2022-04-01,5%,renewal\n2023-01-01,0.02,in-force": lambda path: (
        Parallelogram().on_level(path, 2023)
    ),
    (
        "effective,expiration,premium,cancelled\n2022-01-01,2023-01-01,500,\n2022-07-01,2023-07-01,600,2023-01-01"
    ): PolicyRecords().measure,
    (
        "claim,accident_date,date,paid,case\n1,2022-03-01,2022-04-01,0,50\n1,2022-03-01,2023-02-01,60,0"
    ): lambda path: ClaimRecords().run(transactions=path),
}
SLIPS = [
    b"",
    b",",
    b"\n",
    b'"',
    b";",
    b"\x00",
    b"\xff",
    b"-",
    b"9999",
    b"0",
    b"e99",
    b"%",
    b" ",
    b"Total",
    b"/",
]


@settings(max_examples=300, suppress_health_check=[HealthCheck.function_scoped_fixture])
@given(
    text=st.sampled_from(list(JOBS)),
    slips=st.lists(
        st.tuples(st.integers(0, 110), st.integers(0, 11), st.sampled_from(SLIPS)),
        min_size=1,
        max_size=3,
    ),
    suffix=st.sampled_from(["csv"] * 8 + ["xlsx", "parquet"]),
)
def test_any_file_gives_a_result_or_a_clear_error(tmp_path, text, slips, suffix):
    data = text.encode()
    for at, length, slip in slips:
        data = data[:at] + slip + data[at + length :]
    (path := tmp_path / f"data.{suffix}").write_bytes(data)
    with contextlib.suppress(InputError):
        assert "inf" not in repr(JOBS[text](path))
