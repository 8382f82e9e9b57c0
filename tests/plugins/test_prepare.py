"""The prepare step, against plain arithmetic."""

import datetime
import decimal
import struct
import tomllib
import zlib

import numpy as np
import openpyxl
import polars as pl
import pytest
from polars.testing import assert_frame_equal

from ratewright import Figures, InputError, Report, Table, Triangle
from ratewright._tables.reduction import part_rows
from ratewright_classification import Glm, PurePremiumRelativities
from ratewright_exposure import PolicyRecords
from ratewright_losses import ClaimRecords
from ratewright_preparation import Prepare

INF = float("inf")
BOOK = """policy,State,effective,expiration,Earned Premium,age,limit
007,NY,1/31/2023,2023-02-28,"1,200",24,CSL
008,NJ,6/15/2023,2024-06-15,(300),25,100
009,NY,12/1/2022,2023-06-01,$50.50,,300
"""
ZONES = "state,zone,factor\nNY,east,1.25\nNJ,south,0.8"


def prepared(table, *operations, **choices):
    return Prepare(operations=operations, **choices).run(table=table)


def rows(result):
    return Table.of(result).frame.lazy().collect()


def refused(table, *operations, **choices):
    with pytest.raises(InputError) as caught:
        prepared(table, *operations, **choices)
    return str(caught.value)


@pytest.mark.parametrize(
    ("formula", "due"),
    [
        ("earned_premium * 10%", [120, -30, pytest.approx(5.05)]),
        ("`Earned Premium` > 0", [1, 0, 1]),
        ("policy", ["007", "008", "009"]),
        ("min(age, 24.5)", [24, 24.5, None]),
        ("first_known(age, 40)", [24, 25, 40]),
        ("first_known(age, policy)", ["24", "25", "009"]),
        ("where(limit == 'CSL', 1000, limit)", [1000, 100, 300]),
        ("limit <> 'CSL' AND limit > 100", [0, 0, 1]),
        ("where(age < 25, 'young', state)", ["young", "NJ", None]),
        ("state = 'NY' or age > 24", [1, 1, 1]),
        ("not is_blank(age) and 24 < age <= 25", [0, 1, 0]),
        ("policy in [7, 9]", [1, 0, 1]),
        ("state not in ['NY']", [0, 1, 0]),
        ("concat(lower(state), '  -', right(policy, 2))", ["ny  -07", "nj  -08", "ny  -09"]),
        ("mid(policy, 2, 2) + length(left(state, 1))", [8, 9, 10]),
        ("contains(limit, '00') + starts_with(limit, '1') + ends_with(state, 'J')", [0, 3, 1]),
        ("floor(age / 5) * 5", [20, 25, None]),
        ("concat(year(effective), 'Q', quarter(effective))", ["2023Q1", "2023Q2", "2022Q4"]),
        ("effective <= 2022-12-31", [0, 0, 1]),
        ("effective >= '2023-06-15'", [0, 1, 0]),
        ("expiration > effective", [1, 1, 1]),
        ("days_between(effective, expiration)", [28, 366, 182]),
        ("months_between(effective, expiration)", [1, 12, 6]),
        ("months_between(expiration, add_days(effective, 1))", [0, -11, -5]),
        ("years_between(effective, 2024-06-14)", [1, 0, 1]),
        ("day(add_months(effective, 1))", [28, 15, 1]),
        ("month(min(expiration, date_of(2023, 4, 30)))", [2, 4, 4]),
    ],
)
def test_a_formula(formula, due):
    assert rows(prepared(BOOK, {"derive": {"x": formula}}))["x"].to_list() == due


@pytest.mark.parametrize(
    ("operation", "words"),
    [
        ({"keep": "age > 24"}, "line 4: 'age' is blank"),
        ({"keep": "not (age > 24)"}, "line 4: 'age' is blank"),
        ({"keep": "1 / (policy - 8) > 0"}, "line 3: its arithmetic is undefined"),
        ({"keep": "limit > 100"}, "line 2, column 'limit': 'CSL' is not a number"),
        ({"keep": "state == NY"}, "Text goes in quotes"),
        ({"keep": "state == 'ny'"}, "no row is left after operation 1"),
        ({"keep": "state"}, "line 2: 'NY' is not yes or no"),
        ({"keep": "age > '9'"}, "ordered as text"),
        ({"keep": "effective > '4/1/2023'"}, "ordered as text"),
        ({"keep": "effective > 4/1/2023"}, "year-month-day"),
        ({"keep": "date(effective) > 2022"}, "2022 is a number, where a date is wanted"),
        ({"keep": "age != ''"}, "is_blank(age)"),
        ({"keep": "expiration - effective > 0"}, "days_between"),
        ({"keep": "sum(age) > 0"}, "no function 'sum'"),
        ({"keep": "open('x').read()"}, "not allowed"),
        ({"keep": "age >"}, "'age >' cannot be read"),
        ({"keep": "age > 1", "blanks": "drop"}, "Did you mean 'blank'"),
        ({"keep": "age > 1", "band": "age"}, "in no order"),
        ({"filter": "age > 1"}, "no operation 'filter'"),
        ({"derive": {"x": "left(state, 1.5)"}}, "whole number"),
        ({"band": "age", "edges": [0, 25], "blank": "?"}, "line 3: age 25 is in no band"),
        ({"band": "age", "edges": [0, INF]}, "line 4: 'age' is blank"),
        ({"band": "age", "edges": [0, 30, 30]}, "must rise"),
        ({"band": "age", "edges": [0, 30], "labels": ["a", "b"]}, "make 1 bands"),
        ({"band": "policy", "edges": [0, 30], "into": "state"}, "column 'State' already"),
        ({"group": "state", "levels": {"a": ["NY", "Nj"]}}, "state is 'Nj'. Did you mean 'NJ'"),
        ({"group": "state", "levels": {"a": ["NY"], "b": ["NY"]}}, "in both 'a' and 'b'"),
        ({"join": "state,x\nNY,1", "on": "state"}, "line 3: state NJ is not in"),
        ({"join": ZONES + "\nNY,west,1", "on": "state"}, "lines 2 and 4: state NY is given more"),
        ({"join": ZONES + "\n,west,1", "on": "state"}, "line 4: the key 'state' is blank"),
        ({"join": "state,age\nNY,1\nNJ,2", "on": "state"}, "column 'age' already"),
        ({"join": ZONES, "on": "state", "defaults": {"zone": "x"}}, "only with unmatched"),
        ({"holdout": "test", "share": 20}, "write 20%"),
        ({"holdout": "test", "share": 0.5, "key": "age"}, "line 4: the key 'age' is blank"),
    ],
)
def test_what_is_refused(operation, words):
    message = refused(BOOK, operation)
    assert words in message
    assert "operation 1" in message


def test_the_reconciliation_follows_each_operation_in_each_segment():
    result = prepared(
        Table.read(BOOK, by="State"),
        {"keep": "age < 25", "blank": "drop"},
        {"derive": {"earned_premium": "min(earned_premium, cap)"}},
        values={"cap": 1000},
    )
    changed = "2. Replace earned_premium = min(earned_premium, cap)"
    assert result.table.drop_nulls("Earned Premium").rows() == [
        ("NJ", "In", 1, -300),
        ("NJ", "1. Keep if age < 25", -1, 300),
        ("NJ", "Out", 0, 0),
        ("NY", "In", 2, 1250.5),
        ("NY", "1. Keep if age < 25: blank", -1, -50.5),
        ("NY", changed, None, -200),
        ("NY", "Out", 1, 1000),
    ]
    assert rows(result)["Earned Premium"].to_list() == [1000]


def test_blanks_are_kept_on_request_with_a_note():
    result = prepared(BOOK, {"keep": "age < 25", "blank": "keep"})
    assert rows(result)["policy"].to_list() == ["007", "009"]
    assert any("1 row(s) are kept" in each for each in result.notes)


@pytest.mark.parametrize(
    ("operation", "words"),
    [
        ({"keep": "state != 'nj'"}, "has 'NJ', which is not equal to 'nj'"),
        ({"keep": "state in ['NY', 'NK']"}, "no row has state 'NK'"),
        ({"derive": {"x": "1 / (age - 24)"}}, "x is blank in 1 row(s) where"),
        ({"join": "state,x\nNY,1\nnj,2", "on": "state", "unmatched": "drop"}, "NJ would match"),
        ({"join": "state,x\n36,1", "on": "state", "unmatched": "keep"}, "no row has a match"),
        ({"holdout": "test", "share": 1e-9}, "no row is held out"),
        ({"keep": "state != 'CT'"}, None),
        ({"derive": {"x": "where(age > 24, 1 / (age - 24), 0)"}}, None),
    ],
)
def test_what_is_warned_of(operation, words):
    warnings = prepared(BOOK, operation).warnings
    assert [words in each for each in warnings] == ([True] if words else [])


def test_a_dash_is_zero_in_an_amount():
    result = prepared("Paid Loss,case\n-,5\n2,-", {"derive": {"x": "paid_loss + case"}})
    assert rows(result)["x"].to_list() == [5, 2]
    assert "column 'Paid Loss'" in refused("Paid Loss\nlots", {"keep": "paid_loss > 0"})


def test_a_copy_does_not_lose_a_percent_sign_in_silence():
    result = prepared("Rate (%)\n0.4", {"derive": {"change": "`Rate (%)`"}})
    assert "without its percent sign" in result.warnings[0]


def test_a_mark_for_unknown_is_blank():
    table = "cancelled,region\nNULL,NA\n2023-04-01,EU"
    result = prepared(table, {"keep": "is_blank(cancelled)"})
    assert (rows(result)["region"].to_list(), result.warnings) == (["NA"], ())
    assert "'NA' is read as blank" in prepared(table, {"keep": "is_blank(region)"}).warnings[0]
    assert rows(prepared(table, {"keep": "not is_blank(text(region))"})).height == 2


def test_a_renamed_amount_is_followed_from_the_start_and_through_changes():
    renamed = {"derive": {"losses": "cost"}}
    result = prepared("cost\n5\n20", renamed, {"derive": {"losses": "min(losses, 10)"}})
    assert result.table.select("cost", "losses").rows() == [
        (25, 0),
        (None, 25),
        (None, -10),
        (25, 15),
    ]


def test_columns_that_are_stored_as_their_kinds():
    table = pl.DataFrame(
        {
            "cost": [decimal.Decimal("1.50"), None, None],
            "open": [True, True, False],
            "at": [datetime.datetime(2023, 1, day, 18) for day in (1, 2, 3)],
        }
    )
    keep = {"keep": "open and at <= 2023-01-02"}
    result = prepared(
        table.lazy(), keep, {"derive": {"x": "first_known(cost, open) + is_blank(cost)"}}
    )
    assert rows(result)["x"].to_list() == [1.5, 2]


def test_a_value_must_be_used_and_must_not_hide_a_column():
    assert "no formula uses 'cap'" in refused(BOOK, {"keep": "policy > 0"}, values={"cap": 1})
    assert "both a column and a value" in refused(BOOK, {"keep": "age > 0"}, values={"age": 1})


def test_an_amount_that_is_no_number_is_refused_only_if_it_was_named():
    table, keep = "premium,kind\n10,a\nvoid,b", {"keep": "kind == 'a'"}
    assert "line 3" in refused(table, keep, amounts=["premium"])
    assert any("premium is not reconciled" in each for each in prepared(table, keep).notes)


def test_cells_are_read_in_the_tables_own_spelling():
    table = Table.read(
        'day,paid,state\n03/04/2023,"1.200,5",NY\n05/04/2023,2,CT', decimal=",", dates="day-first"
    )
    join = {"join": ZONES, "on": "state", "unmatched": "keep", "defaults": {"factor": 1.5}}
    result = prepared(table, join, {"derive": {"x": "paid * factor + month(day)"}})
    assert rows(result).select("x", "zone").rows() == [(1200.5 * 1.25 + 4, "east"), (7, None)]


@pytest.mark.parametrize(
    ("includes", "due"),
    [
        ("lower", ["A: under 0.3", "B: 0.3 to under 10", "C: 10 and over", "C: 10 and over"]),
        ("upper", ["A: up to 0.3", "A: up to 0.3", "B: over 0.3 up to 10", "C: over 10"]),
    ],
)
def test_an_edge_is_in_one_band(includes, due):
    band = {"band": "x", "edges": [-INF, 0.3, 10, INF], "includes": includes}
    table = pl.DataFrame({"x": [-5.0, 0.1 + 0.2, 10, 11]})
    assert rows(prepared(table, band))["x_band"].to_list() == due


@pytest.mark.parametrize("labels", [[], [f"{n} up" for n in range(30)]])
def test_bands_stay_in_order(labels):
    table = pl.DataFrame({"x": range(30), "exposure": 1, "losses": range(1, 31)})
    book = prepared(table, {"band": "x", "edges": range(31), "labels": labels})
    result = PurePremiumRelativities(variables=["x_band"]).run(experience=book)
    assert result.table["losses"].to_list() == list(range(1, 31))
    assert book.parts["x_band"].table["losses"].to_list() == list(range(1, 31))


@pytest.mark.parametrize(
    ("more", "due"),
    [
        ({}, ["low", "25", None]),
        ({"others": "rest", "blank": "unknown"}, ["low", "rest", "unknown"]),
    ],
)
def test_levels_left_over(more, due):
    result = prepared(BOOK, {"group": "age", "levels": {"low": [24]}, **more})
    assert rows(result)["age"].to_list() == due


@pytest.mark.parametrize(("repeated", "due"), [("first", "a"), ("last", "b")])
def test_a_join_never_multiplies_rows(repeated, due):
    lookup = pl.DataFrame({"number": [7, 7, 9], "x": ["a", "b", "c"]})
    join = {"join": lookup, "on": {"policy": "number"}, "repeated": repeated, "unmatched": "drop"}
    result = prepared(BOOK, join)
    assert rows(result).select("policy", "x").rows() == [("007", due), ("009", "c")]
    assert result.table["Earned Premium"].drop_nulls().to_list() == [950.5, 300, 1250.5]


def held_out(seed, key, share):
    """The rule that the manual gives, in plain integers."""

    def mixed(x):
        x = (x + 0x9E3779B97F4A7C15) % 2**64
        x = (x ^ x >> 30) * 0xBF58476D1CE4E5B9 % 2**64
        x = (x ^ x >> 27) * 0x94D049BB133111EB % 2**64
        return x ^ x >> 31

    assert mixed(0) == 0xE220A8397B1DCDAF  # SplitMix64's first output from a seed of zero.
    bits = struct.unpack("<Q", struct.pack("<d", float(key)))[0] if key.isdigit() else None
    code = zlib.crc32(key.encode()) if bits is None else bits
    return int((mixed(mixed(seed) ^ code) >> 11) / 2**53 < share)


def test_a_holdout_depends_only_on_the_seed_and_the_key():
    keys = [f"{prefix}{n}" for n in range(2000) for prefix in ("", "Pö")] * 2
    holdout = {"holdout": "test", "share": "20%", "seed": 5, "key": "policy"}
    marks = rows(prepared(pl.DataFrame({"policy": keys}), holdout))["test"]
    assert marks.to_list() == [held_out(5, key, 0.2) for key in keys]
    assert marks.mean() == pytest.approx(0.2, abs=0.02)


def test_a_decimal_comma_does_not_move_a_row():
    points = pl.DataFrame({"x": [f"{n}.50" for n in range(40)]})
    commas = Table.read(points.select(pl.all().str.replace(r"\.50", ",5")), decimal=",")
    ours, theirs = (prepared(each, {"holdout": "test", "share": 0.5}) for each in (points, commas))
    assert rows(ours)["test"].to_list() == rows(theirs)["test"].to_list()


@pytest.fixture(scope="module")
def motorcycles():
    random, count = np.random.default_rng(4), 900
    claims = random.poisson(0.3, count)
    return pl.DataFrame(
        {
            "agarald": random.integers(10, 80, count),
            "kon": random.choice(["M", "K"], count),
            "zon": random.integers(1, 8, count),
            "duration": (random.random(count) - 0.05).clip(0).round(6),
            "antskad": claims,
            "skadkost": claims * random.integers(100, 50_000, count),
        }
    )


STUDY = """
    format = 1
    [given]
    youngest = 16

    [[step]]
    id = "book"
    technique = "prepare"
    table = "policies.csv"
    values = { youngest = "=youngest" }
    operations = [
      { keep = "duration > 0 and agarald >= youngest" },
      { derive = { exposure = "duration", claim_count = "antskad", losses = "skadkost" } },
      { band = "agarald", into = "owner_age", edges = ["=youngest", 25, 50, inf] },
      { group = "zon", levels = { city = [1, 2] }, others = "<rural>" },
    ]

    [[step]]
    id = "one_way"
    technique = "pure-premium-relativities"
    experience = "=book"
    variables = ["owner_age", "zon"]

    [[step]]
    id = "kept"
    technique = "formula"
    formulas.losses = "sum(book.losses, all) - book.reconciliation.skadkost['Out']"
"""


def test_a_raw_file_goes_to_banded_relativities(motorcycles, write, ratewright, tmp_path):
    motorcycles.write_csv(tmp_path / "policies.csv")
    path = write("study.toml", STUDY)
    ran = ratewright("run", path, "--step", "one_way", "--format", "json", "--strict")
    kept, due = motorcycles.filter(pl.col("duration") > 0, pl.col("agarald") >= 16), []
    for level in (
        (pl.col("agarald") >= 25).cast(int) + (pl.col("agarald") >= 50),
        pl.col("zon") < 3,
    ):
        sums = kept.group_by(level=level).agg(pl.sum("duration", "skadkost")).sort("level")
        cost = sums["skadkost"] / sums["duration"]
        due += (cost / cost[sums["duration"].arg_max()]).to_list()
    assert ran.column("relativity") == pytest.approx(due, rel=1e-12)
    assert "agarald" not in ran.err
    assert ratewright("run", path, "--step", "kept", "--format", "json").column("losses") == [0]


@pytest.mark.slow
def test_a_reviewer_sees_the_operations(motorcycles, write, ratewright, tmp_path):
    motorcycles.write_csv(tmp_path / "policies.csv")
    path, out = write("study.toml", STUDY), tmp_path / "out"
    assert ratewright("run", path, "--step", "one_way", "--out", out).code == 0
    book = openpyxl.load_workbook(out / "exhibits.xlsx")
    cells = {cell for sheet in book for row in sheet.values for cell in row}
    assert {"2. Derive losses = skadkost", "B: 25 to under 50", "<rural>"} <= cells
    page = (out / "report.html").read_text(encoding="utf-8")
    assert "1. Keep if duration &gt; 0 and agarald &gt;= youngest" in page


def test_parquet_in_parts_and_shuffled_gives_what_csv_does(motorcycles, tmp_path):
    motorcycles.write_csv(tmp_path / "a.csv")
    motorcycles.sample(fraction=1, shuffle=True, seed=1).write_parquet(tmp_path / "a.parquet")

    def fitted(name):
        first = prepared(
            tmp_path / name, {"holdout": "test", "share": 0.3}, {"keep": "duration > 0"}
        )
        book = prepared(
            first,
            {"derive": {"exposure": "duration", "losses": "skadkost"}},
            {"band": "agarald", "edges": [0, 30, INF]},
        )
        method = PurePremiumRelativities(variables=["agarald_band", "test"])
        return book, method.run(experience=book)

    whole = fitted("a.csv")
    with part_rows.using(1000):
        streamed = fitted("a.parquet")
    assert isinstance(streamed[0].prepared.frame, pl.LazyFrame)
    for ours, theirs in zip(streamed, whole, strict=True):
        assert_frame_equal(ours.table, theirs.table, rel_tol=1e-12)
    assert [each.title for each in Report([streamed[1]]).exhibits].count("Preparation") == 2
    lazy, held = streamed[0].prepared.frame, rows(streamed[0])
    assert lazy.select(pl.len()).collect().item() == held.height
    assert_frame_equal(lazy.slice(240, 20).collect(), held.slice(240, 20))
    assert_frame_equal(lazy.filter(test=1).head(99).collect(), held.filter(test=1).head(99))


@pytest.mark.parametrize(("name", "place"), [("a.csv", "line 6"), ("a.parquet", "row 5")])
def test_a_later_error_names_the_original_line(name, place, tmp_path):
    table = pl.DataFrame({"zone": [*"abaab"], "exposure": [0, 0, 1, 1, -1], "losses": 1})
    getattr(table, f"write_{name[2:]}")(tmp_path / name)
    with part_rows.using(2), pytest.raises(InputError, match=f"{name}, {place}: the exposure is"):
        book = prepared(tmp_path / name, {"keep": "exposure != 0"})
        PurePremiumRelativities(variables=["zone"]).run(experience=book)


CLAIMS = """claim,accident_date,date,gross,line
1,2022-03-01,2022-06-01,100,auto
2,2022-05-01,2022-07-01,999,home
3,2023-02-01,2023-03-01,70,auto
1,2022-03-01,2023-02-01,50,auto
"""


@pytest.mark.parametrize("lazy", [False, True])
def test_it_feeds_claim_and_policy_records(lazy):
    def book(text, *operations):
        table = Table.read(text)
        return prepared(table.with_frame(table.frame.lazy()) if lazy else table, *operations)

    with part_rows.using(2):
        claims = book(CLAIMS, {"keep": "line == 'auto'"}, {"derive": {"paid": "gross / 2"}})
        losses = ClaimRecords(as_of="2023-12-31").run(transactions=claims)
        policies = book(
            "start,cost\n2023-01-01,100\n2023-01-01,0\n2022-01-01,40",
            {"keep": "cost > 0"},
            {"derive": {"effective": "start", "expiration": "add_months(start, 12)"}},
            {"derive": {"premium": "cost * 2"}},
        )
        earned = PolicyRecords().measure(policies)
    assert losses.table["paid"].to_list() == [50, 75, 35]
    assert earned.table["earned_premium"].to_list() == [80, 200]


LONG = """origin,age,line,gross,ceded,premium
2022,12,auto,110,10,500
2022,24,auto,170,20,500
2023,12,auto,230,30,600
2023,12,home,999,0,1
"""


def test_it_feeds_a_triangle(study):
    results = study(
        f'''
[given]
cells = """{LONG}"""
net = {{ rows = "=auto", value = "net" }}

[[step]]
id = "auto"
technique = "prepare"
table = "=cells"
operations = [{{ keep = "line == 'auto'" }}, {{ derive = {{ net = "gross - ceded" }} }}]

[[step]]
id = "by_column"
technique = "chain-ladder"
losses = "=auto.net"

[[step]]
id = "by_given"
technique = "chain-ladder"
losses = "=net"
'''
    )
    for name in ("by_column", "by_given"):
        assert results[name].table["ultimate"].to_list() == [150, 300]
        assert any("keeps 3 of 4 rows" in each for each in results[name].notes)
    assert Triangle.read(results["auto"], "net").latest().values.to_list() == [150, 200]
    assert Figures.of(results["auto"], "ceded").values.to_list() == [10, 20, 30]


def test_a_derived_column_can_be_a_segment(study):
    results = study(
        """
by = ["region"]
[[step]]
id = "book"
technique = "prepare"
table = "zone,use,exposure,losses\\n1,a,2,10\\n1,b,1,10\\n2,a,2,10\\n2,b,1,30"
operations = [{ group = "zone", into = "region", levels = { north = [1] }, others = "south" }]

[[step]]
id = "one_way"
technique = "pure-premium-relativities"
experience = "=book"
variables = ["use"]
"""
    )
    assert results["one_way"].table["relativity"].to_list() == pytest.approx([1, 2, 1, 6])


def test_a_date_can_be_given_by_name():
    result = prepared(
        BOOK, {"keep": "effective < day1"}, values={"day1": datetime.date(2023, 2, 1)}
    )
    assert rows(result)["policy"].to_list() == ["007", "009"]


def test_spark_is_refused():
    table = Table(pl.DataFrame(schema={"x": pl.Int64}), "the Spark DataFrame", cluster=object())
    assert "does not run on Spark" in refused(table, {"keep": "x > 0"})


def test_a_severity_model_names_the_cell_with_no_losses():
    cells = "zone,use,claim_count,losses\na,x,2,40\na,y,1,30\nb,x,3,0\nb,y,2,45"
    with pytest.raises(InputError, match="none for zone b, use x"):
        Glm(variables=["zone", "use"], response="severity").run(experience=cells)


@pytest.mark.parametrize(
    ("header", "parts", "due"),
    [
        ("year,quarter", ["4", "1", "2"], ["2021Q4", "2022Q1", "2022Q2"]),
        ("Accident Year,Accident Qtr", ["Q4", "Q1", "Q2"], ["2021Q4", "2022Q1", "2022Q2"]),
        ("year,month", ["Dec", "January", "FEB"], ["2021-12", "2022-01", "2022-02"]),
        ("year,month", ["12", "01", "2"], ["2021-12", "2022-01", "2022-02"]),
    ],
)
def test_a_period_in_two_columns(header, parts, due):
    lines = [f"{year},{part},5" for year, part in zip([2021, 2022, 2022], parts, strict=True)]
    figures = Figures.of("\n".join([f"{header},cost", *lines]), "cost")
    assert figures.table.rows() == [(label, 5) for label in due]


def test_a_birth_in_the_future_is_named_with_its_cure():
    people = "dob,expires\n20-Jun-01,1/15/27\n15-Mar-55,1/15/28"
    young = {"keep": "years_between(dob, 2022-01-01) < 25 and expires > 2020-01-01"}
    (warning,) = prepared(people, young).warnings
    assert "line 3, column 'dob': '15-Mar-55' is read as 2055-03-15" in warning
    cure = tomllib.loads(f"cure = {warning.split('or first ')[1].rstrip('.')}")["cure"]
    cured = prepared(people, cure, young)
    assert not cured.warnings
    assert rows(cured)["dob"].to_list() == [datetime.date(2001, 6, 20)]


def test_a_code_matches_the_number_that_a_workbook_made_of_it(tmp_path):
    book = openpyxl.Workbook()
    for row in (["zip", "zone"], [7030, "a"], [10001, "b"]):
        book.active.append(row)
    book.save(path := tmp_path / "zips.xlsx")
    codes = "zip,premium\n07030,5\n10001,6"
    assert rows(prepared(codes, {"join": path, "on": "zip"}))["zone"].to_list() == ["a", "b"]
    assert rows(prepared(path, {"join": codes, "on": "zip"}))["premium"].to_list() == ["5", "6"]
    assert "It has 7030." in refused(codes, {"join": "zip,zone\n7030,a\n10001,b", "on": "zip"})


def test_labels_that_sort_out_of_order_are_offered_with_letters():
    band = {"band": "age", "edges": [0, 25, INF], "labels": ["young", "adult"], "blank": "none"}
    assert any("['A: young', 'B: adult']" in each for each in prepared(BOOK, band).notes)


def test_a_bad_cell_of_a_joined_column_is_found_in_its_own_file(tmp_path):
    (path := tmp_path / "zones.csv").write_text("state,factor\nCT,1\nNJ,2\nNY,tbd")
    join = {"join": path, "on": "state"}
    place = "zones.csv, line 4, column 'factor' (joined to the table, line 2)"
    assert place in refused(BOOK, join, {"derive": {"double": "factor * 2"}})
    with pytest.raises(InputError) as caught:
        Table.of(prepared(BOOK, join)).typed(factor="number")
    assert place in str(caught.value)
