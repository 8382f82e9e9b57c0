"""Finds each risk's figure in a table of a rate manual."""

from __future__ import annotations

import attrs
import polars as pl

from ratewright import InputError, Table, describe, positions

DATE = "_rated_on"


@attrs.frozen(eq=False)
class Lookup:
    """A table's `value` column, keyed by its other columns.

    `band` names a key whose figures are the lower ends of bands, and `interpolate` one between
    whose figures the value runs in a straight line. With `effective`, the rows of the latest
    date that has come are the table; each segment of the risks has dates of its own. A level
    of the key `optional` may be missing beside the others, and its figure is then zero.
    """

    table: Table
    value: str
    keys: tuple[str, ...]
    band: str | None = None
    interpolate: str | None = None
    optional: str | None = None

    @property
    def scale(self) -> str | None:
        return self.band or self.interpolate

    @property
    def dated(self) -> bool:
        return self.table.has("effective")

    def rows(self) -> pl.DataFrame:
        kinds = {key: "number" if key == self.scale else "key" for key in self.keys}
        rows = self.table.typed(
            **kinds, effective="date" if self.dated else "date??", **{self.value: "number"}
        )
        keys = [*self.keys, *(["effective"] if self.dated else [])]
        self.table.refuse_repeats(rows, keys, "Give each level one row.")
        return rows.rename({self.value: "_figure"})

    def find(self, risks: Table, dates: pl.Series) -> pl.Series:
        """One figure for each risk, as of its date. A level that the table lacks is an error."""
        rows, by, risks = self.rows(), risks.by, risks.with_by(())
        if len(self.keys) == 1 and not self.scale and not self.dated:
            quick = _as_spelt(risks, self.keys[0], rows)
            if quick is not None:
                return quick
        kinds = {key: "number" if key == self.scale else "key" for key in self.keys}
        wanted = risks.typed(**kinds) if kinds else pl.DataFrame({Table.ROW: range(len(dates))})
        exact = [key for key in self.keys if key != self.scale]
        if self.dated:
            segments = [key for key in exact if key in by]
            wanted = wanted.with_columns(effective=self._versions(rows, wanted, segments, dates))
            exact = [*exact, "effective"]
        cells = rows.select(exact).unique(maintain_order=True)
        cell = pl.Series("_cell", positions(wanted, cells))
        if self.scale:
            rows = rows.with_columns(_cell=positions(rows, cells))
            figures = self._on_scale(rows, wanted.select(self.scale, cell))
        else:
            figures = rows["_figure"].gather(cell.set(cell < 0, None))
        if self.optional and len(exact) > 1:
            listed = pl.Series(positions(wanted, cells.drop(self.optional).unique()) >= 0)
            figures = figures.set(listed & (cell < 0), 0.0)
        if figures.null_count():
            row = wanted.filter(figures.is_null()).row(0, named=True)
            level = describe({key: row[key] for key in self.keys})
            if self.dated and row["effective"] is not None:
                level += f", effective {row['effective']}"
            where = risks.place(row[Table.ROW])
            raise InputError(f"{self.table.name} has no {level}", where=where, fix="Add it there.")
        return figures

    def _versions(
        self, rows: pl.DataFrame, wanted: pl.DataFrame, by: list[str], dates: pl.Series
    ) -> pl.Series:
        """The date of the rates that each risk gets; unknown for a segment that has none."""
        segments = rows.select(by).unique(maintain_order=True)
        versions = rows.select("effective").with_columns(_segment=positions(rows, segments))
        asked = pl.DataFrame({"_segment": positions(wanted, segments), DATE: dates})
        distinct = (
            asked.unique()
            .sort(DATE)
            .join_asof(
                versions.unique().sort("effective"),
                left_on=DATE,
                right_on="effective",
                by="_segment",
                check_sortedness=False,
            )
        )
        early = distinct.filter(pl.col("effective").is_null(), pl.col("_segment") >= 0)
        if early.height:
            cause = f"it has no rates as early as {early[DATE][0]}"
            raise InputError(cause, where=self.table.name, fix="Add the rates of that time.")
        return asked.join(distinct, ["_segment", DATE], "left", maintain_order="left")["effective"]

    def _on_scale(self, rows: pl.DataFrame, wanted: pl.DataFrame) -> pl.Series:
        scale = str(self.scale)
        points = rows.select("_cell", scale, "_figure", _point=scale).sort(scale)
        found = wanted.with_row_index().sort(scale)
        for side in ("backward", "forward"):
            named = points.rename({"_figure": side, "_point": f"{side}_point"})
            found = found.join_asof(
                named, on=scale, by="_cell", strategy=side, check_sortedness=False
            )
        figure = pl.col("backward")
        if self.interpolate:
            width = pl.col("forward_point") - pl.col("backward_point")
            along = ((pl.col(scale) - pl.col("backward_point")) / width).fill_nan(0.0)
            figure = figure + along * (pl.col("forward") - figure)
        return found.sort("index").select(figure).to_series()


def _as_spelt(risks: Table, key: str, rows: pl.DataFrame) -> pl.Series | None:
    """The quick way, for a book whose every level is spelt just as the manual spells it."""
    cells = risks.frame.lazy().select(risks.column(key)).collect().to_series()
    if not (cells.dtype == pl.String or cells.dtype.is_integer()):
        return None
    levels = rows[key].cast(pl.String).cast(cells.dtype, strict=False)
    if levels.null_count() or not levels.is_unique().all():
        return None
    look_up = pl.first().replace_strict(levels, rows["_figure"], default=None)
    figures = cells.to_frame().lazy().select(look_up).collect().to_series()
    return None if figures.null_count() else figures
