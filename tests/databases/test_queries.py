"""What holds of both databases. SQLite's runs are quick, and PostgreSQL's slow."""

import datetime
import hashlib

import polars as pl
import pytest

from ratewright import Figures, InputError, Report, Study, Table, Triangle, cli
from ratewright._databases import results
from ratewright_reserving import ChainLadder

ALL = "select * from paid"
DAY = datetime.date(2023, 12, 31)


def recorded(folder):
    about = pl.read_csv(folder / "tables" / "about.csv", infer_schema=False)
    return dict(about.filter(section="Queries").select("name", "value").rows())


def digest(database, text):
    report = Report([ChainLadder().reserve(database.query(text))])
    return report.queries[0].record[-1][1]


def test_a_query_serves_wherever_a_file_does(paid):
    given = {**paid.keys, "query": ALL}
    for source in (paid.query(ALL), given, Table.of(given), Triangle.read(paid.query(ALL), "paid")):
        assert ChainLadder().reserve(source).table["reserve"].sum() == pytest.approx(190)
    keyed = {**paid.keys, "query": "select origin, paid from paid where age = 24 order by 1"}
    assert Figures.of(keyed).table.rows() == [(2021, 150), (2022, 300)]
    step = {"id": "reserves", "technique": "chain-ladder", "losses": given | {"as_of": 2022}}
    assert Study({"step": [step]}).run().results["reserves"].table["reserve"].sum() == 100


def test_the_output_records_the_query(paid, reserve, tmp_path):
    text = "select * from paid where age <= :age and paid < 9999 and origin in :years"
    keys = f'{paid.toml}, query = "{text}", parameters = {{ age = 24, years = "=years" }}'
    ran = reserve(keys, "--out", tmp_path / "out", "--strict", more="years = [2022, 2023]")
    assert ran.column("reserve") == [81.25]
    lines = '"origin","age","paid"\n"2022","12","200"\n"2022","24","300"\n"2023","12","162.5"\n'
    expected = hashlib.sha256(lines.encode()).hexdigest()
    record = recorded(tmp_path / "out")
    assert record.pop("paid: database") in ("SQLite, book.db", "PostgreSQL, $BOOK_URL")
    assert record == {
        "paid: query": text,
        "paid: parameters": "age = 24, years = [2022, 2023]",
        "paid: rows": "3",
        "paid: SHA-256 of the rows in any order": expected,
    }
    page = (tmp_path / "out" / "report.html").read_text(encoding="utf-8")
    assert expected in page and "paid &lt; 9999" in page
    assert "paid: 3 row(s) from" in ran.err


def test_a_result_from_python_carries_the_record(paid, tmp_path):
    cli.save(Report([ChainLadder().reserve(paid.query(ALL))]), tmp_path / "out")
    assert {ALL, "6"} <= set(recorded(tmp_path / "out").values())


def test_the_hash_follows_the_order_only_if_the_query_sets_one(paid):
    inner = "select * from (select * from paid order by paid {} limit 9) t -- order by"
    assert digest(paid, inner.format("asc")) == digest(paid, inner.format("desc"))
    assert digest(paid, f"{ALL} order by paid") != digest(paid, f"{ALL} order by paid desc")
    before = digest(paid, ALL)
    paid.execute("update paid set paid = 162.51 where origin = 2023")
    assert digest(paid, ALL) != before


def test_a_query_is_run_once_in_a_run(paid, monkeypatch):
    runs, frame_of = [], results.frame_of
    monkeypatch.setattr(results, "frame_of", lambda *a, **k: runs.append(1) or frame_of(*a, **k))
    given = {**paid.keys, "query": f"{ALL} order by origin, age"}
    total = "=reserves.totals.reserve"
    cell = {"vary": "paid", "row": 6, "column": "paid", "values": [100], "show": {"reserve": total}}
    goal = {"vary": "reserves.developer.tail", "target": total, "equals": 190 + 83.25}
    steps = [
        {"id": "reserves", "technique": "chain-ladder", "losses": "=paid"},
        {"id": "inline", "technique": "chain-ladder", "losses": given},
        {"id": "tail", "technique": "goal-seek", **goal},
        {"id": "cell", "technique": "sensitivity", **cell},
    ]
    steps[0]["developer"] = {"technique": "link-ratios", "tail": 1.0}
    report = Study({"given": {"paid": given}, "step": steps}).run()
    assert float(report.results["tail"]["value"]) == pytest.approx(1.1)
    assert (len(runs), len(report.queries)) == (1, 1)
    plain = Study({"given": {"paid": given}, "step": [steps[0], steps[3]]}).run()
    assert plain.results["cell"].table["reserve"].to_list() == pytest.approx([140])
    assert len(runs) == 2


def test_a_parameter_may_be_varied(paid):
    given = {**paid.keys, "query": f"{ALL} where origin <= :last", "parameters": {"last": "=last"}}
    tried = {"vary": "last", "values": [2022, 2023], "show": {"paid": "=total.amount"}}
    steps = [
        {"id": "total", "technique": "formula", "formulas": {"amount": "sum(paid.paid, all)"}},
        {"id": "by_year", "technique": "sensitivity", **tried},
    ]
    report = Study({"given": {"last": 2023, "paid": given}, "step": steps}).run()
    assert report.results["by_year"].table["paid"].to_list() == [930, 1092.5]
    assert [dict(each.record)["parameters"] for each in report.queries] == [
        "last = 2023",
        "last = 2022",
    ]


def test_values_are_bound(database):
    odd = "O'Neil'); drop table claims; -- 100% :x"
    rows = [(odd, DAY, 1), ("auto", DAY, 2), ("home", DAY + datetime.timedelta(1), 4)]
    database.fill("claims", "line text, loss date, paid int", rows)

    def total(condition, **parameters):
        return database.rows(f"select sum(paid) from claims where {condition}", **parameters)[0][0]

    assert total("line = :line", line=odd) == 1
    assert total("line in :lines", lines=[odd, "home"]) == 5
    assert total("line not in ( :lines )", lines=["home"]) == 3
    assert total("line in :lines", lines="home") == 4
    assert total("loss <= :day and loss >= :day", day=DAY) == 3
    assert total("loss in :days", days=[DAY, datetime.date(2020, 1, 1)]) == 3
    assert total("line like '%o%' and paid % :n = 0", n=2) == 6
    assert total("line like '% :x' /* :a ? */ -- it's :b\n and paid = :n;", n=1) == 1


@pytest.mark.parametrize(
    ("condition", "parameters", "words"),
    [
        ("age = :age", {}, "there is no parameter 'age'"),
        ("age = :age", {"aeg": 1}, "Did you mean 'aeg'"),
        ("age = ':age'", {"age": 12}, "does not use the parameter 'age'"),
        ("age = :age", {"age": [12, 24]}, "has 2 values, where one is wanted"),
        ("age in :age", {"age": []}, "empty list"),
        ("age = :age", {"age": {"a": 1}}, "is not a number, text, a date"),
        ("age = %(age)s", {"age": 12}, "Write :name"),
        ("agee = 12", {}, "the query failed: .*agee"),
        ('"agee" <> 12', {}, "the query failed: .*agee"),
    ],
)
def test_slips_in_a_query(paid, condition, parameters, words):
    with pytest.raises(InputError, match=words):
        paid.rows(f"{ALL} where {condition}", **parameters)


@pytest.mark.parametrize(
    "text",
    [
        "delete from paid",
        "update paid set paid = 0 returning *",
        "insert into paid values (2024, 12, 1)",
        "drop table paid",
        "create temp table copied as select * from paid",
        "with old as (select 2021 as y) delete from paid where origin in (select y from old)",
        "with gone as (delete from paid returning *) select * from gone",
        "select * into copied from paid",
        "select * from paid; delete from paid",
        "select 1; commit; begin read write; delete from paid; commit",
        "set transaction read write",
        "set transaction read write; delete from paid",
        "do $$ begin delete from paid; end $$",
        "copy paid to '{folder}/made'",
        "attach '{folder}/made' as other",
        "vacuum into '{folder}/made'",
        "pragma user_version = 7",
        "pragma journal_mode = wal",
    ],
)
def test_a_query_that_writes_gets_one_message(paid, reserve, tmp_path, text):
    rows, saved = paid.execute(ALL), [path.read_bytes() for path in tmp_path.glob("*.db")]
    ran = reserve(f'{paid.toml}, query = "{text.format(folder=tmp_path.as_posix())}"')
    ran.refused("given 'paid'", "the connection is read-only", "Give one SELECT")
    assert len(ran.err.splitlines()) == 1
    assert paid.execute(ALL) == rows
    assert [path.read_bytes() for path in tmp_path.glob("*.db")] == saved
    assert {path.name for path in tmp_path.iterdir()} <= {"book.db", "study.toml"}


def test_no_rows(paid, reserve):
    table = paid.table(f"{ALL} where age > 99")
    assert (table.columns, table.typed(paid="number").height) == (["origin", "age", "paid"], 0)
    assert "the query gives no rows" in table.notes[0]
    reserve(f'{paid.toml}, query = "{ALL} where age > 99"').refused("paid", "no cells")


def test_repeated_column_names(paid):
    joined = "select a.origin, b.origin, a.paid{} from paid a join paid b on a.origin = b.origin"
    assert paid.table(joined.format("")).columns == ["origin", "paid"]
    with pytest.raises(InputError, match="two columns of the result are named 'paid'"):
        paid.table(joined.format(", b.paid"))


def test_a_late_value_of_another_kind_is_kept(database, monkeypatch):
    monkeypatch.setattr(results, "_BATCH", 2)
    amounts = [None, None, 1, 2, 3, 4.5, None]
    database.fill("t", "n int, paid numeric, blank date", [(*r, None) for r in enumerate(amounts)])
    rows = database.table("select * from t order by n").typed(paid="number?", blank="date?")
    assert (rows["paid"].to_list(), rows["blank"].count()) == (amounts, 0)


def test_a_bad_cell_is_named_by_its_row(database):
    database.fill("t", "n int, paid text", [(1, "5"), (2, "five")])
    with pytest.raises(InputError, match="row 2, column 'paid': 'five' is not a number"):
        database.table("select * from t order by n").typed(paid="number")


def test_a_lock_is_not_waited_on_for_ever(paid):
    paid.execute(*(["begin exclusive"] if "file" in paid.keys else ["begin", "lock table paid"]))
    with pytest.raises(InputError, match=r"locked for 0\.05 s"):
        Table.read(paid.query(ALL, timeout=0.05))
