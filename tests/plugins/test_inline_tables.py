"""CSV text in a study or a program is read as the same text in a file is."""

import polars as pl
import pytest
from pytest import approx

from ratewright import InputError, Study, Table, Triangle
from ratewright_commercial import RetrospectiveRating

CLAIMS = "claim,amount\nC1,90000\nC2,80000\nC3,15000\nC4,5000\nTotal,190000\n"
PLAN = RetrospectiveRating(basic_premium=100_000, accident_limit=100_000)
TEXTS = {
    "a total": CLAIMS,
    "a false total": "year,amount\n2021,5\n2022,6\nTotal,99\n",
    "semicolons and decimal commas": "claim;amount\nA;1.200,50\nB;3,5\n",
    "tabs": "claim\tamount\nA\t1,200.5\nB\t3\n",
    "a title and a footnote": "Large claims\nclaim,state,amount\nA,NY,1\nB,NJ,2\nSource: ledger\n",
    "a repeated header": "claim,amount\nA,1\nclaim,amount\nB,2\n",
    "column numbers": "claim,amount\n(1),(2)\nA,1\nB,2\n",
    "days first": "date,amount\n25/03/2023,1\n03/04/2023,2\n",
    "a byte order mark": "\ufeffclaim,amount\nA,1\n",
    "an empty corner": ",12,24\n2022,1,2\n2023,3,\n",
}


@pytest.mark.parametrize("text", TEXTS.values(), ids=TEXTS)
def test_text_is_read_as_its_file(tmp_path, text):
    (path := tmp_path / "t.csv").write_text(text, encoding="utf-8")
    ours, theirs = Table.read(text).renamed("t"), Table.read(path).renamed("t")
    assert ours.frame.equals(theirs.frame)
    assert (ours.spelling, ours.title) == (theirs.spelling, theirs.title)
    assert [(type(n), n) for n in ours.notes] == [(type(n), n) for n in theirs.notes]


def test_a_total_is_no_claim():
    result = PLAN.run(standard_premium=500_000, claims=CLAIMS)
    assert result["premium"].item() == 100_000 + 190_000
    assert "the table: skipped line 6, as a total." in result.notes


def test_a_given_is_named_in_its_notes_and_takes_a_readers_options():
    study = Study.parse(f"""
        format = 1
        [given.claims]
        rows = '''{CLAIMS.replace(",", ":")}'''
        delimiter = ":"
        [[step]]
        id = "plan"
        technique = "retrospective-rating"
        standard_premium = 500000
        basic_premium = 100000
        claims = "=claims"
        [[step]]
        id = "varied"
        technique = "sensitivity"
        vary = "claims"
        row = 1
        column = "amount"
        values = [0]
        show = {{ premium = "plan.premium" }}
    """)
    results = study.run().results
    assert results["plan"]["premium"].item() == 290_000
    assert "claims: skipped line 6, as a total." in results["plan"].notes
    assert results["varied"]["premium"].item() == 200_000


def test_indented_text_and_a_header_alone():
    triangle = Triangle.read("\n\t\torigin,12,24\n\t\t2022,1,2\n\t\t2023,3,\n\t")
    assert triangle.latest().values.to_list() == approx([2, 3])
    assert Table.read("\nclaim,amount\n").typed(amount="number").height == 0


def test_a_quotation_mark_that_is_never_closed_swallows_no_row():
    with pytest.raises(InputError, match=r"line 2.*never closed"):
        Table.read('amount,claim\n1,"A\n2,B\n')


@pytest.mark.parametrize("form", [list, pl.DataFrame])
@pytest.mark.parametrize(("last", "warned"), [(30, True), (31, False)])
def test_a_total_among_rows_gets_a_warning(form, last, warned):
    rows = [{"claim": c, "amount": a} for c, a in (("A", 10), ("B", 20), ("Total", last))]
    result = PLAN.run(standard_premium=500_000, claims=form(rows))
    assert any("row 3 is called 'Total'" in each for each in result.warnings) == warned
