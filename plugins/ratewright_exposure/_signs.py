"""Gives its minus sign to an amount that a ledger marks as returned in another way."""

from __future__ import annotations

import re

import polars as pl

from ratewright import Table, note
from ratewright_exposure._transactions import OPENS

_DEBITS = ["d", "dr", "db", "debit", "+", "1", "+1"]
_CREDITS = ["c", "cr", "credit", "-", "-1"]
_SIDES = r"(drcr|crdr|dbcr|debitcredit|creditdebit|debitorcredit)(ind|indicator|flag|code|cd)?"
# A column with such a name gives the sides only if all its cells do.
_MAY_BE_SIDES = r"(dc|cd|(amount|premium)?sign|side)(ind|indicator|flag|code)?"


def signed(table: Table, rows: pl.DataFrame, amounts: list[str]) -> pl.DataFrame:
    """`rows` are all of the table's, in its order."""
    for header in table.columns:
        letters = re.sub(r"[^a-z]", "", header.lower())
        surely = re.fullmatch(_SIDES, letters)
        if surely or re.fullmatch(_MAY_BE_SIDES, letters):
            cells = table.with_by(()).typed(**{header: "text?"})[header]
            sides = cells.str.to_lowercase().str.strip_suffix(".")
            if surely or (sides.count() and sides.is_in([*_DEBITS, *_CREDITS]).all()):
                return _by_sides(table, rows.with_columns(_side=sides), amounts, header)
    return _with_returns(table, rows, amounts) if "returns" in rows.columns else rows


def _by_sides(table: Table, rows: pl.DataFrame, amounts: list[str], header: str) -> pl.DataFrame:
    side, fix = pl.col("_side"), "Write DR or CR."
    table.refuse(rows, ~side.is_in([*_DEBITS, *_CREDITS]), "'{_side}' is no debit or credit", fix)
    # Premium is a debit to the insured's account and a credit to the insurer's.
    credit, opens = side.is_in(_CREDITS), OPENS if "kind" in rows.columns else pl.lit(True)
    if "date" in rows.columns and "effective" in rows.columns:
        opens &= ~pl.col("guessed") | (pl.col("date") <= pl.col("effective"))
    share = rows.filter(opens, side.str.contains("[a-z]")).select(credit.mean()).item()
    credits_charge = share is not None and share > 0.5
    back = "debit" if credits_charge else "credit"
    note(f"{table.name}: a {back} under '{header}' is read as returned.")
    return _taken_back(rows, ~credit if credits_charge else credit, amounts).drop("_side")


def _with_returns(table: Table, rows: pl.DataFrame, amounts: list[str]) -> pl.DataFrame:
    amount = pl.col(amounts[0])
    unsigned = pl.col("returns") & (amount > 0)
    if not rows.select(unsigned.any()).item():
        return rows
    # A return that was booked in error is reversed under its own code.
    unsigned &= ~(pl.col("returns") & (amount < 0)).any().over("policy", amount.abs())
    rows = rows.with_columns(_unsigned=unsigned, _amount=amount)
    table.warn(
        rows,
        pl.col("_unsigned"),
        "policy {policy} has a return of {_amount:,.10g} with no minus sign, which is read as "
        "returned",
        "Write return premium with a minus sign.",
    )
    return _taken_back(rows, pl.col("_unsigned"), amounts).drop("_unsigned", "_amount")


def _taken_back(rows: pl.DataFrame, when: pl.Expr, amounts: list[str]) -> pl.DataFrame:
    return rows.with_columns(
        pl.when(when).then(-pl.col(name).abs()).otherwise(name).alias(name) for name in amounts
    )
