# Written by tests/types/stubs.py from the classes' own fields. Change those, and run it.
import typing
from collections import abc

import ratewright_preparation._prepare

__all__ = ["Prepare"]

class Prepare(ratewright_preparation._prepare.Prepare):
    def __init__(
        self,
        *,
        operations: abc.Sequence[typing.Any] | typing.Any,
        amounts: abc.Sequence[str | int] | str | int = ...,
        values: abc.Mapping[typing.Any, typing.Any] = ...,
    ) -> None: ...
