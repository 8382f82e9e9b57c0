"""Decides which of a file's columns are a reserve method's inputs."""

from __future__ import annotations

import contextlib
import re
from collections.abc import Collection

import attrs

from ratewright import InputError, Table, note

_INCURRED = r"(?i)^(cum\w*?|case|total)?[\W_]*incur(red)?[\W_]*(loss(es)?|claims|amount)?$"
_WITH_ITS_SHAPE = r"(?i)^{}[\W_]*{}[\W_]*(loss(es)?|claims|amount)?$"
_CLOSED = r"(?i)^closed[\W_]*(claims)?$"
_NOT_LOSSES = r"(?i)count|number|sever|ratio|rate|salvage|subrog|alae|dcc|expense|premium|^closed"
# An average claim is many units of any currency, even in thousands.
_TIMES_A_COUNT = 2


@attrs.frozen
class Columns:
    """The header of the `losses`, if one can be told, and those of the other inputs.

    The `spare` ones were not named as such, and the method can do without them.
    """

    losses: str | None
    inputs: dict[str, str]
    spare: set[str]


def columns_of(
    table: Table,
    value: str | None,
    wanted: Collection[str],
    needed: Collection[str],
    incremental: bool,
) -> Columns:
    found = {name: table.column(name) for name in wanted if table.has(name)}
    shape = "incr(emental)?" if incremental else "cum(ul(ative)?)?"
    for name in ("paid", "reported"):
        if name not in found and (header := _only(table, _WITH_ITS_SHAPE.format(shape, name))):
            found[name] = header
    plain = {name for name, header in found.items() if header.strip().lower() == name}
    # Where there is a column of bulk reserves, as in Schedule P, incurred claims include them.
    incurred = None if _only(table, "(?i)bulk|ibnr") else _only(table, _INCURRED)
    if "reported" in found and _is_count(table, found, incurred, "reported" in plain):
        counts = {"reported_counts": found.pop("reported"), "closed_counts": _only(table, _CLOSED)}
        note(f"{table.name}: '{counts['reported_counts']}' is read as a count of claims.")
        found = {n: header for n, header in counts.items() if header and n in wanted} | found
        if incurred:
            found["reported"] = incurred
    bases = [name for name in ("reported", "paid") if name in found]
    losses = value or next(
        (found[name] for name in sorted(bases, key=lambda n: n not in plain)), None
    )
    header = table.column(losses) if losses and table.has(losses) else losses
    if incurred and "reported" not in found and (header == incurred or "reported" in needed):
        found["reported"] = incurred
    own = {found.get("paid"), found.get("reported"), incurred}
    spare: set[str] = {
        name for name in ("paid", "reported") if name in found and name not in needed
    }
    if header and header not in own:
        # Paid claims are not taken off an ultimate of counts, or of salvage.
        apart = re.search(_NOT_LOSSES, header) or header in found.values() or _is_bare(header)
        found = {n: h for n, h in found.items() if n not in spare or (n in plain and not apart)}
    return Columns(losses, found, spare - plain)


def _is_bare(header: str) -> bool:
    return header.strip().lower() == "reported"


def _only(table: Table, pattern: str) -> str | None:
    matches = [header for header in table.columns if re.search(pattern, header)]
    return matches[0] if len(matches) == 1 else None


def _is_count(table: Table, found: dict[str, str], incurred: str | None, plain: bool) -> bool:
    """Whether `Reported` holds whole numbers that are small beside the file's amounts."""
    amount = incurred or found.get("paid")
    if amount is None or (plain and not incurred and not _only(table, _CLOSED)):
        return False
    with contextlib.suppress(InputError):
        rows = table.typed(**{found["reported"]: "whole?", amount: "number?"}).drop_nulls()
        return bool(rows[amount].sum() > _TIMES_A_COUNT * rows[found["reported"]].sum() > 0)
    return False
