"""Brings a ledger's booked rows to one transaction for each risk, day and kind."""

from __future__ import annotations

import polars as pl

from ratewright import Table, note
from ratewright_exposure._transactions import (
    AUDITS,
    CANCELS,
    CHANGES,
    NEXT_TERM,
    OPENS,
    REINSTATES,
    TERM,
    differs,
)

CENT = 0.005


def netted(table: Table, rows: pl.DataFrame, risk: list[str], amounts: list[str]) -> pl.DataFrame:
    """Rows for several cars or coverages add up, and so does a day's cancelling and undoing."""
    rows = _without_inceptions(table, _with_kinds_by_date(rows, amounts), amounts)
    rows = _cancelled_in_every_segment(_with_extensions(rows, risk, amounts), risk, amounts)
    day = [*risk, "date", "booked"]
    # Most rows are alone on their day, and a hash finds the others far faster than a grouping.
    shared = rows.select(day).hash_rows().is_duplicated()
    alone, rows = rows.filter(~shared), rows.filter(shared)
    if rows.select(CANCELS.any()).item():
        ends, undone, opened = (each.sum().over(day) for each in (CANCELS, REINSTATES, OPENS))
        reissued = (opened > ends) & (pl.sum(amounts[0]).over(day) > CENT)
        both = (CANCELS | REINSTATES) & (ends > 0) & (undone > 0)
        rows = rows.with_columns(
            kind=pl.when(CANCELS & reissued)
            .then(pl.lit("new"))
            .when(both & (ends == undone))
            .then(pl.lit("change"))
            .when(both)
            .then(pl.when(ends > undone).then(pl.lit("cancel")).otherwise(pl.lit("reinstate")))
            .otherwise("kind")
        )
    keys = [*day, "kind"]
    rows = rows.group_by(keys, maintain_order=True).agg(
        *(pl.when(pl.col(name).count() > 0).then(pl.sum(name)) for name in amounts),
        pl.exclude(*keys, *amounts).first(),
    )
    return pl.concat([alone, rows.select(alone.columns)])


def _with_kinds_by_date(rows: pl.DataFrame, amounts: list[str]) -> pl.DataFrame:
    """A row that names no kind opens its term on the first day, and is an audit after the last."""
    if not rows["guessed"].any():
        return rows
    guessed = pl.col("guessed")
    late = guessed & (pl.col("date") >= pl.col("expiration"))
    if rows.select(late.any()).item():
        note("A transaction of no stated kind that is dated after its term is read as an audit.")
    later = (pl.col("date") > pl.col("date").min().over(TERM)) | (pl.col(amounts[0]) < 0)
    return rows.with_columns(
        kind=pl.when(late)
        .then(pl.lit("audit"))
        .when(guessed & OPENS & later)
        .then(pl.lit("change"))
        .otherwise("kind")
    )


def _has_two_ends(rows: pl.DataFrame) -> bool:
    """Whether any term's rows differ in their expiration. They come in order of term."""
    return bool(rows.select((differs("expiration") & ~NEXT_TERM).any()).item())


def _with_extensions(rows: pl.DataFrame, risk: list[str], amounts: list[str]) -> pl.DataFrame:
    """The charge that first puts a term's end later pays for the time that it adds."""
    ends = pl.col("expiration")
    if not _has_two_ends(rows):
        return rows
    known = rows.filter(OPENS | CHANGES).group_by(*TERM, "expiration")
    steps = known.agg(_since=pl.min("date"), _opens=OPENS.any()).sort(*TERM, "expiration")
    past_term = ends > pl.when("_opens").then(ends).max().over(TERM)
    steps = steps.with_columns(_before=ends.shift()).filter(past_term).drop("_opens")
    rows = rows.join(steps, [*TERM, "expiration"], "left", maintain_order="left")
    extends = CHANGES & (pl.col("date") == pl.col("_since")) & (pl.col(amounts[0]) > 0)
    extends &= pl.col("date") < pl.col("_before")
    if rows.select(extends.any()).item():
        note("An endorsement that extends its term is written and earned from the term's old end.")
        rows = _with_extensions_cancelled(rows, rows.filter(extends), risk, amounts)
    waits = extends | (CANCELS & pl.col("_before").is_not_null())
    return rows.with_columns(
        pl.when(waits).then(pl.max_horizontal(day, "_before")).otherwise(day).alias(day)
        for day in ("date", "booked")
    ).drop("_since", "_before")


def _with_extensions_cancelled(
    rows: pl.DataFrame, extensions: pl.DataFrame, risk: list[str], amounts: list[str]
) -> pl.DataFrame:
    """A cancellation before an extension has begun takes all of it back, out of its return."""
    keys, flows = [key for key in risk if key != "expiration"], set(amounts) - {"units"}
    final = rows.filter(CANCELS).join(rows.filter(REINSTATES), keys, "anti")
    final = final.unique(keys, keep="first").select(*keys, _on="date", _returned=amounts[0])
    ended = extensions.join(final, keys).filter(pl.col("_on").is_between("date", "_before"))
    left = pl.col("_returned") + pl.sum(amounts[0]).over(keys)
    ended = ended.filter(left.is_null() | (left <= 0))
    sums = ended.group_by(*keys, "_on").agg(pl.sum(name).alias(f"_back_{name}") for name in flows)
    rest = rows.join(sums.rename({"_on": "date"}), [*keys, "date"], "left", maintain_order="left")
    first = CANCELS & pl.struct(*keys, "date", "kind").is_first_distinct()
    rest = rest.with_columns(
        pl.col(name) + pl.when(first, pl.col(name) < 0).then(f"_back_{name}").fill_null(0.0)
        for name in flows
    )
    ended = ended.with_columns(-pl.col(amounts), kind=pl.lit("cancel"), guessed=False)
    return pl.concat(each.select(rows.columns) for each in (rest, ended))


def _without_inceptions(table: Table, rows: pl.DataFrame, amounts: list[str]) -> pl.DataFrame:
    """An extract by booking date holds the later transactions of terms that began before it."""
    amount = pl.col(amounts[0])
    opening = OPENS | (CHANGES & (pl.col("date") == pl.col("effective")) & (amount > 0))
    rows = rows.with_columns(_bare=~AUDITS & ~opening.any().over(NEXT_TERM.cum_sum()))
    bare = pl.col("_bare")
    table.refuse(
        rows, bare & CANCELS & amount.is_null(), "policy {policy} is cancelled but never written"
    )
    table.warn(
        rows,
        bare,
        "policy {policy} has no inception for its term from {effective}, so that term counts only "
        "what was booked later",
        "Add the inception, or ask only for periods after such terms have ended.",
    )
    # An extension of the term, or a charge for a part of it, is no further policy.
    counted = ~bare
    if _has_two_ends(rows):
        counted &= opening.any().over(*TERM, "expiration")
    return rows.with_columns(
        policies=pl.when(counted).then("policies").otherwise(0.0),
        kind=pl.when(bare).then(pl.lit("change")).otherwise("kind"),
        guessed=pl.col("guessed") & ~bare,
    ).drop("_bare")


def _cancelled_in_every_segment(
    rows: pl.DataFrame, risk: list[str], amounts: list[str]
) -> pl.DataFrame:
    """A cancellation with no amount ends all the segments that its policy has spread to.

    Of a policy that began in several, it ends the one that it names.
    """
    blank = CANCELS & pl.all_horizontal(pl.col(amounts).is_null())
    segment = [key for key in risk if key not in (*TERM, "expiration")]
    if not segment or not rows.select(blank.any()).item():
        return rows
    began_as_one = rows.filter(OPENS).unique([*TERM, *segment]).unique(TERM, keep="none")
    rows = rows.join(began_as_one.select(*TERM, _one=True), TERM, "left", maintain_order="left")
    rows = rows.with_columns(_spreads=blank & pl.col("_one").is_not_null())
    everywhere = rows.filter("_spreads").drop(segment).join(rows.select(risk).unique(), TERM)
    return pl.concat([rows.filter(~pl.col("_spreads")), everywhere.select(rows.columns)])
