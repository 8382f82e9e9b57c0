"""Writes exhibits out for a reviewer: a live workbook, a page, and CSV tables."""

from pathlib import Path

from ratewright import Plotter, Report, Writer, hookimpl
from ratewright_reports._charts import charts
from ratewright_reports._page import write_page
from ratewright_reports._plots import plot
from ratewright_reports._tables import write_tables

__all__ = ["charts"]


def _write_workbook(report: Report, folder: Path) -> None:
    # Importing xlsxwriter would slow every command's start.
    from ratewright_reports._workbook import write_workbook

    write_workbook(report, folder / "exhibits.xlsx")


@hookimpl
def register_writers() -> list[Writer]:
    return [
        Writer("workbook", _write_workbook),
        Writer("page", write_page),
        Writer("tables", write_tables),
    ]


@hookimpl
def register_plotters() -> list[Plotter]:
    return [Plotter("charts", plot, charts)]
