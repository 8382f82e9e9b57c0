"""One triangle in the layouts that people keep it in, and what is said of odd ones."""

import polars as pl
import pytest

from ratewright import InputError, Table, Triangle
from ratewright_reserving import ChainLadder

ROWS = {2020: [950, 1480, 1640, 1690], 2021: [1000, 1500, 1650], 2022: [1100, 1760], 2023: [1250]}
CELLS = [(year, lag, paid) for year, row in ROWS.items() for lag, paid in enumerate(row)]
FACTORS = [4740 / 3050, 3290 / 2980, 1690 / 1640]
RESERVE = (
    1650 * (FACTORS[2] - 1)
    + 1760 * (FACTORS[1] * FACTORS[2] - 1)
    + 1250 * (FACTORS[0] * FACTORS[1] * FACTORS[2] - 1)
)


def long(header, row):
    return "\n".join([header, *(row(*cell) for cell in CELLS)])


def wide(header, future="", label=str, rows=ROWS):
    lines = [[label(y), *map(str, row), *[future] * (4 - len(row))] for y, row in rows.items()]
    return "\n".join([header, *map(",".join, lines)])


PLAIN = Triangle.read(wide("origin,12,24,36,48"))
LAYOUTS = {
    "valuation called development": long(
        "development,origin,values", lambda y, k, x: f"{y + k},{y},{x}"
    ),
    "calendar year": long("Accident Year,Calendar Year,Paid", lambda y, k, x: f"{y},{y + k},{x}"),
    "year and lag": long(
        "AccidentYear,DevelopmentYear,DevelopmentLag,CumPaidLoss",
        lambda y, k, x: f"{y},{y + k},{k + 1},{x}",
    ),
    "row numbers": long("column 1,origin,dev,loss", lambda y, k, x: f"{y * 4 + k},{y},{k},{x}"),
    "no known header, years": long("b,a,c", lambda y, k, x: f"{y + k},{y},{x}"),
    "no known header, lags": long("jaar,duur,bedrag", lambda y, k, x: f"{y},{k},{x}"),
    "no known header, both": long("u,v,w,x", lambda y, k, x: f"{k},{y + k},{y},{x}"),
    "dates": long("Loss Yr,Eval Dt,Paid", lambda y, k, x: f"{y},12/31/{y + k},{x}"),
    "first days": long("origin,valuation,paid", lambda y, k, x: f"{y}-01-01,{y + k}-01-01,{x}"),
    "first and last months": long("origin,development,x", lambda y, k, x: f"{y}-01,{y + k}-12,{x}"),
    "last months": long("origin,development,x", lambda y, k, x: f"{y}-12,{y + k}-12,{x}"),
    "ages called evaluation": long("AY,evaluation,x", lambda y, k, x: f"{y},{12 * k + 12},{x}"),
    "worded lags": long("AY,dev,x", lambda y, k, x: f"{y},Year {k + 1},{x}"),
    "an extract date": long("AY,lag,as_of,x", lambda y, k, x: f"{y},{k + 1},2024-01-15,{x}"),
    "zeros": wide("AY,12,24,36,48", "0"),
    "dashes": wide("AY,12,24,36,48", "-"),
    "errors": wide("AY,12,24,36,48", "#N/A"),
    "crosses": wide("AY,1,2,3,4", "XXX"),
    "R's names": wide("origin,X12,X24,X36,X48", "NA"),
    "development years": wide("UY,DY0,DY1,DY2,DY3"),
    "short years": wide("AY,12m,24m,36m,48m", label=lambda y: f"AY{y % 100}"),
    "split years": wide("Year,12,24,36,48", label=lambda y: f"{y - 1}/{y % 100}"),
    "factors below": wide("AY,12,24,36,48") + "\nAverage,1.55,1.1,1.03,\nSelected,1.6,1.1,1.0,",
    "years later": """Accident year,2020,2021,2022,2023
        At end of accident year,950,1000,1100,1250
        One year later,1480,1500,1760,
        Two years later,1640,1650,,
        Three years later,1690,,,""",
    "valuations down": """x,2020,2021,2022,2023
        2020,950,,,
        2021,1480,1000,,
        2022,1640,1500,1100,
        2023,1690,1650,1760,1250""",
}


@pytest.mark.parametrize("text", LAYOUTS.values(), ids=LAYOUTS)
def test_a_layout_needs_no_flag_and_raises_no_warning(text):
    triangle = Triangle.read(text)
    assert triangle.equals(PLAIN)
    assert (triangle.exhibit.warnings, triangle.doubts) == ((), ())


@pytest.mark.parametrize("origin_months", [3, 6, 12])
@pytest.mark.parametrize("step", [1, 3])
@pytest.mark.parametrize("named_by_first", [False, True])
def test_periods_that_are_named_by_a_month(origin_months, step, named_by_first):
    def month(number):
        return f"{2020 + number // 12}-{number % 12 + 1:02}"

    cells = [
        (first, end - first, 100 * 0.9 ** (end - first))
        for first in range(0, 36, origin_months)
        for end in range(first + step, 37, step)
    ]
    back = step if named_by_first else 1
    lines = [f"{month(first)},{month(first + age - back)},{paid}" for first, age, paid in cells]
    triangle = Triangle.read("\n".join(["origin,development,Paid", *lines]), incremental=True)
    assert (triangle.calendar.months, str(triangle.valuation)) == (origin_months, "2022-12-31")
    assert triangle.table["age"].to_list() == [age for _, age, _ in cells]


def test_months_stay_months_when_that_is_said():
    text = "origin,age,x\n2021-01,1,5\n2022-01,1,5\n2023-01,1,5"
    assert Triangle.read(text, grain="month").calendar.grain == "month"


def test_claim_rows_are_placed_by_their_accident_and_payment_dates():
    triangle = Triangle.read(
        """ClaimNo,AccidentDate,ReportDate,PaymentDate,CloseDate,Paid
        1,2022-01-22,4/19/2022,2023-10-08,10/8/2023,100
        2,2022-03-02,4/20/2022,2022-11-30,11/30/2023,30
        3,2023-03-02,4/20/2023,2023-12-30,12/30/2023,7""",
        "Paid",
        incremental=True,
    )
    assert triangle.table.rows() == [(2022, 12, 30), (2022, 24, 130), (2023, 12, 7)]


def test_a_valuation_dates_the_cells_that_a_lag_only_counts():
    text = long("AY,dev,valuation,x", lambda y, k, x: f"{y},{k + 1},{y + k}-06-30,{x}")
    assert Triangle.read(text).ages.tolist() == [6, 18, 30, 42]


def test_split_years_end_in_the_month_of_their_valuations():
    text = long("AY,valuation,x", lambda y, k, x: f"{y - 1}-{y % 100},{y + k}-06-30,{x}")
    triangle = Triangle.read(text)
    assert (triangle.calendar.year_end, triangle.ages.tolist()) == (6, [12, 24, 36, 48])


@pytest.mark.parametrize(
    ("text", "said"),
    [
        (
            long("AY,Calendar Year,Lag,x", lambda y, k, x: f"{y},{y + k},{k + (x == 1500)},{x}"),
            'line 7.*do not agree.*--valuation "Calendar Year" or --age "Lag"',
        ),
        (
            long("a,b,c", lambda y, k, x: f"{y - 2019},{k + 1},{x}"),
            '--origin "a" --age "b"; or --origin "b" --age "a"',
        ),
        (
            "Accident Date,Policy Quarter,age,x\n2023-01-05,2023Q1,12,5",
            '--origin "Accident Date" or --origin "Policy Quarter"',
        ),
        ("AY,12,24\n2022,#REF!,5\n2023,4,", "line 2, column '12': '#REF!' is not a number"),
        ("AY,12,24\n2022,3,#N/A\n2023,4,", "line 2, column '24'"),
        ("AY,age,lob,x\n2022,12,a,1\n2022,12,b,2\n2023,12,a,3\n2023,12,b,4", '--by "lob"'),
    ],
)
def test_what_cannot_be_settled_is_refused_with_its_flags(text, said):
    with pytest.raises(InputError, match=said):
        Triangle.read(text)


@pytest.mark.parametrize(
    ("changed", "said"),
    [
        ({2020: [950, 1480, 1640, 1640], 2021: [1000, 1500, 1500], 2022: [1100, 1100]}, "repeats"),
        ({2020: [950, 1480, 0, 1690], 2021: [1000, 0, 1650], 2022: [0, 1760]}, "2022-12-31.*zero"),
        ({2020: [950, 530, 160, 50], 2021: [1000, 500, 150], 2022: [1100, 660]}, "incremental"),
    ],
)
def test_what_an_actuary_would_notice_is_warned_of(changed, said):
    (warning,) = Triangle.read(wide("AY,12,24,36,48", rows=ROWS | changed), "paid").exhibit.warnings
    assert pl.Series([warning]).str.contains(said).all()


def test_running_sums_that_are_called_incremental_are_warned_of():
    triangle = Triangle.read(wide("AY,12,24,36,48"), incremental=True)
    (warning,) = ChainLadder().reserve(triangle).warnings
    assert "cumulative already" in warning


@pytest.mark.parametrize(
    "text",
    [
        # Case reserves that run off, reported claims that drift down, and counts that stand still.
        "AY,age,case\n2021,12,500\n2021,24,200\n2021,36,0\n2022,12,400\n2022,24,0",
        long("AY,age,case", lambda y, k, x: f"{y},{12 * k + 12},{x * (y + k < 2023)}"),
        "AY,12,24,36\n2021,100,97,96\n2022,110,105,\n2023,120,,",
        "AY,12,24,36\n2021,40,40,40\n2022,42,42,\n2023,45,,",
        # A whole square, which has stopped moving.
        "AY,12,24,36,48\n2020,50,90,90,90\n2021,60,95,95,95\n2022,55,99,99,99",
    ],
)
def test_sound_data_keep_every_cell_and_raise_no_warning(text):
    triangle = Triangle.read(text)
    typed = len(text.splitlines()) - 1 if "case" in text else None
    cells = typed or sum(bool(c) for line in text.splitlines()[1:] for c in line.split(",")[1:])
    assert (triangle.table.height, triangle.exhibit.warnings, triangle.doubts) == (cells, (), ())


def test_a_valuation_date_keeps_zeros_that_are_real():
    triangle = Triangle.read(wide("AY,12,24,36,48", "0"), as_of="2024-12-31")
    assert triangle.latest().values.to_list() == [1690, 0, 0, 0]


def test_an_empty_movement_is_none_unless_it_is_said_to_be_unknown():
    text = "AY,12,24,36\n2021,100,,20\n2022,120,60,\n2023,130,,"
    none = Triangle.read(text, incremental=True)
    assert none.latest().values.to_list() == [120, 180, 130]
    assert "line 2, column '24': 1 empty cell(s)" in none.notes[-1]
    unknown = Triangle.read(text, incremental=True, blanks="unknown")
    assert unknown.latest().values.to_list() == [100, 180, 130]


def test_segments_that_are_added_together_are_named():
    text = "AY,age,lob,x\n2022,12,a,1\n2022,12,b,2\n2023,12,a,3\n2023,12,b,4"
    assert "'lob' (a, b) splits" in Triangle.read(text, incremental=True).exhibit.warnings[0]


def test_paid_far_above_reported_is_warned_of():
    result = ChainLadder().reserve(paid=PLAIN * 2, reported=PLAIN)
    assert "12,700 against 6,350" in result.warnings[0]
    assert not ChainLadder().reserve(paid=PLAIN * 1.05, reported=PLAIN).warnings


def test_losses_are_not_taken_off_an_ultimate_of_counts(ratewright, write):
    text = long("AY,Calendar Year,Claim Counts,Paid Claims", lambda y, k, x: f"{y},{y + k},{x},9")
    (total,) = ratewright(
        "reserve", write("t.csv", text), "--value", "Claim Counts", "--totals", "--format", "json"
    ).rows
    assert total["reserve"] == pytest.approx(RESERVE)
    assert "unpaid" not in total


@pytest.mark.parametrize("time", ["development", "Calendar Year", "valuation"])
def test_a_study_reaches_each_column_of_a_long_table(study, time):
    text = long(f"AY,{time},paid,premium", lambda y, k, x: f"{y},{y + k},{x},{y}")
    results = study(
        f'''format = 1
given.t = """{text}"""
[[step]]
id = "bf"
technique = "bornhuetter-ferguson"
losses = "=t.paid"
premium = "=t.premium"
expected_ratio = 0.5'''
    )
    unpaid = 1 - 1 / (FACTORS[0] * FACTORS[1] * FACTORS[2])
    assert results["bf"].table["reserve"][-1] == pytest.approx(2023 * 0.5 * unpaid)


@pytest.mark.parametrize(
    ("label", "first"),
    [
        *[(each, "2023Q1") for each in ("1Q23", "Q1 2023", "Q1'23", "23Q1", "2023 Qtr 1")],
        *[(each, "2020-10") for each in ("Oct-20", "October 2020", "10/2020", "2020-Oct")],
        *[(each, "2023H2") for each in ("H2 2023", "2H23")],
        *[(each, 2023) for each in ("FY23", "UY 2023", "2023*")],
    ],
)
def test_a_period_as_it_is_written(label, first):
    assert Triangle.read({"origin": [label], "age": [12], "x": [1]}).origins[0] == first


@pytest.mark.parametrize(
    "cell",
    [
        *("01OCT22", "01Oct2022:00:00:00", "1st October 2022", "Oct 1, 22", "1-Oct-22"),
        *("Saturday, October 1, 2022", "2022-10-01 00:00:00-05", "2022-10-01 00:00:00 UTC"),
    ],
)
def test_a_date_as_it_is_written(cell):
    assert str(Table.read({"d": [cell]}).typed(d="date")["d"][0]) == "2022-10-01"


@pytest.mark.parametrize(
    ("header", "name"),
    [
        *[(each, "effective") for each in ("Eff Dt", "POL_EFF_DATE", "Date Effective")],
        *[(each, "cancelled") for each in ("Date Cancelled", "Cancelled On", "CXL_DT")],
        *[(each, "paid") for each in ("Paid Loss", "Amount Paid", "LOSS_PD_AMT")],
        ("Exp Date", "expiration"),
        ("Policy #", "policy"),
        ("Paid Date", "date"),
        *[(each, None) for each in ("Paid ALAE", "Total Paid", "Exp", "Transaction Type")],
    ],
)
def test_a_header_as_it_is_written(header, name):
    table = Table.read({header: [1]})
    names = ("effective", "expiration", "cancelled", "paid", "policy", "date")
    assert [each for each in names if table.has(each)] == [name] * bool(name)


@pytest.mark.parametrize(
    ("cells", "changes"),
    [(["5", "-0.3"], [0.05, -0.003]), (["0.05", "0.1"], [0.05, 0.1]), (["2", "3%"], [0.02, 0.03])],
)
def test_changes_under_a_percent_sign(cells, changes):
    read = Table.read({"Rate Change (%)": cells}).typed(change="change")["change"]
    assert read.to_list() == pytest.approx(changes)


def test_codes_that_happen_to_thin_out_are_no_triangle():
    rows = [
        (claims, zone) for claims, zones in enumerate([7, 7, 6]) for zone in range(1, zones + 1)
    ]
    with pytest.raises(InputError, match="no column 'origin'"):
        Triangle.read([{"a": claims, "b": zone, "c": 5000} for claims, zone in rows])


def test_a_year_and_its_quarter_make_one_origin():
    header = "Accident Year,Accident Quarter,Calendar Year,Calendar Quarter,Paid"
    text = long(header, lambda y, k, x: f"2023,{y - 2019},2023,{y - 2019 + k},{x}")
    assert ChainLadder().reserve(text).table["reserve"].sum() == pytest.approx(RESERVE)


PIVOTED = "\n".join(["AY,age,x", *(f"{'' if k else y},{12 * k + 12},{x}" for y, k, x in CELLS)])
MORE_LAYOUTS = {
    "origins written once": PIVOTED,
    "marked ages": wide("AY,@12,@24,@36,@48"),
    "named ages": wide("AY,paid_12,paid_24,paid_36,paid_48"),
    "valued at": wide(
        "AY," + ",".join(f"As of 12/31/{year}" for year in ROWS),
        rows={year: [""] * (year - 2020) + row for year, row in ROWS.items()},
    ),
    "margins": wide("AY,12,24,36,48") + "\nAll,4300,4740,3290,1690",
    "footnotes": wide("AY,12,24,36 (a),48 Unaudited", label=lambda y: f"{y}*"),
    "terms": wide("Policy Period,12,24,36,48", label=lambda y: f"1/1/{y} - 12/31/{y}"),
    "a column of the latest": "\n".join(
        f"{line},{latest}"
        for line, latest in zip(
            wide("AY,12,24,36,48").splitlines(), ["Latest", 1690, 1650, 1760, 1250], strict=True
        )
    ),
    "an annual report": LAYOUTS["years later"] + "\nCumulative payments,1600,1400,1100,600",
}


@pytest.mark.parametrize("text", MORE_LAYOUTS.values(), ids=MORE_LAYOUTS)
def test_what_reports_and_pivot_tables_add_changes_nothing(text):
    triangle = Triangle.read(text)
    assert triangle.equals(PLAIN)
    assert (triangle.exhibit.warnings, triangle.doubts) == ((), ())


def test_movements_may_be_headed_by_their_spans():
    triangle = Triangle.read("AY,0-12,12-24\n2022,5,2\n2023,6,", incremental=True)
    assert triangle.table.rows() == [(2022, 12, 5), (2022, 24, 7), (2023, 12, 6)]


def test_two_digit_years_may_cross_a_century():
    triangle = Triangle.read(wide("AY,12,24,36,48", label=lambda y: f"{(y - 22) % 100:02}"))
    assert triangle.origins.to_list() == [1998, 1999, 2000, 2001]


def test_a_latest_diagonal_with_no_date_is_refused():
    with pytest.raises(InputError, match="'Current' has amounts that are in no other"):
        Triangle.read("AY,2021,2022,Current\n2021,5,8,9\n2022,,6,9\n2023,,,7")


def test_cells_that_are_marked_as_projected_are_warned_of():
    rows = [(2022, 12, 5, "A"), (2022, 24, 8, "A"), (2023, 12, 6, "A"), (2023, 24, 9, "Proj")]
    table = pl.DataFrame(rows, ["origin", "age", "paid", "basis"], orient="row")
    assert "--as-of 2023-12-31" in Triangle.read(table).exhibit.warnings[0]
    assert not Triangle.read(table, as_of=2023).exhibit.warnings


def test_long_tailed_movements_that_rise_and_then_fall_are_warned_of():
    pattern = [100, 140, 170, 150, 120, 100, 80]
    cells = [(2017 + y, 12 * k + 12, pattern[k] + y) for y in range(7) for k in range(7 - y)]
    table = pl.DataFrame(cells, ["origin", "age", "paid"], orient="row")
    assert "incremental" in Triangle.read(table).exhibit.warnings[0]


@pytest.mark.parametrize(("title", "said"), [("Incremental paid", 1), ("Case reserves", 0)])
def test_a_title_says_what_the_amounts_are(write, title, said):
    cells = "AY,12,24,36\n2021,{},500,{}\n2022,{},510,\n2023,420,,"
    path = write(
        "t.csv", f"{title}\n" + cells.format(*((400, 600, 410) if said else (900, 90, 950)))
    )
    assert len(ChainLadder().reserve(path).warnings) == said


def test_amounts_and_dates_as_ledger_systems_write_them():
    table = Table.read({"d": ["15-MAR-23 12.01.00.000000 AM"], "x": ["1,181.00 CR"]})
    day, amount = table.typed(d="date", x="number").select("d", "x").row(0)
    assert (str(day), amount) == ("2023-03-15", -1181)
    with pytest.raises(InputError, match="run together"):
        Table.read({"d": ["31522", "71522"]}).typed(d="date")


def test_a_column_that_is_named_anew_keeps_its_percent_sign():
    table = Table.read({"Overall %": ["5"]}, columns={"change": "Overall %"})
    assert table.typed(change="change")["change"].to_list() == [0.05]


def test_a_row_of_zeros_that_waits_for_next_year_is_the_future():
    triangle = Triangle.read(wide("AY,12,24,36,48", "0") + "\n2024,0,0,0,0")
    assert triangle.equals(PLAIN)
    assert "after 2023-12-31" in triangle.exhibit.warnings[0]


def test_movements_that_were_appended_twice_are_warned_of():
    rows = ["2022,12,100", "2022,24,40", "2023,12,110"]
    triangle = Triangle.read("\n".join(["AY,age,paid", *rows, *rows]), incremental=True)
    assert "twice" in triangle.exhibit.warnings[0]


@pytest.mark.parametrize(
    ("layout", "role"),
    [("zeros", "origin"), ("years later", "age"), ("valuations down", "valuation")],
)
def test_what_runs_down_a_wide_table_is_named_as_it_is_read(layout, role):
    table = Table.read(LAYOUTS[layout])
    assert Triangle.columns_in(table)[table.columns[0]] == role


def test_a_unit_for_ages_that_are_not_there_is_told_of():
    triangle = Triangle.read(LAYOUTS["calendar year"], age_unit="quarters")
    assert triangle.equals(PLAIN)
    assert any("age_unit is not used" in each for each in triangle.notes)
