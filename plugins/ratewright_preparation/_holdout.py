"""Marking a hold-out. A row's side depends on the seed and on its own key, and on nothing else."""

from __future__ import annotations

import zlib
from typing import Any

import attrs
import numpy as np
import polars as pl

from ratewright import Exhibit, choice, warn
from ratewright_preparation._ledger import Ledger
from ratewright_preparation._operation import Operation, Turn
from ratewright_preparation._part import plain

_EXACT = 2.0**53


def _mixed(values: Any) -> Any:
    """SplitMix64. A library's own hash may change with its version, and the sides with it."""
    values = values + np.uint64(0x9E3779B97F4A7C15)
    values = (values ^ (values >> np.uint64(30))) * np.uint64(0xBF58476D1CE4E5B9)
    values = (values ^ (values >> np.uint64(27))) * np.uint64(0x94D049BB133111EB)
    return values ^ (values >> np.uint64(31))


def _codes(words: pl.Series) -> Any:
    """A number's bits, or the CRC-32 of any other text, so that 7, 7.0 and 007 are one key."""
    numbers = words.cast(pl.Float64, strict=False)
    is_number = (numbers.abs() < _EXACT).fill_null(False).to_numpy()
    codes = (numbers.fill_null(0.0).to_numpy() + 0.0).view(np.uint64)
    if not is_number.all():
        others = words.filter(~is_number).fill_null("").cast(pl.Binary)
        distinct = others.unique()
        sums = pl.Series(list(map(zlib.crc32, distinct.to_list())), dtype=pl.UInt64)
        codes[~is_number] = others.replace_strict(distinct, sums).to_numpy()
    return codes


@attrs.frozen
class Holdout(Operation):
    technique = "holdout"

    holdout: str = choice("The new column, which is 1 for a row that is held out and else 0.")
    share: float = choice("The chance that a key is held out.", above=0, below=1)
    seed: int = choice("Another seed gives another hold-out.", 1, at_least=0)
    key: tuple[str, ...] = choice(
        "The columns whose rows stay on one side; by default all that the table came with.", ()
    )

    def apply(self, turn: Turn) -> None:
        part = turn.part
        state = _mixed(np.full(part.rows.height, self.seed, np.uint64))
        for name in self.key or sorted(part.table.columns, key=lambda each: (plain(each), each)):
            words = part.read(name, "text")
            if self.key:
                part.refuse(words.is_null(), f"the key '{words.name}' is blank", "Fill it in.")
            if part.table.spelling.decimal == ",":
                words = words.str.replace(r"^(-?\d+),(\d+)$", "$1.$2")
            state = _mixed(state ^ _codes(words))
        marks = pl.Series((state >> np.uint64(11)) / _EXACT < self.share).cast(pl.Int64)
        part.add(self.holdout, marks, "Give the hold-out another name.")
        unit = ", ".join(self.key) or "row"
        turn.made(f"Mark {self.holdout}: {self.share * 100:g}% by {unit}, seed {self.seed}")
        turn.detail(held_out=marks)

    def review(self, number: int, ledger: Ledger) -> dict[str, Exhibit]:
        sides = ledger.seen(number, "held_out").to_list()
        if len(sides) == 1:
            warn(
                f"Operation {number}: {'every' if sides == ['1'] else 'no'} row is held out. "
                "Change the share or the seed, or give a key that has more values."
            )
        return {self.holdout: ledger.breakdown(number, f"Hold-out {self.holdout}")}
