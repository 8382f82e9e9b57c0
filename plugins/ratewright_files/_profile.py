"""What each column of a table holds."""

from __future__ import annotations

import contextlib

import polars as pl

from ratewright import InputError, Table, some

_LONGEST_EXAMPLE = 48
_SCHEMA = {
    "column": pl.String,
    "holds": pl.String,
    "empty": pl.Int64,
    "distinct": pl.Int64,
    "values": pl.String,
    "fault": pl.String,
}


def profile(table: Table) -> tuple[pl.DataFrame, int]:
    """A row for each column, and the table's count of rows. Columns are read one at a time."""
    plain = table.with_by(())
    columns = pl.DataFrame([_column(plain, h) for h in table.columns], _SCHEMA, orient="row")
    return columns, table.frame.lazy().select(pl.len()).collect().item()


def _column(table: Table, header: str) -> tuple[str, str, int, int, str, str]:
    try:
        words = table.typed(**{header: "text?"})[header]
    except (InputError, pl.exceptions.PolarsError):
        return header, "nested data", 0, 0, "", ""
    distinct = words.drop_nulls().unique(maintain_order=True)
    counts = words.null_count(), len(distinct)
    if distinct.is_empty():
        return header, "nothing", *counts, "", ""
    fault = ""
    if distinct.str.contains(r"^\d+$").all() and distinct.str.contains(r"^0\d").any():
        return header, "text", *counts, some(distinct, 3), ""
    like_dates = distinct.str.contains(r"^\d+[-/.]\w+[-/.]\d+|^\d\d?[A-Za-z]{3}\d").mean()
    like_numbers = distinct.str.contains(r"^[^\w]*\d[\d.,\s')%]*$").mean()
    for kind, share in (("number", like_numbers), ("date", like_dates)):
        try:
            cells = table.typed(**{header: f"{kind}?"})[header].drop_nulls()
        except InputError as error:
            # A column that is mostly of a kind has a bad cell, and is not simply text.
            fault = fault or (str(error) if isinstance(share, float) and share > 0.5 else "")
            continue
        with contextlib.suppress(IndexError):
            least, most = cells.sort()[[0, -1]]
            whole = kind == "number" and (cells % 1 == 0).all()
            span = " to ".join(dict.fromkeys(map(_shown, (least, most))))
            return header, "whole numbers" if whole else f"{kind}s", *counts, span, ""
    examples = some(distinct.head(3)) + (", ..." if len(distinct) > 3 else "")
    return header, "text", *counts, " ".join(examples.split())[:_LONGEST_EXAMPLE], fault


def _shown(value: object) -> str:
    return f"{value:.10g}" if isinstance(value, float) else str(value)
