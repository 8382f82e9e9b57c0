"""Quoted text, archives, Parquet folders and pandas frames are read as their makers mean them."""

import datetime
import gzip
import io
import zipfile

import pandas
import polars as pl
import pytest
from hypothesis import given
from hypothesis import strategies as st

from ratewright import InputError, Table, Triangle
from ratewright_files import _archive, _text

PAID = "origin,12,24\n2022,100,150\n2023,90,\n"
CELLS = [(2022, 12, 100), (2022, 24, 150), (2023, 12, 90)]


def rows(source, **options):
    return Table.read(source, **options).frame.lazy().select(pl.exclude(Table.ROW)).collect().rows()


@pytest.mark.parametrize(
    ("text", "expected"),
    [
        ('id,note\n1,"a, b\n"\n2,"c,\n"\n', [("1", "a, b"), ("2", "c,")]),
        ('id,note\n1,"a;b\nc;d\ne;f\ng;h"\n', [("1", "a;b\nc;d\ne;f\ng;h")]),
        ('id,size\n1,12" pipe\n2,"6"" pipe"\n', [("1", '12" pipe'), ("2", '6" pipe')]),
        ("id,state\n1,NY\0\0\n", [("1", "NY")]),
        ("```csv\nid,state\n1,NY\n```\n", [("1", "NY")]),
        ("sep=;;\rid;note\r1;a,b,c\r", [("1", "a,b,c")]),
    ],
)
def test_quotes_and_delimiters(write, text, expected):
    assert rows(write("table.csv", text)) == expected


@pytest.mark.parametrize(
    ("text", "cause"),
    [
        ('1,"Boat,800\n2,Shed,700\n', "line 2: a quotation mark is never closed"),
        ('1,Shed,"800', "line 2: a quotation mark is never closed"),
        ('1,"Boat,800\n2,12" pipe,700\n', "line 2: quotation marks make one row of lines 2 to 3"),
    ],
)
def test_a_stray_quotation_mark_is_refused(write, text, cause):
    with pytest.raises(InputError, match=cause):
        Table.read(write("table.csv", "id,item,premium\n" + text))


def test_whole_rows_inside_one_pair_of_quotes_get_a_warning(write):
    table = Table.read(write("table.csv", 'id,item,premium\n1,"Boat,800\n2,pipe 12",700\n'))
    assert "each line has the cells of a whole row" in " ".join(table.notes)


@given(
    st.lists(st.sampled_from(["a", '"NY"', ' "NY"', '"a,b"', '"a" ', '6"', '""', ""]), max_size=3)
)
def test_a_large_file_is_read_as_a_small_one_is(cells):
    data = f"x,y,z\n1,2,3\n{','.join(cells)}\n4,5,6\n".encode()
    small = _text.table_of_text(data, "table.csv").frame.rows()
    with pytest.MonkeyPatch.context() as patch:
        patch.setattr(_text, "_LARGE", 12)
        assert _text.table_of_text(data, "table.csv").frame.rows() == small


@pytest.mark.parametrize("lines", [2, 40])
def test_too_many_columns_are_refused(write, lines):
    with pytest.raises(InputError, match="more than 20,000 cells"):
        Table.read(write("wide.csv", ("1," * 20_000 + "1\n") * lines))


def packed(path, members):
    with zipfile.ZipFile(path, "w", zipfile.ZIP_DEFLATED) as archive:
        for name, data in members.items():
            archive.writestr(name, data)
    return path


@pytest.mark.parametrize("kind", ["csv", "xlsx", "parquet"])
def test_a_packed_table_is_read_and_its_member_named(tmp_path, kind):
    frame, file = pl.read_csv(PAID.encode()), io.BytesIO()
    getattr(frame, "write_excel" if kind == "xlsx" else f"write_{kind}")(file)
    (path := tmp_path / f"paid.{kind}.gz").write_bytes(gzip.compress(file.getvalue()))
    assert Triangle.read(path).table.rows() == CELLS
    members = {"q4/": "", f"q4/paid.{kind}": file.getvalue(), "__MACOSX/q4/x": "", ".DS_Store": ""}
    triangle = Triangle.read(packed(tmp_path / "paid.zip", members))
    assert triangle.table.rows() == CELLS
    assert f"its member 'q4/paid.{kind}' is read" in " ".join(triangle.notes)


def test_one_of_several_members_must_be_named(tmp_path, ratewright):
    path = packed(tmp_path / "data.zip", {"q4/paid.csv": PAID, "bad.csv": PAID.replace("90", "x")})
    ratewright("reserve", path).refused("q4/paid.csv, bad.csv", "--member")
    ratewright("reserve", path, "--member", "piad.csv").refused("q4/paid.csv")
    ratewright("reserve", path, "--member", "bad.csv").refused("data.zip, bad.csv, line 3")
    ratewright("reserve", path, "--member", "paid.csv", "--sheet", "A").refused("sheet is not for")
    assert Triangle.read(path, member="paid.csv").table.rows() == CELLS


def test_an_archive_that_is_cut_short_or_too_large_is_refused(tmp_path, monkeypatch):
    (path := tmp_path / "paid.csv.gz").write_bytes(gzip.compress(PAID.encode())[:-9])
    with pytest.raises(InputError, match="cannot be unpacked"):
        Table.read(path)
    path.write_bytes(gzip.compress(PAID.encode()))
    monkeypatch.setattr(_archive, "MOST_UNPACKED_BYTES", 20)
    for each in (path, packed(tmp_path / "paid.zip", {"paid.csv": PAID})):
        with pytest.raises(InputError, match="unpacks to more than 20 bytes"):
            Table.read(each)


def folder_of(folder, *names):
    for number, name in enumerate(names, start=1):
        (folder / name).parent.mkdir(parents=True, exist_ok=True)
        pl.DataFrame({"premium": [number]}).write_parquet(folder / name)
    return folder


def test_a_folder_is_read_as_spark_reads_it(tmp_path):
    kept = ["a.parquet", "b.pq", "c.parquet/part.parquet", "d/000000_0"]
    folder = folder_of(tmp_path / "_book", *kept, "_temporary/0/a.parquet", ".a.parquet")
    (folder / "_SUCCESS").touch()
    assert rows(folder) == [(1,), (2,), (3,), (4,)]
    assert "skipped .a.parquet, _temporary/0/a.parquet," in " ".join(Table.read(folder).notes)


def test_partitions_are_text_and_only_those_inside_the_folder_count(tmp_path):
    parts = ["t=007", "t=07", "t=__HIVE_DEFAULT_PARTITION__", "t=a%2Fb"]
    folder = folder_of(tmp_path / "premium=5" / "book", *(f"{part}/0.parquet" for part in parts))
    assert rows(folder) == [(1, "007"), (2, "07"), (3, None), (4, "a/b")]
    assert rows(folder / "t=07" / "0.parquet") == [(2,)]
    with pytest.raises(InputError, match="only one of them is in a folder named t="):
        Table.read(folder_of(folder, "loose.parquet"))


@pytest.mark.parametrize("given", [".", "book", "book/t=1"])
def test_a_delta_table_is_refused(tmp_path, given):
    folder_of(tmp_path, "book/t=1/0.parquet", "book/_delta_log/0.checkpoint.parquet")
    with pytest.raises(InputError, match="book is a Delta table"):
        Table.read(tmp_path / given)


@pytest.mark.parametrize("zone", ["UTC", None])
def test_midnight_in_berlin_that_was_saved_in_utc(tmp_path, ratewright, zone):
    starts = pl.Series([datetime.datetime(2022, 12, 31, 23)]).dt.replace_time_zone(zone)
    policies = {"effective": starts, "expiration": datetime.datetime(2024, 1, 1), "premium": 365}
    pl.DataFrame(policies).write_parquet(path := tmp_path / "policies.parquet")
    earn = ("earn", path, "--as-of", "2023-12-31")
    ratewright(*earn, "--strict").refused("'effective'", "2022-12-31 23:00", "--timezone")
    ratewright(*earn, "--timezone", "Berlin").refused("'Berlin' is not a time zone")
    ran = ratewright(*earn, "--timezone", "Europe/Berlin", "--strict", "--format", "json")
    assert (ran.column("period"), ran.column("written_premium")) == ([2023], [365])


def test_local_times_of_day_get_no_warning(tmp_path):
    times = pl.Series([datetime.datetime(2023, 1, 1, 14, 35)])
    frame = pl.DataFrame({"accident": times, "date": times.dt.replace_time_zone("Asia/Tokyo")})
    frame.write_parquet(path := tmp_path / "claims.parquet")
    assert Table.read(path).notes == ()


@pytest.mark.parametrize(
    ("frequency", "label"),
    [
        ("Y", "2023"),
        ("Y-JUN", "2024-06-30"),
        ("Q", "2023Q3"),
        ("Q-JUN", "2023Q3"),
        ("Q-JAN", "2023-10-31"),
        ("2Q", "2023H2"),
        ("M", "2023-08"),
        ("W", "2023-08-20"),
        ("W-WED", "2023-08-16"),
        ("D", "2023-08-15"),
        ("h", "2023-08-15"),
    ],
)
def test_pandas_periods_in_a_frame_and_in_a_file(tmp_path, frequency, label):
    frame = pandas.DataFrame({"origin": pandas.PeriodIndex(["2023-08-15", None], freq=frequency)})
    frame.to_parquet(path := tmp_path / "periods.parquet")
    for source in (frame, frame.astype(object), frame.astype("category"), path):
        assert [cell and str(cell) for (cell,) in rows(source)] == [label, None]


def test_fiscal_periods_as_origins_and_valuations():
    years = pandas.PeriodIndex(["2022", "2022", "2023"], freq="Y-JUN")
    valued = pandas.PeriodIndex(["2022", "2023", "2023"], freq="Y-JUN")
    triangle = Triangle.read(pandas.DataFrame({"origin": years, "valuation": valued, "paid": 1}))
    assert (triangle.table["age"].to_list(), triangle.calendar.year_end) == ([12, 24, 12], 6)


@pytest.mark.parametrize(
    "index",
    [
        [2022, 2023],
        range(2022, 2024),
        ["2022", "2023"],
        pandas.to_datetime(["2022-01-01", "2023-01-01"]),
        pandas.period_range("2022", periods=2, freq="Y"),
    ],
)
def test_an_unnamed_index_of_years_is_the_origins(index):
    frame = pandas.DataFrame({12: [100, 90], 24: [150, None]}, index=index)
    assert Triangle.read(frame).table.rows() == CELLS


def test_an_index_that_was_saved_as_parquet(tmp_path):
    frame = pandas.DataFrame({"12": [100, 90, 0], "24": [150, None, 0]}, index=[2022, 2023, 2020])
    frame[:2].to_parquet(path := tmp_path / "paid.parquet", index=True)
    assert Triangle.read(path).table.rows() == CELLS


@pytest.mark.parametrize("index", [range(3), [4, 17, 9], [2001, 2002, 2010]])
def test_an_index_that_counts_rows_is_not_data(index):
    frame = pandas.DataFrame(CELLS, index, ["origin", "age", "paid"])
    assert rows(frame) == CELLS


def test_indexes_and_headers_of_several_levels():
    long = pandas.DataFrame(CELLS, columns=["origin", "age", "paid"]).assign(line="auto")
    wide = long.pivot_table(["paid"], ["line", "origin"], "age")
    expected = [("auto", *cell) for cell in CELLS]
    assert Triangle.read(wide, by="line").table.rows() == expected
    assert Triangle.read(wide.rename_axis(["line", None]), by="line").table.rows() == expected
    assert Triangle.read(long.set_index("origin", drop=False), "paid").table.rows() == CELLS


def test_pandas_cells_of_several_types_share_a_column():
    table = Table.read(pandas.DataFrame({"change": [0.05, "5%", None]}))
    assert table.typed(change="change?")["change"].to_list() == [0.05, 0.05, None]
