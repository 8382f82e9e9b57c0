"""Finds the rows that are totals of others. A row is a total only if it adds up."""

from __future__ import annotations

import contextlib
import re
from collections.abc import Mapping
from typing import Any

import polars as pl

from ratewright import InputError, Table, some, warn

ROW = Table.ROW
_ALL = r"all( lines| states| segments| classes)?|combined"
_TOTAL = rf"(?i)^({_ALL})$|^((grand |sub-? ?)?totals?|sum|all years|overall)\b|\b(sub-?)?totals?:?$"
_WORDS = ["total", "sum", "all", "combined"]
_ONLY_TOTAL = r"(?i)^((grand |sub-? ?)?totals?|sum|(total,? )?all years|overall):?$"
_YEAR_OR_DATE = r"^\W*\d|\d{4}"
_YEAR_OR_WHOLE_DATE = r"^(19|20)\d\d$|^\d+[-/.]\w+[-/.]\d+"
_COLUMNS_LABELLED, _ROWS_SAMPLED = 4, 200


def total_lines(rows: pl.DataFrame, name: str, spelling: Mapping[str, Any]) -> pl.Series:
    """The lines to skip. One that is only called a total is kept, if it can be a record."""
    front = rows.columns[: min(_COLUMNS_LABELLED, rows.width - 1)]
    labelled = pl.repeat(False, rows.height, eager=True)
    for column in front:
        # Most columns have none of these words, and a search for plain words is far quicker.
        if rows[column].str.contains_any(_WORDS, ascii_case_insensitive=True).any():
            labelled |= rows[column].str.contains(_TOTAL).fill_null(False)
    marked = labelled.clone().scatter(rows.height - 1, True) if _ends_nameless(rows) else labelled
    if not marked.any() or marked.all():
        return rows[ROW].clear()
    others = rows.filter(~marked)
    amounts = _amounts(rows, others, front, spelling)
    always = [each.name for each in others.drop(ROW) if not each.null_count()]
    names = [column for column in always if column not in amounts.columns or column == front[0]]
    timed = [c for c in names if others[c].head(_ROWS_SAMPLED).str.contains(_YEAR_OR_DATE).all()]
    timed += [
        c for c in always if others[c].head(_ROWS_SAMPLED).str.contains(_YEAR_OR_WHOLE_DATE).all()
    ]
    facts = rows.select(
        ROW,
        label=pl.coalesce(pl.when(pl.col(c).str.contains(_TOTAL)).then(c) for c in front),
        has_gap=pl.any_horizontal(False, *(pl.col(c).is_null() for c in names)),
        # No record lacks its year or its date, or has a word in their place.
        untimed=pl.any_horizontal(
            False, *(~pl.col(c).str.contains(r"\d").fill_null(False) for c in timed)
        )
        | pl.any_horizontal(False, *(pl.col(c).str.contains(_TOTAL) for c in timed)),
        adds_up=_adds_up(amounts, marked),
    ).filter(marked)
    facts = facts.with_columns(plain=pl.col("label").str.contains(_ONLY_TOTAL).fill_null(False))
    # "All" is as often a level, such as a rate for all states, and is no total unless it adds up.
    facts = facts.with_columns(all=pl.col("label").str.contains(f"(?i)^({_ALL})$").fill_null(False))
    is_last = pl.col(ROW) == rows[ROW][-1]
    is_total = pl.col("adds_up") & (
        pl.col("has_gap") | pl.col("untimed") | pl.col("plain") | (is_last & (facts.height == 1))
    )
    is_total &= (
        ~pl.col("all") | pl.col("untimed") | (is_last & (facts.height == 1) & (others.height > 1))
    )
    stray = ~is_total & pl.col("untimed") & pl.col("plain")
    facts = facts.with_columns(is_total=is_total, stray=stray.fill_null(False))
    _warn_of_false_totals(facts, name, is_last)
    _warn_of_a_total_segment(
        rows,
        amounts,
        facts.filter(pl.col("plain") | pl.col("all"), ~pl.col("is_total"), ~pl.col("stray")),
        name,
    )
    return facts.filter(pl.col("is_total") | pl.col("stray"))[ROW]


def _ends_nameless(rows: pl.DataFrame) -> bool:
    """A total may have another label, or none. Unlike a record, it has none of the dates."""
    above = rows.drop(ROW).head(-1).tail(_ROWS_SAMPLED)
    if above.height < 2:
        return False
    last = rows.row(-1, named=True)
    dated = [c.name for c in above if c.str.contains(_YEAR_OR_WHOLE_DATE).fill_null(False).all()]
    if dated:
        return not any(re.search(r"\d", last[name] or "") for name in dated)
    return last[above.columns[0]] is None and not above.to_series().has_nulls()


def _amounts(
    rows: pl.DataFrame, others: pl.DataFrame, front: list[str], spelling: Mapping[str, Any]
) -> pl.DataFrame:
    """The columns of numbers, in which a label or a dash counts for nothing."""
    cells = rows.with_columns(
        pl.when(pl.exclude(ROW).str.contains(r"^\P{L}*(\p{Lu}{2,3})?\P{L}*\d\P{L}*$")).then(
            pl.exclude(ROW)
        )
    )
    table, found = Table(cells, spelling=spelling), []
    for column in others.drop(ROW).columns:
        with contextlib.suppress(InputError):
            values = table.typed(**{column: "number?"})[column]
            if values.count() > rows[column].count() / 2 or (
                values.count() and column not in front
            ):
                found.append(values)
    return pl.DataFrame(found)


def _adds_up(amounts: pl.DataFrame, marked: pl.Series) -> pl.Series:
    """Whether a row is the sum of all the others, or of those that run up to it or on from it.

    Its last figure must be, or half of them: one code among several could match by chance.
    """
    if not amounts.width:
        return marked & False
    cells = amounts.select(pl.all().name.prefix("cell "), marked=marked)
    run, other = pl.col("marked").cum_sum(), ~pl.col("marked")
    verdict = marked & False
    for scope in (run * 0, run - pl.col("marked").cast(pl.UInt32), run):
        count = other.sum().over("scope")
        agrees = []
        for column in cells.columns[:-1]:
            own = pl.col(column).replace(0, None)
            parts = pl.when(other).then(column).sum().over("scope")
            # Each part may have been rounded.
            rounding = pl.min_horizontal(count / 2, own.abs() * 0.005)
            agrees.append((own - parts).abs() <= pl.max_horizontal(own.abs() * 1e-4, rounding))
        each = cells.with_columns(scope=scope).select(agrees)
        holds = pl.coalesce(reversed(each.columns)) | (pl.mean_horizontal(pl.all()) > 0.5)
        verdict = verdict | each.select(holds.fill_null(False)).to_series()
    return verdict


def _warn_of_false_totals(facts: pl.DataFrame, name: str, is_last: pl.Expr) -> None:
    stray = facts.filter("stray")
    if stray.height:
        warn(
            f"{name}: line {some(stray[ROW])} is called '{stray['label'][0]}' and is left out, "
            "but is not the sum of the other rows. Check that none of them is missing."
        )
    kept = facts.filter("plain", is_last, ~pl.col("is_total"), ~pl.col("stray"))
    if kept.height and facts["plain"].sum() == 1:
        warn(
            f"{name}: line {kept[ROW][0]} is called '{kept['label'][0]}' but is not the sum of the "
            "other rows, so it is read as one of them. Remove it if it is a total."
        )


def _warn_of_a_total_segment(
    rows: pl.DataFrame, amounts: pl.DataFrame, kept: pl.DataFrame, name: str
) -> None:
    """A segment called Total, with rows of its own, stays. Summed with the rest it counts twice."""
    if kept.height < 2 or not amounts.width:
        return
    own = rows[ROW].is_in(kept[ROW].implode())
    column = amounts.to_series(amounts.width - 1)
    total, rest = float(column.filter(own).sum()), float(column.filter(~own).sum())
    if total and abs(total - rest) <= 0.005 * abs(total):
        warn(
            f"{name}: the rows called '{kept['label'][0]}' (line {some(kept[ROW], 3)}) are the sum "
            "of the others, and are read as a segment. Any sum over segments counts them twice."
        )
