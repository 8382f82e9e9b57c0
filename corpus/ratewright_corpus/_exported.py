"""All that a solver of an exported problem can see, sorted for the checks of `corpus lint`."""

from __future__ import annotations

from collections.abc import Iterator
from functools import cached_property
from typing import Any

import attrs

from ratewright import Case
from ratewright_corpus._problems import cells, is_table, leaves, problem


@attrs.frozen
class Value:
    """A single given, or one cell of a given table under its `column`."""

    given: str
    value: Any
    column: str | None = None


@attrs.frozen
class Exported:
    case: Case

    @cached_property
    def given(self) -> dict[str, Any]:
        given: dict[str, Any] = problem(self.case)["given"]
        return given

    @cached_property
    def sentences(self) -> dict[str, str]:
        """The task, the assumptions and the questions, by the name of their place."""
        return {
            "the task": self.case.task,
            **{f"assumption {n}": each for n, each in enumerate(self.case.assumes, start=1)},
            **{f"question '{answer.id}'": answer.what for answer in self.case.answers},
        }

    @cached_property
    def values(self) -> list[Value]:
        return list(self._values())

    def _values(self) -> Iterator[Value]:
        for path, value in leaves(self.given):
            if not is_table(value):
                yield Value(path[0], value)
                continue
            header, *rows = cells(value) or [[]]
            for row in rows:
                for column, cell in zip(header, row, strict=False):
                    yield Value(path[0], cell, column)

    @cached_property
    def names(self) -> set[str]:
        """Of the givens, their keys and their columns."""
        keys = {key for path, _ in leaves(self.given) for key in path}
        return keys | {each.column for each in self.values if each.column}

    @cached_property
    def labels(self) -> set[str]:
        return {each.value for each in self.values if isinstance(each.value, str)} - {""}

    @cached_property
    def words(self) -> str:
        """Everything but the cells of tables, as one text."""
        single = [str(each.value) for each in self.values if each.column is None]
        return "\n".join([*self.sentences.values(), *self.names, *single])
