"""Listed claims, and how they and other amounts are put to the risks that are rated."""

from __future__ import annotations

from collections.abc import Sequence

import polars as pl

from ratewright import (
    Exhibit,
    Field,
    Figures,
    InputError,
    Table,
    describe,
    note,
    positions,
    some,
    warn,
)

# Any key at all, with the labels of a mapping read as periods where they are.
ANY = ("period", "*")
AMOUNT = {"amount": Field("number", "The claim's paid and reserved losses, before any limit.")}
ABOUT = {
    "claim": Field("key", "The claim's number, to find any that is listed twice."),
    "period": Field("key", "The claim's year, to find any outside the experience period."),
    "accident_date": Field("date", "The date of the accident, which serves if there is no year."),
}
_TIME = ("origin", "period")
_UNNAMED = ("key", "row")
_RISKS = ("risk", "insured", "account", "employer", "policyholder")


def listed(claims: Table | Figures, risks: Exhibit, base: Figures, *optional: str) -> Exhibit:
    """A numbered row for each claim of the `risks`, with its `amount` and any optional columns.

    `base` is the premium, payroll or cost against which the claims are set.
    """
    table = _as_table(claims)
    keys = [key for key in risks.keys if key not in _UNNAMED and table.has(key)]
    others = [key for key in table.by if key not in (*keys, "claim", "origin", "period")]
    table = table.with_by([*keys, *others])
    kinds = dict.fromkeys(optional, "number??") | {"claim": "key??"}
    rows = table.typed(amount="number", **{n: k for n, k in kinds.items() if n not in table.by})
    table.refuse(rows, pl.col("amount") < 0, "the amount is negative")
    if table.has("period") and not set(keys) & set(_TIME):
        rows = rows.with_columns(period=table.typed(period="key?")["period"])
        _warn_of_other_years(rows, base)
    elif table.has("accident_date") and not set(keys) & set(_TIME):
        _warn_of_other_dates(table, rows, base)
    for name in optional:
        if rows[name].count() and rows[name].has_nulls():
            note(f"{table.name}: a blank {name} is read as zero.")
    _warn_of_repeats(table, rows)
    rows = _of_risks(rows, risks, keys)
    if rows.height:
        warn_if_shared("claims", keys, base, risks.keys)
    for key in others:
        if key not in base.keys and rows[key].n_unique() > 1:
            warn(
                f"The claims of every {key} are added together, since {base.name} is not given "
                f"by {key}. Give it so, or take {key} out of by."
            )
    rows = rows.drop("claim").with_row_index("claim", offset=1)
    # With the year as a key, a limit or a split point may differ by year.
    is_dated = "period" in rows.columns and "period" not in keys and not rows["period"].has_nulls()
    inner = ("period", "claim") if is_dated else ("claim",)
    return Exhibit("Claims", rows, (*table.by, *inner), by=table.by).given("amount")


def _as_table(claims: Table | Figures) -> Table:
    if isinstance(claims, Table):
        return claims
    rows = claims.table.select(*claims.keys, amount=claims.values)
    return Table(rows, claims.name, claims.by)


def _warn_of_repeats(table: Table, rows: pl.DataFrame) -> None:
    is_repeated = pl.struct(*table.by, "claim").is_duplicated() & pl.col("claim").is_not_null()
    repeated = rows.filter(is_repeated)["claim"].unique(maintain_order=True)
    if len(repeated):
        warn(
            f"{table.name}: claim {some(repeated)} has several rows, and each counts as a claim. "
            "Give each claim one row, with its latest total."
        )


def _warn_of_other_years(rows: pl.DataFrame, base: Figures) -> None:
    if base.time_key is None:
        return
    years, ours = base.frame[base.time_key].cast(pl.String), pl.col("period").cast(pl.String)
    if not years.str.contains(r"^\d{4}$").all():
        return
    outside = rows.filter(ours.str.contains(r"^\d{4}$"), ~ours.is_in(years.implode()))
    if outside.height:
        warn(
            f"claims: {outside['amount'].sum():,.10g} is counted for "
            f"{some(outside['period'].unique().sort())}, which {base.name} does not cover. Remove "
            f"those claims, or give {base.name} for their years."
        )


def _warn_of_other_dates(table: Table, rows: pl.DataFrame, base: Figures) -> None:
    calendar = base.calendar
    if base.time_key is None or calendar is None or calendar.naming == "numbers":
        return
    try:
        dates = table.typed(accident_date="date?")["accident_date"]
    except InputError:
        # No figure rests on the dates, so those that cannot be read stop nothing.
        note(f"{table.name}: accident_date cannot be read, and so is not checked.")
        return
    dated = rows.select("amount", date=dates).drop_nulls("date")
    if dated.is_empty():
        return
    periods = base.frame[base.time_key].cast(pl.String).implode()
    first = calendar.first_month(dated["date"].to_numpy())
    # A policy's accidents may come up to a year after the period in which it was written.
    lags = range(0, 13, calendar.months) if _is_by_policy_period(base) else [0]
    within = [calendar.labels(first - lag).cast(pl.String).is_in(periods) for lag in lags]
    outside = dated.filter(~pl.any_horizontal(within))
    if outside.height:
        warn(
            f"claims: {outside['amount'].sum():,.10g} is counted for accidents on "
            f"{some(outside['date'].unique().sort())}, which {base.name} does not cover. Remove "
            "those claims; or, if the years are policy years, give each claim's in a column year."
        )


def _is_by_policy_period(base: Figures) -> bool:
    if base.calendar is not None and base.calendar.basis == "policy":
        return True
    return base.provenance is not None and base.provenance.table.has("policy_year")


def by_claims_years(base: Figures, claims: Table | Figures) -> Figures:
    """A mapping of several years, under the key by which the claims give theirs."""
    if base.time_key != "key" or base.frame.height == 1:
        return base
    table = _as_table(claims)
    for key in ("period", "origin"):
        if table.has(key):
            return base.with_keys("key", **{key: pl.col("key")})
    return base


def _of_risks(rows: pl.DataFrame, risks: Exhibit, keys: Sequence[str]) -> pl.DataFrame:
    if not keys:
        return rows
    is_stray = pl.Series(positions(rows, risks.rows.select(keys).unique()) < 0)
    strays = rows.filter(is_stray)
    if strays.height:
        places = strays.select(keys).unique(maintain_order=True).iter_rows(named=True)
        warn(
            f"claims: {strays['amount'].sum():,.10g} belongs to no risk, and is left out "
            f"({some(map(describe, places))}). Correct its keys, rate that risk, or remove it."
        )
    return rows.filter(~is_stray)


def warn_if_shared(name: str, own: Sequence[str], base: Figures, risks: Sequence[str]) -> None:
    """Amounts that lack a key which tells the risks apart go to every one of them in full."""
    for key in risks:
        is_own = key in own or (key in _TIME and bool(set(own) & set(_TIME)))
        if key in base.keys and not is_own and base.frame[key].n_unique() > 1:
            label = "risk" if key in _UNNAMED else key
            warn(
                f"Every {label} of {base.name} is charged with all of {name}. Give both as "
                f"tables with a column for the {label}, or add up {base.name}."
            )


def warn_if_merged(risks: Exhibit, **amounts: Figures | None) -> None:
    """Years, classes and coverages are meant to be added together, and risks are not."""
    for name, figures in amounts.items():
        if figures is None:
            continue
        for key in figures.keys:
            if (
                key.lower() in _RISKS
                and key not in risks.keys
                and figures.frame[key].n_unique() > 1
            ):
                warn(
                    f"{name}: every {key} is added together and rated as one. Name {key} in by, "
                    "and give each input that column; or add them up first."
                )


def parts_of_a_risk(exposure: Figures, amounts: Figures) -> list[str]:
    """Columns, such as location, that split the exposure but not the amounts set against it.

    Those that are named in `by`, or called as risks are, tell risks apart and are not among them.
    """
    is_mapping = "key" in amounts.keys
    if exposure.provenance is None or (is_mapping and amounts.time_key is None):
        return []
    return [
        key
        for key in exposure.by
        if key not in (*amounts.keys, *exposure.provenance.table.by)
        and key.lower() not in _RISKS
        and (is_mapping or exposure.frame[key].n_unique() > 1)
    ]


def warn_if_repeated(sheet: Exhibit, name: str, called: str) -> None:
    """An amount that has fewer keys than the rows to be added up is counted once for each."""
    inner = [key for key in sheet.keys if key not in (*sheet.by, *sheet.column(name).keys)]
    if inner and sheet.rows.select(inner).n_unique() > 1:
        label = "of the figures beside it" if inner[0] in _UNNAMED else inner[0]
        warn(
            f"{called} is counted in full once for each {label}. Give it with the same keys "
            "as the options that apply to it."
        )


def with_total(sheet: Exhibit, name: str, claims: Exhibit, label: str) -> Exhibit:
    """Add the sum of a column of the claims; a risk with none has zero."""
    claims.refuse(
        pl.col(name).is_null(), "a limit or share that the claim needs is blank", "Fill it in."
    )
    sheet = sheet.gather(f"{name}_sum", claims[name], f"{label}, summed", shown=False)
    return sheet.formula(name, f"first_known({name}_sum, 0)", label)


def segments(title: str, *figures: Figures | float | None) -> Exhibit:
    """An exhibit with a row for each risk that any of the figures tells apart."""
    return Exhibit.over(title, *figures).by_segment(title)
