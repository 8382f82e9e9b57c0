"""What a log of rate filings holds beside its changes: their fates, and rival columns."""

from __future__ import annotations

import re

import polars as pl

from ratewright import Field, InputError, Table, note, some

LEVELS = (
    "rate_level",
    "rate_level_index",
    "rate_index",
    "level_index",
    "cumulative_rate_level",
    "cumulative_rate_level_index",
    "cumulative_rate_index",
    "cumulative_index",
    "cumulative_factor",
    "cumulative_rate_factor",
)
FACTORS = ("rate_change_factor",)
CHANGES = ("overall_change", "overall_rate_change", "approved_change", "approved_rate_change")

_OF_A_CHANGE = r"change|\bchg\b|impact|increase|\beffect\b"
_OF_NO_FIGURE = r"\b(date|dt|type|reason|desc\w*|notes?|id|no|number|status|by|factor)\b|effective"
_TAKEN = r"approved|implemented|taken|actual"
# A lone column with any other word, such as indicated or maximum, may not be the change made.
_PLAIN = (
    rf"{_TAKEN}|{_OF_A_CHANGE}|overall|average|avg|total|statewide|rate|level|pct|percent(age)?"
)
_OF_A_FATE = r"status|disposition|outcome|decision|result|approval"
_NEVER_MADE = (
    r"(?i)^(closed\W+)?(withdrawn|withdrew|disapproved|rejected|denied|declined|void(ed)?"
    r"|cancell?ed|abandoned|not\W+(approved|implemented|taken))\b"
)
_NOT_YET = (
    r"(?i)^(pending|proposed|planned|draft|submitted|requested|indicated|superseded|rescinded"
    r"|suspended|on hold|(under|in) review|awaiting)\b"
)


def _words(header: str) -> str:
    return " ".join(re.findall(r"[^\W_]+", re.sub(r"(?<=[a-z])(?=[A-Z])", " ", header).lower()))


def _flag(name: str, header: str) -> str:
    return f'columns = {{ {name} = "{header}" }} (--column "{name}={header}")'


def _finding(table: Table, name: str, *headers: str) -> Table:
    """The table that knows the column by no other usual names than these."""
    return table.with_other_names({name: Field("number", "", also=(name, *headers))})


def with_measure(table: Table) -> tuple[Table, list[str]]:
    """Which of `change`, `level` and `change_factor` to read.

    An index or a factor beside the changes was worked out from them, and is left alone.
    """
    table = _finding(_finding(table, "change"), "level")
    if own := [name for name in ("change", "level") if table.has(name)]:
        return table, own
    if table.has("discount"):
        return table, []
    rivals = [
        header
        for header in table.columns
        if re.search(_OF_A_CHANGE, _words(header)) and not re.search(_OF_NO_FIGURE, _words(header))
    ]
    if len(rivals) == 1 and all(re.fullmatch(_PLAIN, word) for word in _words(rivals[0]).split()):
        return _finding(table, "change", _words(rivals[0]).replace(" ", "_")), ["change"]
    if table.has("change_factor"):
        return table, ["change_factor"]
    if (indexed := _finding(table, "level", *LEVELS)).has("level"):
        return indexed, ["level"]
    if len(rivals) > 1:
        rivals.sort(key=lambda header: not re.search(_TAKEN, _words(header)))
        raise InputError(
            f"{some(f'{each!r}' for each in rivals)} could each be the change",
            where=table.name,
            fix=f"Name the one that took effect, as with {_flag('change', rivals[0])}.",
        )
    for header in table.columns:
        if not rivals and re.fullmatch(
            r"((base )?rate )?(factor|index|multiplier)", _words(header)
        ):
            raise InputError(
                f"'{header}' could be each change's own factor, or the level that it leads to",
                where=table.name,
                fix=f"If the factors multiply, set {_flag('change_factor', header)}. If each "
                f"includes the earlier ones, set {_flag('level', header)}.",
            )
    table.column("change")
    return table, ["change"]


def refuse_factors(table: Table) -> None:
    """Changes that cannot be read, and are all near 1, are most likely factors."""
    try:
        rows = table.typed(change="number?").with_columns(
            _cell=table.typed(change="text?")["change"]
        )
    except InputError:
        return
    bare = rows.filter(~pl.col("_cell").str.contains("%"))
    if bare["change"].is_between(0.5, 2, "none").all():
        over = bare.filter(pl.col("change") >= 1).with_columns(_rise=pl.col("change") - 1)
        for cell, rise in over.sort(pl.col("_rise") == 0).select("_cell", "_rise").head(1).rows():
            table.refuse(
                over.filter(pl.col("_cell") == cell).head(1),
                pl.lit(True),
                "the change '{_cell}' looks like a factor",
                f"If it is, write {rise * 100:+.6g}%, or name the column as change_factor in place "
                f'of change (--column "change_factor=HEADER"). If it is a percent, write {cell}%.',
            )


def made(table: Table) -> Table:
    """Without the filings that never took effect, whose other cells may well be blank."""
    for header in table.columns:
        is_flag = re.fullmatch(r"(is )?(approved|implemented)( flag| y n)?", _words(header))
        if header in table.by or not (is_flag or re.search(_OF_A_FATE, _words(header))):
            continue
        table = table.numbered().in_memory()
        rows = table.frame.lazy().select(Table.ROW, fate=pl.col(header).cast(pl.String)).collect()
        fate = pl.col("fate").str.strip_chars()
        table.warn(
            rows.with_columns(header=pl.lit(header)),
            fate.str.contains(r"(?i)^(no?|false)$" if is_flag else _NOT_YET),
            "the change has '{fate}' under '{header}', and is compounded with the others",
            "If it has not taken effect, remove the row or write withdrawn. If it has, write "
            "approved.",
        )
        never = rows.select(fate.str.contains(_NEVER_MADE).fill_null(False)).to_series()
        if not never.any():
            continue
        table.column(header)
        gone = rows.filter(never)
        fates = some(gone["fate"].unique(maintain_order=True))
        if never.all():
            fix = "Give the changes that took effect, or one of 0%."
            raise InputError(f"every change is {fates}", where=table.name, fix=fix)
        note(f"{table.place(*gone[Table.ROW])}: left out, as {fates} under '{header}'.")
        table = table.with_frame(table.frame.filter(~never))
    return table


def warn_of_no_base(table: Table, rows: pl.DataFrame) -> None:
    """An index that starts at 1.05 has most likely had a change already."""
    if not re.search("index|cumulative|factor", _words(table.column("level"))):
        return
    firsts = rows.unique(table.by, keep="first") if table.by else rows.head(1)
    table.warn(
        firsts,
        ~pl.col("level").is_in([1.0, 100.0, 1000.0]),
        "the index starts at {level:g}, which is taken to have stood before {effective} too",
        "If that day had a change, add an earlier row with the base, such as 1 or 100. If not, "
        "call the column level.",
    )
