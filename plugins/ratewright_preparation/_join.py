"""Looking up columns in another table. Each row finds one row there, or none."""

from __future__ import annotations

import functools
from collections.abc import Mapping
from typing import Literal

import attrs
import polars as pl

from ratewright import Exhibit, InputError, Table, UnknownNameError, choice, note, some, warn
from ratewright_preparation._ledger import Ledger
from ratewright_preparation._operation import Operation, Turn
from ratewright_preparation._part import Kind, Part, header_among

_AT = "_at"
_MOST_LISTED = 500
_NO_MATCH = "(no match)"
_SLASHED_DATE = r"^\d{1,2}[/.-]\d{1,2}[/.-]\d{2,4}$"
_PADDED = r"^0+(\d+)$"
_MARKED_NUMBER = r"^\W*\d+([.,]\d+)+\W*$"


def _keys(part: Part, name: str, other: pl.DataType) -> pl.Series:
    """Keys as text. Beside a column of true numbers or dates, 007 is 7 and 1/31/2023 a date."""
    own = part.cells(name).dtype
    if own in (pl.Date, pl.Datetime) or other in (pl.Date, pl.Datetime):
        return part.read(name, "date").cast(pl.String)
    words = part.read(name, "text")
    if other.is_numeric() and not own.is_numeric():
        return words.str.replace(r"^0*(\d+)(?:\.0*|(\.\d*[1-9])0*)?$", "${1}${2}")
    return words


def _lost_its_zeros(part: Part, keys: pl.Series) -> bool:
    """A workbook's cells come as text, and one that holds a number has no zeros in front."""
    return ", sheet '" in part.table.name and not keys.str.contains(_PADDED).any()


def _unpadded(keys: pl.Series) -> pl.Series:
    return keys.str.replace(_PADDED, "${1}")


def _described(keys: pl.DataFrame) -> pl.Series:
    cells = (pl.nth(place).fill_null("(blank)") for place in range(keys.width))
    return keys.select(pl.concat_str(cells, separator=", ")).to_series()


@attrs.frozen(slots=False)
class Join(Operation):
    technique = "join"

    join: Table = choice("The look-up table.")
    on: Mapping[str, str] | tuple[str, ...] = choice(
        "The keys; or each key, with its name in the look-up table."
    )
    columns: tuple[str, ...] = choice("The columns to take; by default all but the keys.", ())
    unmatched: Literal["refuse", "drop", "keep"] = choice(
        "What becomes of a row that finds no match.", "refuse"
    )
    defaults: Mapping[str, str | float] = choice(
        "What a row with no match takes, where such rows are kept.", attrs.Factory(dict)
    )
    repeated: Literal["refuse", "first", "last"] = choice(
        "Which row counts, where the look-up table repeats a key.", "refuse"
    )

    def check(self) -> None:
        if not self.on:
            raise InputError("a key is needed", where="on")
        if self.defaults and self.unmatched != "keep":
            cause = 'it is read only with unmatched = "keep"'
            raise InputError(cause, where="defaults", fix="Give that too, or leave it out.")
        if self.join.cluster is not None:
            raise InputError("a look-up table cannot be Spark's", fix="Collect it with toArrow().")

    @property
    def _on(self) -> dict[str, str]:
        return dict(self.on) if isinstance(self.on, Mapping) else {key: key for key in self.on}

    @functools.cached_property
    def _lookup(self) -> Part:
        return Part.of(self.join.numbered().in_memory())

    @functools.cached_property
    def _taken(self) -> list[str]:
        keys = [Table.ROW, *map(self._lookup.header, self._on.values())]
        others = [name for name in self._lookup.rows.columns if name not in keys]
        return [self._lookup.header(name) for name in self.columns] or others

    def apply(self, turn: Turn) -> None:
        part, lookup, on = turn.part, self._lookup, self._on.items()
        ours = pl.DataFrame({k: _keys(part, k, lookup.cells(other).dtype) for k, other in on})
        theirs = pl.DataFrame({k: _keys(lookup, other, part.cells(k).dtype) for k, other in on})
        for key in ours.columns:
            if _lost_its_zeros(lookup, theirs[key]):
                ours = ours.with_columns(_unpadded(ours[key]))
            elif _lost_its_zeros(part, ours[key]):
                bare = _unpadded(theirs[key])
                if bare.n_unique() == theirs[key].n_unique():
                    theirs = theirs.with_columns(bare)
        places = ours.join(self._one_each(theirs), ours.columns, "left", maintain_order="left")[_AT]
        lost, keys = places.is_null(), ", ".join(self._on)
        if lost.any():
            self._unmatched(turn, ours, theirs, lost)
        taken = [self._cells(header, part) for header in self._taken]
        self._detail(turn, theirs, taken, places)
        words = f"Join {some(self._taken, 12) or 'nothing'} from {self.join.name} on {keys}"
        for cells in taken:
            fix = f"It is in {self.join.name} too. Add it to on, or list the others in columns."
            part.add(cells.name, self._with_default(cells, places), fix)
            part.joined[cells.name] = lookup.table
        if self.unmatched == "drop":
            turn.drop(words, {": no match": lost})
        turn.made(words, *self._taken)

    def _one_each(self, keys: pl.DataFrame) -> pl.DataFrame:
        """Each key of the look-up table once, with its place there."""
        lookup = self._lookup
        for cells in keys:
            lookup.refuse(
                cells.is_null(), f"the key '{self._on[cells.name]}' is blank", "Fill it in."
            )
        if self.repeated == "refuse":
            fix = 'Keep one, add a key to on, or set repeated = "first" or "last".'
            rows = keys.with_columns(lookup.rows[Table.ROW])
            lookup.table.refuse_repeats(rows, keys.columns, fix)
            return keys.with_row_index(_AT)
        one_each = keys.with_row_index(_AT).unique(keys.columns, keep=self.repeated)
        if spare := keys.height - one_each.height:
            note(f"{self.join.name}: {spare:,} row(s) repeat a key; the {self.repeated} counts.")
        return one_each

    def _unmatched(
        self, turn: Turn, ours: pl.DataFrame, theirs: pl.DataFrame, lost: pl.Series
    ) -> None:
        labels = _described(ours)
        if self.unmatched == "refuse":
            fix = 'Add it there, or say what becomes of such rows: unmatched = "drop" or "keep".'
            first = labels.filter(lost).head(1)
            known = _described(theirs)
            if len(near := known.filter(_bare(known) == _bare(first)[0])):
                fix = (
                    f"It has {near[0]}. If they are one, spell them alike, or first derive the key "
                    "with number(...), upper(...) or lower(...)."
                )
            named = ", ".join(self._on) + " " + labels + f" is not in {self.join.name}"
            turn.part.refuse(lost, "{}", fix, named)
        turn.count("unmatched", lost)
        if turn.ledger is not None:
            missed = labels.filter(lost).unique().sort()
            known = _bare(_described(theirs)).implode()
            near = missed.filter(_bare(missed).is_in(known))
            for kind, found in (("missed", missed), ("near", near)):
                turn.ledger.labels.setdefault((turn.number, kind, ""), set()).update(found.head(6))

    def _cells(self, header: str, part: Part) -> pl.Series:
        """A column to take. What the other table's spelling could misread is read here."""
        lookup = self._lookup
        cells, ours, theirs = lookup.cells(header), part.table.spelling, lookup.table.spelling
        if cells.dtype != pl.String:
            return cells
        words = lookup.read(header, "text")
        if words.count() and words.str.contains(_SLASHED_DATE).all():
            return lookup.read(header, "date")
        if ours.decimal != theirs.decimal and words.str.contains(_MARKED_NUMBER).any():
            return lookup.read(header, "number")
        if ours.epoch != theirs.epoch and words.str.contains(r"^\d{5}$").any():
            warn(
                f"{self.join.name} counts days from {theirs.epoch}, and {part.table.name} from "
                f"{ours.epoch}. If '{header}' holds dates, format its cells as dates."
            )
        return words

    def _with_default(self, cells: pl.Series, places: pl.Series) -> pl.Series:
        for name in self.defaults:
            if header_among(name, self._taken) is None:
                raise UnknownNameError("column", name, self._taken, where="defaults")
        given = [v for k, v in self.defaults.items() if header_among(k, self._taken) == cells.name]
        if not given:
            return cells.gather(places)
        default = pl.DataFrame({cells.name: given[:1], Table.ROW: [1]})
        if not isinstance(given[0], str) or cells.dtype.is_numeric():
            # A number stays one, since the table's own spelling might misread it as text.
            cells = self._lookup.read(cells.name, "number")
        kind: Kind = "number" if cells.dtype.is_numeric() else "text"
        kind = "date" if cells.dtype == pl.Date else kind
        last = Part.of(Table(default, "defaults")).read(cells.name, kind)
        return pl.concat([cells.cast(last.dtype), last]).gather(places.fill_null(len(cells)))

    def _detail(
        self, turn: Turn, keys: pl.DataFrame, taken: list[pl.Series], places: pl.Series
    ) -> None:
        """A short look-up table is shown row by row; a long one only as matched or not."""
        if turn.ledger is None:
            return
        if keys.height > _MOST_LISTED or not taken:
            turn.detail(key=places.is_null().replace_strict({True: _NO_MATCH, False: "matched"}))
            return
        gives = _described(pl.DataFrame(taken).cast(pl.String)).gather(places)
        stand_in = ", ".join(f"{name} = {value}" for name, value in self.defaults.items())
        gives = gives.fill_null("(dropped)" if self.unmatched == "drop" else stand_in or "(blank)")
        turn.detail(key=_described(keys).gather(places).fill_null(_NO_MATCH), gives=gives)

    def review(self, number: int, ledger: Ledger) -> dict[str, Exhibit]:
        if not self._taken and self.unmatched == "keep":
            raise InputError("it has no column to take", where=self.join.name)
        note(*self.join.notes)
        warn(*self._lookup.doubts.values())
        if count := ledger.counts[number, "unmatched"]:
            missed, near = (sorted(ledger.labels[number, each, ""]) for each in ("missed", "near"))
            fate = "dropped" if self.unmatched == "drop" else "kept"
            note(
                f"Operation {number}: {count:,} row(s) with no match in {self.join.name} are "
                f"{fate}, such as {'; '.join(missed[:5])}."
            )
            if ledger.seen(number, "key").to_list() == [_NO_MATCH]:
                warn(f"Operation {number}: no row has a match in {self.join.name}. Check the keys.")
            elif near:
                warn(
                    f"Operation {number}: {'; '.join(near[:5])} would match {self.join.name} but "
                    "for capitals, spaces or leading zeros. Spell them alike if they are one."
                )
        sheet = ledger.breakdown(number, f"Look-up in {self.join.name}")
        facts = {"Key": ", ".join(self._on), "Gives": ", ".join(self._taken) or "nothing"}
        return {f"join_{number}": sheet.with_facts(facts)}


def _bare(labels: pl.Series) -> pl.Series:
    return labels.str.to_lowercase().str.replace_all(r"\s|\b0+", "")
