"""What the headers of a claim file say of it, and the columns that say what a row is."""

from __future__ import annotations

import re

import polars as pl

from ratewright import Field, Table

PAYMENTS = (
    "payment",
    "payments",
    "payment_amount",
    "paid_loss",
    "paid_losses",
    "total_payment",
)
RESERVES = ("reserve", "outstanding_reserve", "os_reserve", "case_os")
INCURRED = ("incurred", "incurred_loss", "total_incurred", "case_incurred")
RECOVERIES = ("recovery", "recovered", "salvage_and_subrogation", "salvage_subrogation")


def _to_date(*names: str) -> tuple[str, ...]:
    forms = ("{}_to_date", "total_{}_to_date", "cumulative_{}", "{}_itd", "itd_{}")
    return tuple(form.format(name) for name in names for form in forms)


TO_DATE = {
    "paid": _to_date("paid", "paid_loss"),
    "reported": _to_date("incurred", "reported"),
    "recoveries": _to_date("recoveries", "recovered"),
}
# These are read only where no column has a plainer name.
LAST_RESORTS = {
    "paid": ("total_paid",),
    "case": ("total_reserve", "total_outstanding", "reserve_balance", "current_reserve"),
    "reported": (),
    "recoveries": ("total_recoveries", "total_recovered"),
}
RESERVE_CHANGES = ("reserve_change", "case_change", "change_in_reserve", "reserve_movement")
_PLAIN = {"paid": PAYMENTS, "case": RESERVES, "reported": INCURRED, "recoveries": RECOVERIES}

_OF_A_RESERVE = (
    r"(claimant|clmt|coverage|cov|cvg|feature|sub ?claim|(claim )?suffix)"
    r"( (id|no|num|nbr|number|code|cd|type|name|seq))?"
    r"|(reserve|cost) (type|category|line)|exposure (id|no|number)"
)
_VOID = r"(?i)^(void(ed)?|deleted|cancell?ed|stop(ped)?( pay(ment)?)?|duplicate|(\w+ )?in error)$"
_RESERVE = r"(?i)reserve|^(res|rsv|case|o/?s)\b"
_RECOVERY = r"(?i)recover|salvage|subro|^(rec|recov|sal)$"
_PAYMENT = r"(?i)payment|paid|^(pay|pmt|pymt|pd|check|cheque)\b"
_FALL = r"(?i)decreas|reduc|releas|take.?down"


def words(header: str) -> str:
    return " ".join(re.findall(r"[^\W_]+", re.sub(r"(?<=[a-z])(?=[A-Z])", " ", header).lower()))


def with_amounts(table: Table, paid_to_date: bool, case_changes: bool | None) -> Table:
    """The table that finds, of two columns for one amount, the kind that the choices ask for."""

    def finding(name: str, *others: str) -> Table:
        return table.with_other_names({name: Field("number", "", also=(name, *others))})

    for name, plain in _PLAIN.items():
        other = RESERVE_CHANGES if name == "case" else TO_DATE[name]
        tiers = [plain, LAST_RESORTS[name]]
        asked = case_changes if name == "case" else paid_to_date
        tiers.insert(0 if asked else 2, other)
        table = next((each for tier in tiers if (each := finding(name, *tier)).has(name)), table)
    return table


def has_one_amount(table: Table) -> bool:
    """Whether each row has an `amount`, and a `type` that says of what."""
    named = any(map(table.has, ("paid", "case", "reported")))
    return not named and table.has("amount") and table.has("type")


def reserve_columns(table: Table) -> tuple[str, ...]:
    """The columns that tell apart the reserves of one claim."""
    return tuple(each for each in table.columns if re.fullmatch(_OF_A_RESERVE, words(each)))


def labels(table: Table, header: str) -> pl.Series:
    return table.with_by(()).typed(**{header: "text?"})[header]


def split(table: Table, rows: pl.DataFrame) -> pl.DataFrame:
    """Each `amount` in the column of its `type`."""
    kind, amount = pl.col("type"), pl.col("amount")
    reserve, recovery = kind.str.contains(_RESERVE), kind.str.contains(_RECOVERY)
    payment = kind.str.contains(_PAYMENT) & ~recovery
    table.refuse(
        rows,
        (pl.sum_horizontal(reserve, recovery, payment) != 1) & (amount != 0),
        "'{type}' does not say whether the amount is a payment, a case reserve or a recovery",
        "Write payment, reserve or recovery, or map the words with a group in a prepare step.",
    )
    table.warn(
        rows,
        payment & kind.str.contains("(?i)void|revers|stop|cancel|refund") & (amount > 0),
        "the '{type}' of {amount:,.2f} is added to the payments",
        "If it takes one back, give it a minus sign.",
    )
    change = pl.when(kind.str.contains(_FALL)).then(-amount.abs()).otherwise(amount)
    return rows.with_columns(
        paid=pl.when(payment).then(amount),
        case=pl.when(reserve).then(change),
        recoveries=pl.when(recovery).then(amount),
    )


def warn_of_other_types(table: Table, rows: pl.DataFrame) -> None:
    """Of a file's only amount, read as `paid`, some rows may say that they are no payments."""
    for header in table.columns:
        if header in table.by or not re.fullmatch(
            r"((transaction|trans|txn|tran|payment|entry) )?(type|kind|code)|transaction|action",
            words(header),
        ):
            continue
        kind, paid = pl.col("_kind"), pl.col("paid")
        table.warn(
            rows.with_columns(_kind=labels(table, header)),
            (kind.str.contains(_RESERVE) & (paid != 0))
            | (kind.str.contains(_RECOVERY) & (paid > 0)),
            "the '{_kind}' of {paid:,.2f} is added to the payments",
            "To read each row by its type, set "
            f'columns = {{ amount = "{table.column("paid")}", type = "{header}" }}.',
        )


def warn_of_voids(table: Table, rows: pl.DataFrame, amounts: list[str]) -> None:
    """A void row may be an entry to ignore, or the reversal of another. Only a sign settles it."""
    for header in table.columns:
        is_flag = re.fullmatch(
            r"(is )?(void|voided|deleted)( flag| ind| indicator)?", words(header)
        )
        if header in table.by or not (is_flag or words(header).endswith("status")):
            continue
        marks = labels(table, header)
        distinct = marks.unique().drop_nulls()
        voids = distinct.filter(
            distinct.str.contains(r"(?i)^(y|yes|true|1)$" if is_flag else _VOID)
        )
        if voids.is_empty():
            continue
        void = rows.with_columns(_mark=marks).filter(pl.col("_mark").is_in(voids.implode()))
        left = (
            pl.col(name).sum().over("claim") if "claim" in rows.columns else pl.col(name)
            for name in amounts
        )
        void = void.filter(pl.any_horizontal(each > 0.005 for each in left))
        if void.height:
            keep = f"`{header}` != '{void['_mark'][0]}'"
            table.warn(
                void,
                pl.lit(True),
                "the row is marked '{_mark}' as void, and its amounts are counted"
                if is_flag
                else "the row is '{_mark}', and its amounts are counted",
                f'Leave such rows out with a prepare step, {{ keep = "{keep}", blank = "keep" }}, '
                "or give a reversal its minus sign.",
            )
