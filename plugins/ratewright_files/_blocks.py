"""Finds the separate tables of a sheet or a text file, and the header of each."""

from __future__ import annotations

import itertools
import re
from collections.abc import Sequence

import attrs
import polars as pl

from ratewright import InputError, Table, some

ROW = Table.ROW
ROWS_SEARCHED = 50
_MOST_BREAKS, _SHORT = 500, 2000
_FIGURE = re.compile(r"\W*(?:US|USD|EUR|GBP|CAD)?\W*\d[^A-Za-z]*")
_FROM_AGE_TO_AGE = re.compile(r"(?i)\d{1,3} ?(?:-|\u2013|:|to|/) ?(?:\d{1,3}|ult\w*\.?)")
_COLUMN_NUMBER = re.compile(r"[(\[]\d{1,2}[a-z]?[)\]](?: ?=.*)?")


@attrs.frozen(eq=False)
class Block:
    """Rows of a grid that make one table. Its header is the row at `top`."""

    grid: pl.DataFrame
    top: int

    @property
    def header(self) -> list[str]:
        return _filled(self.grid.drop(ROW).row(self.top))

    @property
    def title(self) -> str:
        """The nearest line above the header that stands in the table's first columns."""
        above = self.grid.drop(ROW).head(self.top).rows()
        lines = [row for row in above if any(row[:2])] or above
        return " ".join(_filled(lines[-1])) if lines else ""

    @property
    def range(self) -> str:
        rows = self.grid[self.top :]
        places = [int(column.name) for column in rows.drop(ROW) if column.count()]
        return f"{_letters(places[0])}{rows[ROW][0]}:{_letters(places[-1])}{rows[ROW][-1]}"

    @property
    def holds_link_ratios(self) -> bool:
        spans = [cell for cell in self.header if _FROM_AGE_TO_AGE.fullmatch(cell)]
        return len(spans) >= max(len(self.header) - 1, 1)

    def __str__(self) -> str:
        return f"'{self.title}' at {self.range}" if self.title else self.range


class SeveralBlocksError(InputError):
    """A sheet has more than one table, and none was chosen."""

    def __init__(self, blocks: Sequence[Block], cause: str, where: str) -> None:
        listed = some((f"({n}) {block}" for n, block in enumerate(blocks, start=1)), 12)
        fix = "Choose one by its number or title with block (--block), or on a sheet with range."
        super().__init__(f"{cause}: {listed}", where=where, fix=fix)
        self.blocks = blocks


def chosen_block(grid: pl.DataFrame, name: str, block: int | str | None) -> tuple[Block, list[str]]:
    """The one table, or the one that `block` names, and a note of any that is passed over."""
    blocks = [each for part in _side_by_side(grid) for each in _stacked(part)]
    blocks.sort(key=lambda each: each.grid[ROW][each.top])
    if block is not None:
        wanted = str(block).strip().lower()
        numbered = [each for n, each in enumerate(blocks, start=1) if str(n) == wanted]
        titled = [each for each in blocks if each.title.lower() == wanted]
        found = numbered or titled or [each for each in blocks if wanted in each.title.lower()]
        if len(found) != 1:
            cause = f"the block '{block}' is {'more than one' if found else 'none'} of these"
            raise SeveralBlocksError(blocks, cause, name)
        return found[0], [f"{name}: the table {found[0]} is read."]
    tables = [each for each in blocks if not each.holds_link_ratios] or blocks
    if len(tables) > 1:
        raise SeveralBlocksError(blocks, f"there are {len(blocks)} separate tables", name)
    passed = some(each for each in blocks if each is not tables[0])
    return tables[0], [f"{name}: the link ratios {passed} are not read."] if passed else []


def is_figure(cell: str) -> bool:
    return _FIGURE.fullmatch(cell) is not None


def numbers_columns(cells: Sequence[str]) -> bool:
    """An exhibit's row of (1), (2), (3), which would otherwise be read as negative amounts."""
    if len(cells) < 2 or not all(map(_COLUMN_NUMBER.fullmatch, cells)):
        return False
    numbers = [int(re.findall(r"\d+", cell)[0]) for cell in cells]
    return numbers[0] <= 2 and all(0 <= b - a <= 1 for a, b in itertools.pairwise(numbers))


def _filled(row: Sequence[str | None]) -> list[str]:
    return [cell for cell in row if cell is not None]


def _letters(place: int) -> str:
    return (_letters(place // 26 - 1) if place >= 26 else "") + chr(ord("A") + place % 26)


def _trimmed(grid: pl.DataFrame) -> pl.DataFrame:
    grid = grid.filter(pl.any_horizontal(pl.exclude(ROW).is_not_null()))
    return grid.select(column for column in grid if column.count())


def _header_row(grid: pl.DataFrame) -> int:
    """The first row that spans most of the table, unless a fuller row of words follows it."""
    rows = [_filled(row) for row in grid.drop(ROW).head(ROWS_SEARCHED).rows()]
    width = max(map(len, rows))
    for at, (row, below) in enumerate(itertools.pairwise(rows)):
        outdone = len(below) > len(row) and not any(cell[0].isdigit() for cell in below)
        # A merged cell, such as "Age in months", repeats across the columns that it spans.
        spans = len(set(row)) < len(row) and len(set(below)) == len(below) >= len(row)
        spans = spans and len(set(row)) <= 2 and len(row) > 2
        if len(row) > width / 2 and not (outdone or spans or numbers_columns(row)):
            return at
    return 0


def _side_by_side(grid: pl.DataFrame) -> list[pl.DataFrame]:
    """An empty column parts two tables, unless it is only a gap in one: the headers stand on one
    row, and none comes twice.
    """
    places = [int(name) for name in grid.columns if name != ROW]
    runs = itertools.groupby(enumerate(places), key=lambda pair: pair[1] - pair[0])
    groups = [[str(place) for _, place in run] for _, run in runs]
    parts = [groups[0]]
    for group in groups[1:]:
        left, right = (_trimmed(grid.select(*names, ROW)) for names in (parts[-1], group))
        if min(len(parts[-1]), len(group), left.height, right.height) > 1:
            ours, theirs = Block(left, _header_row(left)), Block(right, _header_row(right))
            level = left[ROW][ours.top] == right[ROW][theirs.top]
            stands_alone = not is_figure(theirs.header[0]) and not level
            if stands_alone or set(ours.header) & set(theirs.header) or theirs.holds_link_ratios:
                parts.append(group)
                continue
        parts[-1] = parts[-1] + group
    return [grid] if len(parts) == 1 else [_trimmed(grid.select(*names, ROW)) for names in parts]


def _stacked(grid: pl.DataFrame) -> list[Block]:
    """A new table starts with a header, after an empty line or a title."""
    count = grid.select(pl.sum_horizontal(pl.exclude(ROW).is_not_null())).to_series()
    after_gap = (grid[ROW].cast(pl.Int64).diff() > 1) | (count.shift() == 1)
    if grid.height <= _SHORT:
        spans = pl.exclude(ROW).str.contains(f"^{_FROM_AGE_TO_AGE.pattern}$")
        ratios = grid.select(pl.sum_horizontal(spans)).to_series()
        after_gap |= (ratios > 1) & (ratios >= count - 1) & (ratios.cum_sum() == ratios)
    breaks = (after_gap & (count > 1)).arg_true()
    if len(breaks) > _MOST_BREAKS:  # The lines are double-spaced.
        return [Block(grid, _header_row(grid))]
    starts, top = [0], _header_row(grid)
    for at in breaks:
        start = at
        while start > 0 and count[start - 1] == 1:
            start -= 1
        upper, lower = grid[starts[-1] : start], grid[start:]
        if upper.height < 2 or at + 1 == grid.height:
            continue
        own = _header_row(upper)
        # A few labelled figures above the header are a title, unless they make a table.
        if start <= top and (upper.height - own < 3 or count[starts[-1] + own] < 3):
            continue
        ahead = [each for each in breaks if each > at + 1]
        body = lower[: ahead[0] - start] if ahead else lower
        if own + 1 < upper.height and _starts_a_table(Block(upper, own), Block(body, at - start)):
            starts.append(start)
    if len(starts) == 1:
        return [Block(grid, top)]
    parts = [_trimmed(grid[a:b]) for a, b in itertools.pairwise([*starts, grid.height])]
    return [Block(part, _header_row(part)) for part in parts]


def _starts_a_table(upper: Block, lower: Block) -> bool:
    ours, theirs = upper.header, lower.header
    if theirs == ours:
        return not _runs_on(upper, lower)
    if lower.top + 1 >= lower.grid.height:
        return False
    if lower.holds_link_ratios or (theirs[0] == ours[0] and not is_figure(ours[0])):
        return True
    # Ages over a corner that is empty, or has another name.
    if len(set(theirs) & set(ours)) >= max(2, len(theirs) - 1):
        return True
    below = _filled(lower.grid.drop(ROW).row(lower.top + 1))
    return not any(map(is_figure, theirs)) and any(map(is_figure, below))


def _runs_on(upper: Block, lower: Block) -> bool:
    """A header that comes again may only start a new page of the same table."""
    titles = {re.sub(r"(?i)\W*(page.*|cont(inued|'d)?\W*)$", "", b.title) for b in (upper, lower)}
    if len(titles - {""}) > 1:
        return False
    firsts = []
    for block in (upper, lower):
        rows = block.grid[block.top + 1 :].drop(ROW)
        rows = rows.filter(pl.sum_horizontal(pl.all().is_not_null()) > 1)
        firsts.append(rows.select(pl.coalesce(pl.all())).to_series())
    again = firsts[1].is_in(firsts[0].implode()).sum() > len(firsts[1]) / 2
    return not (again and all(each.is_unique().all() for each in firsts))
