"""Slips in a study, a manual or a command line get a message that says what to type."""

import pytest

from ratewright import InputError, Study
from ratewright_rating import RateManual

STEP = '\n[[step]]\nid = "a"\ntechnique = "formula"\nformulas.x = "1"\n'


@pytest.mark.parametrize(
    ("line", "words"),
    [
        (r'paid = "C:\Users\me\paid.csv"', "single quotes"),
        (r'paid = "D:\data\paid.csv"', "single quotes"),
        (r'paid = "data\new.csv"', "given.paid: .*single quotes"),
        (r'paid = { file = "C:\temp\results" }', "given.paid.file: .*single quotes"),
        ("paid = \u201cpaid.csv\u201d", "straight quotes"),
        ("paid =\u00a01", "invisible"),
        ('paid = "paid.csv', "Close the quotes"),
        ('paid = """\norigin,12', "Close the quotes"),
        ("paid = paid.csv", "line 2.*Put text in quotes"),
        ("lines = [auto, home]", "Put text in quotes"),
        ("losses = =paid", "reference in quotes"),
        ("trend = 4%", "percentage in quotes"),
        ("trend = .04  # it's 4%", "zero before"),
        ("premium = 1,000", "like 1000.5"),
        ("effective = 7/1/2024", "date like"),
        ("effective = 2024-7-1", "date like"),
        ("years = 2019-2023", "periods in quotes"),
        ("incremental = True", "small letters"),
        ("tail: 1.05", "not a colon"),
        ("selected = { 12: 1.5 }", "not a colon"),
        ("selected = {\n12 = 1.5 }", "one line"),
        ("selected = { 12 = 1.5, }", "comma before"),
        ("selected = [1.5 1.2]", "commas between"),
        ("loss trend = 0.04", "has spaces"),
        ("tail =", "Give it a value"),
        ("tail = 1\ntail = 2", "given twice"),
        ("[step]", "double brackets"),
        ('by = ["state"]', "top of the file"),
    ],
)
def test_a_slip_in_a_study_is_explained(line, words):
    with pytest.raises(InputError, match=f"^the study.*{words}"):
        Study.parse(f"[given]\n{line}{STEP}")


@pytest.mark.parametrize(
    ("line", "value"),
    [
        (r"g = 'C:\temp\new.csv'", r"C:\temp\new.csv"),
        (r'g = "C:\\temp\\new.csv"', r"C:\temp\new.csv"),
        (r'g = "line,source\nauto,auto.csv"', "line,source\nauto,auto.csv"),
        ('g = """select *\r\nfrom data.csv"""', "select *\nfrom data.csv"),
        ('by = ["state"]\ng = "=by"', "=by"),
    ],
)
def test_what_only_looks_like_a_slip_is_read(line, value):
    assert Study.parse(f"[given]\n{line}{STEP}").givens["g"] == value


def test_a_format_in_quotes_is_the_same_format():
    assert float(Study.parse(f'format = "1"{STEP}').run().results["a"]["x"]) == 1


@pytest.mark.parametrize("read", [Study.read, RateManual.read])
@pytest.mark.parametrize(
    ("line", "words"),
    [
        ('format = "2"', "format 2.*Upgrade"),
        ('format = "csv"', "Write format = 1"),
        ("format = 0", "Write format = 1"),
        (r'name = "C:\Users"', "single quotes"),
    ],
)
def test_studies_and_manuals_are_read_alike(write, read, line, words):
    with pytest.raises(InputError, match=f"typed.toml: .*{words}"):
        read(write("typed.toml", line + STEP))


def test_a_period_in_two_columns_names_the_second(study):
    with pytest.raises(InputError, match=r"'Loss Qtr' is not read.*2023Q1"):
        study(
            '[given]\ns = "year,Loss Qtr,cost\\n2022,1,5\\n2022,2,6"\n'
            '[[step]]\nid = "fit"\ntechnique = "trend-fit"\nseries = "=s.cost"'
        )


def test_a_column_that_is_not_found_offers_the_flag_that_maps_one(ratewright, write):
    path = write("changes.csv", "K1,change\n2022-01-01,5%\n")
    onlevel = ("onlevel", path, "--years", "2022")
    ratewright(*onlevel).refused("--column effective=")
    assert ratewright(*onlevel, "--column", "effective=K1").code == 0
    misspelt = ratewright(*onlevel, "--column", "effective=K2")
    assert (misspelt.code, "--column K2" in misspelt.err) == (2, False)


@pytest.mark.parametrize(
    ("words", "fix"), [(["my", "study.toml"], "in quotes"), (["s.toml", "\u2013strict"], "hyphens")]
)
def test_a_stray_argument_is_explained(ratewright, words, fix):
    ratewright("run", *words).refused(fix)


def test_a_table_after_set_is_not_taken_for_text(ratewright, inputs):
    ran = ratewright("reserve", "quiet-age.csv", "--set", "selected={12: 1.5}")
    ran.refused("--set selected", "not a colon")
