import contextlib
import os
import sqlite3
import subprocess
import tempfile
import uuid
from pathlib import Path

import attrs
import psycopg
import pytest

from ratewright import Query, Table

SCRIPT = Path(__file__).with_name("server.sh")


@contextlib.contextmanager
def a_server():
    # Not under pytest's own folder, which the server's user may not enter.
    with tempfile.TemporaryDirectory() as folder:
        try:
            yield subprocess.check_output([SCRIPT, "start", folder], text=True).strip()
        finally:
            subprocess.run([SCRIPT, "stop", folder], check=True)


@pytest.fixture(scope="session")
def server():
    """The URL of the server that .ci/run started, or else of a new one. No test skips."""
    if url := os.environ.get("RATEWRIGHT_TEST_SERVER"):
        yield url
    else:
        with a_server() as url:
            yield url


@pytest.fixture
def stopped_server():
    with a_server() as url:
        psycopg.connect(url).close()
    return url


@attrs.frozen
class Database:
    """An empty database, the keys that name it in a given, and its owner's connection."""

    keys: dict
    owner: object
    mark: str

    def execute(self, *statements):
        for statement in statements:
            cursor = self.owner.execute(statement)
        return cursor.fetchall() if cursor.description else None

    def fill(self, table, columns, rows):
        marks = ", ".join([self.mark] * len(rows[0]))
        self.execute(f"create table {table} ({columns})", "begin")
        cells = [[str(c) if hasattr(c, "year") else c for c in row] for row in rows]
        self.owner.cursor().executemany(f"insert into {table} values ({marks})", cells)
        self.execute("commit")

    def query(self, text, **options):
        return Query(text, **self.keys, **options)

    def table(self, text, **parameters):
        return Table.read(self.query(text, parameters=parameters))

    def rows(self, text, **parameters):
        return self.table(text, **parameters).frame.rows()

    @property
    def toml(self):
        return ", ".join(f"{key} = '{value}'" for key, value in self.keys.items())


@pytest.fixture
def sqlite(tmp_path):
    path = tmp_path / "book.db"
    with contextlib.closing(sqlite3.connect(path, isolation_level=None)) as owner:
        owner.execute("pragma synchronous = off")
        yield Database({"file": str(path)}, owner, "?")


@pytest.fixture
def postgresql(server, monkeypatch):
    """A schema of its own, for a user who may do anything."""
    schema = f"test_{uuid.uuid4().hex}"
    url = f"{server}?options=-csearch_path%3D{schema}"
    monkeypatch.setenv("BOOK_URL", url)
    with psycopg.connect(url, autocommit=True) as owner:
        owner.execute(f"create schema {schema}")
        yield Database({"url_env": "BOOK_URL"}, owner, "%s")


@pytest.fixture(params=["sqlite", pytest.param("postgresql", marks=pytest.mark.slow)])
def database(request):
    return request.getfixturevalue(request.param)


@pytest.fixture
def paid(database):
    """With a small triangle, whose chain ladder reserve is 60 + 130."""
    cells = [(2021, 12, 100), (2021, 24, 150), (2021, 36, 180), (2022, 12, 200), (2022, 24, 300)]
    database.fill("paid", "origin int, age int, paid numeric", [*cells, (2023, 12, 162.5)])
    return database


@pytest.fixture
def reserve(ratewright, write):
    """Run a chain ladder study on the given with these keys."""

    def run(keys, *flags, more=""):
        text = (
            f"[given]\npaid = {{ {keys} }}\n{more}\n"
            '[[step]]\nid = "reserves"\ntechnique = "chain-ladder"\nlosses = "=paid"\n'
        )
        return ratewright("run", write("study.toml", text), "--totals", "--format", "json", *flags)

    return run
