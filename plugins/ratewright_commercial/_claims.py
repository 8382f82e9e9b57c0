"""One risk's claims, listed."""

from __future__ import annotations

import polars as pl

from ratewright import Exhibit, Figures, Table


def listed(claims: Table | Figures, **optional: str) -> Exhibit:
    """A numbered row for each claim, with its `amount` and any of the optional columns."""
    if isinstance(claims, Figures):
        claims = Table(
            claims.table.select(*claims.by, amount=claims.values), claims.name, claims.by
        )
    claims = claims.with_by([key for key in claims.by if key != "claim"])
    rows = claims.typed(amount="number", **{name: f"{kind}??" for name, kind in optional.items()})
    claims.refuse(rows, pl.col("amount") < 0, "the amount is negative")
    sheet = Exhibit(
        "Claims", rows.with_row_index("claim", offset=1), (*claims.by, "claim"), by=claims.by
    )
    return sheet.given("amount")


def with_total(sheet: Exhibit, name: str, claims: Exhibit, label: str) -> Exhibit:
    """Add the sum of a column of the claims; a risk with none has zero."""
    sheet = sheet.gather(f"{name}_sum", claims[name], f"{label}, summed", shown=False)
    return sheet.formula(name, f"first_known({name}_sum, 0)", label)


def segments(title: str, *figures: Figures | float | None) -> Exhibit:
    """An exhibit with a row for each risk that any of the figures tells apart."""
    return Exhibit.over(title, *figures).by_segment(title)
