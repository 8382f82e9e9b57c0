"""What comes through a pipe can be read only once, and its hash is still recorded."""

import hashlib
import os
import subprocess
import sys
import threading
from pathlib import Path

import pytest

from ratewright import Study

PAID = b"origin,12,24\n2022,100,150\n2023,200,\n"


@pytest.fixture
def piped():
    """A path such as a shell gives for <(command)."""
    opened = []

    def pipe(data):
        reading, writing = os.pipe()
        os.write(writing, data)
        os.close(writing)
        opened.append(reading)
        return f"/dev/fd/{reading}"

    yield pipe
    for each in opened:
        os.close(each)


def is_recorded(data, name, folder):
    about = (folder / "tables" / "about.csv").read_text(encoding="utf-8")
    return f",{Path(name).name},{hashlib.sha256(data).hexdigest()}" in about


@pytest.mark.slow
def test_standard_input(tmp_path):
    command = [sys.executable, "-m", "ratewright", "reserve", "/dev/stdin", "--out", tmp_path / "d"]
    (scratch := tmp_path / "scratch").mkdir()
    subprocess.run(command, input=PAID, check=True, env=os.environ | {"TMPDIR": str(scratch)})
    assert is_recorded(PAID, "stdin", tmp_path / "d")
    assert list(scratch.iterdir()) == []


def test_a_study_and_its_data_from_pipes_that_are_needed_twice(ratewright, piped, tmp_path):
    os.mkfifo(fifo := tmp_path / "paid.csv")
    threading.Thread(target=fifo.write_bytes, args=[PAID], daemon=True).start()
    step = '[[step]]\nid = "{}"\ntechnique = "chain-ladder"\nlosses = "{}"\n'
    study = (step.format("one", fifo) + step.format("two", fifo)).encode()
    ran = ratewright("run", name := piped(study), "--out", tmp_path, "--totals", "--format", "json")
    assert ran.column("reserve") == [100, 100]
    assert is_recorded(PAID, fifo, tmp_path) and is_recorded(study, name, tmp_path)


def test_messages_name_the_pipe_and_not_its_copy(ratewright, piped):
    name = piped(PAID.replace(b"150", b"x"))
    ratewright("reserve", name).refused(f"ratewright: {name}, line 2")
    name = piped(b"origin,12,12\n2022,1,2\n")
    ratewright("reserve", name).refused(f"ratewright: {name}, line 1")


def test_a_file_that_only_a_sensitivity_reads_is_recorded(tmp_path):
    for name in ("paid.csv", "other.csv"):
        (tmp_path / name).write_bytes(PAID)
    tried = {"vary": "paid", "values": ["other.csv"], "show": {"r": "=reserves.totals.reserve"}}
    steps = [
        {"id": "reserves", "technique": "chain-ladder", "losses": "=paid"},
        {"id": "other", "technique": "sensitivity", **tried},
    ]
    report = Study({"given": {"paid": "paid.csv"}, "step": steps}, folder=tmp_path).run()
    assert [path.name for path in report.files] == ["paid.csv", "other.csv"]
