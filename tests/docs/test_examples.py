"""Every example in the README and the manual runs, in the order in which a reader meets it."""

import re
import shlex
import shutil
from pathlib import Path

import pytest

ROOT = Path(__file__).parents[2]
# The tutorial needs a fresh environment and the speed page a cluster, so slow tests run those.
ELSEWHERE = ("tutorial.md", "speed.md")
PAGES = [
    page.relative_to(ROOT).as_posix()
    for page in [ROOT / "README.md", *sorted((ROOT / "docs").rglob("*.md"))]
    if page.name not in ELSEWHERE and "```" in page.read_text(encoding="utf-8")
]
BACKTESTS = re.findall(
    r"^\| (\d{4}) \| `(.*?)` \|(.*)\|$",
    (ROOT / "docs" / "backtest.md").read_text(encoding="utf-8"),
    re.MULTILINE,
)


@pytest.mark.parametrize("page", PAGES)
def test_a_pages_examples(page, examples, ratewright, tmp_path, monkeypatch, capsys):
    data = (ROOT / page).parent if "studies" in page else ROOT / "docs" / "examples" / "data"
    monkeypatch.chdir(shutil.copytree(data, tmp_path / "work"))
    names, printed = {}, ""
    for language, title, text in examples(page):
        if title:
            Path(title).write_text(text, encoding="utf-8")
        elif language == "python":
            exec(text, names)
            printed = capsys.readouterr().out
            assert printed or "print(" not in text
        elif language == "text":
            assert text == printed, "the page shows other output than its example gives"
        else:
            assert language == "sh"
            # The README's two set-up lines are run in a clean copy, by a slow test.
            for line in (each for each in text.splitlines() if not each.startswith("python3")):
                program, *words = shlex.split(line.partition(" > ")[0])
                ran = ratewright(*words)
                assert (program, ran.code) == ("ratewright", 0), (line, ran.err)
                assert ran.out, line


@pytest.mark.slow
@pytest.mark.parametrize(("year", "method", "shown"), BACKTESTS, ids=lambda words: words[:24])
def test_the_backtest_table_is_what_the_command_gives(year, method, shown, ratewright):
    flags = ["--positive", "--totals", "--as-of", year, "--method", *method.split()]
    (row,) = ratewright("backtest", *flags, "--format", "json").rows
    held = "{held} of {intervals} ({coverage:.1%})".format(**row) if row.get("intervals") else ""
    cells = "{estimated} of {triangles}|{bias:+.1%}|{error:.1%}|{median_error:.1%}|".format(**row)
    assert [cell.strip() for cell in shown.split("|")] == (cells + held).split("|")
