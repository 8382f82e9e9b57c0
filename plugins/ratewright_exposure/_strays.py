"""Warns of rows that are counted, though a column that is not read says that they should not be."""

from __future__ import annotations

import re

import numpy as np
import polars as pl

from ratewright import Table
from ratewright_exposure._transactions import TERM

# At eight bytes a row, and a copy or two, this many take about the memory of one part.
_MOST_HASHED = 20_000_000
_NEVER_IN_FORCE = (
    r"(?i)^(void|quot|declin|reject|withdr|draft|delet|not[ _-]?(taken|bound|issued)|ntu$|unbound"
    r"|pending$|test$|propos|application|flat[ _-]?canc|cancel+ed[ _-]?flat)"
)
# Headers in lower case and with only their letters. Each such extract holds the whole book.
SNAPSHOT = r"extract|snapshot|asof|asat|valuation(date|dt)|evaluation(date|dt)"
# These may as well be loads that each add to the last.
_LOAD = r"^(load|etl|run|batch|file|source|export|import|ingest|partition|version|report(ing)?d)"


def may_repeat(table: Table, headers: dict[str, str]) -> bool:
    """False only if no term stands twice in a listing, which spares bringing its rows together."""
    rows = table.frame
    is_plain = isinstance(rows, pl.LazyFrame) and table.cluster is None and table.making is None
    if not is_plain or "effective" not in headers or _extracts(table):
        return True
    term = pl.struct(table.column("policy"), headers["effective"]).hash()
    try:
        hashes = rows.lazy().select(term).head(_MOST_HASHED + 1).collect().to_series()
    except pl.exceptions.PolarsError:
        return True  # Reading the rows will say what is wrong, and where.
    if len(hashes) > _MOST_HASHED:
        return True
    ordered = np.sort(hashes.to_numpy())
    return bool((ordered[1:] == ordered[:-1]).any())


def _extracts(table: Table) -> dict[str, bool]:
    """The columns that may name a row's extract, and whether each extract is the whole book."""
    return {
        header: bool(re.search(SNAPSHOT, letters))
        for header in table.columns
        if re.search(f"{SNAPSHOT}|{_LOAD}", letters := re.sub(r"[^a-z]", "", header.lower()))
    }


def warn_of_statuses(table: Table, rows: pl.DataFrame, amount: str, read: list[str]) -> None:
    """`rows` are all of the table's, in its order."""
    for header in table.columns:
        if header in read or not re.search(r"(?i)status|stat$|stage", header):
            continue
        cells = table.with_by(()).typed(**{header: "text?"})[header]
        words = cells.unique().drop_nulls()
        words = words.filter(words.str.contains(_NEVER_IN_FORCE)).sort()
        if words.is_empty():
            continue
        idle = rows.with_columns(_status=cells, _header=pl.lit(header))
        idle = idle.filter(pl.col("_status").is_in(words.implode()), pl.col(amount) != 0)
        if "cancelled" in rows.columns:
            idle = idle.filter(pl.col("cancelled").ne_missing(pl.col("effective")))
        if "policy" in rows.columns:
            # A ledger may have taken the premium back already.
            left = rows.group_by(TERM).agg(pl.sum(amount)).filter(pl.col(amount).abs() < 0.005)
            idle = idle.join(left, TERM, "anti")
        keep = " and ".join(f"{_named(header)} != '{word}'" for word in words)
        table.warn(
            idle,
            pl.lit(True),
            "the row is '{_status}' under '{_header}', and is written and earned like any other",
            f'Leave out such rows in a prepare step: operations = [{{ keep = "{keep}" }}].',
        )


def warn_of_extracts(table: Table, rows: pl.DataFrame, amounts: list[str], ledger: bool) -> None:
    """Of a record that stands in two extracts. `rows` are all of the table's, in its order."""
    segments = [table.column(key) for key in table.by]
    for header, is_whole in _extracts(table).items():
        if header in segments:
            continue
        cells = table.with_by(()).typed(**{header: "text?"})[header]
        if cells.n_unique() < 2:
            continue
        keys = [name for name in (*table.by, *TERM, "expiration", "date", "kind") if name in rows]
        numbered = "policy" in rows.columns and not rows["policy"].null_count()
        # A policy's premium may have changed between two snapshots of a listing.
        keys += [] if numbered and is_whole and not ledger else amounts
        keys, extract = list(dict.fromkeys(keys)), pl.col("_extract")
        marked = rows.with_columns(_extract=cells, _header=pl.lit(header))
        marked = marked.with_columns(_other=extract.first().over(keys))
        again = marked.filter(extract != pl.col("_other"))
        if ledger:
            taken_back = rows.select("policy", "effective", -pl.col(amounts[0]))
            # What was reversed and booked anew in a later load is no repeat.
            again = again if is_whole else again.join(taken_back, taken_back.columns, "anti")
        # Without numbers, two policies may be alike by chance.
        if numbered or (is_whole and again.height * 4 > rows.height):
            last = again["_extract"].max() if again.height else ""
            table.warn(
                again,
                pl.lit(True),
                "the record is under both {_other} and {_extract} of '{_header}', and is counted "
                "each time",
                "Keep one extract in a prepare step, such as operations = "
                f"[{{ keep = \"{_named(header)} == '{last!s}'\" }}].",
            )


def _named(header: str) -> str:
    """As a formula writes the column."""
    return header if header.isidentifier() else f"`{header}`"
