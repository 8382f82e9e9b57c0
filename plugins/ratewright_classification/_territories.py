"""From small geographic units to territories."""

from __future__ import annotations

from typing import Literal

import attrs
import numpy as np
import polars as pl

from ratewright import (
    Exhibit,
    Field,
    InputError,
    Judgment,
    Keyed,
    Method,
    Option,
    Rows,
    Table,
    choice,
    in_order,
    positions,
    warn_of_lookalikes,
)
from ratewright_classification._response import library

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
_UNIT = {
    "unit": Field("text", "The small geographic unit, such as a postal code."),
    "exposure": Field("number", "The unit's exposure."),
}
_RELATIVITY = Field("number", "The unit's own relativity.")
_TOUCHING = "unit,neighbour\na,b\nb,c\na,d\nd,e\ne,f\nc,f"


def _units(title: str, table: Table, **more: str) -> Exhibit:
    rows = table.typed(unit="text", exposure="number", relativity="number", **more)
    keys = [*table.by, "unit"]
    table.refuse_repeats(rows, keys, "Give each unit one row.")
    table.refuse(rows, pl.col("exposure") < 0, "the exposure is negative")
    if rows.is_empty():
        raise InputError("there are no units", where=table.name)
    warn_of_lookalikes(rows["unit"], table.name)
    return (
        Exhibit(title, in_order(rows, keys), keys, by=table.by)
        .given("exposure")
        .given("relativity", format="factor")
    )


@attrs.frozen
class SpatialSmoothing(Method):
    """Weights each small unit's own relativity with those of the units around it.

    **Assumes** that near places have like risks, and that other variables are already allowed for.

    **Misleads** across a river or a city line, and when it smooths true differences away.
    """

    technique = "spatial-smoothing"
    reference = "Werner & Modlin, chapter 11"
    example = (
        _GIVEN + '    technique = "spatial-smoothing"\n    radius = 1.5\n    half_credibility = 300'
    )
    takes = {
        "units": Rows(
            {**_UNIT, "relativity": _RELATIVITY},
            {
                "x": Field("number", "The unit's place from west to east, in the unit of radius."),
                "y": Field(
                    "number", "The unit's place from south to north, in the unit of radius."
                ),
                "latitude": Field("number", "Degrees north, in place of y.", also="lat"),
                "longitude": Field("number", "Degrees east, in place of x.", also=("lon", "long")),
            },
        ),
        "neighbours": Rows(
            {
                "unit": Field("text", "One unit of a pair that touch."),
                "neighbour": Field("text", "The other unit of the pair.", also="neighbor"),
            }
        ),
        "half_credibility": Judgment("unit"),
        "rings": Option(only_with="neighbours"),
    }
    gives = {
        "exposure": "The unit's exposure.",
        "relativity": "The unit's own relativity.",
        "around": "The mean relativity of the units around it, by exposure and nearness.",
        "half_credibility": "The exposure at which the unit's own figure gets half the weight.",
        "credibility": "The weight of the unit's own relativity, from zero to one.",
        "smoothed": "The unit's own relativity and that around it, weighted by credibility.",
    }
    variations = (
        {"radius": None, "neighbours": _TOUCHING},
        {"radius": None, "neighbours": _TOUCHING, "rings": 2},
    )

    half_credibility: Keyed = choice(
        "The exposure at which a unit's own figure gets half the weight.", at_least=0
    )
    radius: float | None = choice(
        "The greatest distance at which a unit counts as near: in the unit of x and y, or with "
        "latitude and longitude in kilometres. It is left out if `neighbours` are given.",
        None,
        above=0,
    )
    rings: int = choice(
        "How many rings of `neighbours` count: 1 for the units that touch, 2 for their neighbours "
        "too.",
        1,
        at_least=1,
        at_most=20,
    )
    decay: float = choice(
        "The power by which a nearby unit's weight falls with its distance or ring. At 0 it does "
        "not fall.",
        1,
        at_least=0,
        at_most=20,
    )

    def compute(self, units: Table, neighbours: Table | None = None) -> Exhibit:
        """Smooth the relativities.

        Args:
            units: A row for each unit, with its exposure, its own relativity and, for smoothing by
                distance, its place.
            neighbours: A row for each pair of units that touch, in either order, for smoothing by
                adjacency. It is left out if `radius` is given.
        """
        if (neighbours is None) == (self.radius is None):
            raise InputError("spatial-smoothing needs either 'radius' or 'neighbours'")
        axes = (
            () if neighbours else ("latitude", "longitude") if units.has("latitude") else ("x", "y")
        )
        sheet = _units("Spatial smoothing", units, **dict.fromkeys(axes, "number"))
        if "latitude" in axes:
            sheet.refuse(
                pl.col("latitude").abs() > 90,
                "the latitude is beyond 90 degrees",
                "See that it has not changed places with the longitude.",
            )
        if neighbours is not None and self.rings == 1 and self.decay != 1:
            sheet = sheet.with_notes("With one ring of neighbours, decay makes no difference.")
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
            .warn(
                pl.col("around").is_null(),
                "A unit with no neighbour that has exposure is not smoothed",
                "Widen the radius, or give it a neighbour.",
            )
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
        # Pairs that name no segment hold for all.
        by = [key for key in sheet.by if table.has(key)]
        rows = table.with_by(by).typed(unit="text", neighbour="text")
        units = sheet.rows.select(*by, "unit").unique()
        for name in ("unit", "neighbour"):
            unknown = pl.Series(positions(rows.select(*by, unit=name), units) < 0)
            table.refuse(rows, pl.lit(unknown), f"there is no unit '{{{name}}}'")
        rows = rows.cast({key: sheet.rows.schema[key] for key in by})
        edges = pl.concat(
            [
                rows.select(*by, "unit", "neighbour"),
                rows.select(*by, unit="neighbour", neighbour="unit"),
            ]
        ).unique()
        numbered = sheet.rows.select(sheet.keys).with_row_index("here")
        other = numbered.rename({"unit": "neighbour", "here": "there"})
        edges = (
            numbered.join(edges, [*by, "unit"])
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
    """Groups small units into territories, by quantiles or by similarity.

    **Assumes** that the relativities are smoothed, and that territories need not be contiguous.

    **Misleads** with too few territories, which leave large jumps at their borders.
    """

    technique = "territory-clustering"
    reference = "Werner & Modlin, chapter 11"
    example = '''
        [given]
        units = """
        unit,exposure,relativity
        a,900,1.30
        b,150,0.85
        c,400,1.05
        d,60,1.70
        e,700,0.95
        f,500,0.80
        """

        [[step]]
        id = "territories"
        technique = "territory-clustering"
        units = "=units"
        territories = 3
    '''
    takes = {
        "units": Rows(
            _UNIT,
            {
                "smoothed": Field("number", "The unit's smoothed relativity."),
                "relativity": Field("number", "The relativity, read if there is no smoothed one."),
            },
        )
    }
    gives = {
        "exposure": "The unit's exposure.",
        "relativity": "The relativity by which the unit is grouped.",
        "territory": "The number of the unit's territory, from one for the cheapest.",
        "weighted": "The unit's exposure times its relativity.",
        "territories": "The territories that the units make.",
        "territories.exposure": "The exposure of the territory's units.",
        "territories.weighted": "The sum of their exposures times their relativities.",
        "territories.relativity": "The mean relativity of the territory's units, by exposure.",
    }
    variations = ({"territories": 2, "method": "similarity"},)

    territories: int = choice("How many territories to make.", at_least=1)
    method: Literal["equal-exposure", "equal-units", "similarity"] = choice(
        "How units are grouped: into equal shares of the exposure, into equal numbers of units, "
        "or so that the relativities within a territory are most alike.",
        "equal-exposure",
    )

    def compute(self, units: Table) -> Exhibit:
        """Group the units.

        Args:
            units: A row for each unit, as from spatial smoothing.
        """
        units = (
            Table.read(units, columns={"relativity": "smoothed"})
            if units.has("smoothed")
            else units
        )
        sheet = _units("Units and their territories", units)
        within = sheet.by or pl.lit(1)
        if self.method != "equal-units":
            sheet.refuse(pl.sum("exposure").over(within) == 0, "no unit has any exposure")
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
            group = rows.with_columns(_group=self._quantile().over(within))
        numbers = (
            group.sort("index")
            .select(pl.col("_group").rank("dense").over(within).cast(pl.Int64))
            .to_series()
        )
        sheet = sheet.value("territory", numbers).formula(
            "weighted", "exposure * relativity", shown=False
        )
        sheet = sheet.warn(
            pl.max("territory").over(within) < self.territories,
            f"The units that have exposure make fewer than {self.territories} territories",
            "Ask for fewer, or use another method.",
        )
        sheet = sheet.flag(
            pl.col("territory").n_unique().over(*sheet.by, "relativity") > 1,
            "Units of one relativity are parted between territories, in the order of their names",
        )
        if self.method == "equal-exposure":
            sheet = sheet.flag(
                pl.col("exposure") * self.territories > pl.sum("exposure").over(within),
                "A unit has more than a territory's share of the exposure, so they are not equal",
            )
        keys = [*sheet.by, "territory"]
        rows = in_order(sheet.rows.select(keys).unique(), keys)
        summary = Exhibit("Territories", rows, keys, by=sheet.by)
        for name in ("exposure", "weighted"):
            summary = summary.gather(name, sheet[name], into=positions(sheet.rows, rows))
        return sheet.with_answer("territory").with_parts(
            territories=summary.formula("relativity", "weighted / exposure", format="factor")
        )

    def _quantile(self) -> pl.Expr:
        """The group of each unit, cheapest first: the quantile in which its middle falls."""
        place, count = pl.int_range(pl.len()), self.territories
        size = pl.col("exposure") if self.method == "equal-exposure" else pl.repeat(1.0, pl.len())
        group = ((size.cum_sum() - size / 2) / size.sum() * count).floor().clip(0, count - 1)
        # A large unit can span a whole quantile. So step up by one at most, and leave a unit for
        # each group that is still to come.
        stepped = place + (group - place).clip(upper_bound=0).cum_min()
        return pl.max_horizontal(stepped, place + count - pl.len().cast(pl.Int64))

    def _similar(self, rows: pl.DataFrame) -> pl.DataFrame:
        model = library("sklearn.cluster").KMeans(self.territories, n_init=20, random_state=1)
        labels = model.fit_predict(
            rows.select("relativity").to_numpy(), sample_weight=rows["exposure"].to_numpy()
        )
        return rows.with_columns(_group=model.cluster_centers_[labels, 0])
