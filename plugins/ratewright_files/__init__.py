"""Reads the files that actuaries keep their data in."""

from ratewright import Command, Reader, hookimpl
from ratewright_files import _archive, _parquet, _text, _workbook
from ratewright_files._inspect import INSPECT

__all__: list[str] = []


@hookimpl
def register_readers() -> list[Reader]:
    return [
        Reader(_text.SUFFIXES, _text.read_text, parse=_text.parse_text),
        Reader((*_parquet.SUFFIXES, "/"), _parquet.read_parquet),
        Reader(_workbook.SUFFIXES, _workbook.read_workbook),
        Reader(_archive.SUFFIXES, _archive.read_archive),
    ]


@hookimpl
def register_commands() -> list[Command]:
    return [INSPECT]
