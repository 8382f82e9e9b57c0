"""Tells of a flag that takes one value and is given two, of which argparse keeps the last."""

from __future__ import annotations

import argparse
import sys
from typing import Any

from ratewright._base.errors import InputError


class Repeats:
    """Watches the flags that are added to a parser after it."""

    def __init__(self, parser: argparse.ArgumentParser) -> None:
        self._given: dict[str, list[str]] = {}
        given = self._given

        class Store(argparse.Action):
            def __call__(self, _: Any, chosen: Any, value: Any, flag: str | None = None) -> None:
                if flag:
                    given.setdefault(self.option_strings[-1], []).append(str(value))
                setattr(chosen, self.dest, value)

        parser.register("action", None, Store)

    def tell(self, strict: bool) -> None:
        for flag, values in self._given.items():
            if len(set(values)) > 1:
                cause = f"{flag} is given more than once, and only the last, {values[-1]}, is used"
                fix = "Give it once. Several columns go in one flag, with commas between them."
                if strict:
                    raise InputError(cause, where="--strict", fix=fix)
                print(f"warning: {cause}. {fix}", file=sys.stderr)
