"""The `demo` command: an ordinary study, run on the synthetic book."""

from __future__ import annotations

import argparse
import re
import tempfile
from pathlib import Path

from ratewright import Command, Registry, Study, cli
from ratewright_samples._book import SyntheticBook


def write_demo(folder: Path, book: SyntheticBook | None = None) -> Path:
    """Write the demo's study and a book's records into a folder, and give the study's path.

    The study takes the book's dates and term. Its trends and expenses are its own selections.
    """
    book = book or SyntheticBook()
    records = book.records()
    (folder / "data").mkdir(parents=True, exist_ok=True)
    for name in ("policies", "endorsements", "rate_changes", "claims"):
        getattr(records, name).write_csv(folder / "data" / f"synthetic_{name}.csv")
    givens = {
        "as_of": book.as_of,
        "effective": book.effective,
        "prior_effective": book.effective.replace(year=book.effective.year - 1),
        "experience": f'"{max(book.last_year - 4, book.first_year)}-{book.last_year}"',
        "term_months": book.term_months,
    }
    text = Path(__file__).with_name("demo.toml").read_text(encoding="utf-8")
    for name, value in givens.items():
        text = re.sub(rf"(?m)^{name} = .*", f"{name} = {value}", text, count=1)
    study = folder / "study.toml"
    study.write_text(text, encoding="utf-8")
    return study


def _demo(arguments: argparse.Namespace, registry: Registry) -> int:
    with tempfile.TemporaryDirectory() as scratch:
        study = Study.read(write_demo(Path(scratch)))
        report = study.with_settings(cli.settings_from(arguments)).run(registry)
        arguments.working = bool(arguments.working)
        return cli.show(report, arguments, registry, beside=Path(scratch))


DEMO = Command(
    "demo",
    "Run a whole rate review and reserve review on a synthetic book.",
    "demo --out review    (then edit review/study.toml, and run it)",
    cli.add_output_arguments,
    _demo,
)
