"""A declared column of an exhibit, and its link to where its figures came from."""

from __future__ import annotations

from typing import Literal

import attrs
import polars as pl

from ratewright._exhibits.figures import Figures, Keyed
from ratewright._exhibits.formula import Formula
from ratewright._exhibits.keying import AT, TARGET

Format = Literal["amount", "factor", "percent", "change", "number", "whole", "date", "text"]
"""How a column is shown. A `change` is a percentage with its sign."""
Aggregate = Literal["sum", "mean", "product", "lowest", "highest"]
Input = Keyed | None | tuple[Keyed | None, str] | tuple[Keyed | None, str, str]


@attrs.frozen(eq=False)
class Link:
    """Where a column's figures come from: `pairs` has the row here and the row there."""

    figures: Figures
    pairs: pl.DataFrame
    aggregate: Aggregate | None = None

    @property
    def sparse(self) -> bool:
        """Whether a row with no figure there is zero."""
        return self.figures.account is not None and self.figures.account.sparse

    def rows(self) -> dict[int, list[int]]:
        """For each row here, the rows there."""
        return dict(self.pairs.group_by(TARGET, maintain_order=True).agg(AT).iter_rows())


@attrs.frozen(eq=False)
class Column:
    """One declared column.

    Its `kind` is `input` (data or a choice), `taken` (from another exhibit), `formula`, or
    `value` (worked out in a way that no cell formula shows; the note says how). `keys` are those
    that it varies by. A column that is not `shown` is still in the table and in formulas. An
    `optional` one does not apply to every row, so its gaps are left blank and not marked unknown.
    """

    name: str
    label: str
    format: Format
    kind: Literal["input", "taken", "formula", "value"]
    keys: tuple[str, ...]
    note: str = ""
    formula: Formula | None = None
    link: Link | None = None
    shown: bool = True
    optional: bool = False


def heading(name: str) -> str:
    words = " ".join(
        w.upper() if w in ("ibnr", "alae", "ulae", "lae") else w for w in name.split("_")
    )
    return words[:1].upper() + words[1:]


def format_of(cells: pl.Series) -> Format:
    if cells.dtype.is_integer():
        return "whole"
    if cells.dtype.is_numeric() or cells.dtype == pl.Null:
        return "number"
    return "date" if cells.dtype == pl.Date else "text"
