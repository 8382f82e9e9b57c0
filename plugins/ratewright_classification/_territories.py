"""From small geographic units to territories."""

from __future__ import annotations

from typing import Literal

import attrs
import numpy as np
import polars as pl

from ratewright import Exhibit, InputError, Keyed, Method, Table, choice, in_order, positions
from ratewright_classification._holdout import library

_EARTH_KM = 6371.0
_GIVEN = '''
    [given]
    units = """
    unit,x,y,exposure,relativity
    a,0,0,900,1.30
    b,1,0,150,0.85
    c,2,0,400,1.05
    d,0,1,60,1.70
    e,1,1,700,0.95
    f,2,1,500,0.80
    """

    [[step]]
    id = "territories"
    units = "=units"
'''


def _units(title: str, table: Table, **more: str) -> Exhibit:
    rows = table.typed(unit="text", exposure="number", relativity="number", **more)
    keys = [*table.by, "unit"]
    table.refuse_repeats(rows, keys, "Give each unit one row.")
    table.refuse(rows, pl.col("exposure") < 0, "the exposure is negative")
    return (
        Exhibit(title, in_order(rows, keys), keys, by=table.by)
        .given("exposure")
        .given("relativity", format="factor")
    )


@attrs.frozen
class SpatialSmoothing(Method):
    r"""Weights each small unit's own relativity with those of the units around it.

    $$\tilde{r}_i = Z_i r_i + (1 - Z_i) \frac{\sum_j w_{ij} X_j r_j}{\sum_j w_{ij} X_j}, \qquad
    Z_i = \frac{X_i}{X_i + k}$$

    By distance, $w_{ij} = d_{ij}^{-p}$ within a radius, which suits weather. By adjacency, it is
    $n^{-p}$ for the $n$th ring of neighbours, which suits theft and traffic.

    **Assumes** that near places have like risks, and that other variables are already allowed for.

    **Misleads** across a river or a city line, and when it smooths true differences away.
    """

    technique = "spatial-smoothing"
    reference = "Werner & Modlin, chapter 11"
    example = (
        _GIVEN + '    technique = "spatial-smoothing"\n    radius = 1.5\n    half_credibility = 300'
    )

    half_credibility: Keyed = choice(
        "The exposure at which a unit's own figure gets half the weight.", at_least=0
    )
    radius: float | None = choice(
        "How far to look: in the unit of x and y, or in kilometres.", None, above=0
    )
    rings: int = choice("How many rings of neighbours to use.", 1, at_least=1, at_most=20)
    decay: float = choice(
        "The power by which weight falls with distance or ring.", 1, at_least=0, at_most=20
    )

    def compute(self, units: Table, neighbours: Table | None = None) -> Exhibit:
        """Smooth the relativities.

        Args:
            units: `unit`, `exposure` and `relativity`; and, for distance, `x` and `y`, or
                `latitude` and `longitude`.
            neighbours: For adjacency, each pair of `unit` and `neighbour` that touch.
        """
        if (neighbours is None) == (self.radius is None):
            raise InputError("spatial-smoothing needs either 'radius' or 'neighbours'")
        axes = (
            () if neighbours else ("latitude", "longitude") if units.has("latitude") else ("x", "y")
        )
        sheet = _units("Spatial smoothing", units, **dict.fromkeys(axes, "number"))
        segment = positions(sheet.rows, sheet.rows.select(sheet.by).unique(maintain_order=True))
        pairs = (
            self._adjacent(sheet, neighbours)
            if neighbours
            else self._near(sheet.rows.select(axes), segment)
        )
        here, there, apart = (pairs[name].to_numpy() for name in pairs.columns)
        weight = sheet.rows["exposure"].to_numpy()[there] / apart**self.decay
        sums = [
            np.bincount(here, each, sheet.rows.height)
            for each in (weight * sheet.rows["relativity"].to_numpy()[there], weight)
        ]
        return (
            sheet.value(
                "around",
                sums[0] / np.where(sums[1] > 0, sums[1], np.nan),
                "Units around it",
                "factor",
            )
            .take("half_credibility", self.half_credibility, shown=False)
            .formula(
                "credibility",
                "first_known(exposure / (exposure + half_credibility), 0)",
                format="percent",
            )
            .formula(
                "smoothed",
                "credibility * relativity + (1 - credibility) * first_known(around, relativity)",
                format="factor",
            )
            .flag(pl.col("around").is_null(), "A unit with no neighbour keeps its own relativity")
        )

    def _near(self, places: pl.DataFrame, segment: np.ndarray) -> pl.DataFrame:
        from scipy.spatial import KDTree

        points, radius = places.to_numpy(), float(self.radius or 0)
        if "latitude" in places.columns:
            north, east = np.radians(points.T)
            points = _EARTH_KM * np.column_stack(
                [np.cos(north) * np.cos(east), np.cos(north) * np.sin(east), np.sin(north)]
            )
        # Segments stand apart along a further axis, out of each other's reach.
        points = np.column_stack([points, segment * 3 * radius])
        first, second = KDTree(points).query_pairs(radius, output_type="ndarray").T
        apart = np.maximum(np.linalg.norm(points[first] - points[second], axis=1), radius / 1000)
        return pl.DataFrame(
            {
                "here": np.append(first, second),
                "there": np.append(second, first),
                "apart": np.tile(apart, 2),
            }
        )

    def _adjacent(self, sheet: Exhibit, table: Table) -> pl.DataFrame:
        rows = table.with_by(()).typed(unit="text", neighbour="text")
        for name in ("unit", "neighbour"):
            table.refuse(
                rows,
                ~pl.col(name).is_in(sheet.rows["unit"].implode()),
                f"there is no unit '{{{name}}}'",
            )
        edges = pl.concat(
            [rows.select("unit", "neighbour"), rows.select(unit="neighbour", neighbour="unit")]
        ).unique()
        numbered = sheet.rows.select(sheet.keys).with_row_index("here")
        other = numbered.rename({"unit": "neighbour", "here": "there"})
        edges = (
            numbered.join(edges, "unit")
            .join(other, [*sheet.by, "neighbour"])
            .select("here", "there")
        )
        found = numbered.select("here", there="here", ring=0)
        for ring in range(1, self.rings + 1):
            reached = (
                found.filter(ring=ring - 1)
                .join(edges.rename({"here": "there", "there": "next"}), "there")
                .select("here", there="next")
                .unique()
            )
            found = pl.concat(
                [found, reached.join(found, ["here", "there"], "anti").with_columns(ring=ring)]
            )
        return found.filter(pl.col("ring") > 0).sort("here", "there").cast({"ring": pl.Float64})


@attrs.frozen
class TerritoryClustering(Method):
    r"""Groups small units into territories, by quantiles or by similarity.

    Quantiles give each territory the same exposure or number of units. Similarity is weighted
    k-means, which needs the extra `models` and seeks the least

    $$\sum_i X_i \, (r_i - \bar{r}_{\text{territory of } i})^2$$

    Territories are numbered from the cheapest.

    **Assumes** that the relativities are smoothed, and that territories need not be contiguous.

    **Misleads** with too few territories, which leave large jumps at their borders.
    """

    technique = "territory-clustering"
    reference = "Werner & Modlin, chapter 11"
    example = _GIVEN + '    technique = "territory-clustering"\n    territories = 3'

    territories: int = choice("How many.", at_least=1)
    method: Literal["equal-exposure", "equal-units", "similarity"] = choice(
        "How units are grouped.", "equal-exposure"
    )

    def compute(self, units: Table) -> Exhibit:
        """Group the units.

        Args:
            units: `unit`, `exposure`, and `smoothed` or `relativity`.
        """
        units = (
            Table.read(units, columns={"relativity": "smoothed"})
            if units.has("smoothed")
            else units
        )
        sheet = _units("Units and their territories", units)
        within, size = (
            sheet.by or pl.lit(1),
            pl.col("exposure") if self.method != "equal-units" else pl.col("exposure") * 0 + 1,
        )
        sheet.refuse(
            pl.col("relativity").n_unique().over(within) < self.territories,
            f"there are fewer than {self.territories} different relativities",
        )
        rows = sheet.rows.with_row_index().sort("relativity", maintain_order=True)
        if self.method == "similarity":
            group = pl.concat(
                self._similar(part)
                for part in (rows.partition_by(sheet.by) if sheet.by else [rows])
            )
        else:
            group = rows.with_columns(
                group=((size.cum_sum() - size / 2) / size.sum() * self.territories)
                .floor()
                .clip(0, self.territories - 1)
                .over(within)
            )
        numbers = (
            group.sort("index")
            .select(pl.col("group").rank("dense").over(within).cast(pl.Int64))
            .to_series()
        )
        sheet = sheet.value("territory", numbers).formula(
            "weighted", "exposure * relativity", shown=False
        )
        keys = [*sheet.by, "territory"]
        rows = in_order(sheet.rows.select(keys).unique(), keys)
        summary = Exhibit("Territories", rows, keys, by=sheet.by)
        for name in ("exposure", "weighted"):
            summary = summary.gather(name, sheet[name], into=positions(sheet.rows, rows))
        return sheet.with_answer("territory").with_parts(
            territories=summary.formula("relativity", "weighted / exposure", format="factor")
        )

    def _similar(self, rows: pl.DataFrame) -> pl.DataFrame:
        model = library("sklearn.cluster").KMeans(self.territories, n_init=20, random_state=1)
        labels = model.fit_predict(
            rows.select("relativity").to_numpy(), sample_weight=rows["exposure"].to_numpy()
        )
        return rows.with_columns(group=model.cluster_centers_[labels, 0])
