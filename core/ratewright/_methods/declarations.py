"""What a method says of its inputs and options, from which come its checks and its help."""

from __future__ import annotations

from collections.abc import Iterable, Mapping
from typing import Literal, Self

import attrs

from ratewright._tables.table import names

ANY = "*"
Timing = Literal["shared", "reconciled", "own"]


def _one_or_more(value: str | Iterable[str]) -> tuple[str, ...]:
    return (value,) if isinstance(value, str) else names(value)


@attrs.frozen
class Option:
    """When an option or an input is read. Given at any other time, it is refused.

    `only_with` names those of which at least one must be given too, and `not_with` those that
    take its place. Each is a name, or a name and a value: `"form=additive"`. `spare` gives the
    reason why an option may rightly go unread, as when only some data calls for it.
    """

    only_with: tuple[str, ...] = attrs.field(default=(), kw_only=True, converter=_one_or_more)
    not_with: tuple[str, ...] = attrs.field(default=(), kw_only=True, converter=_one_or_more)
    spare: str = attrs.field(default="", kw_only=True)

    def read_only_with(self, *conditions: str) -> Self:
        """The same declaration, for a method that reads it only when one of these is given."""
        return attrs.evolve(self, only_with=conditions)

    def in_words(self) -> list[str]:
        """Sentences for help and the catalogue."""
        said = [f"Only with {either(self.only_with)}."] if self.only_with else []
        return [*said, f"Not with {either(self.not_with)}."] if self.not_with else said


@attrs.frozen
class KeyedBy(Option):
    """Figures or a triangle, and the `keys` that they may have beside the segments.

    `origin` and `period` stand for each other, and `"*"` allows any key. With `time` as `shared`,
    the periods must be those of the method's other inputs: the core gives them one year end,
    refuses two grains, and warns if they run to different dates. As `reconciled`, the method
    itself allows for different dates. As `own`, they have nothing to do with the others.
    """

    keys: tuple[str, ...] = attrs.field(default=(), converter=_one_or_more)
    time: Timing = attrs.field(default="shared", kw_only=True)

    def in_words(self) -> list[str]:
        keys = ["any other key" if key == ANY else key for key in self.keys]
        return [f"May be keyed by {', '.join(['segment', *keys])}.", *super().in_words()]


@attrs.frozen
class Amounts(KeyedBy):
    """Losses, counts and the like, all of which must count. Any that find no row get a warning
    with their total. If they are `sparse`, as catastrophes are, a row with none has zero.

    Amounts are `split` among the segments, so there is a warning if several segments would each
    get the same ones. Set it to False for figures that may be shared, such as averages.
    """

    sparse: bool = attrs.field(default=False, kw_only=True)
    split: bool = attrs.field(default=True, kw_only=True)

    def in_words(self) -> list[str]:
        return [*super().in_words(), *(["A row left out is zero."] if self.sparse else [])]


@attrs.frozen
class Reference(KeyedBy):
    """Data that is looked up, such as premium by year. It may go beyond the rows asked for.

    `split` is True for amounts, as premium is, and has the meaning that it has for `Amounts`. It
    is False, or left unsaid, for factors and other figures that may serve every segment.
    """

    split: bool | None = attrs.field(default=None, kw_only=True)


@attrs.frozen
class Judgment(KeyedBy):
    """A selection, limit or weight. One that matches no row, while a row has none, is refused."""


@attrs.frozen
class Field:
    """A column of a table: its `kind` as for `Table.typed`, and its `meaning`, with its unit.

    `also` gives other names that it often has. `words` are the only ones that it may hold, by
    which it is recognised under a name that is not read.
    """

    kind: Literal["number", "whole", "age", "change", "date", "text", "key"]
    meaning: str
    also: tuple[str, ...] = attrs.field(default=(), kw_only=True, converter=_one_or_more)
    words: tuple[str, ...] = attrs.field(default=(), kw_only=True, converter=_one_or_more)


@attrs.frozen
class Rows(Option):
    """A table: the columns that are always `needed`, the `optional` ones, and in a few words any
    `others` that it has, such as the rating variables. A `reference` table is looked up, and may
    go beyond the rows asked for.
    """

    needed: Mapping[str, Field] = attrs.field(factory=dict)
    optional: Mapping[str, Field] = attrs.field(factory=dict)
    others: str = attrs.field(default="", kw_only=True)
    reference: bool = attrs.field(default=False, kw_only=True)

    @property
    def fields(self) -> dict[str, Field]:
        """The needed and the optional columns together."""
        return {**self.needed, **self.optional}

    def in_words(self) -> list[str]:
        return [*([f"Other columns: {self.others}."] if self.others else []), *super().in_words()]


def either(conditions: Iterable[str]) -> str:
    return " or ".join(each.replace("=", " = ") for each in conditions)
