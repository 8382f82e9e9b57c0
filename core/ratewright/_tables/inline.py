"""Tables that are written in a study or a program, and not saved in a file."""

from __future__ import annotations

import functools
import textwrap
from collections.abc import Callable, Mapping
from pathlib import Path
from typing import TYPE_CHECKING, Any

import attrs
import polars as pl

from ratewright._base.errors import InputError
from ratewright._base.notes import Caution, collecting
from ratewright._tables import surroundings
from ratewright._tables.convert import call

if TYPE_CHECKING:
    from ratewright._tables.table import Table

UNNAMED = "the table"
TEXT_OPTIONS = ("delimiter", "block")
_SHORT = 20_000
_TOTAL = r"(?i)^\s*(grand )?totals?:?\s*$"


def as_a_file(text: str, options: Mapping[str, Any]) -> Table | None:
    """CSV text as the reader of CSV files takes it.

    It gives None if there is no such reader, and for a header alone, which is a way to write
    that there are no rows.
    """
    text = textwrap.dedent(text).strip("\r\n")
    try:
        parse = surroundings.readers.get().reader(Path("inline.csv")).parse
    except InputError:
        return None
    if parse is None or len(text.splitlines()) < 2:
        return None
    own = {key: options[key] for key in TEXT_OPTIONS if key in options}
    table = _parsed(parse, text, **own) if own or len(text) > _SHORT else _recalled(parse, text)
    return attrs.evolve(table, frame=table.frame.clone(), identity=object())


def _parsed(parse: Callable[..., Table], text: str, **options: Any) -> Table:
    with collecting() as told:
        table = call(parse, {"text": text, "name": UNNAMED, **options})
    return attrs.evolve(table, notes=(*told, *table.notes))


# A goal seek reads the same text at every try.
_recalled = functools.lru_cache(maxsize=256)(_parsed)


def doubts_of_a_total(frame: pl.DataFrame | pl.LazyFrame) -> tuple[str, ...]:
    """Rows and frames are taken as they stand, so a total at their foot needs a warning."""
    if isinstance(frame, pl.LazyFrame) or frame.height < 3:
        return ()
    labels = [c for c in frame if c.dtype == pl.String and c.tail(1).str.contains(_TOTAL).any()]
    if not labels:
        return ()
    for column in frame:
        cells = column.str.replace_all("[$,]", "") if column.dtype == pl.String else column
        if cells.dtype == pl.String or cells.dtype.is_numeric():
            amounts = cells.cast(pl.Float64, strict=False)
            last = amounts[-1]
            if last and abs(last - amounts.head(-1).sum()) <= 1e-4 * abs(last):
                return (
                    Caution(
                        f"{UNNAMED}: row {frame.height} is called '{labels[0][-1]}' and is the sum "
                        "of the others, but is read as one of them. Remove it if it is a total."
                    ),
                )
    return ()
