"""The cells of a table that is laid out as a triangle, with its origins down or across."""

from __future__ import annotations

import contextlib
import re
from collections.abc import Sequence

import numpy as np
import polars as pl

from ratewright._base.errors import InputError, some
from ratewright._base.notes import ReadAs, collecting, note
from ratewright._tables import cells as _cells
from ratewright._tables.cells import BadCellError
from ratewright._tables.frames import ROW
from ratewright._tables.keys import plain_name
from ratewright._tables.labels import are_split_years, is_prior, named_age, named_period
from ratewright._tables.periods import read_periods
from ratewright._tables.table import Table
from ratewright._triangles.choices import Reading
from ratewright._triangles.layout import Axis, named_origin, sounds_like_time
from ratewright._triangles.listing import Listing, amount_kind, with_amounts, without_prior_years
from ratewright._triangles.long import NOT_AMOUNTS
from ratewright._triangles.splitting import check_splitting

# The rows that a reserving sheet has under its triangle.
_WORKINGS = (
    r"(?i)avg|average|\bmean|median|select|factor|\b[alc]df|\bata\b|\batu\b|ratio|weight|wtd"
    r"|\btail|ultimate|age.to.age|\blink|pattern|\btotal|\bsum\b|%|\bmin\b|\bmax\b|benchmark"
    r"|^all$"
)
_LATEST = r"(?i)current|latest|ytd|to.date|\bnow\b|today|present|this (year|quarter|month)"
_NOT_CELLS = r"(?i)ultimate|reserve|ibnr|case|prem|count|ratio|factor|estimate|\bage\b"
_ROWS_SAMPLED = 200


def time_headers(headers: Sequence[str]) -> dict[str, Axis]:
    """Each header that is an age or a valuation, and which of the two it is."""
    found: dict[str, Axis] = {}
    for header in headers:
        if re.fullmatch(r"column \d+", header):  # A reader's name for a column with no header.
            continue
        if named_age(header):
            found[header] = "age"
        elif _is_period(header):
            found[header] = "valuation"
    return found


def _is_period(header: str) -> bool:
    if named_period(header) or re.fullmatch(r"\d+[-/.]\d+[-/.]\d+", header):
        return True
    if not re.search(r"\d.*\D|\D.*\d|^\d{8}$", header):
        return False
    if are_split_years(pl.Series([header])):
        return True
    with contextlib.suppress(InputError):
        return bool(_cells.date(header))
    return False


def is_wide(table: Table, reading: Reading) -> bool:
    free = [header for header in table.columns if header not in table.by]
    headers = time_headers(free)
    if not headers or (reading.value and table.has(reading.value)):
        # A table by origin alone may have a `value`, which then names the triangle.
        return len(headers) > 1 and not _has_time(table, reading) and reading.value not in free
    return not _has_time(table, reading) or (len(headers) > 1 and not named_origin(table, reading))


def _has_time(table: Table, reading: Reading) -> bool:
    return bool(reading.age or reading.valuation or table.has("age") or table.has("valuation"))


def wide_cells(table: Table, reading: Reading) -> Listing:
    origin = named_origin(table, reading)
    down = origin or first_column(table, reading)
    used = {table.column(name) for name in (down, *table.by)}
    free = [header for header in table.columns if header not in used]
    headers = time_headers(free)
    _refuse_bare_figures(down, free)
    axis, *others = dict.fromkeys(headers.values())
    if others:
        raise InputError(f"the headers mix ages and valuations: {some(headers)}")
    prior = [header for header in free if is_prior(header)]
    spare = [header for header in free if header not in (*headers, *prior)]
    _check_spare_columns(free, spare, [*headers], axis)
    kinds = {amount_kind(table, header) for header in headers}
    kind = kinds.pop() if len(kinds) == 1 else "text?"
    rows = table.typed(**{down: "key"}, **dict.fromkeys([*headers, *prior], kind))
    rows = _without_workings(rows.rename({down: "_down"}), table, axis)
    across = axis == "valuation" and _origins_are_across(rows, [*headers], down, table, reading)
    if not across:
        if prior:
            raise InputError(f"the header '{prior[0]}' is not an age", fix="Leave its column out.")
        if plain_name(down) != "origin" and origin and not reading.origin:
            note(ReadAs.of(table.name, down, "origin"))
        _refuse_undated_diagonal(table, rows, [*headers], free)
        listed = rows.rename({"_down": "origin"})
        if not check_splitting(table, listed, ["origin"], spare, reading.incremental):
            _refuse_two_triangles(listed, table, reading)
    cells = rows.unpivot(
        [*headers, *prior],
        index=[*table.by, ROW, "_down"],
        variable_name="_header",
        value_name="_amount",
    )
    origins, times = ("_header", "_down") if across else ("_down", "_header")
    cells = cells.with_columns(origin=origins, _time=times)
    if across:
        note(f"{table.name}: the origins run across the top, and '{down}' runs down.")
        named = [named_age(label) for label in _cells.text(rows["_down"]).unique()]
        axis = "age" if any(named) else "valuation"
    cells, unit = without_prior_years(with_amounts(cells, table), table), None
    if axis == "age":
        cells, unit = _with_ages(cells, table)
    name = reading.value or (table.name if table.name.isidentifier() else "amount")
    return Listing(name, cells.rename({"_time": axis}).drop("_down"), axis, unit)


def first_column(table: Table, reading: Reading) -> str:
    """The column that names the rows: the last before the cells, if those before it are words."""
    if given := reading.age or reading.valuation:
        return table.column(given)
    free = [header for header in table.columns if header not in table.by]
    headers = time_headers(free[1:])
    before = free[: free.index(next(iter(headers)))] if headers else free[:1]
    with collecting():
        top = table.with_by(()).with_frame(table.frame.head(_ROWS_SAMPLED))
        rows = top.typed(**dict.fromkeys(before, "text?"))
    dated = [h for h in before if any(map(_is_period, rows[h].drop_nulls().head(3)))]
    numbered = [h for h in before if rows[h].str.contains(r"\d|(?i)later").any()]
    return (dated or numbered or before)[0]


def _refuse_bare_figures(first: str, others: Sequence[str]) -> None:
    figures = all(re.fullmatch(r"[\d.,\s$]+", header) for header in (first, *others))
    if figures or not time_headers(others):
        raise InputError(
            f"the first row ({some([first, *others])}) holds figures, and there is no header",
            fix="Put a header of ages above the cells, and a column of origins before them.",
        )


def _check_spare_columns(headers: list[str], spare: list[str], ages: list[str], axis: Axis) -> None:
    """A column of cells whose header is damaged must not drop out of the triangle unseen."""
    among = headers[headers.index(ages[0]) : headers.index(ages[-1])]
    spare = [header for header in spare if plain_name(header) not in NOT_AMOUNTS]
    for header in spare:
        if header in among or re.search(r"^\W*\d", header):
            what = "an age" if axis == "age" else "a valuation"
            fix = f"Write it as the others are, like '{ages[0]}', or remove its column."
            if axis == "valuation":
                fix = "Head the column with its date, like 2023-09-30, or remove it."
            raise InputError(f"the header '{header}' is not {what}", fix=fix)
    if spare:
        listed = some(f"'{header}'" for header in spare)
        note(f"These columns are not ages, and are no part of the triangle: {listed}.")


def _refuse_undated_diagonal(
    table: Table, rows: pl.DataFrame, times: list[str], headers: list[str]
) -> None:
    """A last column headed `Current` is the latest diagonal, unless it only repeats it."""
    after = headers[headers.index(times[-1]) + 1 :]
    if not after or not re.search(_LATEST, after[0]) or re.search(_NOT_CELLS, after[0]):
        return
    extra = table.with_by(()).typed(**{after[0]: "text?"})
    rows = rows.join(extra, ROW, maintain_order="left")
    with contextlib.suppress(BadCellError):
        new = _cells.numbers(rows[after[0]], table.spelling).to_list()
        cells = rows.select(pl.col(times).cast(pl.String).replace(_cells.DASHES, None))
        old = [_cells.numbers(column, table.spelling).to_list() for column in cells]
        known = [[cell for cell in row if cell is not None] for row in zip(*old, strict=True)]
        if all(
            a is None or a in b or np.isclose(a, sum(b)) for a, b in zip(new, known, strict=True)
        ):
            return
        raise InputError(
            f"the column '{after[0]}' has amounts that are in no other, and has no date",
            fix="Head it with its valuation date or its age, or remove it.",
        )


def _without_workings(rows: pl.DataFrame, table: Table, axis: Axis) -> pl.DataFrame:
    """Leave out the averages and selected factors that stand under each segment's last row."""
    if rows.schema["_down"] != pl.String:
        return rows
    label = pl.col("_down")
    working = label.str.contains(_WORKINGS) & ~label.str.contains(r"\d{4}")
    under = (~working).cum_sum(reverse=True) == 0
    flags = rows.select(under.over(table.by) if table.by else under).to_series()
    if axis == "valuation" and len(ages := [a for a in rows["_down"].unique() if named_age(a)]) > 1:
        # With ages running down, as in an annual report, no row of other words can hold cells.
        flags = ~rows["_down"].is_in(ages) & ~rows["_down"].str.contains(r"(?i)\d|later")
    if flags.all() or not flags.any():
        return rows
    skipped = rows.filter(flags)
    listed = some(f"'{each}'" for each in skipped["_down"].unique(maintain_order=True))
    note(f"{table.place(*skipped[ROW][:3])}: skipped {listed}, as no part of the triangle.")
    return rows.filter(~flags)


def _origins_are_across(
    rows: pl.DataFrame, headers: list[str], down: str, table: Table, reading: Reading
) -> bool:
    """Under headers that are periods, the rows are ages, or valuations that come after them."""
    if reading.origin or reading.age or reading.valuation:
        return not reading.origin
    labels = _cells.text(rows["_down"])
    if any(map(named_age, labels.unique())):
        return True
    if sounds_like_time(down):
        return True
    with collecting(), contextlib.suppress(BadCellError):
        _, ours = read_periods(labels, None, table.spelling)
        _, theirs = read_periods(pl.Series(headers), None, table.spelling)
        filled = rows.select(pl.col(headers).cast(pl.String).str.contains("[1-9]").fill_null(False))
        gaps = (theirs[None, :] - ours[:, None])[filled.to_numpy()]
        return bool(len(gaps) and gaps.max() <= 0 and gaps.min() < 0)
    return False


def _refuse_two_triangles(rows: pl.DataFrame, table: Table, reading: Reading) -> None:
    """Movements are added, so a second triangle under the first would pass unseen."""
    if reading.incremental and not str(rows["origin"][0] if rows.height else "").count("-") > 1:
        fix = "Remove one, name the segment columns with by, or pick one table with block or range."
        table.refuse_repeats(rows, [*table.by, "origin"], fix)


def _with_ages(cells: pl.DataFrame, table: Table) -> tuple[pl.DataFrame, int | None]:
    labels = _cells.text(cells["_time"])
    counts, units = {}, set()
    for label in labels.unique(maintain_order=True):
        if (age := named_age(label)) is None:
            where = table.place(cells[ROW].filter(labels == label)[0])
            raise InputError(f"'{label}' is not an age", where=where, fix="Write whole months.")
        counts[label] = age[0]
        units.add(age[1])
    units.discard(None)
    if len(units) > 1:
        raise InputError(f"the ages are in different units: {some(counts)}", fix="Write months.")
    ages = labels.replace_strict(counts, return_dtype=pl.Int64)
    return cells.with_columns(_time=ages), next(iter(units), None)
