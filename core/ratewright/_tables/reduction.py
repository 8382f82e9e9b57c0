"""Runs one reduction over records a bounded part at a time: in memory, from disk, or on Spark."""

from __future__ import annotations

import functools
import math
import pickle
import tempfile
from collections.abc import Callable, Iterable, Iterator, Sequence
from pathlib import Path
from typing import TYPE_CHECKING, Any

import attrs
import polars as pl

from ratewright._base.ambient import Ambient
from ratewright._base.errors import InputError
from ratewright._base.notes import collecting, note
from ratewright._base.progress import progress
from ratewright._tables.findings import merged
from ratewright._tables.frames import ROW, collected
from ratewright._tables.keys import warn_of_lookalikes
from ratewright._tables.spark import by_position

if TYPE_CHECKING:
    from ratewright._tables.table import Table

PART_ROWS = 2_000_000
_ID = "_id"
# The laws make the parts small, to see that their size changes nothing.
part_rows: Ambient[int] = Ambient("rows of a part", lambda: PART_ROWS)
Reduction = Callable[["Table"], Sequence[pl.DataFrame]]


def summed(table: Table, reduce: Reduction, whole: str | None) -> list[pl.DataFrame]:
    key = table.column(whole) if whole else None
    with collecting() as told:
        if table.cluster is not None:
            sums = _added(_from_executors(table, reduce, key))
        else:
            sums = _added(reduce(part) for part in _parts(table, key))
    note(*merged(told))
    # Two spellings of a segment may stand in different parts.
    for name in set(table.by) & set(sums[0].columns if sums else ()):
        warn_of_lookalikes(sums[0][name], table.name)
    return sums


def _added(results: Iterable[Sequence[pl.DataFrame]]) -> list[pl.DataFrame]:
    def add(first: pl.DataFrame, second: pl.DataFrame) -> pl.DataFrame:
        both = pl.concat([first, second], how="diagonal_relaxed")
        amounts = [name for name, dtype in both.schema.items() if dtype == pl.Float64]
        keys = [name for name in both.columns if name not in amounts]
        sums = [pl.when(pl.col(name).count() > 0).then(pl.col(name).sum()) for name in amounts]
        return both.group_by(keys, maintain_order=True).agg(sums) if keys else both.select(sums)

    return list(functools.reduce(lambda so_far, more: list(map(add, so_far, more)), results))


def _parts(table: Table, key: str | None) -> Iterator[Table]:
    made = table.making.scans_of(table) if table.making else []
    if made:
        whole = key is None or len(made) == 1
        read = progress(made, f"Reading {table.name}, part")
        scans = read if whole else _regrouped(read, str(key), len(made), table.name)
        yield from map(table.with_frame, scans)
        return
    rows, size = table.frame, part_rows.get()
    count = 0 if isinstance(rows, pl.DataFrame) else rows.select(pl.len()).collect().item()
    if count <= size:
        yield table
        return
    numbered = ROW in rows.collect_schema()
    table = table if numbered else attrs.evolve(table, unit="row")

    def slices() -> Iterator[pl.LazyFrame]:
        for start in progress(range(0, count, size), f"Reading {table.name}, part"):
            piece = rows.lazy().slice(start, size)
            yield piece if numbered else piece.with_row_index(ROW, offset=start + 1)

    parts = math.ceil(count / size)
    pieces = slices() if key is None else _regrouped(slices(), key, parts, table.name)
    yield from (attrs.evolve(table, frame=piece) for piece in pieces)


def _regrouped(
    slices: Iterable[pl.LazyFrame], key: str, count: int, name: str
) -> Iterator[pl.LazyFrame]:
    """Deal the rows into scratch files by id, so that an id's rows meet wherever they stood."""
    with tempfile.TemporaryDirectory(prefix="ratewright-") as scratch:
        files: dict[int, list[Path]] = {}
        for number, piece in enumerate(slices):
            ids = pl.col(key)
            if piece.collect_schema()[key] in (pl.String, pl.Categorical, pl.Enum):
                ids = ids.cast(pl.String).str.strip_chars()
            dealt = collected(piece.with_columns(_part=ids.hash() % count), name)
            for (part,), rows in dealt.partition_by("_part", as_dict=True).items():
                files.setdefault(part, []).append(Path(scratch) / f"{part}-{number}.arrow")
                # The files grow many and small, and a stream costs next to nothing to open.
                rows.drop("_part").write_ipc_stream(files[part][-1])
        for part in progress(sorted(files), "Adding up part"):
            yield pl.concat(map(pl.read_ipc_stream, files[part]), rechunk=True).lazy()


def _from_executors(table: Table, reduce: Reduction, key: str | None) -> Iterator[Any]:
    from pyspark.sql import functions

    rows = by_position(table.cluster).selectExpr("*", f"monotonically_increasing_id() as {ROW}")
    if key is not None:
        ids = rows[table.cluster.columns.index(key)]
        if table.frame.collect_schema()[key] == pl.String:
            # Ids are read without their padding, so they must meet without it.
            ids = functions.regexp_replace(ids, r"(?U)^\s+|\s+$", "")
        rows = rows.withColumn(_ID, ids).repartition(_ID).sortWithinPartitions(_ID, ROW)
    shell = attrs.evolve(table, cluster=None, unit="record")
    # With no rows, this finds a missing column at once, and counts which columns are read.
    nothing = reduce(shell)
    task = functools.partial(_on_executor, shell, reduce, table.cluster.columns)
    answers = [pickle.loads(row.answer) for row in rows.mapInArrow(task, "answer binary").collect()]
    if not answers:
        yield nothing
    for tables, notes, refusal in answers:
        if refusal is not None:
            raise InputError(refusal[0], where=refusal[1], fix=refusal[2])
        note(*notes)
        yield tables


def _on_executor(shell: Table, reduce: Reduction, names: list[str], batches: Any) -> Iterator[Any]:
    import pyarrow

    named = [pl.nth(place).alias(name) for place, name in enumerate(names)]
    parts = (attrs.evolve(shell, frame=rows.select(*named, ROW)) for rows in _gathered(batches))
    with collecting() as notes:
        try:
            results = [reduce(part) for part in parts]
            answer: Any = (_added(results), notes, None) if results else None
        except InputError as error:
            answer = (None, notes, (error.cause, error.where, error.fix))
    if answer is not None:
        yield pyarrow.record_batch({"answer": [pickle.dumps(answer)]})


def _gathered(batches: Any) -> Iterator[pl.DataFrame]:
    """Spark's small batches as parts. They come sorted by id, so only the last id is unfinished."""
    held: list[pl.DataFrame] = []
    for batch in batches:
        held.append(pl.DataFrame(batch))
        if sum(map(len, held)) >= PART_ROWS:
            rows = pl.concat(held)
            unfinished = pl.col(_ID).eq_missing(pl.last(_ID)) if _ID in rows else pl.lit(False)
            held = [rows.filter(unfinished)]
            if held[0].height < rows.height:
                yield rows.filter(~unfinished)
    if sum(map(len, held)):
        yield pl.concat(held)
