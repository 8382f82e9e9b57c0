"""Reads the files that actuaries keep their data in."""

from ratewright import Reader, hookimpl
from ratewright_files._parquet import read_parquet
from ratewright_files._text import read_text
from ratewright_files._workbook import SUFFIXES, read_workbook

__all__: list[str] = []


@hookimpl
def register_readers() -> list[Reader]:
    return [
        Reader((".csv", ".tsv", ".tab", ".txt", ".dat", ""), read_text),
        Reader((".parquet", ".pq", "/"), read_parquet),
        Reader(SUFFIXES, read_workbook),
    ]
