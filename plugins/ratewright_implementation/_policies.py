"""What a change of rates does to each policyholder."""

from __future__ import annotations

import itertools
from collections.abc import Sequence

import numpy as np
import polars as pl

from ratewright import Exhibit, Field, Figures, InputError, Keyed, Table, in_order, some, warn

POLICY = {
    "policy": Field("key", "The policy's number, to find any that has several rows."),
    "effective": Field("date", "The start of its term, which tells its renewals apart."),
}


def warn_of_split_policies(table: Table, treated: str) -> None:
    """A bound on a policy's premium is not the same as that bound on each of its risks."""
    if not table.has("policy"):
        return
    rows = table.typed(policy="key?", effective="key??").drop_nulls("policy")
    split = rows.filter(pl.struct(*table.by, "policy", "effective").is_duplicated())
    if split.height:
        warn(
            f"{table.name}: policy {some(split['policy'].unique(maintain_order=True))} has several "
            f"rows, and each is {treated} on its own. Add them up first."
        )


def keys_for(table: Table, *bounds: Keyed | None) -> dict[str, str]:
    """The columns of the policies by which these bounds vary, as `Table.typed` takes them."""
    keys = [key for each in bounds if isinstance(each, Figures) for key in each.keys]
    return {key: "key" for key in keys if table.has(key)}


def changes_by_band(
    table: Table,
    cap: Keyed | None,
    floor: Keyed | None,
    bands: Sequence[float],
    classes: Sequence[str],
) -> Exhibit:
    """Each policy's change within the caps, counted by band and by each of the `classes`."""
    rows = table.typed(
        charged_premium="number",
        premium="number",
        **keys_for(table, cap, floor) | dict.fromkeys(classes, "text"),
    )
    if rows.is_empty():
        raise InputError("there are no policies", where=table.name)
    if cap is not None or floor is not None:
        warn_of_split_policies(table, "capped")
    table.refuse(rows, pl.col("charged_premium") <= 0, "the current premium is not above zero")
    book = Exhibit("Policies", rows, table.by, by=table.by).take_all(cap=cap, floor=floor)
    if "cap" in book and "floor" in book:
        book.refuse(pl.col("floor") > pl.col("cap"), "the floor is above the cap")
    change = pl.col("premium") / pl.col("charged_premium") - 1
    change = change.clip(*(name if name in book else None for name in ("floor", "cap")))
    edges = sorted(set(bands))
    if min(map(abs, filter(None, edges)), default=0) >= 1:
        warn("bands are read as changes of 100% or more. For 5 percent write 5% or 0.05.")
    names = (
        [
            f"up to {edges[0]:+.1%}",
            *(f"{low:+.1%} to {high:+.1%}" for low, high in itertools.pairwise(edges)),
            f"over {edges[-1]:+.1%}",
        ]
        if edges
        else ["all"]
    )
    rows = book.rows.with_columns(_change=change)
    band = np.searchsorted(edges, rows["_change"].round(12).to_numpy())
    rows = rows.with_columns(
        _band=band,
        band=pl.Series(names).gather(band),
        capped=pl.col("charged_premium") * (1 + pl.col("_change")),
    )

    def counted(title: str, key: str, order: str) -> Exhibit:
        keys = tuple(dict.fromkeys([*table.by, key]))
        sums = rows.group_by(*keys, _order=order).agg(
            pl.sum("charged_premium", "premium", "capped"),
            policies=pl.len(),
            least=pl.min("_change"),
            most=pl.max("_change"),
        )
        sheet = Exhibit(title, in_order(sums, [*table.by, "_order"]), keys, by=table.by).value(
            "policies", pl.col("policies")
        )
        amounts = {"charged_premium": "Current premium", "premium": "Proposed premium"} | (
            {"capped": "After caps"} if "cap" in book or "floor" in book else {}
        )
        for name, label in amounts.items():
            sheet = sheet.value(name, pl.col(name), label, "amount")
        text = f"{list(amounts)[-1]} / charged_premium - 1"
        sheet = sheet.value("least", pl.col("least"), "Least change", "change").value(
            "most", pl.col("most"), "Greatest change", "change"
        )
        return sheet.formula("change", text, "Average change", "change").total(
            "policies", *amounts, change=text
        )

    by_class = {
        f"by_{name}": counted(f"Policyholders' changes by {name}", name, name) for name in classes
    }
    return counted("Policyholders' changes by band", "band", "_band").with_parts(**by_class)
