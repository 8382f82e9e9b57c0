"""Sheets with more on them than one table, and what `inspect` says of a file."""

import shlex

import openpyxl
import pytest

from ratewright import InputError, Table, Triangle

HEADER = ["AY", 12, 24]
PAID, REPORTED = [[2022, 100, 150], [2023, 110]], [[2022, 200, 260], [2023, 210]]
STACKED = [["Paid"], HEADER, *PAID, [], ["Reported"], HEADER, *REPORTED]
BESIDE = [
    ["Paid", None, None, None, "Reported"],
    [*HEADER, None, *HEADER],
    [*PAID[0], None, *REPORTED[0]],
    [*PAID[1], None, None, *REPORTED[1]],
]


@pytest.fixture
def saved(tmp_path):
    def save(**sheets):
        book = openpyxl.Workbook()
        book.remove(book.active)
        for title, rows in sheets.items():
            sheet = book.create_sheet(title)
            for row in rows:
                sheet.append(row)
        book.save(tmp_path / "book.xlsx")
        return tmp_path / "book.xlsx"

    return save


@pytest.mark.parametrize(("rows", "second"), [(STACKED, "A7:C9"), (BESIDE, "E2:G4")])
def test_one_of_two_tables_is_chosen_by_number_title_or_range(saved, rows, second):
    path = saved(Data=rows)
    with pytest.raises(InputError, match=f"'Paid' at A2:C4.*'Reported' at {second}.*--block"):
        Triangle.read(path)
    for choice in ({"block": "2"}, {"block": 2}, {"block": "reported"}, {"range": second}):
        assert Triangle.read(path, **choice).latest().values.to_list() == [260, 210]
    with pytest.raises(InputError, match="none of these"):
        Triangle.read(path, block="case")


@pytest.mark.parametrize(
    "text",
    [
        "claim,paid,case\nA,1,5\n\nB,2,6\n\nC,3,7",
        "claim,paid,case\nA,1,5\n\nclaim,paid,case\nB,2,6\nC,3,7",
        "Loss run page 1\nclaim,paid,case\nA,1,5\n\nLoss run page 2\nclaim,paid,case\nB,2,6\nC,3,7",
        "claim,paid,,case,note\nA,1,,5,x\nB,2,,6,y\nC,3,,7,z",
        "Company,Acme\nValued,2023-12-31\n\nclaim,paid,case,x,y\nA,1,5,,\nB,2,6,,\nC,3,7,,",
        "claim,paid,case\n(1),(2),(3)\nA,1,5\nB,2,6\nC,3,7",
        "claim,paid,case\n,($000),($000)\nA,1,5\nB,2,6\nC,3,7",
        "Claim,Paid,Case\nNumber,Loss,Reserve\nA,1,5\nB,2,6\nC,3,7",
        "claim,paid,case\nA,1,5\nB,2,6\nSubtotal,3,11\nC,3,7\nSubtotal,3,7\nGrand total,6,18",
        "claim,paid,case\nTotal,6,18\nA,1,5\nB,2,6\nC,3,7",
        "claim,paid,case\nA,1,5\nB,2,6\nC,3,7\n,6,18",
    ],
)
def test_one_table_with_clutter_keeps_just_its_rows(write, text):
    rows = Table.read(write("claims.csv", text)).typed(claim="text", paid="number")
    assert rows.select("claim", "paid").rows() == [("A", 1), ("B", 2), ("C", 3)]


@pytest.mark.parametrize(
    ("text", "rows", "said"),
    [
        ("year,premium\n2022,10\n2023,20\nTotal,45", 2, "not the sum"),
        ("class,premium\nA,10\nB,20\nTotal,45", 3, "read as one of them"),
        ("line,year,premium\nA,2022,1\nA,2023,2\nTotal,2022,1\nTotal,2023,2", None, "twice"),
    ],
)
def test_a_doubtful_total_is_warned_of(write, text, rows, said):
    table = Table.read(write("premium.csv", text))
    assert table.frame.height == (rows or 4)
    assert said in table.notes[0]


FILES = {
    "a long triangle": "lob,AY,CY,Paid\na,2022,2022,1\na,2022,2023,2\na,2023,2023,1\n"
    "b,2022,2022,3\nb,2022,2023,6\nb,2023,2023,4",
    "a wide triangle": "AY,12,24\n2022,1,2\n2023,1,0",
    "policy records": "Pol No,Eff Dt,Exp Dt,Prem\nP1,2023-01-01,2024-01-01,365",
    "rate changes": "Effective Date,Rate Change (%)\n2022-04-01,5",
}


@pytest.mark.parametrize(("kind", "text"), FILES.items(), ids=FILES)
def test_inspect_gives_a_command_that_works(ratewright, write, kind, text):
    rows = ratewright("inspect", write("my data.csv", text), "--format", "json").rows
    assert rows[0]["looks_like"].startswith(kind)
    assert all(row["read_as"] for row in rows)
    assert rows[0]["odd"] == ""
    assert ratewright(*shlex.split(rows[0]["command"])[1:], "--strict").code == 0


def test_inspect_gives_a_study_for_claim_records(ratewright, write):
    path = write("claims.csv", "Claim No,Date of Loss,Paid Date,Paid\n1,2023-01-05,2023-03-04,70")
    study = ratewright("inspect", path, "--format", "json").rows[0]["command"]
    assert ratewright("run", write("s.toml", study), "--format", "json").column("paid")[-1] == 70


def test_inspect_names_a_bad_cell(ratewright, write):
    shown = ratewright("inspect", write("t.csv", "zone,cars\nA,10\nB,2O\nC,30")).out
    assert "line 3, column 'cars'" in " ".join(shown.split())


def test_inspect_goes_through_every_sheet_and_block(ratewright, saved):
    path = saved(Notes=[["See the next sheet."]], Data=STACKED)
    rows = ratewright("inspect", path, "--format", "json").rows
    commands = list(dict.fromkeys(row["command"] for row in rows))
    assert len(commands) == 3
    assert commands[2].endswith("--sheet Data --block 2")
    ran = ratewright(*shlex.split(commands[2])[1:], "--format", "json")
    assert ran.column("latest") == [260, 210]


@pytest.mark.parametrize(
    "rows",
    [
        [HEADER, *PAID, [None, "12-24", "24-36"], [2022, 1.5]],
        [["AY", None, 12, None, None, 24], [2022, "$", 100, None, "$", 150], [2023, "$", 110]],
        [[None, "paid"], ["age", 12, 24], ["ay"], *PAID],
        [["Line", *HEADER], ["Auto", *PAID[0]], [None, *PAID[1]], ["Auto Total", None, 210, 150]],
    ],
    ids=["ratios just below", "currency columns", "a pandas pivot", "a subtotal"],
)
def test_a_triangle_among_other_things(saved, rows):
    assert Triangle.read(saved(Data=rows)).latest().values.to_list() == [150, 110]


@pytest.mark.parametrize(("last", "count"), [("Summe,,,300", 2), ("C,2023-03-01,,300", 3)])
def test_a_last_row_that_adds_up_is_a_total_only_if_it_has_no_dates(write, last, count):
    text = "policy,effective,cancelled,premium\nA,2023-01-01,2023-02-01,100\n"
    text += f"B,2023-02-01,2023-03-01,200\n{last}"
    assert Table.read(write("policies.csv", text)).frame.height == count
