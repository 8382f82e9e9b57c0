"""All that is told of a technique, gathered once for `methods NAME` and for its catalogue page."""

from __future__ import annotations

import fnmatch
import inspect
import re
from collections.abc import Mapping
from pathlib import Path

import attrs

from ratewright._exhibits.exhibit import Exhibit
from ratewright._methods import reflection
from ratewright._methods.declarations import ANY
from ratewright._methods.method import Method
from ratewright._methods.parameters import Parameter
from ratewright._studies.built_in import STEPS, BuiltInStep
from ratewright._studies.study import Study

_TOTALS = "The totals of the columns that add up, with one row for each segment."


@attrs.frozen
class ResultTable:
    """A result's own table, or one of its parts: each column's name, heading and meaning."""

    part: str
    about: str
    columns: tuple[tuple[str, str, str], ...]


@attrs.frozen(kw_only=True)
class Lesson:
    """What the catalogue and `methods NAME` tell of a technique.

    `summary` is the first paragraph of the class's docstring, and `details` the rest. `sections`
    has the Markdown under each `##` heading of `lessons/TECHNIQUE.md` beside the class's module,
    if there is such a file; any text above the first heading is under "". `example` is a study.

    Attributes:
        technique: Its name in a study.
        title: Its name in a heading.
        summary: What it does, in a sentence.
        details: Its formula, what it assumes and when it misleads, as Markdown.
        sections: The longer teaching text, by heading.
        reference: Where a textbook teaches it.
        example: A small study that uses it, as TOML.
        inputs: The data that it takes, by name.
        options: Its choices, by name.
        gives: The meaning of each column and part of its result.
    """

    technique: str
    title: str
    summary: str
    details: str
    sections: Mapping[str, str]
    reference: str
    example: str
    inputs: Mapping[str, Parameter]
    options: Mapping[str, Parameter]
    gives: Mapping[str, str]

    @classmethod
    def of(cls, method: type[Method]) -> Lesson:
        """The lesson of a method's class."""
        return cls._of(
            method,
            title=method.title(),
            reference=method.reference,
            inputs=method.inputs(),
            options=method.options(),
            gives=method.declared_results(),
        )

    @classmethod
    def built_in(cls) -> dict[str, Lesson]:
        """The lessons of the steps that a study has without any plugin, such as `goal-seek`."""
        return {
            step.technique: cls._of(
                step,
                title=step.technique.replace("-", " ").capitalize(),
                reference="",
                inputs={},
                options=reflection.options(step),
                gives=step.gives,
            )
            for step in STEPS
        }

    @classmethod
    def _of(
        cls,
        kind: type[Method | BuiltInStep],
        title: str,
        reference: str,
        inputs: Mapping[str, Parameter],
        options: Mapping[str, Parameter],
        gives: Mapping[str, str],
    ) -> Lesson:
        summary, _, details = inspect.cleandoc(kind.__doc__ or "").partition("\n\n")
        example = inspect.cleandoc(kind.example)
        if example and not example.startswith("format"):
            example = f"format = 1\n\n{example}"
        return cls(
            technique=kind.technique,
            title=title,
            summary=" ".join(summary.split()),
            details=details.strip(),
            sections=_sections(kind),
            reference=reference,
            example=example,
            inputs=inputs,
            options=options,
            gives=gives,
        )

    def study(self) -> Study:
        """The `example`, ready to run."""
        return Study.parse(self.example, f"the example of {self.technique}")

    def steps(self) -> list[str]:
        """The ids of the example's steps that are of this technique."""
        steps = self.study().steps if self.example else {}
        return [name for name, step in steps.items() if step["technique"] == self.technique]

    def result_tables(self, *results: Exhibit) -> list[ResultTable]:
        """The result's columns, then each part's. `results` give the keys and the headings."""
        parts: dict[str, list[Exhibit]] = {}
        for result in results:
            for name, part in result.parts.items():
                parts.setdefault(name, []).append(part)
        for name in self.gives:
            if "." in name:
                parts.setdefault(name.partition(".")[0], [])
        own = {n: told for n, told in self.gives.items() if "." not in n and n not in parts}
        tables = [_table("", "", own, list(results))]
        given = (*self.inputs.values(), *self.options.values())
        if results and any(ANY in getattr(each.declared, "keys", ()) for each in given):
            # The example shows only the keys that its own inputs have.
            about = tables[0].about.replace("It has", "In the example it has")
            more = "Inputs with other keys may give more rows."
            tables[0] = attrs.evolve(tables[0], about=f"{about} {more}")
        for name, seen in parts.items():
            start = f"{name}."
            told = {n.removeprefix(start): t for n, t in self.gives.items() if n.startswith(start)}
            if seen and name != "totals" and isinstance(maker := seen[0].method, Method):
                # A part that another technique made has that technique's columns.
                theirs = maker.declared_results()
                names = (column.name for each in seen for column in each.columns)
                told = {n: theirs[n] for n in names if n in theirs} | told
            about = _TOTALS if name == "totals" else _meaning(name, self.gives)
            tables.append(_table(name, self.gives.get(name, about), told, seen))
        return [table for table in tables if table.columns or table.about]


def _sections(kind: type[Method | BuiltInStep]) -> dict[str, str]:
    try:
        path = Path(inspect.getfile(kind)).with_name("lessons") / f"{kind.technique}.md"
    except (TypeError, OSError):  # A class that was typed into a notebook has no file.
        return {}
    text = path.read_text(encoding="utf-8-sig") if path.is_file() else ""
    sections: dict[str, str] = {}
    heading, fenced = "", False
    for line in text.splitlines(keepends=True):
        fenced ^= line.startswith("```")
        if not fenced and (found := re.fullmatch(r"## +(.*?)\s*", line)):
            heading = found[1]
        else:
            sections[heading] = sections.get(heading, "") + line
    return {heading: body.strip() for heading, body in sections.items() if body.strip()}


def _entry(name: str, told: Mapping[str, str]) -> str:
    """The name if it is told of, or else the longest pattern that it fits, or else nothing."""
    fitting = [pattern for pattern in told if fnmatch.fnmatchcase(name, pattern)]
    return name if name in told else max(fitting, key=len, default="")


def _meaning(name: str, told: Mapping[str, str]) -> str:
    return told.get(_entry(name, told), "")


def _told_once(name: str, told: Mapping[str, str]) -> str:
    entry = _entry(name, told)
    return told.get(entry, "") if entry in ("", name) else f"See `{entry}` below."


def _table(part: str, about: str, told: Mapping[str, str], seen: list[Exhibit]) -> ResultTable:
    headings: dict[str, str] = {}
    for exhibit in seen:
        for column in exhibit.columns:
            # A column that is named after the data is shown for the first result alone.
            entry = _entry(column.name, told)
            if (entry or column.shown) and (exhibit is seen[0] or entry in ("", column.name)):
                headings.setdefault(column.name, column.label)
    keys = [key for key in seen[0].keys if key not in seen[0].by] if seen else []
    if seen and part != "totals":
        rows = " and ".join(["segment", *(f"`{key}`" for key in keys)])
        about = f"{about} It has a row for each {rows}.".strip()
    columns = [(name, heading, _told_once(name, told)) for name, heading in headings.items()]
    columns += [(name, "", meaning) for name, meaning in told.items() if name not in headings]
    return ResultTable(part, about, tuple(columns))
