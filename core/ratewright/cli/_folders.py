"""Fills a folder with all of a run's files or with none, and keeps what is the user's own."""

from __future__ import annotations

import contextlib
import hashlib
import json
import os
import secrets
import shutil
import sys
from collections.abc import Callable, Iterable, Iterator, Mapping
from pathlib import Path

from ratewright._base.errors import InputError
from ratewright.cli._system import alone_in, cleaning_up_if_stopped, reason

_MANIFEST = ".ratewright-files.json"
# A scratch folder holds the `new` files, copies of the `old`, and the list of changes under way.
_SCRATCH, _CHANGES = ".writing-", "changes.json"
_CLOSE_IT = "Close any program that has it open, such as Excel, and run again."


def write_whole(
    folder: Path,
    write: Callable[[Path], object],
    *,
    inputs: Iterable[Path] = (),
    overwrite: bool = False,
    remember: bool = True,
) -> None:
    """Let `write` fill a scratch folder, then move all of its files into `folder`, or none.

    An input is never replaced. Nor, without `overwrite`, is a file that the user made or has
    changed since it was written here; `remember` keeps the list of hashes that tells them apart.
    """
    inputs = list(inputs)
    try:
        with cleaning_up_if_stopped(), _made(folder), alone_in(folder), _scratch(folder) as scratch:
            stage = scratch / "new"
            stage.mkdir()
            write(stage)
            files = sorted(path for path in stage.rglob("*") if path.is_file())
            made = {path.relative_to(stage).as_posix(): _digest(path) for path in files}
            ours = _hashes(folder / _MANIFEST)
            for name, digest in made.items():
                _refuse_to_replace(folder / name, {digest, ours.get(name)}, inputs, overwrite)
            changes = made | dict.fromkeys(_stale(folder, made, ours, inputs), "")
            if remember:
                (stage / _MANIFEST).write_text(json.dumps(ours | made, indent=1), encoding="utf-8")
                changes[_MANIFEST] = _digest(stage / _MANIFEST)
            _apply(changes, scratch)
    except OSError as error:
        cause = f"the output cannot be written: {reason(error)}"
        fix = "Give a folder that you can write to, on a disk with room."
        raise InputError(cause, where=str(folder), fix=fix) from None
    shown = sorted({"".join(name.partition("/")[:2]) for name in made})
    print(f"Wrote {', '.join(shown)} in {folder}", file=sys.stderr)


@contextlib.contextmanager
def _made(folder: Path) -> Iterator[None]:
    """Make the folder, and take it away again if nothing comes to be in it."""
    if folder.is_file():
        raise InputError("it is a file, not a folder", where=str(folder), fix="Give a folder.")
    lacking = [each for each in (folder, *folder.parents) if not each.exists()]
    try:
        folder.mkdir(parents=True, exist_ok=True)
        yield
    except BaseException:
        _remove_if_empty(lacking)
        raise


@contextlib.contextmanager
def _scratch(folder: Path) -> Iterator[Path]:
    # A run that was killed outright could not clear up after itself.
    for left in folder.glob(f"{_SCRATCH}*/"):
        _clear(left)
    # Not `mkdtemp`: on Windows, files made in its private folder stay private when moved out.
    scratch = folder / f"{_SCRATCH}{secrets.token_hex(4)}"
    try:
        scratch.mkdir()
        yield scratch
    finally:
        _clear(scratch)


def _apply(changes: Mapping[str, str], scratch: Path) -> None:
    """Give each file its new hash, or remove it if it has none. `_clear` undoes a part of this."""
    folder = scratch.parent
    for name in changes:
        if (folder / name).exists():
            (scratch / "old" / name).parent.mkdir(parents=True, exist_ok=True)
            shutil.copy2(folder / name, scratch / "old" / name)
    (scratch / _CHANGES).write_text(json.dumps(changes), encoding="utf-8")
    for name, digest in changes.items():
        with _naming_if_locked(folder / name):
            if digest:
                (folder / name).parent.mkdir(parents=True, exist_ok=True)
                os.replace(scratch / "new" / name, folder / name)
            else:
                (folder / name).unlink()
    (scratch / _CHANGES).unlink()


def _clear(scratch: Path) -> None:
    """Remove a scratch folder, after putting back the old files if its changes are unfinished."""
    for name, digest in _hashes(scratch / _CHANGES).items():
        is_inside = not Path(name).anchor and ".." not in Path(name).parts
        if is_inside and not (scratch / "new" / name).exists():
            try:
                _put_back(name, digest, scratch)
            except OSError as error:
                cause = f"it is of an unfinished run, and cannot be put back: {reason(error)}"
                raise InputError(cause, where=str(scratch.parent / name), fix=_CLOSE_IT) from None
    # Gone first, since the list would mislead without the copies that go with it.
    with contextlib.suppress(OSError):
        (scratch / _CHANGES).unlink()
    shutil.rmtree(scratch, ignore_errors=True)


def _put_back(name: str, digest: str, scratch: Path) -> None:
    path, old = scratch.parent / name, scratch / "old" / name
    # A file that the user has changed since is theirs.
    if (_digest(path) if path.exists() else "") != digest:
        return
    if not old.exists():
        path.unlink(missing_ok=True)
        _remove_if_empty(scratch.parent / each for each in Path(name).parents[:-1])
    elif _digest(old) != digest:
        os.replace(old, path)


def _remove_if_empty(folders: Iterable[Path]) -> None:
    for folder in folders:
        with contextlib.suppress(OSError):
            folder.rmdir()


@contextlib.contextmanager
def _naming_if_locked(path: Path) -> Iterator[None]:
    try:
        yield
    except PermissionError:
        cause = "the file is locked or read-only, so nothing is written"
        raise InputError(cause, where=str(path), fix=_CLOSE_IT) from None


def _is_among(path: Path, inputs: list[Path]) -> bool:
    return any(each.exists() and path.samefile(each) for each in inputs)


def _refuse_to_replace(
    path: Path, ours: set[str | None], inputs: list[Path], overwrite: bool
) -> None:
    if not path.exists():
        return
    if path.is_dir() or _is_among(path, inputs):
        cause = "it is a folder" if path.is_dir() else "it is an input"
        raise InputError(
            f"{cause}, and will not be replaced", where=str(path), fix="Give another folder."
        )
    with _naming_if_locked(path):
        changed = _digest(path) not in ours
    if changed and not overwrite:
        fix = "Give another folder, or add --overwrite."
        raise InputError(
            "the file is there already, with changes of your own", where=str(path), fix=fix
        )


def _stale(
    folder: Path, made: dict[str, str], ours: dict[str, str], inputs: list[Path]
) -> Iterator[str]:
    """Our own untouched files of an earlier run, in the subfolders that are written afresh."""
    fresh = {(folder / name).parent for name in made} - {folder}
    for path in sorted(path for parent in fresh for path in parent.glob("*") if path.is_file()):
        name = path.relative_to(folder).as_posix()
        if name in ours and name not in made and not _is_among(path, inputs):
            with _naming_if_locked(path):
                untouched = ours[name] == _digest(path)
            if untouched:
                yield name


def _digest(path: Path) -> str:
    with path.open("rb") as file:
        return hashlib.file_digest(file, "sha256").hexdigest()


def _hashes(path: Path) -> dict[str, str]:
    try:
        return dict(json.loads(path.read_text(encoding="utf-8")))
    except (OSError, ValueError, TypeError):
        return {}
