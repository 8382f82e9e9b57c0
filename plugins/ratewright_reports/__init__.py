"""Writes exhibits out for a reviewer."""

from pathlib import Path

from ratewright import Report, Writer, hookimpl

__all__: list[str] = []


def _workbook(report: Report, folder: Path) -> None:
    from ratewright_reports._workbook import write_workbook

    write_workbook(report, folder / "exhibits.xlsx")


@hookimpl
def register_writers() -> list[Writer]:
    return [Writer("workbook", _workbook)]
