import datetime
import socket

import pytest

from ratewright import Figures, InputError, Table

pytestmark = pytest.mark.slow
DAY = datetime.date(2023, 12, 31)


def test_types(postgresql):
    cells = {
        "1234.56::numeric(12, 2)": 1234.56,
        "2023::numeric(4)": 2023,
        "12345678901234567891::numeric": "12345678901234567891",
        "9007199254740993": 2**53 + 1,
        "1e400::numeric": "1" + "0" * 400,
        "0.1::real": 0.1,
        "0.1::float8 + 0.2": 0.1 + 0.2,
        "date '2023-12-31'": DAY,
        "timestamp '2023-12-31 23:59'": datetime.datetime(2023, 12, 31, 23, 59),
        "true": True,
        "null::int": None,
        "'007'::varchar": "007",
        "'Zürich 東京'": "Zürich 東京",
        "interval '1 year'": "1 year",
        "array[1, 2]": "{1,2}",
        "'{\"a\": 1}'::jsonb": '{"a": 1}',
    }
    text = ", ".join(f"{cell} as c{number}" for number, cell in enumerate(cells))
    (row,) = postgresql.rows(f"select {text}")
    assert [(type(c), c) for c in row] == [(type(c), c) for c in cells.values()]


def test_numbers_and_dates_that_are_none(postgresql):
    table = postgresql.table("select * from (values (1.5), ('NaN'::numeric)) t(paid)")
    assert table.typed(paid="number?")["paid"].to_list() == [1.5, None]
    with pytest.raises(InputError, match=r"infinite date.*NULLIF"):
        postgresql.rows("select date 'infinity'")


def test_casts_arrays_and_quotes(postgresql):
    assert postgresql.rows("select :day::date + 1 a, 7::int % 4 b", day="2023-12-30") == [(DAY, 3)]
    assert postgresql.rows("select 'b' = any(:lines)", lines=["a", "b"]) == [(True,)]
    text = r"select $q$ :a ' $q$ a, E'\' :b' b, /* /* :c */ :d */ '{}'::jsonb ? :key c"
    assert postgresql.rows(text, key="x") == [(" :a ' ", "' :b", False)]
    grouped = "select n / :size a, count(*) from generate_series(0, 3) n group by n / :size"
    assert sorted(postgresql.rows(grouped, size=Figures.of(2))) == [(0, 2), (1, 2)]


def test_a_timestamp_falls_on_its_day_in_the_zone(postgresql):
    text = "select timestamptz '2024-01-01 00:00 Europe/Berlin' as effective"
    unsaid = postgresql.table(text)
    assert unsaid.typed(effective="date")["effective"][0] == DAY
    assert "in UTC, and in another zone some may fall on another day" in unsaid.notes[0]
    said = Table.read(postgresql.query(text, timezone="Europe/Berlin"))
    assert said.typed(effective="date")["effective"][0] == datetime.date(2024, 1, 1)
    assert said.notes[0].endswith("is read as the time in Europe/Berlin.")
    with pytest.raises(InputError, match="Europe/Berln"):
        Table.read(postgresql.query(text, timezone="Europe/Berln"))


@pytest.mark.parametrize(
    "text",
    [
        "select purge()",
        "select nextval('numbers')",
        "select * from t for update",
        "select lo_create(0)",
        "select set_config('transaction_read_only', 'off', true), purge()",
    ],
)
def test_a_select_that_writes_is_stopped_by_the_server(postgresql, text):
    postgresql.execute(
        "create table t as select 1 as n",
        "create sequence numbers",
        "create function purge() returns int language sql as 'delete from t returning n'",
    )
    with pytest.raises(InputError, match=r"read-only|read-write"):
        postgresql.rows(text)
    state = "select n, is_called, (select count(*) from pg_largeobject_metadata) from t, numbers"
    assert postgresql.execute(state) == [(1, False, 0)]


def test_an_unknown_database(server, monkeypatch, reserve):
    monkeypatch.setenv("BOOK_URL", f"{server}_other")
    reserve('url_env = "BOOK_URL", query = "select 1"').refused("no database of the name")


def test_a_connection_that_is_lost(postgresql):
    with pytest.raises(InputError, match="the connection was lost"):
        postgresql.rows("select pg_terminate_backend(pg_backend_pid()), pg_sleep(1)")


def test_a_server_that_never_answers(monkeypatch, reserve):
    with socket.create_server(("127.0.0.1", 0)) as silent:
        monkeypatch.setenv("BOOK_URL", f"postgresql://a:b@127.0.0.1:{silent.getsockname()[1]}/c")
        ran = reserve('url_env = "BOOK_URL", query = "select 1", timeout = 2')
    ran.refused("did not answer within 2 s")
