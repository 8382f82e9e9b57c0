"""Spreads each origin's unpaid amount over future calendar periods."""

from __future__ import annotations

import numpy as np
import polars as pl

from ratewright import Exhibit, Figures, InputError, Triangle, note, positions, some, warn
from ratewright_development import LinkRatios, factors_at
from ratewright_reserving._ages import ages_around, reach
from ratewright_reserving._incomplete import SHARE


def own_paid_pattern(result: Exhibit, paid: Triangle) -> Exhibit:
    """The link ratios of paid claims, with the tail that the oldest origin's ultimate implies."""
    pattern = LinkRatios().develop(paid)
    if "ultimate" not in result:
        return pattern
    oldest = paid.diagonal("Paid claims against ultimates").take(
        "ultimate", result["ultimate"], missing="unknown"
    )
    known = (pl.col("latest") > 0) & pl.col("ultimate").is_not_null()
    is_oldest = known & (pl.col("age") == pl.col("age").max().over(paid.by or pl.lit(1)))
    used, tails = oldest.rows.select(is_oldest).to_series(), oldest.by_segment("Tail of payments")
    for name in ("latest", "ultimate"):
        tails = tails.gather(name, oldest[name].filter(used), optional=True)
    tails = tails.formula("tail", "first_known(max(ultimate / latest, 1), 1)", format="factor")
    if not (tails.rows["tail"] > 1 + 1e-9).any():
        return pattern
    note(
        "The oldest origin is not fully paid, so payments have a tail of its ultimate over its "
        "paid claims, made in the period after the last age. payment_pattern gives another."
    )
    return LinkRatios(tail=tails["tail"]).develop(paid)


def by_pattern(result: Exhibit, amount: str, triangle: Triangle, pattern: Exhibit) -> Exhibit:
    """Spread the column `amount` as the pattern's share developed rises."""
    if "age" not in pattern.keys:
        raise InputError("future payments need a pattern by age", fix="Give payment_pattern.")
    step, rows = triangle.calendar.months, _timing(result, triangle)
    # The pattern's early ages include accidents still to happen. An ultimate of accidents to date
    # has none, so it runs off as an origin does that has just had its last.
    counted = result.rows[SHARE].gather(rows["_origin"]) if SHARE in result else pl.lit(1.0)
    rows = rows.with_columns(
        _ahead=((1 - counted) * step).round().cast(pl.Int64),
        _oldest=ages_around(rows, 0, *reach(pattern)).oldest,
    )
    # Whatever the tail holds falls in the period after the pattern's last age.
    first = pl.col("now") // step
    last = pl.max_horizontal((pl.col("_oldest") - pl.col("_ahead") + step - 1) // step, first)
    rows = rows.with_columns(_step=pl.int_ranges(first, last + 1)).explode("_step")
    rows = rows.with_columns(
        from_age=pl.max_horizontal(pl.col("_step") * step, "now"),
        to_age=(pl.col("_step") + 1) * step,
    )
    sheet = _flows(rows, triangle, (pl.col("from_age") + pl.col("to_age")) / 2)
    sheet = sheet.pick("amount", result[amount], rows["_origin"].to_numpy())
    for age, when in (("now", "now"), ("from_age", "at the start"), ("to_age", "at the end")):
        read_at = pl.min_horizontal(pl.col(age) + pl.col("_ahead"), "_oldest")
        sheet = sheet.with_hidden(_read_at=read_at)
        sheet = factors_at(sheet, pattern, "_read_at", f"at_{age}", f"To ultimate {when}")
    sheet = sheet.value(
        "is_first", (pl.col("from_age") == pl.col("now")).cast(pl.Int8), "First period", shown=False
    )
    sheet = sheet.value(
        "is_last", (pl.col("_step") >= last).cast(pl.Int8), "Last period", shown=False
    )
    return _with_shares(sheet, triangle)


def _with_shares(sheet: Exhibit, triangle: Triangle) -> Exhibit:
    developed = "1 / at_{}"
    payment = "amount * share"
    if sheet.rows["at_now"].has_nulls():
        # No factor reaches from an age at which nothing is ever paid, and its share is nil.
        sheet = sheet.take("so_far", triangle.latest(), missing="unknown", shown=False)
        developed = "where(so_far, 1 / at_{0}, first_known(1 / at_{0}, 0))"
        payment = f"where(amount, {payment}, 0)"
    now, start, end = (developed.format(age) for age in ("now", "from_age", "to_age"))
    spread = f"(where(is_last, 1, {end}) - {start}) / (1 - {now})"
    sheet = sheet.formula(
        "share", f"where(first_known(at_now, 0) == 1, is_first, {spread})", format="percent"
    )
    return sheet.formula("payment", payment).warn(
        pl.col("payment").is_null() & pl.col("amount").is_not_null(),
        "The pattern of payments lacks a factor, so some future payments are unknown",
        "Give a payment_pattern that has every age.",
    )


def as_projected(result: Exhibit, triangle: Triangle) -> Exhibit:
    """The payments of the method's own `projection`, each timed at the middle of its step."""
    cells, timing = result.parts["projection"], _timing(result, triangle)
    step = triangle.calendar.months
    rows = timing[positions(cells.rows, timing.select(result.keys))]
    rows = rows.with_columns(_end=cells.rows["age"], _cell=pl.int_range(pl.len()))
    start = pl.col("_end").shift().over("_origin").fill_null(pl.col("now"))
    rows = rows.with_columns(
        _start=pl.min_horizontal(pl.max_horizontal(start, "now"), pl.col("_end") - 1)
    )
    # A step from June to June falls in two calendar years.
    periods = pl.int_ranges(pl.col("_start") // step, (pl.col("_end") - 1) // step + 1)
    rows = rows.with_columns(_step=periods).explode("_step")
    rows = rows.with_columns(
        from_age=pl.max_horizontal(pl.col("_step") * step, "_start"),
        to_age=pl.min_horizontal((pl.col("_step") + 1) * step, "_end"),
    )
    sheet = _flows(rows, triangle, (pl.col("_start") + pl.col("_end")) / 2)
    if rows.height == cells.rows.height and SHARE not in result:
        return sheet.pick("payment", cells["payment"], rows["_cell"].to_numpy())
    part = (pl.col("to_age") - pl.col("from_age")) / (pl.col("_end") - pl.col("_start"))
    sheet = sheet.pick("projected", cells["payment"], rows["_cell"].to_numpy(), "Paid in the step")
    sheet = sheet.value("part", part, "Share of the step in the period", "percent")
    if SHARE not in result:
        return sheet.formula("payment", "projected * part")
    # The projection is of the whole period, and only so much of it is for accidents to date.
    origins, amount = rows["_origin"].to_numpy(), "unpaid" if "unpaid" in result else "reserve"
    sheet = sheet.pick("amount", result[amount], origins)
    sheet = sheet.pick("whole", result["future_payments"], origins, "For the whole period")
    is_first = pl.col("to_age") == pl.col("to_age").min().over("_origin")
    sheet = sheet.value("is_first", is_first.cast(pl.Int8), "First period", shown=False)
    return sheet.formula("payment", "amount * where(whole, projected * part / whole, is_first)")


def discounted(flows: Exhibit, rates: Figures) -> Exhibit:
    """Add each payment's present value. Where nothing is paid, no rate is needed."""
    rates = _by_payment_period(rates, flows)
    sheet = flows.take("rate", rates, "Discount rate", "percent", missing="unknown")
    text = "payment / (1 + rate) ^ years"
    if not sheet.rows["rate"].has_nulls():
        return flows.take("rate", rates, "Discount rate", "percent").formula("discounted", text)
    sheet.refuse(
        pl.col("rate").is_null() & (pl.col("payment").abs() > 1e-9),
        "discount_rate has no figure for its payment in {period}",
        "Add it.",
    )
    return sheet.formula("discounted", "payment / (1 + first_known(rate, 0)) ^ years")


def refuse_stray_periods(rates: Figures, flows: Exhibit, triangle: Triangle) -> None:
    """Rates may run on from the origins and payments, as a yield curve does, but with no gap.

    A period that stands apart is a slip, and the rate was meant for another.
    """
    key = rates.time_key or "key"
    if key not in rates.keys or flows.rows.is_empty():
        return
    given, step = rates.frame[key].cast(pl.String).unique().sort(), triangle.calendar.months

    def label(month: int) -> str:
        return str(triangle.calendar.labels(np.array([month]))[0])

    first, last = int(triangle.first_months.min()), int(flows.rows["_month"].to_numpy().max())
    while label(first - step) in given:
        first -= step
    while label(last + step) in given:
        last += step
    span = triangle.calendar.labels(np.arange(first, last + 1, step)).cast(pl.String)
    stray = given.filter(~given.is_in(span.implode()))
    # If none is among them, the keys are segments, or periods that are written in another way.
    if 0 < len(stray) < len(given):
        cause = f"{some(stray)} matches no row"
        raise InputError(cause, where="discount_rate", fix="Correct or remove it.")


def _by_payment_period(rates: Figures, flows: Exhibit) -> Figures:
    """A mapping names no key. It is by period of payment if it has one that is no origin."""
    if rates.keys != ("key",):
        return rates

    def labels(key: str) -> set[str]:
        return set(flows.rows[key].cast(pl.String))

    given = set(rates.frame["key"])
    if not given & (labels("period") - labels("origin")):
        return rates
    if any(labels(key) <= given for key in flows.by):
        return rates
    if labels("origin") <= given:
        warn(
            "discount_rate names periods of payment as well as every origin, and is read by "
            "origin. Give it as a table, with a column named period or origin."
        )
        return rates
    return rates.with_keys("key", period=pl.col("key"))


def _timing(result: Exhibit, triangle: Triangle) -> pl.DataFrame:
    """Each origin's row, its first month, and its age `now`, at the valuation."""
    segment = positions(result.rows, triangle.segments)
    origin = positions(result.rows, triangle.origins.to_frame())
    rows = result.rows.select(*result.keys, _origin=pl.int_range(pl.len()), _segment=segment)
    first = triangle.first_months[origin]
    rows = rows.with_columns(
        _first=first, now=np.maximum(triangle.valuation_months[segment] - first, 0)
    )
    return rows.filter(pl.Series((segment >= 0) & (origin >= 0)))


def _flows(rows: pl.DataFrame, triangle: Triangle, paid_at: pl.Expr) -> Exhibit:
    """`rows` have `_step`, the periods since the origin's own. `paid_at` is an age."""
    rows = rows.with_columns(_month=pl.col("_first") + pl.col("_step") * triangle.calendar.months)
    periods = triangle.calendar.labels(rows["_month"].to_numpy()).cast(pl.String)
    keys = (*triangle.by, "origin", "to_age")
    sheet = Exhibit("Run-off by origin", rows, keys, by=triangle.by, calendar=triangle.calendar)
    return sheet.value("period", periods).value(
        "years", (paid_at - pl.col("now")) / 12, "Years ahead"
    )
