"""One table or workbook, packed as .gz or .zip. Nothing is unpacked to disk."""

from __future__ import annotations

import gzip
import inspect
import lzma
import zipfile
import zlib
from collections.abc import Callable
from pathlib import Path, PurePosixPath
from typing import IO, Literal

from ratewright import InputError, Table, UnknownNameError, located, note, some
from ratewright_files import _parquet, _text, _workbook
from ratewright_files._limits import MOST_UNPACKED_BYTES

SUFFIXES = (".gz", ".zip")
_READERS: dict[str, Callable[..., Table]] = {
    **dict.fromkeys(_text.SUFFIXES, _text.table_of_text),
    **dict.fromkeys(_workbook.SUFFIXES, _workbook.table_of_workbook),
    **dict.fromkeys(_parquet.SUFFIXES, _parquet.table_of_parquet),
}
_MEMBERS_LISTED = 25


def read_archive(
    path: Path,
    member: str | None = None,
    encoding: str | None = None,
    delimiter: str | None = None,
    sheet: str | None = None,
    range: str | None = None,
    decimal: Literal[".", ","] | None = None,
    timezone: str | None = None,
    block: int | str | None = None,
) -> Table:
    try:
        if path.suffix.lower() == ".zip":
            member, data = _from_zip(path, member)
            name = f"{path}, {member}"
            note(f"{path}: its member '{member}' is read.")
        elif member is not None:
            raise InputError("a gz archive has no members", fix="Leave out the option member.")
        else:
            with gzip.open(path) as file:
                member, data, name = path.stem, _unpacked(file), str(path)
    except (zipfile.BadZipFile, gzip.BadGzipFile, EOFError, zlib.error, lzma.LZMAError) as error:
        raise InputError(f"it cannot be unpacked: {error}", fix="Pack it again.") from None
    suffix = PurePosixPath(member).suffix.lower()
    if suffix not in _READERS:
        raise UnknownNameError("reader for packed files ending in", suffix, filter(None, _READERS))
    takes = inspect.signature(_READERS[suffix]).parameters
    options = {
        "encoding": encoding,
        "delimiter": delimiter,
        "sheet": sheet,
        "range": range,
        "block": block,
        "timezone": timezone,
        # A table of any kind is told its decimal mark once it is read.
        "decimal": decimal if "decimal" in takes else None,
    }
    given = {option: value for option, value in options.items() if value is not None}
    for option in given:
        if option not in takes:
            raise InputError(f"the option {option} is not for '{member}'", fix="Leave it out.")
    with located(name):
        return _READERS[suffix](data, name, **given)


def _from_zip(path: Path, member: str | None) -> tuple[str, bytes]:
    with zipfile.ZipFile(path) as archive:
        names = [each.filename for each in archive.infolist() if not _is_clutter(each)]
        if not names:
            raise InputError("the archive is empty", fix="Check that it is the right file.")
        if member is not None:
            exact = [each for each in names if each == member]
            named = exact or [each for each in names if PurePosixPath(each).name == member]
            if not named:
                raise UnknownNameError("member", member, names)
            names = named
        if len(names) > 1:
            raise InputError(
                f"the archive holds {len(names):,} files: {some(names, _MEMBERS_LISTED)}",
                fix="Name the one to read with the option member (--member).",
            )
        chosen = archive.getinfo(names[0])
        if chosen.flag_bits & 1:
            raise InputError("the archive has a password", fix="Unpack it first.")
        _refuse_too_large(chosen.file_size)
        try:
            with archive.open(chosen) as file:
                return names[0], _unpacked(file)
        except NotImplementedError:
            cause = "the archive is packed in a way that cannot be read"
            raise InputError(cause, fix="Unpack it first.") from None


def _is_clutter(member: zipfile.ZipInfo) -> bool:
    """Folders, and what macOS, Windows and Excel leave in them."""
    path = PurePosixPath(member.filename.lower())
    hidden = path.name.startswith((".", "~$")) or path.name in ("thumbs.db", "desktop.ini")
    return member.is_dir() or hidden or "__macosx" in path.parts


def _unpacked(file: IO[bytes] | gzip.GzipFile) -> bytes:
    pieces, size = [], 0
    while piece := file.read(1 << 24):
        _refuse_too_large(size := size + len(piece))
        pieces.append(piece)
    return b"".join(pieces)


def _refuse_too_large(size: int) -> None:
    if size > MOST_UNPACKED_BYTES:
        cause = f"the archive unpacks to more than {MOST_UNPACKED_BYTES:,} bytes"
        raise InputError(cause, fix="Unpack it first, or save the data as Parquet.")
