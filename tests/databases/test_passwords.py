"""No password reaches a message, a traceback or an output. The quick tests connect to nothing."""

import sys
import traceback
from urllib.parse import quote, urlsplit

import psycopg
import pytest

from ratewright import InputError, Query, Table

SECRET = "hunter2"
URL = f"postgresql://actuary:{SECRET}@127.0.0.1/book"
BY_VARIABLE = 'url_env = "BOOK_URL", query = "select 1"'


@pytest.fixture
def offline(monkeypatch):
    monkeypatch.setattr(psycopg, "connect", lambda **_: pytest.fail("a connection was tried"))


def all_that_is_told(query):
    """The error with its causes, and the local variables of its frames in ratewright."""
    with pytest.raises(InputError) as caught:
        Table.read(query)
    error = caught.value
    assert error.__context__ is None
    below = error.__traceback__.tb_next
    return "".join(
        traceback.TracebackException(InputError, error, below, capture_locals=True).format()
    )


@pytest.mark.parametrize(
    "keys",
    [
        f'url = "{URL}", query = "select 1"',
        f'url_env = "{URL}", query = "select 1"',
        f'file = "{URL}", query = "select 1"',
        f'file = "{URL}"',
        f'file = "db2://actuary:{SECRET}@127.0.0.1/book"',
        f'file = "host=127.0.0.1 password={SECRET}", query = "select 1"',
        f'url_env = "actuary:{SECRET}@127.0.0.1", query = "select 1"',
        f'{BY_VARIABLE}, password = "{SECRET}"',
    ],
)
def test_a_url_in_the_study_is_refused(offline, reserve, keys):
    ran = reserve(keys)
    ran.refused("given 'paid'", "in an environment variable")
    assert SECRET not in ran.err


def test_a_url_is_refused_wherever_it_is_put(offline, reserve, ratewright):
    for ran in (
        reserve(BY_VARIABLE, more=f'unused = "{URL}"'),
        reserve(BY_VARIABLE, "--set", f"paid.url_env={URL}"),
        ratewright("reserve", URL),
    ):
        ran.refused("in an environment variable")
        assert SECRET not in ran.err


@pytest.mark.parametrize(
    ("url", "words"),
    [
        (f"postgresql://actuary:a@{SECRET}@127.0.0.1/book", "malformed"),
        (f"postgresql://actuary:{SECRET}/a@127.0.0.1/book", "malformed"),
        (f"postgresql://actuary:12/{SECRET}@127.0.0.1/book", "malformed"),
        (f"postgresql://actuary:{SECRET}%zz@127.0.0.1/book", "malformed"),
        (f"postgresql://actuary:{SECRET}%ff@127.0.0.1/book", "malformed"),
        (f"postgresql://actuary:{SECRET}", "malformed"),
        (f"postgresql://actuary:{SECRET}@[::1/book", "malformed"),
        (f"postgresql://127.0.0.1/book?password=a&{SECRET}", "malformed"),
        (f"postgresql://127.0.0.1?password=a@{SECRET}", "malformed"),
        (f"postgresql:/actuary:{SECRET}@127.0.0.1/book", "starts with neither"),
        (f"mssql://actuary:{SECRET}@127.0.0.1/book", "Only those can be held to reading"),
        (" ", "BOOK_URL is not set"),
    ],
)
def test_a_url_that_cannot_be_used(offline, monkeypatch, reserve, url, words):
    monkeypatch.setenv("BOOK_URL", url)
    reserve(BY_VARIABLE).refused("BOOK_URL", words)
    assert SECRET not in all_that_is_told(Query("select 1", url_env="BOOK_URL"))


def test_a_missing_driver_is_named_with_its_extra(monkeypatch, reserve):
    monkeypatch.setitem(sys.modules, "psycopg", None)
    monkeypatch.setenv("BOOK_URL", URL)
    reserve(BY_VARIABLE).refused("psycopg", 'pip install "ratewright[databases]"')


def test_the_drivers_own_words_are_never_passed_on(monkeypatch):
    def connect(**settings):
        raise psycopg.OperationalError(f"something new about {settings}")

    monkeypatch.setattr(psycopg, "connect", connect)
    monkeypatch.setenv("BOOK_URL", URL)
    told = all_that_is_told(Query("select 1", url_env="BOOK_URL"))
    assert "no connection could be made" in told and SECRET not in told


@pytest.mark.slow
@pytest.mark.parametrize("form", ["actuary:{0}@{1}/postgres", "actuary@{1}/postgres?password={0}"])
def test_a_wrong_password_gets_one_message(server, monkeypatch, reserve, form):
    place = server.partition("@")[2].partition("/")[0]
    monkeypatch.setenv("BOOK_URL", "postgresql://" + form.format(quote(f"{SECRET}@"), place))
    ran = reserve(BY_VARIABLE)
    ran.refused("given 'paid'", "the server refused the user name or the password in BOOK_URL")
    assert len(ran.err.splitlines()) == 1
    assert SECRET not in ran.err + all_that_is_told(Query("select 1", url_env="BOOK_URL"))


@pytest.mark.slow
def test_a_server_that_is_down_gets_one_message(stopped_server, monkeypatch, reserve):
    monkeypatch.setenv("BOOK_URL", stopped_server)
    ran = reserve(BY_VARIABLE)
    ran.refused("given 'paid'", "the server in BOOK_URL is not accepting connections")
    assert len(ran.err.splitlines()) == 1
    told = all_that_is_told(Query("select 1", url_env="BOOK_URL"))
    assert urlsplit(stopped_server).password not in ran.err + told


@pytest.mark.slow
def test_the_right_password_is_in_no_output(server, monkeypatch, reserve, tmp_path):
    password = urlsplit(server).password
    monkeypatch.setenv("BOOK_URL", server.replace("postgresql:", "postgresql+psycopg2:"))
    text = "select * from (values (2022, 12, 1), (2022, 24, 2), (2023, 12, 3)) t(origin, age, paid)"
    ran = reserve(f'url_env = "BOOK_URL", query = "{text}"', "--out", tmp_path / "out")
    assert ran.column("reserve") == [3]
    saved = [path.read_bytes() for path in (tmp_path / "out").rglob("*") if path.is_file()]
    assert password.encode() not in b"".join([*saved, ran.err.encode()])
    assert password not in all_that_is_told(Query("select nothing", url_env="BOOK_URL"))
    with pytest.raises(InputError, match=r'integer: "\*\*\*"'):
        Table.read(Query("select :a::int", url_env="BOOK_URL", parameters={"a": password}))
