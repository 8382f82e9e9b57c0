"""Reads a table of claims, or of bands of claim sizes, as rows of one shape."""

from __future__ import annotations

import polars as pl

from ratewright import Field, InputError, Rows, Table, note, some, warn

DECLARED = Rows(
    optional={
        "amount": Field(
            "number",
            "The size of a claim in money, after any deductible and policy limit.",
            also=("losses", "loss", "size"),
        ),
        "lower": Field("number", "The lower bound of a band of claim sizes, in money."),
        "upper": Field("number", "The upper bound of a band of claim sizes; blank if it has none."),
        "claim_count": Field("number", "The number of claims of that size, or in the band."),
        "probability": Field("number", "The share of all claims that the row stands for."),
        "losses": Field("number", "The total amount of a band's claims, in money.", also="loss"),
        "policy_limit": Field("number", "The most that the policy pays; blank if no limit."),
        "deductible": Field("number", "The deductible that was taken off the claim."),
        "claim": Field("key", "The claim's number, to find any that is listed twice."),
    }
)
# Headers that often mean a column, and are too loose to be read as it.
_LOOKALIKES = {
    "policy_limit": ("limit", "limits", "occurrence_limit"),
    "claim_count": ("count", "counts", "claims", "number_of_claims", "frequency"),
    "deductible": ("retention", "policy_deductible"),
    "losses": ("amount", "total", "total_loss", "total_losses", "paid", "incurred", "reported"),
}
_SHAPE = ("low", "high", "lower", "upper", "count", "limit", "deductible", "guessed")


def sizes(table: Table) -> pl.DataFrame:
    """Each row's `count` of claims, from the ground up.

    They are known to lie from `lower` to `upper`, and are taken to be spread from `low` to `high`.
    They could be seen only above their `deductible`, and up to their `limit`.
    """
    rows = _bands(table) if table.has("lower") else _claims(table)
    if rows.is_empty():
        raise InputError("there are no claims", where=table.name)
    table.refuse(rows, pl.col("count") < 0, "the count is negative")
    over = pl.col("low") > pl.col("limit")
    table.refuse(rows, over, "the claim is above its policy limit", "Correct the amount or limit.")
    _warn_of_unread(table, "policy_limit", "deductible")
    if blank := _blanks(table, rows, "policy_limit"):
        note(f"{blank}: a blank policy_limit is read as no limit.")
    return rows.select(*table.by, *_SHAPE)


def _claims(table: Table) -> pl.DataFrame:
    names = ("amount", *DECLARED.fields["amount"].also)
    name = next((each for each in names if table.has(each)), "amount")
    extras = dict.fromkeys(("claim_count", "probability", "policy_limit", "deductible"), "number??")
    rows = table.typed(**{name: "number"}, **extras)
    table.refuse(rows, pl.col(name) < 0, "the amount is negative")
    table.refuse(rows, pl.col("deductible") < 0, "the deductible is negative")
    _warn_of_repeats(table)
    weight = "claim_count"
    if rows["probability"].count() and not rows["claim_count"].count():
        weight = "probability"
        table.refuse(rows, pl.col(weight).is_null(), "the probability is blank", "Fill it in.")
        if rows.select(_is_not_whole(table).any()).item():
            warn(
                f"{table.name}: the probabilities do not add up to one, and are scaled so that "
                "they do. Give the chance of each size, given that there is a claim."
            )
    elif blank := _blanks(table, rows, weight):
        warn(f"{blank}: a blank claim_count is read as one claim. Fill it in.")
    elif not rows[weight].count():
        _warn_of_unread(table, weight)
    if blank := _blanks(table, rows, "deductible"):
        note(f"{blank}: a blank deductible is read as none.")
    deductible = pl.col("deductible").fill_null(0.0)
    return rows.with_columns(
        **dict.fromkeys(("low", "high", "lower", "upper"), pl.col(name) + deductible),
        count=pl.col(weight).fill_null(1.0),
        limit=(pl.col("policy_limit") + deductible).fill_null(float("inf")),
        deductible=deductible,
        guessed=False,
    )


def _bands(table: Table) -> pl.DataFrame:
    total = "loss" if table.has("loss") else "losses"
    counted = not table.has("probability") or (table.has("claim_count") and table.has(total))
    count = "claim_count" if counted else "probability"
    rows = table.typed(
        lower="number",
        upper="number?",
        **dict.fromkeys(("policy_limit", "deductible", total), "number??"),
        **{count: "number"},
    )
    lower, upper = pl.col("lower"), pl.col("upper").fill_null(float("inf"))
    table.refuse(rows, (upper < lower) | (lower < 0), "the band's bounds are out of order")
    table.refuse(
        rows, pl.col("upper").is_null() & pl.col(total).is_null(), "an open band needs its losses"
    )
    if not counted:
        table.refuse(rows, _is_not_whole(table), "the probabilities do not add up to one")
    empty = pl.col(count) == 0
    table.refuse(rows, empty & (pl.col(total) != 0), "the band has losses and no claims")
    rows = rows.filter(~empty)
    _warn_of_overlaps(table, rows)
    if (rows["deductible"] > 0).any():
        warn(
            f"{table.name}: bands are read as from the ground up, whatever their deductible. List "
            "the claims one by one, or remove that column."
        )
    if blank := _blanks(table, rows, total):
        warn(f"{blank}: a band with no losses has its claims put at its middle. Fill them in.")
    elif not rows[total].count():
        _warn_of_unread(table, "losses")
    mean = pl.coalesce(pl.col(total) / pl.col(count), (lower + upper) / 2)
    outside = (mean < lower * (1 - 1e-9)) | (mean > upper * (1 + 1e-9))
    table.refuse(
        rows,
        outside,
        "the band's average claim is outside its bounds",
        "Check its count and losses.",
    )
    half = pl.min_horizontal(mean - lower, upper - mean).clip(0)
    return rows.with_columns(
        low=mean - half,
        high=mean + half,
        upper=upper,
        count=count,
        limit=pl.col("policy_limit").fill_null(float("inf")),
        deductible=0.0,
        guessed=pl.col(total).is_not_null(),
    )


def _warn_of_repeats(table: Table) -> None:
    if not table.has("claim"):
        return
    rows = table.typed(claim="key?").drop_nulls("claim")
    repeated = rows.filter(pl.struct(*table.by, "claim").is_duplicated())["claim"]
    if len(repeated):
        warn(
            f"{table.name}: claim {some(repeated.unique(maintain_order=True))} has several rows, "
            "and each counts as a claim. Give each claim one row, with its latest total."
        )


def _warn_of_overlaps(table: Table, rows: pl.DataFrame) -> None:
    """A band that holds others is likely a total, or counts that run on from band to band."""
    group = [*table.by, "policy_limit"]
    bands = rows.with_columns(pl.col("upper").fill_null(float("inf")))
    bands = bands.unique([*group, "lower", "upper"], keep="first").sort("lower", "upper")
    overlaps = bands.filter(pl.col("lower") < pl.col("upper").shift().over(group))
    if overlaps.height:
        warn(
            f"{table.place(overlaps[Table.ROW][0])}: the band overlaps another, so claims may "
            "count twice. Put each claim in one band, and remove any total."
        )


def _is_not_whole(table: Table) -> pl.Expr:
    return (pl.sum("probability").over(table.by or pl.lit(1)) - 1).abs() > 1e-6


def _blanks(table: Table, rows: pl.DataFrame, name: str) -> str:
    """The place of the first blank in a column that has figures too, or nothing."""
    if not rows[name].count() or not rows[name].has_nulls():
        return ""
    return table.place(rows.filter(pl.col(name).is_null())[Table.ROW][0])


def _warn_of_unread(table: Table, *names: str) -> None:
    for name in names:
        headers = [
            f"'{header}'"
            for header in table.columns
            if "_".join(header.lower().split()) in _LOOKALIKES[name] and header not in table.by
        ]
        if headers and not table.has(name):
            warn(
                f"{table.name}: the column {some(headers)} is not read, and looks like {name}. "
                "Rename it if it is, and otherwise remove it."
            )
