"""The `inspect` command: what a file looks like, before any method is asked to use it."""

from __future__ import annotations

import argparse
import json
import shlex
import textwrap
from collections.abc import Iterator, Mapping
from pathlib import Path
from typing import Any

import attrs
import polars as pl

from ratewright import Command, InputError, Registry, Table, cli
from ratewright_files import _workbook
from ratewright_files._blocks import SeveralBlocksError
from ratewright_files._looks import Look, look_at
from ratewright_files._profile import profile

_WIDTH = 98


@attrs.frozen
class _Part:
    """One table of a file, the options that pick it, and what was seen in it."""

    place: str
    options: Mapping[str, Any]
    look: Look
    columns: pl.DataFrame | None = None
    rows: int = 0


def _arguments(parser: argparse.ArgumentParser) -> None:
    cli.add_table_arguments(parser, "any file of data")


def _run(arguments: argparse.Namespace, registry: Registry) -> int:
    path, options = Path(arguments.file), cli.table_options(arguments)
    sheets = _sheets(path) if "sheet" not in options else []
    parts: list[_Part] = []
    for choice in [{"sheet": sheet} for sheet in sheets] or [{}]:
        try:
            parts += _parts(arguments.file, options | choice, registry)
        except InputError as error:
            if len(sheets) < 2:
                raise
            parts.append(_unreadable(f"{path}, sheet '{choice['sheet']}'", error))
    if arguments.format == "table":
        for number, part in enumerate(parts):
            _print(part, arguments.file, first=number == 0)
    else:
        rows = [_as_rows(part, arguments.file) for part in parts]
        cli.print_rows(pl.concat(rows, how="diagonal_relaxed"), arguments.format)
    return 0


def _sheets(path: Path) -> list[str]:
    if path.suffix.lower() not in _workbook.SUFFIXES:
        return []
    try:
        names = _workbook.sheet_names(path)
    except (InputError, OSError):  # Reading it as a table will say what is wrong.
        return []
    return names if len(names) > 1 else []


def _parts(file: str, options: Mapping[str, Any], registry: Registry) -> Iterator[_Part]:
    try:
        table = Table.read(file, **options)
    except SeveralBlocksError as several:
        if "block" in options:
            raise
        for number, block in enumerate(several.blocks, start=1):
            place = f"{several.where}, block {number}, {block}"
            try:
                (part,) = _parts(file, {**options, "block": str(number)}, registry)
                yield attrs.evolve(part, place=place)
            except InputError as error:
                yield _unreadable(place, error)
        return
    columns, rows = profile(table)
    look = look_at(table, columns, registry)
    yield _Part(table.name, options, look, columns, rows)


def _unreadable(place: str, error: InputError) -> _Part:
    return _Part(place, {}, Look("no table that can be read", odd=(str(error),)))


def _command(part: _Part, file: str) -> str:
    """What to type: a command, or the start of a study."""
    options = {key: value for key, value in part.options.items() if value}
    if part.look.command:
        words = ["ratewright", part.look.command[0], file]
        for key, value in options.items():
            pairs = [f"{n}={h}" for n, h in value.items()] if key == "columns" else [value]
            flag = "--column" if key == "columns" else f"--{key}"
            words += [word for each in pairs if key != "by" for word in (flag, str(each))]
        return shlex.join([*words, *part.look.command[1:]])
    if part.columns is None:
        return ""
    source = _as_toml({"file": file, **options})
    return "\n".join(["format = 1", "", "[given]", f"data = {source}", *part.look.study])


def _as_toml(value: Any) -> str:
    if isinstance(value, Mapping):
        return "{ " + ", ".join(f"{key} = {_as_toml(each)}" for key, each in value.items()) + " }"
    return json.dumps(value, ensure_ascii=False)


def _with_readings(part: _Part) -> pl.DataFrame:
    assert part.columns is not None
    readings = [part.look.readings.get(header, "") for header in part.columns["column"]]
    return part.columns.drop("fault").insert_column(1, pl.Series("read_as", readings, pl.String))


def _print(part: _Part, file: str, first: bool) -> None:
    size = f" in {part.rows:,} rows" if part.columns is not None else ""
    print(f"{part.place}" if first else f"\n\n{part.place}")
    _print_wrapped(f"It looks like {part.look.kind}{size}.")
    if part.columns is not None:
        print()
        cli.print_rows(_with_readings(part).cast(pl.String), "table")
    for title, lines in (("Odd", part.look.odd), ("Notes", part.look.notes)):
        if lines:
            print(f"\n{title}:")
        for line in lines:
            _print_wrapped(line, "  - ")
    if command := _command(part, file):
        print("\nTo use it:" if part.look.command else "\nTo use it in a study:")
        print(textwrap.indent(command, "  "))


def _print_wrapped(text: str, bullet: str = "") -> None:
    indents = {"initial_indent": bullet, "subsequent_indent": " " * len(bullet)}
    print(textwrap.fill(text, _WIDTH, break_long_words=False, break_on_hyphens=False, **indents))  # type: ignore[arg-type]


def _as_rows(part: _Part, file: str) -> pl.DataFrame:
    facts = {"table": part.place, "looks_like": part.look.kind, "rows": part.rows}
    after = {"odd": " ".join(part.look.odd), "notes": " ".join(part.look.notes)}
    whole = pl.DataFrame([facts | after | {"command": _command(part, file)}])
    if part.columns is None:
        return whole
    rows = whole.join(_with_readings(part), how="cross", maintain_order="right")
    return rows.select(*facts, pl.exclude(*whole.columns), *after, "command")


INSPECT = Command(
    "inspect",
    "Say what a file looks like, how it would be read, and what is odd in it.",
    "inspect triangles.xlsx",
    _arguments,
    _run,
)
