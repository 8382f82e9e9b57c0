import datetime
import sys
import types

import polars as pl
import pytest

from ratewright import Figures, InputError, Query, Reader, Study, Table, hookimpl

DAY = datetime.date(2023, 12, 31)


def test_a_column_of_mixed_kinds_loses_nothing(sqlite):
    rows = [(1, 5, 2**53 + 1), (2.5, 5.0, 2**53), ("1,200", "007", 0.5), (None, b"\x01", None)]
    sqlite.fill("t", "paid, class, policy", rows)
    read = sqlite.table("select * from t").typed(paid="number?", policy="key?", **{"class": "key"})
    assert read["paid"].to_list() == [1, 2.5, 1200, None]
    assert read["class"].to_list() == ["5", "5", "007", "01"]
    assert read["policy"].to_list() == [str(2**53 + 1), str(2**53), "0.5", None]


def test_a_stored_number_keeps_its_value_among_text_with_decimal_commas(sqlite):
    sqlite.fill("t", "paid", [(1.234,), ("1.234,5",)])
    table = Table.read(sqlite.keys["file"], query="select * from t", decimal=",")
    assert table.typed(paid="number")["paid"].to_list() == [1.234, 1234.5]


def test_dates_kept_as_text(sqlite):
    spelt = ["2023-12-31", "2023-12-31 23:59:59.000000", "2023-12-31T08:00:00", 20231231]
    sqlite.fill("t", "loss date", [(each,) for each in spelt])
    assert sqlite.table("select * from t").typed(loss="date")["loss"].to_list() == [DAY] * 4


@pytest.mark.parametrize(
    ("stored", "condition", "warned"),
    [
        ("2023-12-31 00:00:00", "loss <= :day", True),
        ("2023-12-31 00:00:00", "t.\"loss\" between '2023-01-01' and :day", True),
        ("12/31/2024", "loss < :day", True),
        ("2023-12-31 00:00:00", "date(loss) <= :day", False),
        ("2023-12-31 00:00:00", "loss >= :day", False),
        ("2023-12-31", "loss <= :day", False),
    ],
)
def test_a_date_compared_with_text_of_another_shape(sqlite, stored, condition, warned):
    sqlite.fill("t", "loss text", [(stored,), (None,)])
    notes = sqlite.table(f"select count(*) from t where {condition}", day=DAY).notes
    assert any("the wrong rows may be kept" in note for note in notes) == warned


def test_views_recursion_and_table_functions_are_reading(sqlite):
    sqlite.execute("create view v as select value from json_each('[1, 2]')")
    text = "with recursive n(i) as (select 1 union select i + 1 from n where i < 3) "
    assert sqlite.rows(text + 'select sum(i * "value") from n, v') == [(18,)]


def test_rows_that_another_program_has_only_logged_are_read(sqlite):
    sqlite.execute("pragma journal_mode = wal")
    sqlite.fill("t", "paid", [(5,)])
    assert sqlite.rows("select * from t") == [(5,)]


def test_a_missing_file_is_not_made(reserve, tmp_path, monkeypatch):
    reserve('file = "bok.db", query = "select 1"').refused("bok.db: there is no such file")
    monkeypatch.setenv("BOOK_URL", "sqlite:///bok.db")
    reserve('url_env = "BOOK_URL", query = "select 1"').refused("there is no such file")
    assert [path.name for path in tmp_path.iterdir()] == ["study.toml"]


def test_a_file_is_found_by_any_name_and_needs_no_driver(sqlite, tmp_path, monkeypatch):
    monkeypatch.setitem(sys.modules, "psycopg", None)
    sqlite.fill("t", "paid", [(5,)])
    for name in ("Zürich #1 50%.sqlite3", "book"):
        (tmp_path / name).write_bytes((tmp_path / "book.db").read_bytes())
        assert Table.read(tmp_path / name, query="select * from t").frame.rows() == [(5,)]
    monkeypatch.setenv("BOOK_URL", f"sqlite:///{tmp_path / 'book.db'}")
    assert Table.read(Query("select * from t", url_env="BOOK_URL")).frame.rows() == [(5,)]


@pytest.mark.parametrize(
    ("keys", "words"),
    [
        ('file = "book.db"', "a database needs a query"),
        ('url_env = "BOOK_URL"', "a database needs a query"),
        ('query = "select 1"', "a query needs one database"),
        ('query = "select 1", file = "book.db", url_env = "A"', "a query needs one database"),
        ('query = " -- none", file = "book.db"', "the query is empty"),
        ('query = "select :a", file = "book.db", params = { a = 1 }', "Did you mean 'parameters'"),
        ('query = "select 1", file = "book.db", sheet = "A"', "'sheet'"),
        ('query = "select 1", file = "book.db", timeout = 0', "timeout: it must be more than 0"),
        ('query = "select 1", file = "book.db", timezone = "UTC"', "have no zone"),
        ('query = "select 1", url_env = "A", timezone = "UTC+2"', "is not a time zone"),
        ('query = "select * from t", file = "study.toml"', "not a SQLite database"),
        ('query = "select 1 as _row", file = "book.db"', "no column may be named"),
    ],
)
def test_a_given_that_is_not_whole(sqlite, reserve, keys, words):
    reserve(keys).refused("given 'paid'", words)


def test_a_level_may_be_called_query():
    assert Figures.of({"query": "5%", "claim": 0.1}).values.to_list() == [0.05, 0.1]


def test_a_plugins_reader_keeps_its_own_query(registry, tmp_path):
    def read(path, query: str):
        return Table(pl.DataFrame({"size": [len(query)]}))

    offer = hookimpl(lambda: [Reader((".db",), read)])
    registry = registry.with_plugin("own", types.SimpleNamespace(register_readers=offer))
    (tmp_path / "own.db").touch()
    step = {"id": "f", "technique": "formula", "formulas": {"x": "t.size"}}
    study = Study(
        {"given": {"t": {"file": "own.db", "query": "abc"}}, "step": [step]}, "", tmp_path
    )
    assert float(study.run(registry).results["f"]["x"]) == 3


def test_text_that_is_not_utf8_is_refused(sqlite):
    sqlite.execute("create table t as select cast(x'5afc72' as text) as state")
    with pytest.raises(InputError, match="UTF-8"):
        sqlite.rows("select * from t")
