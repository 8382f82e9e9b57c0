"""Tables that give a figure for each variable and level: current relativities, and losses."""

from __future__ import annotations

import re
from collections.abc import Iterable, Sequence

import polars as pl

from ratewright import Exhibit, Figures, InputError, Table, describe, note, positions, some, warn
from ratewright_classification._cells import AMOUNTS


def with_current(sheet: Exhibit, table: Table) -> Exhibit:
    figures = _by_level(sheet, table, ("current", "relativity", "factor"))
    sheet = _taken(sheet, "current", figures, table)
    sheet.refuse(pl.col("current") <= 0, "the current relativity is not above zero")
    strays = _strays(sheet, figures).frame
    if "variable" in strays.columns:
        is_ours = pl.col("variable").is_in(sheet.rows["variable"].implode())
        others = strays.filter(~is_ours)["variable"].unique(maintain_order=True)
        strays = strays.filter(is_ours)
        if len(others):
            note(f"current: {some(others)} is not among the variables, and is not used.")
    if strays.height:
        note(f"current: {_named(strays, figures.keys)} has no experience, and gets no relativity.")
    if lacking := without(sheet, "current"):
        note(f"current has nothing for {some(lacking)}, which counts as not rated on at present.")
    return sheet


def with_losses(sheet: Exhibit, table: Table) -> Exhibit:
    figures = _by_level(sheet, table, ("losses",))
    for key in sheet.by:
        if key not in figures.keys and sheet.rows[key].n_unique() > 1:
            cause = f"the same losses would count in every {key}"
            raise InputError(cause, where=table.name, fix=f"Add a column {key}.")
    strays = _strays(sheet, figures)
    strays = strays.filter(strays.values != 0)
    if strays.frame.height:
        warn(
            f"losses: {strays.values.sum():,.10g} belongs to no level of the experience, and is "
            f"left out ({_named(strays.frame, strays.keys)}). Correct its keys, or remove it."
        )
    return _taken(sheet, "losses", figures, table)


def without(sheet: Exhibit, name: str) -> list[str]:
    """The variables for which a column has no figures."""
    variables = sheet.rows.filter(pl.col(name).is_null())["variable"]
    return variables.unique(maintain_order=True).to_list()


def variables_of(table: Table, among: Iterable[str]) -> dict[str, str]:
    """Each variable that a table names and that is `among` these, with its spelling there.

    A variable is a column's name, so its case and spacing matter no more than a header's do.
    """
    if not table.has("variable"):
        return {}
    known = {_plain(name): name for name in among}
    labels = table.with_by(()).typed(variable="text")["variable"].unique(maintain_order=True)
    return {label: known[_plain(label)] for label in labels if _plain(label) in known}


def _plain(name: str) -> str:
    return re.sub(r"[\W_]+", "", name.lower())


def _by_level(sheet: Exhibit, table: Table, columns: Sequence[str]) -> Figures:
    keys = [key for key in (*sheet.by, "variable") if table.has(key)] + ["level"]
    if "variable" not in keys and sheet.rows["variable"].n_unique() > 1:
        raise InputError(
            "it does not say which variable each level is of",
            where=table.name,
            fix="Add a column variable.",
        )
    figures = Figures.from_table(table, _figures_column(table, columns, keys), keys)
    figures = figures.with_keys(level=pl.col("level").cast(pl.String))
    if "variable" not in keys:
        return figures
    spellings = variables_of(table, sheet.rows["variable"].unique(maintain_order=True))
    figures = figures.with_keys(variable=pl.col("variable").cast(pl.String).replace(spellings))
    twice = figures.frame.filter(pl.struct(figures.keys).is_duplicated())
    if twice.height:
        raise InputError(f"{_named(twice, figures.keys)} is given more than once", where=table.name)
    return figures


def _figures_column(table: Table, columns: Sequence[str], keys: Sequence[str]) -> str:
    """The first of `columns` that the table has, or else its last."""
    found = [name for name in columns if table.has(name)]
    if len(found) > 1:
        note(f"{table.name}: {columns[0]} is read from '{found[0]}', and not from '{found[1]}'.")
    if found:
        return table.column(found[0])
    headers = {table.column(key) for key in keys}
    others = [header for header in table.columns if header not in headers]
    if not others:
        raise InputError("it has no figures", where=table.name, fix=f"Add a column {columns[0]}.")
    if len(others) > 1 or _plain(others[0]) in map(_plain, AMOUNTS):
        warn(
            f"{table.name} has no column {columns[0]}, so '{others[-1]}' is read as that. "
            f"Name the right column {columns[0]}."
        )
    return others[-1]


def _taken(sheet: Exhibit, name: str, figures: Figures, table: Table) -> Exhibit:
    """A variable may be left out whole, but none in part."""
    sheet = sheet.take(
        name,
        figures,
        name.capitalize(),
        "factor" if name == "current" else "amount",
        missing="unknown",
    )
    given = pl.col(name).count()
    lacking = pl.col(name).is_null() & ((given.over("variable") > 0) | (given == 0))
    fix = "Add it."
    if sheet.rows[name].count() == 0:
        fix = "Add it, or if the table is of another variable, name that one in variables too."
    return sheet.refuse(lacking, f"{table.name} has no figure for this level", fix)


def _strays(sheet: Exhibit, figures: Figures) -> Figures:
    rows = sheet.rows.select(figures.keys).unique()
    return figures.filter(pl.Series(positions(figures.frame, rows) < 0))


def _named(rows: pl.DataFrame, keys: Sequence[str]) -> str:
    labels = rows.select(keys).unique(maintain_order=True)
    return some(map(describe, labels.iter_rows(named=True)), 3)
