"""A rate manual as data."""

from __future__ import annotations

import json
import os
import tomllib
from collections.abc import Mapping, Sequence
from pathlib import Path
from typing import Any

import attrs

from ratewright import Exhibit, InputError, UnknownNameError, input_path, located, read_toml
from ratewright_rating._steps import Step, steps_of

FORMAT = 1
MANUAL_FILE = "manual.toml"


@attrs.frozen(eq=False, repr=False)
class RateManual:
    """The steps that turn a risk into a premium, with their tables.

    `RateManual.of` takes a TOML file, the same as a mapping, a list of steps, or the result of a
    technique that writes a manual.
    """

    steps: tuple[Step, ...]
    name: str = "the manual"

    @classmethod
    def of(cls, value: Any) -> RateManual:
        if isinstance(value, RateManual):
            return value
        if isinstance(value, Exhibit):
            if MANUAL_FILE not in value.files:
                raise InputError(f"'{value.title}' has written no rate manual")
            return cls._from(tomllib.loads(value.files[MANUAL_FILE]), value.title, None)
        if isinstance(value, str | os.PathLike):
            return cls.read(value)
        return cls._from({"step": value} if isinstance(value, list) else value, "the manual", None)

    @classmethod
    def read(cls, path: str | os.PathLike[str]) -> RateManual:
        """Read a manual. The tables that it names are found beside it."""
        found = input_path(path)
        with located(str(found)):
            return cls._from(read_toml(found, FORMAT), found.name, found.parent.absolute())

    @classmethod
    def _from(cls, content: Any, name: str, folder: Path | None) -> RateManual:
        if not isinstance(content, Mapping) or not isinstance(content.get("step"), list):
            raise InputError("a manual is a list of steps", fix="Start each one with [[step]].")
        for key in content:
            if key not in ("format", "name", "step"):
                raise UnknownNameError("key", key, ["format", "name", "step"])
        if content.get("format", FORMAT) not in (FORMAT, str(FORMAT)):
            cause = f"it is in format {content['format']!r}, and this ratewright reads {FORMAT}"
            raise InputError(cause, fix="Upgrade ratewright.")
        steps: list[Step] = []
        for number, step in enumerate(content["step"], start=1):
            with located(f"manual step {number}"):
                steps += steps_of(step, folder)
        if not steps or sum(step.operation == "total" for step in steps) > 1:
            raise InputError("a manual needs at least one step, and may have at most one total")
        return cls(tuple(steps), str(content.get("name", name)))

    @staticmethod
    def text(name: str, steps: Sequence[Mapping[str, Any]]) -> str:
        """A manual's file, from steps whose tables are polars frames."""
        lines = [f"format = {FORMAT}", f"name = {_toml(name)}"]
        for step in steps:
            lines += ["", "[[step]]", *(f"{key} = {_toml(value)}" for key, value in step.items())]
        return "\n".join(lines) + "\n"

    @property
    def dated(self) -> bool:
        """Whether the premium depends on the date on which a policy starts."""
        return any(step.dated for step in self.steps)

    def __repr__(self) -> str:
        return f"RateManual({self.name!r})"


def _toml(value: Any) -> str:
    if hasattr(value, "write_csv"):
        return '"""\n' + str(value.write_csv()).replace("\\", "\\\\").replace('"', '\\"') + '"""'
    if isinstance(value, list):
        return "[" + ", ".join(map(_toml, value)) + "]"
    if isinstance(value, Mapping):
        return "{ " + ", ".join(f"{key} = {_toml(each)}" for key, each in value.items()) + " }"
    return json.dumps(value, ensure_ascii=False)
