"""The steps of a rate manual: where each gets its figure, and what it does to the premium."""

from __future__ import annotations

from collections.abc import Mapping
from pathlib import Path
from typing import Any

import attrs
import polars as pl

from ratewright import Figures, InputError, Table, UnknownNameError
from ratewright_rating._history import RateHistory
from ratewright_rating._lookup import Lookup

_ARITHMETIC = {
    "multiply": "{premium} * {figure}",
    "modify": "{premium} * (1 + {figure})",
    "changes": "{premium} * {figure}",
    "add": "{premium} + {figure}",
    "minimum": "max({premium}, {figure})",
    "maximum": "min({premium}, {figure})",
    "total": "{premium}",
}
_TABLE_OPTIONS = ("value", "keys", "band", "interpolate")
_OPTIONS = ("name", "per", "times", "cap", "round", *_TABLE_OPTIONS)
Source = Figures | str | Lookup | RateHistory


@attrs.frozen(eq=False)
class Step:
    """One operation on the premium. Its figure is the sum of its `sources`.

    A source is a number, the name of a column of the risks, a table or a history of changes.
    """

    name: str
    operation: str
    sources: tuple[Source, ...]
    per: float = 1.0
    times: str | None = None
    cap: float | None = None
    places: int | None = None

    @property
    def dated(self) -> bool:
        return any(
            isinstance(s, RateHistory) or (isinstance(s, Lookup) and s.dated) for s in self.sources
        )

    @property
    def constant(self) -> Figures | None:
        """The figure, if it is the same for every risk."""
        only = self.sources[0] if len(self.sources) == 1 and not self.times else None
        return only if isinstance(only, Figures) else None

    def figures(self, risks: Table, dates: pl.Series) -> Any:
        first, *others = (_figures(source, risks, dates) for source in self.sources)
        total = sum(others, first)
        return total * _figures(self.times, risks, dates) if self.times else total

    def formula(self, premium: str | None, figure: str) -> str:
        """The premium after this step. Before the first step it is one, or zero for a sum."""
        if self.per != 1:
            figure = f"{figure} / {self.per!r}"
        if self.cap is not None:
            figure = f"min(max({figure}, -{self.cap!r}), {self.cap!r})"
        text = _ARITHMETIC[self.operation].format(premium=premium or "1", figure=figure)
        if premium is None and self.operation in ("multiply", "add"):
            text = figure
        return text if self.places is None else f"round({text}, {self.places})"


def _figures(source: Source, risks: Table, dates: pl.Series) -> Any:
    if isinstance(source, Figures):
        return float(source)
    if isinstance(source, str):
        return risks.with_by(()).typed(**{source: "number"})[source]
    if isinstance(source, Lookup):
        return source.find(risks.with_by(()), dates)
    return pl.Series(source.level(risks.typed() if source.by else dates.to_frame(), dates))


def steps_of(written: Any, folder: Path | None) -> list[Step]:
    """A step as written. A table of `variable`, `level` and factor gives one for each variable."""
    if not isinstance(written, Mapping):
        raise InputError("a step is a table of names and values")
    for key in written:
        if key not in (*_ARITHMETIC, *_OPTIONS):
            raise UnknownNameError("key", key, [*_ARITHMETIC, *_OPTIONS])
    operations = [key for key in written if key in _ARITHMETIC]
    if len(operations) != 1:
        raise InputError(f"a step does exactly one of: {', '.join(_ARITHMETIC)}")
    operation, value = operations[0], written[operations[0]]
    numbers = {
        key: float(Figures.of(written[key], key))
        for key in ("per", "cap", "round")
        if key in written
    }
    if numbers.get("per", 1) <= 0 or numbers.get("cap", 0) < 0:
        raise InputError("per must be above zero, and cap may not be negative")
    step = Step(
        str(written.get("name", operation)),
        operation,
        (),
        numbers.get("per", 1.0),
        str(written["times"]) if "times" in written else None,
        numbers.get("cap"),
        int(numbers["round"]) if "round" in numbers else None,
    )
    if operation == "total":
        return [step]
    if operation == "changes":
        return [attrs.evolve(step, sources=(RateHistory.of(_table(value, folder)),))]
    values = value if isinstance(value, list) and value else [value]
    sources = tuple(_source(each, written, step.name, folder) for each in values)
    first = sources[0]
    if isinstance(first, Lookup) and len(sources) == 1 and first.keys == ("variable", "level"):
        return [attrs.evolve(step, name=name, sources=(one,)) for name, one in _by_variable(first)]
    return [attrs.evolve(step, sources=sources)]


def _table(value: Any, folder: Path | None) -> Table:
    is_path = isinstance(value, str) and "\n" not in value
    return Table.of(folder / value if is_path and folder else value)


def _source(value: Any, written: Mapping[str, Any], name: str, folder: Path | None) -> Source:
    if isinstance(value, Mapping) and set(value) == {"column"}:
        return str(value["column"])
    is_number = (
        isinstance(value, str) and "\n" not in value and not Path(value).suffix[1:].isalpha()
    )
    if (
        is_number
        or isinstance(value, int | float)
        or (isinstance(value, Figures) and not value.keys)
    ):
        return Figures.of(value, name)
    table = _table(value, folder).with_by(())
    if table.name == "the table":
        table = table.renamed(f"the table of {name}")
    column = table.column(str(written.get("value", table.columns[-1])))
    dated = [table.column("effective")] if table.has("effective") else []
    keys = written.get(
        "keys", [header for header in table.columns if header not in (column, *dated)]
    )
    if not isinstance(keys, list):
        raise InputError("keys is a list of column names", fix='Write it like ["class"].')
    band, interpolate = (written.get(key) for key in ("band", "interpolate"))
    for scale in (band, interpolate):
        if scale is not None and scale not in keys:
            raise UnknownNameError("key", scale, keys, where=table.name)
    return Lookup(table, column, tuple(map(str, keys)), band, interpolate)


def _by_variable(long: Lookup) -> list[tuple[str, Lookup]]:
    rows = long.rows().drop(*[] if long.dated else ["effective"])
    parts = rows.partition_by("variable", as_dict=True, include_key=False)
    tables = {
        str(name): long.table.with_frame(part.rename({"level": str(name)}))
        for (name,), part in parts.items()
    }
    return [(name, Lookup(table, "_figure", (name,))) for name, table in tables.items()]
