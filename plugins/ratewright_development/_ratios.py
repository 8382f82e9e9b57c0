"""A triangle's link ratios, and which of them count toward an average."""

from __future__ import annotations

import re
from typing import Any

import attrs
import numpy as np
import polars as pl

from ratewright import (
    DAY,
    Exhibit,
    InputError,
    Periods,
    Table,
    Triangle,
    closing_date,
    located,
    note,
    positions,
)

_PERIOD = re.compile(r"([A-Z]Y ?)?\d{4}([ -]?[HQ]\d)?|Q\d[ -]?\d{4}", re.IGNORECASE)


@attrs.frozen(eq=False)
class Ratios:
    """Each pair of known cells at neighbouring ages, indexed like the triangle by the earlier."""

    triangle: Triangle
    paired: Any

    @classmethod
    def of(cls, triangle: Triangle) -> Ratios:
        known = ~np.isnan(triangle.values)
        has_next = triangle.next_index[:, None, :] >= 0
        return cls(triangle, known & has_next & _at_next_age(triangle, known))

    @property
    def values(self) -> Any:
        with np.errstate(all="ignore"):
            return _at_next_age(self.triangle, self.triangle.values) / self.triangle.values

    def without(self, exclusions: Table) -> Any:
        """Which ratios remain once each row has struck out those that fit all its filled cells."""
        triangle = self.triangle
        kinds = dict.fromkeys((*triangle.by, "origin", "valuation"), "text??")
        rows = exclusions.with_by(()).typed(**kinds, age="age??")
        self._refuse_misnamed_segments(exclusions)
        segment, origin, age = np.nonzero(self.paired)
        months = triangle.first_months[origin] + triangle.ages[triangle.next_index[segment, age]]
        ends = (months - 1970 * 12).astype("datetime64[M]").astype("datetime64[D]") - DAY
        ratios = triangle.keys_at(segment, origin, age)
        kept = self.paired.copy()
        for row in rows.iter_slices(1):
            keys = [key for key in (*triangle.by, "origin", "age") if row[key][0] is not None]
            hit = positions(ratios, row.select(keys)) == 0 if keys else np.ones(len(ends), bool)
            if (valuation := row["valuation"][0]) is not None:
                with located(exclusions.place(row[Table.ROW][0])):
                    hit &= self._valued_in(valuation, ends, segment)
            if not (keys or valuation) or not hit.any():
                fix = (
                    "Name a ratio by origin and the age it starts from, or by its later valuation."
                )
                raise InputError(
                    "it matches no link ratio", where=exclusions.place(row[Table.ROW][0]), fix=fix
                )
            kept[segment[hit], origin[hit], age[hit]] = False
        return kept

    def _valued_in(self, text: str, ends: Any, segment: Any) -> Any:
        """Which ratios end on the date, or within the period, that the text names."""
        last = np.datetime64(closing_date(text))
        if not _PERIOD.fullmatch(text):
            return ends == last
        period = Periods.of([text])
        within = (period.starts[0] <= ends) & (ends <= last)
        count = np.zeros(segment.max(initial=0) + 1, dtype=int)
        for day in np.unique(ends[within]):
            count[np.unique(segment[ends == day])] += 1
        if count.max() <= 1:
            return within
        # A year names its one valuation by the date. Several make up one of the origins' own years.
        period = period.with_year_end(self.triangle.calendar.year_end)
        note(f"exclude: {text} has several valuations, and the ratios to each are left out.")
        fiscal = (period.starts[0] <= ends) & (ends < period.ends[0])
        return np.where(count[segment] > 1, fiscal, within)

    def _refuse_misnamed_segments(self, exclusions: Table) -> None:
        """A segment's column under another name would strike the ratio out of every segment."""
        for key in (key for key in self.triangle.by if not exclusions.has(key)):
            labels = set(self.triangle.segments[key].cast(pl.String).str.to_lowercase())
            for header, cells in exclusions.frame.lazy().collect().to_dict().items():
                named = set(cells.cast(pl.String).str.to_lowercase().drop_nulls())
                if header in exclusions.columns and any(
                    not each.isdigit() for each in named & labels
                ):
                    cause = f"its column '{header}' has the labels of {key}"
                    raise InputError(cause, where=exclusions.name, fix=f"Rename it {key}.")

    def defined(self, used: Any, positive: bool) -> Any:
        ratio = self.values
        undefined = used & ~(np.isfinite(ratio) & ((ratio > 0) | (not positive)))
        if undefined.any():
            keys = self.triangle.keys_at(*np.nonzero(undefined)).head(1)
            first = ", ".join(f"{key} {value}" for key, value in keys.row(0, named=True).items())
            note(
                f"{undefined.sum():,} undefined link ratio(s) are left out of the average; "
                f"first, {first}."
            )
        return used & ~undefined

    def trimmed(self, used: Any) -> Any:
        """Drop the highest and the lowest of three or more. Of equals, the newer is higher."""
        ratio = np.nan_to_num(self.values, nan=1.0, posinf=1e300, neginf=-1e300)
        rank = np.where(used, ratio, np.inf).argsort(axis=1, kind="stable").argsort(axis=1)
        count = used.sum(axis=1, keepdims=True)
        return used & ((count <= 2) | ((rank > 0) & (rank < count - 1)))

    def exhibit(self, used: Any) -> Exhibit:
        triangle = self.triangle
        segment, origin, age = triangle.where(self.paired)
        cells, keys = triangle.as_figures(), (*triangle.by, "origin", "age")
        column = segment * len(triangle.ages) + age
        pattern_row = (triangle.on_grid.cumsum() - 1).take(column)
        rows = triangle.keys_at(segment, origin, age)
        ahead = triangle.positions(segment, origin, triangle.next_index.take(column))
        flags = used[self.paired].astype(np.int8)
        return (
            Exhibit(
                f"Link ratios of {triangle.name.replace('_', ' ')}",
                rows,
                keys,
                by=triangle.by,
                across="age",
            )
            .pick(
                "earlier",
                cells,
                triangle.positions(segment, origin, age),
                "At the age",
                shown=False,
            )
            .pick("later", cells, ahead, "At the next age", shown=False)
            .formula("ratio", "later / earlier", "Link ratio", "factor")
            .value("used", flags, "Used (1) or not (0)", shown=not flags.all())
            .value("pattern_row", pattern_row, "Its row of the pattern, from 0", shown=False)
        )


def _at_next_age(triangle: Triangle, cells: Any) -> Any:
    following = triangle.next_index[:, None, :]
    if (following == following[:1]).all():
        return cells.take(following[0, 0], axis=2)
    return np.take_along_axis(cells, following, axis=2)


def chained(ratios: Triangle) -> Triangle:
    """A triangle that starts from one and has these link ratios."""
    step = int(np.diff(ratios.ages).min()) if len(ratios.ages) > 1 else ratios.calendar.months
    known = ~np.isnan(ratios.values)
    if (np.diff(known.astype(int), axis=2, prepend=0).clip(0).sum(axis=2) > 1).any():
        raise InputError("an origin's link ratios have a gap", where="ratios")
    grown = np.where(known, ratios.values, 1.0).cumprod(axis=2)
    values = np.concatenate([np.ones_like(grown[:, :, :1]), grown], axis=2)
    touched = np.pad(known, ((0, 0), (0, 0), (1, 0))) | np.pad(known, ((0, 0), (0, 0), (0, 1)))
    return Triangle(
        name=f"one unit by {ratios.name}",
        segments=ratios.segments,
        calendar=ratios.calendar,
        first_months=ratios.first_months,
        ages=np.append(ratios.ages, ratios.ages[-1] + step),
        values=np.where(touched, values, np.nan),
        present=ratios.present,
        on_grid=touched.any(axis=1),
        valuation_months=ratios.valuation_months + step,
        notes=ratios.notes,
    )
