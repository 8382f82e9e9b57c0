"""A technique's lesson as text, for `methods NAME`."""

from __future__ import annotations

import re
import textwrap

from ratewright._base.errors import InputError
from ratewright._exhibits.exhibit import Exhibit
from ratewright._methods.registry import Registry
from ratewright._studies.lesson import Lesson

_LINK = re.compile(r"\[([^\]]+)\]\(([^)\s]+)\)")
_FORMULA = re.compile(r"(?<!\\)(\$\$?)([^$]+)\1")
_INNERMOST = re.compile(
    r"(\\frac(?=\{[^{}]*\}\{[^{}]*\})|\\(?!frac)[a-zA-Z]+|[_^])\{([^{}]*)\}"
    r"(?:\{([^{}]*)\})?"
)
_SIGNS = {"times": "x", "le": "<=", "ge": ">=", "ne": "!=", "cdots": "...", "approx": "~"}
_SIGNS |= {"left": "", "right": "", ",": " ", ";": " ", "lfloor": "floor(", "rfloor": ")"}


def explained(lesson: Lesson, what: str, registry: Registry) -> str:
    lines = [f"{lesson.technique} ({what})", "", *_indented(lesson.summary, 0)]
    for heading, body in lesson.sections.items():
        lines += ["", *([f"{heading}:"] if heading else []), textwrap.indent(_plain(body), "  ")]
    if lesson.details:
        lines += ["", _plain(lesson.details)]
    if lesson.reference:
        lines.append(f"\nSee {lesson.reference}.")
    for title, parameters in (("Inputs", lesson.inputs), ("Options", lesson.options)):
        if parameters:
            lines += ["", f"{title}:"]
        for each in parameters.values():
            status = "; ".join(filter(None, [each.limits, each.status]))
            lines.append(f"  {each.name}: {each.accepts}" + (f" ({status})" if status else ""))
            lines += _indented(each.meaning, 6)
            for column, told in each.columns.items():
                lines += _indented(f"{column}: {told}", 8)
    for table in lesson.result_tables(*_results(lesson, registry)):
        lines += ["", f"Result, part {table.part}:" if table.part else "Result:"]
        lines += _indented(table.about, 2)
        for name, heading, meaning in table.columns:
            column = f"{table.part}.{name}" if table.part else name
            lines.append(f'  {column}, headed "{heading}"' if heading else f"  {column}")
            lines += _indented(meaning, 6)
    if lesson.example:
        lines += ["", "Example study:", textwrap.indent(lesson.example, "  ")]
    return "\n".join(lines)


def _results(lesson: Lesson, registry: Registry) -> list[Exhibit]:
    """Help is given without headings where the example cannot run, as for want of an extra."""
    try:
        results = lesson.study().run(registry).results if lesson.example else {}
        return [results[step] for step in lesson.steps()]
    except InputError:
        return []


def _plain(markdown: str) -> str:
    """A link becomes its words, with the technique's name if it leads to one."""

    def words(link: re.Match[str]) -> str:
        technique = re.fullmatch(r"([a-z0-9-]+)\.md", link[2])
        same = technique is None or technique[1] == link[1].lower().strip("`")
        return link[1] if technique is None or same else f"{link[1]} ({technique[1]})"

    prose_and_code = re.split(r"(```.*?```|`[^`\n]*`)", _LINK.sub(words, markdown), flags=re.DOTALL)
    prose_and_code[::2] = [
        _FORMULA.sub(lambda found: _typed(found[2]), prose).replace("**", "").replace("\\$", "$")
        for prose in prose_and_code[::2]
    ]
    return "".join(prose_and_code)


def _typed(latex: str) -> str:
    """A formula as one would type it. A macro that is not known keeps its name."""

    def term(text: str) -> str:
        return text if re.fullmatch(r"[\w\\.'^*]+(\([^()]*\))?", text) else f"({text})"

    def innermost(found: re.Match[str]) -> str:
        macro, first, second = found.groups()
        if macro == "\\frac":
            fraction = f"{term(first)} / {term(second)}"
            is_whole = found.string[: found.start()].endswith("= ") and found.end() == len(latex)
            return fraction if is_whole else f"({fraction})"
        if macro in ("\\text", "\\mathrm", "\\operatorname"):
            return first
        return f"{macro}({first})" if macro.startswith("\\") else f"{macro}{term(first)}"

    count = 1
    while count:
        latex, count = _INNERMOST.subn(innermost, latex)
    latex = re.sub(r"\\([a-zA-Z]+|.)", lambda found: _SIGNS.get(found[1], found[1]), latex)
    return " ".join(latex.split())


def _indented(text: str, depth: int) -> list[str]:
    return textwrap.wrap(text, 96, initial_indent=" " * depth, subsequent_indent=" " * depth)
