"""The steps of a rate manual: where each gets its figure, and what it does to the premium."""

from __future__ import annotations

import math
from collections.abc import Mapping, Sequence
from pathlib import Path
from typing import Any

import attrs
import polars as pl

from ratewright import Figures, InputError, Table, UnknownNameError
from ratewright_rating._history import RateHistory
from ratewright_rating._lookup import Lookup
from ratewright_rating._modifications import Modification, modifications, warn_of_points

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
_REMARKS = ("note", "comment", "remark", "description", "reason", "source")
_OPTIONS = ("name", "per", "times", "cap", "round", "combine", "applies", *_TABLE_OPTIONS)


@attrs.frozen(eq=False)
class Changes:
    """A table of rate changes. Any other column that the risks have too says whose each one is."""

    table: Table

    def levels(self, risks: Table, dates: pl.Series) -> pl.Series:
        table = self.table.with_other_names(RateHistory.declared.fields)
        own = {table.column(name) for name in RateHistory.declared.fields if table.has(name)}
        own |= set(map(table.column, table.by))
        own |= {name for name in table.columns if name.lower().rstrip("s") in _REMARKS}
        by = [*table.by, *(name for name in table.columns if name not in own and risks.has(name))]
        history = RateHistory.of(table.with_by(by))
        rows = risks.with_by(filter(risks.has, by)).typed() if by else dates.to_frame()
        renewals = history.renewals_among(risks) if history.has_two_dates else None
        if renewals is not None and risks.has("policy"):
            # An endorsement is rated as its term began.
            terms = (
                risks.with_by(()).typed(policy="key?").with_columns(_day=dates, _renews=renewals)
            )
            whole = pl.col("_renews").max().over("policy", "_day")
            renewals = terms.select(pl.coalesce("_renews", whole)).to_series()
        return pl.Series(history.level(rows, dates, renewals))


Source = Figures | str | Lookup | Changes | Modification


@attrs.frozen(eq=False)
class Step:
    """One operation on the premium. Its figure is the sum of its `sources`.

    A source is a number, the name of a column of the risks, a table, a history of changes or a
    modification. Sources that are to `combine` have `items`, their names, and are each shown; as a
    `product`, each is a change that is applied after the one before.
    """

    name: str
    operation: str
    sources: tuple[Source, ...]
    per: float = 1.0
    times: str | None = None
    cap: float | None = None
    places: int | None = None
    combine: str | None = None
    items: tuple[str, ...] = ()

    @property
    def dated(self) -> bool:
        return any(
            isinstance(s, Changes) or (isinstance(s, Lookup | Modification) and s.dated)
            for s in self.sources
        )

    @property
    def constant(self) -> Figures | None:
        """The figure, if it is the same for every risk."""
        only = self.sources[0] if len(self.sources) == 1 and not self.times else None
        return only if isinstance(only, Figures) else None

    @property
    def tables(self) -> list[Lookup]:
        found = (each.lookup if isinstance(each, Modification) else each for each in self.sources)
        return [each for each in found if isinstance(each, Lookup)]

    def figures(self, risks: Table, dates: pl.Series) -> Any:
        first, *others = self.each_figure(risks, dates)
        if self.combine == "product":
            return math.prod((1 + each for each in others), start=1 + first) - 1
        total = sum(others, first)
        return total * _figures(self.times, risks, dates) if self.times else total

    def each_figure(self, risks: Table, dates: pl.Series) -> list[Any]:
        figures = [_figures(source, risks, dates) for source in self.sources]
        if self.operation == "modify":
            # The manual's own figures are looked at once, and not for each risk.
            for source, each in zip(self.sources, figures, strict=True):
                if isinstance(source, str):
                    warn_of_points(self.name, each / self.per)
        return figures

    def combined(self, columns: Sequence[str]) -> str:
        """The step's figure as a formula, from the columns that hold its items."""
        if self.combine == "product":
            return " * ".join(f"(1 + {column})" for column in columns) + " - 1"
        return " + ".join(columns)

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
    if isinstance(source, Lookup | Modification):
        return source.find(risks, dates)
    return source.levels(risks, dates)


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
    if operation not in ("modify", "add"):
        _refuse_unread(written, ("combine",), operation)
    if "combine" not in written:
        _refuse_unread(written, ("applies",), "a step with no combine")
    if operation == "total":
        if str(value).lower() != "true":
            raise InputError(
                "total can only be true", fix="Write total = true, or remove the step."
            )
        _refuse_unread(written, ("per", "times", "cap", *_TABLE_OPTIONS), "a total")
        return [step]
    if operation == "changes":
        _refuse_unread(written, _TABLE_OPTIONS, "rate changes")
        return [attrs.evolve(step, sources=(Changes(_table(value, folder).in_memory()),))]
    values = value if isinstance(value, list) and value else [value]
    sources = tuple(_source(each, written, step.name, folder) for each in values)
    if not any(isinstance(each, Lookup) for each in sources):
        _refuse_unread(written, _TABLE_OPTIONS, "a figure that is no table")
    if "combine" in written:
        return [_combined(step, sources, written, isinstance(value, list))]
    first = sources[0]
    if isinstance(first, Lookup) and len(sources) == 1 and first.keys == ("variable", "level"):
        return _class_plan(step, first)
    return [attrs.evolve(step, sources=sources)]


def _refuse_unread(written: Mapping[str, Any], options: Sequence[str], what: str) -> None:
    for name in options:
        if name in written:
            raise InputError(f"it is not read for {what}", where=name, fix="Leave it out.")


def _combined(
    step: Step, sources: Sequence[Source], written: Mapping[str, Any], is_list: bool
) -> Step:
    """A step of several credits and debits: a list, a table by variable and level, or by name."""
    combine, applies = written["combine"], written.get("applies", "marked")
    ways = ["sum", "product"] if step.operation == "modify" else ["sum"]
    if combine not in ways:
        raise UnknownNameError("choice", combine, ways, where="combine")
    if applies not in ("marked", "all"):
        raise UnknownNameError("choice", applies, ["marked", "all"], where="applies")
    unread = ("times", "per") if combine == "product" else ("times",)
    _refuse_unread(written, unread, f"a {combine} of modifications")
    first = sources[0]
    items: Sequence[tuple[str, Source]]
    if is_list or not isinstance(first, Lookup):
        _refuse_unread(written, ("applies",), "a figure that is no table of modifications")
        items = [
            (each if isinstance(each, str) else f"{step.name} {number}", each)
            for number, each in enumerate(sources, start=1)
        ]
    elif first.keys == ("variable", "level"):
        _refuse_unread(written, ("applies",), "a table by variable and level")
        items = _by_variable(first)
    else:
        items = [(each.name, each) for each in modifications(first, applies == "all")]
    names, found = zip(*items, strict=True)
    return attrs.evolve(step, sources=found, combine=combine, items=names)


def _class_plan(step: Step, plan: Lookup) -> list[Step]:
    if step.cap is not None:
        fix = "For modify or add, set combine; or give a list of tables, one for each variable."
        raise InputError("it cannot bound a whole class plan", where="cap", fix=fix)
    steps = [attrs.evolve(step, name=name, sources=(one,)) for name, one in _by_variable(plan)]
    if step.operation != "multiply":
        return steps
    # The product is multiplied by the column once, and not once for each variable.
    return [*steps[:1], *(attrs.evolve(each, times=None) for each in steps[1:])]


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
    dated = [table.column("effective")] if table.has("effective") else []
    headers = [header for header in table.columns if header not in dated] or table.columns
    column = table.column(str(written.get("value", headers[-1])))
    keys = written.get("keys", [header for header in headers if header != column])
    if not isinstance(keys, list):
        raise InputError("keys is a list of column names", fix='Write it like ["class"].')
    # A dated table is always looked up by date, whether or not that is among its keys.
    keys = [key for key in keys if not (dated and table.column(str(key)) in dated)]
    if column in keys:
        raise InputError(f"'{column}' is both a key and the value", fix="Set value, or keys.")
    band, interpolate = (written.get(key) for key in ("band", "interpolate"))
    if band is not None and interpolate is not None:
        raise InputError("a table is either banded or interpolated", fix="Leave one out.")
    for scale in (band, interpolate):
        if scale is not None and scale not in keys:
            raise UnknownNameError("key", scale, keys, where=table.name)
    return Lookup(table, column, tuple(map(str, keys)), band, interpolate)


def _by_variable(long: Lookup) -> list[tuple[str, Lookup]]:
    if long.scale:
        fix = "Give that variable a step and a table of its own."
        raise InputError("a whole class plan cannot be banded or interpolated", fix=fix)
    rows = long.rows().drop(*[] if long.dated else ["effective"])
    parts = rows.partition_by("variable", as_dict=True, include_key=False)
    tables = {
        str(name): long.table.with_frame(part.rename({"level": str(name)}))
        for (name,), part in parts.items()
    }
    return [(name, Lookup(table, "_figure", (name,))) for name, table in tables.items()]
