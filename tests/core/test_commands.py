import os
import subprocess
import sys

import pytest

from ratewright import Registry

COMMANDS = ["run", "methods", *(command.name for command in Registry.installed().commands)]


@pytest.mark.parametrize("command", COMMANDS)
def test_every_command_has_help_with_an_example(ratewright, command):
    ran = ratewright(*command.split(), "--help")
    assert ran.code == 0
    assert f"example:\n  ratewright {command}" in ran.out
    assert "--format" in ran.out


@pytest.mark.parametrize(
    ("line", "words"),
    [
        ("reserv x.csv", ["Did you mean 'reserve'"]),
        ("reserve zero-lates.csv", ["no such file", "zero-latest.csv"]),
        ("reserve quiet-age.csv --value payd", ["quiet-age.csv", "Did you mean 'paid'"]),
        ("reserve quiet-age.csv --metod mack", ["--method"]),
        ("reserve quiet-age.csv --method mak", ["Did you mean 'mack'"]),
        ("reserve quiet-age.csv --method parallelogram", ["not a ReserveMethod"]),
        ("reserve quiet-age.csv --set tial=1.1", ["Did you mean 'tail'"]),
        ("reserve quiet-age.csv --set tail=-1", ["tail", "above 0"]),
        ("reserve quiet-age.csv --set selected={13=1.1}", ["13 matches no row"]),
        ("reserve quiet-age.csv --method cape-cod", ["premium"]),
        ("reserve quiet-age.csv --method odp-bootstrap --set simulations=1e9", ["at most"]),
        (
            "reserve quiet-age.csv --method odp-bootstrap --set simulations=10000001",
            ["10,000,001 must be at most 10,000,000"],
        ),
        ("onlevel leap-year-change.csv --years 2020-9999", ["--years", "outside the years"]),
        ("earn quiet-age.csv --as-of 2023", ["quiet-age.csv", "no column"]),
        ("run quiet-age.csv", ["not valid TOML"]),
        ("corpus run no-such-case", ["no case"]),
    ],
)
def test_bad_input_gives_one_message_and_exit_2(ratewright, inputs, line, words):
    ran = ratewright(*line.split())
    ran.refused(*words)
    assert len(ran.err.splitlines()) == 1


def test_json_has_flat_rows_and_no_totals(ratewright, inputs):
    reserve = ("reserve", "zero-first-cell.csv", "--format", "json")
    assert ratewright(*reserve).column("origin") == [2021, 2022, 2023]
    assert ratewright(*reserve, "--totals").column("reserve") == pytest.approx([110.8])


@pytest.mark.parametrize("format", ["csv", "json"])
def test_a_pipe_gets_utf_8_in_any_locale_and_may_close_early(write, format):
    rows = "".join(f"Caf\u00e9 {n},2022,1,2\n" for n in range(5000))
    path = write("paid.csv", f"line,origin,12,24\n{rows}")
    command = [sys.executable, "-m", "ratewright", "reserve", path, "--by", "line", "--format"]
    ascii_only = os.environ | {"PYTHONIOENCODING": "ascii"}
    pipes = {"stdout": subprocess.PIPE, "stderr": subprocess.PIPE}
    with subprocess.Popen([*command, format], env=ascii_only, **pipes) as process:
        assert "Caf\u00e9 0".encode() in process.stdout.read(200)
        process.stdout.close()
        assert (process.stderr.read(), process.wait()) == (b"", 0)


def test_a_flag_that_is_given_twice_is_not_dropped_in_silence(ratewright, tmp_path):
    file = tmp_path / "paid.csv"
    file.write_text("state,line,origin,12,24\nA,x,2022,100,150\nA,x,2023,110,\n")
    twice = ("reserve", file, "--by", "state", "--by", "line")
    assert (
        "--by is given more than once, and only the last, line, is used" in ratewright(*twice).err
    )
    assert ratewright(*twice, "--strict").code == 2
    same = ratewright("reserve", file, "--by", "state,line", "--by", "state,line", "--strict")
    assert same.code == 0
