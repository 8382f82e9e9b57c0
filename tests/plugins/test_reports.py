import hashlib
from pathlib import Path
from types import SimpleNamespace

import openpyxl
import pytest

from ratewright import Study, Writer, cli, hookimpl
from ratewright_samples import write_demo

STUDIES = Path(__file__).parents[2] / "docs" / "studies"
HOSTILE = "line,origin,12,24\n=1+1,2022,1,2\n=1+1,2023,1,\n<script>x</script>,2022,1,3\n"


def test_a_segments_name_stays_text(ratewright, write, tmp_path):
    path, out = write("paid.csv", HOSTILE), tmp_path / "out"
    ran = ratewright("reserve", path, "--by", "line", "--out", out, "--format", "csv")
    assert "\n'=1+1," in ran.out
    cells = [
        c
        for sheet in openpyxl.load_workbook(out / "exhibits.xlsx")
        for row in sheet.rows
        for c in row
    ]
    assert {cell.data_type for cell in cells if cell.value == "=1+1"} == {"s"}
    page = (out / "report.html").read_text(encoding="utf-8")
    assert "<script" not in page
    assert "&lt;script&gt;" in page
    assert all("\n=" not in table.read_text() for table in (out / "tables").iterdir())
    digest = hashlib.sha256(path.read_bytes()).hexdigest()
    for record in (page, (out / "tables" / "about.csv").read_text(), str([c.value for c in cells])):
        assert all(words in record for words in (digest, "ratewright version", "average = volume"))


@pytest.mark.parametrize(
    ("technique", "words"), [("reinsurance", "{kind: "), ("one-step-trend", "writing = level,")]
)
def test_assumptions_are_recorded_in_plain_words(registry, tmp_path, technique, words):
    method = next(each.method for each in registry.implementations if each.technique == technique)
    cli.save(method.example_study().run(), tmp_path)
    about = (tmp_path / "tables" / "about.csv").read_text(encoding="utf-8")
    assert words in about
    assert "shape:" not in about


def test_a_changed_output_or_an_input_is_not_replaced(ratewright, write, tmp_path):
    reserve = ("reserve", write("paid.csv", "origin,12,24\n2022,1,2"), "--out", tmp_path)
    assert (ratewright(*reserve).code, ratewright(*reserve).code) == (0, 0)
    book = openpyxl.Workbook()
    for row in (["origin", 12, 24], [2022, 1, 2]):
        book.active.append(row)
    book.save(own := tmp_path / "exhibits.xlsx")
    before = own.read_bytes()
    ratewright(*reserve).refused("exhibits.xlsx", "--overwrite")
    ratewright("reserve", own, "--out", tmp_path, "--overwrite").refused("it is an input")
    assert own.read_bytes() == before


def test_outputs_are_written_whole_or_not_at_all(ratewright, registry, inputs, tmp_path):
    def full_disk(report, folder):
        raise OSError(28, "No space left on device")

    plugin = SimpleNamespace(register_writers=hookimpl(lambda: [Writer("last", full_disk)]))
    failing = registry.with_plugin("failing", plugin)
    ratewright("reserve", "single-origin.csv", "--out", tmp_path, registry=failing).refused(
        "No space"
    )
    assert list(tmp_path.iterdir()) == []


def workbook(study, folder):
    cli.save(study.run(), folder)
    return folder / "exhibits.xlsx"


def cells_under(book, title, header):
    """The cells of a column, or of a line where the exhibit is a list."""
    sheet = next(sheet for sheet in book if str(sheet["A1"].value).endswith(f". {title}"))
    head = next(cell for row in sheet.rows for cell in row if cell.value == header)
    if head.font.b:
        return [
            cell
            for (cell,) in sheet.iter_rows(head.row + 2, sheet.max_row, head.column, head.column)
        ]
    return list(sheet[head.row][head.column :])


def is_input(cell):
    return cell.data_type != "f" and cell.fill.fgColor.rgb == "FFFFFBE6"


def figures(book, title, header):
    return [c.value for c in cells_under(book, title, header) if isinstance(c.value, int | float)]


@pytest.mark.slow
@pytest.mark.parametrize("name", ["demo", *sorted(path.name for path in STUDIES.iterdir())])
def test_every_formula_gives_the_python_figure(name, tmp_path, assert_live):
    path = write_demo(tmp_path) if name == "demo" else STUDIES / name / "study.toml"
    assert_live(workbook(Study.read(path), tmp_path / "out"))


@pytest.mark.slow
@pytest.mark.parametrize(
    ("name", "trend_cell", "step", "answer"),
    [
        ("demo", ("Loss trend", "Trend"), "reserves", "ultimate"),
        ("demo", ("Loss trend", "Trend"), "indication", "indicated_change"),
        ("personal-auto", ("Loss trend", "Projected rate"), "indication", "indicated_change"),
        ("homeowners", ("Loss trend", "Trend"), "indication", "indicated_rate"),
        ("workers-compensation", ("Loss trend", "Trend"), "indication", "indicated_change"),
        ("reserve-review", ("Cape Cod on reported", "Loss trend"), "ulae", "unpaid_ulae"),
    ],
)
def test_a_changed_selection_and_trend_give_what_a_rerun_gives(
    name, trend_cell, step, answer, tmp_path, recalculated
):
    study = Study.read(write_demo(tmp_path) if name == "demo" else STUDIES / name / "study.toml")
    book = openpyxl.load_workbook(workbook(study, tmp_path / "out"))
    before = study.run().results
    selected = cells_under(book, before["pattern"].title, "Selected")
    for cell, age in zip(selected, before["pattern"].table["age"], strict=False):
        cell.value = 1.25 if age == 12 else cell.value
    (trend,) = filter(is_input, cells_under(book, *trend_cell))
    trend.value = 0.07
    rerun = (
        study.with_settings({"pattern.selected": {"12": 1.25}, "loss_trend": 0.07})
        .run()
        .results[step]
    )
    expected = rerun[answer].values.to_list()
    assert expected != pytest.approx(before[step][answer].values.to_list(), rel=1e-3)
    expected += [] if rerun.totals is None else rerun.totals[answer].to_list()
    (changed,) = recalculated(book)
    found = figures(changed, rerun.title, rerun.column(answer).label)
    assert sorted(found) == pytest.approx(sorted(expected), rel=1e-9)
