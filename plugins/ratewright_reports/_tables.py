"""A CSV file for each exhibit, at full precision."""

from __future__ import annotations

import re
from pathlib import Path

import polars as pl

from ratewright import Report, cli
from ratewright_reports._record import record


def write_tables(report: Report, folder: Path) -> None:
    tables = {}
    for exhibit in report.exhibits:
        words = re.sub(r"[^a-z0-9]+", "-", exhibit.title.lower())[:60].strip("-")
        tables[f"{report.number(exhibit):02d}-{words}"] = exhibit.table
    about = [
        ("Warnings", report.heading(e), w) for e in report.exhibits for w in report.warnings(e)
    ]
    about += [(title, *row) for title, rows in record(report).items() for row in rows]
    about += [
        ("Notes", report.heading(e), n) for e in report.exhibits for n in report.plain_notes(e)
    ]
    tables["about"] = pl.DataFrame(about, ["section", "name", "value"], orient="row")
    (folder / "tables").mkdir()
    texts = {name: cli.as_csv(table) for name, table in tables.items()}
    # Excel reads UTF-8 only after a byte-order mark. Plain ASCII is spared it, for other programs.
    encoding = "utf-8" if all(text.isascii() for text in texts.values()) else "utf-8-sig"
    for name, text in texts.items():
        (folder / "tables" / f"{name}.csv").write_text(text, encoding=encoding, newline="")
