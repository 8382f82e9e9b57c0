"""Puts each transaction with its policy term, its kind, and the days of its effect and booking."""

from __future__ import annotations

import datetime

import polars as pl

from ratewright import Table, note

_LONGEST_DELAY = datetime.timedelta(60)
TERM = ["policy", "effective"]
OPENS = pl.col("kind") == "new"
CHANGES = pl.col("kind") == "change"
CANCELS = pl.col("kind") == "cancel"
REINSTATES = pl.col("kind") == "reinstate"
AUDITS = pl.col("kind") == "audit"
# The order of a policy's transactions on one day.
RANK = pl.col("kind").replace_strict(
    {"new": 0, "change": 1, "cancel": 2, "reinstate": 3, "audit": 4}, return_dtype=pl.Int8
)


def differs(name: str) -> pl.Expr:
    return pl.col(name).ne_missing(pl.col(name).shift())


# In rows that are in order of term, the first of each.
NEXT_TERM = differs("policy") | differs("effective")


def with_kinds(rows: pl.DataFrame, blank: str) -> pl.DataFrame:
    """Five kinds, with what the others add as marks. `guessed` marks a row that names none."""
    named = pl.col("_kind")
    return rows.with_columns(
        kind=named.replace({"renewal": "new", "flat": "cancel"}).fill_null(blank),
        renewal=pl.when(named.is_in(["new", "renewal"])).then(named == "renewal"),
        flat=named.eq_missing("flat"),
        guessed=named.is_null(),
    ).drop("_kind")


def with_terms(rows: pl.DataFrame, terms: pl.DataFrame) -> pl.DataFrame:
    """Each transaction with the last term begun by its date, or an audit with the last ended."""

    def last(key: pl.Expr) -> pl.DataFrame:
        dated = terms.with_columns(_from=key).sort("_from", "effective")
        return rows.join_asof(
            dated, left_on="date", right_on="_from", by="policy", check_sortedness=False
        ).drop("_from")

    rows = rows.sort("date", maintain_order=True)
    begun, audit = last(pl.col("effective")), rows["kind"] == "audit"
    if not audit.any():
        return begun
    ended = last(pl.coalesce(name for name in ("cancelled", "expiration") if name in terms.columns))
    earlier = audit & (ended["effective"] < begun["effective"]).fill_null(False)
    if earlier.any():
        note("An audit of a policy that has renewed is taken as that of the last term to end.")
    return pl.concat([begun.filter(~earlier), ended.filter(earlier)])


def in_their_terms(table: Table, rows: pl.DataFrame, as_booked: bool) -> pl.DataFrame:
    """Rows of one table, which may leave out their term's dates or put their own in their place."""
    undated = pl.col("date").is_null() & ~OPENS
    table.refuse(rows, undated, "the transaction on policy {policy} has no date", "Fill it in.")
    rows = rows.with_columns(pl.coalesce("date", "effective").alias("date"))
    if as_booked:
        rows = _without_own_dates(_audits_by_expiration(rows))
    bare = pl.col("effective").is_null() | pl.col("expiration").is_null()
    if rows.select(bare.any()).item():
        terms = rows.filter(OPENS, ~bare).select(*TERM, "expiration").unique(TERM)
        lacking = rows.filter(bare).with_columns(
            _date="date", date=pl.coalesce("effective", "date")
        )
        found = with_terms(lacking.drop("effective", "expiration"), terms)
        found = found.with_columns(date="_date").drop("_date")
        cause = "policy {policy} has no dates for its term here, and no term begun by {date}"
        lost = bare | (OPENS & ~pl.col("guessed"))
        table.refuse(found, lost, cause, "Fill in the effective and expiration dates.")
        rows = pl.concat([rows.filter(~bare), found], how="diagonal").sort(Table.ROW)
    return _from_first_days(rows)


def _from_first_days(rows: pl.DataFrame) -> pl.DataFrame:
    """An inception covers its whole term, so a later day on it is that of its booking."""
    late = pl.col("date") - pl.col("effective")
    named = OPENS & ~pl.col("guessed")
    # With no kind, a first row that is well into its term may as well be an endorsement.
    unnamed = pl.col("guessed") & (late <= _LONGEST_DELAY) & ~named.any().over(TERM)
    if not rows.select((OPENS & (late.dt.total_days() > 0)).any()).item():
        return rows
    rows = rows.with_columns(_opened=pl.when(named | (OPENS & unnamed)).then("date"))
    delayed = pl.col("_opened") == pl.min("_opened").over(TERM)
    return rows.with_columns(
        date=pl.when(delayed).then("effective").otherwise("date"),
        booked=pl.when(delayed).then(pl.max_horizontal("booked", "date")).otherwise("booked"),
    ).drop("_opened")


def _audits_by_expiration(rows: pl.DataFrame) -> pl.DataFrame:
    """An audit's own day lies in the next term, so only the expiration tells whose it is."""
    past = (pl.col("effective") >= pl.col("expiration")).fill_null(False)
    audits = AUDITS | (pl.col("guessed") & past)
    if not rows.select((audits & (past | pl.col("expiration").is_null())).any()).item():
        return rows
    begun = pl.when(OPENS & ~past).then("effective").min().over("policy", "expiration")
    starts_none = ~OPENS.any().over(TERM)
    moved = audits & (past | (pl.col("expiration").is_null() & starts_none))
    own = pl.when(pl.col("expiration").is_not_null()).then(begun)
    return rows.with_columns(
        effective=pl.when(moved).then(own).otherwise("effective"),
        date=pl.when(moved).then(pl.max_horizontal("date", "effective")).otherwise("date"),
    )


def _without_own_dates(rows: pl.DataFrame) -> pl.DataFrame:
    """A later transaction often has its own day under `effective`, and its term's expiration."""
    first = pl.col("effective").min().over("policy", "expiration")
    starts = OPENS
    if rows["guessed"].any():
        starts &= ~pl.col("guessed") | (pl.col("effective") == first)
    terms = rows.filter(starts).select(*TERM, "expiration").drop_nulls().unique(TERM)
    rows = rows.join(
        terms.rename({"expiration": "_ends"}), TERM, "left", maintain_order="left"
    ).with_columns(_stray=pl.col("_ends").is_null() & pl.col("effective").is_not_null())
    if rows["_stray"].any():
        begun = rows.filter("_stray").sort("effective")
        begun = begun.join_asof(
            terms.sort("effective").select("policy", _starts="effective", _until="expiration"),
            left_on="effective",
            right_on="_starts",
            by="policy",
            check_sortedness=False,
        )
        # A row that runs on past the term that it starts in, or starts after it, is not of it.
        within = (pl.col("effective") <= pl.col("_until")) & ~(
            (pl.col("expiration") > pl.col("_until")).fill_null(False)
        )
        own = (within | AUDITS).fill_null(False) & pl.col("_starts").is_not_null()
        begun = begun.with_columns(
            effective=pl.when(own).then("_starts").otherwise("effective"),
            date=pl.when(own).then("effective").otherwise("date"),
            booked=pl.when(own).then(pl.coalesce("booked", "date")).otherwise("booked"),
            _ends=pl.when(own).then("_until"),
        )
        rows = pl.concat([rows.filter(~pl.col("_stray")), begun.select(rows.columns)])
    # A cancellation's row may show the term as cut short.
    # One that falls in an extension of the term keeps the extension's end.
    extended = (CANCELS | REINSTATES) & (pl.col("date") > pl.col("_ends"))
    whole = pl.when(OPENS | CHANGES | extended).then("expiration").otherwise("_ends")
    rows = rows.with_columns(expiration=pl.coalesce(whole, "_ends", "expiration"))
    return rows.drop("_ends", "_stray").sort(Table.ROW)


def refuse_outside(table: Table, rows: pl.DataFrame, day: str, what: str, among: pl.Expr) -> None:
    outside = among & ~pl.col(day).is_between("effective", "expiration")
    cause = f"the {what} on {{{day}}} is outside the term, {{effective}} to {{expiration}}"
    table.refuse(rows, outside, cause, "Correct the date.")


def warn_of_copies(table: Table, rows: pl.DataFrame, amounts: list[str]) -> None:
    """Of rows that are given twice, unless another row takes the amount back, as ledgers do."""
    keys = [name for name in (*TERM, "date") if name in rows.columns]
    again = table.copies(rows, [*keys, *amounts])
    if again.height:
        taken_back = rows.select(*keys, -pl.col(amounts[0]))
        table.warn(
            again.join(taken_back, [*keys, amounts[0]], "anti"),
            pl.col("policy").is_not_null() & pl.any_horizontal(pl.col(amounts) != 0),
            "policy {policy} repeats an earlier row in every cell, and both are counted",
            "Remove one, or add a column that tells them apart.",
        )
