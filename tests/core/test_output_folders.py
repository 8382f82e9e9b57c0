"""A run's files arrive all together or not at all, and a failure to write is one message."""

import errno
import io
import os
import signal
import subprocess
import sys
import threading
from pathlib import Path

import polars as pl
import pytest

from ratewright import InputError, cli

PAID = "origin,12,24\n2022,100,150\n2023,120,\n"
OLD = {"a.txt": "old", "same.txt": "same", "tables/b.csv": "old", "tables/gone.csv": "old"}
NEW = {"a.txt": "new", "more/c.txt": "new", "same.txt": "same", "tables/b.csv": "new"}


def writing(files):
    def write(stage):
        for name, text in files.items():
            (stage / name).parent.mkdir(exist_ok=True)
            (stage / name).write_text(text)

    return write


def contents(folder):
    return {
        path.relative_to(folder).as_posix(): path.is_file() and path.read_bytes()
        for path in folder.rglob("*")
    }


def lock(monkeypatch, pattern):
    """Refuse to replace or remove a file, as Windows does while Excel has it open."""
    replace, unlink = os.replace, Path.unlink

    def check(*paths):
        if any(Path(path).match(pattern) for path in paths):
            raise PermissionError(errno.EACCES, "Permission denied")

    monkeypatch.setattr(os, "replace", lambda *paths: check(*paths) or replace(*paths))
    monkeypatch.setattr(Path, "unlink", lambda path, **more: check(path) or unlink(path, **more))


@pytest.mark.parametrize("name", [*OLD, ".ratewright-files.json"])
def test_whichever_file_is_locked_the_folder_stays_as_it_was(tmp_path, monkeypatch, name):
    cli.write_whole(tmp_path, writing(OLD))
    before = contents(tmp_path)
    with monkeypatch.context() as patch:
        lock(patch, name)
        with pytest.raises(InputError, match="locked") as raised:
            cli.write_whole(tmp_path, writing(NEW))
    assert raised.value.where == str(tmp_path / name)
    assert contents(tmp_path) == before
    cli.write_whole(tmp_path, writing(NEW))
    assert {name: (tmp_path / name).read_text() for name in NEW} == NEW
    assert not (tmp_path / "tables" / "gone.csv").exists()


def test_a_run_after_a_locked_table_finds_no_changes_of_the_users(
    ratewright, write, tmp_path, monkeypatch
):
    reserve = ("reserve", write("paid.csv", PAID), "--out", out := tmp_path / "out")
    assert ratewright(*reserve).code == 0
    before = contents(out)
    with monkeypatch.context() as patch:
        lock(patch, "tables/*.csv")
        ratewright(*reserve, "--set", "tail=1.1").refused(str(out / "tables" / "01-"), "Excel")
    assert contents(out) == before
    assert ratewright(*reserve, "--set", "tail=1.2").code == 0


STOPPED = """
import os, signal, sys
from pathlib import Path
from ratewright import cli

def write(stage):
    for name in ("a.txt", "b.txt", "c.txt"):
        (stage / name).write_text("new")

def replace(source, target, real=os.replace):
    if target.name == "c.txt":
        signal.raise_signal(int(sys.argv[2]))
    real(source, target)

os.replace = replace
cli.write_whole(Path(sys.argv[1]), write)
"""


@pytest.mark.slow
@pytest.mark.parametrize("stop", [signal.SIGTERM, signal.SIGKILL])
def test_a_run_that_is_stopped_is_undone_then_or_by_the_next(tmp_path, stop):
    cli.write_whole(tmp_path, writing({"a.txt": "old", "c.txt": "old"}))
    before = contents(tmp_path)
    done = subprocess.run([sys.executable, "-c", STOPPED, tmp_path, str(stop.value)], check=False)
    assert done.returncode == -stop
    assert (contents(tmp_path) == before) == (stop == signal.SIGTERM)
    cli.write_whole(tmp_path, writing({}))
    assert contents(tmp_path) == before


def test_a_second_run_waits_and_leaves_the_first_ones_scratch_alone(tmp_path):
    second = threading.Thread(target=cli.write_whole, args=(tmp_path, writing({"a.txt": "second"})))

    def write(stage):
        second.start()
        second.join(0.3)
        (stage / "a.txt").write_text("first")

    cli.write_whole(tmp_path, write)
    second.join()
    assert (tmp_path / "a.txt").read_text() == "second"


def test_files_are_made_in_a_folder_that_is_no_more_private_than_the_users(tmp_path):
    modes = []
    cli.write_whole(
        out := tmp_path / "out",
        lambda stage: modes.extend(each.stat().st_mode for each in (stage, stage.parent)),
    )
    assert modes == [out.stat().st_mode] * 2


def test_a_file_is_not_taken_for_the_folder(ratewright, write):
    path = write("paid.csv", PAID)
    ratewright("reserve", path, "--out", path).refused("it is a file, not a folder")


@pytest.mark.slow
@pytest.mark.parametrize(
    ("line", "words"),
    [
        ("ulimit -f 8; {} --out made/here", "made/here: the output cannot be written"),
        ("{} >/dev/full", "No space left"),
        ("{} --format json >/dev/full", "No space left"),
        ("{} --format csv >/dev/full", "No space left"),
        ("{} --help >/dev/full", "No space left"),
        ("{} >&-", "it is closed"),
    ],
)
def test_a_full_disk_gives_one_message(write, tmp_path, line, words):
    write("paid.csv", PAID)
    command = line.format(f"'{sys.executable}' -m ratewright reserve paid.csv")
    done = subprocess.run(command, shell=True, cwd=tmp_path, capture_output=True, text=True)
    (message,) = done.stderr.splitlines()
    assert (done.returncode, words in message) == (2, True), message
    assert [path.name for path in tmp_path.iterdir()] == ["paid.csv"]


@pytest.mark.parametrize("format", ["table", "json", "csv"])
@pytest.mark.parametrize(("number", "code"), [(errno.EINVAL, 0), (errno.EPIPE, 0), (errno.EIO, 2)])
def test_only_a_closed_pipe_ends_quietly(ratewright, write, monkeypatch, format, number, code):
    class Failing(io.StringIO):
        def write(self, text):
            raise OSError(number, os.strerror(number))

    with monkeypatch.context() as patch:
        patch.setattr(sys, "stdout", Failing())
        ran = ratewright("reserve", write("paid.csv", PAID), "--format", format)
    assert (ran.code, "standard output" in ran.err) == (code, code == 2)


@pytest.mark.parametrize("kind", [pl.String, pl.Categorical])
def test_csv_marks_formulas_as_text_and_leaves_numbers_alone(kind):
    formulas = ["+1+1", "-1+1", "-1-1", "-2*3", "+1/2", "-.5^2", "-1E1+1", "=1", " =1", "@A", "-A1"]
    plain = ["-1", "+2.5", "-.5", "-1e-3", "-5%", "-1,000", "-", "1+1", "a=b"]
    rows = pl.DataFrame({"+1+1": pl.Series([*formulas, *plain], dtype=kind), "change": -1.5})
    back = pl.read_csv(cli.as_csv(rows).encode())
    assert back["'+1+1"].to_list() == [*(f"'{each}" for each in formulas), *plain]
    assert set(back["change"]) == {-1.5}


def test_long_csv_has_one_header_and_every_row(capsys):
    cli.print_rows(rows := pl.DataFrame({"n": range(450_000)}), "csv")
    assert capsys.readouterr().out == rows.write_csv()
