"""Making a rating variable's levels: bands of numbers, and groups of labels."""

from __future__ import annotations

import itertools
import math
import string
from collections.abc import Mapping
from typing import Any, Literal

import attrs
import numpy as np
import polars as pl

from ratewright import (
    Exhibit,
    Figures,
    InputError,
    UnknownNameError,
    choice,
    in_order,
    located,
    note,
    warn_of_lookalikes,
)
from ratewright_preparation._ledger import Ledger
from ratewright_preparation._operation import Operation, Turn

_MOST_BANDS = 26 * 26 - 1
_ANOTHER_NAME = "Name the new column with into."


def _edge(value: Any) -> float:
    if str(value).lstrip("+-") == "inf":
        return float(value)
    return float(Figures.of(value if isinstance(value, Figures) else [value]))


def _written(edge: float) -> str:
    return f"{edge:.15g}"


@attrs.frozen
class Band(Operation):
    technique = "band"

    band: str = choice("The column of numbers.")
    edges: tuple[Any, ...] = choice("The edges of the bands, rising. An end may be inf or -inf.")
    includes: Literal["lower", "upper"] = choice("The edge that belongs to a band.", "lower")
    into: str | None = choice("The new column; by default the old name and _band.", None)
    labels: tuple[str, ...] = choice("A name for each band.", ())
    blank: str | None = choice("The band of a blank cell, which is otherwise refused.", None)

    def check(self) -> None:
        with located("edges"):
            edges = self._edges
            if not 2 <= len(edges) <= _MOST_BANDS:
                fix = "Give both ends too, as in [0, 25, 65, inf]."
                raise InputError(f"there must be from 2 to {_MOST_BANDS} edges", fix=fix)
            for low, high in itertools.pairwise(edges):
                if not low < high:
                    raise InputError(f"they must rise, and {high:g} comes after {low:g}")
        if self.labels and not len(self.labels) == len(set(self.labels)) == len(edges) - 1:
            cause = f"the edges make {len(edges) - 1} bands, and each needs a label of its own"
            raise InputError(cause, where="labels")

    @property
    def _edges(self) -> list[float]:
        return [_edge(each) for each in self.edges]

    @property
    def _column(self) -> str:
        return self.into or f"{self.band}_band"

    @property
    def _ranges(self) -> list[str]:
        lower, ranges = self.includes == "lower", []
        for low, high in itertools.pairwise(self._edges):
            start = _written(low) if lower else f"over {_written(low)}"
            end = f"under {_written(high)}" if lower else f"up to {_written(high)}"
            if low == -math.inf:
                ranges.append("all" if high == math.inf else end)
            elif high == math.inf:
                ranges.append(f"{start} and over" if lower else start)
            else:
                ranges.append(f"{start} to {end}" if lower else f"{start} {end}")
        return ranges

    @property
    def _labels(self) -> list[str]:
        """Letters keep the bands in order wherever they are sorted, a spreadsheet included."""
        ranges = self._ranges
        letters = itertools.product(string.ascii_uppercase, repeat=1 if len(ranges) <= 26 else 2)
        lettered = [f"{''.join(mark)}: {each}" for mark, each in zip(letters, ranges, strict=False)]
        return list(self.labels) or lettered

    def apply(self, turn: Turn) -> None:
        part, edges, labels = turn.part, self._edges, self._labels
        numbers = part.read(self.band, "number")
        blank = numbers.is_null()
        if self.blank is None:
            fix = 'Fill it in, or give such rows a band: blank = "unknown".'
            part.refuse(blank, f"'{numbers.name}' is blank, and so is in no band", fix)
        # To 15 digits, as a spreadsheet compares, so that 0.1 + 0.2 is on the edge 0.3.
        near = numbers.fill_null(0.0).round_sig_figs(15).to_numpy()
        sharp = pl.Series(edges).round_sig_figs(15).to_numpy()
        places = np.searchsorted(sharp, near, "right" if self.includes == "lower" else "left") - 1
        outside = ~blank & pl.Series((places < 0) | (places >= len(labels)))
        ranges = self._ranges
        fix = (
            f"They run from '{ranges[0]}' to '{ranges[-1]}'. Add an edge, or drop such rows first."
        )
        named = pl.repeat(numbers.name, len(numbers), eager=True)
        part.refuse(outside, "{} {:.15g} is in no band", fix, named, numbers)
        places = np.where(blank.to_numpy(), len(labels), places)
        order = list(dict.fromkeys([*labels, *filter(None, [self.blank])]))
        bands = pl.Series([*labels, self.blank], dtype=pl.Enum(order)).gather(places)
        part.add(self._column, bands, _ANOTHER_NAME)
        listed = ", ".join(map(_written, edges))
        turn.made(f"Band {self.band} at {listed} into {self._column}")
        if self.labels:
            turn.detail(band=bands, range=pl.Series([*ranges, None]).gather(places))
        else:
            turn.detail(band=bands)

    def review(self, number: int, ledger: Ledger) -> dict[str, Exhibit]:
        sheet = ledger.breakdown(number, f"Bands of {self.band}", self._labels)
        seen = set(ledger.seen(number, "band"))
        empty = [f"The band '{each}' has no rows." for each in self._labels if each not in seen]
        sheet = sheet.with_facts({"A band includes": f"its {self.includes} edge"})
        self._tell_of_order(number)
        return {self._column: sheet.with_notes(*empty)}

    def _tell_of_order(self, number: int) -> None:
        sorted_labels = in_order(pl.DataFrame({"band": self._labels}), ["band"])["band"].to_list()
        if sorted_labels != self._labels:
            lettered = attrs.evolve(self, labels=())._labels
            marked = [f"{a.split(':')[0]}: {b}" for a, b in zip(lettered, self.labels, strict=True)]
            note(
                f"Operation {number}: as segments, the bands of {self._column} sort as text. To "
                f"keep their order there, write labels = {marked}."
            )


@attrs.frozen
class Group(Operation):
    technique = "group"

    group: str = choice("The column of labels.")
    levels: Mapping[str, tuple[str, ...]] = choice("Each group, with the list of its levels.")
    into: str | None = choice("A new column; by default the groups replace the levels.", None)
    others: str | None = choice("The group of the levels left over, which otherwise stay.", None)
    blank: str | None = choice("The group of a blank cell, which otherwise stays blank.", None)

    def check(self) -> None:
        homes: dict[str, str] = {}
        if not self.levels or not all(self.levels.values()):
            fix = 'Write them like { city = ["1", "2"] }.'
            raise InputError("each group needs a level", where="levels", fix=fix)
        for name, levels in self.levels.items():
            for level in levels:
                if homes.setdefault(level, name) != name:
                    cause = f"'{level}' is in both '{homes[level]}' and '{name}'"
                    raise InputError(cause, where="levels", fix="Keep it in one.")

    @property
    def _homes(self) -> dict[str, str]:
        return {level: name for name, levels in self.levels.items() for level in levels}

    def apply(self, turn: Turn) -> None:
        levels = turn.part.read(self.group, "text")
        left_over = pl.first() if self.others is None else pl.lit(self.others)
        named = pl.first().replace_strict(self._homes, default=left_over, return_dtype=pl.String)
        grouped = pl.when(pl.first().is_null()).then(pl.lit(self.blank, pl.String)).otherwise(named)
        groups = levels.to_frame().select(grouped).to_series()
        turn.detail(group=groups, level=levels)
        if self.into is None or turn.part.find(self.into) == levels.name:
            turn.part.put(self.group, groups)
        else:
            turn.part.add(self.into, groups, _ANOTHER_NAME)
        column = self.into or self.group
        turn.made(f"Group {self.group}" + (f" into {self.into}" if self.into else ""), column)

    def review(self, number: int, ledger: Ledger) -> dict[str, Exhibit]:
        seen = ledger.seen(number, "level")
        known = set(seen)
        for level in self._homes:
            if level not in known:
                raise UnknownNameError(f"row whose {self.group} is", level, seen, where="levels")
        # Two spellings that are put in one group are not kept apart.
        details = ledger.details[number]
        bare = pl.col("_key level").str.to_lowercase().str.replace_all(r"\s|\.$", "")
        apart = details.filter(pl.col("_key group").n_unique().over(bare) > 1)
        warn_of_lookalikes(apart["_key level"], f"Operation {number}, {self.group}")
        sheet = ledger.breakdown(number, f"Groups of {self.group}", list(self.levels))
        return {self.into or self.group: sheet}
