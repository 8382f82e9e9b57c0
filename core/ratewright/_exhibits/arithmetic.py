"""Arithmetic and sums on figures, lined up by their keys."""

from __future__ import annotations

import itertools
from collections.abc import Iterable, Mapping, Sequence
from typing import TYPE_CHECKING, Any

import attrs
import numpy as np
import polars as pl

from ratewright._base.errors import InputError, UnknownNameError
from ratewright._base.notes import Caution, collecting, warn
from ratewright._exhibits import lookup
from ratewright._exhibits.formula import Formula
from ratewright._exhibits.keying import ANY_KEY, AT, POSITION, TARGET, VALUE, keyed_alike
from ratewright._tables.keys import comparable, describe, in_order, positions
from ratewright._tables.periods import Calendar, Periods, shared_calendar
from ratewright._time.clock import DAY, month_number

if TYPE_CHECKING:
    from ratewright._exhibits.figures import Figures


@attrs.frozen(eq=False)
class Working:
    """How figures were made from others. An exhibit that takes them shows this as its source.

    `operation` is an operator on two `operands`, or `sum` of one. `whole` holds the figures as
    first made, before any were picked from them, and `shown` their exhibit once there is one.
    """

    operation: str
    operands: tuple[Figures, ...]
    whole: Figures
    shown: list[Figures] = attrs.field(factory=list)


def combined(left: Figures, symbol: str, right: Figures) -> Figures:
    """`left + right` and its kin. A key that only one side has is unknown, with a note."""
    name = f"{_term(left)} {symbol} {_term(right)}"
    with collecting() as notes:
        calendar = calendar_of({left.name: left, right.name: right})
    rows, keys, by = _rows_of_both(left, right)
    sides = {"left": _lined_up(left, rows, keys, by), "right": _lined_up(right, rows, keys, by)}
    notes += [*left.notes, *right.notes]
    for side, (_, found) in zip((left, right), sides.values(), strict=True):
        if not found.all():
            lacking = lookup.row_names(rows.filter(~found), keys)
            notes.append(Caution(f"{name} is unknown where {side.name} has no figure ({lacking})."))
    if not (sides["left"][1] & sides["right"][1]).any():
        fix = "Check that they are keyed alike."
        raise InputError(f"{left.name} and {right.name} have no keys in common", fix=fix)
    terms = pl.DataFrame({side: values for side, (values, _) in sides.items()})
    values = terms.select(Formula.of(f"left {symbol} right").expression(())).to_series() + 0.0
    frame = pl.DataFrame([*rows.select(keys).get_columns(), values.alias(VALUE)])
    made = type(left)(
        frame.with_row_index(AT), name, by, None, calendar, tuple(dict.fromkeys(notes))
    )
    return attrs.evolve(made, root=Working(symbol, (left, right), made))


def calendar_of(terms: Mapping[str, Figures]) -> Calendar | None:
    """The calendar of figures that are to be lined up. Two grains or year ends are refused."""
    timed = {name: term for name, term in terms.items() if term.time_key and term.calendar}
    warn_of_spans(timed)
    return shared_calendar(
        {name: lent_calendar(term, timed.values()) for name, term in timed.items()}
    )


def lent_calendar(term: Figures, among: Iterable[Figures]) -> Calendar | None:
    """What a term tells of the time of a result. A factor cannot say how far amounts run,
    unless it is one to ultimate.
    """

    def is_factor(figures: Figures) -> bool:
        return getattr(figures.root, "format", "") == "factor"

    if term.calendar is None or term.time_key is None:
        return None
    if (
        term.calendar.runs_to == Calendar.WHOLE
        and is_factor(term)
        and getattr(term.root, "name", "") != "cumulative_factor"
        and not all(is_factor(each) for each in among if each.time_key)
    ):
        return term.calendar.with_facts(runs_to=None)
    return term.calendar


def warn_of_spans(terms: Mapping[str, Figures]) -> None:
    """Warn if the amounts of one period are counted to different dates."""
    known = [
        (name, t, t.calendar) for name, t in terms.items() if t.calendar and t.calendar.runs_to
    ]
    for (name, term, calendar), (other, _, theirs) in itertools.combinations(known, 2):
        dates = [each.runs_to or Calendar.WHOLE for each in (calendar, theirs)]
        if dates[0] == dates[1] or calendar.naming == "numbers":
            continue
        periods = Periods.of(term)
        cut = periods.labels.filter(periods.ends > np.datetime64(min(dates)) + DAY)
        if len(cut):
            ours, others = ("whole" if d == Calendar.WHOLE else f"only to {d}" for d in dates)
            warn(
                f"{name} counts {cut[0]} {ours} and {other} counts it {others}, so they do not "
                "match. Put them on one footing, or leave that period out."
            )


def summed(figures: Figures, keys: Sequence[str]) -> Figures:
    """The sums of the figures that share these keys. A sum is unknown if a figure in it is."""
    rows = in_order(figures.frame.select(keys).unique(), keys)
    pairs = figures.frame.select(VALUE, **{TARGET: positions(figures.frame, rows)})
    values = lookup.aggregated(pairs, "sum")[VALUE].fill_nan(None)
    frame = pl.DataFrame([*rows.get_columns(), values]).with_row_index(AT)
    by = tuple(key for key in keys if key in figures.by)
    made = type(figures)(
        frame, figures.name, by, None, figures.calendar, (*figures.notes, *unless_additive(figures))
    )
    return attrs.evolve(made, root=Working("sum", (figures,), made))


def chosen_rows(rows: pl.DataFrame, wanted: Mapping[str, Any], name: str) -> pl.Series:
    """Which rows have the wanted label, or one of the wanted labels, in each named column."""
    keep = pl.repeat(True, rows.height, eager=True)
    for key, value in wanted.items():
        if key not in rows.columns:
            raise UnknownNameError("key", key, rows.columns, where=name)
        several = isinstance(value, Iterable) and not isinstance(value, str)
        asked = pl.Series([str(each) for each in (value if several else [value])], dtype=pl.String)
        labels, theirs = comparable(rows[key], asked)
        for label in asked.filter(~theirs.is_in(labels.implode()).fill_null(False)):
            raise UnknownNameError(key, label, rows[key].unique(maintain_order=True), where=name)
        keep &= labels.is_in(theirs.implode())
    return keep


def rows_where(rows: pl.DataFrame, keep: pl.Expr | pl.Series, name: str) -> pl.Series:
    if isinstance(keep, pl.Series):
        return keep
    try:
        return rows.with_columns(_kept=keep)["_kept"].fill_null(False)
    except pl.exceptions.PolarsError as error:
        first = describe(rows.select(pl.exclude("^_.*$")).row(0, named=True))
        cause = f"the filter does not fit keys like {first}: {str(error).splitlines()[0]}"
        raise InputError(
            cause, where=name, fix="Compare each key with a label like its own."
        ) from None


def unless_additive(figures: Figures) -> list[str]:
    """A warning for figures that are not amounts, whose sum means nothing."""
    format, source = getattr(figures.root, "format", ""), figures.source
    totals = source.parts.get("totals") if source is not None else None
    # A total that the method works out for itself, as of standard errors, is not a sum.
    own = totals is not None and figures.name in totals and totals.column(figures.name).link is None
    if format in ("factor", "percent", "change") or (
        own and figures.name.endswith(("error", "lower", "upper"))
    ):
        return [Caution(f"{figures.name} is not an amount that adds up, so its sum means little.")]
    return []


def regrouped(figures: Figures, calendar: Calendar) -> Figures:
    key, old = figures.time_key or ANY_KEY, Periods.of(figures)
    starts = calendar.first_month(old.starts)
    if (starts != calendar.first_month(old.ends - DAY)).any():
        raise InputError(f"its periods cannot be made into {calendar.in_words}", where=figures.name)
    at = positions(figures.frame, old.labels.alias(key).to_frame())
    if old.calendar is not None:
        known = old.calendar
        calendar = calendar.with_facts(
            basis=known.basis, valued=known.valued, runs_to=known.runs_to, terms=known.terms
        )
        # Two whole quarters are not a whole year.
        ends_early = month_number(old.ends[-1]) < starts[-1] + calendar.months
        if ends_early and calendar.runs_to in (None, Calendar.WHOLE):
            calendar = calendar.with_facts(runs_to=(old.ends[-1] - DAY).item())
    longer = figures.with_keys(**{key: calendar.labels(starts[at])}).with_calendar(calendar)
    return summed(longer, figures.keys)


def segment_columns_among(by: str | Sequence[str], known: Sequence[str], name: str) -> list[str]:
    """The segment columns that a sum keeps apart."""
    named = [by] if isinstance(by, str) else list(dict.fromkeys(by))
    for key in named:
        if key not in known:
            raise UnknownNameError("segment column", key, known, where=name)
    return named


def _term(figures: Figures) -> str:
    return f"({figures.name})" if " " in figures.name else figures.name


def _rows_of_both(
    left: Figures, right: Figures
) -> tuple[pl.DataFrame, tuple[str, ...], tuple[str, ...]]:
    first, second = sorted(keyed_alike([left, right]), key=lookup.precedence)
    rows, keys, by = lookup.spanned([first, second])
    theirs = {lookup.counterpart(second, key, rows, keys): key for key in second.keys}
    if not keys or set(theirs) != set(keys) or POSITION in second.keys:
        return rows, keys, by
    # The two are keyed alike, so neither may lose a row that the other lacks.
    others = second.frame.select(**{str(ours): key for ours, key in theirs.items()}).select(keys)
    others = others.filter(pl.Series(positions(others, rows) < 0))
    if others.is_empty():
        return rows, keys, by
    cast = others.cast(rows.schema, strict=False)
    if any(column.has_nulls() for column in cast):
        rows, cast = rows.cast(pl.String), others.cast(pl.String)
    both = pl.concat([rows, cast])
    return both if keys == (ANY_KEY,) else in_order(both, keys), keys, by


def _lined_up(
    figures: Figures, rows: pl.DataFrame, keys: Sequence[str], by: Sequence[str]
) -> tuple[pl.Series, pl.Series]:
    """The figure for each row, and whether there is one."""
    if not (figures.values.dtype.is_numeric() or figures.values.dtype == pl.Null):
        raise InputError(f"{figures.name} is not a number, so no arithmetic can be done on it")
    rows = rows if keys else pl.DataFrame({"_one": [1]})
    pairs, _ = lookup.match(figures, rows, keys, by, summing=False)
    if pairs[TARGET].n_unique() < pairs.height:
        raise InputError("it has several figures for one row", where=figures.name)
    found = pl.int_range(rows.height, dtype=pl.UInt32, eager=True).is_in(pairs[TARGET].implode())
    return lookup.spread(pairs, rows.height).cast(pl.Float64), found
