"""One study gives the same figures from CSV, xlsx, Parquet, SQLite and PostgreSQL."""

import datetime
import random

import polars as pl
import pytest
from polars.testing import assert_frame_equal

from ratewright import Study

STEPS = """
[[step]]
id = "earned"
technique = "policy-records"
policies = "=policies"
as_of = 2023-12-31

[[step]]
id = "losses"
technique = "claim-records"
transactions = "=claims"
as_of = 2023-12-31

[[step]]
id = "from_claims"
technique = "chain-ladder"
losses = "=losses.reported"

[[step]]
id = "from_triangle"
technique = "bornhuetter-ferguson"
losses = "=triangle"
premium = "=earned.earned_premium"
expected_ratio = 0.65
"""
SQL_TYPES = {pl.String: "text", pl.Date: "date", pl.Int64: "int", pl.Float64: "numeric(12, 2)"}


def invented_book():
    pick, days = random.Random(7), datetime.timedelta
    policies, claims, cells = [], [], []
    for number in range(60):
        territory = ("007", "07")[number % 2]
        start = datetime.date(2021 + number % 3, 1 + number % 5, pick.randint(1, 28))
        policies.append(
            {
                "territory": territory,
                "policy": f"P{number:03}",
                "effective": start,
                "expiration": start.replace(year=start.year + 1),
                "premium": pick.randint(50_000, 150_000) / 100,
                "cancelled": start + days(200) if number % 7 == 6 else None,
            }
        )
        loss = start + days(pick.randint(0, 100))
        for lag, case in ((20, 300.25), (400, 100.0), (750, 0.0))[: 3 - number % 3]:
            claim = {"territory": territory, "claim": number, "accident_date": loss}
            paid = pick.randint(0, 40_000) / 100
            claims.append(claim | {"date": loss + days(lag), "paid": paid, "case": case})
    for territory in ("007", "07"):
        for origin in (2021, 2022, 2023):
            for age in range(12, 12 * (2024 - origin) + 1, 12):
                paid = (age * 10_000 + pick.randint(0, 50_000)) / 100
                cells.append({"territory": territory, "origin": origin, "age": age, "paid": paid})
    tables = {"policies": policies, "claims": claims, "triangle": cells}
    return {name: pl.DataFrame(rows) for name, rows in tables.items()}


BOOK = invented_book()


def figures(folder, givens):
    listed = "\n".join(f"{name} = {given}" for name, given in givens.items())
    report = Study.parse(f'by = ["territory"]\n[given]\n{listed}\n{STEPS}', folder=folder).run()
    assert report.warnings() == []
    return {name: result.table for name, result in report.results.items()}


def from_files(folder, suffix, write):
    for name, frame in BOOK.items():
        write(frame, folder / f"{name}.{suffix}")
    return figures(folder, {name: f'"{name}.{suffix}"' for name in BOOK})


@pytest.fixture(scope="module")
def from_csv(tmp_path_factory):
    found = from_files(tmp_path_factory.mktemp("csv"), "csv", pl.DataFrame.write_csv)
    assert found["losses"].filter(age=12)["paid"].sum() == pytest.approx(
        BOOK["claims"].filter(case=300.25)["paid"].sum()
    )
    assert found["from_triangle"]["reserve"].gt(0).sum() == 4
    return found


def assert_same(found, expected):
    for step, table in expected.items():
        assert_frame_equal(found[step], table, rel_tol=1e-12, abs_tol=0)


@pytest.mark.parametrize(
    ("suffix", "write"),
    [("xlsx", pl.DataFrame.write_excel), ("parquet", pl.DataFrame.write_parquet)],
)
def test_from_other_files(from_csv, tmp_path, suffix, write):
    assert_same(from_files(tmp_path, suffix, write), from_csv)


def test_from_a_database(from_csv, tmp_path, database):
    for name, frame in BOOK.items():
        columns = (f'"{column}" {SQL_TYPES[type(kind)]}' for column, kind in frame.schema.items())
        database.fill(name, ", ".join(columns), frame.reverse().rows())
    givens = {name: f'{{ {database.toml}, query = "select * from {name}" }}' for name in BOOK}
    assert_same(figures(tmp_path, givens), from_csv)


def test_the_manuals_study(database, examples):
    rows = [("auto", 2022, "2022-12-31", 1000), ("auto", 2022, "2023-12-31", 1500)]
    rows += [("home", 2023, "2023-12-31", 400), ("home", 2023, "2024-12-31", 900)]
    database.fill("losses", "line text, origin int, valued date, paid numeric", rows)
    (text,) = (text for _, title, text in examples("docs/databases.md") if title)
    report = Study.parse(text.replace('file = "book.db"', database.toml)).run()
    assert report.results["reserves"].table["reserve"].to_list() == [0, 200]
