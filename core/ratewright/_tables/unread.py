"""Keeps count of which columns of a user's table a method reads, and tells of the rest."""

from __future__ import annotations

import difflib
from collections.abc import Collection, Iterator, Mapping
from contextlib import contextmanager
from typing import TYPE_CHECKING

import attrs
import polars as pl

from ratewright._base.ambient import Ambient
from ratewright._base.errors import some
from ratewright._base.notes import note, warn
from ratewright._tables.keys import plain_name

if TYPE_CHECKING:
    from ratewright._tables.table import Table

# Words that a header may have beside the name that was wanted: `Paid Loss`, `Date Cancelled`.
_PADDING = {"amount", "amt", "date", "dt", "loss", "losses", "of", "reserve", "reserves", "total"}
_LIKENESS = 0.84
_CELLS_LOOKED_AT = 200


@attrs.define
class _Use:
    table: Table
    read: set[str] = attrs.field(factory=set)
    sought: set[str] = attrs.field(factory=set)
    typed: bool = False


@attrs.define
class _Watch:
    uses: dict[object, _Use] = attrs.field(factory=dict)
    # For a column of set words, such as `applies`, those words.
    words: dict[str, Collection[str]] = attrs.field(factory=dict)
    on: bool = False


_watch: Ambient[_Watch] = Ambient("columns read", _Watch)


def use_of(table: Table) -> _Use:
    """What has been asked of a table so far. A table that no user gave keeps no count."""
    if table.identity is None:
        return _Use(table)
    return _watch.get().uses.setdefault(table.identity, _Use(table))


@contextmanager
def unwatched() -> Iterator[None]:
    """For reading one named column of a table, which says nothing of its others."""
    with _watch.using(_Watch()):
        yield


@contextmanager
def watching(words: Mapping[str, Collection[str]]) -> Iterator[None]:
    """Tell of the columns that nothing inside has read. The outermost method does the telling."""
    if _watch.get().on:
        _watch.get().words.update(words)
        yield
        return
    with _watch.using(_Watch(words=dict(words), on=True)) as watch:
        yield
    for use in watch.uses.values():
        if use.typed:
            _tell(use, watch.words)


def _tell(use: _Use, words: Mapping[str, Collection[str]]) -> None:
    table, others = use.table, []
    for header in table.columns:
        if header in use.read:
            continue
        wanted = (n for n in sorted(use.sought) if _could_be(table, header, n, words.get(n, ())))
        if (name := next(wanted, None)) is None:
            if table.making is None or header not in table.making.read:
                others.append(f"'{header}'")
        else:
            warn(
                f"{table.name}: the column '{header}' is not read, and looks like {name}. If it "
                f'is, rename it, or set columns = {{ {name} = "{header}" }} (--column).'
            )
    if others:
        note(f"{table.name}: not read: {some(others, 12)}.")


def _could_be(table: Table, header: str, name: str, words: Collection[str]) -> bool:
    ours = set(plain_name(header).split("_")) - _PADDING
    if ours and ours == set(name.split("_")) - _PADDING:
        return True
    if difflib.SequenceMatcher(None, plain_name(header), name).ratio() >= _LIKENESS:
        return True
    if not words or table.frame.collect_schema()[header] != pl.String:
        return False
    cells = table.frame.lazy().select(header).head(_CELLS_LOOKED_AT).collect()[header].drop_nulls()
    return len(cells) > 0 and {plain_name(cell) for cell in cells} <= set(map(plain_name, words))
