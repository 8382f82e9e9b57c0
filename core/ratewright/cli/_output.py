"""Results to stdout, notes to stderr, and exhibits to a folder."""

from __future__ import annotations

import argparse
import io
import os
import shutil
import sys
from pathlib import Path

import polars as pl

from ratewright._base.errors import InputError
from ratewright._base.notes import told_so_far
from ratewright._exhibits.columns import heading
from ratewright._exhibits.display import grid_text
from ratewright._exhibits.exhibit import Exhibit
from ratewright._exhibits.layout import Cell, Grid, Line
from ratewright._exhibits.report import Report
from ratewright._methods.registry import Registry, current_registry
from ratewright._tables.surroundings import files_read
from ratewright.cli._folders import write_whole

_SHORT_WORKING = 3000
_ROWS_AT_ONCE = 200_000
_STARTS_A_FORMULA = r"^([\t\r]|\s*([=@]|[+-][\s\S]))"
_SIGNED_NUMBER = r"^[+-](\d[\d,]*\.?\d*|\.\d+)([eE][+-]?\d+)?%?$"


def as_csv(rows: pl.DataFrame) -> str:
    """CSV in which no text can be taken for a formula when a spreadsheet opens it."""
    return _harmless(rows).write_csv()


def _print_csv(rows: pl.DataFrame) -> None:
    if sys.stdout.isatty() or not hasattr(sys.stdout, "buffer"):
        sys.stdout.write(as_csv(rows))
        return
    # As bytes, which is three times as quick as through a string.
    sys.stdout.flush()
    rows = _harmless(rows)
    for start in range(0, max(rows.height, 1), _ROWS_AT_ONCE):
        piece = io.BytesIO()
        rows.slice(start, _ROWS_AT_ONCE).write_csv(piece, include_header=start == 0)
        sys.stdout.buffer.write(piece.getvalue())


def _harmless(rows: pl.DataFrame) -> pl.DataFrame:
    def harmless(text: pl.Expr) -> pl.Expr:
        is_formula = text.str.contains(_STARTS_A_FORMULA) & ~text.str.contains(_SIGNED_NUMBER)
        return pl.when(is_formula).then("'" + text).otherwise(text)

    kinds = (pl.String, pl.Categorical, pl.Enum)
    words = [place for place, dtype in enumerate(rows.dtypes) if dtype in kinds]
    rows = rows.with_columns(
        harmless(pl.nth(place).cast(pl.String)).alias(rows.columns[place]) for place in words
    )
    rows.columns = pl.select(harmless(pl.lit(pl.Series(rows.columns)))).to_series().to_list()
    return rows


def print_rows(rows: pl.DataFrame, format: str) -> None:
    """Print a frame as `table`, `json` or `csv`."""
    if format == "json":
        print(rows.write_json())
    elif format == "csv":
        _print_csv(rows)
    else:
        lines = [Line([Cell(value) for value in row]) for row in rows.iter_rows()]
        numeric = [dtype.is_numeric() for dtype in rows.dtypes]
        labels = numeric.index(True) if any(numeric) else len(numeric)
        print(grid_text(Grid("", [heading(name) for name in rows.columns], [], lines, labels)))


def show(
    result: Exhibit | Report,
    arguments: argparse.Namespace,
    registry: Registry,
    *,
    beside: Path | None = None,
) -> int:
    """Print a result as the flags of `add_output_arguments` ask, and `save` it to `--out`."""
    files = files_read.get()
    if not isinstance(result, Report) and told_so_far():
        # What the command itself has said, while it read its file.
        result = result.with_notes(*told_so_far())
    report = result if isinstance(result, Report) else Report([result], files=files)
    for warning in report.warnings():
        print(f"warning: {warning}", file=sys.stderr)
    if report.warnings() and getattr(arguments, "strict", False):
        cause = f"{len(report.warnings())} warning(s), so nothing is printed or saved"
        raise InputError(cause, where="--strict", fix="Settle them, or run without --strict.")
    if arguments.out:
        save(report, arguments.out, registry, overwrite=arguments.overwrite, beside=beside)
    results = report.results
    if arguments.totals:
        results = {name: each.parts.get("totals", each) for name, each in results.items()}
    if arguments.format == "table":
        short = sum(each.rows.height for each in report.exhibits) <= _SHORT_WORKING
        working = short and not arguments.totals if arguments.working is None else arguments.working
        print(Report(results, report.title, working=working).text(notes=False))
    elif isinstance(result, Report):
        print_rows(_stacked(results), arguments.format)
    else:
        print_rows(next(iter(results.values())).table, arguments.format)
    sys.stdout.flush()
    for note in report.plain_notes():
        print(f"note: {note}", file=sys.stderr)
    return 0


def _stacked(results: dict[str, Exhibit]) -> pl.DataFrame:
    """Every step's rows in one table.

    It is built a column at a time: a diagonal `concat` takes minutes over thousands of steps.
    """
    pieces: dict[str, dict[int, pl.Series]] = {}
    height = 0
    for step, result in results.items():
        table = result.table.select(pl.lit(step).alias("step"), pl.exclude("step"))
        for column in table:
            pieces.setdefault(column.name, {})[height] = column
        height += table.height
    return pl.DataFrame([_with_gaps(each, height).alias(name) for name, each in pieces.items()])


def _with_gaps(pieces: dict[int, pl.Series], height: int) -> pl.Series:
    """One column from pieces that start at these rows. Pieces of unlike kinds become text."""
    kinds = {each.dtype.is_numeric() or each.dtype for each in pieces.values()} - {pl.Null}
    frames, end = [], 0
    for start, piece in pieces.items():
        cells = piece.cast(pl.String) if len(kinds) > 1 else piece
        frames += [cells.clear(start - end).to_frame(), cells.to_frame()]
        end = start + len(piece)
    frames.append(frames[-1].clear(height - end))
    return pl.concat(frames, how="vertical_relaxed").to_series()


def save(
    report: Report,
    folder: str | os.PathLike[str],
    registry: Registry | None = None,
    *,
    overwrite: bool = False,
    beside: Path | None = None,
) -> None:
    """Have every writer put the report in a folder, with a copy of the files in `beside`."""

    def write(stage: Path) -> None:
        if beside is not None:
            shutil.copytree(beside, stage, dirs_exist_ok=True)
        for writer in (registry or current_registry()).writers:
            writer.write(report, stage)
        for step, result in report.results.items():
            for name, text in result.files.items():
                path = stage / Path(name).name
                path = path.with_name(f"{step}-{path.name}") if path.exists() else path
                path.write_text(text, encoding="utf-8")

    write_whole(Path(folder), write, inputs=report.files, overwrite=overwrite)
