"""Finds the parameters in a query's text, and words the database's refusal of it.

The text is read only for those two ends. It is the database that keeps a query from writing.
"""

from __future__ import annotations

import re
from collections.abc import Iterator, Mapping
from typing import Any, Literal

import attrs

from ratewright._base.errors import InputError, UnknownNameError

Dialect = Literal["SQLite", "PostgreSQL"]

_QUOTED = r"""--[^\n]*|'(?:[^']|'')*'|"(?:[^"]|"")*" """.strip()
# Comments, strings and quoted names. PostgreSQL's comments nest, and are followed to their end.
_NOT_CODE = {
    "SQLite": re.compile(rf"{_QUOTED}|/\*.*?(?:\*/|\Z)|`[^`]*`|\[[^\]]*\]", re.DOTALL),
    "PostgreSQL": re.compile(
        rf"(?<![\w$])[Ee]'(?:[^'\\]|\\.|'')*'|{_QUOTED}|/\*"
        r"|(?<![\w$])(\$(?:[^\W\d]\w*)?\$).*?\1",
        re.DOTALL,
    ),
}
# Not the cast in `paid::int`, nor the slice in `ages[1:n]`.
_PARAMETER = re.compile(r"(?<![:\w]):([^\W\d]\w*)")
_READS = r"(?i)[\s(]*(select|with|values|table)\b"
_WRITES = (
    r"(?i)[()]\s*(insert|update|delete|merge)\s|\binto\b|^\s*(insert|update|delete|merge|replace"
    r"|create|alter|drop|truncate|grant|revoke|comment|copy|call|do|set|reset|begin|start|commit"
    r"|rollback|lock|refresh|analyze|vacuum|reindex|attach|detach|pragma|explain|show)\b"
)


@attrs.frozen
class Statement:
    """A query with numbered places for its `values`. `code` has its quotes and comments blanked."""

    text: str
    values: tuple[Any, ...]
    code: str

    @property
    def is_ordered(self) -> bool:
        """Whether the query as a whole has an ORDER BY, and not just a window or a subquery."""
        outer, inner = self.code.strip().rstrip("; \t\r\n"), 1
        while inner:
            if re.fullmatch(r"\([^()]*\)", outer):
                outer = outer[1:-1]
            outer, inner = re.subn(r"\([^()]*\)", " ", outer)
        return re.search(r"(?i)\border\s+by\b", outer) is not None

    def refusal(self, reason: str) -> InputError:
        """The error for a query that the database would not run, for this reason of its own."""
        if re.search(r";\s*[^\s;]", self.code):
            cause = "the query has several statements, and the connection is read-only"
            return InputError(cause, fix="Give one SELECT. Nothing was changed.")
        if re.search(_WRITES, self.code):
            return not_reading()
        fix = "Correct it." if re.match(_READS, self.code) else "Give one SELECT."
        return InputError(f"the query failed: {reason}", fix=fix)


def not_reading() -> InputError:
    cause = "the query does more than read, and the connection is read-only"
    return InputError(cause, fix="Give one SELECT. Nothing was changed.")


def statement(query: str, values: Mapping[str, Any], dialect: Dialect) -> Statement:
    """Number the query's parameters, with a place for each item of a list."""
    spans = list(_not_code(query, dialect))
    code = _with_spans(query, [(start, end, " " * (end - start)) for start, end in spans])
    if not code.strip("; \t\r\n"):
        raise InputError("the query is empty", fix="Give one SELECT.")
    if "\0" in query:
        raise InputError("the query has a null character in it", fix="Remove it.")
    if stray := re.search(
        r"%\(\w+\)s|(?<![\w$])\$\d" + (r"|\?" if dialect == "SQLite" else ""), code
    ):
        fix = "Write :name, and give its value in parameters."
        raise InputError(f"'{stray[0]}' in the query is not a parameter", fix=fix)
    bound: list[Any] = []
    places: dict[tuple[str, bool], str] = {}
    edits = []
    for found in _PARAMETER.finditer(code):
        name, before = found[1], code[: found.start()].rstrip().lower()
        if name not in values:
            error = UnknownNameError("parameter", name, values)
            error.fix = error.fix or f"Give it in parameters = {{ {name} = ... }}."
            raise error
        items = values[name] if isinstance(values[name], tuple) else (values[name],)
        is_array = dialect == "PostgreSQL" and bool(re.search(r"\b(any|all)\s*\($", before))
        after_in = re.search(r"\bin\s*(\(?)$", before)
        if len(items) > 1 and not (is_array or after_in):
            cause = f"the parameter '{name}' has {len(items):,} values, where one is wanted"
            raise InputError(cause, fix=f"A list goes after IN, as in: line IN :{name}.")
        if (name, is_array) not in places:
            first = len(bound) + 1
            bound += [list(items)] if is_array else items
            mark = "?" if dialect == "SQLite" else "$"
            places[name, is_array] = ", ".join(f"{mark}{n}" for n in range(first, len(bound) + 1))
        place = places[name, is_array]
        edits.append((*found.span(), f"({place})" if after_in and not after_in[1] else place))
    if unused := [name for name in values if name not in {name for name, _ in places}]:
        fix = f"Write :{unused[0]} in it, outside any quotes, or remove the parameter."
        raise InputError(f"the query does not use the parameter '{unused[0]}'", fix=fix)
    if dialect == "SQLite":
        # SQLite takes a misspelt "name" for text, whose sum is 0. It never does so with `name`.
        for start, end in spans:
            if query[start] == '"':
                name = query[start + 1 : end - 1].replace('""', '"').replace("`", "``")
                edits.append((start, end, f"`{name}`"))
    return Statement(_with_spans(query, sorted(edits)), tuple(bound), code)


def _not_code(query: str, dialect: Dialect) -> Iterator[tuple[int, int]]:
    end = 0
    while found := _NOT_CODE[dialect].search(query, end):
        end = _end_of_comment(query, found.start()) if found[0] == "/*" else found.end()
        yield found.start(), end


def _end_of_comment(query: str, start: int) -> int:
    depth = 0
    for mark in re.compile(r"/\*|\*/").finditer(query, start):
        depth += 1 if mark[0] == "/*" else -1
        if not depth:
            return mark.end()
    return len(query)


def _with_spans(text: str, edits: list[tuple[int, int, str]]) -> str:
    """The text with each span, in order, replaced."""
    pieces, done = [], 0
    for start, end, replacement in edits:
        pieces += [text[done:start], replacement]
        done = end
    return "".join([*pieces, text[done:]])
