"""Headers that are taken for a column only when it has none of its more usual ones."""

from __future__ import annotations

from collections.abc import Sequence

import polars as pl

from ratewright import InputError, Table

FURTHER = {
    "effective": ("period_start", "period_start_date"),
    "expiration": ("period_end", "period_end_date"),
    "premium": (
        *(f"{word}_written_premium" for word in ("gross", "net", "direct", "total")),
        *(f"{word}_premium" for word in ("gross", "net", "direct", "total", "policy", "charged")),
        *(
            f"{word}_premium"
            for word in ("annual", "annualized", "annualised", "term", "full_term")
        ),
        *("gwp", "nwp", "dwp"),
    ),
}


def settled(table: Table) -> Table:
    """The table, which takes a further name only if it has no usual one and no other such."""
    names = dict(table.other_names)
    for name, further in FURTHER.items():
        if not set(further) <= set(names.get(name, ())):
            continue
        usual = [each for each in names[name] if each not in further]
        if _finds(table.columns, name, usual):
            names[name] = usual
            continue
        found = [header for header in table.columns if _finds([header], name, names[name])]
        if len(found) > 1:
            raise InputError(
                f"both '{found[0]}' and '{found[1]}' could be the column '{name}'",
                where=table.name,
                fix=f'Say which, as with columns = {{ {name} = "{found[0]}" }} '
                f'(--column "{name}={found[0]}").',
            )
    return table.with_other_names(names)


def _finds(headers: list[str], name: str, others: Sequence[str]) -> bool:
    bare = Table(pl.DataFrame(schema=dict.fromkeys(headers, pl.String)))
    try:
        return bare.with_other_names({name: others}).has(name)
    except InputError:
        return True  # Two usual ones, which the table itself refuses with its name.


def own_header(table: Table, name: str) -> str:
    """The header in the user's file, also where `columns` gave it our name; or else nothing."""
    return table.own_headers.get(name, table.column(name)) if table.has(name) else ""
