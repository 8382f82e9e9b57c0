"""The term of a policy whose record gives none: one for all, or one for each kind of policy."""

from __future__ import annotations

import functools

import attrs
import polars as pl

from ratewright import Exhibit, Figures, InputError, Keyed, Table, in_order, note, positions


@attrs.frozen(eq=False)
class UsualTerms:
    """The `months` of each of some `kinds` of policy. With no kinds, there is one term for all."""

    kinds: pl.DataFrame
    months: pl.Series

    @classmethod
    def of(cls, term_months: Keyed | None, policies: Table) -> UsualTerms | None:
        """The terms may be keyed by the segments, or by any other column of the policies."""
        if term_months is None:
            return None
        if policies.has("expiration"):
            note(f"term_months is not used, since {policies.name} has each policy's expiration.")
            return None
        terms = Figures.of(term_months, "term_months")
        if (terms.values % 1 != 0).any():
            fix = "Round it, or give each policy its expiration."
            raise InputError("it is not in whole months", where="term_months", fix=fix)
        if not terms.keys and terms.provenance is None:
            return cls(pl.DataFrame(), terms.values.cast(pl.Int64))
        keys = list(dict.fromkeys([*policies.by, *filter(policies.has, terms.keys)]))
        kinds, sheet = pl.DataFrame(), Exhibit.single("Terms")
        if keys:
            (kinds,) = policies.summed(functools.partial(_distinct, keys))
            kinds = in_order(kinds, keys)
            sheet = Exhibit("Terms", kinds, keys, by=keys)
        found = sheet.take("_months", terms, missing="unknown").rows["_months"]
        return cls(kinds, found.cast(pl.Int64))

    def shown(self) -> dict[str, Exhibit]:
        """The part `terms`, if they differ by kind."""
        if self.months.n_unique() < 2:
            return {}
        sheet = Exhibit("Terms", self.kinds, self.kinds.columns)
        return {"terms": sheet.value("term_months", self.months, "Term in months", optional=True)}

    def of_rows(self, table: Table) -> pl.Expr:
        """The term of each of the table's rows, unknown where none is given."""
        if not self.kinds.columns:
            return pl.lit(self.months[0], pl.Int64)
        rows = table.with_by(self.kinds.columns).typed()
        return pl.lit(self.months.gather(positions(rows, self.kinds)))


def _distinct(keys: list[str], part: Table) -> list[pl.DataFrame]:
    return [part.with_by(keys).typed().select(keys).unique()]
