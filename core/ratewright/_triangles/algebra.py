"""One triangle from others: some of its cells, its sums, a coarser grain, a later diagonal."""

from __future__ import annotations

from collections.abc import Mapping, Sequence
from typing import TYPE_CHECKING, Any

import attrs
import numpy as np
import polars as pl

from ratewright._base.errors import InputError, some
from ratewright._base.notes import Caution, collecting
from ratewright._exhibits.arithmetic import chosen_rows, rows_where, unless_additive
from ratewright._exhibits.columns import heading
from ratewright._exhibits.exhibit import Exhibit
from ratewright._exhibits.figures import Figures
from ratewright._exhibits.lineage import are_increments
from ratewright._exhibits.lookup import row_names
from ratewright._tables.frames import ROW
from ratewright._tables.keys import comparable, describe, in_order, positions
from ratewright._tables.periods import Calendar
from ratewright._tables.table import Table
from ratewright._triangles.arithmetic import calendar_of_both
from ratewright._triangles.building import Cells, assemble
from ratewright._triangles.cells import (
    cell_name,
    cell_rows,
    from_rows,
    in_cell_order,
    sheet_of,
    valuation_name,
)
from ratewright._triangles.oddities import warn_of_gaps

if TYPE_CHECKING:
    from ratewright._triangles.triangle import Triangle

# Two copies of a cell may differ by this share, which is what adding in another order leaves.
_SAME = 1e-9


def filtered(triangle: Triangle, keep: pl.Expr | None, wanted: Mapping[str, Any]) -> Triangle:
    rows = cell_rows(triangle)
    keys = rows.select(*triangle.by, "origin")
    chosen = chosen_rows(keys, wanted, triangle.name)
    if keep is not None:
        for name in set(keep.meta.root_names()) - set(keys.columns):
            fix = f"Choose by {' or '.join(keys.columns)}; until cuts off later diagonals."
            raise InputError(f"a triangle cannot be filtered by '{name}'", fix=fix)
        chosen &= rows_where(keys, keep, triangle.name)
    if not chosen.any():
        raise InputError("no cell is left by the filter", where=triangle.name)
    cells = triangle.as_figures().filter(chosen)
    return from_rows(triangle, rows.filter(chosen), triangle.by, cells)


def summed(triangle: Triangle, by: Sequence[str]) -> Triangle:
    """A segment adds nothing to an origin that it lacks. Any other gap leaves the sum unknown."""
    parts, origin = cell_rows(triangle), [*by, "_first"]
    parts = parts.with_columns(_members=pl.struct(*triangle.by, "_first").n_unique().over(origin))
    parts = parts.with_columns(_earliest=pl.min("_valued").over(origin))
    ahead = parts.filter(pl.col("_first") + pl.col("age") > pl.col("_earliest"))
    if ahead.height:
        behind = parts.join(ahead.head(1), origin, "semi").sort("_valued")
        one, other = (
            f"{cell_name(rows, triangle.by)} is valued at "
            + valuation_name(rows["_valued"][0], triangle.calendar)
            for rows in (behind, ahead)
        )
        fix = "Bring them to one date with until or as_of."
        raise InputError(f"{one} and {other}", where=triangle.name, fix=fix)
    cells = parts.group_by(*origin, "age").agg(
        pl.max("_valued"), pl.col("_regular").all(), _whole=pl.len() == pl.first("_members")
    )
    title = f"{triangle.name}, summed" + (f" by {' and '.join(by)}" if by else "")
    return _gathered(triangle, title, parts, cells, by, triangle.calendar)


def regrouped(triangle: Triangle, calendar: Calendar, age_step: int) -> Triangle:
    old, by = triangle.calendar, triangle.by
    calendar = calendar.with_facts(basis=old.basis)
    if old.naming == "numbers":
        fix = "Write the origins as periods, like 2023Q1, or as dates."
        raise InputError("numbered origins have no place in the calendar", fix=fix)
    if calendar.months % old.months or (calendar.year_end - old.year_end) % old.months:
        cause = f"origins that are {old.in_words} cannot be made into {calendar.in_words}"
        raise InputError(cause, where=triangle.name, fix="Read the records again at that grain.")
    if age_step > calendar.months:
        raise InputError("the ages cannot be further apart than the origins", where="age_grain")
    parts = cell_rows(triangle).with_columns(_own="_first", _end=pl.col("_first") + pl.col("age"))
    start = pl.col("_own") - (pl.col("_own") - calendar.year_end) % calendar.months
    parts = parts.with_columns(_first=start).with_columns(age=pl.col("_end") - pl.col("_first"))
    members = parts.select(*by, "_first", "_own", "_valued").unique()
    # Valuations step back from the latest, so that the last diagonal is a regular one.
    ends = pl.int_ranges("_valued", "_first", -age_step)
    due = (
        members.with_columns(_end=ends)
        .explode("_end")
        .with_columns(age=pl.col("_end") - pl.col("_first"))
    )
    keys = [*by, "_first", "age"]
    cells = due.group_by(keys).agg(
        pl.first("_valued"), _members=(pl.col("_own") < pl.col("_end")).sum(), _regular=pl.lit(True)
    )
    parts = parts.join(due, [*by, "_own", "_end"], "semi", maintain_order="left")
    cells = cells.join(parts.group_by(keys).len("_found"), keys, "left")
    cells = cells.with_columns(_whole=pl.col("_found").fill_null(0) == pl.col("_members"))
    cells = cells.filter(pl.col("_whole").any().over(*by, "age"))
    cells = cells.with_columns(_empty=pl.col("_members") == 0)
    if cells["_empty"].all():
        fix = "Each origin needs a cell at every valuation date of the longer period."
        cause = f"its origins are never valued together, so they make no {calendar.grain}s"
        raise InputError(cause, where=triangle.name, fix=fix)
    made = _gathered(triangle, f"{triangle.name} by {calendar.grain}", parts, cells, by, calendar)
    return attrs.evolve(
        made, notes=(*made.notes, *map(Caution, _regrouping_notes(triangle, made, members)))
    )


def _regrouping_notes(old: Triangle, new: Triangle, members: pl.DataFrame) -> list[str]:
    notes = []
    begun = pl.min_horizontal(pl.col("_valued") - pl.col("_first"), new.calendar.months)
    counts = members.group_by(*old.by, "_first", "_valued").len()
    short = counts.filter(pl.col("len") * old.calendar.months < begun - begun % old.calendar.months)
    if short.height:
        short = in_order(short, [*old.by, "_first"])
        short = short.with_columns(origin=new.calendar.labels(short["_first"].to_numpy()))
        notes.append(
            f"{old.name}: some {old.calendar.grain}s have no row, so their {new.calendar.grain} "
            f"may not develop as a whole one does ({row_names(short, [*old.by, 'origin'])}). If "
            "they had no claims, give them zeros; if not, leave that origin out."
        )
    before, after = (float(each.latest().values.sum()) for each in (old, new))
    if abs(before - after) > _SAME * abs(before):
        notes.append(
            f"{old.name}: the latest amounts come to {before:,.2f} before regrouping and "
            f"{after:,.2f} after, since some origins have no cell at the latest valuation."
        )
    return notes


def _gathered(
    triangle: Triangle,
    title: str,
    parts: pl.DataFrame,
    cells: pl.DataFrame,
    by: Sequence[str],
    calendar: Calendar,
) -> Triangle:
    """Each cell as the sum of the `parts` with its keys, or unknown unless it is `_whole`."""
    cells = in_cell_order(cells, by)
    into = positions(parts, cells.select(*by, "_first", "age"))
    counted = (into >= 0) & cells["_whole"].to_numpy()[into]
    amounts = triangle.as_figures().pick(parts["_cell"].filter(counted))
    sheet = sheet_of(title, cells, by, calendar)
    label = heading(triangle.name)
    if "_empty" in cells.columns and cells["_empty"].any():
        sheet = sheet.gather("sum", amounts, "Sum", into=into[counted], shown=False)
        sheet = sheet.value(
            "is_empty", pl.col("_empty").cast(pl.Int8), "Not yet begun", shown=False
        )
        sheet = sheet.formula("amount", "where(is_empty, 0, sum)", label)
    else:
        sheet = sheet.gather("amount", amounts, label, into=into[counted])
    sheet = sheet.flag(
        ~pl.col("_whole"), f"{triangle.name}: a sum is unknown where one of its parts has no cell"
    )
    return from_rows(
        triangle,
        cells,
        by,
        sheet["amount"],
        calendar=calendar,
        notes=[*sheet.remarks, *unless_additive(triangle.source or amounts)],
    )


def appended(old: Triangle, new: Triangle, restate: bool) -> Triangle:
    calendar = calendar_of_both(old, new)
    if set(old.by) != set(new.by):
        ours, theirs = (", ".join(each.by) or "nothing" for each in (old, new))
        raise InputError(f"{old.name} is split by {ours} and the newer one by {theirs}")
    dates = [int(each.valuation_months.max()) for each in (old, new)]
    if dates[1] < dates[0]:
        ours, theirs = (valuation_name(date, calendar) for date in dates)
        cause = f"{old.name} is valued at {ours} and the one to append at {theirs}"
        raise InputError(cause, fix="Append the later to the earlier.")
    before, after = cell_rows(old), cell_rows(new).drop_nulls("_amount")
    for key in old.by:
        if before.schema[key] != after.schema[key]:
            ours_, theirs_ = comparable(before[key], after[key])
            kind = before.schema[key] if ours_.dtype.is_float() else pl.String
            before, after = (
                before.with_columns(ours_.cast(kind)),
                after.with_columns(theirs_.cast(kind)),
            )
    keys = [*old.by, "_first", "age"]
    notes = _changes(before.join(after, keys, suffix="_new", maintain_order="left"), old, restate)
    notes += _doubts(old, new, before, after)
    kept = before.join(after, keys, "anti")
    # An interim diagonal left inside would be taken for a finer grid of ages, full of gaps.
    passed = kept.join(
        after.group_by(*old.by, "_first").agg(_newest=pl.max("age")),
        keys[:-1],
        "left",
        maintain_order="left",
    )
    interim = passed.select(
        ~pl.col("_regular") & (pl.col("age") < pl.col("_newest")).fill_null(False)
    ).to_series()
    if interim.any():
        kept = passed.filter(~interim).drop("_newest")
        notes.append(f"{old.name}: the interim diagonal gives way to the newer one.")
    rows = pl.concat([kept.drop("origin"), after.select(before.columns).drop("origin")])
    rows = rows.with_columns(origin=calendar.labels(rows["_first"].to_numpy()))
    rows = in_cell_order(rows, old.by).with_row_index(ROW)
    first, ages = rows["_first"].to_numpy(), rows["age"].to_numpy()
    cells = Cells(old.name, Table(rows, old.name, old.by), rows, calendar, first, ages, None)
    with collecting() as told:
        made = assemble(type(old), cells, incremental=False)
        warn_of_gaps(made)
    unknown = (made.observed & np.isnan(made.values)).sum()
    if unknown > before["_amount"].null_count():
        told.append(Caution(f"{old.name}: some cells are in neither triangle, and are unknown."))
    return attrs.evolve(made, notes=tuple(dict.fromkeys([*old.notes, *notes, *told])))


def _doubts(old: Triangle, new: Triangle, before: pl.DataFrame, after: pl.DataFrame) -> list[str]:
    doubts = []
    if len({old.name, new.name} - {"amount", "value"}) > 1:
        doubts.append(f"{new.name} is appended to {old.name}. Check that they are one measure.")
    origin = [*old.by, "_first"]
    ends = [each.drop_nulls("_amount").unique(origin, keep="last") for each in (before, after)]
    grown = ends[0].join(ends[1], origin, suffix="_new").filter(pl.col("age_new") > pl.col("age"))
    if grown.height and grown["_amount_new"].sum() < grown["_amount"].sum() / 2:
        doubts.append(
            f"{old.name}: the newer amounts are under half of the last ones. If they are "
            "movements, add them to the latest diagonal first."
        )
    return [Caution(each) for each in doubts]


def _changes(shared: pl.DataFrame, old: Triangle, restate: bool) -> list[str]:
    was, now = pl.col("_amount"), pl.col("_amount_new")
    changed = shared.filter((was - now).abs() > _SAME * was.abs())
    if changed.is_empty():
        return []
    cells = [
        f"[{describe({key: row[key] for key in (*old.by, 'origin', 'age')})}] was "
        f"{row['_amount']:,.10g} and is {row['_amount_new']:,.10g}"
        for row in changed.iter_rows(named=True)
    ]
    cause = f"the newer triangle differs in {changed.height:,} old cell(s): {some(cells, 10)}"
    if not restate:
        raise InputError(
            cause, where=old.name, fix="Correct them, or set restate to take the newer."
        )
    return [f"{old.name}: {cause}."]


def link_ratios(triangle: Triangle) -> Triangle:
    origin = [*triangle.by, "_first"]
    rows = cell_rows(triangle).filter("_regular")
    rows = rows.with_columns(_next=pl.col("_cell").shift(-1).over(origin)).drop_nulls("_next")
    if rows.is_empty():
        raise InputError("no origin has two ages, so there is no link ratio", where=triangle.name)
    rows = rows.with_columns(_valued=pl.col("_first") + pl.col("age"))
    name, cells = f"link ratios of {triangle.name}", triangle.as_figures()
    sheet = (
        sheet_of(name, rows, triangle.by, triangle.calendar)
        .pick("earlier", cells, rows["_cell"], "At the age", shown=False)
        .pick("later", cells, rows["_next"], "At the next age", shown=False)
        .formula("ratio", "later / earlier", "Link ratio", "factor")
    )
    return from_rows(triangle, rows, triangle.by, sheet["ratio"]).renamed(name)


def by_calendar_period(triangle: Triangle) -> Figures:
    by, cells = triangle.by, triangle.as_figures()
    rows = cell_rows(triangle).with_columns(_end=pl.col("_first") + pl.col("age"))
    rows = rows.with_columns(
        _before=pl.col("_cell").shift().over(*by, "_first").fill_null(-1),
        _start=pl.col("_end").shift().over(*by, "_first").fill_null(pl.col("_first")),
    )
    calendar = _calendar_of_movements(triangle, rows)
    rows = rows.with_columns(
        _period=_period_of(pl.max_horizontal(pl.col("_end") - 1, "_first"), calendar)
    )
    moved = "amount" if are_increments(cells) else "amount - where(is_first, 0, before)"
    moves = (
        sheet_of(f"movements of {triangle.name}", rows, by, triangle.calendar)
        .pick("amount", cells, rows["_cell"], shown=False)
        .pick("before", cells, rows["_before"], "At the age before", shown=False)
        .value("is_first", (pl.col("_before") < 0).cast(pl.Int8), "At the first age", shown=False)
        .formula("movement", moved)
    )
    periods = in_order(rows.select(*by, "_period").unique(), [*by, "_period"])
    into = positions(rows, periods)
    periods = periods.with_columns(period=calendar.labels(periods["_period"].to_numpy()))
    title = f"{heading(triangle.name)} by calendar period"
    calendar = calendar.with_facts(basis="calendar")
    sheet = Exhibit(title, periods, (*by, "period"), by=by, calendar=calendar)
    sheet = sheet.gather("movement", moves["movement"], heading(triangle.name), into=into)
    sheet = sheet.flag(pl.col("movement").is_null(), "A period with an unknown movement is unknown")
    notes = [*triangle.notes, *sheet.remarks]
    if calendar != triangle.calendar:
        notes.append(
            f"{triangle.name} is valued at ends of {calendar.in_words}, which are its periods."
        )
    if ((triangle.valuation_months - calendar.year_end) % calendar.months).any():
        notes.append(f"{triangle.name}: the last period runs only to the valuation date.")
    if (rows.group_by(*by, "_first").agg(pl.max("_end") < pl.first("_valued"))["_end"]).any():
        notes.append(f"{triangle.name}: what old origins moved after its last age is not counted.")
    return attrs.evolve(sheet["movement"], name=triangle.name, notes=tuple(notes))


def _period_of(month: pl.Expr, calendar: Calendar) -> pl.Expr:
    return month - (month - calendar.year_end) % calendar.months


def _calendar_of_movements(triangle: Triangle, rows: pl.DataFrame) -> Calendar:
    """The origins' own calendar, or else the finest that no movement straddles."""
    own, closing = triangle.calendar, int(triangle.valuation_months.max()) % 12 or 12
    coarser = [Calendar(grain, closing) for grain in ("quarter", "half-year", "year")]
    for calendar in (own, *(each for each in coarser if each.months >= own.months)):
        straddling = rows.filter(_period_of(pl.col("_end") - 1, calendar) > pl.col("_start"))
        if straddling.is_empty():
            return calendar
        if own.naming == "numbers":
            break
    cause = f"the movement up to [{cell_name(straddling, [*triangle.by, 'origin', 'age'])}]"
    fix = "Give a cell at the end of every period, or cut off a part diagonal with until."
    raise InputError(f"{cause} spans two periods", where=triangle.name, fix=fix)
