"""Results to stdout, notes to stderr, and files that are written whole or not at all."""

from __future__ import annotations

import argparse
import hashlib
import json
import os
import shutil
import sys
import tempfile
from collections.abc import Callable, Iterable
from pathlib import Path
from typing import Any, BinaryIO, cast

import polars as pl

from ratewright._base.errors import InputError
from ratewright._exhibits.columns import heading
from ratewright._exhibits.display import grid_text
from ratewright._exhibits.exhibit import Exhibit
from ratewright._exhibits.layout import Cell, Grid, Line
from ratewright._exhibits.report import Report
from ratewright._methods.registry import Registry, current_registry
from ratewright._tables.surroundings import files_read

_SHORT_WORKING = 3000
_MANIFEST = ".ratewright-files.json"
_STARTS_A_FORMULA = r"^([=@\t\r]|[+-][^\d.]|[+-].*[A-DF-Za-df-z(|!])"


def as_csv(rows: pl.DataFrame) -> str:
    """CSV in which no text can be taken for a formula when a spreadsheet opens it."""
    return _harmless(rows).write_csv()


def _print_csv(rows: pl.DataFrame) -> None:
    out: Any = sys.stdout
    if out.isatty() or out is not sys.__stdout__:
        sys.stdout.write(as_csv(rows))
        return
    # Straight to the pipe or file, which is three times as quick as through a string.
    sys.stdout.flush()
    try:
        _harmless(rows).write_csv(cast(BinaryIO, sys.stdout.buffer))
    except OSError as error:
        raise BrokenPipeError if "Broken pipe" in str(error) else error from None


def _harmless(rows: pl.DataFrame) -> pl.DataFrame:
    def harmless(text: pl.Expr) -> pl.Expr:
        return pl.when(text.str.contains(_STARTS_A_FORMULA)).then("'" + text).otherwise(text)

    words = [name for name, dtype in rows.schema.items() if dtype == pl.String]
    rows = rows.with_columns(harmless(pl.col(name)).alias(name) for name in words)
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
    tables = [
        r.table.select(pl.lit(n).alias("step"), pl.exclude("step")) for n, r in results.items()
    ]
    numeric: dict[str, set[object]] = {}
    for table in tables:
        for name, dtype in table.schema.items():
            numeric.setdefault(name, set()).add(dtype.is_numeric() or dtype)
    mixed = [name for name, kinds in numeric.items() if len(kinds - {pl.Null}) > 1]
    tables = [t.cast({name: pl.String for name in mixed if name in t.columns}) for t in tables]
    return pl.concat(tables, how="diagonal_relaxed")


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


def write_whole(
    folder: Path,
    write: Callable[[Path], object],
    *,
    inputs: Iterable[Path] = (),
    overwrite: bool = False,
    remember: bool = True,
) -> None:
    """Let `write` fill a scratch folder, then move its files into `folder`.

    An input is never replaced. Nor, without `overwrite`, is a file that the user made or has
    changed since it was written here; `remember` keeps the list of hashes that tells them apart.
    """
    try:
        folder.mkdir(parents=True, exist_ok=True)
        with tempfile.TemporaryDirectory(dir=folder, prefix=".writing-") as scratch:
            stage = Path(scratch)
            write(stage)
            made = {
                p.relative_to(stage).as_posix(): _digest(p) for p in stage.rglob("*") if p.is_file()
            }
            ours = _manifest(folder)
            for name, digest in made.items():
                _refuse_to_replace(folder / name, {digest, ours.get(name)}, list(inputs), overwrite)
            for name in made:
                (folder / name).parent.mkdir(parents=True, exist_ok=True)
                os.replace(stage / name, folder / name)
            _remove_stale(folder, made, ours, list(inputs))
            if remember:
                (folder / _MANIFEST).write_text(json.dumps(ours | made, indent=1), encoding="utf-8")
    except OSError as error:
        cause = f"the output cannot be written: {error.strerror}"
        raise InputError(
            cause, where=str(folder), fix="Give a folder that you can write to."
        ) from None
    shown = sorted({"".join(name.partition("/")[:2]) for name in made})
    print(f"Wrote {', '.join(shown)} in {folder}", file=sys.stderr)


def _refuse_to_replace(
    path: Path, ours: set[str | None], inputs: list[Path], overwrite: bool
) -> None:
    if not path.exists():
        return
    if path.is_dir() or any(each.exists() and path.samefile(each) for each in inputs):
        cause = "it is a folder" if path.is_dir() else "it is an input"
        raise InputError(
            f"{cause}, and will not be replaced", where=str(path), fix="Give another folder."
        )
    if not overwrite and _digest(path) not in ours:
        fix = "Give another folder, or add --overwrite."
        raise InputError(
            "the file is there already, with changes of your own", where=str(path), fix=fix
        )


def _remove_stale(
    folder: Path, made: dict[str, str], ours: dict[str, str], inputs: list[Path]
) -> None:
    """In a subfolder that was written afresh, remove our own untouched files of an earlier run."""
    fresh = {(folder / name).parent for name in made} - {folder}
    for path in (path for parent in fresh for path in parent.iterdir() if path.is_file()):
        name = path.relative_to(folder).as_posix()
        is_input = any(each.exists() and path.samefile(each) for each in inputs)
        if name not in made and not is_input and ours.get(name) == _digest(path):
            path.unlink()


def _digest(path: Path) -> str:
    with path.open("rb") as file:
        return hashlib.file_digest(file, "sha256").hexdigest()


def _manifest(folder: Path) -> dict[str, str]:
    try:
        return dict(json.loads((folder / _MANIFEST).read_text(encoding="utf-8")))
    except (OSError, ValueError, TypeError):
        return {}
