"""What a command needs of the operating system: its output stream, signals and a folder's lock."""

from __future__ import annotations

import contextlib
import errno
import os
import signal
import sys
import threading
import time
from collections.abc import Callable, Iterator
from pathlib import Path
from typing import Any, cast

from ratewright._base.errors import InputError

if sys.platform == "win32":
    import msvcrt

    _STOPS = (signal.SIGTERM, signal.SIGBREAK)
    _HELD = PermissionError

    def _handle(folder: Path) -> int:
        return os.open(folder / ".ratewright-lock", os.O_CREAT | os.O_RDWR | os.O_TEMPORARY)

    def _lock(handle: int) -> None:
        msvcrt.locking(handle, msvcrt.LK_NBLCK, 1)

else:
    import fcntl

    _STOPS = (signal.SIGTERM, signal.SIGHUP)
    _HELD = BlockingIOError

    def _handle(folder: Path) -> int:
        return os.open(folder, os.O_RDONLY)

    def _lock(handle: int) -> None:
        fcntl.flock(handle, fcntl.LOCK_EX | fcntl.LOCK_NB)


def reason(error: OSError) -> str:
    """The system's own words. Some libraries raise an error that has only a message."""
    return error.strerror or str(error)


@contextlib.contextmanager
def alone_in(folder: Path) -> Iterator[None]:
    """Wait for any other run that is writing in the folder. A lock ends with its process."""
    handle = _handle(folder)
    try:
        if _is_held(handle):
            print(f"Waiting for another run to finish writing in {folder}", file=sys.stderr)
            while _is_held(handle):
                time.sleep(0.1)
        yield
    finally:
        os.close(handle)


def _is_held(handle: int) -> bool:
    """Take the lock if it is free. Some network drives have no locks, and must do without."""
    try:
        _lock(handle)
    except OSError as error:
        return isinstance(error, _HELD)
    return False


class _Stopped(BaseException):
    """The process was told to end."""


@contextlib.contextmanager
def cleaning_up_if_stopped() -> Iterator[None]:
    """Let the `finally` clauses inside run before a signal such as SIGTERM ends the process."""
    received: list[int] = []

    def stop(number: int, _frame: object) -> None:
        received.append(number)
        if len(received) == 1:
            raise _Stopped

    in_main_thread = threading.current_thread() is threading.main_thread()
    unhandled = [each for each in _STOPS if signal.getsignal(each) == signal.SIG_DFL]
    taken = unhandled if in_main_thread else []
    try:
        for each in taken:
            signal.signal(each, stop)
        yield
    finally:
        for each in taken:
            signal.signal(each, signal.SIG_DFL)
        if received:
            signal.raise_signal(received[0])
            # The first process of a container outlives its own signal.
            raise SystemExit(128 + received[0])


@contextlib.contextmanager
def watched_stdout() -> Iterator[None]:
    """Inside, a failure to print is an `InputError`, or a `BrokenPipeError` if the reader left."""
    if sys.stdout is None:
        raise InputError("it is closed", where="standard output", fix="Send it to a file.")
    watched = _Watched(sys.stdout)
    with contextlib.redirect_stdout(cast(Any, watched)):
        yield
        watched.flush()


class _Watched:
    """A stream whose errors are told apart from those of any other file."""

    def __init__(self, stream: Any) -> None:
        self._stream = stream

    def __getattr__(self, name: str) -> Any:
        found = getattr(self._stream, name)
        return _Watched(found) if name == "buffer" else found

    def write(self, data: str | bytes) -> int:
        written: int = self._tried(self._stream.write, data)
        # With no buffer (`python -u`), a disk that fills takes some of the bytes and says nothing.
        while isinstance(data, bytes) and written < len(data):
            written += self._tried(self._stream.write, data[written:])
        return written

    def flush(self) -> None:
        self._tried(self._stream.flush)

    def _tried(self, action: Callable[..., Any], *arguments: Any) -> Any:
        try:
            return action(*arguments)
        except OSError as error:
            self._discard_the_rest()
            # Windows reports a pipe whose reader has gone as an invalid argument.
            if isinstance(error, BrokenPipeError) or error.errno == errno.EINVAL:
                raise BrokenPipeError from None
            cause = f"the result cannot be written whole: {reason(error)}"
            fix = "Make room on the disk, or send it elsewhere."
            raise InputError(cause, where="standard output", fix=fix) from None

    def _discard_the_rest(self) -> None:
        """Python flushes once more as it ends, and would report the same failure again."""
        if sys.__stdout__ is not None and self._stream in (sys.__stdout__, sys.__stdout__.buffer):
            with open(os.devnull, "wb") as nowhere:
                os.dup2(nowhere.fileno(), sys.__stdout__.fileno())
