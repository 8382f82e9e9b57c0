"""Each planted fault is found by its own check, and a sound case has none."""

import json

import pytest

from ratewright import Case
from ratewright_corpus import problem
from ratewright_corpus._linting import faults

SOUND = '''
format = 1
id = "mine"
topic = "reserving"
task = "Find the ultimate of 2022 by the chain ladder."
assumes = ["Money is in thousands."]
source = { work = "mine" }

[given]
tail = 1.05
paid = """
origin,12,24
2021,400,640
2022,530,
"""

[[step]]
id = "reserves"
technique = "chain-ladder"
losses = "=paid"
developer = { technique = "link-ratios", tail = "=tail" }

[[answer]]
id = "a1"
what = "ultimate, 2022"
published = 890
unit = 1
exact = 890.4
agreement = "printed"
figure = "=reserves.ultimate[2022]"
'''
ANSWER = SOUND[SOUND.index("[[answer]]") :]
SAID, GIVEN, STEP, TAIL = "Money is in thousands.", "tail = 1.05", 'losses = "=paid"', '"=tail"'
PAID = SOUND[SOUND.index('paid = """') : SOUND.index("[[step]]")]
ROWS = 'rows = "origin,12,24\\n2021,400,240\\n2022,530,\\n"'


def seeking(vary):
    goal = 'id = "solved"\ntechnique = "goal-seek"\ntarget = "=reserves.totals.reserve"\nequals = 0'
    return "[[answer]]", f"[[step]]\n{goal}\n{vary}\n\n[[answer]]"


@pytest.fixture
def case(write):
    def changed(old="", new=""):
        assert old in SOUND
        return Case.read(write("mine.toml", SOUND.replace(old, new, 1)))

    return changed


@pytest.mark.parametrize(
    ("check", "word", "old", "new"),
    [
        ("repeated", "2 times", ANSWER, ANSWER + ANSWER.replace('"a1"', '"a2"\npart = "b"')),
        ("guess", "'tail'", *seeking('vary = "reserves.developer.tail"')),
        ("guess", "'paid'", *seeking('vary = "paid"\nrow = { Origin = 2022 }\ncolumn = "12"')),
        ("absent", "years_averaged", SAID, "Average the latest years_averaged ratios."),
        ("absent", "premium", SAID, "Amounts are in the premium column."),
        ("absent", "constant", SAID, "It grows as constant + tail*x."),
        ("absent", "part b", SAID, "In part b there is no tail."),
        ("absent", "in-force", SAID, "A change marked in-force reaches every policy."),
        ("absent", "payments", SAID, "payments are cumulative."),
        ("told", "the source", 'work = "mine"', 'work = "mine", at = "it prints 890.4"'),
        ("form", "no unit", "ultimate, 2022", "trend period, 2022"),
        ("form", "percentage", "ultimate, 2022", "share unpaid, in percent"),
        ("told", "assumption 1", SAID, "So 890 is expected."),
        ("told", "the task", "by the chain", "(890.4) by the chain"),
        ("told", "question 'a1'", "ultimate, 2022", "ultimate, 2022, about $890"),
        ("told", "given 'selected'", GIVEN, f"{GIVEN}\nselected = 890"),
        ("told", "given 'paid'", "2021,400,640", "2021,400,890.4"),
        ("told", "nothing", "unit = 1", 'unit = 1\ncoincides = "By chance."'),
        ("lacking", "1.07", TAIL, "1.07"),
        ("lacking", "1.02", TAIL, '"=tail * 1.02"'),
        ("lacking", "0.07", TAIL, '"7%"'),
        ("lacking", "uses 3", TAIL, f"{TAIL}, latest = 3"),
        ("lacking", "2023-06-30", STEP, f"{STEP}\nas_of = 2023-06-30"),
        ("lacking", "777", STEP, 'losses = "origin,12\\n2022,777\\n"'),
        ("lacking", "medial", TAIL, f'{TAIL}, average = "medial"'),
        ("lacking", "given 'tail' uses 1.04", GIVEN, 'tail = [1.04, "=paid[2021, 12]"]'),
        ("lacking", "incremental", PAID, f"paid = {{ {ROWS}, incremental = true }}\n"),
        ("lacking", "a file", PAID, 'paid = "paid.csv"\n'),
        ("lacking", "2500", "ultimate[2022]", "ultimate[2022] + 2500"),
        (
            "form",
            "a factor",
            'ultimate, 2022"\npublished = 890\nunit = 1\nexact = 890.4',
            'rate change"\npublished = 1.08\nunit = 0.01\nexact = 1.08',
        ),
    ],
)
def test_a_planted_fault_is_found(case, check, word, old, new):
    ((found, fault),) = faults(case(old, new))
    assert found == check
    assert word in fault


@pytest.mark.parametrize(
    ("words", "choice"),
    [
        ("Average the latest three ratios.", "latest = 3"),
        ("No factor is under 2.5%.", "floor = 0.025"),
        ("It is valued on 30 June 2023.", "as_of = 2023-06-30"),
        ("Take straight averages.", 'average = "simple"'),
    ],
)
def test_what_the_words_state_is_not_lacking(write, words, choice):
    text = SOUND.replace(SAID, words).replace(TAIL, f"{TAIL}, {choice}")
    assert faults(Case.read(write("mine.toml", text))) == []


def test_a_coincidence_may_be_explained(write):
    text = SOUND.replace("640", "890.4") + 'coincides = "It is chance."\n'
    assert faults(Case.read(write("mine.toml", text))) == []


@pytest.mark.parametrize("row", ["2", "{ origin = 2022 }"])
def test_a_guessed_cell_is_not_exported(case, row):
    guessed = case(*seeking(f'vary = "paid"\nrow = {row}\ncolumn = "12"'))
    assert problem(guessed)["given"]["paid"] == "origin,12,24\n2021,400,640\n2022,,\n"
    assert faults(guessed) == []


def test_a_guessed_given_is_not_exported(case):
    guessed = case(*seeking('vary = "tail"'))
    assert list(problem(guessed)["given"]) == ["paid"]
    assert faults(guessed) == []


def test_an_author_lints_a_file(ratewright, write):
    sound = ratewright("corpus", "lint", write("sound.toml", SOUND))
    assert (sound.code, sound.out) == (0, "1 of 1 cases have no fault.\n")
    path = write("mine.toml", SOUND.replace(TAIL, "1.07"))
    ran = ratewright("corpus", "lint", path)
    assert ran.code == 1
    assert "mine [lacking] step 'reserves' uses 1.07" in ran.out
    (row,) = json.loads(ratewright("corpus", "lint", path, "--format", "json").out)
    assert (row["case"], row["check"]) == ("mine", "lacking")
