"""One technique's page: its lesson, its example as it really runs, and what it takes and gives."""

from __future__ import annotations

import contextlib
import io
import re
import tempfile
from collections.abc import Collection, Mapping, Sequence

from ratewright import Case, Exhibit, Implementation, Lesson, Parameter, Registry, Report
from ratewright_kit._markup import (
    block,
    bullets,
    code,
    column_name,
    exhibits,
    figures,
    folded,
    page,
    plain,
    table,
)
from ratewright_reports import charts

_EXAMPLE, _PYTHON = "Worked example", "In Python"
_MOST_CASES_UNFOLDED = 8
# The kinds of value, as an option's help names them, with their entries in the glossary.
_KINDS = {
    "keyed table": "keyed-table",
    "Earning": "earning",
    "Exhibit": "exhibit",
    "Periods": "periods",
    "RateHistory": "rate-history",
    "RateManual": "rate-manual",
    "Severity": "severity",
    "Table": "table",
    "Triangle": "triangle",
    "Writing": "writing",
}


def technique_page(
    lesson: Lesson, makers: Sequence[Implementation], cases: Sequence[Case], registry: Registry
) -> str:
    registry = registry.preferring(makers[0]) if makers else registry
    report = lesson.study().run(registry) if lesson.example else Report([])
    results = [report.results[step] for step in lesson.steps()]
    interfaces = {each.method.interface().__name__ for each in registry.implementations}
    teaching = [
        f"## {heading}\n\n{body}" if heading else body
        for heading, body in lesson.sections.items()
        if heading not in (_EXAMPLE, _PYTHON)
    ]
    return page(
        plain(lesson.title),
        lesson.summary,
        _picture(results),
        _facts(lesson, makers),
        *teaching,
        "## Where it holds" if teaching and lesson.details else "",
        lesson.details,
        *_example(lesson, report),
        *_parameters("Inputs", lesson.inputs, interfaces),
        *_parameters("Options", lesson.options, interfaces),
        *_result(lesson, results),
        *_cases([case for case in cases if lesson.technique in case.study.techniques]),
        *_implementations(makers),
        "[All techniques](index.md) · [Glossary](glossary.md)",
        # Without the side bar, an exhibit has room.
        settings="search:\n  boost: 3\nhide: [navigation]",
    )


def _picture(results: Sequence[Exhibit]) -> str:
    """The example's own picture, or else that of the first of its parts to have one."""
    candidates = [*results, *(part for result in results for part in result.parts.values())]
    return block(figures(next(filter(None, map(charts, candidates)), [])[:1]))


def _class_name(found: Implementation) -> str:
    return f"`{found.method.__module__.partition('._')[0]}.{found.method.__name__}`"


def _facts(lesson: Lesson, makers: Sequence[Implementation]) -> str:
    facts = f'In a study it is `technique = "{lesson.technique}"`'
    if not makers:
        return f"{facts}."
    facts += f", and in Python {_class_name(makers[0])}."
    interface = makers[0].method.interface().__name__
    if interface != "Method":
        facts += f" Its interface is [{interface}](interfaces.md#{interface.lower()})."
    return facts + (f" See {plain(lesson.reference)}." if lesson.reference else "")


def _example(lesson: Lesson, report: Report) -> list[str]:
    parts = [f"## {_EXAMPLE}", lesson.sections.get(_EXAMPLE, "")]
    python = lesson.sections.get(_PYTHON, "")
    if lesson.example:
        parts += [
            "### As a study",
            "The data is invented. Save this as `study.toml` and run `ratewright run study.toml`.",
            code(lesson.example, "toml"),
            exhibits(report, pictures=False),
        ]
    if python:
        parts += [f"### {_PYTHON}", _with_output(python)]
    elif steps := lesson.steps():
        run = f'result = Study.read("study.toml").run().results["{steps[-1]}"]'
        lines = f"from ratewright import Study\n\n{run}\nprint(result.table)"
        parts += [f"### {_PYTHON}", code(lines, "python")]
    return parts if any(parts[1:]) else []


def _with_output(markdown: str) -> str:
    """Each block of Python is run, in turn, and is followed by what it printed."""
    names: dict[str, object] = {}

    def followed(found: re.Match[str]) -> str:
        printed = io.StringIO()
        with contextlib.redirect_stdout(printed):
            exec(found[1], names)
        output = printed.getvalue()
        return f"{found[0]}\n\n{code(output, '{.text .output .no-copy}')}" if output else found[0]

    with tempfile.TemporaryDirectory() as scratch, contextlib.chdir(scratch):
        return re.sub(r"```python\n(.*?)```", followed, markdown, flags=re.DOTALL)


def _takes(parameter: Parameter, interfaces: Collection[str]) -> str:
    links = {kind: f"glossary.md#{entry}" for kind, entry in _KINDS.items()}
    links |= {name: f"interfaces.md#{name.lower()}" for name in interfaces}
    kinds = re.sub(
        rf"\b({'|'.join(links)})\b",
        lambda found: f"[{found[1]}]({links[found[1]]})",
        plain(parameter.accepts),
    )
    return "; ".join(filter(None, [kinds, parameter.limits, plain(parameter.status)]))


def _parameters(
    title: str, parameters: Mapping[str, Parameter], interfaces: Collection[str]
) -> list[str]:
    parts = [f"## {title}"] if parameters else []
    for each in parameters.values():
        parts.append(f"`{each.name}` <small>{_takes(each, interfaces)}</small>\n:   {each.meaning}")
        if each.columns:
            columns = [(column_name(name), told) for name, told in each.columns.items()]
            parts.append(table(["Its column", "Meaning"], columns))
    return parts


def _result(lesson: Lesson, results: Sequence[Exhibit]) -> list[str]:
    tables = lesson.result_tables(*results)
    if not tables:
        return []
    step = (lesson.steps() or ["step"])[-1]
    parts = [
        "## Result",
        f'A study reaches a column as `{step}.NAME`, and Python as `result["NAME"]`. The heading '
        "that it has in the example's exhibit is under its name. Those without one come with other "
        "inputs or options.",
    ]
    for each in tables:
        about = each.about
        if each.part:
            parts.append(f"### Part `{each.part}`")
            about += f" Its columns are reached as `{step}.{each.part}.NAME`."
        rows = [
            (
                column_name(name) + (f"<br><small>{plain(heading)}</small>" if heading else ""),
                meaning,
            )
            for name, heading, meaning in each.columns
        ]
        if any(meaning for _, meaning in rows):
            parts += [about, table(["Column" if each.part else "Column or part", "Meaning"], rows)]
        else:
            named = [f"`{n}`" + (f" ({plain(h)})" if h else "") for n, h, _ in each.columns]
            parts.append(about + (f" They are {', '.join(named)}." if named else ""))
    return parts


def _cases(cases: Sequence[Case]) -> list[str]:
    lines = [
        f"[{plain(c.study.title or c.id)}](../problems/{c.id}.md) <small>{plain(c.id)}</small>"
        for c in cases
    ]
    shown, rest = lines[:_MOST_CASES_UNFOLDED], lines[_MOST_CASES_UNFOLDED:]
    return [
        "## Published problems",
        bullets(shown) or "No published problem uses it yet.",
        folded(f"{len(rest)} more", bullets(rest)) if rest else "",
    ]


def _implementations(makers: Sequence[Implementation]) -> list[str]:
    lines = [
        f"{_class_name(each)}, of the plugin {plain(each.plugin.name)} in "
        f"{plain(each.plugin.distribution)} {plain(each.plugin.version)}"
        for each in makers
    ]
    return ["## Implementations", bullets(lines)] if makers else []
